"""Send events to the input topic."""

from collections.abc import Iterable
from itertools import islice

from pscare_stream.events import Event, encode_event
from pscare_stream.kafka.clients import discard, explained, new_admin, new_producer
from pscare_stream.kafka.topics import ensure_topic, max_record_bytes
from pscare_stream.settings.service import KafkaSettings

_IN_FLIGHT = 10_000
_DELIVERY_SECONDS = 60


def send_events(settings: KafkaSettings, events: Iterable[Event]) -> int:
    """Send each event as it comes, keyed by its stream, and return how many Kafka has taken.

    The topic is created if it is missing. Any event that is not delivered is a `UserError`.
    """
    sent, remaining = 0, iter(events)
    with explained():
        with new_admin(settings) as admin:
            topic = ensure_topic(admin, settings, "input", settings.partitions)
            max_bytes = max_record_bytes(admin, topic)
        producer = new_producer(settings, max_bytes=max_bytes, linger_ms=5)
        try:
            while deliveries := [
                producer.send(topic.name, encode_event(event), event.stream.encode())
                for event in islice(remaining, _IN_FLIGHT)
            ]:
                for delivery in deliveries:
                    delivery.get(_DELIVERY_SECONDS)
                sent += len(deliveries)
        finally:
            discard(producer)
    return sent
