"""Voids that the model has too. They are design, and no defects."""

from dataclasses import replace
from typing import Any

import numpy as np

from porelife._core import Array
from porelife.cad import _thresholds as tuned
from porelife.cad._deviation import Tolerance
from porelife.cad._findings import CadFinding
from porelife.cad._grey import GreyLevels
from porelife.cad._solid import CadSolid
from porelife.segment import SegmentationRun, Surface

_NO_VOIDS = ("blank", "ring", "streak", "shading", "seam", "rim", "insert")
_UNCLEAR = ("pocket", "recess", "passage", "faint patch")  # which bar acceptance as they are
_WINDING = ("gap", "channel", "bore")  # whose centre may well lie in metal


def designed_pores(found: SegmentationRun, solid: CadSolid, grey: GreyLevels, tolerance: Tolerance) -> Array:
    """Those that nowhere reach into the model's metal, and whose walls are a hollow of the model.

    Lying in the model's air is not enough: so does a true pore in the skin of an oversize part.
    """
    pores = found.segmented.pores
    is_designed = np.zeros(len(pores), bool)
    if not len(pores):
        return is_designed
    first_um = pores.outlines.rows[pores.outlines.bounds[:-1]]
    is_near = np.isfinite(solid.surface.depth(first_um, reach=2 * tolerance.under_um + solid.surface.pitch))
    rows = np.flatnonzero(is_near | ~solid.contains(first_um))
    outlines = pores.outlines.take(rows)
    if not len(rows):
        return is_designed
    nearest = solid.surface.nearest(outlines.rows)[1]
    depth_um = -solid.height_um(outlines.rows)
    is_wall = grey.touches_metal(outlines.rows)
    on_wall = is_wall & (depth_um >= -tolerance.over_um)
    n_on_wall = outlines.reduce(np.add, 1.0 * on_wall)
    facing = outlines.reduce(np.add, nearest.normals * on_wall[:, None])
    rows = rows[
        (outlines.reduce(np.maximum, depth_um) <= tolerance.under_um)
        & (n_on_wall >= tuned.WALL_SHARE * outlines.reduce(np.add, 1.0 * is_wall))
        & (np.linalg.norm(facing, axis=1) < tuned.MOST_FLATNESS * n_on_wall)
    ]
    # The whole of a thin strut is within the tolerance, so most of the void itself must be air as well.
    runs = found.runs.take(rows)
    middles = runs.rows[:, :3] + np.outer((runs.rows[:, 3] - 1) / 2, [0, 0, 1])
    in_air = ~solid.contains(middles * found.segmented.voxel_um)
    is_designed[rows] = np.bincount(runs.owners, np.where(in_air, 1, -1) * runs.rows[:, 3], len(rows)) > 0
    return is_designed


def without_pores(
    found: SegmentationRun, is_designed: Array, grey: GreyLevels
) -> tuple[SegmentationRun, list[dict[str, Any]]]:
    """The walls of the dropped pores become free surface. Also returns what was dropped."""
    if not is_designed.any():
        return found, []
    segmented = found.segmented
    kept, gone = np.flatnonzero(~is_designed), np.flatnonzero(is_designed)
    dropped = segmented.pores.take(gone)
    walls = grey.walls_among(dropped.outlines.rows)
    texture = segmented.texture and replace(
        segmented.texture,
        heights_um=np.append(segmented.texture.heights_um, np.full(len(walls), np.nan, np.float32)),
        is_rough=np.append(segmented.texture.is_rough, np.zeros(len(walls), bool)),
    )
    segmented = replace(
        segmented,
        pores=segmented.pores.take(kept),
        share_in_region=segmented.share_in_region[kept],
        part_volume_um3=segmented.part_volume_um3
        - float(dropped.volume_um3 @ segmented.share_in_region[gone]),
        surface=Surface.joined([segmented.surface, walls]),
        texture=texture,
    )
    records = [_record("cavity", centre_um, None) for centre_um in dropped.centre_um]
    return replace(found, segmented=segmented, runs=found.runs.take(kept)), records


def without_set_aside(
    found: SegmentationRun, solid: CadSolid, grey: GreyLevels, lost: list[CadFinding]
) -> tuple[SegmentationRun, list[dict[str, Any]], list[CadFinding]]:
    """Also returns what was dropped, and the voids that lie in the model's metal and are no finding yet."""
    voxel_um = np.array(found.segmented.voxel_um)
    centres_um = np.array([item.centre_voxels for item in found.set_aside]).reshape(-1, 3) * voxel_um
    heights_um = solid.height_um(centres_um)
    enclosures = solid.enclosure(centres_um)
    kept, records, voids = [], [], []
    for item, centre_um, height_um, enclosure in zip(
        found.set_aside, centres_um, heights_um, enclosures, strict=True
    ):
        is_void = grey.at(centre_um[None])[0] < tuned.DARK_LEVEL * tuned.LOWEST_METAL_LEVEL
        is_hollow = height_um > 0 and enclosure >= tuned.ENCLOSED_SHARE
        winds = item.kind in _WINDING and (height_um > 0 or not is_void)
        if item.kind not in _NO_VOIDS and (is_hollow or (winds and not lost)):
            facing = None if item.facing is None else item.facing / voxel_um
            records.append(_record(item.kind, centre_um, facing))
            continue
        kept.append(item)
        is_known = any(np.linalg.norm(each.place_um - centre_um) < each.length_um for each in lost)
        if (
            item.kind not in (*_NO_VOIDS, *_UNCLEAR)
            and is_void
            and height_um < -voxel_um.max()
            and not is_known
        ):
            voids.append(CadFinding("missing_metal", centre_um, np.nan, np.nan))
    return replace(found, set_aside=kept), records, voids


def _record(kind: str, centre_um: Array, facing: Array | None) -> dict[str, Any]:
    place = dict(zip(("z_um", "y_um", "x_um"), centre_um.tolist(), strict=True))
    return {"kind": kind, **place, "facing": None if facing is None else facing / np.linalg.norm(facing)}
