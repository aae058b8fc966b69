"""When a stream's next ranking may be published, so that a large one floods nothing."""

import time
from collections.abc import Callable

from pscare_stream.messages import RankingMessage
from pscare_stream.monitor.monitor import Monitor

_SMALL_LEAGUE = 500
_LARGE_INTERVAL_SECONDS = 10.0
_LARGEST_SHARE = 0.05
"""Of the time, that a large league's rankings may take."""


class Pace:
    """A ranking that is held back stays `owed` until its time comes."""

    def __init__(self, owed: bool = False, clock: Callable[[], float] = time.monotonic) -> None:
        self.owed = owed
        self._clock = clock
        self._next_at = clock()

    def due(self) -> bool:
        """Say whether a ranking is owed and may be published now."""
        return self.owed and self._clock() >= self._next_at

    def ranking(self, monitor: Monitor) -> RankingMessage:
        """Return the ranking that was owed, and start the wait for the next."""
        settings, start = monitor.blueprint.rankings, time.thread_time()
        ranking = monitor.ranking(settings.top)
        interval = settings.interval_seconds
        if interval is None and len(ranking.items) + ranking.omitted > _SMALL_LEAGUE:
            interval = max(_LARGE_INTERVAL_SECONDS, (time.thread_time() - start) / _LARGEST_SHARE)
        self.owed, self._next_at = False, self._clock() + (interval or 0.0)
        return ranking
