import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy.elo import log_losses
from benchmarks.accuracy.scorelines import goals, heavy_tails, points, sets
from pscare_core.form import NOISE, Form, ShiftDetector
from pscare_core.pages import encode_page
from tests.core.form.feeds import DAY, YEAR, altered, scored


def read(matches, sports=True):
    form = Form(sports=sports)
    return [form.observe(*match) for match in matches]


def shown(readings):
    """The leads, with NaN for none, and their standard deviations."""
    leads, weights = np.array([(one.lead, one.weight) for one in readings], float).T
    return leads, NOISE / np.sqrt(weights)


def shifts(matches):
    detector = ShiftDetector(sports=True)
    return [
        (position, shift)
        for position, (*match, margin, season) in enumerate(matches)
        for shift in detector.update(*match, position=position, margin=margin, season=season)
    ]


@pytest.mark.parametrize("sport", [points, heavy_tails, goals, sets])
@pytest.mark.parametrize("share", [1, 3])
def test_a_margin_is_the_lead_in_logits_plus_the_stated_noise(sport, share):
    matches, truth = scored(sport, 10_000)
    matches = [altered(m, margin=None) if k % share else m for k, m in enumerate(matches)]
    leads, noise = shown(read(matches))
    later = np.isfinite(leads) & (np.arange(10_000) >= 3_000)
    assert later.sum() > 0.97 * 7_000 / share
    leads, noise, truth = leads[later], noise[later], truth[later]
    assert leads @ truth / (truth @ truth) == pytest.approx(1, abs=0.1)
    assert 0.9 < np.std((leads - truth) / noise) < 1.05


def test_the_unit_of_scoring_does_not_matter():
    matches = scored(count=500)[0]
    other = [altered(match, margin=match[5] / 1_000) for match in matches]
    assert np.allclose(shown(read(other)), shown(read(matches)), equal_nan=True)


def test_the_scale_follows_a_sport_that_scores_more_and_more():
    matches, truth = scored(count=12_000)
    leads, noise = shown(
        read(altered(m, margin=m[5] * (1 + k / 6_000)) for k, m in enumerate(matches))
    )
    assert np.std(((leads - truth) / noise)[-3_000:]) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_new_way_of_scoring_is_learned_afresh(factor):
    matches, truth = scored(count=2_400)
    matches[2_000:] = [altered(match, margin=factor * match[5]) for match in matches[2_000:]]
    leads, noise = shown(read(matches))
    assert np.isfinite(leads[2_000:2_030]).sum() <= (20 if factor < 1 else 5)
    assert np.std(((leads - truth) / noise)[2_200:]) == pytest.approx(1, abs=0.15)


def test_goals_that_give_way_to_1_0_for_every_win_are_soon_set_aside():
    matches = scored(goals, 1_500)[0]
    matches[1_000:] = [altered(match, margin=np.sign(match[5])) for match in matches[1_000:]]
    leads = shown(read(matches))[0]
    assert np.isfinite(leads[900:1_000]).all() and np.isnan(leads[1_030:]).all()


@pytest.mark.parametrize("place", [0, 5, 20, 500])
def test_a_typing_error_is_clipped_and_spoils_no_other_match(place):
    matches = scored(goals, 700)[0]
    clean = shown(read(matches))[0]
    matches[place] = altered(matches[place], outcome=1.0, margin=200)
    leads = shown(read(matches))[0]
    assert not leads[place] > 9
    assert np.std(leads[501:]) == pytest.approx(np.std(clean[501:]), rel=0.05)


@pytest.mark.parametrize("margin", [lambda m: float(np.sign(m)), lambda m: 0.0, lambda m: -m])
def test_scores_that_carry_no_margin_count_as_no_scores(margin):
    matches = scored(goals, 1_000)[0]
    readings = read(altered(match, margin=margin(match[5])) for match in matches)
    bare = read(altered(match, margin=None) for match in matches)
    assert [(one.chance, one.lead) for one in readings] == [(one.chance, None) for one in bare]


def test_a_draw_has_a_margin_and_a_shoot_out_has_none():
    ends = [("T0", "T1", outcome, None, None, 0.0, None) for outcome in (0.5, 1.0)]
    draw, shoot_out = read(scored(goals, 200)[0] + ends)[-2:]
    assert (draw.lead, shoot_out.lead) == (pytest.approx(0), None)


def test_margins_that_say_nothing_more_than_the_result_are_set_aside():
    def any_size(leads, random):
        return np.sign(points(leads, random)) * random.lognormal(size=len(leads))

    assert np.isnan(shown(read(scored(any_size)[0]))[0][-1_000:]).all()


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_no_margins_make_a_rating_other_than_finite(margins):
    form = Form(sports=True)
    for margin in margins * 60 + margins[:1] * 200:
        assert 0 < form.update("x", "y", 0.5 + np.sign(margin) / 2, margin=margin) < 1
    assert np.abs(form.ratings()).max() < 20


def test_a_margin_that_is_no_number_changes_nothing():
    form = Form(sports=True)
    with pytest.raises(ValueError, match="margin"):
        form.update("x", "y", 1, time=1.0, margin=math.inf, season="1")
    assert encode_page(form.state()) == encode_page(Form(sports=True).state())


def test_without_sports_margins_and_seasons_are_ignored():
    matches = scored(count=700)[0]
    assert read(matches, sports=False) == read((match[:5] for match in matches), sports=False)


def test_margins_and_breaks_each_improve_forecasts():
    matches = [altered(match, time=None) for match in scored(count=9_000, jump=0.5)[0]]
    both, *others = (
        log_losses(
            [one.chance for one in read(altered(m, **less) for m in matches)], matches
        ).mean()
        for less in ({}, {"margin": None}, {"season": None})
    )
    assert both < min(others)


def test_a_break_carries_the_ratings_from_just_before_it():
    form = Form(sports=True)
    for match in scored(count=300)[0]:
        assert form.observe(*altered(match, home="a")).carried is None
    edge, ratings = form.home_advantage, [form.rating(item) for item in form.items]
    means, errors = form.observe("T0", "newcomer", 1, time=YEAR).carried
    assert (means[0], list(zip(means[1:], errors[1:], strict=True))) == (edge, ratings)


def test_a_forecast_across_a_break_or_at_a_wild_date_is_the_one_that_the_match_gets():
    form, matches = Form(sports=True), scored(count=700)[0]
    matches[400] = altered(matches[400], time=180 * YEAR)
    matches[600] = altered(matches[600], time=None)
    for a, b, outcome, home, time, margin, season in matches:
        beforehand = form.probability(a, b, home, time, season=season)
        assert form.observe(a, b, outcome, home, time, margin, season).chance == pytest.approx(
            beforehand, abs=1e-12
        )


def test_the_first_margins_of_a_wide_league_are_on_the_scale_of_later_ones():
    ratios = []
    for seed in range(6):
        matches = scored(count=1_500, seed=seed, items=20, spread=2, season=2_000)[0]
        scale = shown(read(matches))[0] / [match[5] for match in matches]
        scale = scale[np.isfinite(scale)]
        ratios.append(np.median(scale[:100]) / np.median(scale[-500:]))
    assert np.mean(ratios) == pytest.approx(1, abs=0.08)


def test_a_late_match_does_not_age_a_sports_rating_twice():
    matches = scored(count=200)[0]
    late = [altered(m, time=m[4] - 30 * DAY) if k == 150 else m for k, m in enumerate(matches)]
    assert read(late)[-1].chance == pytest.approx(read(matches)[-1].chance, abs=1e-4)


@pytest.mark.parametrize("sport", [points, heavy_tails, goals, sets])
def test_false_shifts_stay_under_the_stated_rate(sport):
    assert 10 < len(shifts(scored(sport, 30_000)[0])) <= 60


def test_margins_find_a_shift_sooner():
    def delay(matches):
        return next((position - 399 for position, _ in shifts(matches) if position >= 400), 100)

    feeds = []
    for seed in range(100):
        margins = points(np.repeat([-0.75, 0.75], [400, 100]), np.random.default_rng(seed))
        feeds.append([("x", "y", float(m > 0), None, None, m, None) for m in margins])
    bare = [[altered(match, margin=None) for match in feed] for feed in feeds]
    assert np.median([*map(delay, feeds)]) < 0.8 * np.median([*map(delay, bare)])


def test_the_usual_summers_change_raises_fewer_shifts_where_breaks_are_known():
    matches = scored(count=30_000, jump=0.35)[0]
    unknown = [altered(match, time=None, season=None) for match in matches]
    assert len(shifts(matches)) < 0.85 * len(shifts(unknown))


def test_evidence_that_has_stood_unproved_for_a_season_is_dropped_at_a_break():
    matches = scored(count=40_000, jump=0.5)[0]
    seasons = [position // 300 - shift.onset // 300 for position, shift in shifts(matches)]
    assert len(seasons) > 50 and max(seasons) <= 2
