"""A segment's fit, as people read it: scores, α and β, home advantage and standard errors."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pscare_core.design import Design
from pscare_core.optimum import Optimum
from pscare_core.search.solver import polish, segment_cost, unpack
from pscare_core.search.window import Window, played

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class RankedItem:
    """One line of a ranking. Scores are in logits, and average zero."""

    item: str
    rank: int
    score: float
    std_error: float
    games: int
    alpha: float | None
    """The part of the score that covariates do not explain, if there are any."""


@dataclass(frozen=True, slots=True)
class Ranking:
    """The items that played in events `start` + 1 to `end`, best first."""

    start: int
    end: int
    items: tuple[RankedItem, ...]
    beta: dict[str, float]
    """Logits per standard deviation of a fixed covariate, or per declared scale of the others."""
    beta_std_error: dict[str, float]
    home_advantage: float | None
    """None if nobody was at home."""
    home_advantage_std_error: float | None

    def __iter__(self) -> Iterator[RankedItem]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: int) -> RankedItem:
        return self.items[index]


def ranking_state(ranking: Ranking) -> dict[str, Any]:
    """Plain data, for a page."""
    return asdict(ranking)


def ranking_from_state(state: Mapping[str, Any]) -> Ranking:
    """Undo `ranking_state`."""
    return Ranking(**{**state, "items": tuple(RankedItem(**line) for line in state["items"])})


def rank(
    design: Design, optimum: Optimum, start: int, end: int, window: Window | None = None
) -> Ranking:
    """Fit the events between two positions, as the optimum would or as this `window` of them."""
    if start == end:
        return Ranking(start, end, (), {}, {}, None, None)
    model, shared, window = design.model, design.shared, window or optimum.window(start, end)
    segment_cost(optimum.history.problem, window)
    polish(window)
    columns, mass, value, _, inverse, _ = unpack(window)
    names = [design.items[column - shared] for column in columns[shared:].tolist()]

    fixed = np.array([design.fixed[name] for name in names])
    varying = _varying_covariates(design, optimum, names, start, end)
    loadings = np.zeros((len(names), shared))
    loadings[:, shared - varying.shape[1] :] = varying
    if not model.two_part:
        loadings[:, 1 : 1 + fixed.shape[1]] = fixed
    scores, covariance = _centred_scores(loadings, value, inverse)

    direct = [*model.features, *model.item_covariates]
    slots = range(shared - len(direct), shared)
    beta = {name: value[slot] for name, slot in zip(direct, slots, strict=True)}
    variance = {name: inverse[slot, slot] for name, slot in zip(direct, slots, strict=True)}
    alpha = None
    if model.covariate_names or model.item_covariates:
        loadings[:, shared - varying.shape[1] :] = 0.0
        alpha, spread = _centred_scores(loadings, value, inverse)
        explaining = fixed[:, design.fixed.identified]
        explaining -= explaining.mean(axis=0)
        regression = np.linalg.pinv(explaining, rcond=1e-9)
        for index, weights in zip(design.fixed.identified, regression, strict=True):
            beta[model.covariate_names[index]] = weights @ alpha
            variance[model.covariate_names[index]] = weights @ spread @ weights
        alpha -= explaining @ (regression @ alpha)

    errors, games = np.sqrt(covariance.diagonal()).tolist(), played(window)[shared:].tolist()
    rounded = scores.round(9).tolist()
    order = sorted(range(len(names)), key=lambda k: (-rounded[k], names[k]))
    alphas = [None] * len(names) if alpha is None else alpha.tolist()
    lines = tuple(
        RankedItem(names[k], place, scores.item(k), errors[k], round(games[k]), alphas[k])
        for place, k in enumerate(order, 1)
    )
    return Ranking(
        start,
        end,
        lines,
        {name: float(coefficient) for name, coefficient in beta.items()},
        {name: float(max(square, 0.0) ** 0.5) for name, square in variance.items()},
        *((value.item(0), inverse.item(0, 0) ** 0.5) if mass[0] else (None, None)),
    )


def _centred_scores(loadings: Floats, value: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """Each item's own parameter plus its loadings on the shared ones, with their covariance."""
    shared = loadings.shape[1]
    scores = value[shared:] + loadings @ value[:shared]
    half = inverse[shared:] + loadings @ inverse[:shared]
    covariance = half[:, shared:] + half[:, :shared] @ loadings.T
    covariance -= covariance.mean(axis=0)
    covariance -= covariance.mean(axis=1, keepdims=True)
    return scores - scores.mean(), covariance


def _varying_covariates(
    design: Design, optimum: Optimum, names: list[str], start: int, end: int
) -> Floats:
    """The items' values now, or for a past segment those at each item's last match in it."""
    count = len(design.model.item_covariates)
    if count == 0 or end == optimum.events:
        return np.array([design.varying[name] for name in names])
    history, shared = optimum.history, design.shared
    table = history.table(history.index(start), history.index(end))
    of_first = table["values"][:, shared:]
    of_second = of_first - table["values"][:, shared - count : shared]
    latest = {}
    for first, second, *values in zip(
        table["first"].tolist(), table["second"].tolist(), of_first, of_second, strict=True
    ):
        latest[design.items[first - shared]], latest[design.items[second - shared]] = values
    return np.array([latest[name] for name in names])
