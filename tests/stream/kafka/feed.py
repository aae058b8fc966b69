"""Untidy leagues that keep coming while faults strike."""

import threading
import time
from itertools import count, islice

from pscare_stream.errors import UserError
from pscare_stream.kafka.background import in_background
from tests.stream.feeds import interleaved, league, untidy

_STREAMS = 6
_HEAD_START = 2_400
_EVENTS_PER_SECOND = 20
_BURST = 60
_AT_RISK = 1_000


class Feed:
    """Sends in bursts, which cost little, and once stirred, without a break for a second.

    What fails is sent again, as a real feed would. The input topic says what counts.
    """

    def __init__(self, site, seed, changes):
        leagues = [
            untidy(league(f"league {n}", changes=changes, length=200, seed=seed + n), seed + n)
            for n in range(_STREAMS)
        ]
        self._site, self._events = site, iter(interleaved(leagues))
        self._unsure, self._stirred_until = [], 0.0
        self._ended = threading.Event()
        site.send(islice(self._events, _HEAD_START))
        self._sending = in_background(self._send)

    def stir(self):
        """Keep the workers in transactions, for a fault to find them there."""
        assert not self._sending.done(), self._sending.result()
        self._stirred_until = time.monotonic() + 1

    def end(self):
        self._ended.set()
        self._sending.result(300)

    def _send(self):
        while self._unsure or not self._ended.is_set():
            try:
                self._site.send(self._paced())
                self._unsure.clear()
            except UserError:
                time.sleep(0.5)

    def _paced(self):
        yield from self._unsure
        for due in count(1):
            if self._ended.wait(1 / _EVENTS_PER_SECOND) or len(self._unsure) >= _AT_RISK:
                return
            stirred = time.monotonic() < self._stirred_until
            for _ in range(1 if stirred else 0 if due % _BURST else _BURST):
                self._unsure.append(next(self._events))
                yield self._unsure[-1]
