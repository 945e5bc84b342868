"""A pore as a notch, after Biswal, Syed and Zhang (2018), sections 3.4 and 3.5."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import MaterialConstants, StrainLifeCurve
from porelife.fatigue._load import Load
from porelife.fatigue._ramberg_osgood import RambergOsgood, two_power_root

NotchRule = Literal["neuber", "glinka"]


@dataclass(frozen=True)
class HysteresisLoop:
    """The stable cycle at the root of a notch."""

    stress_max_mpa: Any
    stress_amplitude_mpa: Any
    strain_amplitude: Any


def fatigue_notch_factor(kt: Any, sensitivity: float) -> Any:
    return 1 + sensitivity * (kt - 1)


def notch_stress_mpa(elastic_mpa: Any, curve: RambergOsgood, rule: NotchRule) -> Array:
    """Neuber keeps the product of stress and strain at its elastic value, and Glinka the strain energy."""
    elastic = curve.coefficient_mpa / curve.modulus_mpa
    plastic = 1 if rule == "neuber" else 2 / (1 + curve.exponent)
    total = elastic * np.square(elastic_mpa / curve.coefficient_mpa)
    return curve.coefficient_mpa * two_power_root(total, elastic, 2, plastic, 1 + 1 / curve.exponent)


def local_loop(factor: Any, load: Load, curve: RambergOsgood, rule: NotchRule) -> HysteresisLoop:
    """The loop hangs from the larger of the two peaks, which is reached along the cyclic curve."""
    peak_mpa, amplitude_mpa = (
        notch_stress_mpa(factor * each, curve, rule)
        for each in (load.stress_peak_mpa, load.stress_amplitude_mpa)
    )
    top_mpa = np.where(load.ratio >= -1, peak_mpa, 2 * amplitude_mpa - peak_mpa)
    return HysteresisLoop(top_mpa, amplitude_mpa, curve.strain(amplitude_mpa))


def swt_life_cycles(loop: HysteresisLoop, modulus_mpa: float, life: StrainLifeCurve) -> Array:
    """Smith, Watson and Topper, in Biswal's Eq. 13."""
    reversals = two_power_root(
        loop.stress_max_mpa * loop.strain_amplitude,
        life.strength_coefficient_mpa**2 / modulus_mpa,
        2 * life.strength_exponent,
        life.strength_coefficient_mpa * life.ductility_coefficient,
        life.strength_exponent + life.ductility_exponent,
    )
    return np.where(loop.stress_max_mpa > 0, reversals / 2, np.inf)


def walker_life_cycles(loop: HysteresisLoop, life: StrainLifeCurve, exponent: float) -> Array:
    """Biswal's Eq. 12 in Basquin's curve. It holds while the loop is elastic."""
    equivalent_mpa = (
        np.maximum(loop.stress_max_mpa, 0) ** (1 - exponent) * loop.stress_amplitude_mpa**exponent
    )
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(
            (equivalent_mpa / life.strength_coefficient_mpa) ** (1 / life.strength_exponent) / 2
        )


def notch_loop(kt: Any, load: Load, material: MaterialConstants, rule: NotchRule) -> HysteresisLoop:
    factor = fatigue_notch_factor(kt, material.notch.sensitivity if material.notch else 1.0)
    return local_loop(factor, load, material.curve, rule)


def strain_amplitudes(cycles: Array, life: StrainLifeCurve, modulus_mpa: float) -> tuple[Array, Array]:
    """The elastic one by Basquin, and the plastic one by Coffin and Manson."""
    elastic = life.strength_coefficient_mpa / modulus_mpa * (2 * cycles) ** life.strength_exponent
    return elastic, life.ductility_coefficient * (2 * cycles) ** life.ductility_exponent
