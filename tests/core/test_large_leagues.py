"""The sparse paths, against the brute force on small leagues and the dense path on large ones."""

import tracemalloc

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pscare_core import Detector, history, ranking
from tests.core import brute_force, sports_brute_force
from tests.core.feeds import awkward, code_lengths
from tests.core.ladders import ladder
from tests.core.test_sports import follow, seasons

SPARSE, DENSE = 0, 10**6


def under(few_columns, work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(history, "FEW_COLUMNS", few_columns)
        return work()


@settings(max_examples=8)
@given(
    seed=st.integers(0, 10**6),
    items=st.integers(2, 9),
    horizon=st.sampled_from([1, 20, 100_000]),
    min_segment=st.sampled_from([1, 7, 30]),
    with_covariates=st.booleans(),
)
@pytest.mark.parametrize("criterion", ["mixture", "two-part"])
def test_the_sparse_path_matches_brute_force(
    criterion, seed, items, horizon, min_segment, with_covariates
):
    games, names = awkward(seed, items, 160), [f"T{k}" for k in range(items)]
    covariates = {name: [k**2] for k, name in enumerate(names[:3])} if with_covariates else None
    arguments = criterion, names, covariates, horizon, min_segment
    found = under(SPARSE, lambda: code_lengths(Detector(*arguments, correction_window=0), games))
    np.testing.assert_allclose(found, brute_force.solve(games, *arguments)[0], rtol=0, atol=1e-6)


def test_the_sparse_path_matches_brute_force_under_sports():
    matches = seasons(1, 8, [70, 14, 60, 40], kept=0.5, scored=0.7)
    found = under(SPARSE, lambda: follow(Detector("sports", horizon=20, min_segment=7), matches))
    np.testing.assert_allclose(
        found, sports_brute_force.solve(matches, 20, 7)[0], rtol=0, atol=1e-6
    )


def test_a_league_that_takes_the_sparse_path_by_itself_has_the_least_total_of_all_fits():
    (games, _), detector = ladder(90, 260, seed=1, neighbours=4, home=True), Detector(horizon=2)
    lengths = np.r_[0, code_lengths(detector, games)]
    x, y = brute_force.design_matrix(games, detector.items)
    for now in (150, 205, 260):
        starts = np.array([0, *range(30, now - 29)])
        inside = (np.arange(260) >= starts[:, None]) & (np.arange(260) < now)
        variance, zeros = np.full(x.shape[1], 0.25), np.zeros((len(starts), x.shape[1]))
        _, loss, _ = brute_force.fit(x, inside * 1.0, inside * y, variance, zeros)
        totals = lengths[starts] + np.log(2) + loss + np.log1p(inside @ x**2 / 16).sum(axis=1) / 2
        assert lengths[now] == pytest.approx(totals.min(), abs=1e-6)


@pytest.mark.parametrize("criterion", ["mixture", "sports"])
@pytest.mark.parametrize(
    ("league", "options"),
    [
        ({"changes": 1, "home": True}, {}),
        ({"neighbours": 3}, {"horizon": 3}),
        ({"neighbours": 10, "home": True}, {"horizon": 20, "item_prior_sd": 1.5}),
        ({"changes": 1}, {"horizon": 3, "item_prior_sd": 3.0}),
        ({"neighbours": 3, "home": True}, {"horizon": 3, "item_prior_sd": 100.0}),
        ({"changes": 2}, {"horizon": 20, "covariates": {f"P{k}": [k % 7] for k in range(99)}}),
    ],
)
def test_the_sparse_path_matches_the_dense_one(criterion, league, options):
    games, leads = ladder(110, 1_200, seed=2, **league)

    def play():
        detector, lengths = Detector(criterion, correction_window=50, **options), []
        for number, (game, lead) in enumerate(zip(games, leads, strict=True)):
            margin = round(5 * lead) if number % 5 else None
            detector.update(*game, margin=margin, season=str(number // 450))
            lengths.append(detector.code_length)
        return lengths, detector.change_points

    (lengths, changes), (expected, expected_changes) = under(SPARSE, play), under(DENSE, play)
    np.testing.assert_allclose(lengths, expected, rtol=0, atol=1e-7)
    assert changes == expected_changes


@pytest.mark.parametrize("criterion", ["mixture", "sports"])
@pytest.mark.parametrize("items", [8, 150])
def test_wrong_turns_leave_no_trace_and_shallow_ones_cost_few_fits(criterion, items):
    games, _ = ladder(items, 900, seed=3, neighbours=5, changes=1, home=True)
    wandering, straight = (Detector(criterion, horizon=20) for _ in range(2))
    for number, (a, b, outcome, home) in enumerate(games):
        for _ in range(9 if number % 50 == 0 else 1):
            wandering.update(a, b if number % 7 else "Nobody", 0.5, home, season=str(number // 290))
        wandering.rewind(number)
        for detector in (wandering, straight):
            detector.update(a, b, outcome, home, season=str(number // 300))
        assert wandering.code_length == pytest.approx(straight.code_length, abs=1e-7)
        if number % 70 == 0:
            assert table(wandering) == pytest.approx(table(straight), abs=1e-9)
    assert wandering.change_points == straight.change_points
    assert wandering.fits < 4 * straight.fits


def test_a_deep_rewind_under_a_weak_prior_forgets_an_item_whole():
    """The old inverse makes the forgotten item's small score look ten thousand times stiffer."""
    kept = [("a", "b", 0.5)] * 40
    wandering, straight = (Detector("two-part", "abc") for _ in range(2))
    code_lengths(wandering, [*kept, *[("a", "c", 0.5)] * 600, ("a", "c", 1.0)])
    wandering.rewind(39)
    assert code_lengths(wandering, kept[:1]) == pytest.approx(
        code_lengths(straight, kept)[-1], abs=1e-9
    )


@numba.njit
def is_expanded(window):
    return window.expanded


def table(detector):
    lines = detector.ranking()
    return np.array([(line.score, line.std_error, line.games) for line in lines])


@pytest.mark.parametrize("criterion", ["mixture", "sports"])
def test_features_that_are_all_distinct_match_a_fit_of_every_row(criterion):
    random, (games, leads) = np.random.default_rng(4), ladder(5, 4_000, seed=4, home=True)
    covariates = {f"P{k}": [k**2] for k in range(5)}
    detector = Detector(criterion, covariates=covariates, features={"odds": 1, "rest": 1})
    expanded = 0
    for number, (game, lead) in enumerate(zip(games, leads, strict=True)):
        features = {"odds": lead / 4 + random.normal(), "rest": random.normal()}
        detector.update(*game, features=features, margin=round(5 * lead) if number % 2 else None)
        if is_expanded(detector._optimum.window(0, number + 1)):
            # Evidence fits the window afresh, and so never from a series.
            assert detector.evidence().of_optimum(0, number + 1) == pytest.approx(0, abs=1e-8)
            expanded += 1
    assert expanded > 20


@pytest.mark.parametrize(
    ("league", "options"),
    [
        ({"home": True}, {"covariates": {f"P{k}": [k, k % 5] for k in range(150)}}),
        ({"neighbours": 1}, {"horizon": 10**100}),
        ({"neighbours": 3, "home": True}, {"horizon": 10**100, "item_prior_sd": 2.0}),
        ({"neighbours": 3, "home": True}, {"horizon": 10**100, "item_prior_sd": 10.0}),
    ],
)
def test_a_large_ranking_is_exact_but_for_two_percent_of_its_errors(league, options, monkeypatch):
    games, _ = ladder(150, 1_500, seed=5, **league)
    club = [(f"C{k % 5}", f"C{(k + 1 + k // 5 % 2) % 5}", k % 3 / 2) for k in range(400)]
    detector = Detector(**options)
    code_lengths(detector, [*club, *games])
    exact = detector.segment(0, detector.events)
    monkeypatch.setattr(ranking, "EXACT_ITEMS", 0)
    near, restored = (
        one.segment(0, one.events) for one in (detector, Detector.from_bytes(detector.to_bytes()))
    )
    errors = np.array([[line.std_error for line in lines] for lines in (exact, near, restored)])
    assert 0 < np.abs(errors[1] / errors[0] - 1).max() < 0.02
    assert errors[2] == pytest.approx(errors[1], abs=1e-10)
    assert [line.score for line in near] == pytest.approx([line.score for line in exact], abs=1e-10)
    assert near.beta_std_error == pytest.approx(exact.beta_std_error)
    assert near.home_advantage_std_error == pytest.approx(exact.home_advantage_std_error)


@pytest.mark.parametrize("item_prior_sd", [0.5, 3.0])
def test_nothing_takes_the_square_of_the_items(item_prior_sd):
    games, _ = ladder(6_000, 2_000, seed=6)
    detector = Detector(correction_window=100, horizon=2, item_prior_sd=item_prior_sd)
    code_lengths(detector, games[:300])
    detector.ranking()
    tracemalloc.start()
    try:
        code_lengths(detector, games[300:])
        restored = Detector.from_bytes(detector.to_bytes())
        restored.update("P1", "P2", 1)
        items = len(restored.segment(0, restored.events))
        restored.contrast(0, 1_000, restored.events)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 10 * items * 8 < peak < items**2 * 8
