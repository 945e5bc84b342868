"""The verdict on a part: a rejection on best estimates, or an acceptance that every check has earned."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import KIND_NAMES, CheckName, Doubt, check_text, counted, cycles_text, option, size_text
from porelife.fatigue import THRESHOLD_BAND, Flaws, LoadCase, has_bands
from porelife.murakami import SUBSURFACE_GAIN
from porelife.verdict import (
    _complete,
    _detection,
    _inputs,
    _load_axis,
    _margin,
    _model_range,
    _stress_raisers,
    _surface,
)
from porelife.verdict._evidence import Evidence, defect_name
from porelife.verdict._limits import BY_SQRT_AREA
from porelife.verdict._scope import out_of_scope, without_void_lives

# Each yields its doubts, or a sentence on what it has shown. One that yields nothing stays unknown.
_CHECKS: dict[CheckName, Callable[[Evidence], Iterator[Doubt | str]]] = {
    "inputs": _inputs.findings,
    "complete": _complete.findings,
    "load-axis": _load_axis.findings,
    "model-range": _model_range.findings,
    "margin": _margin.findings,
    "detection": _detection.findings,
    "surface": _surface.findings,
    "stress-raisers": _stress_raisers.findings,
}


@dataclass(frozen=True)
class Verdict:
    name: str
    reasons: list[str]
    warnings: list[str] = field(default_factory=list)
    checks: list[dict[str, Any]] = field(default_factory=list)  # as summary.json has them


def judge(evidence: Evidence, waivers: Mapping[CheckName, str], waived_by: str | None) -> Verdict:
    defects, case = evidence.defects, evidence.case
    if not (case or evidence.readings):
        return Verdict(
            "not_assessed",
            ["No load or limit was given, so the defects are sized and ranked but not judged."],
        )
    checks = [_checked(name, evidence) for name in _CHECKS if _applies(name, evidence)]
    scope = []
    if case and out_of_scope(defects, evidence.scan):
        checks.sort(key=lambda check: check["name"] != "model-range")
        scope = checks[:1]
    rejections = _rejections(without_void_lives(evidence.sure_defects, evidence.scan), case) if case else []
    warnings = _of_killers(defects, case) if case and rejections else []
    rejections += [each.breach_text for each in evidence.readings if each.status == "exceeded"]
    if rejections:
        if waivers:
            warnings.append("A waiver never lifts a reject.")
        return Verdict("reject", [*map(check_text, scope), *rejections], warnings, checks)
    for check in checks:
        if check["status"] != "passed" and check["name"] in waivers:
            check |= {"status": "waived", "waiver": waivers[check["name"]], "waived_by": waived_by}
    warnings = _of_detection(evidence)
    if unmet := [check_text(each) for each in checks if each["status"] not in ("passed", "waived")]:
        return Verdict("inconclusive", unmet, warnings, checks)
    if (
        case
        and case.threshold_origin == "alm"
        and case.weakened(1 - THRESHOLD_BAND).kills(Flaws.of(defects)).any()
    ):
        warnings.append("At the low end of the estimated threshold's ±20 % band the part would be rejected.")
    if not case and all(each.limits.zone for each in evidence.readings):
        warnings.append("Only the zones have limits. The verdict says nothing of the rest of the part.")
    waived = [each["name"] for each in checks if each["status"] == "waived"]
    return Verdict("accept", [_acceptance(evidence, waived) + _of_closed_cracks(evidence)], warnings, checks)


def _applies(name: CheckName, evidence: Evidence) -> bool:
    if evidence.case or name in ("inputs", "complete", "margin", "detection", "surface"):
        return True
    return name == "load-axis" and any(each.name in BY_SQRT_AREA for each in evidence.readings)


def _acceptance(evidence: Evidence, waived: list[str]) -> str:
    case, limit_um = evidence.case, evidence.detection_limit_um
    if waived:
        found = "No defect is a killer" if case else "No limit is exceeded"
        return f"{found}. The part is accepted only on a waiver of {' and '.join(waived)}."
    seen = "" if limit_um is None else f", and the scan shows defects from {limit_um:.0f} µm"
    if not case:
        return f"Every limit is met{seen}. No load was given, so fatigue is not judged."
    any_shape = " of unknown shape" if case.size_free_model else ""
    limits = "Every limit is met. " if evidence.readings else ""
    return (
        f"{limits}No defect is a killer, and each has its margin. A surface defect{any_shape} may be up to "
        f"{evidence.safe_allowable_um:,.0f} µm{evidence.at_hot_spot}{seen}."
    )


def _of_closed_cracks(evidence: Evidence) -> str:
    if not evidence.scan:
        return ""
    if (opening_um := evidence.detection_opening_um) is None:
        return " A closed crack is invisible to CT, and a tight one may be missed."
    return (
        f" A flat flaw of the allowed size shows if it is open by {size_text(opening_um)} µm. "
        "A closed crack is invisible to CT."
    )


def _of_killers(defects: pd.DataFrame, case: LoadCase) -> list[str]:
    if has_bands(defects) and not case.flawless_failure and not case.kills(Flaws.of(defects, "low")).any():
        return ["At the low end of their size bands no defect would be a killer."]
    return []


def _checked(name: CheckName, evidence: Evidence) -> dict[str, Any]:
    findings = [*(each for each in evidence.doubts if each.check == name), *_CHECKS[name](evidence)]
    if findings and all(isinstance(each, str) for each in findings):
        return {"name": name, "status": "passed", "message": " ".join(map(str, findings)), "next_step": ""}
    doubts = [each for each in findings if isinstance(each, Doubt)]
    return {
        "name": name,
        "status": "failed" if any(each.is_evidence for each in doubts) else "unknown",
        "message": " ".join(each.message for each in doubts),
        "next_step": " ".join(dict.fromkeys(each.next_step for each in doubts)),
    }


def _of_detection(evidence: Evidence) -> list[str]:
    allowable_um, limit_um = evidence.must_show_um, evidence.detection_limit_um
    if allowable_um and limit_um is None:
        return [
            "The detection limit is unknown. The verdict holds only if the inspection finds every defect "
            f"over {allowable_um:.0f} µm; state its limit with {option('detection_limit_um')}."
        ]
    sizes_um = [each.limit for each in evidence.readings if each.name in BY_SQRT_AREA]
    if evidence.case:
        sizes_um.append(evidence.safe_allowable_um)
    if limit_um and limit_um <= min(sizes_um, default=0) < SUBSURFACE_GAIN * limit_um:
        return [
            "The allowable defect is close to the detection limit. An unseen pore just under the surface "
            "could exceed it once its ligament is counted."
        ]
    return []


def _rejections(defects: pd.DataFrame, case: LoadCase) -> list[str]:
    reasons = []
    if killers := int(defects["killer"].sum()):
        worst = defects.iloc[0]
        subject = counted(killers, "defect is a killer", "defects are killers")
        kind = KIND_NAMES.get(worst.get("defect_kind"), worst["location"])
        what = (
            f"The worst, {defect_name(worst)}, "
            f"is {kind} with an effective √area of {worst['sqrt_area_eff_um']:,.0f} µm"
        )
        if case.deciding and np.isnan(worst["life_cycles"]):
            why = "as one defect, it would not bear the load"
        elif case.judges_by_life:
            why = (
                f"its life is {cycles_text(worst['life_cycles'])} cycles, "
                f"against a design life of {case.design_life:,.0f}"
            )
        elif not case.has_limit or worst["safety_factor"] >= 1:
            why = f"its life is {cycles_text(worst['life_cycles'])} cycles, and no design life was given"
        else:
            applied_mpa = worst["fatigue_limit_range_mpa"] / worst["safety_factor"]
            why = (
                f"its fatigue limit is a range of {worst['fatigue_limit_range_mpa']:.0f} MPa, "
                f"against {applied_mpa:.0f} MPa applied"
            )
        reasons.append(f"{subject}. {what}: {why}.")
    if case.flawless_failure:
        reasons.append(f"Even flawless material fails: {case.flawless_failure}.")
    return reasons
