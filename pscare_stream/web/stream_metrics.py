"""The per-stream series, read from the board at each scrape, so they come and go with a stream."""

from collections.abc import Callable, Iterator
from datetime import datetime

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from pscare_stream.web.board import Board, Figures


def _seconds(time: datetime | None) -> float | None:
    return time.timestamp() if time else None


_GAUGES: dict[str, tuple[str, Callable[[Figures], float | None]]] = {
    "matches": ("Matches taken in, less those voided.", lambda p: p.status.events),
    "items": ("Items seen.", lambda p: p.status.items),
    "candidates": ("Positions that could still be a change.", lambda p: p.status.candidates),
    "code_length": ("F(t), the optimum's code length.", lambda p: p.status.code_length),
    "regime_length": ("Matches in the current regime.", lambda p: p.status.regime_length),
    "exact": ("1 until old candidates have been thinned, then 0.", lambda p: p.status.exact),
    "forecasts": ("Matches that were forecast before being seen.", lambda p: p.status.forecasts),
    "forecast_log_loss": (
        "Mean log loss of those forecasts.",
        lambda p: p.status.forecast_loss / p.status.forecasts if p.status.forecasts else None,
    ),
    "last_event_timestamp_seconds": (
        "The latest time that an event carried.",
        lambda p: _seconds(p.status.last_event_time),
    ),
    "last_change_timestamp_seconds": (
        "The time carried by the first event after the newest change.",
        lambda p: _seconds(p.status.last_change_time),
    ),
    "last_confirmation_timestamp_seconds": (
        "When a change was last confirmed, by the worker's clock.",
        lambda p: p.confirmed_at,
    ),
}


class StreamCollector(Collector):
    """Collects the series that have a `stream` label. One with no value yet is left out."""

    def __init__(self, board: Board) -> None:
        self._board = board

    def collect(self) -> Iterator[Metric]:
        streams = self._board.figures()
        yield GaugeMetricFamily("pscare_streams", "Streams on this worker.", self._board.count())
        for name, (meaning, read) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"pscare_{name}", meaning, labels=["stream"])
            for stream, figures in streams.items():
                if (value := read(figures)) is not None:
                    gauge.add_metric([stream], value)
            yield gauge

        fits = CounterMetricFamily(
            "pscare_fits", "Model fits since this worker took the stream.", labels=["stream"]
        )
        changes = CounterMetricFamily(
            "pscare_changes", "Change messages in the stream's life.", labels=["stream", "status"]
        )
        shifts = CounterMetricFamily(
            "pscare_item_shifts",
            "Item shifts in the stream's life.",
            labels=["stream", "direction"],
        )
        for stream, figures in streams.items():
            fits.add_metric([stream], figures.status.fits)
            for status, count in figures.status.changes.items():
                changes.add_metric([stream, status], count)
            for direction, count in figures.status.item_shifts.items():
                shifts.add_metric([stream, direction], count)
        yield from (fits, changes, shifts)
