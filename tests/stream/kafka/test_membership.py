"""A worker gets its place in the group however its polls happen to fall."""

import time

import pytest

from pscare_stream.kafka import worker
from pscare_stream.kafka.membership import Membership
from tests.stream.feeds import essence, league, undisturbed
from tests.tools import eventually


@pytest.fixture
def group(site):
    site.kafka["session_timeout_ms"] = 60_000
    group = Membership(site.layout())
    yield group
    group.leave()


def next_assignment(group):
    """Poll without waiting, so that every answer of the broker comes between two polls."""
    return eventually(lambda: group.poll(wait=False) or group.new_assignment())


def test_a_join_that_ends_between_two_polls_counts(group):
    assert next_assignment(group) == {0}
    assert group.consumer.group_metadata().generation_id == 1


def test_a_leader_finishes_the_join_that_new_partitions_made_it_begin(site, group):
    assert next_assignment(group) == {0}
    topic, consumer = site.kafka["input_topic"], group.consumer
    site.admin.create_partitions({topic: 2})
    eventually(lambda: consumer.topics() and consumer.partitions_for_topic(topic) == {0, 1})

    assert next_assignment(group) == {0, 1}


def test_a_worker_whose_client_never_joins_starts_over_with_a_new_one(site, monkeypatch):
    events, made = league(), []

    def deaf_at_first(*arguments, **options):
        made.append(group := Membership(*arguments, **options))
        if len(made) == 1:
            group.consumer.poll = lambda *_: time.sleep(0.05) or {}
        return group

    monkeypatch.setattr(worker, "Membership", deaf_at_first)
    monkeypatch.setattr(worker, "_JOIN_SECONDS", 0.0)
    site.process(events)

    assert len(made) > 1
    assert essence(site.messages()) == undisturbed(events)
