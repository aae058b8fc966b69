"""Handing state from one worker, release or set of settings to the next."""

import re
import shlex
from pathlib import Path

from pscare_stream.commands.advice import with_settings
from pscare_stream.kafka.topics import offset_range
from pscare_stream.service.records import POSITION_KEY, by_stream
from tests.stream.feeds import essence, interleaved, league, undisturbed
from tests.stream.kafka import former_release
from tests.stream.kafka.test_refusals import delete_topic, obey
from tests.tools import eventually

NAMES = ("-a", "b's league", "c")
LEAGUES = [league(name, changes=0, length=30, seed=seed) for seed, name in enumerate(NAMES)]
EVENTS = interleaved(LEAGUES)


def send_part(site, part):
    for number, events in enumerate(LEAGUES):
        site.send(events[part], partition=number % 2)


def journals(site):
    return [key for number in (0, 1) for key in site.state(number) if b"journal/" in key]


def test_partitions_are_checkpointed_before_a_rebalance_with_no_failed_commit(site):
    site.kafka |= {"partitions": 2, "session_timeout_ms": 15_000}
    with site.running() as first:
        for part in (slice(10), slice(10, 12)):
            send_part(site, part)
            site.drain(first)
        assert journals(site)
        with site.running() as second:
            site.await_sharing(first, second)
            assert not journals(site)
            send_part(site, slice(12, None))
            site.drain(first, second)
        assert first.metric("pscare_commit_failures_total") == 0
    assert essence(site.messages()) == undisturbed(EVENTS)


def test_an_older_worker_that_meets_newer_state_stops_and_has_written_nothing(site, release):
    site.kafka["partitions"] = 2
    send_part(site, slice(10))
    site.process()
    send_part(site, slice(10, None))
    layout = site.layout()
    topics = (layout.output, layout.dead_letter, layout.state, layout.claims)

    def traces():
        partitions = [one for topic in topics for one in topic.all_partitions()]
        return site.committed(), [offset_range(site.admin, one) for one in partitions]

    eventually(lambda: not site.open_transactions())
    before = traces()
    older = site.spawn(**former_release.variables(release))
    assert older.wait(300) == 1
    assert "this release reads up to 1" in older.log("cannot go on")[0]["reason"]
    assert traces() == before

    going_back = site.command("state", "rebuild", "--all", **former_release.variables(release))
    assert going_back.stdout.count("from 10 matches") == len(NAMES)
    assert site.state()[POSITION_KEY].startswith(b"PSCR\0\1")
    site.process()
    assert essence(site.messages()) == undisturbed(EVENTS)


def test_the_advice_for_a_new_criterion_cures_every_stream_as_it_is_printed(site, tmp_path):
    site.kafka["partitions"] = 2
    send_part(site, slice(20))
    site.process()
    config = tmp_path / "new settings.toml"
    config.write_text('[model]\ncriterion = "sports"\n')

    refused = site.spawn("--config", str(config))
    assert refused.wait(300) == 1
    reason = refused.log("cannot go on")[0]["reason"]
    assert "same values of PSCARE_KAFKA__BOOTSTRAP_SERVERS" in reason
    done = obey(site, reason, "rebuild").splitlines()
    assert sorted(done) == [f"rebuilt {name} from 20 matches" for name in NAMES]
    send_part(site, slice(20, None))
    site.process(model={"criterion": "sports"})
    assert {name: own[-1].events for name, own in essence(site.messages()).items()} == (
        dict.fromkeys(NAMES, 30)
    )


def test_one_command_cures_every_damaged_partition(site):
    site.kafka["partitions"] = 2
    send_part(site, slice(20))
    site.process()
    delete_topic(site, site.layout().state.name)

    obey(site, site.refusal(), "rebuild")
    assert [sorted(by_stream(site.state(n))) for n in (0, 1)] == [["-a", "c"], ["b's league"]]


def test_only_advised_commands_are_given_the_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PSCARE_MODEL__HORIZON", "500")
    advice = with_settings("run `pscare-stream state reset -- -a`", Path("it's.toml"))
    (command,) = re.findall(r"`pscare-stream (.*)`", advice)
    config = str(tmp_path / "it's.toml")
    assert shlex.split(command) == ["state", "reset", "--config", config, "--", "-a"]
    assert advice.endswith("PSCARE_MODEL__HORIZON")
    assert with_settings("no command", Path("a.toml")) == "no command"
