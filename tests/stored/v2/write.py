"""How the files beside this one were written. It ran once, and must never run again."""

import base64
import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

from pscare_core import Confirmer, Detector
from pscare_core.pages import FORMAT_VERSION
from pscare_stream.events import Match, Void, encode_event
from tests.core.test_sports import seasons
from tests.stream.feeds import interleaved
from tests.stream.service.partition import Partition

CUT, BATCH = 1_400, 25
SETTINGS = {
    "model": {"criterion": "sports", "correction_window": 100},
    "streams": {"plain": {"model": {"criterion": "mixture"}}},
}


def save(name, content):
    data = gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0)
    (Path(__file__).parent / f"{name}.json.gz").write_bytes(data)


def write_detector():
    """Thinned, with breaks, margins and bare results, and an open change."""
    matches = seasons(1, 5, [300] * 4, kept=1.0, scored=0.8) + seasons(2, 5, [300] * 3, labels=True)
    detector = Detector("sports", correction_window=50, candidate_budget=800)
    confirmer = Confirmer(detector)
    for match in matches[:1_900]:
        detector.update(**match)
        confirmer.review()
    (Path(__file__).parent / "detector.pscr").write_bytes(detector.to_bytes())
    content = {
        "confirmer": confirmer.state(),
        "matches": matches[1_880:],
        "breaks": detector.evidence().breaks,
        "leaders": [segment[0].item for segment in detector.segments()],
        "code_length": detector.code_length,
    }
    for match in matches[1_900:]:
        detector.update(**match)
    save("detector", {**content, "change_points": detector.change_points})


def feed(stream, seed):
    """Scores, dates and seasons, with a correction of the score and a void now and then."""
    events = []
    for number, made in enumerate(seasons(seed, 8, [300] * 6)):
        lead = made.pop("margin")
        made |= {"time": datetime.fromtimestamp(1e9 + made["time"], UTC), "season": number // 300}
        scores = {"score_a": max(lead, 0), "score_b": max(-lead, 0)}
        events.append(Match(stream=stream, id=f"m{number}", **made, **scores))
        if number % 23 == 0:
            doubled = {side: 2 * score for side, score in scores.items()}
            events.append(events[-1].model_copy(update=doubled))
        if number % 37 == 36:
            events.append(Void(stream=stream, id=f"m{number - 3}", void=True))
    return events


def view(monitor):
    """What a restored monitor must still know."""
    return {
        "summary": monitor.summary().model_dump(mode="json"),
        "ranking": monitor.ranking().model_dump(mode="json"),
        "alerts": [one.alert.model_dump(mode="json") for one in monitor.alerts(limit=1_000)],
        "changes": [change.model_dump(mode="json") for change in monitor.changes()],
        "seasons": [season.name for season in monitor.seasons()],
        "clock": [events for events, _ in monitor.clock()],
    }


def write_partition():
    feeds, partition = [feed("league", 3), feed("plain", 4)], Partition(**SETTINGS)
    for start in range(0, CUT, BATCH):
        partition.feed(interleaved(events[start : start + BATCH] for events in feeds))
    streams = partition.processor.streams
    assert all(stream.journal_length for stream in streams.values())
    content = {
        "settings": SETTINGS,
        "records": {k.decode(): base64.b64encode(v).decode() for k, v in partition.state.items()},
        "views": {name: view(stream.monitor) for name, stream in streams.items()},
        "later": [json.loads(encode_event(e)) for events in feeds for e in events[CUT - 20 :]],
    }
    partition.feed([event for events in feeds for event in events[CUT:]])
    points = {name: stream.monitor.change_points() for name, stream in streams.items()}
    save("partition", {**content, "change_points": points})


if __name__ == "__main__":
    assert FORMAT_VERSION == 2
    write_detector()
    write_partition()
