"""The fatigue limit of a defect after El Haddad, Topper and Smith (1979)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import FloatArray


@dataclass(frozen=True)
class Threshold:
    """A material's long-crack threshold and defect-free fatigue limit, at one load ratio."""

    delta_k_th_mpa_sqrt_m: float
    plain_range_mpa: float

    @property
    def a0_um(self) -> float:
        """El Haddad's intrinsic crack length."""
        return 1e6 * (self.delta_k_th_mpa_sqrt_m / self.plain_range_mpa) ** 2 / np.pi

    def scaled(self, factor: float) -> "Threshold":
        """The same material with its long-crack threshold multiplied by `factor`."""
        return Threshold(factor * self.delta_k_th_mpa_sqrt_m, self.plain_range_mpa)


def delta_k_mpa_sqrt_m(
    sqrt_area_um: ArrayLike, stress_range_mpa: float, *, geometry_factor: ArrayLike
) -> FloatArray:
    """Stress intensity range of a defect, by Murakami's √area rule.

    Examples
    --------
    >>> round(float(delta_k_mpa_sqrt_m(44, 780, geometry_factor=0.65)), 2)
    5.96
    """
    root = np.sqrt(np.pi * 1e-6 * np.asarray(sqrt_area_um, float))
    return np.asarray(np.multiply(geometry_factor, stress_range_mpa * root), float)


def fatigue_limit_range_mpa(
    sqrt_area_um: ArrayLike, threshold: Threshold, *, geometry_factor: ArrayLike
) -> FloatArray:
    """Stress range below which a defect starts no growing crack.

    Parameters
    ----------
    sqrt_area_um : array_like
        Effective size of each defect.
    threshold : Threshold
        The material's constants at the load ratio in question.
    geometry_factor : array_like
        0.65 at or just under the surface, 0.5 inside. Broadcasts against the sizes.

    Examples
    --------
    >>> round(float(fatigue_limit_range_mpa(44, Threshold(4.06, 765), geometry_factor=0.65)), 1)
    436.4
    """
    crack_um = np.square(geometry_factor) * np.asarray(sqrt_area_um, float)
    return np.asarray(
        threshold.plain_range_mpa * np.sqrt(threshold.a0_um / (threshold.a0_um + crack_um)), float
    )


def harmless_sqrt_area_um(stress_range_mpa: float, threshold: Threshold, *, geometry_factor: float) -> float:
    """The size whose fatigue limit is this stress range, or 0 above the defect-free limit."""
    return max(
        0.0, threshold.a0_um * ((threshold.plain_range_mpa / stress_range_mpa) ** 2 - 1) / geometry_factor**2
    )
