"""Matches that are reported again and again as the score moves."""

from datetime import timedelta

import numpy as np
import pytest

from pscare_core.simulation import play, random_scores, shifts_in_turn
from pscare_stream.errors import Cause
from pscare_stream.events import CovariateUpdate, Match
from pscare_stream.settings.model import Limits
from tests.stream.monitor.feeds import START, alerts_of, altered, matches, monitor_with, restarted
from tests.stream.monitor.test_corrections import garbled, refusal, void

TRUTH = matches(play(shifts_in_turn(random_scores(8, seed=1)[0], 5, 3), 300, seed=1).games)


def shifts(alerts):
    return [alert for alert in alerts if alert.type == "item_shift"]


def evidence_and_loss(monitor):
    return monitor.to_pages()["ratings"]


@pytest.fixture(scope="module")
def right():
    monitor = monitor_with()
    return monitor, shifts(alerts_of(monitor, TRUTH))


def test_a_goalless_draw_before_each_final_leaves_no_trace(right):
    monitor, (clean, expected) = monitor_with(), right
    feed = [report for match in TRUTH for report in (altered(match, outcome=0.5), match)]
    found = shifts(alerts_of(monitor, feed))
    assert evidence_and_loss(monitor) == evidence_and_loss(clean)
    assert len(expected) >= 5
    assert [(one.item, one.direction) for one in found] == [
        (one.item, one.direction) for one in expected
    ]


@pytest.mark.parametrize("reach", [3, 400])
def test_corrections_and_voids_give_the_evidence_and_loss_of_a_right_feed(right, reach):
    monitor, (clean, _) = monitor_with(), right
    for place, event in enumerate(garbled(TRUTH, np.random.default_rng(1), reach)):
        monitor.apply(event)
        monitor = restarted(monitor) if place % 700 == 0 else monitor
    assert evidence_and_loss(monitor) == evidence_and_loss(clean)
    assert monitor.item_history(TRUTH[0].item_a).form == clean.item_history(TRUTH[0].item_a).form


def test_shifts_that_are_proved_again_are_not_published_again(right):
    monitor = restarted(right[0])
    assert sum(shift.events > len(TRUTH) - 850 for shift in right[1]) >= 3
    for match in TRUTH[-1000:-850]:
        monitor.apply(altered(match, id=f"bogus {match.id}", time=None, outcome=0.5))
        monitor.apply(void(f"bogus {match.id}"))
    again = alerts_of(restarted(monitor), [void(match.id) for match in TRUTH[-990:-980]])
    assert shifts(again) == []


def test_a_shift_that_only_a_correction_proves_is_published_then(right):
    shift, monitor = right[1][0], monitor_with()
    known = TRUTH[: shift.events + 5]
    hidden = [m for m in known[shift.onset :] if shift.item in (m.item_a, m.item_b)]
    wrong = [altered(m, outcome=1 - m.outcome) if m in hidden[::2] else m for m in known]
    assert shift.item not in {one.item for one in shifts(alerts_of(monitor, wrong))}
    (late,) = (one for one in shifts(alerts_of(monitor, hidden[::2])) if one.item == shift.item)
    assert (late.direction, late.events) == (shift.direction, len(known))


def test_correcting_the_latest_match_plays_no_other_again(right):
    monitor, heard = restarted(right[0]), []
    correction = altered(TRUTH[-3], outcome=0.5)
    assert (monitor.depth(TRUTH[-3]), monitor.depth(correction)) == (0, 3)
    monitor.apply(correction, lambda *progress: heard.append(progress))
    assert heard == [("league", done, 3) for done in (1, 2, 3)]


def report(status=None, days=0, **result):
    time = START + timedelta(days=days)
    return Match(id="1", time=time, item_a="a", item_b="b", status=status, **result)


def test_only_a_finished_match_counts_and_one_abandoned_afterwards_is_voided():
    monitor = monitor_with()
    feed = [
        (report("NS"), "unfinished"),
        (report("1H", score_a=0, score_b=0), "unfinished"),
        (report("ABD"), "unfinished"),
        (report("FT", score_a=2, score_b=1), "match"),
        (report("2H", score_a=1, score_b=1), "unfinished"),
        (report("ABD"), "void"),
        (report("ABD"), "duplicate"),
        (report("FT", days=200, winner="b"), "match"),
        (report("Postponed", days=199), "unfinished"),
    ]
    assert [monitor.apply(event).effect for event, _ in feed] == [effect for _, effect in feed]
    assert monitor.ranking().items[0].item == "b"


@pytest.mark.parametrize("window", [0, 10])
@pytest.mark.parametrize(
    "again", [report(days=365, outcome=1), report(days=-70, outcome=0), report("ABD", days=365)]
)
def test_a_known_id_months_away_is_a_conflict(window, again):
    monitor = monitor_with(correction_window=window)
    monitor.apply(report(outcome=1))
    monitor = restarted(monitor)
    assert refusal(monitor, again) == Cause.ID_CONFLICT
    assert monitor.apply(report(days=20, outcome=1)).effect == "duplicate"


def test_an_item_stops_counting_once_its_matches_are_void_unless_it_has_covariates():
    monitor = monitor_with(limits=Limits(max_items_per_stream=3), item_covariates={"pay": {}})
    typo, newcomer = (Match(id=b, item_a="a", item_b=b, outcome=1) for b in ("typo", "c"))
    alerts_of(monitor, [typo, report(outcome=1)])
    assert refusal(monitor, newcomer) == Cause.TOO_MANY_ITEMS
    alerts_of(monitor, [void("typo"), newcomer, CovariateUpdate(item="c", covariates={"pay": 1})])
    monitor.apply(void("c"))
    assert refusal(restarted(monitor), typo) == Cause.TOO_MANY_ITEMS


@pytest.mark.parametrize("criterion", ["mixture", "sports"])
def test_a_wild_date_does_not_stay_the_latest(criterion):
    monitor, events = monitor_with(criterion=criterion), TRUTH[:60]
    wild = altered(events[30], time=START.replace(year=2206))
    late = [monitor.apply(event).late for event in [*events[:30], wild, *events[31:]]]
    assert not any(late)
    assert monitor.ranking().time == monitor.status().last_event_time == events[-1].time
