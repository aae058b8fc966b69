import doctest
import math

import numpy as np
import pytest

from pscare_core.form import Calendar, Form, calendar
from tests.core.form.feeds import DAY, YEAR, altered, scored

SEASONS = [year * 365 + day for year in range(3) for day in range(0, 200, 2)]


def follow(days, labels=None):
    """The breaks, and the latest day after each match."""
    own, breaks, latest = Calendar(), [], []
    for index, day in enumerate(days):
        if own.advance(None if day is None else day * DAY, labels and labels[index]):
            breaks.append(index)
        latest.append(own.latest and own.latest / DAY)
    return breaks, latest


def labelled(count=300):
    return [str(index // 100) for index in range(count)]


def test_the_example():
    assert doctest.testmod(calendar) == (0, 4)


@pytest.mark.parametrize(
    ("days", "labels"), [(SEASONS, None), ([None] * 300, labelled()), (SEASONS, labelled())]
)
def test_a_break_is_known_at_its_first_match(days, labels):
    assert follow(days, labels)[0] == [100, 200]


def test_a_long_pause_within_a_season_is_a_break():
    assert follow(SEASONS, ["one"] * 300)[0] == [100, 200]


def test_a_label_that_comes_a_few_matches_after_the_pause_is_the_same_break():
    assert follow(SEASONS, ["0"] * 3 + labelled(297))[0] == [100, 200]


@pytest.mark.parametrize("per_day", [1, 10])
@pytest.mark.parametrize("gap", [50, 400, 1_461])
def test_a_slow_feed_has_no_breaks(gap, per_day):
    days = [index // per_day * gap for index in range(300)]
    assert follow(days) == ([], days)


def test_a_slow_feed_has_a_break_where_it_pauses_for_long():
    days = np.cumsum(np.random.default_rng(1).exponential(30, 600))
    days[400:] += 1_500
    assert follow(days.tolist())[0] == [400]


@pytest.mark.parametrize("labels", [None, labelled()])
@pytest.mark.parametrize("late", [[101], [101, 103], [102, 103], range(150, 170)])
def test_late_matches_from_last_season_open_no_break(late, labels):
    days = [150 if index in late else day for index, day in enumerate(SEASONS)]
    labels = labels and ["0" if index in late else label for index, label in enumerate(labels)]
    breaks, latest = follow(days, labels)
    assert (breaks, latest) == ([100, 200], np.maximum.accumulate(days).tolist())


def test_a_late_match_from_a_season_before_the_feed_began_opens_no_break():
    days, labels = [*range(50), -200, *range(50, 60)], ["new"] * 50 + ["old"] + ["new"] * 10
    assert follow(days, labels)[0] == []


def test_interleaved_labels_open_one_break_each_time_that_they_move_on():
    labels = [f"{'cup' if index % 3 else 'league'} {index // 100}" for index in range(300)]
    assert follow([None] * 300, labels)[0] == [100, 200]


def test_a_feed_that_begins_to_send_labels_has_no_break_there():
    assert follow(range(100), [None] * 50 + ["2026"] * 50)[0] == []


@pytest.mark.parametrize("labels", [None, labelled()])
@pytest.mark.parametrize("years", [180, 10, -100, math.nan])
@pytest.mark.parametrize("place", [0, 1, 50, 99, 100, 101])
def test_one_wild_date_opens_no_break_and_does_not_stay(place, years, labels):
    days = [day + 366 * years if index == place else day for index, day in enumerate(SEASONS)]
    breaks, latest = follow(days, labels)
    assert breaks == [101 if place == 100 and not labels else 100, 200]
    believed = max(place + 1, 2)
    assert latest[believed:] == SEASONS[believed:]
    assert not place or latest[place] == SEASONS[place - 1]


def test_two_wild_dates_far_apart_in_the_feed_do_not_bear_each_other_out():
    days = [70_000 if index in (30, 40) else day for index, day in enumerate(SEASONS)]
    breaks, latest = follow(days)
    assert (breaks, max(latest)) == ([100, 200], SEASONS[-1])


@pytest.mark.parametrize(("labels", "breaks"), [(None, [50, 100, 200]), (labelled(), [100, 200])])
def test_next_years_date_is_a_break_only_if_no_label_denies_it(labels, breaks):
    days = [day + 365 * (index == 50) for index, day in enumerate(SEASONS)]
    found, latest = follow(days, labels)
    assert (found, latest[52:]) == (breaks, SEASONS[52:])


@pytest.mark.parametrize(
    ("years", "labels", "first"), [(7, None, 100), (30, None, 101), (30, labelled(), 100)]
)
def test_a_feed_that_resumes_after_years_is_followed(years, labels, first):
    days = [*range(100), *range(365 * years, 365 * years + 100)]
    breaks, latest = follow(days, labels)
    assert (breaks, latest[101:]) == ([first], days[101:])


@pytest.mark.parametrize("sports", [False, True])
@pytest.mark.parametrize("years", [180, -100])
@pytest.mark.parametrize("place", [0, 1, 200, 299, 301, 310])
def test_a_wild_date_ages_no_rating(place, years, sports):
    matches = scored(count=311)[0]
    clean, spoiled = Form(sports=sports), Form(sports=sports)
    for index, match in enumerate(matches):
        clean.observe(*match)
        spoiled.observe(*altered(match, time=match[4] + years * YEAR * (index == place)))
        if index >= place:
            assert np.allclose(spoiled.ratings(), clean.ratings(), atol=2e-3)
    assert spoiled.latest_time == pytest.approx(clean.latest_time, abs=DAY)
    assert spoiled.probability("T0", "T1", time=2 * YEAR) == pytest.approx(
        clean.probability("T0", "T1", time=2 * YEAR), abs=1e-3
    )
