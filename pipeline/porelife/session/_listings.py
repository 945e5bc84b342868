"""What the window says of a defect."""

from collections.abc import Mapping
from typing import Any

from porelife._core import INCLUSION, TIGHT, VALLEY, counted, size_text

_KINDS = {VALLEY: "a valley", TIGHT: "a tight flaw", INCLUSION: "an inclusion"}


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
