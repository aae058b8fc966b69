"""What a score says about the lead, in logits, on a scale that is learned from the feed."""

import math

import numpy as np

from pscare_core.form.table import Floats
from pscare_core.jit import borrowing

NOISE = 1.6
"""The standard deviation, in logits, of a margin about the lead."""

_CLIP = 3.5
_WARM_UP = 30
_MEMORY = 1_000

_COUNT, _SQUARE, _SIZE, _SIZE_SQUARED = range(4)


def new_scale() -> Floats:
    """Return what is known of a feed's margins before any match."""
    return np.zeros(4)


@borrowing
def read_margin(scale: Floats, margin: float, outcome: float, expected: float) -> float:
    """Return the lead that a margin shows, or NaN if it shows none, and learn from the margin."""
    if math.isnan(margin) or np.sign(margin) != np.sign(outcome - 0.5):
        return math.nan
    lead, surprise = math.nan, margin
    if scale[_COUNT] >= _WARM_UP and scale[_SQUARE] > 0:
        spread = math.sqrt(scale[_SQUARE])
        surprise = min(max(margin - expected * spread / NOISE, -_CLIP * spread), _CLIP * spread)
        if scale[_SIZE_SQUARED] > 1.02 * scale[_SIZE] ** 2:
            lead = expected + NOISE * surprise / spread
    scale[_COUNT] += 1
    weight = max(2 / (scale[_COUNT] + 1), 1 / _MEMORY)
    scale[_SQUARE] += weight * (surprise**2 - scale[_SQUARE])
    if margin != 0:
        size = min(abs(margin), 5 * scale[_SIZE]) if scale[_SIZE] else abs(margin)
        weight = weight if scale[_SIZE] else 1.0
        scale[_SIZE] += weight * (size - scale[_SIZE])
        scale[_SIZE_SQUARED] += weight * (size**2 - scale[_SIZE_SQUARED])
    return lead
