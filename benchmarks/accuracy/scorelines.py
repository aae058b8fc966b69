"""Margins in the manner of several sports, for matches whose true leads are known."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtri

Floats = NDArray[np.float64]
Sport = Callable[[Floats, np.random.Generator], Floats]
"""Draws a margin for each lead, so that a lead in logits wins about as often as it should."""


def points(leads: Floats, random: np.random.Generator) -> Floats:
    """Normal margins, like basketball's."""
    return _whole(12 * (ndtri(expit(leads)) + random.normal(size=len(leads))))


def logistic_points(leads: Floats, random: np.random.Generator) -> Floats:
    """The margin behind a Bradley-Terry result."""
    return _whole(7 * (leads + random.logistic(size=len(leads))))


def heavy_tails(leads: Floats, random: np.random.Generator) -> Floats:
    """Student's t with 3 degrees of freedom."""
    return _whole(10 * (leads / 1.47 + random.standard_t(3, len(leads))))


def goals(leads: Floats, random: np.random.Generator) -> Floats:
    """Poisson scores, with 2.7 goals between equals."""
    first, second = random.poisson(1.35 * np.exp(0.37 * np.array([leads, -leads])))
    return np.asarray(first - second, float)


def sets(leads: Floats, random: np.random.Generator) -> Floats:
    """The best of three sets, or of five in one match out of five."""
    needed = np.where(random.random(len(leads)) < 0.2, 3, 2)
    chance = expit(leads / np.where(needed == 2, 1.53, 1.92))
    won = np.cumsum(random.random((5, len(leads))) < chance, axis=0)
    lost = np.arange(1, 6)[:, np.newaxis] - won
    last = (np.maximum(won, lost) >= needed).argmax(axis=0)
    return np.asarray((won - lost)[last, np.arange(len(leads))], float)


def _whole(margins: Floats) -> Floats:
    return np.copysign(np.ceil(np.abs(margins)), margins)
