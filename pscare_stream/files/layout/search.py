"""The state of a search for each field's column, and the questions it asks of values."""

from collections.abc import Callable, Iterable
from typing import Any

from pscare_stream.files.layout.headings import Headings, Markers
from pscare_stream.formats.table import Table
from pscare_stream.mapping.results import is_unplayed
from pscare_stream.mapping.values import read_number
from pscare_stream.settings.mapping import FieldMapping

SAMPLE = 500


class Search:
    """`paths` holds what was given and what has been found. The first choice for a field stands."""

    def __init__(self, table: Table, given: FieldMapping) -> None:
        self.table = table
        self.paths = given.paths()
        self.headings = Headings(table.columns, self.paths.values())
        self.markers: list[Markers] = []
        """The ways in which a heading may point to a side, once the sides are known."""
        self._given = given

    @property
    def mapping(self) -> FieldMapping:
        """The given mapping, with what has been found."""
        return self._given.with_paths(self.paths)

    def has(self, *fields: str) -> bool:
        """Say whether any of these fields has a column."""
        return any(map(self.paths.get, fields))

    def choose(self, field: str, columns: Iterable[str]) -> None:
        """Give a field the first of the columns, unless it has one or is to be ignored."""
        if field not in self.paths and (column := next(iter(columns), None)):
            self.paths[field] = column
            self.headings.take(column)

    def choose_pair(self, fields: tuple[str, str], pairs: Iterable[tuple[str, ...]]) -> None:
        """Give two fields the first pair of columns."""
        if self.paths.keys().isdisjoint(fields):
            for field, column in zip(fields, next(iter(pairs), ()), strict=False):
                self.choose(field, [column])

    def pairs(self, nouns: Iterable[str]) -> list[tuple[str, str]]:
        """Return the pairs of columns that give one of these things for each side."""
        return [pair for markers in self.markers for pair in self.headings.pairs(markers, nouns)]

    def share(self, column: str, reader: Callable[[Any], object]) -> float:
        """Return the share of a column's first values that `reader` takes without a ValueError."""
        values = [value for value in self.table.values(column, SAMPLE) if not is_unplayed(value)]
        readable = 0
        for value in values:
            try:
                reader(value)
            except ValueError:
                continue
            readable += 1
        return readable / max(len(values), 1)

    def mostly(self, reader: Callable[[Any], object], names: Iterable[str]) -> Iterable[str]:
        """Yield the columns of these names whose values `reader` mostly takes.

        Asking for all would let one typing mistake drop a column without a word.
        """
        return (column for column in self.headings.named(names) if self.share(column, reader) > 0.5)

    def is_numeric(self, column: str) -> bool:
        """Say whether a column mostly holds numbers, with either decimal mark."""
        return self.share(column, lambda value: read_number(str(value).replace(",", "."))) >= 0.5
