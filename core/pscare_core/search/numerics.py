"""The two numerical primitives. Neither calls BLAS, so a detector never starts a thread."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from pscare_core.jit import inlined, internal
from pscare_core.search.record import Floats, Matrix

_TERMS = 12


def _economised(series: list[float], low: float, high: float) -> Floats:
    """Shorten a power series to `_TERMS`, with nearly the least error from `low` to `high`."""
    short = Chebyshev.cast(Polynomial(series), domain=[low, high]).truncate(_TERMS)
    return np.array(Polynomial.cast(short).coef, float)


_EXP2_SERIES = _economised([math.log(2) ** k / math.factorial(k) for k in range(20)], -0.5, 0.5)
_ATANH_SERIES = _economised([1 / (2 * k + 1) for k in range(20)], 0, 1 / 9)
_LOG2_E = math.log2(math.e)
_EXPONENT_BITS = 2.0**52 + 1023  # Add a whole number k, and the low bits are 2ᵏ's exponent field.


@inlined
def logistic(margin: float) -> tuple[float, float]:
    """Return 1 / (1 + e^−margin) and ln(1 + e^margin), each to within about 1e-15.

    Calls to the C library's `exp` and `log` would keep a loop from vectorising.
    """
    power = -min(abs(margin), 40.0) * _LOG2_E
    whole = np.floor(power + 0.5)
    scale = np.int64(np.float64(whole + _EXPONENT_BITS).view(np.int64) << 52).view(np.float64)
    odds = float(scale) * _series(_EXP2_SERIES, power - whole)
    reciprocal = 1 / ((1 + odds) * (2 + odds))
    ratio = odds * (1 + odds) * reciprocal  # ln(1 + odds) = 2 atanh(ratio)
    probability = (1.0 if margin > 0 else odds) * (2 + odds) * reciprocal
    return probability, max(margin, 0.0) + 2 * ratio * _series(_ATANH_SERIES, ratio * ratio)


@inlined
def _series(coefficients: Floats, x: float) -> float:
    """A power series, in four strands that need not wait for each other."""
    square = x * x
    a, b = coefficients[_TERMS - 4], coefficients[_TERMS - 3]
    c, d = coefficients[_TERMS - 2], coefficients[_TERMS - 1]
    for term in range(_TERMS - 8, -1, -4):
        a = a * (square * square) + coefficients[term]
        b = b * (square * square) + coefficients[term + 1]
        c = c * (square * square) + coefficients[term + 2]
        d = d * (square * square) + coefficients[term + 3]
    return float((a + x * b) + square * (c + x * d))


@inlined
def one_logistic(margin: float) -> tuple[float, float]:
    """The same, sooner, where there is no loop to vectorise."""
    odds = math.exp(-abs(margin))
    return (1.0 if margin > 0 else odds) / (1 + odds), max(margin, 0.0) + math.log(1 + odds)


@inlined
def unsigned(index: int) -> int:
    """The same index, in a type that Numba need not check for counting from the end."""
    return np.uint32(index)  # type: ignore[return-value]


@inlined
def add_scaled(target: Floats, factor: float, source: Floats, count: int) -> None:
    """target += factor · source, over the first `count` elements."""
    for index in range(count):
        target[index] += factor * source[index]


@inlined
def dot(left: Floats, right: Floats, count: int) -> float:
    """The inner product of the first `count` elements."""
    total = 0.0
    for index in range(count):
        total += left[index] * right[index]
    return total


@internal
def invert(matrix: Matrix, variance: Floats) -> None:
    """Replace a Hessian, given by its lower triangle, with its whole inverse.

    This is the sweep operator. With v = (column k) − eₖ, sweeping pivot k subtracts vvᵀ/Aₖₖ and 2
    from the diagonal, and sweeping all leaves −A⁻¹. Four pivots share a pass over the matrix. A
    unit diagonal keeps the subtractions from cancelling.
    """
    size = len(matrix)
    scale, columns, reciprocals = np.empty(size), np.zeros((4, size)), np.zeros(4)
    for i in range(size):
        scale[i] = 1 / math.sqrt(matrix[i, i])
        for j in range(i + 1):
            matrix[i, j] *= scale[i] * scale[j]
    for first in range(0, size, 4):
        for turn in range(4):
            k, reciprocals[turn] = first + turn, 0.0
            if k < size:
                _pending_column(matrix, k, columns, reciprocals, turn)
                # The prior is on the diagonal, so a smaller pivot is rounding error.
                reciprocals[turn] = 1 / max(columns[turn, k], scale[k] ** 2 / variance[k])
                columns[turn, k] -= 1
        _subtract_squares(matrix, columns, reciprocals)
    for i in range(size):
        matrix[i, i] -= 2
        for j in range(i + 1):
            matrix[j, i] = matrix[i, j] = -matrix[i, j] * scale[i] * scale[j]


@inlined
def _pending_column(matrix: Matrix, k: int, columns: Matrix, weights: Floats, turn: int) -> None:
    """Set `columns[turn]` to column k as it will be once the earlier turns are subtracted."""
    for i in range(k):
        columns[turn, i] = matrix[k, i]
    for i in range(k, len(matrix)):
        columns[turn, i] = matrix[i, k]
    for earlier in range(turn):
        factor = weights[earlier] * columns[earlier, k]
        for i in range(len(matrix)):
            columns[turn, i] -= factor * columns[earlier, i]


@inlined
def _subtract_squares(matrix: Matrix, columns: Matrix, weights: Floats) -> None:
    """matrix −= Σ weight · vvᵀ over four columns v, on the lower triangle and a little past it."""
    for i in range(len(matrix)):
        a, b = weights[0] * columns[0, i], weights[1] * columns[1, i]
        c, d = weights[2] * columns[2, i], weights[3] * columns[3, i]
        for j in range(min((i | 7) + 1, len(matrix))):  # Whole vectors, where there is room.
            matrix[i, j] -= (
                a * columns[0, j] + b * columns[1, j] + c * columns[2, j] + d * columns[3, j]
            )
