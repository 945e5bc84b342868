"""Which life model suits a defect, and why."""

from collections.abc import Mapping
from typing import Any

from porelife.fatigue._flaws import ROUND_BASES, LocalStress
from porelife.fatigue._load_case import LoadCase
from porelife.fatigue._registry import life_models

# What a scan, a micrograph or a table shows of a defect's shape.
_SHAPES = {
    "sharp": "It is sharp or irregular, so it acts as a crack from the first cycle",
    "coarse": "Too few voxels show its shape, so a crack is the safe reading",
    "assumed": "Its shape is unknown, so a crack is the safe reading",
}


def suited_model(defect: Mapping[str, Any], case: LoadCase) -> tuple[str | None, str]:
    """One of the card's models, or None if none suits; and the reason."""
    models = list(case.models)
    material = case.material
    plastic = [name for name, model in life_models().items() if model.holds_past_yield]
    size_free = [name for name, model in life_models().items() if model.size_free]
    growing = [name for name, model in life_models().items() if model.grows_crack and name not in plastic]
    local_stress = (
        LocalStress(defect["stress_factor"], defect["steady_stress_mpa"])
        if "outside_field" in defect
        else None
    )
    if material.yield_mpa and case.peak_mpa(local_stress) > material.yield_mpa:
        return _first(
            models, plastic, "The section yields, so the crack needs an elastic-plastic driving force"
        )
    basis = defect.get("kt_basis")
    if basis in ROUND_BASES:
        if material.tested and defect["sqrt_area_eff_um"] > material.tested.sqrt_area_um[1]:
            reason = "It is larger than the card's tests, and only a crack model knows of size"
        elif defect["sqrt_area_eff_um"] < material.smallest_tested_um:
            reason = "It is smaller than the card's tests, and only a crack model knows of size"
        else:
            what = "Its Kt is given" if basis == "given" else "It is round and well resolved"
            return _first(models, size_free, f"{what}, so starting a crack takes most of its life")
    else:
        reason = _SHAPES.get(
            str(basis), "The card takes every defect as a crack, which is safe for round pores"
        )
    known = material.calibration
    if known and "el-haddad" in models and local_stress is None and len(case.spectrum) == 1:
        if known.covers(case.load):
            return "el-haddad", "This is the load at which the model was calibrated against tests."
        reason += ", and el-haddad is away from its calibration"
    return _first(models, plastic + growing, reason)


def _first(models: list[str], wanted: list[str], reason: str) -> tuple[str | None, str]:
    found = next((model for model in wanted if model in models), None)
    return found, f"{reason}." + (
        f" The card has no constants for {' or '.join(wanted)}." if found is None else ""
    )
