"""What a score says about the lead, in logits, on a scale that is learned from the feed.

If a margin m is normal with standard deviation τ, then 1.6 m / τ is the lead plus noise of
standard deviation 1.6. Real margins need more care. Routs may say little, so margins are read
under whichever of a few caps agrees best with the forecasts. Under the lowest cap, all wins look
alike, and then the result is used in place of the margin.
"""

import math

import numpy as np

from pscare_core.form.table import Floats
from pscare_core.jit import borrowing, inlined

NOISE = 1.6
"""The standard deviation, in logits, of a margin about the lead."""

_CLIP = 3.5
"""In standard deviations about the forecast."""
_WARM_UP = 30
"""Wins with a score. The first third give their usual size alone."""
_SCALE_MEMORY, _AGREEMENT_MEMORY = 400, 3_000
_MOST_DOUBT = 0.5
"""τ allows for the forecast's own variance up to this. Past it, erring high is the safe side."""

# Each cap, in usual margins of victory, and the standard errors by which it must agree better.
_CAPS = (8.0, 2.5, 1.25, 0.01)
_HANDICAPS = (0.0, 0.3, 0.7, 1.2)
_ALIKE = 0.95
"""Wins look alike if their mean margin, squared, is this share of their mean squared margin."""

# A scale's first row is about wins: their usual margin, and two CUSUM sums for a change in it.
_MATCHES, _WINS, _USUAL, _GROWTH, _SHRINKAGE, _DECISIVE = range(6)
_LARGEST, _GROWN, _SHRUNK = 4.0, 1.7, 0.55
"""In usual margins: the most that a win counts for, and the means that are no longer usual."""
_SUSPECT_GROWTH, _SURE_GROWTH, _SURE_SHRINKAGE = 5.0, 12.0, 7.0
# Then comes a row for each cap: τ², and means of the capped margin u with the forecast f.
_VARIANCE, _SIZE, _SQUARE, _PRODUCT, _FORECAST_SQUARE = range(5)


def new_scale() -> Floats:
    """Return what is known of a feed's margins before any match."""
    return np.zeros((1 + len(_CAPS), 6))


@borrowing
def read_margin(
    scale: Floats, margin: float, outcome: float, expected: float, doubt: float
) -> float:
    """Return the lead that a margin shows, or NaN if it shows none, and learn from the margin.

    The forecast of the lead was `expected`, with variance `doubt`.
    """
    if math.isnan(margin) or np.sign(margin) != np.sign(outcome - 0.5):
        return math.nan
    lead, wins = math.nan, scale[0, _WINS]
    if wins >= _WARM_UP and scale[0, _GROWTH] < _SUSPECT_GROWTH:
        row = _best_cap(scale)
        if scale[row, _SIZE] ** 2 < _ALIKE * scale[row, _SQUARE] * scale[0, _DECISIVE]:
            surprise = _surprise(scale, row, _capped(scale, row, margin), expected)
            lead = expected + NOISE * surprise / math.sqrt(scale[row, _VARIANCE])
    if wins >= _WARM_UP // 3:
        _learn(scale, margin, expected, doubt)
    if margin != 0:
        _follow_size(scale, abs(margin))
    return lead


@inlined
def _capped(scale: Floats, row: int, margin: float) -> float:
    return math.copysign(min(abs(margin), _CAPS[row - 1] * scale[0, _USUAL]), margin)


@inlined
def _surprise(scale: Floats, row: int, margin: float, expected: float) -> float:
    """Return a margin less its forecast, clipped."""
    spread = math.sqrt(scale[row, _VARIANCE])
    return min(max(margin - expected * spread / NOISE, -_CLIP * spread), _CLIP * spread)


@borrowing
def _best_cap(scale: Floats) -> int:
    """Return the row whose margins correlate best with the forecasts, after its handicap."""
    error = 1 / math.sqrt(min(scale[0, _MATCHES], _AGREEMENT_MEMORY))
    best, most = 1, -math.inf
    for row in range(1, len(scale)):
        norm = math.sqrt(scale[row, _SQUARE] * scale[row, _FORECAST_SQUARE])
        merit = abs(scale[row, _PRODUCT]) / norm - _HANDICAPS[row - 1] * error
        if merit > most:  # Never where the forecasts have all been 0, and it is NaN.
            best, most = row, merit
    return best


@borrowing
def _learn(scale: Floats, margin: float, expected: float, doubt: float) -> None:
    """Update each cap's row. Early matches fade fastest, since their forecasts were poor."""
    scale[0, _MATCHES] += 1
    slow = 1 / min(scale[0, _MATCHES], _AGREEMENT_MEMORY)
    fast = max(1.5 / (scale[0, _MATCHES] + 5), 1 / _SCALE_MEMORY)
    scale[0, _DECISIVE] += slow * ((margin != 0) - scale[0, _DECISIVE])
    for row in range(1, len(scale)):
        if scale[0, _MATCHES] == 1:
            scale[row, _VARIANCE] = (min(_CAPS[row - 1], 1.25) * scale[0, _USUAL]) ** 2
        capped = _capped(scale, row, margin)
        square = _surprise(scale, row, capped, expected) ** 2
        square /= 1 + min(doubt, _MOST_DOUBT) / NOISE**2
        scale[row, _VARIANCE] += fast * (square - scale[row, _VARIANCE])
        scale[row, _SIZE] += slow * (abs(capped) - scale[row, _SIZE])
        scale[row, _SQUARE] += slow * (capped**2 - scale[row, _SQUARE])
        scale[row, _PRODUCT] += slow * (capped * expected - scale[row, _PRODUCT])
        scale[row, _FORECAST_SQUARE] += slow * (expected**2 - scale[row, _FORECAST_SQUARE])


@borrowing
def _follow_size(scale: Floats, size: float) -> None:
    """Follow the usual margin of victory, and start again if the scoring has plainly changed."""
    scale[0, _WINS] += 1
    usual = scale[0, _USUAL] if scale[0, _WINS] > 1 else size
    ratio = min(size / usual, _LARGEST)
    scale[0, _USUAL] = usual * (1 + (ratio - 1) / min(scale[0, _WINS], _SCALE_MEMORY))
    scale[0, _GROWTH] = max(scale[0, _GROWTH] + ratio - _GROWN, 0.0)
    scale[0, _SHRINKAGE] = max(scale[0, _SHRINKAGE] + _SHRUNK - ratio, 0.0)
    if scale[0, _GROWTH] > _SURE_GROWTH or scale[0, _SHRINKAGE] > _SURE_SHRINKAGE:
        for cell in np.ndindex(scale.shape):
            scale[cell] = 0.0
