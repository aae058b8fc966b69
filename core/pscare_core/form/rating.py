"""Current form: how strong each item is now, and who is likely to win next."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from pscare_core.form import filters
from pscare_core.form.belief import Home, check_match, home_sign
from pscare_core.form.calendar import WILD, Calendar
from pscare_core.form.draws import Chances, new_tally, three_ways
from pscare_core.form.margins import NOISE, new_scale
from pscare_core.form.table import NEWCOMER, Floats, ItemTable


class Reading(NamedTuple):
    """What `Form` made of a match, from that match and earlier ones alone."""

    chance: float
    """The `probability` that it had."""
    lead: float | None
    """The lead that its margin showed: the true one, in logits, plus noise."""
    weight: float
    """That noise has a variance of at most `NOISE`² / `weight`. It is 1 or less."""
    time: float | None
    """Its own, or that of the match before if it had none or a wild one."""
    after_break: bool
    carried: tuple[Floats, Floats] | None
    """At a break, the means and standard errors just before it: the home edge, then `items`."""
    drift: float
    """At a break, the variance that this feed's strengths seem to gain at one. Otherwise 0."""


class Form:
    """Ratings that follow each item's strength, and the forecasts that come from them.

    Times are POSIX seconds. Where none is given, that of the last match stands in. With `sports`,
    margins count too, and strengths may jump over a break.

    >>> form = Form()
    >>> form.update("Otters", "Comets", 1.0)
    0.5
    >>> form.probability("Otters", "Comets") > 0.5
    True
    """

    __slots__ = ("_bank", "_breaks", "_calendar", "_scale", "_sports", "_table", "_tally")

    def __init__(self, *, sports: bool = False) -> None:
        self._sports, self._bank = sports, filters.new_bank(sports)
        self._table = ItemTable(filters.newcomer(self._bank))
        self._calendar, self._breaks = Calendar(), 0.0
        self._scale, self._tally = new_scale(), new_tally()

    def __contains__(self, item: str) -> bool:
        return item in self._table.rows

    def update(
        self,
        a: str,
        b: str,
        outcome: float,
        home: Home = None,
        time: float | None = None,
        *,
        margin: float | None = None,
        season: str | None = None,
    ) -> float:
        """Learn from a result (1, 0 or 0.5 for `a`), and return the `probability` it had."""
        return self.observe(a, b, outcome, home, time, margin, season).chance

    def observe(
        self,
        a: str,
        b: str,
        outcome: float,
        home: Home = None,
        time: float | None = None,
        margin: float | None = None,
        season: str | None = None,
    ) -> Reading:
        """Like `update`, but return all that was read. `margin` is a's score less b's."""
        if not self._sports:
            margin = season = None
        check_match(a, b, outcome, margin)
        sign, table, calendar = home_sign(home), self._table, self._calendar
        before, carried, drift = self._clock(calendar), None, 0.0
        if calendar.advance(None if time is None else float(time), season) and self._sports:
            means, errors = carried = self._rate(NEWCOMER, 1 + len(table.rows), before)
            means[NEWCOMER], errors[NEWCOMER] = filters.home_edge(self._bank)
            drift = filters.break_drift(self._bank)
            self._breaks += 1
        row_a, row_b = table.admit(a), table.admit(b)
        chance, (lead, noise) = filters.play(
            self._bank,
            table.values,
            self._scale,
            self._tally,
            row_a,
            row_b,
            float(outcome),
            math.nan if margin is None else float(margin),
            sign,
            self._clock(calendar),
            self._breaks,
        )
        shown = None if math.isnan(lead) else lead
        weight = (NOISE / noise) ** 2 if noise > NOISE else 1.0
        return Reading(chance, shown, weight, calendar.time, carried is not None, carried, drift)

    def probability(
        self,
        a: str,
        b: str,
        home: Home = None,
        time: float | None = None,
        *,
        season: str | None = None,
    ) -> float:
        """Return the chance that `a` beats `b`, a draw counting half. Either may be a newcomer.

        With `sports`, it allows for a break if a match at this `time` and `season` would open one.
        """
        calendar, breaks = copy.copy(self._calendar), self._breaks
        if self._sports:
            breaks += calendar.advance(None if time is None else float(time), season)
        elif time is not None:
            calendar.time = float(time)
        rows, now = self._table.rows, (self._clock(calendar), breaks)
        row_a, row_b = rows.get(a, NEWCOMER), rows.get(b, NEWCOMER)
        return filters.predict(self._bank, self._table.values, row_a, row_b, home_sign(home), now)

    def chances(
        self,
        a: str,
        b: str,
        home: Home = None,
        time: float | None = None,
        *,
        season: str | None = None,
    ) -> Chances:
        """Split `probability` into a win for `a`, a draw, and a win for `b`."""
        return three_ways(self._tally, self.probability(a, b, home, time, season=season))

    def rating(self, item: str) -> tuple[float, float]:
        """Return the item's strength in logits and its standard error, or raise `KeyError`."""
        means, errors = self._rate(self._table.rows[item], 1, self._clock(self._calendar))
        return means.item(), errors.item()

    def ratings(self) -> tuple[Floats, Floats]:
        """Return the strengths and the standard errors of all `items`."""
        return self._rate(1, len(self._table.rows), self._clock(self._calendar))

    @property
    def items(self) -> list[str]:
        """In order of appearance."""
        return list(self._table.rows)

    @property
    def item_count(self) -> int:
        """The length of `items`."""
        return len(self._table.rows)

    @property
    def home_advantage(self) -> float:
        """In logits; 0 until somebody has played at home."""
        return filters.home_edge(self._bank)[0]

    @property
    def latest_time(self) -> float | None:
        """The latest time of a match, wild dates apart."""
        return self._calendar.latest

    def memento(self, a: str, b: str) -> tuple[Any, ...]:
        """Return all that a match between these two could alter."""
        arrays = self._bank.copy(), self._scale.copy(), self._tally.copy()
        return arrays, self._breaks, self._calendar.state(), self._table.memento(a, b)

    def undo(self, memento: tuple[Any, ...]) -> None:
        """Take back the last match, given the `memento` from just before it."""
        (self._bank[:], self._scale[:], self._tally[:]), self._breaks, calendar, rows = memento
        self._calendar = Calendar.from_state(calendar)
        self._table.undo(rows)

    def copy(self) -> Self:
        """Return a form that goes on independently."""
        form = copy.copy(self)
        form._bank, form._scale = self._bank.copy(), self._scale.copy()
        form._tally, form._table = self._tally.copy(), self._table.copy()
        form._calendar = copy.copy(self._calendar)
        return form

    def state(self) -> dict[str, Any]:
        """Return everything, as data that `pages.encode_page` takes."""
        return {
            "sports": self._sports,
            "bank": self._bank.copy(),
            "scale": self._scale.copy(),
            "tally": self._tally.copy(),
            "calendar": self._calendar.state(),
            "breaks": self._breaks,
            **self._table.state(),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Undo `state`, to the bit."""
        if "calendar" not in state:
            state = {**cls().state(), **_from_format_1(state)}
        form = cls.__new__(cls)
        form._sports, form._breaks = state["sports"], state["breaks"]
        form._bank, form._scale, form._tally = (
            np.array(state[name]) for name in ("bank", "scale", "tally")
        )
        form._calendar = Calendar.from_state(state["calendar"])
        form._table = ItemTable.from_state(state)
        return form

    def _clock(self, calendar: Calendar) -> float:
        """The time by which ratings age. Under `sports`, a late match does not turn it back."""
        time = calendar.latest if self._sports else calendar.time
        return math.nan if time is None else time - calendar.error

    def _rate(self, first: int, count: int, time: float) -> tuple[Floats, Floats]:
        rows = self._table.values[first : first + count]
        means, errors = np.empty(count), np.empty(count)
        filters.rate(self._bank, rows, (time, self._breaks), means, errors)
        return means, errors


def _from_format_1(state: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 believed every date. One that only a single match's items are near is wild."""
    bank, values = filters.with_breaks(state["bank"], state["values"])
    played, now = values[:, filters.LAST_PLAYED], state["now"]
    times = np.sort(played[np.isfinite(played)])
    near = times.searchsorted(played + WILD, "right") - times.searchsorted(played - WILD)
    latest = now
    if (near > 2).any():
        latest, wild = float(played[near > 2].max()), np.isfinite(played) & (near <= 2)
        now = latest if now in played[wild] else now
        played[wild] = latest
    calendar = Calendar.resumed(now, latest).state()
    return {"bank": bank, "values": values, "items": state["items"], "calendar": calendar}
