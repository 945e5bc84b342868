"""Whether a hole or notch carries a nominal stress."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Array, Doubt, option
from porelife.measure import notch_roots_um
from porelife.verdict._evidence import Evidence, ScanEvidence
from porelife.verdict._set_aside import DESIGNED, UNCLEAR, set_aside_text

_FACING = 0.7  # as a cosine
_HOLLOWS = DESIGNED | UNCLEAR | {"cavity": "cavities"}  # a CAD model confirms the last two as design


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    scan = evidence.scan
    if not scan:
        yield "The stress is taken as that at each defect."
        return
    if scan.notches_are_in_mesh:
        yield "The mesh of the stress field has the part's shape."
        return
    designed = [item for item in scan.facts["set_aside"] if item["kind"] in DESIGNED]
    designed += (scan.facts.get("cad") or {}).get("designed", [])
    across = [
        item
        for item in designed
        if item["kind"] == "cavity"
        or (item["facing"] and abs(scan.load_direction @ item["facing"]) > _FACING)
    ]
    step = f"Give a mesh that has it with {option('stress_field')}, or a region of interest without it."
    if across:
        message = (
            f"The load runs across {set_aside_text(across, _HOLLOWS)}. By design or not, "
            "that acts as a crack or notch, which is not assessed."
        )
        yield Doubt("stress-raisers", message, step)
    elif len(roots_um := _roots_um(scan)):
        middle_um = roots_um[np.linalg.norm(roots_um - np.median(roots_um, axis=0), axis=1).argmin()]
        place = ", ".join(f"{axis} {at:,.0f}" for axis, at in zip("zyx", middle_um, strict=True))
        message = (
            f"The load runs across a hole, notch, shoulder or thread, at {place} µm. "
            "The stress that it adds is not assessed."
        )
        yield Doubt("stress-raisers", message, step)
    yield "No hole, notch, shoulder or thread lies across the load."


def _roots_um(scan: ScanEvidence) -> Array:
    """A radius as large as the section's width adds about a fifth to the stress. Gentler ones pass."""
    segmented = scan.segmented
    surface, samples_um = segmented.surface, segmented.samples_um
    if not (len(surface) and len(samples_um)):
        return np.zeros((0, 3))
    voxel_um = max(segmented.voxel_um)
    width_um = np.sqrt(scan.section_um2())
    in_region = scan.is_inspected(surface.points)
    return notch_roots_um(
        surface if in_region.all() else surface[in_region], scan.load_direction, voxel_um, width_um
    )
