"""How one partition's computing is getting on, for the health check, the log and a metric."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

LOG_SECONDS = 5.0
_LONG_SECONDS = 1.0

log = structlog.get_logger()


class _Pace:
    """Long work is first logged once it has proved long, and then now and again."""

    def __init__(self) -> None:
        self.logged = False
        self._next = time.monotonic() + min(_LONG_SECONDS, LOG_SECONDS)

    def is_due(self) -> bool:
        if due := (now := time.monotonic()) >= self._next:
            self._next, self.logged = now + LOG_SECONDS, True
        return due


class _Countdown:
    """Work that spans many slices. If it lasts, it is logged now and then, and when it ends."""

    def __init__(self, event: str, partition: int) -> None:
        self.left = self._total = 0
        self._event, self._partition = event, partition
        self._pace = _Pace()

    def note(self, left: int) -> None:
        before, self.left = self.left, left
        if not before:
            self._total, self._pace = left, _Pace()
        elif left < before and (self._pace.is_due() or (self._pace.logged and not left)):
            done = self._total - left
            log.info(self._event, partition=self._partition, done=done, of=self._total)


class Progress:
    """Written by the partition's thread, and read by the poll loop."""

    def __init__(self, partition: int) -> None:
        self.remaining = 0
        """The matches that long work has still to replay."""
        self._partition = partition
        self._started, self._pace = 0.0, _Pace()
        self._last_pulse: float | None = None
        self._reading = _Countdown("reading state", partition)
        self._opening = _Countdown("opening streams", partition)

    def total_remaining(self) -> int:
        """Add up the matches to replay, the offsets of state to read and the streams to open."""
        return self.remaining + self._reading.left + self._opening.left

    def reading(self, offsets: int) -> None:
        """Note how much of the state is still to be read."""
        self._reading.note(offsets)

    def unopened(self, streams: int) -> None:
        """Note how many streams are still to be opened."""
        self._opening.note(streams)

    @contextmanager
    def computing(self) -> Iterator[None]:
        """Expect the block to end soon, or to keep calling `pulse`."""
        self._started = self._last_pulse = time.monotonic()
        self._pace = _Pace()
        try:
            yield
        finally:
            self._last_pulse, self.remaining = None, 0

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Expect nothing during a part of `computing` that waits for Kafka."""
        self._last_pulse = None
        try:
            yield
        finally:
            self._last_pulse = time.monotonic()

    def pulse(self, stream: str, done: int, total: int) -> None:
        """Note that a slice of long work has ended."""
        self._last_pulse, self.remaining = time.monotonic(), total - done
        if self._pace.is_due():
            log.info("replaying", partition=self._partition, stream=stream, done=done, of=total)

    def silence(self) -> float:
        """Return the seconds for which it has computed without a sign of life."""
        last = self._last_pulse
        return 0.0 if last is None else time.monotonic() - last

    def is_long(self) -> bool:
        """Say whether it is in work that is not worth waiting for."""
        return self.remaining > 0 and time.monotonic() - self._started > _LONG_SECONDS
