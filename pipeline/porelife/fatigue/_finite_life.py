"""Finite lives after Berez, Sheridan and Saldaña, with their Eq. 4 corrected.

These are the bare equations. They do not know that a defect under its fatigue limit lasts for ever.
"""

import numpy as np

from porelife._core import Array, FloatArray
from porelife.fatigue._card import BasquinCurve, ParisLaw
from porelife.fatigue._el_haddad import Threshold
from porelife.fatigue._load import Load


def basquin_range_mpa(cycles: Array | float, ratio: float, curve: BasquinCurve) -> FloatArray:
    walker = ((1 - ratio) / 2) ** -curve.walker_exponent
    return np.asarray((1 - ratio) * curve.coefficient_mpa * np.power(cycles, curve.exponent) * walker, float)


def basquin_life_cycles(load: Load, curve: BasquinCurve) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.asarray(
            (load.stress_range_mpa / basquin_range_mpa(1.0, load.ratio, curve)) ** (1 / curve.exponent)
        )


def _power(growth: ParisLaw) -> float:
    return (1 - growth.exponent / 2) or 1e-7  # an exponent of 2 gives a logarithm, which this approaches


def _pace(
    stress_range_mpa: Array | float, ratio: float, growth: ParisLaw, geometry_factor: Array | float
) -> FloatArray:
    """Change per cycle of the crack size in metres, raised to `_power`."""
    driving = geometry_factor * stress_range_mpa * np.sqrt(np.pi) / (1 - ratio) ** growth.walker_exponent
    return np.asarray(
        _power(growth) * growth.tuning_factor * growth.coefficient_m_per_cycle * driving**growth.exponent,
        float,
    )


def paris_life_cycles(
    sqrt_area_um: Array, load: Load, growth: ParisLaw, *, geometry_factor: Array | float
) -> FloatArray:
    """Cycles for a crack of this size to reach the final size, and 0 if it is already there."""
    power = _power(growth)
    way = (1e-6 * growth.final_crack_um) ** power - (1e-6 * sqrt_area_um) ** power
    return np.asarray(
        np.maximum(way / _pace(load.stress_range_mpa, load.ratio, growth, geometry_factor), 0.0), float
    )


def el_haddad_life_cycles(
    sqrt_area_um: Array,
    load: Load,
    threshold: Threshold,
    curve: BasquinCurve,
    growth: ParisLaw,
    *,
    geometry_factor: Array | float,
    sheridan: bool = False,
) -> FloatArray:
    """Life at which the finite-life El-Haddad curve passes through this size and stress.

    `sheridan` drives the crack with the plain strength in place of the applied stress.
    """

    def size_um(cycles: Array, factor: Array | float) -> Array:
        strength = basquin_range_mpa(cycles, load.ratio, curve)
        driving = strength if sheridan else load.stress_range_mpa
        power = _power(growth)
        remaining = (1e-6 * growth.final_crack_um) ** power - cycles * _pace(
            driving, load.ratio, growth, factor
        )
        with np.errstate(over="ignore"):
            initial_m = np.maximum(remaining, 1e-300) ** (1 / power)
        a0_m = np.maximum(initial_m, (threshold.delta_k_th_mpa_sqrt_m / (factor * driving)) ** 2 / np.pi)
        return np.asarray(1e6 * a0_m * ((strength / load.stress_range_mpa) ** 2 - 1))

    longest = np.log(basquin_life_cycles(load, curve).clip(1, 1e60))
    log_life = np.full(np.shape(sqrt_area_um), -np.inf)
    if not load.is_uniform:
        low = np.zeros(log_life.shape)
        high = longest
        for _ in range(26):
            middle = (low + high) / 2
            survives = size_um(np.exp(middle), geometry_factor) >= sqrt_area_um
            low, high = np.where(survives, middle, low), np.where(survives, high, middle)
        log_life = np.where(low > 0, low, -np.inf)
    elif longest > 0:
        # The curve gives the size for a life outright, so it is tabulated once and read backwards.
        steps = np.linspace(longest, 0, 8000)
        factors = np.broadcast_to(geometry_factor, log_life.shape)
        for factor in np.unique(factors).tolist():
            sizes_um = np.maximum.accumulate(size_um(np.exp(steps), factor))
            same = factors == factor
            log_life[same] = np.interp(sqrt_area_um[same], sizes_um, steps, right=-np.inf)
    return np.asarray(np.exp(log_life), float)
