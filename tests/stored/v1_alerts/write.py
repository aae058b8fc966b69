"""How the files beside this one were written. It ran once, in a checkout of release 80beaf5."""

import base64
import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from pscare_core.pages import FORMAT_VERSION
from pscare_core.simulation import dplr_scores, play
from pscare_stream.events import Void, encode_event
from tests.core.feeds import awkward
from tests.stream.feeds import interleaved, untidy
from tests.stream.monitor.feeds import altered, matches
from tests.stream.service.partition import Partition

CUT, BATCH = 1_850, 50
JUMPY = {
    "model": {"horizon": 50, "min_segment": 10, "correction_window": 60},
    "alerts": {"min_evidence": 2, "games_per_false_shift": 200},
}
SETTINGS = {"streams": {f"jumpy {seed}": JUMPY for seed in (15, 16)}}


def scored(stream, games):
    goals = {1: (3, 1), 0.5: (1, 1), 0: (0, 2)}
    events = untidy([altered(match, stream=stream) for match in matches(games)])
    return [
        event
        if isinstance(event, Void)
        else altered(event, **dict(zip(("score_a", "score_b"), goals[event.outcome], strict=True)))
        for event in events
    ]


def drifting(seed):
    random, scores = np.random.default_rng(seed), [np.zeros(12)]
    for _ in range(10):
        scores.append(0.55 * scores[-1] + random.normal(0, 0.8, 12))
    return play(scores[1:], 240, seed=seed, home_advantage=0.3).games


def feeds():
    made = {f"jumpy {seed}": awkward(seed, 5, 2_400) for seed in (15, 16)}
    made |= {"drifting": drifting(8), "wild": play(dplr_scores(8, 1), 1_200, seed=1).games}
    made = {stream: scored(stream, games) for stream, games in made.items()}
    wild, year_2206 = made["wild"], datetime(2206, 1, 1, tzinfo=UTC)
    wild.insert(300, altered(wild[0], id="wild", time=year_2206))
    wild.insert(1_500, altered(wild[0], id="ghost", item_a="Ghost"))
    wild.insert(1_510, Void(stream="wild", id="ghost", void=True))
    # The next release calls this an id conflict. This one takes it as a correction.
    wild.insert(1_600, altered(wild[1_590], outcome=0.5, score_a=1, score_b=1, time=wild[0].time))
    return made


def dumped(messages):
    return [one.model_dump(mode="json") for one in messages if one.type != "ranking"]


def encoded(records):
    return {key.decode(): base64.b64encode(value).decode() for key, value in records.items()}


def main():
    assert FORMAT_VERSION == 1
    made, partition = feeds(), Partition(**SETTINGS)
    for start in range(0, CUT, BATCH):
        partition.feed(interleaved(feed[start : start + BATCH] for feed in made.values()))
    streams = partition.processor.streams
    content = {
        "settings": SETTINGS,
        "events": {
            stream: [json.loads(encode_event(event)) for event in feed]
            for stream, feed in made.items()
        },
        "cut": CUT,
        "published": dumped(partition.messages),
        "journal_alerts": {name: stream._journal_alerts for name, stream in streams.items()},
        "standing": {name: dumped(stream.monitor.changes()) for name, stream in streams.items()},
        "killed": encoded(partition.state),
    }
    partition.checkpoint()
    content["stopped"] = encoded(partition.state)
    data = gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0)
    (Path(__file__).parent / "partition.json.gz").write_bytes(data)


if __name__ == "__main__":
    main()
