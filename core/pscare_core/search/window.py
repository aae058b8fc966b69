"""A window's sufficient statistics, and the penalised loss J that they define."""

import numpy as np

from pscare_core.jit import borrowing, compiled, inlined, internal
from pscare_core.search.expansion import Expansion, evaluate_expansion, within_reach
from pscare_core.search.fit import Fit, admit, new_fit
from pscare_core.search.loss import mass, score_all
from pscare_core.search.numerics import dot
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
    extent: Floats  # The largest |x| that each shared column has had.
    tally: Matrix  # By line, then row.
    expanded: bool  # Whether the expansion can stand in for the rows.
    expansion: Expansion
    credit: float  # The work that expansions have saved, or would have.
    # Left by `evaluate`.
    objective: float
    gradient: Floats
    weight: Floats
    # Scratch, by row.
    lead: Floats
    residual: Floats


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
    window.extent = np.zeros(problem.shared.shape[1])
    window.tally = np.empty((len(problem.tally), capacity))
    window.lead = np.empty(capacity)
    window.residual = np.empty(capacity)
    window.weight = np.empty(capacity)
    window.gradient = np.empty(len(problem.variance))
    return window


@internal
def copy_window(problem: Problem, source: Window) -> Window:
    """The same tallies and φ, with no inverse."""
    window, rows = window_under(problem, source.start, source.fit.prior), source.rows
    window.end, window.rows, fit = source.end, rows, window.fit
    fit.shrunk = source.fit.shrunk
    for slot in range(source.fit.size):
        admit(problem, fit, int(source.fit.column[slot]))
        fit.value[slot], fit.mass[slot] = source.fit.value[slot], source.fit.mass[slot]
    _copy(window.place, source.place, len(source.place))
    _copy(window.first, source.first, rows)
    _copy(window.second, source.second, rows)
    _copy(window.extent, source.extent, len(source.extent))
    for slot in range(len(source.shared)):
        _copy(window.shared[slot], source.shared[slot], rows)
    for line in range(len(source.tally)):
        _copy(window.tally[line], source.tally[line], rows)
    return window


@inlined
def _copy(target: Floats | Indices, source: Floats | Indices, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@compiled
def widen(problem: Problem, window: Window, start: int, end: int) -> None:
    """Make the window `[start, end)`, by adding or removing entries at either side.

    A row or an item that loses all its entries stays, with nothing in it.
    """
    for low, high in ((start, window.start), (window.end, end)):
        if low < high:
            _count(problem, window, low, high, 1.0)
    for low, high in ((start, window.start), (window.end, end)):
        if low > high:
            _count(problem, window, high, low, -1.0)
            window.fit.shrunk = True
    window.start, window.end, window.expanded = start, end, False


@borrowing
def _count(problem: Problem, window: Window, low: int, high: int, sign: float) -> None:
    rows, place, tally = problem.row[low:high], window.place, window.tally
    for row in rows:
        if place[row] == 0:
            _add_row(problem, window, row)
    for line in range(len(tally)):
        totals, amounts = tally[line], problem.tally[line, low:high]
        for entry in range(len(rows)):
            totals[np.uint32(place[rows[entry]] - 1)] += sign * amounts[entry]
    if len(rows) < window.rows:
        for entry in range(low, high):
            _weigh(window, place[problem.row[entry]] - 1, sign * mass(problem.tally, entry))
    else:
        for slot in range(window.fit.size):
            window.fit.mass[slot] = 0.0
        for here in range(window.rows):
            _weigh(window, here, mass(tally, here))


@inlined
def _add_row(problem: Problem, window: Window, row: int) -> None:
    here = window.rows
    window.place[row] = window.rows = here + 1
    window.first[here] = admit(problem, window.fit, int(problem.first[row]))
    window.second[here] = admit(problem, window.fit, int(problem.second[row]))
    for line in range(len(window.tally)):
        window.tally[line, here] = 0.0
    for slot in range(len(window.shared)):
        window.shared[slot, here] = problem.shared[row, slot]
        window.extent[slot] = max(window.extent[slot], abs(problem.shared[row, slot]))


@inlined
def _weigh(window: Window, here: int, amount: float) -> None:
    masses, shared = window.fit.mass, window.shared
    masses[window.first[here]] += amount
    masses[window.second[here]] += amount
    for slot in range(len(shared)):
        masses[slot] += amount * shared[slot, here] ** 2


@borrowing
def evaluate(window: Window) -> None:
    """Compute Σℓ + ½ Σ(φ − μ)²/σ² and its gradient at the fit's φ.

    Unless the window is still `expanded` afterwards, each row's curvature is there too.
    """
    if window.expanded and within_reach(window.expansion, window.fit, window.extent):
        penalty = _evaluate_prior(window)
        window.objective = penalty + evaluate_expansion(window.expansion, window.gradient)
    else:
        window.expanded = False
        evaluate_rows(window)


@borrowing
def evaluate_rows(window: Window) -> None:
    """The same, always with the curvatures."""
    rows, first, second, shared = window.rows, window.first, window.second, window.shared
    lead, residual, gradient = window.lead, window.residual, window.gradient
    value = window.fit.value
    for row in range(rows):
        lead[row] = value[first[row]] - value[second[row]]
    add_shared(window, value, lead)
    loss = score_all(window.tally, rows, lead, residual, window.weight)
    window.objective = loss + _evaluate_prior(window)
    for slot in range(len(shared)):
        if window.extent[slot] > 0:
            gradient[slot] += dot(residual, shared[slot], rows)
    for row in range(rows):
        gradient[first[row]] += residual[row]
        gradient[second[row]] -= residual[row]


@inlined
def _evaluate_prior(window: Window) -> float:
    fit, gradient, penalty = window.fit, window.gradient, 0.0
    value, mean, variance = fit.value, fit.mean, fit.variance
    for slot in range(fit.size):
        gradient[slot] = (value[slot] - mean[slot]) / variance[slot]
        penalty += 0.5 * (value[slot] - mean[slot]) * gradient[slot]
    return penalty


@inlined
def add_shared(window: Window, vector: Floats, leads: Floats) -> None:
    """Add to each row's lead the shared columns' part of x · vector."""
    shared = window.shared
    for slot in range(len(shared)):
        if window.extent[slot] > 0:
            coefficient = vector[slot]
            for row in range(window.rows):
                leads[row] += coefficient * shared[slot, row]
