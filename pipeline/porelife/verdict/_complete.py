"""Whether all of the input was assessed."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, counted
from porelife.verdict._cad import thin_wall_doubts
from porelife.verdict._evidence import Evidence, ScanEvidence
from porelife.verdict._indications import is_inside
from porelife.verdict._set_aside import DESIGNED, UNCLEAR, set_aside_text


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    defects = evidence.defects
    if "outside_field" in defects and (count := int(defects["outside_field"].sum())):
        message = f"{counted(count, 'defect', 'defects')} outside the stress field cannot be judged."
        yield Doubt("complete", message, "Give a mesh that covers the whole part.")
    if blanks := [
        item
        for item in (evidence.scan.facts["set_aside"] if evidence.scan else ())
        if item["kind"] == "blank"
    ]:
        place = ", ".join(f"{axis} {blanks[0][f'{axis}_um']:,.0f}" for axis in "zyx")
        message = f"A blank slab or box cuts through the metal, at {place} µm. The data there are missing."
        step = "Copy or export the scan again. If it was cut on purpose, give a region of interest within it."
        yield Doubt("complete", message, step, True)
    if evidence.scan and (unclear := set_aside_text(evidence.scan.facts["set_aside"], UNCLEAR)):
        message = f"Something that was not counted as a pore could be a large one: {unclear}."
        yield Doubt("complete", message, "Look at it with `porelife review`.")
    if evidence.scan:
        yield from _of_zones(evidence, evidence.scan)
        yield from thin_wall_doubts(evidence.scan)
    if evidence.scan and not evidence.case:  # under a load, `stress-raisers` asks this
        designed = [
            item
            for item in evidence.scan.facts["set_aside"]
            if item["facing"] or item["kind"] in ("gap", "groove", "hole")
        ]
        if flat := set_aside_text(designed, DESIGNED):
            message = f"Something that was read as design could be a flaw: {flat}."
            yield Doubt(
                "complete",
                message,
                "Look at it with `porelife review`, and waive this check if it is design.",
            )
    where = "the inspected volume" if evidence.scan else "the input"
    yield f"Nothing in {where} was left unread or unjudged."


def _of_zones(evidence: Evidence, scan: ScanEvidence) -> Iterator[Doubt]:
    segmented = scan.segmented
    zones = dict.fromkeys(each.limits for each in evidence.readings if each.limits.zone)
    if not (zones and len(segmented.samples_um)):
        return
    frame_um = np.multiply(scan.facts["input"]["shape"], segmented.voxel_um)
    left_out_um = segmented.surface.points[~scan.is_inspected(segmented.surface.points)]
    low_um, high_um = scan.inspected_um
    for limits in zones:
        if is_inside(left_out_um, limits).any():
            message = f"Zone {limits.zone} reaches outside the region of interest."
            yield Doubt("complete", message, "Widen the region, or end the zone within it.")
        elif any(
            start_um < low_um[axis] < 0 or end_um > high_um[axis] > frame_um[axis]
            for axis, (start_um, end_um) in limits.spans_um.items()
        ):
            message = f"Zone {limits.zone} and the part go on beyond the edge of the scan."
            yield Doubt("complete", message, "Scan the whole zone, or end it within the scan.")
