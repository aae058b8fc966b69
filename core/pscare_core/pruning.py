"""Drop the oldest candidates once they can never win, and find the changes that can never move.

Let U(s, τ) be the least unpenalised loss of the events in (s, τ]. Splitting a window at τ gives
C(s, t) ≥ c·U(s, τ) + C(τ, t). So if

    F(s) + c·U(s, τ) > F(τ),

then τ beats s at every t ≥ τ + L, when τ is old enough to be a candidate. At a break, F(s) is
first lowered by the most that its priors and their price can save.
"""

import heapq
import math
from collections.abc import Mapping

import numpy as np

from pscare_core.history import History
from pscare_core.model import LARGEST_MARGIN
from pscare_core.search.loss import most_pull
from pscare_core.search.solver import finish, minimise, unpack
from pscare_core.search.window import Window, new_window, widen

_SAFETY = 1e-3  # Far above the error in F.
_MOST_EVENTS = 1e9  # In one segment.
_LEAST_STRIDE = 8


def prune(
    history: History, oldest: int, witness: int, events: int, advantages: Mapping[int, float]
) -> tuple[int, int]:
    """Return the first boundary from `oldest` that `witness` (τ) may not beat, and the fits made.

    One fit can drop a run of candidates, because U(s, τ) only grows as s moves back. The fits
    are limited to as many as keep pace with the `events` that come between two checks.
    `advantages` are those of the breaks, by boundary.
    """
    code_length, weight = history.code_length, history.model.loss_weight
    leader = history.index(history.previous.item(witness))  # It wins at τ, so it stays.
    stride, fits, loss = _LEAST_STRIDE, 0, _LeastLoss(history)
    while oldest < leader and fits < events // _LEAST_STRIDE:
        end = min(history.index(history.position.item(oldest) + stride), leader)
        run = code_length[oldest:end]
        # A boundary inside merged events has no F.
        last = oldest + int(np.flatnonzero(run < math.inf)[-1])
        breaks = (code_length[s] - saved for s, saved in advantages.items() if oldest <= s < end)
        needed = (code_length[witness] + _SAFETY - min([run.min(), *breaks])) / weight
        surplus = loss.bound(last, witness, needed) - needed
        fits += 1
        if not surplus > 0:
            break
        # F rises by under a nat an event, so about this many more are beaten too.
        oldest, stride = end, max(_LEAST_STRIDE, int(surplus) + stride // 2)
    return oldest, fits


class _LeastLoss:
    """Bounds a window's loss from below, at every φ that a segment's fit could ever have.

    A fit of N events has ‖φ‖² ≤ c σ² N =: R², where c is the loss's `most_pull`. A carried mean
    adds far less than the slack in N.
    U has no minimiser if an item is unbeaten, so fit under a tiny ridge, and use convexity:
    loss(φ) ≥ loss(φ̂) − ‖gradient(φ̂)‖ (‖φ̂‖ + R).
    """

    def __init__(self, history: History) -> None:
        widest = max(history.model.item_variance, *history.model.shared_variances)
        pull = most_pull(LARGEST_MARGIN if history.model.sports else 0.0)
        self._radius = math.sqrt(pull * widest * _MOST_EVENTS)
        self._variance = 100 * self._radius
        self._problem = history.with_prior(self._variance)
        self._window: Window | None = None

    def bound(self, start: int, end: int, needed: float) -> float:
        """The bound between two boundaries, or −∞ as soon as `needed` is out of reach."""
        window = self._window = self._window or new_window(self._problem, start)
        widen(self._problem, window, start, end)
        if not minimise(window, 1e-16, needed) > needed:
            return -math.inf
        finish(window)
        _, _, value, gradient, _, objective = unpack(window)
        size = math.hypot(*value.tolist())
        slope = math.hypot(*(gradient - value / self._variance).tolist())
        return objective - size**2 / (2 * self._variance) - slope * (size + self._radius)


def last_final_change(history: History, oldest: int, newest: int) -> int:
    """The latest position on the chain of every candidate from boundary `oldest` to `newest`."""
    later = slice(oldest + 1, newest + 1)
    pointers = history.previous[later][np.isfinite(history.code_length[later])]
    heap = sorted({-history.position.item(oldest), *(-np.unique(pointers)).tolist()})
    while len(heap) > 1:
        earlier = -history.previous.item(history.index(-heapq.heappop(heap)))
        if earlier not in heap:
            heapq.heappush(heap, earlier)
    return int(-heap[0])
