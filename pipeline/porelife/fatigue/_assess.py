"""Limits, lives, killer flags and ranks for a table of defects."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.fatigue._alm import RATIO_RANGE, THRESHOLD_BAND
from porelife.fatigue._defect_kt import with_assumed_kt
from porelife.fatigue._el_haddad import delta_k_mpa_sqrt_m, fatigue_limit_range_mpa
from porelife.fatigue._flaws import ROUND_BASES, SURFACE_FACTOR, Flaws
from porelife.fatigue._life_model import OwnLimitModel, life_column, limit_column
from porelife.fatigue._load import IDLE_MPA
from porelife.fatigue._load_case import LoadCase
from porelife.fatigue._murakami_limit import murakami_limit_amplitude_mpa
from porelife.fatigue._registry import life_models
from porelife.fatigue._row_notes import has_bands, notes_of

# Everything that `assess_defects` may write: a table that is assessed again must not keep stale ones.
ASSESSED_COLUMNS = (
    "rank",
    "principal_z",
    "principal_y",
    "principal_x",
    "stress_factor",
    "steady_stress_mpa",
    "rim_stress_factor",
    "rim_steady_stress_mpa",
    "outside_field",
    "local_stress_range_mpa",
    "local_stress_max_mpa",
    "local_ratio",
    "delta_k_mpa_sqrt_m",
    "fatigue_limit_range_mpa",
    "safety_factor",
    *map(life_column, life_models()),
    "life_cycles",
    "life_safe_cycles",
    "safety_factor_design_life",
    "applied_range_mpa",
    "applied_ratio",
    "life_repeats",
    "killer",
    "possible_killer",
    "over_limit",
    *(column for model in life_models().values() for column in model.own_columns),
    *(limit_column(name) for name, model in life_models().items() if issubclass(model, OwnLimitModel)),
    "alm_limit_range_mpa",
    "alm_limit_range_low_mpa",
    "alm_limit_range_high_mpa",
    "murakami_limit_amplitude_mpa",
    "note",
)


def assess_defects(defects: pd.DataFrame, case: LoadCase | None) -> pd.DataFrame:
    """Assess a table with `sqrt_area_eff_um`, `location` and `geometry_factor`, and sort it worst first."""
    if case and case.material.elastic and case.material.uses_kt:
        defects = with_assumed_kt(defects, case.material.elastic.poisson_ratio)
    flaws = Flaws.of(defects)
    order = [-np.square(flaws.geometry_factor) * flaws.sqrt_area_um]
    columns: dict[str, Array] = {}
    if case:
        columns = _local_load(flaws, case) | _assessment(flaws, case)
        outside = (
            defects["outside_field"].to_numpy(bool) if flaws.local_stress else np.zeros(len(flaws), bool)
        )
        doubtful = could_kill(defects, case) | columns["killer"]
        if case.judges_by_life:
            columns["safety_factor_design_life"] = _design_life_factor(flaws, case, columns)
        columns["killer"] = columns["killer"] & ~outside  # its stress is only assumed
        columns["possible_killer"] = doubtful & ~columns["killer"]
        columns |= _of_models(flaws, case) | _comparisons(flaws, defects["location"].to_numpy(str), case)
        columns["note"] = notes_of(defects.assign(**columns), flaws, case)
        if flaws.local_stress:
            order.append(columns["safety_factor"])
        order += [np.nan_to_num(columns["life_cycles"], nan=np.inf), ~columns["killer"]]
    table = defects.assign(**columns).iloc[np.lexsort(order)].reset_index(drop=True)
    table.insert(1, "rank", np.arange(1, len(table) + 1))
    return table


def _local_load(flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    """Of the largest block."""
    if not flaws.local_stress:
        return {}
    top_mpa, bottom_mpa = list(case.extremes_mpa(case.local_stress_of(flaws)))[case.spectrum.largest]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(top_mpa == bottom_mpa, 1.0, bottom_mpa / top_mpa)
    return {
        "local_stress_range_mpa": top_mpa - bottom_mpa,
        "local_stress_max_mpa": top_mpa,
        "local_ratio": ratio,
    }


def _assessment(flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    range_mpa = case.largest_range_mpa(case.local_stress_of(flaws))
    safety_factor = case.safety_factor(flaws)
    models = [name for name, model in life_models().items() if model.always_listed]
    models += [name for name, model in case.models.items() if not model.only_if_chosen]
    lives = {model: case.life_cycles(flaws, model) for model in dict.fromkeys([*models, *case.deciding])}
    life = case.lowest_life(flaws, lives) if case.deciding else np.full(len(flaws), np.nan)
    return {
        "delta_k_mpa_sqrt_m": delta_k_mpa_sqrt_m(
            flaws.sqrt_area_um, range_mpa * (range_mpa > IDLE_MPA), geometry_factor=flaws.geometry_factor
        ),
        "fatigue_limit_range_mpa": safety_factor * range_mpa,
        "safety_factor": safety_factor,
        **{life_column(model): cycles for model, cycles in lives.items()},
        "life_cycles": life,
        "life_safe_cycles": _safe_life(flaws, case),
        **({"life_repeats": life / case.spectrum.cycles.sum()} if len(case.spectrum) > 1 else {}),
        "killer": life < case.design_life if case.judges_by_life else (safety_factor < 1) | np.isfinite(life),
    }


def _safe_life(flaws: Flaws, case: LoadCase) -> Array:
    """A card without lives can tell only where it is endless."""
    if case.deciding:
        return case.safe.life_cycles(flaws)
    return np.where(case.safe.safety_factor(flaws) >= 1, np.inf, np.nan)


def _design_life_factor(flaws: Flaws, case: LoadCase, columns: Mapping[str, Array]) -> Array:
    factor = case.design_life_factor(flaws) if case.has_limit else columns["safety_factor"]
    # The search rounds down, which must not put a defect that survives under 1.
    factor = np.where(columns["killer"], factor, np.maximum(factor, 1))
    strength = case.material.strength
    if not (strength and strength.ultimate_mpa):
        return factor
    peak_mpa = np.maximum(case.peak_mpa(case.local_stress_of(flaws)), IDLE_MPA)
    return np.asarray(np.minimum(factor, strength.ultimate_mpa / peak_mpa))


def at_top_of_band(defects: pd.DataFrame) -> Flaws:
    return Flaws.of(defects, "high" if has_bands(defects) or "outside_field" in defects else None)


def could_kill(defects: pd.DataFrame, case: LoadCase) -> Array:
    """As a crack, at the top of the size band or, if it is cut off, at a cautious guess of its whole."""
    flaws = Flaws.of(defects)
    could = np.zeros(len(defects), bool)
    highest = at_top_of_band(defects)
    if case.size_free_model:
        basis = defects["kt_basis"].to_numpy(str)
        unsuited = ~np.isin(basis, ROUND_BASES) | (flaws.sqrt_area_um > case.material.largest_tested_um)
        could |= unsuited & case.kills_as_crack(highest)
        could |= (
            (basis == "sharp")
            & (not case.can_judge_cracks)
            & (case.largest_range_mpa(case.local_stress_of(flaws)) > IDLE_MPA)
        )
    if has_bands(defects) or flaws.local_stress:
        could |= case.kills(highest)
    if has_bands(defects):
        size_um = flaws.sqrt_area_um
        truncated = defects["truncated"].to_numpy(bool)
        if truncated.any():
            whole_um = np.maximum(2 * size_um, size_um[~truncated].max(initial=0))
            whole = replace(flaws, sqrt_area_um=whole_um, geometry_factor=SURFACE_FACTOR)
            could |= truncated & case.kills_as_crack(whole)
    return could


def _of_models(flaws: Flaws, case: LoadCase) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name, model in case.models.items():
        if model.own_columns:
            columns |= model.columns(flaws, case.loads(case.local_stress_of(flaws))[case.spectrum.largest])
        if name in case.own_limit_models:
            columns[limit_column(name)] = case.limit_range_mpa(flaws, name)
    return columns


def _comparisons(flaws: Flaws, location: Array, case: LoadCase) -> dict[str, Array]:
    """The limits that hardness gives, beside the one that decides. They are for one load ratio."""
    columns: dict[str, Array] = {}
    if flaws.local_stress or len(case.spectrum) > 1 or case.material.no_endless_life:
        return columns
    hardness = case.material.hardness
    ratio = case.load.ratio
    size_um = flaws.sqrt_area_um
    if RATIO_RANGE[0] <= ratio <= RATIO_RANGE[1] and (estimate := case.material.estimated_threshold(ratio)):
        for name, scale in (("", 1), ("_low", 1 - THRESHOLD_BAND), ("_high", 1 + THRESHOLD_BAND)):
            limit = fatigue_limit_range_mpa(
                size_um, estimate.scaled(scale), geometry_factor=flaws.geometry_factor
            )
            columns[f"alm_limit_range{name}_mpa"] = limit
    if hardness:
        columns["murakami_limit_amplitude_mpa"] = murakami_limit_amplitude_mpa(
            size_um, hv=hardness.hv, ratio=ratio, location=location
        )
    return columns
