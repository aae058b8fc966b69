"""A lower bound on J for a window that contains a fitted one, with no further fit.

Let φ₀ minimise the fitted window's objective, with value J₀ and Hessian A. Let h and g be the loss
and gradient of the extra entries at φ₀, and δ = A⁻¹g. If ρ ≥ |x·δ| on every fitted row and ρ ≤ 1,

    J ≥ J₀ + h − ½ κ(ρ) g·δ,    κ(ρ) = 1 + ρ/3 + ρ²/6 + ρ³/2.

Proof: give each extra entry its probability p at φ₀, and each fitted one p − p(1−p) x·δ. That is a
feasible point of the dual problem. It falls short of J₀ + h by ½ δᵀΛδ for the prior, plus one
Kullback-Leibler divergence for each fitted entry, which is at most ½ κ(ρ) p(1−p) (x·δ)².
A margin's loss is quadratic, so the same holds for it with κ = 1.
"""

import numpy as np

from pscare_core.jit import borrowing, inlined, internal
from pscare_core.search.fit import Fit, add_row_response, admit, along
from pscare_core.search.loss import mass, score
from pscare_core.search.problem import Problem
from pscare_core.search.record import Floats, Record, record


@record
class Tangent(Record):
    """Sums over the extra entries."""

    loss: float  # h
    step: Floats  # δ
    gain: float  # g·δ
    information: float  # At most what they add to the `mixture` complexity.
    # Of the entry added last.
    residual: float
    first: int
    second: int


@internal
def new_tangent(fit: Fit) -> Tangent:
    """No extra entries yet."""
    tangent = Tangent()
    tangent.step = np.zeros(len(fit.value))
    return tangent


@borrowing
def add_entry(problem: Problem, fit: Fit, tangent: Tangent, entry: int) -> None:
    """Take in one more entry, and add it to the fit's masses."""
    row, shared, step = int(problem.row[entry]), problem.shared, tangent.step
    first, second = add_masses(problem, fit, tangent, entry)
    loss, residual, _ = score(problem.tally, entry, along(fit.value, first, second, shared, row))
    before = along(step, first, second, shared, row)
    add_row_response(step, residual, fit, first, second, shared, row)
    tangent.gain += residual * (before + along(step, first, second, shared, row))
    tangent.loss += loss
    tangent.residual, tangent.first, tangent.second = residual, first, second


@inlined
def add_masses(problem: Problem, fit: Fit, tangent: Tangent, entry: int) -> tuple[int, int]:
    """The part of `add_entry` that the complexity needs. Returns the two items' slots."""
    row, games, shared = int(problem.row[entry]), mass(problem.tally, entry), problem.shared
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


@inlined
def reach(step: Floats, more: Floats, extent: Floats, fitted: int) -> float:
    """A ρ for δ = step + more. `extent` is the largest |x| that each shared column has had."""
    low, high, total = np.inf, -np.inf, 0.0
    for slot in range(len(extent)):
        total += extent[slot] * abs(step[slot] + more[slot])
    for slot in range(len(extent), fitted):
        low = min(low, step[slot] + more[slot])
        high = max(high, step[slot] + more[slot])
    return total + high - low


@inlined
def inflation(rho: float) -> float:
    """κ(ρ)."""
    return 1 + rho * (1 / 3 + rho * (1 / 6 + rho / 2))
