"""Life against stress, size and load ratio: a few forms, of which cross-validation chooses one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from porelife._core import Array
from porelife.murakami import GEOMETRY_FACTORS, surface_equivalent_um
from porelife.statistics._calibration import triple

FEWEST_FAILURES_FOR_LIFE = 6
_SPARE_TESTS = 3  # beyond a form's constants
_CENSORED_STEPS = 60
_NO_EFFECT = 0.01  # as an exponent
_EXPONENTS = ("stress_exponent", "size_exponent", "ratio_exponent")
_RATIO = (0, 0, 1)
# Each form's exponents, as fixed ones plus a multiple of each free direction.
_FORMS: dict[str, tuple[tuple[float, ...], list[tuple[float, ...]]]] = {
    "log-linear": ((0, 0, 0), [(1, 0, 0), (0, 1, 0)]),
    "Shiozawa": ((0, 1, 0), [(1, 0.5, 0)]),  # life over size, against ΔK
    "stress intensity": ((0, 0, 0), [(1, 0.5, 0)]),
}


@dataclass(frozen=True)
class LifeFit:
    """Of the constants, the intercept comes first. `misses` are those of failures left out, in decades."""

    form: str
    constants: Array
    standard_errors: Array
    misses: Array
    n_free: int

    @property
    def scatter_decades(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.misses))))

    def t_factor(self, confidence: float) -> float:
        return float(special.stdtrit(len(self.misses) - self.n_free, (1 + confidence) / 2))

    def bounds(self, confidence: float) -> dict[str, tuple[float, float, float]]:
        """Of the constants that are fitted."""
        reach = self.t_factor(confidence) * self.standard_errors
        rows = zip(("intercept", *_EXPONENTS), self.constants, reach, strict=True)
        return {name: triple(value + half * np.array([0, -1, 1])) for name, value, half in rows if value}


def fit_life(tests: pd.DataFrame, growth_cycles: Array | None) -> LifeFit | None:
    """None if no form has a life that falls with both stress and size. Run-outs are censored."""
    size_um = surface_equivalent_um(tests["sqrt_area_um"], tests["geometry_factor"])
    terms = np.log10(np.column_stack([tests["stress_range_mpa"], size_um, 1 - tests["ratio"]]))
    logs = np.log10(tests["cycles"].to_numpy(float))
    runout = tests["runout"].to_numpy(bool)
    fits = []
    for form, (fixed, free) in _FORMS.items():
        fit = _fit(form, terms, logs, runout, fixed, [*free, _RATIO])
        if not fit or fit.constants[3] < 0:  # one ratio only; or a mean stress that seems to help
            fit = _fit(form, terms, logs, runout, fixed, free)
        if fit and (fit.constants[1:3] < -_NO_EFFECT).all():
            fits.append(fit)
    if growth_cycles is not None and (np.isfinite(growth_cycles) & (growth_cycles > 1)).all():
        fits += filter(
            None, [_fit("growth law", terms, logs - np.log10(growth_cycles), runout, (0, 0, 0), [])]
        )
    return min(fits, key=lambda fit: fit.scatter_decades, default=None)


def _fit(
    form: str,
    terms: Array,
    logs: Array,
    runout: Array,
    fixed: Sequence[float],
    free: Sequence[Sequence[float]],
) -> LifeFit | None:
    ways = np.reshape(free, (-1, 3)).T
    design = np.column_stack([np.ones(len(logs)), terms @ ways])
    n_free = design.shape[1]
    if (~runout).sum() < n_free + _SPARE_TESTS - 1 or np.linalg.matrix_rank(
        design[~runout], tol=1e-6
    ) < n_free:
        return None
    inverse = np.linalg.pinv(design)
    values = _completed(design, inverse, logs - terms @ np.array(fixed), runout)
    free_constants = inverse @ values
    leverage = np.einsum("ij,ji->i", design, inverse).clip(max=0.99)
    misses = ((values - design @ free_constants) / (1 - leverage))[~runout]
    to_constants = np.block([[np.ones((1, 1)), np.zeros((1, n_free - 1))], [np.zeros((3, 1)), ways]])
    errors = np.sqrt(np.mean(np.square(misses))) * np.linalg.norm(to_constants @ inverse, axis=1)
    return LifeFit(form, to_constants @ free_constants + [0, *fixed], errors, misses, n_free)


def _completed(design: Array, inverse: Array, values: Array, runout: Array) -> Array:
    """Each run-out with its expected value under the likeliest fit, by expectation-maximisation."""
    completed = values.copy()
    hidden_variance = 0.0
    for _ in range(_CENSORED_STEPS if runout.any() else 0):
        fitted = design @ (inverse @ completed)
        spread = max(np.sqrt((np.square(completed - fitted).sum() + hidden_variance) / len(values)), 1e-6)
        z = (values[runout] - fitted[runout]) / spread
        hazard = np.exp(-z * z / 2 - special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
        completed[runout] = fitted[runout] + spread * hazard
        hidden_variance = spread**2 * (1 + z * hazard - hazard**2).clip(0).sum()
    return completed


def life_table(fit: LifeFit, tests: pd.DataFrame, confidence: float) -> dict[str, Any]:
    """The card's [fitted_life], less its source."""
    size_um = surface_equivalent_um(tests["sqrt_area_um"], tests["geometry_factor"])
    # No more than the exponent itself, since a lighter load never shortens a life.
    doubts = np.minimum(fit.t_factor(confidence) * fit.standard_errors, np.abs(fit.constants))[1:3]
    origins = tests.loc[~tests["runout"], "geometry_factor"]
    values = dict(zip(("intercept", *_EXPONENTS), fit.constants, strict=True)) | {
        "scatter_decades": fit.scatter_decades,
        "scatter_factor": 10 ** min(fit.t_factor(confidence) * fit.scatter_decades, 30),
        "stress_exponent_doubt": doubts[0],
        "size_exponent_doubt": doubts[1],
        "smallest_range_mpa": tests["stress_range_mpa"].min(),
        "smallest_sqrt_area_um": size_um.min(),
        "largest_range_mpa": tests["stress_range_mpa"].max(),
        "largest_sqrt_area_um": size_um.max(),
    }
    span = [float(tests["ratio"].min()), float(tests["ratio"].max())]
    return {
        "form": fit.form,
        **{name: float(f"{value:.6g}") for name, value in values.items()},
        "ratio_span": span,
        "internal_only": bool((origins == GEOMETRY_FACTORS["internal"]).all()) or None,
    }
