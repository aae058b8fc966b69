"""What a match costs, as a function of item a's lead m = x·φ. No other kernel knows.

    a result y in {0, ½, 1}               ln(1 + eᵐ) − y m
    a margin z in logits, of weight w     w (z − m)² / (2 · 1.6²)

Matches with one design row share a *tally*, whose lines add up. The search needs only this of a
loss: it is convex, it is never negative, and `inflation` bounds how its curvature falls.
A problem is given the loss by its tallies, which have the lines for margins or do not.
"""

import math

import numpy as np

from pscare_core.jit import borrowing, inlined
from pscare_core.search.numerics import logistic, one_logistic
from pscare_core.search.record import Floats, Matrix

MARGIN_SD = 1.6
"""With this noise a lead wins about as often as the logistic says."""

RESULT_LINES = ("games", "wins")
MARGIN_LINES = ("margins", "margin_weight", "margin_sum", "margin_squares")
_GAMES, _WINS, _MARGINS, _WEIGHT, _SUM, _SQUARES = range(6)

ORDER = 6
REMAINDER = 0.41 / math.factorial(ORDER + 1)
"""A result's loss is within this times |Δ|⁷ of its series of that order: |ℓ⁽⁷⁾| < 0.41."""

_PRECISION = 1 / MARGIN_SD**2

# Tangents to ln(1 + eᵐ), by their height at 0 and their slope. The nearest is within 2 · 10⁻⁶.
_FURTHEST_TANGENT, _TANGENTS_PER_LOGIT = 16, 128
_TOUCHING = np.linspace(-1, 1, 2 * _FURTHEST_TANGENT * _TANGENTS_PER_LOGIT + 1) * _FURTHEST_TANGENT
_SLOPES = 1 / (1 + np.exp(-_TOUCHING))
_TANGENTS = np.column_stack([np.logaddexp(0, _TOUCHING) - _SLOPES * _TOUCHING, _SLOPES])


def result_tally(outcome: float) -> tuple[float, ...]:
    """The tally of one result."""
    return 1.0, outcome, 0.0, 0.0, 0.0, 0.0


def margin_tally(margin: float, weight: float = 1.0) -> tuple[float, ...]:
    """The tally of one margin."""
    return 0.0, 0.0, 1.0, weight, weight * margin, weight * margin * margin


def most_pull(largest_margin: float) -> float:
    """The most that one match can give to −m · slope, with results alone if the margin is 0."""
    return max(0.2785, _PRECISION * largest_margin**2 / 4)


@inlined
def matches(tally: Matrix, index: int) -> float:
    """How many matches a tally holds."""
    count: float = tally[_GAMES, index]
    return count + tally[_MARGINS, index] if len(tally) > _MARGINS else count


@inlined
def mass(tally: Matrix, index: int) -> float:
    """Four times the most curvature that a tally can have, so 1 for a result."""
    count: float = tally[_GAMES, index]
    return count + 4 * _PRECISION * tally[_WEIGHT, index] if len(tally) > _MARGINS else count


@inlined
def score(tally: Matrix, index: int, lead: float) -> tuple[float, float, float]:
    """One tally's loss, slope and curvature."""
    if tally[_GAMES, index] == 0:
        return _of_margins(tally, index, lead)
    probability, softplus = one_logistic(lead)
    loss, slope, curvature = _of_results(tally, index, lead, probability, softplus)
    if len(tally) == _MARGINS:
        return loss, slope, curvature
    more = _of_margins(tally, index, lead)
    return loss + more[0], slope + more[1], curvature + more[2]


@inlined
def tangent_near(tally: Matrix, index: int, lead: float) -> tuple[float, float, float]:
    """A line under one tally's loss that touches it near `lead`: its height at 0 and its slope.

    The curvature there comes third. A bound may use any tangent, so a table saves an exp and a log.
    """
    games, height, slope, curvature = tally[_GAMES, index], 0.0, 0.0, 0.0
    if games != 0:
        near = min(_FURTHEST_TANGENT, max(-_FURTHEST_TANGENT, lead)) + _FURTHEST_TANGENT
        line = np.uint32(near * _TANGENTS_PER_LOGIT + 0.5)
        height, expected = games * _TANGENTS[line, 0], games * _TANGENTS[line, 1]
        slope, curvature = expected - tally[_WINS, index], expected * (1 - _TANGENTS[line, 1])
    if len(tally) == _MARGINS:
        return height, slope, curvature
    more = _of_margins(tally, index, lead)
    return height + more[0] - more[1] * lead, slope + more[1], curvature + more[2]


@borrowing
def score_all(tally: Matrix, count: int, leads: Floats, slope: Floats, curvature: Floats) -> float:
    """The same for the first `count` tallies, in loops that vectorise. Returns the total loss."""
    total, results = 0.0, 1.0
    if len(tally) > _MARGINS:
        results = 0.0
        for index in range(count):
            results += tally[_GAMES, index]
    if results:
        for index in range(count):
            probability, softplus = logistic(leads[index])
            part = _of_results(tally, index, leads[index], probability, softplus)
            total, slope[index], curvature[index] = total + part[0], part[1], part[2]
    else:
        for index in range(count):
            slope[index] = curvature[index] = 0.0
    if len(tally) > _MARGINS:
        for index in range(count):
            part = _of_margins(tally, index, leads[index])
            total += part[0]
            slope[index] += part[1]
            curvature[index] += part[2]
    return total


@borrowing
def differentiate(tally: Matrix, index: int, lead: float, derivative: Floats) -> float:
    """Write one tally's derivatives, of order 0 to `ORDER`. Returns how many results it holds."""
    derivative[0], derivative[1], derivative[2] = score(tally, index, lead)
    games, probability = tally[_GAMES, index], one_logistic(lead)[0]
    each, skew = probability * (1 - probability), 1 - 2 * probability
    derivative[3] = games * each * skew
    derivative[4] = games * each * (1 - 6 * each)
    derivative[5] = games * each * skew * (1 - 12 * each)
    derivative[6] = games * each * (1 - 30 * each + 120 * each**2)
    return float(games)


@inlined
def inflation(rho: float) -> float:
    """κ(ρ), for ρ ≤ 1.

    Moving a result's probability p by p(1−p)Δ, with |Δ| ≤ ρ, costs a Kullback-Leibler divergence
    of at most ½ κ(ρ) p(1−p) Δ². For a margin the same holds with κ = 1.
    """
    return 1 + rho * (1 / 3 + rho * (1 / 6 + rho / 2))


@inlined
def safe_curvature(tally: Matrix, index: int, curvature: float, rho: float) -> float:
    """A curvature that needs no κ: the loss stays above its parabola for moves of up to ρ.

    Such a move shifts p by at most p(1−p) r, where r = min(ρ, 1). On the way p(1−p) falls by a
    share of at most r (|1 − 2p| + p(1−p) r), and that stands in for ρ in `inflation`.
    """
    games = tally[_GAMES, index]
    if games == 0:
        return curvature
    fixed = _PRECISION * tally[_WEIGHT, index] if len(tally) > _MARGINS else 0.0
    each = min(max(curvature - fixed, 0.0) / games, 0.25)
    shift = min(rho, 1.0)
    kappa = inflation(shift * (math.sqrt(1 - 4 * each) + each * shift))
    return float(fixed + games * each / max(kappa, rho))


@inlined
def _of_results(
    tally: Matrix, index: int, lead: float, probability: float, softplus: float
) -> tuple[float, float, float]:
    games, wins = tally[_GAMES, index], tally[_WINS, index]
    expected = games * probability
    return games * softplus - wins * lead, expected - wins, expected * (1 - probability)


@inlined
def _of_margins(tally: Matrix, index: int, lead: float) -> tuple[float, float, float]:
    count, total = tally[_WEIGHT, index], tally[_SUM, index]
    squares = tally[_SQUARES, index] + lead * (count * lead - 2 * total)
    return 0.5 * _PRECISION * squares, _PRECISION * (count * lead - total), _PRECISION * count
