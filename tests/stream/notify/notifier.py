"""A notifier on a thread, and ways to put alerts on its topic."""

import threading

from pscare_stream.kafka.background import in_background
from pscare_stream.kafka.clients import discard, new_producer
from pscare_stream.notify.routes import routes_of
from pscare_stream.notify.run import run_notifier
from tests.stream.notify.alerts import shift
from tests.stream.site import Web
from tests.tools import eventually

LAST = shift("the last", -9)


class Notifier(Web):
    def __init__(self, site, from_start=False, kafka=(), **notify):
        quick = {"timeout_seconds": 45, "max_backoff_seconds": 0.2}
        patient = {"session_timeout_ms": 30_000}  # being expelled would repeat an alert
        settings = site.settings(patient | dict(kafka), notify=quick | notify)
        self.stop = threading.Event()
        self.ended = in_background(
            lambda: run_notifier(
                settings,
                routes_of(settings),
                self.stop,
                from_start=from_start,
                on_listening=lambda url: setattr(self, "url", url),
            )
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop.set()
        self.ended.result(120)

    def await_ready(self):
        eventually(lambda: self.ended.result() if self.ended.done() else self.ready())

    def value(self, name, route="webhook", **labels):
        return self.metric(f"pscare_notify_{name}", route=route, **labels)


def publish(site, *alerts, partition=0):
    records = [(one.stream.encode(), one.model_dump_json().encode()) for one in alerts]
    site.write("output", records, partition)


def transact(site, alert, ending):
    topic = site.layout().output.name
    producer = new_producer(site.settings().kafka, transactional_id=topic)
    producer.init_transactions()
    producer.begin_transaction()
    producer.send(topic, alert.model_dump_json().encode()).get(120)
    getattr(producer, f"{ending}_transaction")()
    discard(producer)


def dumped(*alerts):
    return [alert.model_dump(mode="json") for alert in alerts]
