import numpy as np
import pytest

from pscare_core import Confirmer, Detector, format1
from pscare_core.simulation import play
from tests.core.test_sports import announcements, seasons


def drifting(seed):
    random = np.random.default_rng(seed)
    scores = [random.normal(0, 0.7, 32)]
    for _ in range(39):
        scores.append(0.55 * scores[-1] + random.normal(0, 0.585, 32))
    return play(np.array(scores), 256, seed=seed).games


@pytest.mark.parametrize(("criterion", "leagues"), [("mixture", 5), ("two-part", 3)])
def test_a_change_stands_while_the_optimum_flickers(criterion, leagues):
    steady, former = [], []
    for seed in range(leagues):
        games = drifting(seed)
        detector = Detector(criterion, {game.item_a for game in games})
        new, old = Confirmer(detector), format1.Confirmer(detector)
        for game in games:
            detector.update(*game)
            steady += [news.status for news in new.review()]
            former += [news.status for news in old.review()]
    assert former.count("retracted") >= 4
    assert steady.count("retracted") <= 0.04 * steady.count("confirmed")


def test_a_false_change_is_retracted():
    even = [("a", "b", 1.0), ("a", "b", 0.0)]
    detector, statuses = Detector(), []
    confirmer = Confirmer(detector)
    for game in even * 1_000 + ([("a", "b", 1.0)] * 2 + even) * 42 + even * 1_500:
        detector.update(*game)
        statuses += [news.status for news in confirmer.review()]
    assert statuses == ["confirmed", "retracted"]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_near_equals_with_few_matches_raise_no_change_at_a_break(seed):
    matches = seasons(seed, 120, [500] * 3, kept=1.0, spread=0.0)
    assert announcements(matches) == []
