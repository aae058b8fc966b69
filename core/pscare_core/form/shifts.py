"""Notice that one item has surged or collapsed, long before the league as a whole shows it.

Each item has a slow baseline, and two rival accounts: that it has recently moved up, or down.
A rival's evidence is a Shiryaev-Roberts statistic: the likelihood ratio against the baseline,
summed over every match at which the shift may have begun. With no shift, an item's evidence grows
by at most 1 a match on average, so a threshold on it is a number of matches per false alert.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from pscare_core.form.belief import (
    HOME_DRIFT,
    HOME_VARIANCE,
    Home,
    Shown,
    check_match,
    home_sign,
    learn,
    weigh,
)
from pscare_core.form.margins import NOISE
from pscare_core.form.rating import Form, Reading
from pscare_core.form.table import Floats, ItemTable
from pscare_core.jit import borrowing, compiled

_NEWCOMER_VARIANCE = 1.5**2
_BASELINE_DRIFT = 0.0002
"""The variance that a baseline gains in a match. Change this slow is not a shift."""
_SHIFT_SIZE = 1.5
_SHIFT_VARIANCE = 0.4**2
_SETTLING_GAMES = 20
"""No shift begins within this many matches of an item's arrival or its last alert."""
_RESTART_VARIANCE = 1.5
"""Added after an alert, so that the baseline absorbs what is left of a larger shift."""
_LEAST_BREAK_DRIFT, _MOST_BREAK_DRIFT = 0.001, 0.15
"""The variance that a baseline gains at a break. The usual summer's change is not a shift."""
_MARGIN_ODDS = 1.2
"""Evidence from margins overshoots a threshold by more, so a match with one may add this much."""
_BREAK_SHARE = 0.12
"""In a feed with breaks, each match saves this share of its odds of a shift for the next break."""
_FOREGONE_LEAD = 3.0
"""No surge begins where the item may lead by this much, and no collapse where it may trail so."""

# An item has three accounts, each with a mean, a variance and a count of matches.
_BASELINE, _UP, _DOWN = range(3)
_MEAN, _VARIANCE, _GAMES = range(3)
# The baseline also has the breaks' drift up to the item's last match, and its matches since one.
_DRIFT_BEFORE, _SEASON_GAMES = range(3, 5)
# A rival also has its evidence, the largest term of that sum, and how that term began.
_EVIDENCE, _BEST_TERM, _ONSET, _ONSET_TIME, _MEAN_BEFORE = range(3, 8)

_Game = tuple[float, float, float, Shown]
"""From one side: the opponent's mean and variance, the outcome, and the lead that was shown."""
_When = tuple[int, float, float]
"""The position, the time or NaN, and the variance gained over all breaks so far."""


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
    """Raises at most one false alert in `games_per_false_alert` of an item's matches."""

    __slots__ = ("_drift", "_edge", "_form", "_table", "_threshold")

    def __init__(self, games_per_false_alert: float = 1_000, *, sports: bool = False) -> None:
        if not games_per_false_alert > 1:
            raise ValueError("games_per_false_alert must be more than 1")
        newcomer = np.zeros((3, 8))
        newcomer[_BASELINE, _VARIANCE] = _NEWCOMER_VARIANCE
        self._table = ItemTable(newcomer)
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
        reading = self._form and self._form.observe(a, b, outcome, home, time, margin, season)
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
        evidence = _update(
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
        accounts = self._table.values[self._table.rows[item]]
        rival = accounts[accounts[:, _EVIDENCE].argmax()].tolist()
        size = rival[_MEAN] - rival[_MEAN_BEFORE]
        accounts[_UP:] = accounts[_BASELINE, _GAMES] = 0
        accounts[_BASELINE, _MEAN] = rival[_MEAN]
        accounts[_BASELINE, _VARIANCE] = rival[_VARIANCE] + _RESTART_VARIANCE
        return Shift(
            item=item,
            direction="up" if size > 0 else "down",
            onset=int(rival[_ONSET]),
            onset_time=None if math.isnan(rival[_ONSET_TIME]) else rival[_ONSET_TIME],
            games=int(rival[_GAMES]),
            size=size,
        )


def _threshold(games_per_false_alert: float) -> float:
    """Return the evidence that raises an alert.

    `games_per_false_alert` itself would be safe but slow, because evidence overshoots it and the
    baseline follows runs of luck. This line is calibrated on simulated leagues with no shift.
    """
    return 40 + 0.68 * games_per_false_alert


@compiled
def _update(
    items: Floats,
    edge: Floats,
    a: int,
    b: int,
    outcome: float,
    shown: Shown,
    home: float,
    when: _When,
) -> tuple[float, float]:
    """Move both items and the home edge past a match, and return each item's evidence."""
    odds_a, odds_b = _catch_up(items[a], when[2]), _catch_up(items[b], when[2])
    edge[_VARIANCE] += abs(home) * HOME_DRIFT
    bonus, bonus_variance = home * edge[_MEAN], abs(home) * edge[_VARIANCE]
    mean_a, variance_a = items[a, _BASELINE, _MEAN], items[a, _BASELINE, _VARIANCE]
    mean_b, variance_b = items[b, _BASELINE, _MEAN], items[b, _BASELINE, _VARIANCE]
    lead, variance = mean_a - mean_b + bonus, variance_a + variance_b + bonus_variance
    _, slope, curvature = weigh(lead, variance, outcome, shown)
    edge[_MEAN], edge[_VARIANCE] = learn(edge[_MEAN], edge[_VARIANCE], home, slope, curvature)
    for_a = mean_b - bonus, variance_b + bonus_variance, outcome, shown
    for_b = mean_a + bonus, variance_a + bonus_variance, 1 - outcome, (-shown[0], shown[1])
    return _play(items[a], for_a, odds_a, when), _play(items[b], for_b, odds_b, when)


@borrowing
def _catch_up(item: Floats, drift: float) -> float:
    """Move an item past any breaks, and return the odds that a shift begins now, 1 on average."""
    missed, odds = drift - item[_BASELINE, _DRIFT_BEFORE], 1 - _BREAK_SHARE if drift else 1.0
    if missed and item[_BASELINE, _SEASON_GAMES]:
        for account in range(len(item)):
            item[account, _VARIANCE] += min(missed, _NEWCOMER_VARIANCE)
        odds += _BREAK_SHARE * item[_BASELINE, _SEASON_GAMES]
        item[_BASELINE, _SEASON_GAMES] = 0
    item[_BASELINE, _DRIFT_BEFORE] = drift
    item[_BASELINE, _SEASON_GAMES] += 1
    return odds


@borrowing
def _play(item: Floats, game: _Game, odds: float, when: _When) -> float:
    """Move an item past a match, and return its evidence."""
    settled = item[_BASELINE, _GAMES] >= _SETTLING_GAMES
    lead = item[_BASELINE, _MEAN] - game[0]
    term = odds / 2 if math.isnan(game[3][0]) else _MARGIN_ODDS * odds / 2  # For each rival.
    margin = _FOREGONE_LEAD - 2 * math.sqrt(item[_BASELINE, _VARIANCE])
    if settled and lead < margin:
        _admit_onset(item[_UP], item[_BASELINE], _SHIFT_SIZE, term, when)
    if settled and lead > -margin:
        _admit_onset(item[_DOWN], item[_BASELINE], -_SHIFT_SIZE, term, when)
    expected = _observe(item[_BASELINE], game)
    if settled:
        for rival in (_UP, _DOWN):
            ratio = _observe(item[rival], game) / expected
            item[rival, _EVIDENCE] *= ratio
            item[rival, _BEST_TERM] *= ratio
    return float(item[_UP, _EVIDENCE] + item[_DOWN, _EVIDENCE])


@borrowing
def _admit_onset(rival: Floats, baseline: Floats, size: float, term: float, when: _When) -> None:
    """Add the term for a shift that begins now, and merge its belief into the rival's."""
    rival[_EVIDENCE] += term
    share = term / rival[_EVIDENCE]
    gap = baseline[_MEAN] + size - rival[_MEAN]
    variance = baseline[_VARIANCE] + _SHIFT_VARIANCE
    rival[_MEAN] += share * gap
    rival[_VARIANCE] = (1 - share) * (rival[_VARIANCE] + share * gap * gap) + share * variance
    if rival[_BEST_TERM] <= term:
        rival[_BEST_TERM], rival[_GAMES] = term, 0
        rival[_ONSET], rival[_ONSET_TIME], _ = when
        rival[_MEAN_BEFORE] = baseline[_MEAN]


@borrowing
def _observe(account: Floats, game: _Game) -> float:
    """Move an account past a match, and return the likelihood that it gave the result."""
    opponent, doubt, outcome, shown = game
    mean, variance = account[_MEAN], account[_VARIANCE]
    likelihood, slope, curvature = weigh(mean - opponent, variance + doubt, outcome, shown)
    mean, variance = learn(mean, variance, 1.0, slope, curvature)
    account[_MEAN], account[_VARIANCE] = mean, variance + _BASELINE_DRIFT
    account[_GAMES] += 1
    return likelihood
