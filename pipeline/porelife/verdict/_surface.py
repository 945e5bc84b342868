"""Whether the part's outer surface, where most killers are, is in view, and its valleys are assessed."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Doubt, option
from porelife.murakami import SHALLOW_CAP
from porelife.verdict._evidence import WHOLLY_MACHINED_SHARE, Evidence, ScanEvidence
from porelife.verdict._limits import BY_SQRT_AREA

_MOST_UNCLEAR = 0.1  # of the surface; edges and holes take up less
_SV_DOUBT = 1.25  # on simulated scans, Sv comes out up to a fifth too low


def findings(evidence: Evidence) -> Iterator[Doubt | str]:
    scan = evidence.scan
    if not scan:
        yield "The table is taken to list the flaws of the surface too."
    elif not scan.segmented.surface_known:
        yield "A mask shows no surface, so every defect counts as a surface defect."
    elif not len(scan.segmented.surface):
        yield Doubt(
            "surface", "The scan does not show the part's surface.", "Scan the part with air around it."
        )
    elif (quality := scan.facts["scan_quality"]) and not quality["outer_surface"]:
        step = f"Scan the part with air around it. If metal is darker than air, add {option('invert', True)}."
        yield Doubt("surface", "The scan does not show the part's outer surface.", step)
    else:
        yield from _of_valleys(evidence, scan)


def _of_valleys(evidence: Evidence, scan: ScanEvidence) -> Iterator[Doubt | str]:
    texture, depth_um = scan.segmented.texture, scan.measured_sv_um
    limits_um = [each.limit for each in evidence.readings if each.name in BY_SQRT_AREA]
    allowed_um = min([evidence.safe_allowable_um if evidence.case else np.inf, *limits_um])
    if (size_um := SHALLOW_CAP * (left_um := _left_um(scan))) > allowed_um:
        what = (
            "Machining may leave a valley with a depth"
            if scan.allowance_um
            else "The measured valley has a depth"
        )
        message = (
            f"{what} of {left_um:.4g} µm. If it is long, it has a √area of {size_um:,.0f} µm, "
            f"and {allowed_um:,.0f} µm is allowed."
        )
        step = "Machine off more" if scan.allowance_um else "Machine the surface"
        yield Doubt(
            "surface", message, step + ("." if allowed_um in limits_um else ", or lower the load."), True
        )
    if not texture:
        yield "The outer surface is in view. This result holds no valleys: scan the part again for those."
    elif texture.unclear_share > _MOST_UNCLEAR and not depth_um and (evidence.case or limits_um):
        message = (
            f"On {texture.unclear_share:.0%} of the surface, valleys cannot be told from the part's form."
        )
        step = f"Measure the deepest valley, and give it with {option('measured_sv_um')}."
        if not scan.facts.get("cad"):
            step += f" Or run the scan again, and give the part's model with {option('cad')}."
        yield Doubt("surface", message, step)
    else:
        width_um = texture.narrowest_valley_um
        yield f"The outer surface is in view. Valleys keep their depth from a width of {width_um:.0f} µm."


def _left_um(scan: ScanEvidence) -> float:
    """The depth of a valley that is not among the defects, or that may be deeper than it is there."""
    measured_um, texture = scan.measured_sv_um or 0, scan.segmented.texture
    if not scan.allowance_um:
        return measured_um
    if scan.segmented.machined_share >= WHOLLY_MACHINED_SHARE:
        measured_um -= scan.allowance_um
    heights_um = (
        texture.heights_um[texture.is_rough & np.isfinite(texture.heights_um)] if texture else np.zeros(0)
    )
    return round(max(measured_um, -_SV_DOUBT * float(heights_um.min(initial=0)) - scan.allowance_um, 0), 1)
