"""Find the table in delimited text: its separator, its header and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from pscare_stream.errors import UserError
from pscare_stream.formats.records import Record, find
from pscare_stream.formats.text import Text
from pscare_stream.wording import count

Row = tuple[int, list[str]]
IsHeader = Callable[[list[str], list[str]], bool]
"""Says whether a row is the header, given that row and the next."""

_FORMATS = {"\t": "TSV", ";": "CSV with semicolons", "|": "CSV with bars", ",": "CSV"}
_ROWS_SEARCHED = 40
_TOTALS = re.compile(r"(grand |league )?(totals?|sum|average|mean|summe|gesamt):?", re.IGNORECASE)


@dataclass
class Table:
    """The records of a file of any format, each with the line that it starts on."""

    format: str
    columns: list[str]
    records: list[tuple[int, Record]] = field(default_factory=list)
    problems: list[tuple[int, str]] = field(default_factory=list)
    """Lines that are not records, and why."""
    notes: list[str] = field(default_factory=list)
    unit: str = "line"
    is_json: bool = False

    def values(self, column: str, most: int | None = None) -> list[Any]:
        """Return the first values of a column or path that are not empty."""
        found = (find(record, column) for _, record in self.records)
        return list(islice((value for value in found if value not in (None, "")), most))


def read_table(text: Text, is_header: IsHeader) -> Table:
    """Split text into records keyed by column. Only empty rows go without a note."""
    content, separators = text.content, list(_FORMATS)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', content, re.IGNORECASE):
        content, separators = content[declared.end() :], [declared[1]]
    csv.field_size_limit(2**31 - 1)
    samples = {mark: list(islice(_rows(content, mark), _ROWS_SEARCHED)) for mark in separators}
    separators.sort(key=lambda mark: -sum(len(cells) > 1 for _, cells in samples[mark]))
    if not samples[separators[0]]:
        raise UserError(f"{text.name} is empty")
    separator, above = next(
        (
            (mark, position)
            for mark in separators
            for position, (_, cells) in enumerate(samples[mark])
            if is_header(cells, _cells_at(samples[mark], position + 1))
        ),
        (separators[0], _first_full_row(samples[separators[0]])),
    )
    (_, header), *body = _all_rows(content, separator, text.name)[above:]
    table = Table(_FORMATS.get(separator, "CSV"), _column_names(header))
    if above:
        table.notes.append(f"skipped {count(above, 'line')} above the header")
    _fill(table, header, body)
    return table


def _rows(content: str, separator: str, strict: bool = False) -> Iterator[Row]:
    lines = io.StringIO(content, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    for row in reader:
        cells = list(map(str.strip, row))
        if any(cells):
            yield line, cells
        line = reader.line_num + 1


def _all_rows(content: str, separator: str, name: str) -> list[Row]:
    """Bear with sloppy quotes, unless one may have swallowed the lines after it."""
    try:
        return list(_rows(content, separator, strict=True))
    except csv.Error:
        rows = list(_rows(content, separator))
    for line, cells in rows:
        if any("\n" in cell for cell in cells):
            raise UserError(f"{name}, line {line}: a quotation mark is not closed")
    return rows


def _cells_at(rows: list[Row], position: int) -> list[str]:
    return rows[position][1] if position < len(rows) else []


def _first_full_row(rows: list[Row]) -> int:
    """Titles and export details are narrower than the table under them."""
    widths = [1 + sum(map(bool, cells[1:])) for _, cells in rows]
    usual = max(Counter(widths).items(), key=lambda entry: entry[::-1])[0]
    return next(position for position, width in enumerate(widths) if width >= min(usual, 3))


def _column_names(header: list[str]) -> list[str]:
    """Number the columns that share a name or have none: `Score#1`, `Score#2`, `#5`."""
    names = [" ".join(name.split()) for name in header]
    repeats, seen = Counter(names), Counter[str]()
    for position, name in enumerate(names):
        seen[name] += 1
        if not name or repeats[name] > 1:
            names[position] = f"{name}#{seen[name] if name else position + 1}"
    return names


def _fill(table: Table, header: list[str], body: list[Row]) -> None:
    width = len(header)
    while len(body) > 1 and _is_footer(body[-1][1], width):
        line, cells = body.pop()
        table.notes.append(f"skipped line {line} under the table ({next(filter(None, cells)):.40})")
    headers = 0
    for line, cells in body:
        if cells == header:
            headers += 1
        elif len(cells) > width and any(cells[width:]):
            table.problems.append((line, f"it has {len(cells)} cells, and the header has {width}"))
        else:
            cells += [""] * (width - len(cells))
            table.records.append((line, dict(zip(table.columns, cells, strict=False))))
    if headers:
        table.notes.append(f"skipped {count(headers, 'repeat')} of the header")


def _is_footer(cells: list[str], width: int) -> bool:
    first, *others = filter(None, cells)
    if not others:
        return width > 2 and len(first.split()) > 1 and (":" in first or len(cells) == 1)
    return bool(_TOTALS.fullmatch(first)) and not any(map(str.isalpha, "".join(others)))
