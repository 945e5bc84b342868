"""Whether a surface defect at the detection limit would still have its margin, and meet the limits."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, option, size_text
from porelife.verdict._evidence import Evidence

_RESOLVED_GAP_VOXELS = 2  # two pores that are closer show as one


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    limit_um = evidence.detection_limit_um
    if not evidence.safe_allowable_um:
        message = f"With the margins, no surface defect, however small, can be cleared{evidence.at_hot_spot}."
        yield Doubt("detection", message, "Lower the load or the design life.", True)
    elif limit_um is None:
        needed_um = evidence.must_show_um
        yield f"No limit is stated. The inspection must find every defect over {needed_um:,.0f} µm."
    elif evidence.scan and (pod := evidence.scan.facts.get("pod")) and not pod["a90_95_um"]:
        message = "Simulated flaws were not found reliably at any size that was tried, or too few would fit."
        yield Doubt("detection", message, "Rescan with less noise or smaller voxels.")
    elif np.isinf(limit_um):
        message = "The scan has no detection limit: nothing in it shows that a pore would be visible."
        yield Doubt("detection", message, f"State one with {option('detection_limit_um')}.")
    else:
        if evidence.case:
            yield _under_load(evidence, limit_um)
        if evidence.readings:
            yield from _of_limits(evidence, limit_um)


def _under_load(evidence: Evidence, limit_um: float) -> Doubt | str:
    allowable_um, where = evidence.safe_allowable_um, evidence.at_hot_spot
    if allowable_um >= limit_um:
        return f"Defects show from {limit_um:.0f} µm, and up to {allowable_um:,.0f} µm is allowed{where}."
    message = (
        f"A surface defect of {allowable_um:.0f} µm would use up the margin{where}, {_trusted(limit_um)}"
    )
    return Doubt("detection", message, _finer(evidence, evidence.must_show_um / limit_um), True)


def _of_limits(evidence: Evidence, limit_um: float) -> Iterator[Doubt | str]:
    finest = min(evidence.readings, key=lambda each: each.must_show_um)
    if finest.must_show_um < limit_um:
        message = (
            f"The limit on the {finest.title} needs pores with a √area of {size_text(finest.must_show_um)} "
            f"µm to show, {_trusted(limit_um)}"
        )
        step = _finer(evidence, evidence.must_show_um / limit_um)
        if finest.name in ("max_porosity_pct", "min_spacing_um") and not finest.limits.counted_from_um:
            step += (
                f" If your specification counts only larger pores, say so with {option('counted_from_um')}."
            )
        yield Doubt("detection", message, step, True)
    resolved_um = _RESOLVED_GAP_VOXELS * max(evidence.scan.segmented.voxel_um) if evidence.scan else 0
    for each in evidence.readings:
        if each.name == "min_spacing_um" and each.limit < resolved_um:
            message = (
                f"Pores that are under {resolved_um:g} µm apart show as one, so the spacing cannot be proven."
            )
            yield Doubt(
                "detection",
                message,
                f"Rescan with voxels of {each.limit / _RESOLVED_GAP_VOXELS:g} µm or less.",
                True,
            )
    yield f"Pores show from a √area of {limit_um:.0f} µm, which is fine enough for every limit."


def _trusted(limit_um: float) -> str:
    return f"but the scan can only be trusted to show those of {limit_um:.0f} µm or more."


def _finer(evidence: Evidence, share: float) -> str:
    scan = evidence.scan
    if not scan or scan.facts["scan_detection_limit_um"] != evidence.detection_limit_um:
        return "Inspect by a finer method."
    voxel_um = share * max(scan.segmented.voxel_um)
    step_um = 10 ** np.floor(np.log10(voxel_um)) / 2
    return f"Rescan with voxels of {step_um * np.floor(voxel_um / step_um):g} µm or less."
