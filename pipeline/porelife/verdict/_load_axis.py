"""Whether the load runs along the part, or the part would also bear it that way."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, axis_text, option
from porelife.verdict._evidence import Evidence, is_short_of_margin
from porelife.verdict._limits import BY_SQRT_AREA

_ALONG = 0.1  # of the surface may face the load, beyond what faces the part's length


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    scan = evidence.scan
    if not scan:
        yield "The table's sizes are taken as those across the load."
        return
    if scan.has_mesh:
        yield "The stress field gives the direction of the load."
        return
    load = scan.load_direction
    shares, directions = np.linalg.eigh(scan.facing_tensor)
    if load @ scan.facing_tensor @ load <= shares[0] + _ALONG:
        yield f"The load along {axis_text(scan.load_axis)} does not run across the part's length."
        return
    length = directions[:, 0] * np.sign(directions[np.abs(directions[:, 0]).argmax(), 0])
    z, y, x = (float(each) for each in np.round(length, 1) + 0.0)
    across = f"The load is along {axis_text(scan.load_axis)}, but the part lies along {axis_text((z, y, x))}."
    typed = f"{z:g},{y:g},{x:g}" if np.count_nonzero([z, y, x]) > 1 else axis_text((z, y, x))
    step = f"Give {option('load_axis', typed)}, or waive this check if the load does run across it."
    if evidence.is_rejected:  # sizing them all again is slow, and would not change the verdict
        yield Doubt("load-axis", across, step)
        return
    turned, readings = scan.along((z, y, x))
    case = evidence.case
    is_too_large = turned["sqrt_area_eff_um"].max() > scan.largest_defect_um((z, y, x))
    fails_load = case and (is_too_large or is_short_of_margin(turned, case).any())
    if fails_load or any(each.status != "met" for each in readings if each.name in BY_SQRT_AREA):
        yield Doubt("load-axis", f"{across} Loaded that way, it would not pass.", step, True)
    yield f"{across} It passes that way too."
