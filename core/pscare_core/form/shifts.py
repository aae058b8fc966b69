"""Notice that one item has surged or collapsed, long before the league as a whole shows it."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from pscare_core.form import rivals
from pscare_core.form.belief import HOME_VARIANCE, Home, check_match, home_sign
from pscare_core.form.margins import NOISE
from pscare_core.form.rating import Form, Reading
from pscare_core.form.table import ItemTable

_LEAST_BREAK_DRIFT, _MOST_BREAK_DRIFT = 0.001, 0.15
"""The variance that a baseline gains at a break. The usual summer's change is not a shift."""


@dataclass(frozen=True, slots=True)
class Shift:
    """A lasting change in one item's strength."""

    item: str
    direction: Literal["up", "down"]
    onset: int
    """The `position` of the item's likeliest first match at its new strength."""
    onset_time: float | None
    games: int
    """The item's matches from that one on."""
    size: float
    """In logits, negative for `down`."""


class ShiftDetector:
    """Raises at most one false alert in `games_per_false_alert` of an item's matches.

    With `sports`, margins count too, and a strength may move over a break.
    """

    __slots__ = ("_drift", "_edge", "_form", "_table", "_threshold")

    def __init__(self, games_per_false_alert: float = 1_000, *, sports: bool = False) -> None:
        if not games_per_false_alert > 1:
            raise ValueError("games_per_false_alert must be more than 1")
        self._table = ItemTable(rivals.newcomer())
        self._edge = np.array([0.0, HOME_VARIANCE])
        self._drift = 0.0  # The variance gained over all breaks so far.
        self._form = Form(sports=True) if sports else None  # Reads the margins and the breaks.
        self._threshold = _threshold(games_per_false_alert)

    def update(
        self,
        a: str,
        b: str,
        outcome: float,
        home: Home = None,
        time: float | None = None,
        *,
        position: int,
        margin: float | None = None,
        season: str | None = None,
    ) -> tuple[Shift, ...]:
        """Learn from a result (1, 0 or 0.5 for `a`), and return the shifts that it proves.

        `position` is the number of events before this one. Without `sports`, it and `time` only
        label onsets, and `margin` and `season` are ignored.
        """
        form = self._form
        reading = form.observe(a, b, outcome, home, time, margin, season) if form else None
        return self.observe(a, b, outcome, home, time, reading, position)

    def observe(
        self,
        a: str,
        b: str,
        outcome: float,
        home: Home,
        time: float | None,
        reading: Reading | None,
        position: int,
    ) -> tuple[Shift, ...]:
        """`update`, for a caller who has a `Form` and its reading. That needs no `sports`."""
        check_match(a, b, outcome)
        sign, table = home_sign(home), self._table
        shown = math.nan, math.nan
        if reading is not None:
            if reading.after_break:
                self._drift += min(max(reading.drift, _LEAST_BREAK_DRIFT), _MOST_BREAK_DRIFT)
            if reading.lead is not None:
                shown = reading.lead, NOISE / math.sqrt(reading.weight)
        row_a, row_b = table.admit(a), table.admit(b)
        when = position, math.nan if time is None else float(time), self._drift
        evidence = rivals.update(
            table.values, self._edge, row_a, row_b, float(outcome), shown, sign, when
        )
        if max(evidence) < self._threshold:
            return ()
        pairs = zip((a, b), evidence, strict=True)
        return tuple(self._announce(item) for item, amount in pairs if amount >= self._threshold)

    def memento(self, a: str, b: str) -> tuple[Any, ...]:
        """Return all that a match between these two could alter."""
        form = self._form and self._form.memento(a, b)
        return self._edge.copy(), self._drift, self._table.memento(a, b), form

    def undo(self, memento: tuple[Any, ...]) -> None:
        """Take back the last match, given the `memento` from just before it."""
        self._edge[:], self._drift, rows, form = memento
        self._table.undo(rows)
        if self._form:
            self._form.undo(form)

    def copy(self) -> Self:
        """Return a detector that goes on independently."""
        detector = copy.copy(self)
        detector._edge, detector._table = self._edge.copy(), self._table.copy()
        detector._form = self._form and self._form.copy()
        return detector

    def state(self) -> dict[str, Any]:
        """Return everything but the setting, as data that `pages.encode_page` takes."""
        form = self._form and self._form.state()
        return {
            "edge": self._edge.copy(),
            "drift": self._drift,
            "form": form,
            **self._table.state(),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any], games_per_false_alert: float) -> Self:
        """Undo `state`, to the bit. The setting may differ from the one before."""
        detector = cls(games_per_false_alert)
        detector._table = ItemTable.from_state(state)
        detector._edge = np.array(state["edge"])
        detector._drift = state.get("drift", 0.0)  # Format 1 has neither.
        detector._form = Form.from_state(state["form"]) if state.get("form") else None
        return detector

    def _announce(self, item: str) -> Shift:
        """Describe the winning rival, and make it the baseline so that it is announced once."""
        onset, time, games, size = rivals.promote(self._table.values[self._table.rows[item]])
        return Shift(
            item=item,
            direction="up" if size > 0 else "down",
            onset=onset,
            onset_time=None if math.isnan(time) else time,
            games=games,
            size=size,
        )


def _threshold(games_per_false_alert: float) -> float:
    """Return the evidence that raises an alert.

    `games_per_false_alert` itself would be safe but slow, because evidence overshoots it and the
    baseline follows runs of luck. This line is calibrated on simulated leagues with no shift.
    """
    return 40 + 0.68 * games_per_false_alert
