"""A lower bound on J for a window that contains an anchor's, with no further fit.

Replace each extra entry's loss by any of its tangents. Let h and g be the value and gradient of
these and of the anchor's objective, at the anchor's φ₀. For any δ, with e = g − Aδ,

    gᵀA⁻¹g ≤ Q := 2 g·δ − δᵀAδ + ‖e‖²_Σ.

If ρ ≥ |x·δ| on every fitted row and ρ ≤ 1, then J ≥ h − ½ κ(ρ) Q, where κ is `loss.inflation`.

Proof: give each extra entry the slope of its tangent, and each fitted one its slope at φ₀ less
w x·δ. That is a feasible point of the dual problem. It falls short of h by ½ ‖Λδ + e‖²_Σ for the
prior, plus one divergence for each fitted entry, which is at most ½ κ(ρ) w (x·δ)². A *safe*
anchor has κ built into its curvatures w, and may allow a larger ρ.

Where every slot is solved, δ = A⁻¹g and e = 0. A relaxed item takes one Gauss-Seidel step when it
plays, which leaves a little of e with each item that it has met.
"""

import math

import numpy as np

from pscare_core.jit import borrowing, inlined, internal
from pscare_core.search.anchor import Anchor
from pscare_core.search.fit import Fit, add_row_response, admit, along, reach
from pscare_core.search.loss import inflation, mass, tangent_near
from pscare_core.search.numerics import add_scaled
from pscare_core.search.problem import Problem
from pscare_core.search.record import Floats, Matrix, Record, record

_NOTABLE_FEEDBACK = 0.05


@record
class Tangent(Record):
    """Sums over extra entries. e leaves out what the solved slots' step spills: see `spilt`."""

    loss: float  # Their part of h.
    step: Floats  # δ
    drift: Floats  # σ² e
    gain: float  # Q
    solved_gain: float  # The solved slots' part of Q.
    slack: float  # ‖e‖²_Σ
    most_drift: float  # The largest |σ² e| that an entry has left anywhere.
    information: float  # At most what they add to the `mixture` complexity.
    # Of the entry added last: its slope, its items' slots, and how far it moved those if relaxed.
    residual: float
    slots: tuple[int, int]
    moves: tuple[float, float]


@internal
def new_tangent(anchor: Anchor) -> Tangent:
    """No extra entries yet."""
    tangent = Tangent()
    tangent.step = np.zeros(len(anchor.fit.value))
    tangent.drift = np.zeros(len(anchor.fit.value))
    return tangent


@borrowing
def add_gradient(anchor: Anchor, tangent: Tangent) -> None:
    """Take in the anchor's own objective and gradient, so that its fit need not have converged."""
    tangent.loss += anchor.objective
    for slot in range(anchor.fitted):
        _push(anchor, tangent, slot, anchor.gradient[slot])


@borrowing
def add_entry(problem: Problem, anchor: Anchor, tangent: Tangent, entry: int) -> None:
    """Take in one more entry, by its tangent near where it will lead, and add it to the masses."""
    row, shared, fit = problem.row[entry], problem.shared, anchor.fit
    first, second = add_masses(problem, fit, tangent, entry, 1.0)
    lead = along(fit.value, first, second, shared, row)
    shift = along(tangent.step, first, second, shared, row)
    moved = lead - shift - (tangent.drift[first] - tangent.drift[second])
    height, residual, curvature = tangent_near(problem.tally, entry, moved)
    give = _give(anchor, tangent, first, second, shared, row)
    if give * curvature > _NOTABLE_FEEDBACK:
        moved -= give * residual / (1 + give * curvature)
        height, residual, _ = tangent_near(problem.tally, entry, moved)
    tangent.loss += height + residual * lead
    tangent.residual, tangent.slots = residual, (first, second)
    if max(first, second) < len(anchor.inverse):  # The same as below, in one pass.
        add_row_response(tangent.step, residual, anchor.inverse, first, second, shared[row])
        gain = residual * (2 * shift + residual * give)
        tangent.gain += gain
        tangent.solved_gain += gain
        return
    for slot in range(shared.shape[1]):
        if shared[row, slot] != 0:
            _push(anchor, tangent, slot, residual * shared[row, slot])
    _push(anchor, tangent, first, residual)
    _push(anchor, tangent, second, -residual)
    tangent.moves = _relax(anchor, tangent, first), _relax(anchor, tangent, second)


@inlined
def _give(
    anchor: Anchor, tangent: Tangent, first: int, second: int, shared: Matrix, row: int
) -> float:
    """xᵀA⁻¹x, exact on solved slots: how far a unit of slope on this row moves its own lead."""
    inverse, total = anchor.inverse, 0.0
    for slot, sign in ((first, 1.0), (second, -1.0)):
        if slot < len(inverse):
            total += inverse[slot, slot]
            for column in range(shared.shape[1]):
                total += 2 * sign * shared[row, column] * inverse[slot, column]
        elif slot < anchor.fitted and abs(tangent.step[slot]) < anchor.longest_move:
            total += 1 / anchor.graph.diagonal[slot]
        else:
            total += anchor.fit.variance[slot]
    if max(first, second) < len(inverse):
        total -= 2 * inverse[first, second]
    for column in range(shared.shape[1]):
        for other in range(shared.shape[1]):
            total += shared[row, column] * inverse[column, other] * shared[row, other]
    return total


@inlined
def _push(anchor: Anchor, tangent: Tangent, slot: int, amount: float) -> None:
    """Add to one element of g."""
    inverse, step = anchor.inverse, tangent.step
    if slot < len(inverse):
        gain = amount * (2 * step[slot] + amount * inverse[slot, slot])
        add_scaled(step, amount, inverse[slot], len(inverse))
        tangent.solved_gain += gain
    elif slot < anchor.fitted:
        gain = 2 * amount * step[slot] + _add_to_error(anchor, tangent, slot, amount)
    else:  # Nothing but the prior knows this item.
        gain = amount * (2 * step[slot] + amount * anchor.fit.variance[slot])
        step[slot] += amount * anchor.fit.variance[slot]
    tangent.gain += gain


@inlined
def _add_to_error(anchor: Anchor, tangent: Tangent, slot: int, amount: float) -> float:
    """Add to one element of e, and return what ‖e‖²_Σ gains."""
    drift = amount * anchor.fit.variance[slot]
    gain: float = amount * (2 * tangent.drift[slot] + drift)
    tangent.drift[slot] += drift
    tangent.slack += gain
    return gain


@inlined
def _relax(anchor: Anchor, tangent: Tangent, slot: int) -> float:
    """Move a relaxed item to cancel its own e, and return the move."""
    if not len(anchor.inverse) <= slot < anchor.fitted:
        return 0.0
    graph, step, drift, variance = anchor.graph, tangent.step, tangent.drift, anchor.fit.variance
    error, diagonal = drift[slot] / variance[slot], graph.diagonal[slot]
    if error * drift[slot] < anchor.laxity:
        tangent.most_drift = max(tangent.most_drift, abs(drift[slot]))
        return 0.0
    moved = min(max(step[slot] + error / diagonal, -anchor.longest_move), anchor.longest_move)
    move: float = moved - step[slot]
    step[slot] = moved
    tangent.gain += move * (2 * error - move * diagonal)
    tangent.gain += _add_to_error(anchor, tangent, slot, -move * diagonal)
    others, weights, slack, most = graph.other, graph.weight, 0.0, abs(drift[slot])
    for edge in range(graph.edges[slot], graph.edges[slot + 1]):
        other, amount = others[edge], move * weights[edge]
        before = drift[other]
        drift[other] = after = before + amount * variance[other]
        slack, most = slack + amount * (before + after), max(most, abs(after))
    tangent.most_drift = max(tangent.most_drift, most)
    tangent.slack += slack
    tangent.gain += slack
    for column in range(len(anchor.inverse)):
        _push(anchor, tangent, column, -move * anchor.coupling[column, slot])
    return move


@inlined
def reaction(anchor: Anchor, tangent: Tangent, slot: int) -> tuple[float, float]:
    """Q's inner product with another tangent: per unit of its g here, and less per unit of move."""
    drift, back = tangent.drift, 0.0
    if len(anchor.inverse) <= slot < anchor.fitted:
        graph, own = anchor.graph, drift[slot]
        others, weights = graph.other, graph.weight
        for edge in range(graph.edges[slot], graph.edges[slot + 1]):
            back += weights[edge] * (own - drift[others[edge]])
        for column in range(len(anchor.inverse)):
            back += anchor.coupling[column, slot] * tangent.step[column]
    return tangent.step[slot] + drift[slot], back


@inlined
def spilt(anchor: Anchor, left: tuple[float, float], right: Tangent) -> float:
    """The most that the solved slots' step adds to Q, through the relaxed items' e.

    `left` is the `solved_gain` and `slack` of a second tangent. This is the triangle inequality.
    """
    spill = math.sqrt(anchor.spill) * (_root(left[0]) + _root(right.solved_gain))
    return spill * (spill + 2 * (_root(left[1]) + _root(right.slack)))


@inlined
def _root(square: float) -> float:
    return math.sqrt(max(square, 0.0))


@inlined
def strain(anchor: Anchor, tangent: Tangent) -> float:
    """The share of the anchor's room that a tangent takes. Unless that is safe, it is ρ."""
    return reach(tangent.step, anchor.extent, len(anchor.inverse)) / anchor.room


@inlined
def inflation_at(anchor: Anchor, total_strain: float) -> float:
    """κ for tangents whose strains add up to at most 1."""
    return 1.0 if anchor.safe else inflation(total_strain)


@inlined
def add_masses(
    problem: Problem, fit: Fit, tangent: Tangent, entry: int, sign: float
) -> tuple[int, int]:
    """The part of `add_entry` that the complexity needs. Returns the two items' slots."""
    row, games, shared = problem.row[entry], sign * mass(problem.tally, entry), problem.shared
    first = admit(problem, fit, int(problem.first[row]))
    second = admit(problem, fit, int(problem.second[row]))
    tangent.information += _add_mass(fit, first, games) + _add_mass(fit, second, games)
    for slot in range(shared.shape[1]):
        if shared[row, slot] != 0:
            tangent.information += _add_mass(fit, slot, games * shared[row, slot] ** 2)
    return first, second


@inlined
def _add_mass(fit: Fit, slot: int, amount: float) -> float:
    """Return a lower bound on the column's new information, by ½ ln(1 + u) ≥ u / (2 + u)."""
    variance, before = fit.variance[slot], fit.mass[slot]
    fit.mass[slot] += amount
    return float(variance * amount / (8 + variance * (2 * before + amount)))
