"""What a reader must know about a scan before trusting its verdict, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from porelife._core import counted, option
from porelife.verdict._cad import cad_warnings
from porelife.verdict._evidence import WHOLLY_MACHINED_SHARE, ScanEvidence
from porelife.verdict._scope import DENSE_PERCENT, spanning_chains
from porelife.verdict._set_aside import ARTEFACTS, DESIGNED, UNCLEAR, set_aside_text


def scan_warnings(
    scan: ScanEvidence, pores: pd.DataFrame, defects: pd.DataFrame, settings: Mapping[str, Any]
) -> list[str]:
    facts, segmented, porosity_pct = scan.facts, scan.segmented, scan.porosity_pct
    warnings: list[str] = []
    quality = facts["scan_quality"]
    warn = warnings.append
    if porosity_pct > DENSE_PERCENT:
        warn(
            f"At {porosity_pct:.0f} % porosity the single-defect rules do not hold: "
            "the pores act together, and the section is weakened."
        )
    elif spanning_chains(defects, scan).any():
        warn(
            "A chain of merged pores spans much of the part. The single-defect rules do "
            "not hold for it, and its size is only a sign of dense porosity."
        )
    warnings += cad_warnings(scan)
    warnings += facts["input"]["warnings"]
    if not segmented.surface_known:
        warn(
            "A mask alone does not show the part's surface. Every defect counts as a surface "
            "defect, without its ligament, and porosity is over the whole frame."
        )
    elif not len(segmented.surface):
        warn(
            "No surface is in view, so the location rules do not hold: every defect counts "
            "as internal, and nothing is known of the part's surface, where most killers are."
        )

    if scan.allowance_um and segmented.machined_share < WHOLLY_MACHINED_SHARE:
        warn(
            f"{1 - segmented.machined_share:.0%} of the surface faces other metal, as the wall of a bore "
            "does. It is judged as it was scanned, without machining."
        )
    if truncated := int(pores["truncated"].sum()):
        warn(
            f"{counted(truncated, 'pore is', 'pores are')} cut off by the edge of the scan, "
            "and may be larger than measured."
        )
    if settings["roi_box"] or settings["roi_cylinder_um"]:
        warn(
            "Only pores that reach into the region of interest are counted. "
            "The verdict says nothing of the rest of the part."
        )
    if quality and len(segmented.surface) and not quality["outer_surface"]:
        warn(
            "The only air in view is within the part. "
            f"If metal is darker than air in this scan, add {option('invert', True)}."
        )
    if quality:
        warnings += _of_quality(quality, settings)
    for kinds, reading in (
        (DESIGNED, "Read as part of the design, with free surfaces for walls"),
        (ARTEFACTS, "Left out as artefacts of the scan"),
    ):
        if listed := set_aside_text(facts["set_aside"], kinds):
            warn(f"{reading}: {listed}. Check that none is a flaw.")
    if unclear := set_aside_text(facts["set_aside"], UNCLEAR):
        warn(f"Not counted as pores, though neither clearly design nor clearly an artefact: {unclear}.")
    return warnings


def _of_quality(quality: Mapping[str, Any], settings: Mapping[str, Any]) -> list[str]:
    contrast = quality["pore_contrast_share"]
    notes = []
    if quality["inverted"] and settings["invert"] is None:
        notes.append(
            "Metal seems darker than air in this scan, so its contrast was inverted. "
            f"If that is wrong, add {option('invert', False)}."
        )
    if quality["n_bodies"] > 1:
        notes.append(f"The scan shows {quality['n_bodies']} separate bodies. Each is judged by itself.")
    if quality["diffuse_surface_share"] > 0.05:
        notes.append(
            f"{quality['diffuse_surface_share']:.0%} of the surface is lost in shading. "
            "Ligaments there are uncertain, "
            "and flaws in that surface can be missed."
        )
    if not quality["blur_measured"]:
        notes.append(
            f"There is no edge to measure the blur on, so {quality['blur_voxels']:g} voxel is assumed."
        )
    if settings["pore_mask"]:
        notes.append(
            "The pores come from a mask. The detection limit is that of the grey values, "
            "not of the tool that made the mask."
        )
    elif settings["method"] != "local":
        notes.append(
            "One global threshold misses faint pores and makes small ones smaller. "
            f"The default, {option('method', 'local')}, does not."
        )
    elif contrast is not None and contrast < 0.5 and quality["air_grey"] is not None:
        notes.append(
            f"Pores show only {contrast:.0%} of the contrast of air, so small ones are easily missed."
        )
    return notes
