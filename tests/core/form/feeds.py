"""Feeds with scores, as the arguments of `Form.observe`."""

import numpy as np

from benchmarks.accuracy.scorelines import points
from pscare_core.simulation import random_scores

DAY = 86_400.0
YEAR = 365 * DAY


def scored(sport=points, count=4_000, *, seed=1, items=12, spread=0.7, season=300, jump=0.0):
    """The matches and their true leads. A season takes 200 days, and then strengths `jump`."""
    random = np.random.default_rng(seed)
    year, place = np.divmod(np.arange(count), season)
    first = random_scores(items, spread=spread, seed=seed)
    strengths = first + jump * random.normal(size=(year[-1] + 1, items))
    a = random.integers(items, size=count)
    b = (a + random.integers(1, items, count)) % items
    leads = strengths[year, a] - strengths[year, b]
    times = year * YEAR + place * 200 * DAY / season
    columns = (column.tolist() for column in (a, b, times, sport(leads, random), year))
    return [
        (f"T{i}", f"T{j}", 0.5 + 0.5 * ((m > 0) - (m < 0)), None, time, m, str(label))
        for i, j, time, m, label in zip(*columns, strict=True)
    ], leads


def altered(match, **changes):
    names = "a", "b", "outcome", "home", "time", "margin", "season"
    return tuple((dict(zip(names, match, strict=True)) | changes).values())
