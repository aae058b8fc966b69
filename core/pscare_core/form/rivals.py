"""The accounts that are kept of each item, and the evidence between them.

Each item has a slow baseline, and two rival accounts: that it has recently moved up, or down.
A rival's evidence is a Shiryaev-Roberts statistic: the likelihood ratio against the baseline,
summed over every match at which the shift may have begun. With no shift, an item's evidence grows
by at most 1 a match on average, so a threshold on it is a number of matches per false alert.
"""

import math

import numpy as np

from pscare_core.form.belief import HOME_DRIFT, Shown, learn, weigh
from pscare_core.form.table import Floats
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
_MARGIN_ODDS = 1.1
"""Evidence from margins overshoots a threshold by more, so a match with one may add this much."""
_BREAK_SHARE = 0.12
"""In a feed with breaks, each match saves this share of its odds of a shift for the next break."""
_STALE_GAMES = 40
"""A break drops a rival that has stood unproved for a whole season, and for this many matches.

The baseline has caught up with it by then, so that its evidence would neither grow nor fade.
"""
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


def newcomer() -> Floats:
    """Return the accounts of an item that has not played."""
    accounts = np.zeros((3, 8))
    accounts[_BASELINE, _VARIANCE] = _NEWCOMER_VARIANCE
    return accounts


def promote(accounts: Floats) -> tuple[int, float, int, float]:
    """Make the winning rival the baseline. Return its onset, the time then, its games and size."""
    rival = accounts[accounts[:, _EVIDENCE].argmax()].tolist()
    accounts[_UP:] = accounts[_BASELINE, _GAMES] = 0
    accounts[_BASELINE, _MEAN] = rival[_MEAN]
    accounts[_BASELINE, _VARIANCE] = rival[_VARIANCE] + _RESTART_VARIANCE
    size = rival[_MEAN] - rival[_MEAN_BEFORE]
    return int(rival[_ONSET]), rival[_ONSET_TIME], int(rival[_GAMES]), size


@compiled
def update(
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
        for rival in (_UP, _DOWN):
            if item[rival, _GAMES] > max(item[_BASELINE, _SEASON_GAMES], _STALE_GAMES):
                item[rival, _EVIDENCE] = item[rival, _BEST_TERM] = 0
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
