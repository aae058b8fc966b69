import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy.scorelines import goals
from pscare_core.form import Form
from tests.core.form.feeds import scored


@pytest.mark.parametrize("sports", [False, True])
def test_all_three_chances_are_calibrated_for_close_and_lopsided_matches(sports):
    form, chances, results = Form(sports=sports), [], []
    for match in scored(goals, 12_000)[0]:
        chances.append(form.chances(*match[:2], time=match[4]))
        results.append([match[2] == outcome for outcome in (1, 0.5, 0)])
        form.observe(*match)
    for third in np.split(np.argsort([one.win_a for one in chances]), 3):
        assert np.array(chances)[third].mean(0) == pytest.approx(
            np.array(results)[third].mean(0), abs=0.02
        )


@given(st.lists(st.sampled_from([0, 0.5, 1]), max_size=6), st.sampled_from([1, 300]))
def test_the_chances_split_the_probability(outcomes, repeats):
    form = Form()
    for outcome in outcomes * repeats:
        form.update("x", "y", outcome)
    win, draw, loss = chances = form.chances("x", "y")
    assert min(win, loss) > 0 and (draw > 0) == (0.5 in outcomes)
    assert (sum(chances), win + draw / 2) == pytest.approx((1, form.probability("x", "y")))
    assert form.chances("y", "x") == pytest.approx(chances[::-1])


def test_the_chance_of_a_draw_follows_the_feed():
    form = Form()
    for outcome in [1, 0, *[0.5] * 8] * 200:
        form.update("x", "y", outcome)
    assert form.chances("x", "y").draw == pytest.approx(0.8, abs=0.01)
    for outcome in [1, 0] * 4_000:
        form.update("x", "y", outcome)
    assert form.chances("x", "y").draw < 0.02
