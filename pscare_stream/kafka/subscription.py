"""Read the output topic in a consumer group, one record at a time and at the reader's pace."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from kafka import ConsumerRebalanceListener, OffsetAndMetadata, TopicPartition, errors
from kafka.consumer.fetcher import ConsumerRecord

from pscare_stream.errors import UserError
from pscare_stream.kafka.clients import REQUEST_TIMEOUT_MS, new_admin, new_consumer
from pscare_stream.kafka.failures import UnreachableError
from pscare_stream.kafka.topics import find_topic
from pscare_stream.settings.service import KafkaSettings

__all__ = ["ConsumerRecord", "NoTopicError", "Subscription", "subscribed"]

_POLL_MS = 200
_LEAVE_MS = 2_000
# Also when nothing has moved: it shows that Kafka is there, about which a poll says nothing.
_COMMIT_SECONDS = 5.0


class NoTopicError(UnreachableError):
    """The output topic does not exist yet."""


class Subscription(ConsumerRebalanceListener):
    """A record stays first in line until it is `done`, and nothing more is fetched meanwhile.

    Each partition has a short note, which is committed with its offset. After any error the
    subscription must be closed: a new one goes on from the last commit.
    """

    def __init__(
        self, consumer: Any, topic: str, from_start: bool, on_gap: Callable[[int], None]
    ) -> None:
        self.notes: dict[int, str] = {}
        """Of every partition. Those of other members are as they were at the last rebalance."""
        self._consumer = consumer
        self._topic = topic
        self._from_start = from_start
        self._on_gap = on_gap
        self._line: deque[ConsumerRecord] = deque()
        self._offsets: dict[TopicPartition, int] | None = None
        self._assigned: list[TopicPartition] | None = None
        self._placed: list[TopicPartition] | None = None
        self._commit_due = 0.0
        consumer.subscribe([topic], listener=self)

    @property
    def partitions(self) -> int | None:
        """How many partitions this member reads, or None while it joins."""
        return None if self._offsets is None else len(self._offsets)

    def first(self, wanted: Callable[[ConsumerRecord], bool]) -> ConsumerRecord | None:
        """Stay in the group, pass over what is not wanted, and return the next record if any."""
        self._poll()
        while self._line and not wanted(self._line[0]):
            self._pass()
        if time.monotonic() >= self._commit_due:
            self.commit()
        return self._line[0] if self._line else None

    def done(self, note: str | None = None) -> None:
        """Move past the first record. A `note` replaces its partition's, and commits at once."""
        partition = self._pass()
        if note is not None:
            self.notes[partition] = note
            self.commit()

    def commit(self) -> None:
        """Store how far this member has got."""
        if not self._offsets or self._assigned is not self._placed:
            return
        if not self._line:
            # Past a last transaction marker too, or its expiry would look like a gap.
            for one, offset in self._offsets.items():
                self._offsets[one] = max(offset, self._consumer.position(one, _POLL_MS) or 0)
        self._commit(self._offsets)

    def on_partitions_revoked(self, revoked: Any) -> None:
        self._assigned = None

    def on_partitions_lost(self, lost: Any) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Any) -> None:
        """Only take note: this runs on the I/O thread, where offsets cannot be looked up."""
        for partition in assigned:
            self._consumer.pause(partition)
            self._consumer.seek(partition, 0)
        self._assigned = list(assigned)

    def _poll(self) -> None:
        if self._offsets and self._assigned is self._placed:
            (self._consumer.pause if self._line else self._consumer.resume)(*self._offsets)
        polled = self._consumer.poll(0 if self._line else _POLL_MS)
        if (assigned := self._assigned) is self._placed:
            self._line.extend(record for records in polled.values() for record in records)
        else:
            self._line.clear()
            self._placed = assigned
            self._offsets = None if assigned is None else self._place(assigned)

    def _place(self, assigned: list[TopicPartition]) -> dict[TopicPartition, int]:
        """Go to where the group had got. A partition that is newer than the group is read whole."""
        consumer, numbers = self._consumer, self._consumer.partitions_for_topic(self._topic)
        every = list({*assigned, *(TopicPartition(self._topic, number) for number in numbers)})
        found = {one: consumer.committed(one, True, REQUEST_TIMEOUT_MS) for one in every}
        self.notes = {one.partition: at.metadata or "" for one, at in found.items() if at}
        offsets = {one: at.offset for one, at in found.items() if at}
        starts, ends = consumer.beginning_offsets(every), consumer.end_offsets(every)
        if not offsets:
            # For every partition, or another member would take its own for newer ones.
            offsets = starts if self._from_start else ends
            self._commit(offsets)
        own = {one: offsets.get(one, starts[one]) for one in assigned}
        for one, offset in own.items():
            if not starts[one] <= offset <= ends[one]:
                self._on_gap(one.partition)
                own[one] = starts[one]
            consumer.seek(one, own[one])
        self._commit_due = 0.0
        return own

    def _pass(self) -> int:
        assert self._offsets is not None
        record = self._line.popleft()
        self._offsets[TopicPartition(self._topic, record.partition)] = record.offset + 1
        number: int = record.partition
        return number

    def _commit(self, offsets: dict[TopicPartition, int]) -> None:
        stored = {
            one: OffsetAndMetadata(offset, self.notes.get(one.partition, ""), -1)
            for one, offset in offsets.items()
        }
        self._consumer.commit(stored, REQUEST_TIMEOUT_MS)
        self._commit_due = time.monotonic() + _COMMIT_SECONDS


@contextmanager
def subscribed(
    settings: KafkaSettings, group: str, *, from_start: bool, on_gap: Callable[[int], None]
) -> Iterator[Subscription]:
    """Be in `group` for the length of the block. What may pass is an `UnreachableError`.

    A new group starts at the topic's end, unless `from_start`. `on_gap` is told of a partition
    that no longer has the group's position, and which is read from its start.
    """
    topic = settings.output_topic
    try:
        with new_admin(settings) as admin:
            if not find_topic(admin, topic):
                raise NoTopicError(f"topic {topic} does not exist: has the service run yet?")
        consumer = new_consumer(
            settings,
            group_id=group,
            session_timeout_ms=settings.session_timeout_ms,
            heartbeat_interval_ms=min(1_000, settings.session_timeout_ms // 4),
        )
        try:
            subscription = Subscription(consumer, topic, from_start, on_gap)
            yield subscription
            subscription.commit()
        finally:
            consumer.close(autocommit=False, timeout_ms=_LEAVE_MS)
    except errors.AuthorizationError as error:
        raise UserError(
            f"Kafka refused access ({error}). Allow Read on topic {topic} and on group {group}"
        ) from None
    except errors.KafkaError as error:
        raise UnreachableError(f"Kafka could not do what was asked: {error}") from None
