"""A run of candidates under one shared lower bound, so that an event need not visit each.

A block is anchored on one converged fit of a window `[anchor, t₀)`. A candidate's window adds
entries on the left, which are summed once, and on the right, which all candidates share. Three
bounds follow, each dearer and tighter than the last:

- J and the complexity only grow with the window, so any earlier bound still holds (`held`);
- `follow_block` moves the last scan's minimum by what the newer entries can have done, in O(n);
- `scan` gives each candidate its own tangent bound (see `tangent.py`), in O(1) each.
"""

import math

import numpy as np

from pscare_core.jit import borrowing, internal
from pscare_core.search.fit import Fit, along, information
from pscare_core.search.numerics import add_scaled
from pscare_core.search.problem import Problem, complexity, opening_cost
from pscare_core.search.record import Floats, Record, record
from pscare_core.search.tangent import Tangent, add_entry, add_masses, inflation, new_tangent, reach
from pscare_core.search.window import Window

# These decide how much work is done, never the result.
_MAX_LEFT_REACH = 0.6
_MARGIN_PER_GAIN = 0.5


@record
class Block(Record):
    """The candidates `low` to `high`. Arrays count leftwards from the anchor."""

    low: int
    high: int
    anchor: int
    born: int  # t₀
    fit: Fit
    extent: Floats
    # The left entries.
    base: Floats  # F(s) + price + c(J₀ + h) + complexity(s, t₀)
    left_gain: Floats
    left_residual: Floats
    left_reach: float
    most_left_gain: float
    flat: bool  # No tangents: `base` leaves h out, and J ≥ J₀ is all that is used.
    # The right entries, up to the last scan and since.
    scanned: Tangent
    recent: Tangent
    overlap: float  # g(recent) · δ(scanned)
    first_length: int
    growth: float  # At most what they have added to any candidate's complexity.
    reach: float
    # From the last scan. Bounds leave out `growth`.
    floor: float
    floor_inflation: float
    most_gain: float
    held: float
    scan_work: int


@internal
def new_block(problem: Problem, window: Window, cost: float, oldest: int, best: float) -> Block:
    """Anchor on a sharpened window, and cover candidates leftwards while the bound will last.

    A bound lasts if it is far above the `best` total, next to what it may lose by being shared.
    """
    block, fit = Block(), window.fit
    block.anchor = block.high = window.start
    block.born, block.fit, block.extent = window.end, fit, _extent(window)
    block.scanned, block.recent = new_tangent(fit), new_tangent(fit)
    limit = min(block.anchor - oldest, 2 * (window.end - window.start) + 4 * problem.min_segment)
    block.base, block.left_gain = np.zeros(limit + 1), np.zeros(limit + 1)
    block.left_residual, left_loss = np.zeros(limit + 1), np.zeros(limit + 1)

    end, weight = problem.position[window.end], problem.loss_weight
    known = information(fit)
    fitted_loss = cost - complexity(problem, end - problem.position[block.anchor], known)
    left, least_margin = new_tangent(fit), math.inf
    tangent_count = flat_count = 0
    for offset in range(limit + 1):
        start = block.anchor - offset
        if offset > 0:
            add_entry(problem, fit, left, start)
        length = end - problem.position[start]
        flat = opening_cost(problem, start, fit.prior) + fitted_loss
        flat += complexity(problem, length, known + left.information)
        block.base[offset], left_loss[offset] = flat, weight * left.loss
        block.left_gain[offset], block.left_residual[offset] = left.gain, left.residual
        if flat_count == offset and (offset == 0 or flat - best > 0.7 * left_loss[offset]):
            flat_count += 1
        if tangent_count == offset and flat == math.inf:
            tangent_count += 1
        elif tangent_count == offset:
            rho = reach(left.step, block.recent.step, block.extent, len(fit.inverse))
            bound = flat + weight * (left.loss - 0.5 * inflation(rho) * left.gain)
            least_margin = min(least_margin, bound - best)
            lasts = least_margin > _MARGIN_PER_GAIN * left.gain
            if offset == 0 or (lasts and rho <= _MAX_LEFT_REACH):
                tangent_count += 1
                block.left_reach = max(block.left_reach, rho)
                block.most_left_gain = max(block.most_left_gain, left.gain)
        if max(tangent_count, flat_count) <= offset:
            break

    block.flat = flat_count > 2 * tangent_count
    count = flat_count if block.flat else tangent_count
    block.low = block.anchor - count + 1
    block.base = block.base[:count].copy()
    block.left_gain = block.left_gain[:count].copy()
    block.left_residual = block.left_residual[:count].copy()
    if not block.flat:
        add_scaled(block.base, 1.0, left_loss, count)
    block.first_length = end - problem.position[block.low]
    block.reach = block.left_reach
    forget_bound(block)
    return block


@internal
def _extent(window: Window) -> Floats:
    shared = window.shared
    extent = np.zeros(len(shared))
    for slot in range(len(shared)):
        for row in range(window.rows):
            extent[slot] = max(extent[slot], abs(shared[slot, row]))
    return extent


@borrowing
def forget_bound(block: Block) -> None:
    """Force a scan."""
    block.floor = block.held = -math.inf


@borrowing
def follow_block(problem: Problem, block: Block, entry: int) -> None:
    """Take in the newest entry and raise the block's bound.

    The recent entries' gradient meets a candidate's left step in a product that is at most
    √(left gain · recent gain), by Cauchy-Schwarz. The complexity of the oldest candidate grows
    least, and the fit carries its masses.
    """
    scanned, recent = block.scanned, block.recent
    if block.flat:
        add_masses(problem, block.fit, recent, entry)
    else:
        add_entry(problem, block.fit, recent, entry)
    if problem.length_weight > 0:
        added = entry + 1 - block.born
        block.growth = problem.length_weight * math.log1p(added / block.first_length)
    else:
        block.growth = scanned.information + recent.information
    if block.flat:
        return
    row = int(problem.row[entry])
    block.overlap += recent.residual * along(
        scanned.step, recent.first, recent.second, problem.shared, row
    )
    right_reach = reach(scanned.step, recent.step, block.extent, len(block.fit.inverse))
    block.reach = block.left_reach + right_reach
    if block.reach <= 1:
        kappa = max(inflation(block.reach), block.floor_inflation)
        crossing = math.sqrt(block.most_left_gain * max(recent.gain, 0.0))
        new_gain = recent.gain + 2 * (block.overlap + crossing)
        lost = kappa * new_gain + (kappa - block.floor_inflation) * block.most_gain
        block.held = max(block.held, block.floor + problem.loss_weight * (recent.loss - lost / 2))


@internal
def scan(problem: Problem, block: Block, skip: int, bounds: Floats) -> None:
    """Write each candidate's lower bound to `bounds[candidate]`, and keep the least but `skip`'s.

    The block must be flat or have a reach of at most 1.
    """
    right, recent, fit = block.scanned, block.recent, block.fit
    right.loss += recent.loss
    right.gain += recent.gain + 2 * block.overlap
    right.information += recent.information
    add_scaled(right.step, 1.0, recent.step, fit.size)
    block.recent, block.overlap = new_tangent(fit), 0.0

    weight = 0.0 if block.flat else problem.loss_weight
    kappa, step, slot = inflation(block.reach), right.step, fit.slot
    rows, first, second, shared = problem.row, problem.first, problem.second, problem.shared
    base, left_gain, left_residual = block.base, block.left_gain, block.left_residual
    floor, most_gain, overlap = math.inf, 0.0, 0.0
    for offset in range(block.anchor - block.low + 1):
        start = block.anchor - offset
        if offset > 0:
            row = int(rows[start])
            shift = along(step, slot[first[row]], slot[second[row]], shared, row)
            overlap += left_residual[offset] * shift
        if start <= block.high:
            gain = left_gain[offset] + 2 * overlap + right.gain
            bound = base[offset] + weight * (right.loss - 0.5 * kappa * gain)
            if start == skip:
                bound = math.inf
            if bound < math.inf:
                floor, most_gain = min(floor, bound), max(most_gain, gain)
            bounds[start] = bound + block.growth
    block.floor = block.held = floor
    block.floor_inflation, block.most_gain = kappa, most_gain
    block.scan_work += block.anchor - block.low
