"""A secret comes from a variable or from a file, never from the settings file itself."""

from pathlib import Path

from pydantic import SecretStr

from pscare_stream.errors import UserError


def read_secret(value: SecretStr | None, file: Path | None) -> str | None:
    """Return the secret that was given, if any. A file is read anew, so it may be rotated."""
    if file is None:
        return value.get_secret_value() if value else None
    try:
        return file.read_text(encoding="utf-8-sig", errors="replace").rstrip("\r\n")
    except OSError as error:
        raise UserError(f"cannot use the secret file {file}: {error.strerror}") from None
