import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pscare_core import Confirmer, Detector
from tests.core import sports_brute_force
from tests.core.feeds import awkward, code_lengths

DAY = 86_400.0


def seasons(seed, items, lengths, *, kept=0.0, spread=1.2, scored=1.0, labels=False):
    """Keyword arguments of `update`. Each season keeps the share `kept` of the strengths."""
    random = np.random.default_rng(seed)
    strengths, matches = random.normal(0, spread, items), []
    for year, length in enumerate(lengths):
        for number in range(length):
            a, b = random.choice(items, 2, replace=False)
            home = (None, "a", "b")[random.integers(3)]
            margin = round(4 * (strengths[a] - strengths[b] + 1.6 * random.normal()))
            match = {"item_a": f"T{a}", "item_b": f"T{b}", "home": home}
            match["outcome"] = (np.sign(margin).item() + 1) / 2
            match["margin"] = margin if random.random() < scored else None
            match["season"] = str(year) if labels else None
            match["time"] = None if labels else (365 * year + 200 * number / length) * DAY
            matches.append(match)
        strengths = kept * strengths + math.sqrt(1 - kept**2) * random.normal(0, spread, items)
    return matches


def follow(detector, matches):
    lengths = []
    for match in matches:
        detector.update(**match)
        lengths.append(detector.code_length)
    return np.array(lengths)


def announcements(matches, criterion="sports"):
    detector, news = Detector(criterion), []
    confirmer = Confirmer(detector)
    for match in matches:
        detector.update(**match)
        news += [(detector.events, one) for one in confirmer.review()]
    return news


@settings(max_examples=8)
@given(
    seed=st.integers(0, 10**6),
    items=st.integers(2, 5),
    horizon=st.sampled_from([1, 20, 100_000]),
    min_segment=st.sampled_from([1, 7, 30]),
    kept=st.sampled_from([0.0, 0.8]),
    scored=st.sampled_from([0.0, 0.6, 1.0]),
    labels=st.booleans(),
)
def test_any_feed_matches_brute_force(seed, items, horizon, min_segment, kept, scored, labels):
    matches = seasons(seed, items, [70, 14, 60, 40, 56], kept=kept, scored=scored, labels=labels)
    detector = Detector("sports", horizon=horizon, min_segment=min_segment, correction_window=0)
    lengths, changes = sports_brute_force.solve(matches, horizon, min_segment)
    np.testing.assert_allclose(follow(detector, matches), lengths, rtol=0, atol=1e-6)
    assert detector.change_points == changes


def test_a_pruned_feed_with_a_feature_matches_brute_force():
    matches = seasons(1, 4, [40, 60, 100, 100, 100], kept=-0.9, spread=2.0, scored=0.8)
    for number, match in enumerate(matches):
        match["features"] = {"rest": number % 3 - 1.0}
    detector = Detector("sports", features={"rest": 1.0}, correction_window=0)
    lengths, changes = sports_brute_force.solve(matches, 100_000, 30)
    np.testing.assert_allclose(follow(detector, matches), lengths, rtol=0, atol=1e-6)
    assert detector.change_points == changes
    assert {*changes} & {100, 200, 300}
    assert detector.candidates < len(matches) - 30 - 40  # The first break has been pruned.


def test_pruning_never_drops_a_break_that_could_still_win():
    matches = seasons(2, 6, [100] * 30, kept=0.5)
    pruned, whole = (Detector("sports", correction_window=window) for window in (0, 3_000))
    assert follow(pruned, matches) == pytest.approx(follow(whole, matches), abs=1e-6)
    assert pruned.candidates < whole.candidates / 3


def test_with_no_scores_times_or_seasons_it_is_mixture():
    games = awkward(3, 5, 600)
    sports, mixture = Detector("sports"), Detector()
    assert code_lengths(sports, games) == pytest.approx(code_lengths(mixture, games), abs=1e-8)
    assert sports.change_points == mixture.change_points != []


def test_the_other_criteria_ignore_scores_times_and_seasons():
    matches, bare = seasons(4, 4, [100, 100]), Detector()
    games = [(m["item_a"], m["item_b"], m["outcome"], m["home"]) for m in matches]
    assert (follow(Detector(), matches) == code_lengths(bare, games)).all()


def test_the_units_of_the_score_do_not_matter():
    matches = seasons(5, 6, [200, 200])
    rescaled = [{**match, "margin": 250 * match["margin"]} for match in matches]
    expected = follow(Detector("sports"), matches)
    assert follow(Detector("sports"), rescaled) == pytest.approx(expected, abs=1e-6)


def test_a_change_at_a_break_is_confirmed_sooner_than_under_mixture_and_says_so():
    matches = seasons(6, 20, [1_000, 1_000], spread=0.7)
    (sports_at, first), *_ = announcements(matches)
    (mixture_at, other), *_ = announcements(matches, "mixture")
    assert (first.index, first.at_break, other.at_break) == (1_000, True, False)
    assert sports_at - 1_000 < (mixture_at - 1_000) / 2
    assert first.evidence >= 4


def test_a_change_in_mid_season_is_not_at_a_break():
    matches = seasons(7, 12, [400, 400, 400], kept=1.0)
    for match in matches[600:]:
        match.update(item_a=match["item_b"], item_b=match["item_a"])
    ((_, only),) = announcements(matches)
    assert not only.at_break
    assert only.interval[0] <= 600 <= only.interval[1]


def test_the_prospect_of_a_change_looks_at_breaks():
    detector = Detector("sports")
    follow(detector, seasons(8, 12, [400, 60], kept=1.0))
    position, evidence = Confirmer(detector).prospect()
    assert position == 400
    assert -11 < evidence < 0


def test_a_ranking_counts_matches_and_is_the_same_after_restoring():
    matches, detector = seasons(9, 10, [500, 150], kept=0.0, scored=0.7), Detector("sports")
    follow(detector, matches)
    ranking = detector.ranking()
    assert (ranking.start, sum(line.games for line in ranking)) == (500, 300)
    assert Detector.from_bytes(detector.to_bytes()).ranking()[0].score == pytest.approx(
        ranking[0].score, abs=1e-9
    )


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), stops=st.sets(st.integers(1, 399), min_size=1, max_size=5))
def test_rewinding_and_restoring_leave_no_trace(seed, stops):
    matches, wrong = seasons(seed, 5, [100] * 4), seasons(seed + 1, 7, [20, 20], labels=True)
    disturbed, steady = (Detector("sports", correction_window=40) for _ in range(2))
    for position, match in enumerate(matches):
        if position in stops | {100, 101}:
            follow(disturbed, wrong)
            disturbed = Detector.from_bytes(disturbed.to_bytes())
            disturbed.rewind(position)
        assert follow(disturbed, [match]) == pytest.approx(follow(steady, [match]), abs=1e-8)
    assert (disturbed.change_points, disturbed.items) == (steady.change_points, steady.items)


def test_thinning_bounds_the_state_and_a_later_change_is_still_found():
    matches = seasons(10, 4, [200] * 42, kept=1.0)
    for match in matches[8_000:]:
        match.update(item_a=match["item_b"], item_b=match["item_a"])
    small = {"correction_window": 50, "candidate_budget": 1_000}
    thinned, whole, sizes = Detector("sports", **small), Detector("sports"), []
    for start in range(0, len(matches), 500):
        part = matches[start : start + 500]
        assert follow(thinned, part) == pytest.approx(follow(whole, part), abs=1e-6)
        sizes.append(len(saved := thinned.to_bytes()))
        thinned = Detector.from_bytes(saved)
    assert not thinned.exact
    assert max(sizes[8:]) < 1.2 * max(sizes[:8])
    assert thinned.change_points == [8_000]


def test_a_wild_date_opens_no_break():
    matches = seasons(11, 6, [300, 200], kept=0.3)
    mistyped = [dict(match) for match in matches]
    mistyped[150]["time"] += 180 * 365 * DAY
    detector = Detector("sports")
    follow(detector, mistyped)
    assert detector.evidence().breaks == [300]


@pytest.mark.parametrize("margin", [math.nan, math.inf])
def test_a_margin_that_is_no_number_changes_nothing(margin):
    detector = Detector("sports")
    follow(detector, seasons(12, 3, [50]))
    before = detector.to_bytes()
    with pytest.raises(ValueError, match="margin"):
        detector.update("T0", "new", 1.0, margin=margin)
    assert detector.to_bytes() == before
