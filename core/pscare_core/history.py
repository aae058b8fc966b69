"""The log that the kernels read: matches, with F and a back-pointer between each and the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pscare_core.design import Row
from pscare_core.model import Model
from pscare_core.search.loss import MARGIN_LINES, RESULT_LINES
from pscare_core.search.problem import Prior, Problem, new_problem
from pscare_core.search.window import Window, new_window, widen, window_under

Table = NDArray[np.void]
"""Entries in full, each with the boundary before it. See `empty_table`."""


class Boundary(NamedTuple):
    """The events so far, F, and the last change of the optimum."""

    position: int = 0
    code_length: float = 0.0
    previous: int = 0


def tally_lines(model: Model) -> tuple[str, ...]:
    """The fields of a table that hold the tallies of the model's loss."""
    return RESULT_LINES + MARGIN_LINES if model.sports else RESULT_LINES


def empty_table(model: Model, length: int = 0) -> Table:
    """Zeroed entries. `values` holds what a `Row` has after its two columns."""
    width = len(model.shared_variances) + len(model.item_covariates)
    match: list[Any] = [("first", "u4"), ("second", "u4"), ("values", "f8", (width,))]
    result = [(line, "f8") for line in tally_lines(model)]
    boundary = [("position", "i8"), ("code_length", "f8"), ("previous", "i8")]
    return np.zeros(length, np.dtype([*match, *result, *boundary]))


class History:
    """Arrays with room to spare, in which equal design rows are held once.

    It never reallocates, because kernels hold views of it. When it is full, build another.
    """

    def __init__(self, model: Model, table: Table, end: Boundary, columns: int) -> None:
        self.model = model
        shared = self._shared = len(model.shared_variances)
        rows = np.column_stack([table["first"], table["second"], table["values"]]) + 0.0
        self._row_index: dict[Row, int] = {}
        index = self._row_index.setdefault
        row = [index(key, len(self._row_index)) for key in map(tuple, rows.tolist())]
        rows = np.array(list(self._row_index)).reshape(-1, rows.shape[1])

        self._columns = max(columns, int(rows[:, 1].max(initial=0)) + 1) + 32
        self._variance = model.variances(self._columns)
        self._row_room = 2 * len(rows) + 512
        self._first, self._second = (_padded(rows[:, k], self._row_room, "u4") for k in (0, 1))
        self._values = _padded(rows[:, 2 : 2 + shared], self._row_room, "f8")
        self._levels = _padded(rows[:, 2 + shared :], self._row_room, "f8")

        self.size = len(table)
        """The number of entries, and so the index of the last boundary."""
        room = self._room = 3 * self.size // 2 + 4096
        self._row = _padded(np.array(row), room, "u4")
        self._tally = np.array([_padded(table[line], room, "f8") for line in tally_lines(model)])
        self.position = _padded(table["position"], room + 1, "i8")
        self.code_length = _padded(table["code_length"], room + 1, "f8")
        self.previous = _padded(table["previous"], room + 1, "i8")
        self.position[self.size], self.code_length[self.size], self.previous[self.size] = end
        self.problem = self._problem(self._variance)
        # A memory view writes one number several times as fast as NumPy.
        self._cells: tuple[Any, ...] = (
            self._row.data,
            [line.data for line in self._tally],
            self.position.data,
        )

    def append(self, row: Row, tally: tuple[float, ...], position: int) -> bool:
        """Add the event that brings the count to `position`. Returns False if there is no room."""
        entry, index = self.size, self._row_index.get(row)
        if index is None:
            index = len(self._row_index)
            if index == self._row_room or row[1] >= self._columns:
                return False
            self._row_index[row] = index
            self._first[index], self._second[index] = row[:2]
            self._values[index] = row[2 : 2 + self._shared]
            self._levels[index] = row[2 + self._shared :]
        if entry == self._room:
            return False
        rows, lines, positions = self._cells
        rows[entry], positions[entry + 1] = index, position
        for line, amount in zip(lines, tally, strict=False):
            line[entry] = amount
        self.size = entry + 1
        return True

    def index(self, position: int) -> int:
        """The first boundary that has at least `position` events before it."""
        return int(self.position[: self.size + 1].searchsorted(position))

    def boundary(self, index: int) -> Boundary:
        """What is recorded at a boundary."""
        return Boundary(*(a.item(index) for a in (self.position, self.code_length, self.previous)))

    def table(self, start: int, end: int) -> Table:
        """A copy of the entries between two boundaries."""
        table, rows = empty_table(self.model, end - start), self._row[start:end]
        table["first"], table["second"] = self._first[rows], self._second[rows]
        table["values"] = np.hstack([self._values[rows], self._levels[rows]]) + 0.0
        for line, amounts in zip(tally_lines(self.model), self._tally, strict=True):
            table[line] = amounts[start:end]
        for name in Boundary._fields:
            table[name] = getattr(self, name)[start:end]
        return table

    def window(self, start: int, end: int, prior: Prior | None = None) -> Window:
        """The unfitted window between two positions, under the plain prior or another."""
        problem, first = self.problem, self.index(start)
        window = window_under(problem, first, prior) if prior else new_window(problem, first)
        widen(problem, window, first, self.index(end))
        return window

    def with_prior(self, variance: float) -> Problem:
        """The same log under another prior."""
        return self._problem(np.full(self._columns, variance))

    def _problem(self, variance: NDArray[np.float64]) -> Problem:
        model = self.model
        return new_problem(
            (self._first, self._second, self._values),
            (self._row, self._tally),
            (self.position, self.code_length, self.previous),
            variance,
            (model.loss_weight, model.length_weight, model.penalty, model.min_segment),
        )


def _padded(array: NDArray[Any], length: int, kind: str) -> NDArray[Any]:
    padded = np.zeros((length, *array.shape[1:]), kind)
    padded[: len(array)] = array
    return padded
