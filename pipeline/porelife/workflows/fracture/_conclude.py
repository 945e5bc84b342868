"""From measured origins to the tables and summary of a fracture result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Cautions
from porelife.fatigue import assess_defects, delta_k_mpa_sqrt_m, paris_life_cycles
from porelife.fractography import Origins, Tracing, combined_halves
from porelife.murakami import severity
from porelife.report import fracture_reasons
from porelife.results import Assessment, to_jsonable
from porelife.settings import FRACTURE, FractureSettings
from porelife.stress import LoadedDefects
from porelife.workflows._conclude import build_summary
from porelife.workflows._job import Job

IMAGE_FACTS = ("input", "pixel_um", "pixel_yx_um", "pixel_source", "data_bar_px", "scale_bar_px")


def half_of(summary: Mapping[str, Any]) -> dict[str, Any] | None:
    """What one half of a break passes to the other: the sizes of its worst origin."""
    return summary["this_half"] and {**summary["this_half"], "digest": summary["input"]["digest"]}


def conclude_fracture(
    origins: Origins,
    readings: Sequence[Origins],
    traced: Tracing,
    facts: Mapping[str, Any],
    job: Job[FractureSettings],
    other_half: Mapping[str, Any] | None,
) -> Assessment:
    settings = job.settings
    warnings = [*facts["input"]["warnings"], *origins.warnings]
    table, pores = origins.defects.copy(), origins.pores.copy()
    for each in (table, pores):
        each["proposed"] &= not settings.confirmed_by
    this_half = None
    if len(table):
        worst = int(np.argmax(severity(table)))
        this_half = to_jsonable(table.drop(columns="defect_id").iloc[worst].to_dict())
        if settings.pore_type:
            table.loc[worst, "pore_type"] = settings.pore_type
            pores.loc[pores["defect_id"] == table["defect_id"][worst], "pore_type"] = settings.pore_type
    if other_half:
        table, notes = combined_halves(table, other_half, facts["input"]["digest"])
        warnings += notes
    defects = _with_test(assess_defects(table, job.case), job)
    if "note" in defects:
        defects["note"] = defects["note"].map(lambda note: note.replace("edge of the scan", "frame"))
    pixel_um = facts["pixel_yx_um"]
    measured = {
        "status": _status(defects, traced, settings.confirmed_by),
        "outline": traced.method,
        "readings": [
            {"rank": rank, **_worst_sizes(each.defects), "chosen": rank == traced.reading}
            for rank, each in enumerate(readings, 1)
        ],
        "edge": traced.section.kind,
        "origins": [
            {
                "x_px": focus.x,
                "y_px": focus.y,
                "x_um": focus.x * pixel_um[1],
                "y_um": focus.y * pixel_um[0],
                "confidence": focus.confidence,
            }
            for focus in traced.foci
        ],
        "this_half": this_half,
        "other_half": other_half,
        "porosity_pct": None,
        "n_pores": len(pores),
        **facts,
    }
    assessment = build_summary(
        "fracture", LoadedDefects(defects, pores, job.case), job, 0.0, Cautions(warnings), measured
    )
    summary = assessment.summary
    # One fracture surface tells nothing of the rest of a part, and this one broke.
    verdict = "inconclusive" if summary["verdict"] == "accept" else summary["verdict"]
    summary |= {
        "verdict": verdict,
        "checks": [],
        "reasons": fracture_reasons(defects, summary, job.case, settings),
        "detection_limit_um": None,
        "settings": {name: summary["settings"][name] for name in FRACTURE},
    }
    return assessment


def _worst_sizes(defects: pd.DataFrame) -> dict[str, Any]:
    names = ["sqrt_area_eff_um", "sqrt_area_hull_um", "location"]
    if not len(defects):
        return dict.fromkeys(names)
    return dict(to_jsonable(defects[names].iloc[int(np.argmax(severity(defects)))].to_dict()))


def _with_test(defects: pd.DataFrame, job: Job[FractureSettings]) -> pd.DataFrame:
    size_um = defects["sqrt_area_eff_um"].to_numpy(float)
    factor = defects["geometry_factor"].to_numpy(float)
    load = job.load
    if load:
        defects["delta_k_mpa_sqrt_m"] = delta_k_mpa_sqrt_m(
            size_um, load.stress_range_mpa, geometry_factor=factor
        )
    growth = job.case and job.case.material.growth
    if load and growth and not job.settings.spectrum and "final_crack_sqrt_area_um" in defects:
        defects["life_to_final_crack_cycles"] = [
            paris_life_cycles(
                np.array(start_um),
                load,
                growth.model_copy(update={"final_crack_um": final_um}),
                geometry_factor=own,
            ).item()
            for start_um, final_um, own in zip(
                size_um, defects["final_crack_sqrt_area_um"], factor, strict=True
            )
        ]
    if job.settings.cycles:
        defects["tested_life_cycles"], defects["tested_runout"] = job.settings.cycles, job.settings.runout
        if job.case:
            defects["life_ratio"] = defects["life_cycles"] / job.settings.cycles
    return defects


def _status(defects: pd.DataFrame, traced: Tracing, confirmed_by: str | None) -> str:
    if not len(defects):
        return "proposal" if traced.foci else "none found"
    if defects["proposed"].any():
        return "proposal"
    return "confirmed" if confirmed_by else "given"
