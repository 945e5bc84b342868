"""From measured origins to the tables and summary of a fracture result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Cautions, cycles_text, option, size_text
from porelife.fatigue import assess_defects, delta_k_mpa_sqrt_m, paris_life_cycles
from porelife.fractography import Origins, Tracing
from porelife.murakami import severity
from porelife.results import Assessment, to_jsonable
from porelife.settings import FRACTURE, FractureSettings
from porelife.stress import LoadedDefects
from porelife.workflows._conclude import build_summary
from porelife.workflows._job import Job

IMAGE_FACTS = ("input", "pixel_um", "pixel_yx_um", "pixel_source", "data_bar_px", "scale_bar_px")
_HALVES_DIFFER = 1.2


def half_of(summary: Mapping[str, Any]) -> dict[str, Any] | None:
    """What one half of a break passes to the other: the sizes of its worst origin."""
    return summary["this_half"] and {**summary["this_half"], "digest": summary["input"]["digest"]}


def conclude_fracture(
    origins: Origins,
    traced: Tracing,
    facts: Mapping[str, Any],
    job: Job[FractureSettings],
    other_half: Mapping[str, Any] | None,
) -> Assessment:
    settings, warnings = job.settings, [*facts["input"]["warnings"], *origins.warnings]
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
        table, notes = _combined(table, other_half, facts["input"]["digest"])
        warnings += notes
    defects = _with_test(assess_defects(table, job.case), job)
    if "note" in defects:
        defects["note"] = defects["note"].map(lambda note: note.replace("edge of the scan", "frame"))
    pixel_um = facts["pixel_yx_um"]
    measured = {
        "status": "none found"
        if not len(defects) and not traced.foci
        else "proposal"
        if defects["proposed"].any() or not len(defects)
        else "confirmed"
        if settings.confirmed_by
        else "given",
        "outline": traced.method,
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
        "reasons": _reasons(defects, summary, job),
        "detection_limit_um": None,
        "settings": {name: summary["settings"][name] for name in FRACTURE},
    }
    return assessment


def _combined(table: pd.DataFrame, other: Mapping[str, Any], digest: str) -> tuple[pd.DataFrame, list[str]]:
    """Each half shows only its own part of the void, and either may be rubbed, so the more severe counts."""
    rows = [row | {"half": "this"} for row in table.to_dict("records")]
    theirs = {name: np.nan if value is None else value for name, value in other.items() if name != "digest"}
    theirs |= {
        "half": "other",
        "ligament_um": np.inf if other["ligament_um"] is None else other["ligament_um"],
    }
    warnings = ["The other half's result is of this very image."] * (other["digest"] == digest)
    if not rows:
        return pd.DataFrame([{"defect_id": 1, **theirs}]), [
            *warnings,
            "This half shows no origin, so that of the other half is used.",
        ]
    worst = int(np.argmax(severity(table)))
    sizes_um = rows[worst]["sqrt_area_eff_um"], other["sqrt_area_eff_um"]
    if severity(other) > severity(rows[worst]):
        rows[worst] = {"defect_id": worst + 1, **theirs}
    rows[worst] |= {"sqrt_area_eff_this_half_um": sizes_um[0], "sqrt_area_eff_other_half_um": sizes_um[1]}
    if max(sizes_um) > _HALVES_DIFFER * min(sizes_um):
        warnings.append(
            f"The halves differ: this one gives {size_text(sizes_um[0])} µm and the other "
            f"{size_text(sizes_um[1])} µm. The more severe is used."
        )
    return pd.DataFrame(rows), warnings


def _with_test(defects: pd.DataFrame, job: Job[FractureSettings]) -> pd.DataFrame:
    size_um, factor, load = (
        defects["sqrt_area_eff_um"].to_numpy(float),
        defects["geometry_factor"].to_numpy(float),
        job.load,
    )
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


def _reasons(defects: pd.DataFrame, summary: Mapping[str, Any], job: Job[FractureSettings]) -> list[str]:
    if not len(defects):
        if summary["origins"]:
            return [
                "The radial marks converge, but no defect stands out there. Take a close-up, "
                f"and click the origin with {option('at', 'X,Y')}."
            ]
        return [
            "No radial marks converge in this image. "
            f"If the origin is in view, click it with {option('at', 'X,Y')}."
        ]
    worst, reasons = defects.iloc[0], []
    if summary["status"] == "proposal":
        reasons.append(
            f"Look at the outline. If it is right, run again with {option('confirmed_by', 'NAME')}; if "
            f"not, add clicks, or edit RoiSet.zip in Fiji and give it with {option('roi')}."
        )
    if job.case and job.load:
        limit = (
            f"its fatigue limit is a range of {worst['fatigue_limit_range_mpa']:.0f} MPa, "
            f"against {job.load.stress_range_mpa:.0f} MPa applied"
            if job.case.has_limit
            else "the card has no fatigue limit"
        )
        reasons.append(
            f"The model {'makes it a killer' if worst['killer'] else 'does not make it a killer'}: {limit}."
        )
        if not np.isnan(worst["life_cycles"]):
            life = cycles_text(worst["life_cycles"]) + " cycles" * bool(np.isfinite(worst["life_cycles"]))
            tested = "a run-out at " * job.settings.runout + cycles_text(job.settings.cycles)
            reasons.append(
                f"Its predicted life is {life}"
                + f", against {tested} in the test" * bool(job.settings.cycles)
                + "."
            )
    return reasons
