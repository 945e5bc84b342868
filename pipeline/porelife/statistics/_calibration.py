"""A material's constants from a user's tests, each with its bounds and its error on tests left out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from porelife._core import Array
from porelife.fatigue import Threshold, fatigue_limit_range_mpa
from porelife.statistics._lives import cost_of
from porelife.statistics._profile import Cost, likelihood_bounds, minimised

_LEAST_SCATTER = 0.02  # keeps the likelihood finite where a curve parts failures from run-outs cleanly
_MOST_LEFT_OUT = 100
_WALL = 3.0  # how far the search may go from its start, as a logarithm


@dataclass(frozen=True)
class Fit:
    """Each constant as (value, low, high); for each test, ln(test / prediction without it)."""

    constants: dict[str, tuple[float, float, float]]
    left_out: Array


def _left_out(
    cost_on: Callable[[Array], Cost], best: Array, misses: Callable[[Array], Array], count: int
) -> Array:
    """A long table is left out a hundredth at a time."""
    fold = np.arange(count) % _MOST_LEFT_OUT
    found = np.empty(count)
    for each in np.unique(fold):
        found[fold == each] = misses(minimised(cost_on(fold != each), best))[fold == each]
    return found


def fit_threshold(
    size_um: Array, factor: Array, range_mpa: Array, broke: Array | None, confidence: float
) -> Fit:
    """With `broke`, by a probit on failure. Without, by least squares on fatigue limits."""

    def misses(values: Array) -> Array:
        return np.asarray(
            np.log(
                range_mpa
                / fatigue_limit_range_mpa(size_um, Threshold(*np.exp(values[:2])), geometry_factor=factor)
            )
        )

    def cost_on(kept: Array) -> Cost:
        def cost(values: Array) -> float:
            if np.abs(values[:2] - start[:2]).max() > _WALL:
                return 1e12
            over = misses(values)[kept]
            if broke is None:
                return float(len(over) / 2 * np.log(over @ over + 1e-12))
            return float(
                -special.log_ndtr(
                    np.where(broke[kept], over, -over) / (_LEAST_SCATTER + np.exp(values[2]))
                ).sum()
            )

        return cost

    start = np.log(
        [
            1.4 * np.median(factor * range_mpa * np.sqrt(np.pi * 1e-6 * size_um.clip(1))),
            1.4 * np.median(range_mpa),
        ]
        + ([0.1] if broke is not None else [])
    )
    cost = cost_on(np.ones(len(size_um), bool))
    best = minimised(cost, start)
    constants = {}
    for index, name in enumerate(("delta_k_th_mpa_sqrt_m", "plain_range_mpa")):
        low, high = likelihood_bounds(cost, best, index, confidence, 1.6)
        constants[name] = triple(
            np.exp([best[index], low, high if high < start[index] + _WALL - 0.01 else np.inf])
        )
    return Fit(constants, _left_out(cost_on, best, misses, len(size_um)))


def triple(values: Array) -> tuple[float, float, float]:
    return float(values[0]), float(values[1]), float(values[2])


def fit_stress_life(
    range_mpa: Array, ratio: Array, cycles: Array, runout: Array, walker: float | None, confidence: float
) -> Fit:
    """Basquin's σmax·((1 − R)/2)^γ = A·N^b, with lognormal lives. γ is fitted unless it is given."""
    peak = np.log(range_mpa / (1 - ratio))
    shift = np.log((1 - ratio) / 2)
    logs = np.log(cycles)

    def misses(values: Array) -> Array:
        """Of ln A, ln(−b), the logarithm of the scatter, and γ."""
        return np.asarray(
            logs + (peak + (values[3] if walker is None else walker) * shift - values[0]) / np.exp(values[1])
        )

    def cost_on(kept: Array) -> Cost:
        def cost(values: Array) -> float:
            over = misses(values)[kept]
            return cost_of("lognormal", over, runout[kept])(np.array([0, max(values[2], -6)])) - float(
                over[~runout[kept]].sum()
            )

        return cost

    design = np.column_stack(
        [np.ones(len(logs)), peak + (walker or 0) * shift] + ([shift] if walker is None else [])
    )
    line = np.linalg.lstsq(design[~runout], logs[~runout])[0]
    slope = min(line[1], -0.5)
    cost = cost_on(np.ones(len(logs), bool))
    best = minimised(cost, np.array([-line[0] / slope, -np.log(-slope), -0.7, *(line[2:] / slope)]))
    spans = {
        index: np.array([best[index], *likelihood_bounds(cost, best, index, confidence, 3)])
        for index in (0, 1, 3)[: len(best) - 1]
    }
    constants = {
        "coefficient_mpa": triple(np.exp(spans[0])),
        "exponent": triple(-np.exp(spans[1][[0, 2, 1]])),
    }
    constants["walker_exponent"] = triple(spans[3] if walker is None else np.array([walker, np.nan, np.nan]))
    return Fit(constants, np.where(runout, np.nan, _left_out(cost_on, best, misses, len(logs))))


def fit_growth_factor(untuned_cycles: Array, cycles: Array, confidence: float) -> Fit:
    """k divides the growth life, so it is the geometric mean of life at k = 1 over tested life."""
    logs = np.log(untuned_cycles / cycles)
    count = len(cycles)
    half = special.stdtrit(count - 1, (1 + confidence) / 2) * logs.std(ddof=1) / np.sqrt(count)
    return Fit(
        {"tuning_factor": triple(np.exp(logs.mean() + np.array([0, -half, half])))},
        (logs.mean() - logs) * count / (count - 1),
    )
