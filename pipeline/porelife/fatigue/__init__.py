"""Fatigue limits and lives of defects, as plain functions of arrays.

Sizes are √area in µm, stresses are in MPa and stress intensities in MPa√m.
"""

import lazy_loader

# The stub also lists what other packages of porelife use. Only the names here are public.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Material",
    "Threshold",
    "allowable_sqrt_area_um",
    "alm_threshold",
    "delta_k_mpa_sqrt_m",
    "ellipsoid_kt",
    "fatigue_limit_range_mpa",
    "life_cycles",
    "material_threshold",
    "murakami_limit_amplitude_mpa",
]


def __dir__() -> list[str]:
    return __all__
