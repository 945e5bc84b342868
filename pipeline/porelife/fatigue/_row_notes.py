"""What a reader of each defect's row must know, in words."""

import numpy as np
import pandas as pd

from porelife._core import BAND_COLUMNS, Array
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._load import IDLE_MPA
from porelife.fatigue._load_case import LoadCase
from porelife.fatigue._murakami_limit import HV_RANGE, LARGEST_SQRT_AREA_UM
from porelife.fatigue._thresholds import known_ratios

_FEWEST_CYCLES = 100


def has_bands(defects: pd.DataFrame) -> bool:
    return set(BAND_COLUMNS) <= set(defects.columns)


def notes_of(assessed: pd.DataFrame, flaws: Flaws, case: LoadCase) -> Array:
    remarks = (
        _of_size(assessed, flaws, case) | _of_load(assessed, flaws, case) | _of_models(assessed, flaws, case)
    )
    codes = np.zeros(len(flaws), np.int64)
    for bit, applies in enumerate(remarks.values()):
        codes |= np.asarray(applies, np.int64) << bit
    place, found = pd.factorize(codes)
    texts = ["; ".join(text for bit, text in enumerate(remarks) if code >> bit & 1) for code in found]
    return np.asarray(np.array(texts, object)[place])


def _of_size(defects: pd.DataFrame, flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    material = case.material
    size_um = flaws.sqrt_area_um
    remarks = {}
    if has_bands(defects):
        location = defects["location"].to_numpy(str)
        remarks = {
            "cut off by the edge of the scan": defects["truncated"].to_numpy(bool),
            "size band changes the location": (defects["location_low"].to_numpy(str) != location)
            | (defects["location_high"].to_numpy(str) != location),
            "size band"
            + (" or stress gradient" if flaws.local_stress else "")
            + " changes the killer flag": case.kills(Flaws.of(defects, "low"))
            != case.kills(Flaws.of(defects, "high")),
        }
    beyond = [
        np.zeros(len(flaws), bool),
        *(model.is_past_final_crack(flaws) for model in case.models.values()),
    ]
    remarks["larger than the card's final crack"] = np.any(beyond, axis=0)
    if material.tested:
        low_um, high_um = material.tested.sqrt_area_um
        remarks["outside the sizes that the card was fitted to"] = (size_um < low_um) | (size_um > high_um)
    if material.hardness and "murakami_limit_amplitude_mpa" in defects:
        outside = not HV_RANGE[0] <= material.hardness.hv <= HV_RANGE[1]
        remarks["outside the range of Murakami's limit"] = (size_um > LARGEST_SQRT_AREA_UM) | outside
    return remarks


def _of_load(defects: pd.DataFrame, flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    material = case.material
    peak_mpa = case.peak_mpa(case.local_stress_of(flaws))
    breaks = peak_mpa >= ((material.strength and material.strength.ultimate_mpa) or np.inf)
    remarks = {
        "the peak stress reaches the tensile strength, so no life holds": breaks,
        "the section yields": ~breaks & (peak_mpa > (material.yield_mpa or np.inf)),
    }
    if flaws.local_stress:
        remarks["outside the stress field, and given the stress of its hot spot"] = defects["outside_field"]
        remarks["never in tension at its centre"] = (
            case.largest_range_mpa(case.local_stress_of(flaws)) <= IDLE_MPA
        )
        if material.has_el_haddad_limit:
            low, high = known_ratios(material)
            load = case.loads(case.local_stress_of(flaws))[case.spectrum.largest]
            remarks["threshold bounded from the nearest load ratio"] = (load.stress_range_mpa > IDLE_MPA) & (
                (load.ratio < low - 1e-6) | (load.ratio > high + 1e-6)
            )
    if "life_repeats" in defects:
        remarks["fails within ten repeats, so the order of the blocks matters"] = defects["life_repeats"] < 10
    return remarks


def _of_models(defects: pd.DataFrame, flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    remarks = {}
    if size_free := [name for name, model in case.models.items() if model.size_free]:
        basis = defects["kt_basis"].to_numpy(str)
        remarks[f"too sharp for the {size_free[0]} model"] = basis == "sharp"
        remarks[f"too coarsely resolved for the {size_free[0]} model"] = basis == "coarse"
        remarks["Kt is that of an assumed shape"] = basis == "assumed"
    local_stress = case.local_stress_of(flaws)
    loads = case.loads(local_stress)
    peak_mpa = case.peak_mpa(local_stress)
    for model in case.deciding.values():
        remarks |= model.row_notes(defects, loads, peak_mpa)
    if not all(model.needs_threshold for model in case.deciding.values()):
        remarks[f"under {_FEWEST_CYCLES} cycles, which is too few for a fatigue model"] = (
            defects["life_cycles"] < _FEWEST_CYCLES
        )
    return remarks
