"""Murakami's fatigue limit from hardness and √area."""

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import FloatArray, InputError

HV_RANGE = (70, 720)
LARGEST_SQRT_AREA_UM = 1000
_LOCATION_FACTORS = {"surface": 1.43, "subsurface": 1.41, "internal": 1.56}


def murakami_limit_amplitude_mpa(
    sqrt_area_um: ArrayLike, *, hv: float, ratio: float, location: ArrayLike
) -> FloatArray:
    """Stress amplitude, not range, below which a defect is harmless.

    It holds for HV 70 to 720 and √area up to about 1000 µm. `location` is "surface", "subsurface"
    or "internal", for all defects or for each.

    Examples
    --------
    >>> round(float(murakami_limit_amplitude_mpa(64, hv=280, ratio=-1, location="surface")))
    286
    """
    names = np.asarray(location)
    factor = np.select(
        [names == name for name in _LOCATION_FACTORS], list(_LOCATION_FACTORS.values()), np.nan
    )
    if np.isnan(factor).any() or not ratio < 1:
        raise InputError(
            "Murakami's limit needs a ratio under 1 and locations of surface, subsurface or internal."
        )
    mean_stress = ((1 - ratio) / 2) ** (0.226 + hv * 1e-4)
    return np.asarray(factor * (hv + 120) / np.asarray(sqrt_area_um, float) ** (1 / 6) * mean_stress, float)
