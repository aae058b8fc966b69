"""The whole service: one worker and its HTTP server."""

import threading
from collections.abc import Callable

import structlog

from pscare_stream.events import DEFAULT_STREAM
from pscare_stream.kafka.worker import work_on_kafka
from pscare_stream.monitor.monitor import Monitor, compile_kernels
from pscare_stream.service.embedded import EmbeddedFeed
from pscare_stream.service.runtime import Runtime
from pscare_stream.settings.load import Settings
from pscare_stream.web.gate import Gate
from pscare_stream.web.server import serve

log = structlog.get_logger()


def run_service(
    settings: Settings,
    stop: threading.Event,
    *,
    feed: EmbeddedFeed | None = None,
    on_listening: Callable[[str], None] | None = None,
) -> None:
    """Run on Kafka, or on `feed`, until `stop` is set or a `UserError` needs the operator.

    `on_listening` is given the address of the page. Any thread may run this.
    """
    runtime = Runtime(settings)
    http = settings.http
    with serve(
        http.host, http.port, runtime.board, runtime.metrics, runtime.health, Gate(http)
    ) as server:
        log.info("listening", url=server.url)
        if on_listening:
            on_listening(server.url)
        with runtime.health.busy("compiling"):
            compile_kernels()
            for name in (DEFAULT_STREAM, *settings.streams):
                Monitor(name, runtime.blueprints.for_stream(name))  # fails now, not on an event
        (feed.work if feed else work_on_kafka)(runtime, stop)
    log.info("stopped")
