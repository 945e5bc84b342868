"""What the window lists beside the defects: the places that were set aside, and the bodies of a scan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import (
    INCLUSION,
    POSITION_COLUMNS,
    TIGHT,
    VALLEY,
    VERDICTS_WORST_FIRST,
    Array,
    axis_text,
    counted,
    cycles_text,
    size_text,
    words,
)

_VIEW_VOXELS = 120  # a place has no stored size, and this shows a recess with its surroundings
_KINDS = {VALLEY: "a valley", TIGHT: "a tight flaw", INCLUSION: "an inclusion"}


@dataclass(frozen=True)
class SetAsidePlace:
    label: str  # its kind, and its number among those
    text: str
    centre_um: Array  # the nearest voxel, so that it lies in a slice
    width_um: float  # of a view of it


def set_aside_places(summary: Mapping[str, Any]) -> list[SetAsidePlace]:
    """Kind by kind, and the rarest first, so that a hundred of one kind hide no other."""
    voxel_um = np.array(summary["voxel_um"])
    last = np.array(summary["input"]["shape"]) - 1
    kinds: dict[str, list[Mapping[str, Any]]] = {}
    for item in summary["set_aside"]:
        kinds.setdefault(item["kind"], []).append(item)
    return [
        SetAsidePlace(
            f"{kind} {number}",
            f"{kind.capitalize()} {number} of {len(items)}, at {_place_text(item)}",
            np.rint([item[name] for name in POSITION_COLUMNS] / voxel_um).clip(0, last) * voxel_um,
            float(_VIEW_VOXELS * voxel_um.min()),
        )
        for kind, items in sorted(kinds.items(), key=lambda each: len(each[1]))
        for number, item in enumerate(items, 1)
    ]


def _place_text(item: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis} {item[f'{axis}_um']:.0f}" for axis in "zyx") + " µm"


def case_text(summary: Mapping[str, Any]) -> str:
    """What the verdict is for, in one line."""
    settings, load = summary["settings"], summary["load"]
    parts = [summary["material"]["name"] if summary["material"] else "No material"]
    along = f"along {axis_text(settings['load_axis'])}"
    if summary["spectrum"] or summary["stress_field"]:
        parts.append("a stress field" if summary["stress_field"] else f"a spectrum {along}")
    elif load:
        parts.append(f"maximum {load['stress_max_mpa']:,.0f} MPa {along}, R {load['ratio']:g}")
    else:
        parts.append("no load")
    if settings["design_life"]:
        parts.append(f"{cycles_text(settings['design_life'])} cycles")
    if settings["machining_allowance_um"]:
        parts.append(f"{settings['machining_allowance_um']:,g} µm machined off")
    return ", ".join(parts)


def bodies_text(summary: Mapping[str, Any]) -> str:
    """Which bodies have which verdict. Empty for a scan of one body."""
    parts = []
    for verdict in VERDICTS_WORST_FIRST:
        if own := [str(each["body"]) for each in summary.get("bodies") or () if each["verdict"] == verdict]:
            noun = "body" if len(own) == 1 else "bodies"
            parts.append(f"{words(verdict).capitalize()}: {noun} {', '.join(own)}.")
    return " ".join(parts)


def body_lines(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"Body {each['body']} (at {_place_text(each)}), {words(each['verdict'])}: "
        f"{counted(each['n_defects'], 'defect', 'defects')}. {' '.join(each['reasons'])}"
        for each in summary.get("bodies") or ()
    ]


def defect_text(defect: Mapping[str, Any], summary: Mapping[str, Any]) -> str:
    what = counted(defect["n_pores"], "pore", "pores")
    if kind := _KINDS.get(defect["defect_kind"]):
        joint = "of" if defect["defect_kind"] == TIGHT else "with"
        what = f"{kind} {joint} {what}" if defect["n_pores"] else kind
    body = f" in body {defect['body']}" if summary.get("bodies") else ""
    low, high, ligament = (
        size_text(defect[name]) for name in ("sqrt_area_eff_low_um", "sqrt_area_eff_high_um", "ligament_um")
    )
    remarks = filter(None, (defect.get("note"), defect.get("review_note")))
    sizes = f"√area {low} to {high} µm, ligament {ligament} µm"
    return "; ".join([f"Defect {defect['defect_id']}{body}: {what}, {sizes}", *remarks])
