"""A parameter vector over the columns that a window uses, perhaps with an inverse Hessian."""

import math

import numpy as np

from pscare_core.jit import borrowing, inlined, internal
from pscare_core.search.numerics import add_scaled, unsigned
from pscare_core.search.problem import Prior, Problem
from pscare_core.search.record import Floats, Indices, Integers, Matrix, Record, record


@record
class Fit(Record):
    """Columns get *slots* as they appear, so work follows the active items. Shared ones lead."""

    prior: Prior
    size: int
    few: int  # The problem's `few_columns`.
    slot: Integers  # By column; −1 until it appears.
    column: Indices  # The rest by slot.
    mean: Floats
    variance: Floats
    mass: Floats  # Σ x² over the window, each match weighed by `loss.mass`.
    value: Floats  # φ.
    step: Floats  # The last Newton step.
    inverse: Matrix  # Covers the slots that existed when it was made, or is empty.
    shrunk: bool  # Whether entries have gone since, so that it may understate a step.
    debt: float  # The work that a new inverse would have saved.


@internal
def new_fit(problem: Problem, prior: Prior) -> Fit:
    """φ at the prior's mean, over the shared columns."""
    capacity = len(problem.variance)
    fit = Fit()
    fit.prior, fit.few = prior, problem.few_columns
    fit.slot = np.empty(capacity, np.int64)
    fit.column = np.empty(capacity, np.uint32)
    fit.mean = np.zeros(capacity)
    fit.variance = np.zeros(capacity)
    fit.mass = np.zeros(capacity)
    fit.value = np.zeros(capacity)
    fit.step = np.zeros(capacity)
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
    return unsigned(slot)


@borrowing
def start_near(fit: Fit, other: Fit) -> None:
    """Take another fit's φ, for the columns that it has."""
    for slot in range(fit.size):
        there = other.slot[fit.column[slot]]
        if there >= 0:
            fit.value[slot] = other.value[there]


@borrowing
def information(fit: Fit) -> float:
    """½ Σ ln(1 + σ² Σx² / 4): the `mixture` complexity of the fit's window."""
    total, product, variance, mass = 0.0, 1.0, fit.variance, fit.mass
    for slot in range(fit.size):
        product *= 1 + 0.25 * variance[slot] * mass[slot]
        if product > 1e200:
            total, product = total + math.log(product), 1.0
    return 0.5 * (total + math.log(product))


@inlined
def along(vector: Floats, first: int, second: int, shared: Matrix, row: int) -> float:
    """x · vector, for a design row whose items have the slots `first` and `second`."""
    total: float = vector[first] - vector[second] + shared[row, 0] * vector[0]
    for slot in range(1, shared.shape[1]):
        total += shared[row, slot] * vector[slot]
    return total


@inlined
def reach(step: Floats, extent: Floats, size: int) -> float:
    """At least |x · step| on any row over the first `size` slots, given the shared `extent`."""
    low, high, total = np.inf, -np.inf, 0.0
    for slot in range(len(extent)):
        total += extent[slot] * abs(step[slot])
    for value in step[len(extent) : size]:
        low, high = min(low, value), max(high, value)
    return total + max(high - low, 0.0)


@inlined
def add_row_response(
    target: Floats, factor: float, inverse: Matrix, first: int, second: int, values: Floats
) -> None:
    """target += factor · A⁻¹x, in O(n) since x is sparse. `values` are x's shared ones."""
    of_first, of_second, of_home, home = inverse[first], inverse[second], inverse[0], values[0]
    for slot in range(len(inverse)):
        target[slot] += factor * (of_first[slot] - of_second[slot] + home * of_home[slot])
    for slot in range(1, len(values)):
        if values[slot] != 0:
            add_scaled(target, factor * values[slot], inverse[slot], len(inverse))
