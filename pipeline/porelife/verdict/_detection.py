"""Whether a surface defect at the detection limit would still have its margin."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, option
from porelife.verdict._evidence import Evidence


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    allowable_um, limit_um = evidence.safe_allowable_um, evidence.detection_limit_um
    where = evidence.at_hot_spot
    if not allowable_um:
        message = f"With the margins, no surface defect, however small, can be cleared{where}."
        yield Doubt("detection", message, "Lower the load or the design life.", True)
    elif limit_um is None:
        yield f"No limit is stated. The inspection must find every defect over {allowable_um:,.0f} µm."
    elif np.isinf(limit_um):
        message = "The scan has no detection limit: nothing in it shows that a pore would be visible."
        yield Doubt("detection", message, f"State one with {option('detection_limit_um')}.")
    elif allowable_um < limit_um:
        message = (
            f"A surface defect of {allowable_um:.0f} µm would use up the margin{where}, "
            f"but the scan can only be trusted to show those of {limit_um:.0f} µm or more."
        )
        yield Doubt("detection", message, _finer(evidence, allowable_um / limit_um), True)
    else:
        yield f"Defects show from {limit_um:.0f} µm, and up to {allowable_um:,.0f} µm is allowed{where}."


def _finer(evidence: Evidence, share: float) -> str:
    scan = evidence.scan
    if not scan or scan.facts["scan_detection_limit_um"] != evidence.detection_limit_um:
        return "Inspect by a finer method."
    voxel_um = share * max(scan.segmented.voxel_um)
    step_um = 10 ** np.floor(np.log10(voxel_um)) / 2
    return f"Rescan with voxels of {step_um * np.floor(voxel_um / step_um):g} µm or less."
