"""The verdict on a part, and the reasons for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import counted, cycles_text, option
from porelife.fatigue import THRESHOLD_BAND, Flaws, LoadCase, could_kill, has_bands
from porelife.murakami import SUBSURFACE_GAIN


@dataclass(frozen=True)
class Verdict:
    name: str
    reasons: list[str]
    warnings: list[str]


def judge(
    defects: pd.DataFrame, case: LoadCase | None, detection_limit_um: float | None, doubts: Sequence[str] = ()
) -> Verdict:
    """`defects` are assessed and worst first. `doubts` are other reasons not to accept the part."""
    if case is None:
        return Verdict(
            "not_assessed", ["No load was given, so the defects are sized and ranked but not judged."], []
        )
    allowable_um = case.safe.allowable_sqrt_area_um
    if rejections := _rejections(defects, case):
        borderline = (
            has_bands(defects)
            and not case.flawless_failure
            and not case.kills(Flaws.of(defects, "low")).any()
        )
        return Verdict(
            "reject",
            rejections,
            (["At the low end of their size bands no defect would be a killer."] if borderline else []),
        )
    unproven = _unproven(defects, case, detection_limit_um)
    reasons = [*doubts, *unproven]
    warnings = []
    at_hot_spot = " at the hot spot" if "outside_field" in defects else ""
    if not allowable_um:
        if not unproven:
            reasons.append(
                f"With the margins, no surface defect, however small, can be cleared{at_hot_spot}."
            )
    elif detection_limit_um is None:
        warnings.append(
            "The detection limit is unknown. "
            "The verdict holds only if the inspection finds every defect over "
            f"{allowable_um:.0f} µm; state its limit with {option('detection_limit_um')}."
        )
    elif np.isinf(detection_limit_um):
        reasons.append("The scan has no detection limit: nothing in it shows that a pore would be visible.")
    elif allowable_um < detection_limit_um:
        reasons.append(
            f"A surface defect of {allowable_um:.0f} µm would use up the margin{at_hot_spot}, "
            "but the scan can only be trusted to show "
            f"those of {detection_limit_um:.0f} µm or more."
        )
    elif allowable_um < SUBSURFACE_GAIN * detection_limit_um:
        warnings.append(
            "The allowable defect is close to the detection limit. "
            "An unseen pore just under the surface could exceed it "
            "once its ligament is counted."
        )
    reasons += _possible_killers(defects, case) + _short_of_margin(defects, case)
    if reasons:
        return Verdict("inconclusive", reasons, warnings)
    if case.threshold_origin == "alm" and case.weakened(1 - THRESHOLD_BAND).kills(Flaws.of(defects)).any():
        warnings.append("At the low end of the estimated threshold's ±20 % band the part would be rejected.")
    any_shape = " of unknown shape" if case.size_free_model else ""
    seen = (
        "" if detection_limit_um is None else f", and the scan shows defects from {detection_limit_um:.0f} µm"
    )
    return Verdict(
        "accept",
        [
            "No defect is a killer, and each has its margin. "
            f"A surface defect{any_shape} may be up to {allowable_um:,.0f} µm{at_hot_spot}{seen}."
        ],
        warnings,
    )


def _possible_killers(defects: pd.DataFrame, case: LoadCase) -> list[str]:
    possible = defects["possible_killer"].to_numpy(bool)
    reasons = []
    causes = {}
    if "outside_field" in defects:
        outside = defects["outside_field"].to_numpy(bool)
        possible = possible | outside
        causes["outside the stress field cannot be judged"] = outside
    if has_bands(defects) and possible.any():
        causes["cut off by the edge of the scan could be large enough to kill"] = defects[
            "truncated"
        ].to_numpy(bool)
    if (has_bands(defects) or "outside_field" in defects) and possible.any():
        cause = "would kill at the top of the size band" + (
            ", with the stress near the rim" if "outside_field" in defects else ""
        )
        causes[cause] = case.kills(Flaws.of(defects, "high"))
    causes["may be too sharp or too large for a notch model, and could kill as a crack"] = possible
    for cause, applies in causes.items():
        if count := int((possible & applies).sum()):
            reasons.append(f"{counted(count, 'defect', 'defects')} {cause}.")
        possible = possible & ~applies
    return reasons


def _short_of_margin(defects: pd.DataFrame, case: LoadCase) -> list[str]:
    """Of the defects that no other reason names."""
    highest = _highest(defects)
    others = ~defects["possible_killer"].to_numpy(bool)
    reasons = []
    if (short := others & (case.safe.kills(highest) | could_kill(defects, case.safe))).any():
        count = counted(int(short.sum()), "defect is", "defects are")
        where = " at the top of its size band" if has_bands(defects) else ""
        if not case.safe.kills(highest)[short].any():
            row, why = int(short.argmax()), "may be sharper or larger than it is measured"
        elif case.judges_by_life:
            lives = np.where(short, case.safe.life_cycles(highest), np.inf)
            row = int(lives.argmin())
            why = f"has a safe life of {cycles_text(lives[row])} cycles{where}"
            why += f", against a design life of {case.design_life:,.0f}"
        else:
            factors = np.where(short, case.safety_factor(highest), np.inf)
            row = int(factors.argmin())
            why = f"has a safety factor of {factors[row]:.2f}{where}"
            why += f", and endless life needs {case.limit_factor:g}"
        reasons.append(
            f"No defect is a killer, but {count} short of the margin. "
            f"The worst, {_named(defects.iloc[row])}, {why}."
        )
    return reasons


def _unproven(defects: pd.DataFrame, case: LoadCase, detection_limit_um: float | None) -> list[str]:
    seen = case.unproven(_highest(defects))
    unseen = case.unproven(Flaws(np.array([detection_limit_um or 0.0])))
    return [
        *(
            f"{counted(int(rows.sum()), 'defect', 'defects')} cannot be cleared. {why}"
            for why, rows in seen.items()
        ),
        *(
            f"A surface defect that was not seen cannot be cleared. {why}"
            for why in unseen
            if why not in seen
        ),
    ]


def _highest(defects: pd.DataFrame) -> Flaws:
    return Flaws.of(defects, "high" if has_bands(defects) or "outside_field" in defects else None)


def _named(defect: pd.Series) -> str:
    return f"specimen {defect['specimen']}" if defect.get("specimen") else f"defect {defect['defect_id']}"


def _rejections(defects: pd.DataFrame, case: LoadCase) -> list[str]:
    reasons = []
    if killers := int(defects["killer"].sum()):
        worst = defects.iloc[0]
        subject = counted(killers, "defect is a killer", "defects are killers")
        what = (
            f"The worst, {_named(worst)}, "
            f"is {worst['location']} with an effective √area of {worst['sqrt_area_eff_um']:,.0f} µm"
        )
        if case.judges_by_life:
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
