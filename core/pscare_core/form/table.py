"""Numbers for each item of a league that anyone may join."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Memento = tuple[int, int, Floats, int, Floats]

NEWCOMER = 0
"""The row that an item starts from."""


class ItemTable:
    """A row of `values` for each item, in order of arrival, after the newcomer's."""

    __slots__ = ("rows", "values")

    def __init__(self, newcomer: Floats) -> None:
        self.rows: dict[str, int] = {}
        self.values = newcomer[np.newaxis].copy()

    def admit(self, item: str) -> int:
        """Return the item's row. Adding one may replace `values`."""
        row = self.rows.get(item)
        if row is None:
            row = self.rows[item] = len(self.rows) + 1
            if row == len(self.values):
                self.values = np.concatenate([self.values, np.empty_like(self.values)])
            self.values[row] = self.values[NEWCOMER]
        return row

    def memento(self, a: str, b: str) -> Memento:
        """Return what a match between these two could alter."""
        rows, values = self.rows, self.values
        row_a, row_b = rows.get(a, NEWCOMER), rows.get(b, NEWCOMER)
        return len(rows), row_a, values[row_a].copy(), row_b, values[row_b].copy()

    def undo(self, memento: Memento) -> None:
        """Put the two items back as they were, or forget those that were new."""
        count, row_a, values_a, row_b, values_b = memento
        self.values[row_a], self.values[row_b] = values_a, values_b
        while len(self.rows) > count:
            self.rows.popitem()

    def copy(self) -> Self:
        """Return a table that goes on independently."""
        table = copy.copy(self)
        table.rows, table.values = self.rows.copy(), self.values[: len(self.rows) + 1].copy()
        return table

    def state(self) -> dict[str, Any]:
        """Return a copy of the content."""
        return {"items": list(self.rows), "values": self.values[: len(self.rows) + 1].copy()}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Undo `state`."""
        table = cls.__new__(cls)
        table.rows = {item: row for row, item in enumerate(state["items"], start=1)}
        table.values = np.array(state["values"])
        return table
