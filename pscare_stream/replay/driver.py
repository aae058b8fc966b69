"""Apply a file's events to their streams' monitors."""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from pscare_stream.errors import RejectedError
from pscare_stream.files.results import Results
from pscare_stream.messages import Alert
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.monitor import Monitor, compile_kernels
from pscare_stream.replay.progress import if_slow, with_progress
from pscare_stream.report.history import History
from pscare_stream.wording import count

_REJECTIONS_LISTED = 20


def run_replay(
    results: Results,
    blueprints: Mapping[str, Blueprint],
    publish: Callable[[Iterable[Alert]], None] | None,
    tell: Callable[[str], None],
) -> list[History]:
    """Publish alerts as they arise. An event that a monitor refuses is reported and counted."""
    with if_slow(
        "loading the compiled search; the first run compiles it, for a minute or so", tell
    ):
        compile_kernels()
    monitors = _monitors(blueprints, tell)
    alerts: dict[str, list[Alert]] = {stream: [] for stream in monitors}
    rejected, amendments, unfinished = Counter[str](), Counter[str](), 0
    entries, streams = results.entries, set(results.entries.column("stream"))
    if streams != monitors.keys():
        chosen = [k for k, stream in enumerate(entries.column("stream")) if stream in monitors]
        entries = entries.select(chosen)
    for line, event in with_progress(entries, tell, bar=not (publish and sys.stdout.isatty())):
        try:
            applied = monitors[event.stream].apply(event)
        except RejectedError as error:
            rejected[event.stream] += 1
            if rejected.total() <= _REJECTIONS_LISTED:
                tell(f"rejected {results.place} {line} ({error.cause}): {error.detail}")
            continue
        if applied.effect in ("duplicate", "correction", "void"):
            amendments[applied.effect] += 1
        elif applied.effect == "unfinished":
            unfinished += 1
        if applied.alerts:
            alerts[event.stream] += applied.alerts
            if publish:
                publish(applied.alerts)
    if amendments:
        tell("by id: " + ", ".join(count(number, effect) for effect, number in amendments.items()))
    if unfinished:
        tell(f"passed over {count(unfinished, 'report')} of matches that had not finished")
    if rejected:
        tell(f"rejected {count(rejected.total(), 'event')} in all")
    # A row too broken to name its stream can only belong to a file's only one.
    rejected.update(min(streams) if len(streams) == 1 else row.stream for row in results.bad_rows)
    return [
        History(monitor.summary(rejected[stream]), monitor.ranking(), alerts[stream], monitor)
        for stream, monitor in monitors.items()
    ]


def _monitors(
    blueprints: Mapping[str, Blueprint], tell: Callable[[str], None]
) -> dict[str, Monitor]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        monitors = {stream: Monitor(stream, blueprint) for stream, blueprint in blueprints.items()}
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"warning: {message}")
    return monitors
