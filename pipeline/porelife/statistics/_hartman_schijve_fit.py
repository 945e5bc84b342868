"""The law of Hartman and Schijve from growth rates: one law for all curves, and a threshold for each."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from porelife._core import Array
from porelife.fatigue import (
    SMALL_CRACK_THRESHOLD_MPA_SQRT_M,
    Material,
    hartman_schijve_rate_m,
    sqrt_area_of_depth_um,
)
from porelife.statistics._calibration import Fit, triple
from porelife.statistics._card_draft import CardDraft, FitSettings, TableFit

RATE_SPAN_M = 1e-10, 1e-6  # slower cracks stop by chance, and faster ones tear
FINAL_SQRT_AREA_UM = 2000.0
_FEWEST = 10
_USUAL_EXPONENT = 2.0
_EXPONENT_SPAN = 1.5, 3.0
_CLEARLY_BETTER = 2 / 3  # of the scatter. Only then is the exponent freed, since small cracks extrapolate it.
_MOST_TOUGHNESS = 20  # times the highest Kmax. Beyond that it no longer changes the rates.


def hartman_schijve_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
    used = tests[tests["growth_m_per_cycle"].between(*RATE_SPAN_M)]
    if len(used) < _FEWEST or np.ptp(np.log10(used["growth_m_per_cycle"])) < 1:
        low, high = RATE_SPAN_M
        return f"it needs {_FEWEST} rates over a decade or more, from {low:g} to {high:g} m per cycle"
    curve = used.groupby([name for name in ("curve", "ratio") if name in used]).ngroup().to_numpy()
    delta_k, ratio, rate_m = used[["delta_k_mpa_sqrt_m", "ratio", "growth_m_per_cycle"]].to_numpy(float).T
    final_um = sqrt_area_of_depth_um(given.final_crack_um) if given.final_crack_um else FINAL_SQRT_AREA_UM
    card["hartman_schijve"] = {
        "exponent": _USUAL_EXPONENT,
        "threshold_mpa_sqrt_m": SMALL_CRACK_THRESHOLD_MPA_SQRT_M,
        "final_sqrt_area_um": round(final_um, 1),
    }
    return fit_hartman_schijve(delta_k / (1 - ratio), ratio, rate_m, curve, given.confidence), used


def fit_hartman_schijve(k_max: Array, ratio: Array, rate_m: Array, curve: Array, confidence: float) -> Fit:
    """By least squares on the logarithm of the rate. `curve` numbers the curves from 0."""
    least = np.full(curve.max() + 1, np.inf)
    np.minimum.at(least, curve, k_max * (1 - np.maximum(ratio, 0)))

    def misses(values: Array) -> Array:
        """Of ln D, ln A, each curve's threshold over its least ΔK, and the exponent if it is free."""
        thresholds = values[2 : 2 + len(least)] * least
        exponent = values[-1] if len(values) > 2 + len(least) else _USUAL_EXPONENT
        rates = hartman_schijve_rate_m(
            k_max, ratio, np.exp(values[0]), exponent, np.exp(values[1]), thresholds[curve]
        )
        return np.asarray(np.log(rate_m / rates))

    top = np.log(k_max.max())
    start = [np.log(2e-10), top + 0.5, *np.full(len(least), 0.5)]
    low = [-40, top + 1e-3, *np.zeros(len(least))]
    high = [0, top + np.log(_MOST_TOUGHNESS), *np.full(len(least), 0.9999)]
    best = optimize.least_squares(misses, start, bounds=(low, high), x_scale="jac")
    wider = [*low, _EXPONENT_SPAN[0]], [*high, _EXPONENT_SPAN[1]]
    free = optimize.least_squares(misses, [*best.x, _USUAL_EXPONENT], bounds=wider, x_scale="jac")
    if np.sqrt(free.cost) < _CLEARLY_BETTER * np.sqrt(best.cost):
        best = free
    inverse = np.linalg.pinv(best.jac)
    leverage = np.einsum("ij,ji->i", best.jac, inverse).clip(max=0.9)
    left_out = best.fun / (1 - leverage)
    # The points of one curve err together, so the bounds come from the scatter between curves.
    groups = curve if len(least) > 3 else np.arange(len(curve))
    pulls = np.array([np.bincount(groups, row * left_out) for row in inverse])
    reach = special.stdtrit(groups.max(), (1 + confidence) / 2) * np.linalg.norm(pulls, axis=1)
    bounds = best.x[:, None] + reach.clip(max=50)[:, None] * [0, -1, 1]
    constants = {
        "coefficient_m_per_cycle": np.exp(bounds[0]),
        "cyclic_toughness_mpa_sqrt_m": np.exp(bounds[1]),
    }
    if best is free:
        constants["exponent"] = bounds[-1]
    return Fit({name: triple(values) for name, values in constants.items()}, left_out)
