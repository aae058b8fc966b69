"""Read a file of results as the events that a feed would have carried.

events = read_results(Path("results.csv")).events
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pscare_stream.decoding import Record, validate_event
from pscare_stream.errors import Cause, RejectedError, UserError
from pscare_stream.events import DEFAULT_STREAM, Event
from pscare_stream.files import advice
from pscare_stream.files.account import account_of
from pscare_stream.files.calendar import time_reader
from pscare_stream.files.recognition import Columns, recognise
from pscare_stream.files.tidying import Entry, in_date_order, unify_spellings
from pscare_stream.formats.table import Table
from pscare_stream.formats.text import read_text
from pscare_stream.mapping.reshape import Reshaper, UnplayedError
from pscare_stream.mapping.values import find
from pscare_stream.settings.mapping import FieldMapping
from pscare_stream.settings.model import Limits
from pscare_stream.wording import count


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. The defaults work out all that the file makes plain."""

    columns: Columns = field(default_factory=Columns)
    limits: Limits = field(default_factory=Limits)
    stream: str = DEFAULT_STREAM
    encoding: str | None = None
    keep_order: bool = False
    exact_names: bool = False
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class BadRow:
    """A row that is not an event."""

    line: int
    stream: str
    error: RejectedError


@dataclass(frozen=True)
class Results:
    """A file's events in the order to apply them, and an account of every other row."""

    entries: list[Entry]
    bad_rows: list[BadRow]
    mapping: FieldMapping
    account: str
    """One line that says how the file was read."""
    place: str
    """What to put before a line's number, such as `results.csv, line`."""

    @property
    def events(self) -> list[Event]:
        """The events alone."""
        return [entry.event for entry in self.entries]

    @property
    def has_scores(self) -> bool:
        """Whether any match has both scores."""
        return any(getattr(event, "score_b", None) is not None for _, event in self.entries)

    @property
    def has_seasons(self) -> bool:
        """Whether any match names its season."""
        return any(getattr(event, "season", None) for _, event in self.entries)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many objects and no cycles, so looking for cycles only takes time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_results(path: Path, options: ReadOptions | None = None) -> Results:
    """Read a path, or standard input for `-`. Anything in doubt is a `UserError`."""
    options = options or ReadOptions()
    text = read_text(path, options.encoding)
    table, mapping = recognise(text, options.columns)
    place = f"{text.name}, {table.unit}"
    entries, bad_rows = _convert(
        table, _converter(table, mapping, options, text.name), mapping, options
    )
    if bad_rows and not (options.skip_bad_rows and entries):
        raise UserError(_refusal(bad_rows, place, table, mapping, skippable=bool(entries)))
    if not entries:
        raise UserError(f"{text.name} has no results: {'; '.join(table.notes)}")
    if bad_rows:
        table.notes.append(f"skipped {count(len(bad_rows), 'bad row')}")
    if not options.exact_names:
        unify_spellings(entries, table.notes)
    entries = in_date_order(entries, table.notes, keep_order=options.keep_order)
    return Results(entries, bad_rows, mapping, account_of(text, table, mapping, entries), place)


def _converter(
    table: Table, mapping: FieldMapping, options: ReadOptions, name: str
) -> Callable[[Record], Event]:
    times = time_reader(table, mapping.time, mapping.date_order, name) if mapping.time else None
    reshape, limits = Reshaper(mapping, times), options.limits
    default = {"stream": options.stream}

    def mapped(record: Record) -> Event:
        return validate_event(default | reshape(record), limits)

    def as_the_service_would(record: Record) -> Event:
        try:
            return validate_event(default | record, limits)
        except RejectedError:
            return mapped(record)

    is_plain = all(
        path == key or not (path or key in table.columns) for key, path in mapping.paths().items()
    )
    is_feed = table.is_json and is_plain and not (mapping.aliases or mapping.outcomes)
    return as_the_service_would if is_feed else mapped


def _convert(
    table: Table, convert: Callable[[Record], Event], mapping: FieldMapping, options: ReadOptions
) -> tuple[list[Entry], list[BadRow]]:
    entries, unplayed = [], 0
    bad_rows = [
        BadRow(line, options.stream, RejectedError(Cause.BAD_FIELD, problem))
        for line, problem in table.problems
    ]
    for line, record in table.records:
        try:
            entries.append(Entry(line, convert(record)))
        except UnplayedError:
            unplayed += 1
        except RejectedError as error:
            stream = mapping.stream and find(record, mapping.stream)
            bad_rows.append(BadRow(line, str(stream or options.stream), error))
    if unplayed:
        table.notes.append(f"skipped {count(unplayed, 'unplayed fixture')}")
    return entries, sorted(bad_rows, key=lambda row: row.line)


def _refusal(
    bad_rows: list[BadRow], place: str, table: Table, mapping: FieldMapping, *, skippable: bool
) -> str:
    lines = [f"{place} {row.line}: {row.error.detail}" for row in bad_rows[:3]]
    if len(bad_rows) > len(lines):
        lines.append(f"and {count(len(bad_rows) - len(lines), 'more row')}")
    lines += advice.remedies(bad_rows[0].error, table, mapping)
    if skippable:
        lines.append(f"To go on without {count(len(bad_rows), 'row')}, add --skip-bad-rows")
    return "\n".join(lines)
