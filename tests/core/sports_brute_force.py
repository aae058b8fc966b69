"""The `sports` optimum by the manual's formulas: fit every window under every prior.

Only what the search is given comes from the product: `Form`'s reading of each match.
"""

import math

import numpy as np

from pscare_core.form import Form
from tests.core.brute_force import design_matrix


def costs(x, y, z, precision, inside, mean, variance):
    """C of each window, which is a row of `inside`. `z` is NaN where the result stands alone."""
    scored = np.isfinite(z)
    z, value = np.nan_to_num(z), np.tile(mean, (len(inside), 1))
    squares = np.einsum("ri,rj->rij", x, x).reshape(len(x), -1)

    def objective(value):
        lead = value @ x.T
        loss = np.where(scored, precision * (z - lead) ** 2 / 2, np.logaddexp(0, lead) - y * lead)
        return (inside * loss).sum(axis=1) + ((value - mean) ** 2 / variance).sum(axis=1) / 2

    current = objective(value)
    for _ in range(200):
        lead = value @ x.T
        p = (1 + np.tanh(lead / 2)) / 2
        gradient = inside * np.where(scored, precision * (lead - z), p - y) @ x
        gradient += (value - mean) / variance
        hessian = inside * np.where(scored, precision, p * (1 - p)) @ squares
        hessian = hessian.reshape(len(value), len(mean), -1) + np.diag(1 / variance)
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        if (step * gradient).sum(axis=1).max() < 1e-11:
            information = inside * np.where(scored, precision, 1 / 4) @ x**2
            return current + np.log1p(variance * information).sum(axis=1) / 2
        while (worse := (trial := objective(value - step)) > current + 1e-9).any():
            step[worse] /= 2
        value, current = value - step, trial
    raise AssertionError("the brute force did not converge")


def search(x, y, z, precision, variance, breaks, horizon, min_segment):
    """F after each event, and the last change points.

    `breaks` gives each column's form and its variance, by the number of events before the break.
    """
    count = len(y)
    total = np.full((count + 1, count + 1), math.inf)  # Of one regime, by start and end.
    for s in [0, *range(min_segment, count - min_segment + 1)]:
        priors = [(math.log(horizon), np.zeros(len(variance)), variance)]
        if s in breaks:
            form, doubt = breaks[s]
            r = np.clip(1 - doubt / variance, 0, 1)
            priors.append((3, 0.7 * r**0.5 * form, variance * (1 - 0.49 * r)))
        window = x[s:], y[s:], z[s:], precision[s:], np.tri(count - s)
        total[s, s + 1 :] = np.min([price + costs(*window, *prior) for price, *prior in priors], 0)
        total[s, : s + min_segment if s else 0] = math.inf
    code_length, previous = np.zeros(count + 1), np.zeros(count + 1, dtype=int)
    for t in range(1, count + 1):
        options = code_length[:t] + total[:t, t]
        code_length[t], previous[t] = options.min(), np.argmax(options < options.min() + 1e-7)
    changes, t = [], count
    while t := int(previous[t]):
        changes.insert(0, t)
    return code_length[1:], changes


def solve(matches, horizon, min_segment):
    """The same from the keyword arguments of `Detector.update`, under the default priors."""
    names = ("item_a", "item_b", "outcome", "home", "time", "margin", "season")
    games, form = [[match[name] for name in names] for match in matches], Form(sports=True)
    readings = [form.observe(*game) for game in games]
    x, y = design_matrix(games, form.items)
    features = np.array([[*match.get("features", {}).values()] for match in matches])
    home, x = len(form.items), np.hstack([x, features])
    variance = np.array([0.25] * (home + 1) + [0.0625] * features.shape[1])
    breaks = {}
    for position, reading in enumerate(readings):
        if reading.after_break:
            means, errors = reading.carried
            columns = [home, *range(len(means) - 1)]
            breaks[position] = mean, doubt = np.zeros(len(variance)), variance.copy()
            mean[columns], doubt[columns] = means, errors**2
    z = np.array([reading.lead for reading in readings], dtype=float)
    precision = np.array([reading.weight for reading in readings]) / 1.6**2
    return search(x, y, z, precision, variance, breaks, horizon, min_segment)
