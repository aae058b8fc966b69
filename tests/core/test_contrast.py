import numpy as np
import pytest

from pscare_core import Confirmer, Detector
from pscare_core.simulation import dplr_scores, play
from tests.core.feeds import code_lengths

BEFORE = np.linspace(-2, 2, 20)


def four_move(seed, lengths):
    moves = np.zeros(20)
    moves[np.random.default_rng(seed).choice(20, 4, replace=False)] = 2
    league = play(np.array([BEFORE, BEFORE + moves]), lengths, seed=seed)
    return league.games, dict(zip(league.items, moves, strict=True))


def test_the_movers_of_an_alert_are_those_that_moved():
    flagged = {0: [], 2: []}
    for seed in range(8):
        (games, moves), detector = four_move(seed, [3_000, 6_000]), Detector()
        confirmer = Confirmer(detector)
        for game in games:
            detector.update(*game)
            if news := confirmer.review():
                break
        for move in news[0].movers:
            flagged[moves[move.item]].append(abs(move.change) > 1.96 * move.std_error)
    assert np.mean(flagged[0]) <= 0.07
    assert np.mean(flagged[2]) >= 0.85


@pytest.mark.parametrize("later", [150, 3_000])
def test_size_is_the_root_mean_square_move_however_short_the_new_regime(later):
    sizes = []
    for seed in range(6):
        detector = Detector(correction_window=10_000)
        code_lengths(detector, four_move(seed, [1_500, later])[0])
        sizes.append(detector.contrast(0, 1_500, detector.events).size)
    assert np.mean(sizes) == pytest.approx((4 * 2**2 / 20) ** 0.5, abs=0.2)


def test_where_nothing_changed_the_size_and_the_evidence_are_small():
    detector = Detector()
    code_lengths(detector, play(BEFORE[np.newaxis], 3_000, seed=1).games)
    contrast = detector.contrast(0, 2_000, 3_000)
    assert contrast.size < 0.25
    assert contrast.evidence < 3


def test_a_change_in_home_advantage_alone_has_a_size():
    detector = Detector()
    for number in range(800):
        home_wins = (number % 10 > 0) == (number < 400)
        detector.update(*(("a", "b") if number // 10 % 2 else ("b", "a")), float(home_wins), "a")
    contrast = detector.contrast(0, 400, 800)
    assert contrast.size > 2
    assert max(abs(move.change) for move in contrast.movers) < 0.1


def test_regimes_with_no_item_in_common_have_no_movers():
    detector = Detector()
    code_lengths(detector, [("a", "b", 1.0)] * 40 + [("c", "d", 1.0)] * 40)
    assert detector.contrast(0, 40, 80).movers == ()


@pytest.mark.parametrize("positions", [(0, 60, 50), (0, 50, 101), (-1, 50, 100)])
def test_positions_that_are_not_held_are_refused(positions):
    detector = Detector()
    code_lengths(detector, [("a", "b", 1.0)] * 100)
    with pytest.raises(ValueError, match="positions"):
        detector.contrast(*positions)


def test_a_standing_change_is_described_with_the_matches_since():
    games, detector, news = play(dplr_scores(10, 1), 600, seed=1).games, Detector(), []
    confirmer = Confirmer(detector)
    for game in games:
        detector.update(*game)
        news += confirmer.review()
    before, now = confirmer.state(), confirmer.describe(news[0].number)
    assert (now.index, now.after.end) == (news[-1].index, 1_200)
    assert now.evidence > news[0].evidence + 10
    assert now.movers[0].std_error < news[0].movers[0].std_error
    assert (confirmer.state(), confirmer.describe(2)) == (before, None)
