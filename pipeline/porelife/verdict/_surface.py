"""Whether the part's outer surface, where most killers are, is in view."""

from collections.abc import Iterator

from porelife._core import Doubt, option
from porelife.verdict._evidence import Evidence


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
        yield "The outer surface is in view. Its roughness is not assessed."
