"""All that the poll loop hands to one partition's thread."""

import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError

from kafka.consumer.fetcher import ConsumerRecord
from kafka.structs import ConsumerGroupMetadata


class Inbox:
    """The poll loop never waits here. The thread's waits end in `CancelledError` once it closes."""

    def __init__(self) -> None:
        self.closed = threading.Event()
        self.fetched = 0
        """The consumer's position: past every record put here, and past any markers after them."""
        self._changed = threading.Condition()
        self._records: list[ConsumerRecord] = []
        self._member: ConsumerGroupMetadata | None = None
        self._settle_seconds: float | None = None

    def __len__(self) -> int:
        return len(self._records)

    def put(self, records: Sequence[ConsumerRecord], fetched: int) -> None:
        """Add the next records of the input."""
        with self._changed:
            if fetched > self.fetched:
                self._records += records
                self.fetched = fetched
                self._changed.notify()

    def allow(self, member: ConsumerGroupMetadata | None) -> None:
        """Say as whom the thread may commit. With None it may not, until further notice."""
        with self._changed:
            if member != self._member:
                self._member = member
                self._changed.notify()

    def ask_to_settle(self, seconds: float) -> None:
        """Ask for checkpoints, to be made in about `seconds`, and then for rest."""
        with self._changed:
            self._settle_seconds = seconds
            self._changed.notify()

    @property
    def settle_seconds(self) -> float | None:
        """The time allowed for settling, from when that is asked for until it is done."""
        return self._settle_seconds

    def settled(self) -> None:
        """Note that the checkpoints are committed, and rest until allowed to commit again."""
        with self._changed:
            self._settle_seconds = self._member = None

    def close(self) -> None:
        """Tell the thread to give up."""
        with self._changed:
            self.closed.set()
            self._changed.notify()

    def take(self, waiting: deque[ConsumerRecord], known: int, seconds: float) -> int:
        """Wait up to `seconds` for input past `known`, add it to `waiting`, and return its end."""
        self.member()
        with self._changed:
            self._changed.wait_for(
                lambda: self.fetched > known or self._settle_seconds or self.closed.is_set(),
                seconds,
            )
            self.require_open()
            waiting += self._records
            self._records = []
            return self.fetched

    def member(self) -> ConsumerGroupMetadata:
        """Wait until the worker is in the group, and return who it is there."""
        with self._changed:
            self._changed.wait_for(lambda: self._member or self.closed.is_set())
            self.require_open()
            assert self._member
            return self._member

    def require_open(self) -> None:
        """Raise if the partition has moved, or the worker is stopping."""
        if self.closed.is_set():
            raise CancelledError
