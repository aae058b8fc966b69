"""The chance of a draw, learned from the feed.

This is the model of Rao and Kupper: draw = k · win · loss. Form forecasts win + draw / 2, so k
settles all three. It is set so that the feed's average match has the feed's share of draws.
"""

import math
from typing import NamedTuple

import numpy as np

from pscare_core.form.table import Floats
from pscare_core.jit import inlined

_MEMORY = 2_000
"""In matches."""

# Fading sums over matches: of 1, of being a draw, and of p (1 − p) for the forecast p.
_MATCHES, _DRAWS, _CLOSENESS = range(3)


class Chances(NamedTuple):
    """Of the three results of a match. They add up to 1."""

    win_a: float
    draw: float
    win_b: float


def new_tally() -> Floats:
    """Start from a few even matches that had a winner, so that one draw does not promise more."""
    return np.array([3.0, 0.0, 0.75])


@inlined
def count_result(tally: Floats, chance: float, outcome: float) -> None:
    """Add a match whose forecast was `chance`."""
    kept = 1 - 1 / _MEMORY
    tally[_MATCHES] = kept * tally[_MATCHES] + 1
    tally[_DRAWS] = kept * tally[_DRAWS] + (outcome == 0.5)
    tally[_CLOSENESS] = kept * tally[_CLOSENESS] + chance * (1 - chance)


def three_ways(tally: Floats, chance: float) -> Chances:
    """Split a forecast in which a draw counts half.

    With win = p − d/2 and loss = 1 − p − d/2, the draw's chance d is the lesser root of
    d = k (p (1 − p) − d/2 + d²/4), which leaves both positive.
    """
    matches, draws, closeness = tally.tolist()
    share = draws / matches
    k = share / max(closeness / matches - share / 2 + share**2 / 4, 1e-6)
    middle, product = 1 + k / 2, k * chance * (1 - chance)
    draw = 2 * product / (middle + math.sqrt(middle**2 - k * product))
    return Chances(chance - draw / 2, draw, 1 - chance - draw / 2)
