"""Joining inclusions and tight flaws to the pores, less the pores that were only their shadows or pieces."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from porelife._core import Array, Engine, Ragged, Vector, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.background import Survey
from porelife.segment.detection import DetectionThreshold
from porelife.segment.sizing import find_inclusions, is_streak, lies_between
from porelife.segment.surface import SetAside
from porelife.segment.tight import find_tight_flaws


@dataclass(frozen=True)
class AllDefects:
    """The pores come first, so that their numbers run on without a gap."""

    pores: Pores
    runs: Ragged
    set_aside: list[SetAside]
    least_openings_um: list[list[float]]


def with_hidden(
    pores: Pores,
    runs: Ragged,
    surface: Surface,
    survey: Survey,
    threshold: DetectionThreshold,
    bright_keys: Array,
    blur_voxels: float,
    voxel_um: Vector,
    min_voxels: int,
    engine: Engine,
) -> AllDefects:
    inclusions, set_aside = find_inclusions(survey, bright_keys, surface, voxel_um, min_voxels, engine)
    is_gone = np.zeros(len(pores), bool)
    if inclusions:
        particles = Pores.joined([pore for pore, _ in inclusions])
        is_gone = pores.is_pore & is_streak(pores, particles)
        set_aside += [SetAside("streak", place_um / voxel_um) for place_um in pores.centre_um[is_gone]]
    is_faint = pores.is_pore & (pores.contrast < tuned.SHEET_PIECE_SHARE)
    thickness, _, length = 2 * np.sqrt(5 * np.linalg.eigvalsh(pores.covariance_um2).clip(0)).T
    is_flat = is_faint & (length > tuned.SHEET_PIECE_RATIO * thickness)
    known = runs.rows[np.repeat(~is_flat, runs.sizes)] if is_flat.any() else runs.rows
    if inclusions:
        known = np.vstack([known, *(own.rows for _, own in inclusions)])
    tight = find_tight_flaws(
        survey, threshold.sigmas, known, surface, blur_voxels, voxel_um, min_voxels, engine
    )
    flaws = tight.sheets + tight.patches
    if inclusions and flaws:
        joined = Pores.joined([pore for pore, _ in flaws])
        is_band = lies_between(joined, particles)
        set_aside += [SetAside("streak", place_um / voxel_um) for place_um in joined.centre_um[is_band]]
        flaws = list(compress(flaws, ~is_band))
    if tight.sheets and len(faint := np.flatnonzero(is_faint)):
        outlines = pores.outlines.take(faint)
        apart_um = search_tree(np.vstack([pore.outlines.rows for pore, _ in tight.sheets])).query(
            outlines.rows
        )[0]
        is_gone[faint] |= outlines.reduce(np.maximum, apart_um) < tuned.SHEET_SKIN_VOXELS * max(voxel_um)
    if added := inclusions + flaws:
        pores = Pores.joined([pores, *(pore for pore, _ in added)])
        runs = Ragged.joined([runs, *(own for _, own in added)])
        chosen = np.flatnonzero(~np.append(is_gone, np.zeros(len(added), bool)))
        chosen = chosen[np.argsort(~pores.is_pore[chosen], kind="stable")]
        pores, runs = pores.take(chosen), runs.take(chosen)
    return AllDefects(pores, runs, set_aside, tight.least_openings_um)
