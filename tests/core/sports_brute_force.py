"""The `sports` optimum by the manual's formulas: fit every window under every prior."""

import math

import numpy as np

NOISE = 1.6**2


def costs(x, y, z, inside, mean, variance):
    """C of each window, which is a row of `inside`. `z` is NaN where the result stands alone."""
    scored = np.isfinite(z)
    z, value = np.nan_to_num(z), np.tile(mean, (len(inside), 1))
    squares = np.einsum("ri,rj->rij", x, x).reshape(len(x), -1)

    def objective(value):
        lead = value @ x.T
        loss = np.where(scored, (z - lead) ** 2 / (2 * NOISE), np.logaddexp(0, lead) - y * lead)
        return (inside * loss).sum(axis=1) + ((value - mean) ** 2 / variance).sum(axis=1) / 2

    current = objective(value)
    for _ in range(200):
        lead = value @ x.T
        p = (1 + np.tanh(lead / 2)) / 2
        gradient = inside * np.where(scored, (lead - z) / NOISE, p - y) @ x
        gradient += (value - mean) / variance
        hessian = inside * np.where(scored, 1 / NOISE, p * (1 - p)) @ squares
        hessian = hessian.reshape(len(value), len(mean), -1) + np.diag(1 / variance)
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        if (step * gradient).sum(axis=1).max() < 1e-11:
            information = inside * np.where(scored, 1 / NOISE, 1 / 4) @ x**2
            return current + np.log1p(variance * information).sum(axis=1) / 2
        while (worse := (trial := objective(value - step)) > current + 1e-9).any():
            step[worse] /= 2
        value, current = value - step, trial
    raise AssertionError("the brute force did not converge")


def search(x, y, z, variance, breaks, horizon, min_segment):
    """F after each event, and the last change points.

    `breaks` gives each column's form and its variance, by the number of events before the break.
    """
    count = len(y)
    total = np.full((count + 1, count + 1), math.inf)  # Of one regime, by start and end.
    for s in [0, *range(min_segment, count - min_segment + 1)]:
        priors = [(math.log(horizon), np.zeros(len(variance)), variance)]
        for k in (0.5, 0.8, 0.95) if s in breaks and s else ():
            form, doubt = breaks[s]
            r = np.clip(1 - doubt / variance, 0, 1)
            priors.append((3 + math.log(3), k * r**0.5 * form, variance * (1 - k**2 * r)))
        window = x[s:], y[s:], z[s:], np.tri(count - s)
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
