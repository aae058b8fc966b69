"""Streams that are checked at recovery and opened later."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from pscare_core import CorruptStateError, pages
from pscare_stream.monitor.monitor import Monitor
from pscare_stream.service import processor
from pscare_stream.service.processor import Processor
from pscare_stream.service.records import apply_writes
from pscare_stream.service.recovery import UnusableStreamsError, restore_streams
from pscare_stream.service.runtime import Runtime
from pscare_stream.settings.load import Settings
from pscare_stream.web.board import Board, BusyError, UnknownStreamError
from tests.stream.feeds import essence, interleaved, league, undisturbed, untidy
from tests.stream.service.partition import Partition
from tests.stream.service.test_processor import ranked
from tests.tools import eventually


class LazyPartition(Partition):
    """Recovers as a worker does."""

    def restart(self, patience=180, **sections):
        runtime = Runtime(Settings(**sections))
        runtime.board = self.board = Board(patience)
        self.processor = Processor(runtime, {}, admit=lambda _: None)
        self.processor.adopt(restore_streams(self.state, runtime.blueprints, unopened=True))
        self.processor.show()

    def opened(self):
        return {name for name, stream in self.processor.streams.items() if stream.is_open}

    def open_one(self):
        before = self.opened()
        self.processor.open_some(-1)
        (name,) = self.opened() - before
        return name


def with_journals(names="abc", **sections):
    partition = LazyPartition(**sections)
    for part in (slice(5), slice(5, 10)):
        partition.feed([event for name in names for event in league(name)[part]])
    return partition


def with_status(state, status):
    """Return the records with another `status` in each head, or with none."""

    def rewritten(page):
        head = {name: value for name, value in pages.decode_page(page).items() if name != "status"}
        return pages.encode_page(head | ({"status": status} if status else {}))

    return {key: rewritten(value) if b'"head"' in key else value for key, value in state.items()}


def test_opening_at_the_first_event_gives_the_messages_of_never_stopping():
    events = untidy(interleaved(league(name, seed=seed) for seed, name in enumerate("ab")))
    partition = LazyPartition()
    for start in range(0, len(events), 37):
        partition.feed(events[start : start + 37])
        partition.restart()
        assert partition.opened() == set()
    assert essence(partition.messages) == undisturbed(events, rejected=[])


def test_an_event_opens_its_own_stream_and_shows_it_even_if_it_is_a_repeat():
    partition = with_journals()
    partition.restart()
    assert ranked(partition.feed([league("a")[10], league("b")[0]])) == [("a", 11)]
    assert partition.opened() == partition.board.postings().keys() == {"a", "b"}
    assert partition.board.figures()["a"].status.events == 10  # nothing has been committed


@pytest.mark.parametrize("matches", [1, 40, 700])
def test_the_figures_of_an_unopened_stream_are_those_of_its_monitor(matches):
    events, partition = league()[:matches], LazyPartition()
    partition.feed(events[:-1])
    partition.feed(events[-1:])
    stream = partition.processor.streams["default"]
    partition.restart()
    figures = replace(stream.monitor.status(), fits=0), stream.confirmed_at
    assert (partition.board.figures(), partition.opened()) == ({"default": figures}, set())


def test_damage_is_noticed_without_opening():
    good = with_journals("a").state
    for key, value in good.items():
        for wrong in (value[:-1] + bytes([value[-1] ^ 1]), None):
            damaged = dict(good)
            apply_writes(damaged, [(key, wrong)])
            with pytest.raises(UnusableStreamsError, match="state rebuild a`"):
                LazyPartition(damaged)


@pytest.mark.parametrize("model", [{"horizon": 7}, {"home_advantage": False}])
def test_other_settings_are_refused_without_opening(model):
    with pytest.raises(UnusableStreamsError, match=f"'a', 'b' .* {next(iter(model))}.* back"):
        with_journals("ab").restart(model=model)


def test_a_newer_format_is_refused_without_opening(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(pages, "FORMAT_VERSION", 999)
        partition = with_journals("a")
    with pytest.raises(UnusableStreamsError, match="format version 999"):
        partition.restart()


def test_a_fault_that_only_opening_finds_gets_the_same_advice(monkeypatch):
    def refuse(*_):
        raise CorruptStateError("it is odd")

    partition = with_journals()
    partition.restart()
    monkeypatch.setattr(Monitor, "from_pages", refuse)
    with pytest.raises(UnusableStreamsError, match=r"'b' cannot be used: it is odd.*rebuild b`"):
        partition.feed(league("b")[10:11])


def test_a_stream_that_owes_a_ranking_is_opened_first_and_pays():
    partition = with_journals()
    partition.restart(rankings={"interval_seconds": 1e9})
    assert ranked(partition.feed(league("c")[10:12], behind=False)) == [("c", 11)]
    partition.restart()
    assert partition.processor.unopened.is_urgent()
    assert partition.open_one() == "c"
    assert partition.processor.owes_ranking()
    assert ranked(partition.feed([])) == [("c", 12)]
    assert not partition.processor.unopened.is_urgent()


@pytest.mark.parametrize("status", [None, {"of another release": 1}])
def test_a_head_without_figures_gets_them_once_its_stream_is_open(status):
    partition = LazyPartition(with_status(with_journals().state, status))
    assert (partition.board.count(), partition.board.figures()) == (3, {})
    assert partition.processor.unopened.is_urgent()
    partition.processor.open_some(math.inf)
    assert partition.processor.owes_state()
    batch = partition.feed([])
    assert (len(batch.state), batch.messages, partition.processor.owes_state()) == (3, [], False)
    partition.restart()
    assert [one.status.events for one in partition.board.figures().values()] == [10] * 3


def test_a_reader_has_its_stream_opened_out_of_turn():
    partition = with_journals()
    partition.restart()
    with ThreadPoolExecutor(1) as reader:
        view = reader.submit(partition.board.view, "c")
        eventually(lambda: partition.processor.open_some(0, only_wanted=True) or view.done())
    assert (view.result().status.events, partition.opened()) == (10, {"c"})


def test_a_stream_that_stays_unopened_is_busy_and_one_that_has_moved_stays_away():
    partition = with_journals()
    partition.restart(patience=0)
    with pytest.raises(BusyError):
        partition.board.ask("c", Monitor.items)
    partition.board.remove("abc")
    partition.processor.open_some(math.inf)
    with pytest.raises(UnknownStreamError):
        partition.board.ask("c", Monitor.items)


def test_journals_are_folded_for_the_sake_of_the_whole_worker_but_not_at_a_loss():
    partition, elsewhere = with_journals(), [0.0]
    streams = partition.processor.streams
    partition.processor = own = Processor(
        Runtime(Settings()), streams, print, all_journals=lambda: own.journal_seconds + elsewhere[0]
    )
    for name, seconds in {"a": (0.5, 0.01), "b": (0.5, 0.4), "c": (0.001, 0.0)}.items():
        streams[name].journal_seconds, streams[name].checkpoint_seconds = seconds
    assert not own.owes_state()
    elsewhere[0] = processor._JOURNAL_SECONDS
    assert own.owes_state()
    partition.feed([])
    assert [streams[name].journal_length for name in "abc"] == [0, 5, 5]
    assert not own.owes_state()
