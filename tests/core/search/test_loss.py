import math

import numba
import numpy as np
import pytest
from scipy.special import expit, xlogy

from pscare_core.search.loss import (
    MARGIN_SD,
    ORDER,
    REMAINDER,
    differentiate,
    safe_curvature,
    tangent_near,
)

ONE_WIN = np.array([[1.0], [1.0]])


@pytest.mark.parametrize("room", [0.3, 1.0, 3.0, 4.0])
def test_a_safe_curvature_pays_for_the_divergence_throughout_its_room(room):
    p = expit(np.linspace(-12, 12, 241))
    safe = np.array([safe_curvature(ONE_WIN, 0, each, room) for each in p * (1 - p)])
    move = np.linspace(-room, room, 400)[:, None]
    q = p - safe * move
    divergence = xlogy(q, q / p) + xlogy(1 - q, (1 - q) / (1 - p))
    assert (divergence <= safe * move**2 / 2 + 1e-14).all()
    assert (safe >= 0.999 * p * (1 - p) / max(room, 2)).all()


@pytest.mark.parametrize(
    "tally", [[1, 0], [7, 2.5], [0, 0, 1, 0.5, 1, 2], [3, 1, 2, 2, -1, 5], [1, 1, 0, 0, 0, 0]]
)
def test_a_tangent_from_the_table_is_under_the_loss_and_all_but_touches_it(tally):
    games, wins, _, weight, total, squares = [*tally, 0, 0, 0, 0][:6]

    def loss(m):
        of_margins = (squares - 2 * total * m + weight * m**2) / (2 * MARGIN_SD**2)
        return games * np.logaddexp(0, m) - wins * m + of_margins

    kernel = numba.njit(lambda lines, lead: tangent_near(lines, 0, lead))
    lines, leads = np.array(tally, float)[:, None], np.linspace(-25, 25, 1_013)
    height, slope, _ = np.array([kernel(lines, lead) for lead in leads]).T
    gap = loss(leads)[:, None] - (height + leads[:, None] * slope)
    assert gap.min() > -1e-12
    assert gap.diagonal().max() < 2e-6 * games + 1e-12


def test_the_series_of_a_result_is_within_its_remainder_and_needs_most_of_it():
    kernel = numba.njit(lambda lead, out: differentiate(ONE_WIN, 0, lead, out))
    derivative, shares = np.empty(ORDER + 1), []
    for lead in np.linspace(-6, 6, 121):
        kernel(lead, derivative)
        for move in (-0.2, 0.1):
            series = sum(value * move**k / math.factorial(k) for k, value in enumerate(derivative))
            error = abs(np.logaddexp(0, -(lead + move)) - series)
            shares.append(error / (REMAINDER * abs(move) ** (ORDER + 1)))
    assert 0.95 < max(shares) <= 1
