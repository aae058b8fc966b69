"""A feed inside the process, on which the service runs where there is no Kafka."""

import queue
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pscare_stream.events import Event, encode_event
from pscare_stream.messages import Message
from pscare_stream.service.processor import BACKLOG, Processor
from pscare_stream.service.runtime import Runtime

_WAIT_SECONDS = 0.05
_BATCH_SECONDS = 0.25


class _Record(NamedTuple):
    value: bytes


class EmbeddedFeed:
    """Stands in for the input and output topics. Nothing outlives the process."""

    def __init__(self) -> None:
        self._input: deque[_Record] = deque()
        self._output: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def send(self, events: Iterable[Event]) -> None:
        """Hand each event to the service as it comes."""
        for event in events:
            self._input.append(_Record(encode_event(event)))

    def messages(self, stop: threading.Event) -> Iterator[Message]:
        """Yield the service's messages until `stop` is set and none is left."""
        while not (stop.is_set() and self._output.empty()):
            try:
                yield self._output.get(timeout=_WAIT_SECONDS)
            except queue.Empty:
                continue

    def work(self, runtime: Runtime, stop: threading.Event) -> None:
        """Be the worker until `stop` is set."""
        processor: Processor = Processor(
            runtime,
            {},
            lambda _: runtime.require_room(len(processor.streams)),
            lambda *_: runtime.health.beat(),
        )
        runtime.health.ready()
        while not stop.wait(0 if self._input else _WAIT_SECONDS):
            runtime.health.beat()
            if self._input or processor.owes_ranking():
                behind = len(self._input) > BACKLOG
                batch = processor.process(self._input, _BATCH_SECONDS, behind=behind)
                processor.published(batch, 0.0)
                for message in batch.messages:
                    self._output.put(message)
            runtime.metrics.set_lag({0: len(self._input)})
