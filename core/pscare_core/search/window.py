"""A window's sufficient statistics, and the penalised loss J that they define."""

import numpy as np

from pscare_core.jit import borrowing, compiled, internal
from pscare_core.search.fit import Fit, admit, new_fit
from pscare_core.search.loss import mass, matches, score_all
from pscare_core.search.numerics import dot, invert
from pscare_core.search.problem import Prior, Problem
from pscare_core.search.record import Floats, Indices, Matrix, Record, record


@record
class Window(Record):
    """A tally for each distinct design row of the entries `[start, end)`."""

    start: int
    end: int
    fit: Fit
    rows: int
    place: Indices  # By the problem's row: 1 + its index here, or 0.
    first: Indices  # Slots.
    second: Indices
    shared: Matrix  # By column, then row.
    tally: Matrix  # By line, then row.
    # Left by `evaluate`.
    objective: float
    gradient: Floats
    lead: Floats
    residual: Floats
    weight: Floats


@compiled
def new_window(problem: Problem, boundary: int) -> Window:
    """An empty window at `boundary`, under the plain prior."""
    return window_under(problem, boundary, problem.plain)


@compiled
def window_under(problem: Problem, boundary: int, prior: Prior) -> Window:
    """An empty window at `boundary`."""
    capacity = len(problem.first)
    window = Window()
    window.start = window.end = boundary
    window.fit = new_fit(problem, prior)
    window.place = np.zeros(capacity, np.uint32)
    window.first = np.empty(capacity, np.uint32)
    window.second = np.empty(capacity, np.uint32)
    window.shared = np.empty((problem.shared.shape[1], capacity))
    window.tally = np.empty((len(problem.tally), capacity))
    window.lead = np.empty(capacity)
    window.residual = np.empty(capacity)
    window.weight = np.empty(capacity)
    window.gradient = np.empty(len(problem.variance))
    return window


@compiled
def widen(problem: Problem, window: Window, start: int, end: int) -> None:
    """Grow the window to `[start, end)`, which must contain it."""
    fit, place, shared, masses = window.fit, window.place, problem.shared, window.fit.mass
    rows, tally = problem.row, problem.tally
    first, second, row_tally = window.first, window.second, window.tally
    for low, high in ((start, window.start), (window.end, end)):
        for entry in range(low, high):
            row = rows[entry]
            if place[row] == 0:
                here = window.rows
                window.rows += 1
                place[row] = window.rows
                first[here] = admit(problem, fit, int(problem.first[row]))
                second[here] = admit(problem, fit, int(problem.second[row]))
                for line in range(len(tally)):
                    row_tally[line, here] = 0.0
                for slot in range(shared.shape[1]):
                    window.shared[slot, here] = shared[row, slot]
            here, amount = place[row] - 1, mass(tally, entry)
            for line in range(len(tally)):
                row_tally[line, here] += tally[line, entry]
            masses[first[here]] += amount
            masses[second[here]] += amount
            for slot in range(shared.shape[1]):
                masses[slot] += amount * shared[row, slot] ** 2
    window.start, window.end = start, end


@borrowing
def evaluate(window: Window) -> None:
    """Compute Σℓ + ½ Σ(φ − μ)²/σ², its gradient and each row's curvature at the fit's φ."""
    rows, first, second, shared = window.rows, window.first, window.second, window.shared
    lead, residual, gradient = window.lead, window.residual, window.gradient
    value, mean, variance = window.fit.value, window.fit.mean, window.fit.variance
    for row in range(rows):
        lead[row] = value[first[row]] - value[second[row]]
    for slot in range(len(shared)):
        coefficient = value[slot]
        for row in range(rows):
            lead[row] += coefficient * shared[slot, row]
    objective = score_all(window.tally, rows, lead, residual, window.weight)
    for slot in range(window.fit.size):
        gradient[slot] = (value[slot] - mean[slot]) / variance[slot]
        objective += 0.5 * (value[slot] - mean[slot]) * gradient[slot]
    for slot in range(len(shared)):
        gradient[slot] += dot(residual, shared[slot], rows)
    for row in range(rows):
        gradient[first[row]] += residual[row]
        gradient[second[row]] -= residual[row]
    window.objective = objective


@compiled
def played(window: Window) -> Floats:
    """Each item's matches in the window, by slot."""
    counts = np.zeros(window.fit.size)
    for row in range(window.rows):
        counts[window.first[row]] += matches(window.tally, row)
        counts[window.second[row]] += matches(window.tally, row)
    return counts


@internal
def factorise(window: Window) -> None:
    """Give the fit the inverse Hessian at the φ last evaluated."""
    fit, first, second, shared = window.fit, window.first, window.second, window.shared
    weights = window.weight
    hessian = np.zeros((fit.size, fit.size))
    for slot in range(fit.size):
        hessian[slot, slot] = 1 / fit.variance[slot]
    for row in range(window.rows):
        a, b, weight = first[row], second[row], weights[row]
        hessian[a, a] += weight
        hessian[b, b] += weight
        hessian[max(a, b), min(a, b)] -= weight
        for slot in range(len(shared)):
            pull = weight * shared[slot, row]
            hessian[a, slot] += pull
            hessian[b, slot] -= pull
            for other in range(slot + 1):
                hessian[slot, other] += pull * shared[other, row]
    invert(hessian, fit.variance)
    fit.inverse = hessian
