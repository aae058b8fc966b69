"""Feeds with a known truth, laid on a calendar: from real seasons, and from simulated scores."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby

import numpy as np

from pscare_stream.events import Match

Scores = Callable[[np.random.Generator, float], tuple[float, float]]
"""Draws both sides' scores, given the first side's lead in logits."""

_SEASON = timedelta(days=200)


def by_season(matches: Iterable[Match]) -> list[list[Match]]:
    """Split a real feed by its `season` labels."""
    return [list(group) for _, group in groupby(matches, key=lambda match: match.season)]


def on_calendar(matches: Sequence[Match], length: int) -> list[Match]:
    """Spread each `length` matches over one season. The summers show in the dates alone."""
    dated = []
    for number, match in enumerate(matches):
        year, place = divmod(number, length)
        time = datetime(2000 + year, 9, 1, tzinfo=UTC) + _SEASON * place / length
        dated.append(match.model_copy(update={"id": None, "time": time, "season": None}))
    return dated


def drawn(pool: Sequence[Match], count: int, random: np.random.Generator) -> list[Match]:
    """Draw matches with replacement, so that nothing changes among them."""
    return [pool[k] for k in random.integers(len(pool), size=count)]


def simulated(
    strengths: Sequence[float], count: int, scores: Scores, random: np.random.Generator
) -> list[Match]:
    """Play random pairs."""
    matches = []
    for _ in range(count):
        a, b = random.choice(len(strengths), 2, replace=False)
        score_a, score_b = scores(random, strengths[a] - strengths[b])
        matches.append(Match(item_a=f"T{a}", item_b=f"T{b}", score_a=score_a, score_b=score_b))
    return matches


def points(random: np.random.Generator, lead: float, noise: float | None = None) -> tuple[int, int]:
    """Scores like basketball's, with no draws. `noise` replaces a standard normal one."""
    margin = 7.5 * (lead + 1.6 * (random.normal() if noise is None else noise))
    gap = int(abs(margin)) + 1
    return (100 + gap, 100) if margin > 0 else (100, 100 + gap)


def without_scores(match: Match) -> Match:
    """The same result, as a feed with no scores would send it."""
    return match.model_copy(update={"score_a": None, "score_b": None})
