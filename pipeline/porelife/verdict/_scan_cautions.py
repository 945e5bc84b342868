"""What a reader must know about a scan before trusting its verdict, in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Cautions, counted, option
from porelife.segment import SegmentedScan

_DENSE_PERCENT = 5.0
_DESIGNED = {"gap": "gaps", "channel": "channels", "hole": "holes", "bore": "bores", "groove": "grooves"}
_UNCLEAR = {"pocket": "pockets", "recess": "recesses", "passage": "passages", "faint patch": "faint patches"}
_ARTEFACTS = {"ring": "rings", "streak": "streaks", "shading": "patches of shading"}


def scan_cautions(
    facts: Mapping[str, Any],
    segmented: SegmentedScan,
    pores: pd.DataFrame,
    defects: pd.DataFrame,
    porosity_pct: float,
) -> Cautions:
    cautions = Cautions(list(facts["input"]["warnings"]))
    quality = facts["scan_quality"]
    warn = cautions.warnings.append
    if porosity_pct > _DENSE_PERCENT:
        warn(
            f"At {porosity_pct:.0f} % porosity the single-defect rules do not hold: "
            "the pores act together, and the section is weakened."
        )
        cautions.doubts.append("The part is too porous for single-defect rules.")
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
        cautions.doubts.append("The scan does not show the part's surface.")
    if len(segmented.samples_um) and (merged := defects["n_pores"] > 1).any():
        narrowest_um = np.ptp(segmented.samples_um, axis=0).min()
        if defects.loc[merged, "sqrt_area_hull_um"].max() > 0.5 * narrowest_um:
            warn(
                "A chain of merged pores spans much of the part. The single-defect rules do "
                "not hold for it, and its size is only a sign of dense porosity."
            )
    if truncated := int(pores["truncated"].sum()):
        warn(
            f"{counted(truncated, 'pore is', 'pores are')} cut off by the edge of the scan, "
            "and may be larger than measured."
        )
    if facts["settings"]["roi_box"] or facts["settings"]["roi_cylinder_um"]:
        warn(
            "Only pores that reach into the region of interest are counted. "
            "The verdict says nothing of the rest of the part."
        )
    if quality and len(segmented.surface) and not quality["outer_surface"]:
        warn(
            "The only air in view is within the part. "
            f"If metal is darker than air in this scan, add {option('invert', True)}."
        )
        cautions.doubts.append("The scan does not show the part's outer surface.")
    if quality:
        cautions.warnings += _of_quality(quality, facts["settings"])
    for kinds, reading in (
        (_DESIGNED, "Read as part of the design, with free surfaces for walls"),
        (_ARTEFACTS, "Left out as artefacts of the scan"),
    ):
        if listed := _set_aside_text(facts["set_aside"], kinds):
            warn(f"{reading}: {listed}. Check that none is a flaw.")
    if unclear := _set_aside_text(facts["set_aside"], _UNCLEAR):
        warn(f"Not counted as pores, though neither clearly design nor clearly an artefact: {unclear}.")
        cautions.doubts.append(
            "Something that was not counted as a pore could be a large one: see the warnings."
        )
    load = np.array(facts["settings"]["load_axis"]) / np.linalg.norm(facts["settings"]["load_axis"])
    across = [item for item in facts["set_aside"] if item["facing"] and abs(load @ item["facing"]) > 0.7]
    if not facts["notches_assessed"] and (notches := _set_aside_text(across, _DESIGNED)):
        cautions.doubts.append(
            f"The load runs across {notches}. By design or not, "
            "that acts as a crack or notch, which is not assessed. "
            f"Give a {option('stress_field')} whose mesh has it, or a region of interest without it."
        )
    return cautions


def _of_quality(quality: Mapping[str, Any], settings: Mapping[str, Any]) -> list[str]:
    contrast = quality["pore_contrast_share"]
    notes = []
    if quality["inverted"] and settings["invert"] is None:
        notes.append(
            "Metal seems darker than air in this scan, so its contrast was inverted. "
            f"If that is wrong, add {option('invert', False)}."
        )
    if quality["n_bodies"] > 1:
        notes.append(f"The scan shows {quality['n_bodies']} separate bodies, which are assessed as one part.")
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


def _set_aside_text(set_aside: list[dict[str, Any]], kinds: dict[str, str]) -> str:
    phrases = []
    for kind, plural in kinds.items():
        if found := [item for item in set_aside if item["kind"] == kind]:
            place = ", ".join(f"{axis} {found[0][f'{axis}_um']:.0f}" for axis in "zyx")
            one = "patch of shading" if kind == "shading" else kind
            phrases.append(
                f"{counted(len(found), one, plural)} ({'at' if len(found) == 1 else 'one at'} {place} µm)"
            )
    return "; ".join(phrases)
