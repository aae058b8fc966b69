"""Find the records in JSON Lines, or in a JSON document."""

import json
import re
from collections.abc import Iterator, Set
from typing import Any

from pydantic_core import from_json

from pscare_stream.errors import UserError
from pscare_stream.formats.records import Record
from pscare_stream.formats.table import Table
from pscare_stream.formats.text import Text
from pscare_stream.wording import some

_COMMENT = re.compile(r"(?<![^\r\n])[ \t]*(//|#)[^\r\n]*")
_START = re.compile(r'\s*(\{\s*["}\']|\[\s*[\[\]{])')
_BETWEEN = re.compile(r"[\s,]*")
_LONGEST_FLATTENED_LIST = 2


def is_json(text: Text) -> bool:
    """Say whether the text opens as JSON does."""
    return bool(_START.match(_COMMENT.sub("", text.content[:10_000])))


def read_json(text: Text) -> Table:
    """Read one object a line, or else a list, an object that holds lists, or a run of objects."""
    lines = text.content.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    whole = sum(line.startswith("{") and line.rstrip().endswith("}") for _, line in filled[:20])
    if len(filled) > 1 and whole >= len(filled[:20]) / 2 and filled[0][1].strip() != "[":
        table = _read_lines(filled)
    else:
        table = _read_document("\n".join(lines), text.name)
    paths = (path for _, record in table.records for path in _leaves(record))
    table.columns = list(dict.fromkeys(paths))
    return table


def _read_lines(lines: list[tuple[int, str]]) -> Table:
    table = Table("JSON Lines", [], is_json=True)
    for number, line in lines:
        try:
            _add(table, number, from_json(line))
        except ValueError as error:
            table.problems.append((number, f"not JSON: {error}".replace(" line 1", "")))
    return table


def _read_document(content: str, name: str) -> Table:
    try:
        values = list(_values(content))
    except json.JSONDecodeError as error:
        raise UserError(f"{name}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{name} has JSON that is too deep or a number too long") from None
    table = Table("JSON", [], unit="record", is_json=True)
    if len(values) == 1 and isinstance(values[0], dict):
        values = _unwrapped(values[0], table.notes)
    entries = (entry for value in values for entry in (value if type(value) is list else [value]))
    for number, entry in enumerate(entries, 1):
        _add(table, number, entry)
    return table


def _values(content: str) -> Iterator[Any]:
    decoder, position = json.JSONDecoder(), 0
    while (gap := _BETWEEN.match(content, position)) and gap.end() < len(content):
        value, position = decoder.raw_decode(content, gap.end())
        yield value


def _unwrapped(document: Record, notes: list[str]) -> list[Any]:
    """Return the records in `{"matches": [...]}`, or in a table stored column by column."""
    if "item_a" in document:
        return [document]
    lists: dict[str, list[Any]] = {}
    _gather_lists(document, "", lists)
    if lists:
        longest = max(lists.values(), key=len)
        keys = next(entry.keys() for entry in longest if isinstance(entry, dict))
        alike = [path for path in lists if any(_has_most(entry, keys) for entry in lists[path])]
        others = [path for path in lists if path not in alike]
        notes.append(f"read the lists {some(alike)}" + (f" but not {some(others)}" * bool(others)))
        return [entry for path in alike for entry in lists[path]]
    parts = list(document.values())
    if len(parts) > 1 and all(isinstance(part, list) for part in parts):
        if len(set(map(len, parts))) == 1:
            return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    elif parts and all(isinstance(part, dict) for part in parts):
        if not all(map(str.isdecimal, parts[0])):
            return parts
        return [{name: part.get(row) for name, part in document.items()} for row in parts[0]]
    return [document]


def _has_most(entry: Any, keys: Set[str]) -> bool:
    return isinstance(entry, dict) and len(entry.keys() & keys) >= 0.75 * len(keys)


def _gather_lists(record: Record, prefix: str, lists: dict[str, list[Any]]) -> None:
    """Join the lists of objects that share a path, as the matches of each round do."""
    for key, value in record.items():
        entries = value if isinstance(value, list) else [value]
        entries = [entry for entry in entries if isinstance(entry, dict)]
        if entries and isinstance(value, list):
            lists.setdefault(prefix + key, []).extend(value)
        if prefix.count(".") < 2 and (isinstance(value, dict) or key in ("rounds", "matchdays")):
            for entry in entries:
                _gather_lists(entry, f"{prefix}{key}.", lists)


def _add(table: Table, number: int, value: Any) -> None:
    if isinstance(value, dict):
        table.records.append((number, value))
    else:
        table.problems.append((number, "not a JSON object"))


def _leaves(record: Record, prefix: str = "") -> Iterator[str]:
    for key, value in record.items():
        if type(value) is list and len(value) == _LONGEST_FLATTENED_LIST:
            yield prefix + key
            value = {str(position): entry for position, entry in enumerate(value)}
        if type(value) is dict and prefix.count(".") < 4:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key
