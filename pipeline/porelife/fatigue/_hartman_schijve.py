"""The growth law of Hartman and Schijve, after Iliopoulos et al., Aerospace 5 (2018) 118."""

from typing import Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import HartmanSchijveLaw

SMALL_CRACK_THRESHOLD_MPA_SQRT_M = 0.1  # theirs, for cracks that start at a defect
_AT_ONCE_M = 1.0  # stands for the rate of a crack that has reached the cyclic toughness


def hartman_schijve_rate_m(
    k_max: Array, ratio: Any, coefficient_m: float, exponent: float, toughness: float, threshold: Any
) -> Array:
    """Per cycle, for stress intensities in MPa√m. Only the tensile part of a cycle counts."""
    delta_k = k_max * (1 - np.maximum(ratio, 0))
    driving = np.maximum(delta_k - threshold, 0) / np.sqrt(np.maximum(1 - k_max / toughness, 1e-12))
    return np.where(k_max < toughness, coefficient_m * driving**exponent, _AT_ONCE_M)


def small_crack_rate_m(k_max: Array, ratio: Any, law: HartmanSchijveLaw) -> Array:
    constants = law.coefficient_m_per_cycle, law.exponent, law.cyclic_toughness_mpa_sqrt_m
    return hartman_schijve_rate_m(k_max, ratio, *constants, law.threshold_mpa_sqrt_m)
