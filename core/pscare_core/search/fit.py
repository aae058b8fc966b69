"""A parameter vector over the columns that a window uses, with its inverse Hessian."""

import numpy as np

from pscare_core.jit import borrowing, inlined, internal
from pscare_core.search.problem import Prior, Problem, column_information
from pscare_core.search.record import Floats, Indices, Integers, Matrix, Record, record


@record
class Fit(Record):
    """Columns get *slots* as they appear, so work follows the active items. Shared ones lead."""

    prior: Prior
    size: int
    slot: Integers  # By column; −1 until it appears.
    column: Indices  # The rest by slot.
    mean: Floats
    variance: Floats
    mass: Floats  # Σ x² over the window, each match weighed by `loss.mass`.
    value: Floats  # φ.
    inverse: Matrix  # Covers the slots that existed when it was made.


@internal
def new_fit(problem: Problem, prior: Prior) -> Fit:
    """φ at the prior's mean, over the shared columns."""
    capacity = len(problem.variance)
    fit = Fit()
    fit.prior = prior
    fit.slot = np.empty(capacity, np.int64)
    fit.column = np.empty(capacity, np.uint32)
    fit.mean = np.zeros(capacity)
    fit.variance = np.zeros(capacity)
    fit.mass = np.zeros(capacity)
    fit.value = np.zeros(capacity)
    fit.inverse = np.zeros((0, 0))
    for column in range(capacity):
        fit.slot[column] = -1
    for column in range(problem.shared.shape[1]):
        admit(problem, fit, column)
    return fit


@inlined
def admit(problem: Problem, fit: Fit, column: int) -> int:
    """Return a column's slot, giving it one if it has none."""
    slot: int = fit.slot[column]
    if slot < 0:
        slot = fit.size
        fit.size += 1
        fit.slot[column] = slot
        fit.column[slot] = column
        fit.variance[slot] = problem.variance[column]
        if column < len(fit.prior.mean):
            fit.value[slot] = fit.mean[slot] = fit.prior.mean[column]
            fit.variance[slot] = fit.prior.variance[column]
    return slot


@borrowing
def information(fit: Fit) -> float:
    """The `mixture` complexity of the fit's window."""
    total = 0.0
    for slot in range(fit.size):
        total += column_information(fit.variance[slot], fit.mass[slot])
    return total


@inlined
def along(vector: Floats, first: int, second: int, shared: Matrix, row: int) -> float:
    """x · vector, for a design row whose items have the slots `first` and `second`."""
    total: float = vector[first] - vector[second]
    for slot in range(shared.shape[1]):
        total += shared[row, slot] * vector[slot]
    return total


@inlined
def add_response(target: Floats, factor: float, fit: Fit, slot: int) -> None:
    """target += factor · (one column of A⁻¹). Beyond the inverse, A is the prior alone."""
    inverse = fit.inverse
    if slot >= len(inverse):
        target[slot] += factor * fit.variance[slot]
        return
    for other in range(len(inverse)):
        target[other] += factor * inverse[slot, other]


@inlined
def add_row_response(
    target: Floats, factor: float, fit: Fit, first: int, second: int, shared: Matrix, row: int
) -> None:
    """target += factor · A⁻¹x, in O(n) since x is sparse."""
    add_response(target, factor, fit, first)
    add_response(target, -factor, fit, second)
    for slot in range(shared.shape[1]):
        if shared[row, slot] != 0:
            add_response(target, factor * shared[row, slot], fit, slot)
