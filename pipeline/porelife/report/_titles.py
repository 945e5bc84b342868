"""The names of settings, columns and checks in words, for a reader who has never run porelife."""

import re

_UNITS = {
    "_mpa_sqrt_m": "MPa√m",
    "_um3": "µm³",
    "_um2": "µm²",
    "_um": "µm",
    "_per_mm3": "per mm³",
    "_mm3": "mm³",
    "_mm2": "mm²",
    "_mm": "mm",
    "_mpa": "MPa",
    "_pct": "%",
    "_deg": "degrees",
    "_cycles": "cycles",
    "_hz": "Hz",
    "_px": "pixels",
}
_WORDS = {
    "sqrt area eff": "effective √area",
    "sqrt area": "√area",
    "stress max": "maximum stress",
    "delta k th": "ΔKth",
    "plain range": "defect-free limit range",
    "delta k": "ΔK",
    "delta j": "ΔJ",
    "el haddad": "El-Haddad",
    "hartman schijve": "Hartman-Schijve",
    "life safe": "safe life",
    "max": "maximum",
    "min": "minimum",
    "n": "number of",
    "id": "number",
    "roi": "region of interest",
    "cad": "CAD",
    "alm": "ALM",
    "swt": "SWT",
    "kt": "Kt",
    "sv": "Sv",
    "walker": "Walker",
    "poisson": "Poisson's",
}
_ANY_WORD = re.compile(rf"\b({'|'.join(_WORDS)})\b")
# Those whose names say too little when they are spelled out.
_TITLES = {
    "ratio": "Load ratio R",
    "hv": "Hardness",
    "voxel_um": "Voxel size",
    "pixel_um": "Pixel size",
    "method": "Segmentation method",
    "min_voxels": "Smallest pore",
    "invert": "Inverted contrast",
    "pod": "Probability of detection",
    "cad": "CAD model",
    "dtype": "Data type",
    "merge": "Merge close pores",
    "sweep": "Count the ligament",
    "shallow_cap": "Cap shallow flaws",
    "counted_from_um": "Smallest counted pore",
    "max_near_surface_um": "Maximum √area near the surface",
    "force_max_n": "Maximum force",
    "field_nominal_mpa": "Nominal stress of the field",
    "waive": "Waiver",
    "at": "Point in the origin",
    "roi": "Outline file",
    "runout": "Run-out",
    "n_cycles": "Number of cycles",
    "feret_max_um": "Largest calliper diameter",
    "sqrt_area_hull_um": "√area of the hull alone",
    "sqrt_area_eff_low_um": "Effective √area, low end of band",
    "sqrt_area_eff_high_um": "Effective √area, high end of band",
    "location_low": "Location, low end of band",
    "location_high": "Location, high end of band",
    "safety_factor_design_life": "Safety factor for the design life",
    "life_el_haddad_cycles": "Life by El-Haddad",
    "life_growth_cycles": "Life by crack growth",
    "truncated": "Cut off by the scan's edge",
}
_CHECK_TITLES = {
    "complete": "Completeness",
    "load-axis": "Load axis",
    "model-range": "Model range",
    "stress-raisers": "Stress raisers",
}


def name_title(name: str) -> str:
    """Without its unit: "stress_max_mpa" gives "Maximum stress"."""
    if name in _TITLES:
        return _TITLES[name]
    stem = name.removesuffix(_suffix(name)).replace("_", " ")
    text = _ANY_WORD.sub(lambda word: _WORDS[word[0]], stem)
    return text if text in ("z", "y", "x") else text[:1].upper() + text[1:]


def name_unit(name: str) -> str:
    return _UNITS.get(_suffix(name), "")


def name_with_unit(name: str) -> str:
    return ", ".join(filter(None, [name_title(name), name_unit(name)]))


def check_title(name: str) -> str:
    return _CHECK_TITLES.get(name, name.capitalize())


def _suffix(name: str) -> str:
    return next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
