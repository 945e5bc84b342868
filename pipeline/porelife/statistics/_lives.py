"""Life distributions with run-outs censored. Both are location-scale families in ln(life)."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from porelife._core import Array
from porelife.statistics._profile import Cost, likelihood_bounds, minimised

FEWEST_FAILURES = 3
CLEAR_AICC = 2  # a family that is worse by more does not fit
_FEWEST_FOR_THREE = 10


def standard_quantile(family: str, failed: Any) -> Any:
    return special.ndtri(failed) if family == "lognormal" else np.log(-np.log1p(-failed))


def cost_of(family: str, logs: Array, runout: Array, quantile: float = 0.0) -> Cost:
    """Of the log-life at that standard quantile, and the logarithm of the scale."""
    failures = logs[~runout]
    stopped = logs[runout]

    def cost(values: Array) -> float:
        scale = np.exp(values[1])
        z, beyond = ((each - values[0]) / scale + quantile for each in (failures, stopped))
        if family == "lognormal":
            fit = -0.5 * (z @ z + len(z) * np.log(2 * np.pi)) + special.log_ndtr(-beyond).sum()
        else:
            fit = z.sum() - np.exp(z.clip(max=500)).sum() - np.exp(beyond.clip(max=500)).sum()
        return float(len(z) * values[1] + failures.sum() - fit)

    return cost


def fitted(family: str, logs: Array, runout: Array) -> Array:
    start = np.array([logs.mean(), np.log(logs.std())])
    return (
        start
        if family == "lognormal" and not runout.any()
        else minimised(cost_of(family, logs, runout), start)
    )


def why_no_fit(cycles: Array, runout: Array) -> str | None:
    if runout.all():
        return f"all {len(cycles)} tests are run-outs, so no distribution can be fitted"
    if len(np.unique(cycles[~runout])) < FEWEST_FAILURES:
        return (
            f"a fit needs {FEWEST_FAILURES} different lives to failure, "
            f"and there are only {len(np.unique(cycles[~runout]))}"
        )
    return None


def _aicc(cost: float, parameters: int, count: int) -> float:
    return 2 * cost + 2 * parameters * count / max(count - parameters - 1, 0.5)


def fit_lives(cycles: Array, runout: Array, survival: float, confidence: float) -> dict[str, Any]:
    """Bounds of parameters are two-sided. That of the life at `survival` is a one-sided lower one."""
    logs = np.log(cycles)
    found = {}
    for family in ("lognormal", "weibull"):
        best = fitted(family, logs, runout)
        cost = cost_of(family, logs, runout)
        quantile = standard_quantile(family, 1 - survival)
        middle = best[0]
        spread = np.exp(best[1])
        life = middle + quantile * spread
        if family == "lognormal" and not runout.any():
            middles, spreads, lowest = _exact_bounds(logs, survival, confidence)
        else:
            middles = np.array(likelihood_bounds(cost, best, 0, confidence))
            spreads = np.exp(likelihood_bounds(cost, best, 1, confidence))
            lowest = likelihood_bounds(
                cost_of(family, logs, runout, quantile), np.array([life, best[1]]), 0, 2 * confidence - 1, 40
            )[0]
        own = (
            {"mu": middle, "sigma": spread, "mu_bounds": middles, "sigma_bounds": spreads}
            if family == "lognormal"
            else {
                "shape": 1 / spread,
                "scale": np.exp(middle),
                "shape_bounds": 1 / spreads[::-1].clip(1e-300),
                "scale_bounds": np.exp(middles),
            }
        )
        found[family] = own | {
            "life_cycles": np.exp(life),
            "life_lower_cycles": np.exp(lowest),
            "aicc": _aicc(cost(best), 2, len(logs)),
        }
    if three := _three_parameters(cycles, runout, survival, confidence):
        found["weibull3"] = three
    ranked = sorted(found, key=lambda family: found[family]["aicc"])
    return {
        "weibull3": None,
        **found,
        "best_fit": ranked[0],
        "best_is_clear": found[ranked[1]]["aicc"] - found[ranked[0]]["aicc"] > CLEAR_AICC,
    }


def _exact_bounds(logs: Array, survival: float, confidence: float) -> tuple[Array, Array, float]:
    """By Student's t, χ² and the non-central t."""
    count = len(logs)
    tails = np.array([1 - confidence, 1 + confidence]) / 2
    deviation = logs.std(ddof=1)
    error = deviation / np.sqrt(count)
    factor = special.nctdtrit(count - 1, special.ndtri(survival) * np.sqrt(count), confidence)
    return (
        logs.mean() + special.stdtrit(count - 1, tails) * error,
        deviation * np.sqrt((count - 1) / special.chdtri(count - 1, tails)),
        float(logs.mean() - factor * error),
    )


def _three_parameters(
    cycles: Array, runout: Array, survival: float, confidence: float
) -> dict[str, Any] | None:
    """None where the likelihood has no maximum, but grows as the least life nears the first failure."""
    if (~runout).sum() < _FEWEST_FOR_THREE:
        return None
    shifts = cycles[~runout].min() * (1 - np.geomspace(1, 1e-3, 50))
    fits = []
    for shift in shifts:
        logs = np.log(cycles[cycles > shift] - shift)
        stopped = runout[cycles > shift]
        best = fitted("weibull", logs, stopped)
        fits.append((cost_of("weibull", logs, stopped)(best), np.exp(-best[1]), np.exp(best[0])))
    costs, shapes, scales = np.array(fits).T
    if not len(rising := np.flatnonzero(np.diff(costs) > 0)) or shapes[peak := rising[0]] <= 1:
        return None
    near = (costs <= costs[peak] + special.ndtri((1 + confidence) / 2) ** 2 / 2) & (shapes > 1)
    # The bounds are those of the likelihood's region, cut at some least lives that span it.
    within = np.flatnonzero(near)
    cuts = [
        _cut(cycles, runout, shifts[index], costs[index] - costs[peak], survival, confidence)
        for index in {peak, *within[np.linspace(0, len(within) - 1, 9).astype(int)]}
    ]
    lows, highs = np.min(cuts, axis=0), np.max(cuts, axis=0)
    return {
        "shape_bounds": [lows[0], highs[1]],
        "scale_bounds": [lows[2], highs[3]],
        "life_lower_cycles": lows[4],
        "shape": shapes[peak],
        "scale": scales[peak],
        "location": shifts[peak],
        "location_bounds": [shifts[near].min(), shifts[near].max()],
        "life_cycles": shifts[peak] + scales[peak] * (-np.log(survival)) ** (1 / shapes[peak]),
        "aicc": _aicc(costs[peak], 3, len(cycles)),
    }


def _cut(
    cycles: Array, runout: Array, shift: float, spent: float, survival: float, confidence: float
) -> list[float]:
    """Bounds of shape, scale and life, at a least life that has `spent` some of the likelihood."""
    logs = np.log(cycles[cycles > shift] - shift)
    stopped = runout[cycles > shift]
    best = fitted("weibull", logs, stopped)
    cost = cost_of("weibull", logs, stopped)
    quantile = standard_quantile("weibull", 1 - survival)
    left = np.square(special.ndtri([(1 + confidence) / 2, confidence])) - 2 * spent
    both, one = 2 * special.ndtr(np.sqrt(left.clip(1e-2))) - 1
    life = np.array([best[0] + quantile * np.exp(best[1]), best[1]])
    lowest = likelihood_bounds(cost_of("weibull", logs, stopped, quantile), life, 0, one, 40)[0]
    return [
        *np.exp(-np.array(likelihood_bounds(cost, best, 1, both)))[::-1],
        *np.exp(likelihood_bounds(cost, best, 0, both)),
        shift + np.exp(lowest) if left[1] > 0 else np.inf,
    ]


def kaplan_meier(cycles: Array, runout: Array, confidence: float) -> pd.DataFrame:
    """With Greenwood's variance, on the log-log scale that keeps the bounds between 0 and 1."""
    from scipy import stats  # slow to import, and only this needs it

    times, failures = np.unique(cycles[~runout], return_counts=True)
    at_risk = len(cycles) - np.searchsorted(np.sort(cycles), times)
    curve = stats.ecdf(stats.CensoredData.right_censored(cycles, runout)).sf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # where none survives there are no bounds
        interval = curve.confidence_interval(confidence, method="log-log")
    survival = curve.evaluate(times)
    with np.errstate(divide="ignore", invalid="ignore"):  # scipy keeps Greenwood's error to itself
        error = survival * np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
    bounds = {
        "survival_low": interval.low.evaluate(times),
        "survival_high": interval.high.evaluate(times),
        "standard_error": error,
    }
    return pd.DataFrame(
        {"cycles": times, "at_risk": at_risk, "failures": failures, "survival": survival, **bounds}
    )


def completed_logs(cycles: Array, runout: Array) -> Array:
    """Logarithms of life, with each run-out's replaced by its expectation under one lognormal for all."""
    logs = np.log(cycles)
    if runout.any() and not why_no_fit(cycles, runout):
        middle, spread = fitted("lognormal", logs, runout)
        z = (logs[runout] - middle) / np.exp(spread)
        logs[runout] = middle + np.exp(spread - z * z / 2 - special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
    return np.asarray(logs)


def fitted_survival(fits: Mapping[str, Any], cycles: Array) -> tuple[Array, Array]:
    """The share that outlasts `cycles`, by the lognormal and by the Weibull fit of `fit_lives`."""
    lognormal, weibull = fits["lognormal"], fits["weibull"]
    log_hazard = (weibull["shape"] * np.log(cycles / weibull["scale"])).clip(max=50)
    return special.ndtr((lognormal["mu"] - np.log(cycles)) / lognormal["sigma"]), np.exp(-np.exp(log_hazard))
