"""Long work, large rankings, and messages that are not one finished match."""

import math
from collections import deque
from types import SimpleNamespace

import pytest

from pscare_core import Confirmer
from pscare_stream.errors import Cause, RejectedError, UnavailableError
from pscare_stream.events import Match, Void
from pscare_stream.monitor import announcer
from pscare_stream.service import pacing, processor
from pscare_stream.service.recovery import UnusableStreamsError, restore_streams
from tests.stream.feeds import changes, league
from tests.stream.service.partition import Partition, records_of
from tests.stream.service.test_processor import ranked


def stream_of(partition):
    return partition.processor.streams["default"]


def test_what_was_published_stands_under_a_rule_that_would_have_said_otherwise(monkeypatch):
    events, partition = league(changes=1), Partition()
    for start in range(0, len(events), 20):
        partition.feed(events[start : start + 20])
    assert stream_of(partition).journal_length > 50

    monkeypatch.setattr(Confirmer, "review", lambda _: pytest.fail("it must not be asked"))
    monkeypatch.setattr(announcer.Announcer, "announce", lambda *_: pytest.fail("nor this"))
    partition.restart()
    assert stream_of(partition).monitor.changes() == changes(partition.messages) != []


def test_recovery_reports_its_progress_and_can_be_given_up():
    events, partition, heard = league(changes=0)[:30], Partition(), []
    partition.feed(events[:27])
    partition.feed(events[27:])
    blueprints = partition.processor._runtime.blueprints
    list(restore_streams(partition.state, blueprints, lambda *progress: heard.append(progress)))
    assert heard == [("default", done, 3) for done in (1, 2, 3)]
    with pytest.raises(ZeroDivisionError):
        list(restore_streams(partition.state, blueprints, lambda *_: 1 / 0))


def test_the_journals_with_most_work_are_folded_until_the_rest_are_quick_to_redo():
    partition, names = Partition(), ("heavy", "middling", "light")
    for part in (slice(5), slice(5, 10)):
        partition.feed([event for name in names for event in league(name)[part]])
    streams = partition.processor.streams
    for name, share in zip(names, (0.7, 0.5, 0.1), strict=True):
        streams[name].journal_seconds = share * processor._JOURNAL_SECONDS
    partition.feed([])
    partition.restart()
    assert [partition.processor.streams[name].journal_length for name in names] == [0, 5, 5]


def test_a_batch_ends_before_a_deep_correction_that_would_hold_it_up():
    events, partition = league(changes=0), Partition()
    partition.feed(events[:-1])
    stream_of(partition).seconds_per_match = 1e3
    waiting = records_of([events[-1], events[0], Void(id=events[0].id, void=True)])
    effects = [partition.processor.process(waiting, 1e4, behind=True).tally.effects for _ in "12"]
    assert effects == [{"match": 1, "duplicate": 1}, {"void": 1}]


def test_a_large_ranking_is_cut_and_held_back_but_never_dropped(monkeypatch):
    monkeypatch.setattr(pacing, "_LARGE_INTERVAL_SECONDS", 1e9)
    events = [Match(item_a=f"a{k}", item_b=f"b{k}", outcome=1) for k in range(254)]
    partition = Partition()
    partition.feed(events[:249])
    batch = partition.feed(events[249:], behind=False)
    assert [(one.events, len(one.items), one.omitted) for one in batch.messages] == [
        (250, 500, 0),
        (251, 500, 2),
    ]
    assert not partition.processor.owes_ranking()

    partition.restart()
    assert partition.processor.owes_ranking()
    assert ranked(partition.feed([])) == [("default", 254)]
    partition.restart()
    assert not partition.processor.owes_ranking()


def test_the_settings_choose_how_many_items_and_how_often():
    events, now = league()[:12], [0.0]
    partition = Partition(rankings={"top": 2, "interval_seconds": 60})
    partition.feed(events[:1])
    stream_of(partition).pace = pacing.Pace(clock=lambda: now[0])
    assert ranked(partition.feed(events[1:], behind=False)) == [("default", 2)]
    now[0] = 60
    (ranking,) = partition.feed([]).messages
    assert ranking == stream_of(partition).monitor.ranking().top(2)


def test_a_match_in_play_is_counted_and_starts_no_stream():
    partition, match = Partition(), Match(id="1", item_a="a", item_b="b", status="1H")
    batch = partition.feed([match])
    assert (batch.tally.unfinished, batch.dead_letters, partition.state) == (1, [], {})

    final = match.model_copy(update={"status": "FT", "outcome": 1.0})
    partition.feed([final.model_copy(update={"id": "0"})])
    batch = partition.feed([match, final, match.model_copy(update={"status": "ABD"})])
    assert (batch.tally.unfinished, batch.tally.effects) == (1, {"match": 1, "void": 1})
    partition.restart()
    assert stream_of(partition).monitor.status().events == 1


def test_lists_tombstones_and_an_outage(monkeypatch):
    first, second, third = league()[:3]
    bad = RejectedError(Cause.SELF_MATCH, "it plays itself")
    contents = {b"list": [first, bad, second, bad], None: [], b"framed": [third]}

    def intake(value):
        if value == b"framed" and down:
            raise UnavailableError("the registry is down")
        return contents[value]

    partition, down = Partition(), True
    monkeypatch.setattr(partition.processor._runtime, "intake", intake)
    waiting = deque(SimpleNamespace(value=value) for value in contents)
    batch = partition.processor.process(waiting, math.inf, behind=False)
    assert (ranked(batch), batch.paused) == ([("default", 2)], "the registry is down")
    ((record, error),) = batch.dead_letters
    assert (record.value, error.cause) == (b"list", Cause.SELF_MATCH)
    assert error.detail == "2 of 4 refused, first number 2: it plays itself"

    down = False
    batch = partition.processor.process(waiting, math.inf, behind=False)
    assert (ranked(batch), batch.paused, batch.dead_letters) == ([("default", 3)], None, [])


def test_advice_names_every_stream_as_a_shell_takes_it():
    partition = Partition()
    partition.feed([league(name)[0] for name in ("cup", "-x", "la liga", "same")])
    with pytest.raises(UnusableStreamsError, match=r"state rebuild -- -x cup 'la liga'`"):
        partition.restart(model={"horizon": 7}, streams={"same": {"model": {"horizon": 100_000}}})
