"""Minimise a window's penalised loss by Newton's method, reusing the inverse Hessian."""

import math

import numpy as np

from pscare_core.jit import borrowing, compiled, internal
from pscare_core.search.fit import Fit, add_row_response, along, information
from pscare_core.search.loss import score
from pscare_core.search.numerics import add_scaled, dot
from pscare_core.search.problem import Problem, complexity
from pscare_core.search.record import Floats, Indices, Matrix
from pscare_core.search.window import Window, evaluate, factorise, widen

TOLERANCE = 1e-10
"""On the squared Newton decrement, which is twice the distance left in J."""

_MAX_ITERATIONS = 500


@compiled
def minimise(window: Window, tolerance: float, enough: float) -> float:
    """Move the fit to the minimum and return J, or stop as soon as J is known to be below `enough`.

    An old inverse serves for as long as it converges quickly. Returns NaN if nothing converges.
    """
    fit = window.fit
    step = np.zeros(fit.size)
    # Factorising costs about size³ operations, and one more iteration about 100 for each row.
    patience = 0.2 if fit.size**3 > 1000 * window.rows else 0.02
    evaluate(window)
    stale = True
    refresh = len(fit.inverse) == 0
    last_decrement = math.inf
    for _ in range(_MAX_ITERATIONS):
        if window.objective < enough:
            return window.objective
        if refresh:
            factorise(window)
            stale = False
        decrement = _newton_step(window, step)
        if decrement < tolerance:
            return window.objective - 0.5 * decrement
        refresh = stale and decrement > patience * last_decrement
        if not refresh:
            refresh = _descend(window, step, decrement) < 1
            stale, last_decrement = True, decrement
    return math.nan


@borrowing
def _newton_step(window: Window, step: Floats) -> float:
    """Set step = A⁻¹g and return g · step."""
    fit, gradient, inverse = window.fit, window.gradient, window.fit.inverse
    for slot in range(len(inverse)):
        step[slot] = dot(inverse[slot], gradient, len(inverse))
    for slot in range(len(inverse), fit.size):
        step[slot] = fit.variance[slot] * gradient[slot]
    return dot(step, gradient, fit.size)


@borrowing
def _descend(window: Window, step: Floats, decrement: float) -> float:
    """Take as much of the step as lowers the objective, and return that fraction."""
    fit = window.fit
    ceiling = window.objective * (1 + 1e-12) + 1e-10  # A rise within rounding error is none.
    fraction = 1.0
    add_scaled(fit.value, -1.0, step, fit.size)
    evaluate(window)
    while window.objective > ceiling - 0.1 * fraction * decrement and fraction > 1e-15:
        fraction *= 0.5
        add_scaled(fit.value, fraction, step, fit.size)
        evaluate(window)
    return fraction


@compiled
def segment_cost(problem: Problem, window: Window) -> float:
    """Fit the window and return C(s, t)."""
    loss = minimise(window, TOLERANCE, -math.inf)
    if math.isnan(loss):
        raise ArithmeticError("a fit did not converge")
    length = problem.position[window.end] - problem.position[window.start]
    return problem.loss_weight * loss + complexity(problem, length, information(window.fit))


@compiled
def regime_cost(problem: Problem, window: Window) -> float:
    """Fit the window and return price(s) + C(s, t)."""
    return window.fit.prior.price + segment_cost(problem, window)


@internal
def sharpen(window: Window) -> None:
    """Take one exact Newton step from a converged fit, just evaluated, leaving the true inverse."""
    fit = window.fit
    step = np.zeros(fit.size)
    factorise(window)
    _newton_step(window, step)
    add_scaled(fit.value, -1.0, step, fit.size)


@compiled
def polish(window: Window) -> None:
    """Take a converged fit to machine precision, so that the path to it leaves no trace."""
    for _ in range(2):
        evaluate(window)
        sharpen(window)


@compiled
def follow(problem: Problem, window: Window) -> None:
    """Add the next entry to a fitted window, with a rank-one update of its inverse and of φ."""
    entry, fit = window.end, window.fit
    widen(problem, window, window.start, entry + 1)
    if len(fit.inverse) == 0:
        return
    if len(fit.inverse) < fit.size:
        fit.inverse = _padded_inverse(fit)
    row, inverse = int(problem.row[entry]), fit.inverse
    first, second = fit.slot[problem.first[row]], fit.slot[problem.second[row]]
    lead = along(fit.value, first, second, problem.shared, row)
    _, residual, weight = score(problem.tally, entry, lead)
    response = np.zeros(fit.size)
    add_row_response(response, 1.0, fit, first, second, problem.shared, row)
    damping = 1 / (1 + weight * along(response, first, second, problem.shared, row))
    for slot in range(fit.size):
        add_scaled(inverse[slot], -weight * damping * response[slot], response, fit.size)
    add_scaled(fit.value, -residual * damping, response, fit.size)


@internal
def _padded_inverse(fit: Fit) -> Matrix:
    """A copy of the inverse that covers every slot, new ones by their prior."""
    known, padded = fit.inverse, np.zeros((fit.size, fit.size))
    for slot in range(len(known)):
        add_scaled(padded[slot], 1.0, known[slot], len(known))
    for slot in range(len(known), fit.size):
        padded[slot, slot] = fit.variance[slot]
    return padded


@internal
def borrow_inverse(fit: Fit, inverse: Matrix) -> None:
    """Start from a copy of another fit's inverse, whose slots must be this one's first."""
    fit.inverse = inverse
    fit.inverse = _padded_inverse(fit)


@compiled
def unpack(window: Window) -> tuple[Indices, Floats, Floats, Floats, Matrix, float]:
    """Views for Python: columns, masses, φ and the gradient by slot, A⁻¹ and the objective."""
    fit, size = window.fit, window.fit.size
    vectors = fit.column[:size], fit.mass[:size], fit.value[:size], window.gradient[:size]
    return (*vectors, fit.inverse, window.objective)
