"""Leagues of many items with few games each, and detectors that reach them by different paths."""

import numpy as np


def ladder(items, count, seed, neighbours=None, changes=0, home=False):
    """Random pairs, or pairs within so many `neighbours` in strength. Changes turn it over."""
    random = np.random.default_rng(seed)
    scores = np.sort(random.normal(0, 1.5, items))
    a = random.integers(0, items, count)
    b = (a + random.integers(1, (neighbours or items - 1) + 1, count)) % items
    sign = (-1) ** (np.arange(count) * (changes + 1) // count)
    leads = sign * (scores[a] - scores[b]) + 0.4 * home + random.logistic(size=count)
    sides = [(f"P{i}", f"P{j}") for i, j in zip(a, b, strict=True)]
    games = [
        (*pair, float(lead > 0), "a" if home else None)
        for pair, lead in zip(sides, leads, strict=True)
    ]
    return games, leads
