"""Every use of kafka-python's private parts, each to mend a fault or a lack of its own.

pyproject.toml allows only versions against which this file has been read, and
tests/stream/kafka/test_internals.py fails when one of these parts moves.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from kafka import KafkaConsumer, KafkaProducer, OffsetAndMetadata, TopicPartition, errors
from kafka.consumer.fetcher import Fetcher
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.sasl.oauth import AbstractTokenProvider
from kafka.net.selector import NetworkSelector
from kafka.record.default_records import DefaultRecord, DefaultRecordBatch
from kafka.record.util import decode_varint
from kafka.structs import ConsumerGroupMetadata

__all__ = ["AbstractTokenProvider", "Gaps", "Network", "discard", "end_transaction", "mend"]

_NODE_BACKOFF_MS = 50
_CHECK_MS = 200
_READ_BYTES = 256 << 10
_SLOW_TASK_SECONDS = 10.0  # it warns of shorter waits, for a core or a token, as if they were bugs


class Network(KafkaNetClient):
    """A client's connections, for its `kafka_client` option.

    It gives up connecting at the first failure that `is_final`.
    """

    def __init__(self, is_final: Callable[[BaseException], bool], **config: Any) -> None:
        selector = NetworkSelector(**config, slow_task_threshold_secs=_SLOW_TASK_SECONDS)
        self._connections = _Connections(selector, is_final, **config)
        # The client accepts this option but does not hand it on. A topic made by a mere look at
        # it would get the broker's defaults, and a state topic would then lose its records.
        self._connections.cluster.config["allow_auto_create_topics"] = False
        super().__init__(selector, self._connections)

    @property
    def failure(self) -> BaseException | None:
        """Why the first connection failed, which the client reports only as a timeout."""
        return self._connections.failure

    @property
    def last_tried(self) -> tuple[str, int] | None:
        """The host and port of the latest attempt at a first connection."""
        return self._connections.last_tried

    def await_ready(self, node_id: Any, timeout_ms: Any = 30_000) -> bool:
        """Return False for a dead broker. If this raises, the producer drops its request."""
        try:
            return bool(super().await_ready(node_id, timeout_ms))  # type: ignore[no-untyped-call]
        except errors.KafkaConnectionError:
            self.poll(_NODE_BACKOFF_MS)  # type: ignore[no-untyped-call]
            return False


class _Connections(KafkaConnectionManager):
    failure: BaseException | None = None
    last_tried: tuple[str, int] | None = None

    def __init__(
        self, net: NetworkSelector, is_final: Callable[[BaseException], bool], **config: Any
    ) -> None:
        super().__init__(net, **config)
        self._is_final = is_final

    def get_connection(self, node_id: Any, *arguments: Any, **options: Any) -> Any:
        try:
            connection = super().get_connection(node_id, *arguments, **options)
        except errors.UnknownBrokerIdError:
            # It was down when this client last asked, and an admin client would not ask again.
            self.cluster.request_update()
            raise
        if not self.bootstrapped:
            node = self.cluster.broker_metadata(node_id)
            self.last_tried = node.host.lower(), node.port
            connection.init_future.add_errback(self._failed)
        return connection

    async def _build_transport(self, *arguments: Any, **options: Any) -> Any:
        transport = await super()._build_transport(*arguments, **options)  # type: ignore[misc]
        receive = type(transport)._sock_recv

        def last_words_first() -> tuple[bytes, BaseException | None]:
            """A broker hangs up after refusing a login. Read with that, the refusal is dropped."""
            data, error = receive(_LongReads(transport))
            return data, None if data else error

        transport._sock_recv = last_words_first
        return transport

    def _failed(self, error: BaseException) -> None:
        if not self.closed:
            self.failure = error
        if self._is_final(error):
            self.close()  # trying again would only lock the account or fill the broker's log


class _LongReads:
    """Stands in for a transport and its socket, which the client reads 4 KB at a time.

    After each read a thread must win the interpreter back, which takes 5 ms from a busy one.
    """

    def __init__(self, transport: Any) -> None:
        self._transport = transport

    def __str__(self) -> str:
        return str(self._transport)

    @property
    def _sock(self) -> "_LongReads":
        return self

    def recv(self, _: int) -> Any:
        return self._transport._sock.recv(_READ_BYTES)


def discard(producer: KafkaProducer) -> None:
    """End a producer now, and drop whatever it has not delivered. Any thread may call this."""
    private: Any = producer
    # `close` alone raises while a send is pending, and leaves its thread retrying that send.
    private._sender.force_close()
    try:
        producer.close(timeout=0)
    except errors.KafkaError:
        private._closed = True


def end_transaction(
    producer: KafkaProducer,
    offsets: Mapping[TopicPartition, OffsetAndMetadata],
    member: ConsumerGroupMetadata,
    deadline: float,
) -> None:
    """Add `offsets` and commit. The public calls outlast any deadline, and even the producer."""
    private: Any = producer

    def wait(request: Any) -> None:
        private._sender.wakeup()
        while not request.wait(_CHECK_MS):
            if private._closed or time.monotonic() > deadline:
                raise errors.KafkaTimeoutError("the transaction has not ended")

    wait(private._transaction_manager.send_offsets_to_transaction(offsets, member))
    wait(private._transaction_manager.begin_commit())


class Gaps:
    """Finds the first offset from `start` on that the log no longer holds.

    Records alone cannot show this, since transaction markers and aborted records have offsets too.
    """

    def __init__(self, start: int) -> None:
        self.first: int | None = None
        self._next: int | None = start

    def see(self, batch: Any) -> None:
        """Take note of a batch as it is on the broker. One may be fetched more than once."""
        if batch.magic < 2:  # written before Kafka 0.11, and does not say what it spans
            self._next = None
            return
        expected = batch.base_offset if self._next is None else self._next
        if self.first is None and batch.next_offset > expected:
            thinned = batch.records_count < batch.next_offset - batch.base_offset
            if thinned or batch.base_offset > expected:
                self.first = expected
            self._next = batch.next_offset


def mend(
    consumer: KafkaConsumer, gaps: Gaps | None = None, *, bundled: bool = False
) -> KafkaConsumer:
    """Let a consumer pass emptied transaction markers, and show `gaps` the batches it reads.

    If `bundled`, it yields each batch as one record, whose value lists the keys and values.
    """

    class Records(Fetcher.PartitionRecords):
        def _contains_abort_marker(self, batch: Any) -> bool:
            # The log cleaner keeps a producer's last batch, even without its record: KAFKA-7467.
            return bool(batch.records_count and super()._contains_abort_marker(batch))  # type: ignore[misc]

        def _unpack_records(self, partition: Any, fetched: Any, *rest: Any) -> Any:
            fetched = _Watched(fetched, gaps.see) if gaps else fetched
            fetched = _Watched(fetched, _bundle) if bundled else fetched
            return super()._unpack_records(partition, fetched, *rest)  # type: ignore[misc]

    private: Any = consumer
    private._fetcher.PartitionRecords = Records
    return consumer


class _Watched:
    def __init__(self, fetched: Any, see: Callable[[Any], None]) -> None:
        self._fetched, self._see = fetched, see

    def next_batch(self) -> Any:
        if (batch := self._fetched.next_batch()) is not None:
            self._see(batch)
        return batch


def _bundle(batch: Any) -> None:
    batch.__class__ = _Bundle


class _Bundle(DefaultRecordBatch):
    """The client still checks it, and skips it if it was aborted, but builds no object a record."""

    __slots__ = ()

    def __iter__(self) -> Iterator[DefaultRecord]:
        private: Any = self
        private._maybe_uncompress()
        pairs = _keys_and_values(bytes(private._buffer), private._pos, self.records_count)
        yield DefaultRecord(self.size_in_bytes, self.last_offset, 0, 0, None, pairs, [])


def _keys_and_values(data: bytes, start: int, count: int) -> list[tuple[Any, Any]]:
    """A record is its length, attributes, time, offset, key, value and headers."""
    pairs = []
    for _ in range(count):
        length, at = decode_varint(data, start)
        start = at + length
        at += 1  # the attributes
        while data[at] > 127:  # the time
            at += 1
        at += 1
        while data[at] > 127:  # the offset
            at += 1
        size, at = decode_varint(data, at + 1)
        key = None
        if size >= 0:
            key, at = data[at : at + size], at + size
        size, at = decode_varint(data, at)
        pairs.append((key, data[at : at + size] if size >= 0 else None))
    return pairs
