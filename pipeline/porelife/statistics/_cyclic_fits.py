"""Constants from strain-controlled tests and from crack growth rates."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from porelife._core import Array
from porelife.statistics._calibration import Fit

_MOST_GROUPS = 24


def _jackknifed(
    estimate: Callable[[Array], Array],
    error: Callable[[Array], Array],
    names: dict[str, bool],
    count: int,
    confidence: float,
) -> Fit:
    """`estimate` fits the chosen rows. `names` says of each parameter whether it is a logarithm."""
    groups = min(count, _MOST_GROUPS)
    group = np.arange(count) % groups
    best = estimate(np.ones(count, bool))
    others = np.array([estimate(group != each) for each in range(groups)])
    margin = special.stdtrit(groups - 1, (1 + confidence) / 2) * np.sqrt((groups - 1) * others.var(axis=0))
    left_out = np.array([error(each) for each in others])[group, np.arange(count)]
    constants = {}
    for (name, is_log), value, spread in zip(names.items(), best, margin, strict=True):
        three = value + spread * np.array([0, -1, 1])
        middle, low, high = (np.exp(three.clip(max=700)) if is_log else three).tolist()
        constants[name] = middle, low, high
    return Fit(constants, left_out)


def fit_cyclic_curve(amplitude_mpa: Array, plastic_strain: Array, confidence: float) -> Fit:
    x = np.log(plastic_strain)
    y = np.log(amplitude_mpa)
    return _jackknifed(
        lambda rows: np.polyfit(x[rows], y[rows], 1)[::-1],
        lambda line: y - line[0] - line[1] * x,
        {"strength_coefficient_mpa": True, "hardening_exponent": False},
        len(x),
        confidence,
    )


def fit_life_line(values: Array, cycles: Array, names: tuple[str, str], confidence: float) -> Fit:
    """value = coefficient·(2N)^exponent, with the life as the quantity that scatters."""
    x = np.log(values)
    y = np.log(2 * cycles)

    def estimate(rows: Array) -> Array:
        slope, intercept = np.polyfit(x[rows], y[rows], 1)
        return np.array([-intercept / slope, 1 / slope])

    return _jackknifed(
        estimate,
        lambda line: y - (x - line[0]) / line[1],
        {names[0]: True, names[1]: False},
        len(x),
        confidence,
    )


def fit_growth_law(delta_k: Array, rate_m: Array, threshold: float | None, confidence: float) -> Fit:
    """Least squares on the logarithm of the rate, against the effective ΔK. A given `threshold` is kept."""
    y = np.log(rate_m)
    least = delta_k.min()

    def design(limit: float) -> Array:
        return np.column_stack([np.ones(len(y)), np.log(delta_k), np.log1p(-limit / delta_k)])

    def linear(rows: Array, limit: float) -> tuple[Array, float]:
        found = optimize.lsq_linear(design(limit)[rows], y[rows], ([-np.inf, 0, 0], [np.inf, 20, 10]))
        return found.x, found.cost

    def estimate(rows: Array) -> Array:
        limit = threshold
        if limit is None:
            gap = optimize.minimize_scalar(
                lambda log_gap: linear(rows, least * -np.expm1(log_gap))[1],
                bounds=(-9, -0.3),
                method="bounded",
            )
            limit = least * -np.expm1(gap.x)
        return np.append(linear(rows, limit)[0], np.log(limit))

    names = {
        "coefficient_m_per_cycle": True,
        "exponent": False,
        "threshold_exponent": False,
        "threshold_mpa_sqrt_m": True,
    }
    return _jackknifed(estimate, lambda law: y - design(np.exp(law[3])) @ law[:3], names, len(y), confidence)
