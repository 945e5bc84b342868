"""The elastic Smith-Watson-Topper life of Zhang et al. (2022), Eqs. 20 and 21."""

from typing import Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import SwtCurve


def life_of_indicator(indicator_mpa: Any, constants: SwtCurve) -> Array:
    """From the maximum stress times the elastic strain amplitude."""
    share = np.maximum(indicator_mpa, 0) * constants.modulus_mpa / constants.strength_coefficient_mpa**2
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(share ** (0.5 / constants.strength_exponent) / 2)
