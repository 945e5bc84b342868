"""The reasons and warnings of a fracture result, and of a match."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from porelife._core import cycles_text, option, size_text
from porelife.fatigue import LoadCase
from porelife.results import probability_text
from porelife.results.review import NOT_APPLIED
from porelife.settings import FractureSettings

if TYPE_CHECKING:
    from porelife.fractography import Clues, Shadows


def fracture_reasons(
    defects: pd.DataFrame, summary: Mapping[str, Any], case: LoadCase | None, settings: FractureSettings
) -> list[str]:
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
    worst = defects.iloc[0]
    reasons = []
    if summary["status"] == "proposal":
        reasons.append(
            f"Look at the outline. If it is right, run again with {option('confirmed_by', 'NAME')}; if "
            f"not, add clicks or {option('box')}, "
            f"or edit RoiSet.zip in Fiji and give it with {option('roi')}."
        )
    if summary["status"] == "proposal" and len(summary["readings"]) > 1:
        reasons.append(
            f"The outline is one of {len(summary['readings'])} readings. "
            f"To use another, add {option('reading', 'N')}."
        )
    if case:
        limit = (
            f"its fatigue limit is a range of {worst['fatigue_limit_range_mpa']:.0f} MPa, "
            f"against {case.load.stress_range_mpa:.0f} MPa applied"
            if case.has_limit
            else "the card has no fatigue limit"
        )
        reasons.append(
            f"The model {'makes it a killer' if worst['killer'] else 'does not make it a killer'}: {limit}."
        )
        if not np.isnan(worst["life_cycles"]):
            life = cycles_text(worst["life_cycles"]) + (
                " cycles" if np.isfinite(worst["life_cycles"]) else ""
            )
            tested = ("a run-out at " if settings.runout else "") + cycles_text(settings.cycles)
            reasons.append(
                f"Its predicted life is {life}"
                + (f", against {tested} in the test" if settings.cycles else "")
                + "."
            )
    return reasons


_SURE = 0.8
_SURELY_ABSENT = 0.6


def match_summary(
    candidates: pd.DataFrame,
    absent: float,
    origins: pd.DataFrame,
    number: int,
    origin: "Shadows",
    limit_um: float | None,
    scanned: Mapping[str, Any],
    clues: "Clues",
    has_other_half: bool,
) -> dict[str, Any]:
    """`scanned` is the scan's summary with its review applied."""
    row = origins.iloc[number - 1]
    size_um = origin.size_um[0]
    chances = candidates["probability"]
    best = candidates.head(1).replace(pd.NA, None).to_dict("records")
    unused = [
        name
        for name, value in (
            (option("height_um"), clues.height_um),
            (option("rotation_deg"), clues.rotation_deg),
        )
        if value is None
    ]
    if limit_um and size_um < limit_um:
        status = "under_detection_limit"
        reason = (
            f"Its √area is {size_text(size_um)} µm, and the scan can be trusted only from "
            f"{size_text(limit_um)} µm. Any likeness to a candidate may be chance."
        )
    elif best and chances[0] >= _SURE:
        status = "matched"
        flagged = {True: " It was flagged as a killer.", False: " It was not flagged as a killer."}.get(
            best[0].get("killer"), ""
        )
        reason = (
            f"CT gives its hull a √area of {size_text(best[0]['ct_sqrt_area_um'])} µm, "
            f"and the SEM {size_text(size_um)} µm ({best[0]['size_ratio'] - 1:+.0%}).{flagged}"
        )
    elif absent < _SURELY_ABSENT:
        status = "ambiguous"
        reason = f"The likeliest candidate has a probability of only {probability_text(chances[0])}." + (
            f" Giving {' or '.join(unused)} may settle it." if unused else ""
        )
    else:
        status = "not_found"
        reason = (
            "The origin is large enough to be seen, but nothing in the scan is like it. "
            "The scan may have missed it, as it can a tight flaw, or may not cover it."
        )
    warnings = ["The origin's outline is a proposal that nobody has confirmed."] if row["proposed"] else []
    if np.isinf(origin.depth_um[0]):
        warnings.append(
            "No edge is in view on the fracture, so depth tells little. "
            f"An overview, or {option('edge')}, would help."
        )
    if has_other_half:
        warnings.append(
            "Only the half in this result is compared. The other half's own result can be matched too."
        )
    decisions = scanned.get("review", [])
    if NOT_APPLIED in scanned["warnings"]:
        warnings.append(NOT_APPLIED)
    if status != "matched" and any(each["action"] == "dismiss" for each in decisions):
        warnings.append(
            "Defects that the scan's review dismissed are no candidates. The origin may be one of them."
        )
    return {
        "status": status,
        "reasons": [reason],
        "warnings": warnings,
        "match": best[0] if status == "matched" else None,
        "origin": {
            "defect_id": number,
            "location": row["location"],
            "sqrt_area_um": size_um,
            "sqrt_area_eff_um": row["sqrt_area_eff_um"],
            "depth_um": origin.depth_um[0],
        },
        "probability_absent": absent,
        "detection_limit_um": limit_um,
        "n_defects": scanned["n_defects"],
        "n_review_decisions": len(decisions),
    }
