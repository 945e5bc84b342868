"""Limits, lives, killer flags and ranks for a table of defects."""

import numpy as np
import pandas as pd

from porelife._types import Array
from porelife.fatigue._alm import RATIO_RANGE, THRESHOLD_BAND
from porelife.fatigue._case import SURFACE_FACTOR, Case
from porelife.fatigue._el_haddad import delta_k_mpa_sqrt_m, fatigue_limit_range_mpa
from porelife.fatigue._murakami_limit import HV_RANGE, LARGEST_SQRT_AREA_UM, murakami_limit_amplitude_mpa
from porelife.murakami._rules import BAND_COLUMNS, geometry_factors

# Everything that `assess_defects` may write: a table that is assessed again must not keep stale ones.
ASSESSED_COLUMNS = (
    "rank",
    "delta_k_mpa_sqrt_m",
    "fatigue_limit_range_mpa",
    "safety_factor",
    "life_el_haddad_cycles",
    "life_growth_cycles",
    "life_sheridan_cycles",
    "life_cycles",
    "killer",
    "possible_killer",
    "alm_limit_range_mpa",
    "alm_limit_range_low_mpa",
    "alm_limit_range_high_mpa",
    "murakami_limit_amplitude_mpa",
    "note",
)


def assess_defects(defects: pd.DataFrame, case: Case | None) -> pd.DataFrame:
    """Assess a table with `sqrt_area_eff_um`, `location` and `geometry_factor`, and sort it worst first."""
    size_um, factor = defects["sqrt_area_eff_um"].to_numpy(float), defects["geometry_factor"].to_numpy(float)
    order = [-np.square(factor) * size_um]
    columns: dict[str, Array] = {}
    if case:
        columns = _assessment(size_um, factor, case)
        columns["possible_killer"] = _could_kill(defects, case) & ~columns["killer"]
        columns |= _comparisons(size_um, factor, defects["location"].to_numpy(str), case)
        columns["note"] = _notes(defects, size_um, case)
        order += [np.nan_to_num(columns["life_cycles"], nan=np.inf), ~columns["killer"]]
    table = defects.assign(**columns).iloc[np.lexsort(order)].reset_index(drop=True)
    table.insert(1, "rank", np.arange(1, len(table) + 1))
    return table


def _assessment(size_um: Array, factor: Array, case: Case) -> dict[str, Array]:
    limit_mpa = case.limit_range_mpa(size_um, factor)
    models = dict.fromkeys(["el-haddad", "growth"] + ["sheridan"] * (case.life_model == "sheridan"))
    return {
        "delta_k_mpa_sqrt_m": delta_k_mpa_sqrt_m(size_um, case.load.stress_range_mpa, geometry_factor=factor),
        "fatigue_limit_range_mpa": limit_mpa,
        "safety_factor": limit_mpa / case.load.stress_range_mpa,
        **{
            f"life_{model.replace('-', '_')}_cycles": case.life_cycles(size_um, factor, model)
            for model in models
        },
        "life_cycles": case.life_cycles(size_um, factor),
        "killer": case.kills(size_um, factor),
    }


def has_bands(defects: pd.DataFrame) -> bool:
    return set(BAND_COLUMNS) <= set(defects.columns)


def kills_at(defects: pd.DataFrame, end: str, case: Case) -> Array:
    """Which defects kill at the "low" or the "high" end of their size band."""
    factor = geometry_factors(defects[f"location_{end}"].to_numpy(str))
    return case.kills(defects[f"sqrt_area_eff_{end}_um"].to_numpy(float), factor)


def _could_kill(defects: pd.DataFrame, case: Case) -> Array:
    """At the top of the size band or, if the frame cuts the defect off, at a cautious guess of its whole."""
    if not has_bands(defects):
        return np.zeros(len(defects), bool)
    size_um, truncated = defects["sqrt_area_eff_um"].to_numpy(float), defects["truncated"].to_numpy(bool)
    whole_um = np.maximum(2 * size_um, size_um[~truncated].max(initial=0))
    return np.asarray(kills_at(defects, "high", case) | (truncated & case.kills(whole_um, SURFACE_FACTOR)))


def _comparisons(size_um: Array, factor: Array, location: Array, case: Case) -> dict[str, Array]:
    """The limits that hardness gives, beside the one that decides."""
    columns, hardness, ratio = {}, case.material.hardness, case.load.ratio
    if RATIO_RANGE[0] <= ratio <= RATIO_RANGE[1] and (estimate := case.material.estimated_threshold(ratio)):
        for name, scale in (("", 1), ("_low", 1 - THRESHOLD_BAND), ("_high", 1 + THRESHOLD_BAND)):
            limit = fatigue_limit_range_mpa(size_um, estimate.scaled(scale), geometry_factor=factor)
            columns[f"alm_limit_range{name}_mpa"] = limit
    if hardness:
        columns["murakami_limit_amplitude_mpa"] = murakami_limit_amplitude_mpa(
            size_um, hv=hardness.hv, ratio=ratio, location=location
        )
    return columns


def _notes(defects: pd.DataFrame, size_um: Array, case: Case) -> Array:
    """What a reader of each row must know, in words."""
    material, remarks = case.material, {}
    if has_bands(defects):
        location = defects["location"].to_numpy(str)
        remarks = {
            "cut off by the edge of the scan": defects["truncated"].to_numpy(bool),
            "size band changes the location": (defects["location_low"].to_numpy(str) != location)
            | (defects["location_high"].to_numpy(str) != location),
            "size band changes the killer flag": kills_at(defects, "low", case)
            != kills_at(defects, "high", case),
        }
    if material.growth:
        remarks["larger than the card's final crack"] = size_um >= material.growth.final_crack_um
    if material.tested:
        low_um, high_um = material.tested.sqrt_area_um
        remarks["outside the sizes that the card was fitted to"] = (size_um < low_um) | (size_um > high_um)
    if material.hardness:
        outside = not HV_RANGE[0] <= material.hardness.hv <= HV_RANGE[1]
        remarks["outside the range of Murakami's limit"] = (size_um > LARGEST_SQRT_AREA_UM) | outside
    codes = sum(
        (applies.astype(np.intp) << bit for bit, applies in enumerate(remarks.values())),
        np.zeros(len(size_um), np.intp),
    )
    texts = [
        "; ".join(text for bit, text in enumerate(remarks) if code >> bit & 1)
        for code in range(1 << len(remarks))
    ]
    return np.array(texts, object)[codes]
