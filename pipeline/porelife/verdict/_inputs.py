"""Whether sizes, stress and design life are plausible. Most slips are a factor of 1,000."""

from collections.abc import Iterator

import numpy as np

from porelife._core import OVERRIDDEN_VOXEL, Doubt, option
from porelife.verdict._evidence import Evidence, ScanEvidence
from porelife.verdict._indications import is_inside
from porelife.verdict._limits import Limits

_VOXEL_SPAN_UM = 0.2, 2000.0
_SMALLEST_PART_UM = 200.0
_SMALLEST_DEFECT_UM = 3.0
_THINNEST_ZONE_UM = 100.0
_LEAST_STRESS_MPA = 3.0  # no metal bears more than that many GPa
_SHORTEST_LIFE_CYCLES = 1000


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    case, scan = evidence.case, evidence.scan
    if scan:
        yield from _of_scan(scan)
    elif (largest_um := evidence.defects["sqrt_area_eff_um"].max()) < _SMALLEST_DEFECT_UM:
        yield _slip(f"The largest defect has a √area of only {largest_um:.3g} µm.", largest_um, "µm", "mm")
    if not scan and (limit_um := evidence.detection_limit_um or np.inf) < _SMALLEST_DEFECT_UM:
        yield _slip(f"The detection limit is only {limit_um:.3g} µm.", limit_um, "µm", "mm")
    for limits in dict.fromkeys(each.limits for each in evidence.readings):
        yield from _of_limits(limits, scan)
    zoned = [each for each in evidence.readings if each.limits.zone]
    if not scan and zoned and all(each.is_empty for each in zoned):
        step = "Check that the zones and the table's positions have the same origin and unit."
        yield Doubt("inputs", "No row of the table lies in any zone.", step)
    if not case:
        yield "The sizes and the limits are plausible."
        return
    if (peak_mpa := float(max(case.peak_mpa(), case.field_peak_mpa))) < _LEAST_STRESS_MPA:
        yield _slip(f"The peak stress is only {peak_mpa:.3g} MPa.", peak_mpa, "MPa", "GPa")
    if case.design_life and case.design_life < _SHORTEST_LIFE_CYCLES:
        message = f"The design life is only {case.design_life:g} cycles."
        yield _slip(message, case.design_life, "cycles", "thousands, or with a point between them")
    yield "The sizes, the stress and the design life are plausible."


def _of_limits(limits: Limits, scan: ScanEvidence | None) -> Iterator[Doubt]:
    for name, value in vars(limits).items():
        if name.endswith("_um") and isinstance(value, float) and 0 < value < _SMALLEST_DEFECT_UM:
            yield _slip(f"{option(name)}{limits.where} is only {value:g} µm.", value, "µm", "mm")
    for start_um, end_um in limits.spans_um.values():
        if (width_um := end_um - start_um) < _THINNEST_ZONE_UM:
            yield _slip(f"Zone {limits.zone} is only {width_um:g} µm wide.", width_um, "µm", "mm")
    is_whole = scan and "body" not in scan.facts  # a zone need not reach every body
    if scan and is_whole and limits.zone and not is_inside(scan.segmented.samples_um, limits).any():
        step = "Give its place in µm from the first voxel of the scan, as in pores.csv."
        yield Doubt("inputs", f"Zone {limits.zone} holds none of what was inspected.", step, True)


def _of_scan(scan: ScanEvidence) -> Iterator[Doubt]:
    voxel_um = scan.segmented.voxel_um
    side_um = float(np.max(np.multiply(voxel_um, scan.facts["input"]["shape"])))
    if max(voxel_um) < _VOXEL_SPAN_UM[0] or side_um < _SMALLEST_PART_UM:
        message = f"With voxels of {max(voxel_um):g} µm, the whole scan is {side_um:.3g} µm long."
        yield _slip(message, max(voxel_um), "µm", "mm")
    elif min(voxel_um) > _VOXEL_SPAN_UM[1]:
        step = f"Did you mean {min(voxel_um) / 1000:g} µm? It may have been given in nm."
        yield Doubt("inputs", f"A voxel of {min(voxel_um):,g} µm is too large for a CT scan.", step, True)
    for warning in scan.facts["input"]["warnings"]:
        if OVERRIDDEN_VOXEL in warning:
            step = "Leave it out, or waive this check if the file is wrong."
            yield Doubt("inputs", warning, step, True)


def _slip(message: str, value: float, unit: str, likely: str) -> Doubt:
    step = f"Did you mean {1000 * value:,g} {unit}? It may have been given in {likely}."
    return Doubt("inputs", message, step, True)
