"""Maximum likelihood, with bounds from the likelihood ratio."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from porelife._core import Array

Cost = Callable[[Array], float]  # the negative log-likelihood


def minimised(cost: Cost, start: Array) -> Array:
    """The parameters should all be of order 1."""
    with np.errstate(all="ignore"):
        for step in (0.2, 0.02):
            corners = np.vstack([start, start + step * np.eye(len(start))])
            options = {"initial_simplex": corners, "xatol": 1e-6, "fatol": 1e-9}
            start = optimize.minimize(cost, start, method="Nelder-Mead", options=options).x
    return start


def likelihood_bounds(
    cost: Cost, best: Array, index: int, confidence: float, reach: float = 12
) -> tuple[float, float]:
    """Two-sided bounds of one parameter. One that the data do not set within `reach` is infinite."""
    limit = cost(best) + special.ndtri((1 + confidence) / 2) ** 2 / 2
    others = np.delete(best, index)

    def excess(value: float) -> float:
        with np.errstate(all="ignore"):
            options = {
                "initial_simplex": np.vstack([others, others + 0.2 * np.eye(len(others))]),
                "xatol": 1e-3,
                "fatol": 1e-4,
            }
            found = optimize.minimize(
                lambda rest: cost(np.insert(rest, index, value)),
                others,
                method="Nelder-Mead",
                options=options,
            )
        return float(min(found.fun, 1e12) - limit)

    def bound(side: int) -> float:
        inner = best[index]
        for step in reach / 3.0 ** np.arange(4, -1, -1):
            if excess(outer := best[index] + side * step) > 0:
                return float(optimize.brentq(excess, inner, outer, xtol=2e-4))
            inner = outer
        return side * np.inf

    return bound(-1), bound(1)
