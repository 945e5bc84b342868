"""Fracture results, campaigns and matches in words, as the terminal and the report both show them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from porelife._core import Format, counted, cycles_text, size_text, tabulated, words, yes_no
from porelife.results._outcomes import Outcome, load_facts, source_text

Rows = Sequence[Mapping[str, Any]]
ORIGIN_COLUMNS: dict[str, tuple[str, Format]] = {
    "location": ("Location", str),
    "pore_type": ("Type", words),
    "sqrt_area_eff_um": ("√area, µm", size_text),
    "delta_k_mpa_sqrt_m": ("ΔK, MPa√m", "{:.2f}".format),
    "life_cycles": ("Life, cycles", cycles_text),
    "life_safe_cycles": ("Safe life", cycles_text),
    "tested_life_cycles": ("Life in test", cycles_text),
    "tested_runout": ("Run-out", yes_no),
}


def probability_text(probability: float) -> str:
    """Rounded down, so that a candidate which misses a limit never seems to reach it."""
    return f"{math.floor(round(100 * probability, 6))}%"


CANDIDATE_COLUMNS: dict[str, tuple[str, Format]] = {
    "candidate": ("Candidate", str),
    "defect_id": ("Defect", str),
    "defect_kind": ("Kind", str),
    "probability": ("Probability", probability_text),
    "scan_rank": ("Rank in scan", "{:,}".format),
    "location": ("Location", str),
    "ct_sqrt_area_um": ("√area, µm", size_text),
    "ct_depth_um": ("Depth, µm", size_text),
    "killer": ("Killer", yes_no),
}
_EDGES = {
    "none": "not in view",
    "straight": "found, straight",
    "round": "found, round",
    "traced": "found, traced",
    "drawn": "as drawn",
}
_OUTLINES = {"given": "as given", "click": "from a click", "automatic": "from where the marks converge"}


def pixel_text(pixel_yx_um: Sequence[float]) -> str:
    down, across = (f"{side:.5g}" for side in pixel_yx_um)
    return f"{across} µm" if down == across else f"{across} µm across and {down} µm down"


def _reading_text(reading: Mapping[str, Any]) -> str:
    size = (
        f"{size_text(reading['sqrt_area_eff_um'])} µm, {reading['location']}"
        if reading["location"]
        else "no size"
    )
    return f"{reading['rank']}: {size}{' (used)' if reading['chosen'] else ''}"


def fracture_outcome(summary: Mapping[str, Any], origins: Rows) -> Outcome:
    height, width = summary["input"]["shape"]
    facts = {
        "Image": (
            f"{width} × {height} pixels of {pixel_text(summary['pixel_yx_um'])}, "
            f"from {source_text(summary['pixel_source'])}"
        ),
        "Edge": _EDGES[summary["edge"]],
    }
    if origins:
        by = summary["settings"]["confirmed_by"]
        state = (
            f", confirmed by {by}"
            if by
            else (", a proposal until someone confirms it" if summary["status"] == "proposal" else "")
        )
        facts["Outline"] = _OUTLINES[summary["outline"]] + state
    if len(readings := summary.get("readings", [])) > 1:
        facts["Readings"] = "; ".join(map(_reading_text, readings))
    if summary["origins"]:
        facts["Marks converge"] = "; ".join(
            f"at {each['x_px']:.0f},{each['y_px']:.0f} with confidence {each['confidence']:.2f}"
            for each in summary["origins"]
        )
    facts |= load_facts(summary)
    if summary["verdict"] != "not_assessed":
        facts["Verdict"] = summary["verdict"]
    if origins:
        worst = origins[0]
        kind = "Proposed origin" if summary["status"] == "proposal" else "Origin"
        heading = f"{kind}: {worst['location']}, effective √area {size_text(worst['sqrt_area_eff_um'])} µm"
    else:
        heading = (
            "Proposed origin: too faint or small to size" if summary["origins"] else "Origin: none found"
        )
    settled = origins and summary["status"] != "proposal"
    tone = "not_assessed" if settled else "inconclusive"
    return Outcome(heading, tone, facts, tabulated(origins, {"defect_id": ("Origin", str), **ORIGIN_COLUMNS}))


def campaign_outcome(summary: Mapping[str, Any], specimens: Rows) -> Outcome:
    facts = {
        "Specimens": f"{summary['n_specimens']}, with {counted(summary['n_runouts'], 'run-out', 'run-outs')}"
    }
    if summary["material"]:
        facts["Material"] = summary["material"]["name"]
    if compared := summary["n_compared"]:
        facts["Predicted lives"] = (
            f"{summary['n_within_2']} of {compared} within a factor of 2 of the test, "
            f"{summary['n_within_3']} within 3"
        )
    heading = f"{summary['n_sized']} of {counted(summary['n_specimens'], 'specimen', 'specimens')} sized"
    tone = "inconclusive" if summary["n_failed"] or summary["n_proposals"] else "not_assessed"
    columns = {"specimen": ("Specimen", str), "status": ("Outline", str), **ORIGIN_COLUMNS}
    if any(row.get("n_readings") and row["n_readings"] > 1 for row in specimens):
        columns["n_readings"] = ("Readings", "{:.0f}".format)
    return Outcome(heading, tone, facts, tabulated(specimens, columns))


def match_outcome(summary: Mapping[str, Any], candidates: Rows) -> Outcome:
    origin = summary["origin"]
    depth = (
        "no edge in view"
        if origin["depth_um"] is None
        else f"its centre {size_text(origin['depth_um'])} µm deep"
    )
    facts = {
        "Scan": f"{summary['input']['scan']}, with {counted(summary['n_defects'], 'defect', 'defects')}",
        "Fracture": summary["input"]["path"],
        "Origin": f"{origin['location']}, √area of the hull {size_text(origin['sqrt_area_um'])} µm, {depth}",
    }
    if summary["detection_limit_um"]:
        facts["Detection limit"] = f"√area {size_text(summary['detection_limit_um'])} µm"
    if decisions := summary.get("n_review_decisions"):
        facts["Review of the scan"] = f"{counted(decisions, 'decision', 'decisions')} applied"
    best = summary["match"]
    heading = {
        "matched": best and f"Match: defect {best['defect_id']}, which the scan ranked {best['scan_rank']:,}",
        "ambiguous": "The match is ambiguous",
        "under_detection_limit": "The origin was under the detection limit",
        "not_found": "No defect of the scan matches",
    }[summary["status"]]
    return Outcome(
        heading, "not_assessed" if best else "inconclusive", facts, tabulated(candidates, CANDIDATE_COLUMNS)
    )
