"""From a path or standard input to text, whatever the compression and encoding."""

import bz2
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pscare_stream.errors import UserError
from pscare_stream.formats.encodings import decode

STANDARD_INPUT = Path("-")

_COMPRESSIONS: dict[bytes, tuple[str, Callable[[bytes], bytes]]] = {
    b"\x1f\x8b": ("gzip", gzip.decompress),
    b"BZh9": ("bzip2", bz2.decompress),
    b"\xfd7zXZ": ("xz", lzma.decompress),
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    b"PAR1": "a Parquet file: export it as CSV or JSON Lines",
    b"SQLite format": "an SQLite database: export the table as CSV",
    b"%PDF": "a PDF: export the table as CSV",
}
_CODE_FENCE = re.compile(r"\A\s*?```\w*(?=\r|\n)(.*)```\s*\Z", re.DOTALL)


@dataclass(frozen=True)
class Text:
    """A file's content, and anything unusual about how it was stored."""

    name: str
    content: str
    storage: tuple[str, ...]


def read_text(path: Path, encoding: str | None = None) -> Text:
    """Read a file, or standard input if the path is `-`. The content decides, not the name."""
    name = "standard input" if path == STANDARD_INPUT else str(path)
    try:
        data = sys.stdin.buffer.read() if path == STANDARD_INPUT else path.read_bytes()
    except OSError as error:
        raise UserError(f"cannot read {name}: {error.strerror}") from None
    data, compression = _unpack(data, name)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise UserError(f"{name} is {kind}")
    try:
        content, used = (data.decode(encoding), encoding) if encoding else decode(data)
    except UnicodeError as error:
        raise UserError(f"cannot decode {name}: {error}") from None
    except LookupError:
        raise UserError(f"{encoding!r} is not an encoding: try utf-8 or cp1252") from None
    # Joined files keep a byte-order mark at each join; DOS ends a file with Ctrl-Z.
    content = content.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    if fenced := _CODE_FENCE.match(content):
        content = fenced[1]
    if not content.strip(",; \t\r\n"):
        raise UserError(f"{name} is empty")
    return Text(name, content, tuple(filter(None, [compression, used])))


def _unpack(data: bytes, name: str) -> tuple[bytes, str | None]:
    for start, (kind, decompress) in _COMPRESSIONS.items():
        if data.startswith(start):
            try:
                return decompress(data), kind
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise UserError(f"{name} is a damaged {kind} file: {error}") from None
    return data, None
