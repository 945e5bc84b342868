"""Valleys: what lies under the reference surface and is open to the air."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Engine, Ragged, Shape, Vector
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment._texture import SurfaceTexture
from porelife.segment.surface._basins import basins, sharpened, trough_lengths
from porelife.segment.surface._form_fit import unit
from porelife.segment.surface._relief import Relief
from porelife.segment.surface._valley_shapes import as_pores

_INTERPOLATION_VARIANCE = 2 / 3  # of a straight line between samples two voxels apart


@dataclass(frozen=True)
class Valleys:
    """In µm. `surface` is the reference where the part is rough or has a valley, and else the true one."""

    pores: Pores
    runs: Ragged
    surface: Surface
    texture: SurfaceTexture
    unclear_um: Array  # hollows that may be the part's form, and are deeper than its roughness
    sq_um: float  # of the rough faces, without their outliers


def find_valleys(
    surface: Surface,
    relief: Relief,
    designed: Array,
    blur_voxels: float,
    voxel_um: Vector,
    shape: Shape,
    engine: Engine,
) -> Valleys:
    """`surface`, the places of `designed` hollows and all lengths are in the voxel's longest side."""
    heights, is_rough, is_firm = (each.copy() for each in (relief.heights, relief.is_rough, relief.is_firm))
    normals = relief.normals
    feet = surface.points - heights[:, None] * normals
    np.copyto(feet, surface.points, where=np.isnan(heights)[:, None])
    variance = blur_voxels**2 + HALVING_VARIANCE + _INTERPOLATION_VARIANCE
    if is_rough.any():
        heights[is_rough] = sharpened(feet[is_rough], heights[is_rough], variance, engine)
    sq = 1.4826 * float(np.median(np.abs(heights[is_rough]))) if is_rough.any() else 0.0
    members, misfits = _sorted_hollows(surface, relief, feet, heights, sq, designed, engine)
    unclear = misfits.rows[misfits.greatest(-heights[misfits.rows])]
    is_rough[misfits.rows] = is_firm[misfits.rows] = False
    is_replaced = is_rough.copy()
    is_replaced[members.rows] = True
    heights[~(is_replaced | is_firm & (np.abs(heights) < tuned.SHALLOWEST_VALLEY_VOXELS))] = np.nan
    unit_um = np.float32(max(voxel_um))

    own = members.rows
    walls = Ragged(unit_um * (feet[own] + heights[own, None] * normals[own]), members.bounds)
    far_corner = np.multiply(np.subtract(shape, 1), voxel_um) / unit_um
    is_at_frame = np.zeros(len(surface), bool)
    for along, end in zip(surface.points.T, far_corner.tolist(), strict=True):
        is_at_frame |= np.minimum(along, end - along) < tuned.TROUGH_FRAME_VOXELS
    troughs_um = (
        unit_um
        * trough_lengths(feet, is_rough & (heights < 0), is_at_frame, engine)[
            own[members.greatest(-heights[own])]
        ]
    )
    # The feet are no longer needed, and become the surface to measure from.
    np.copyto(feet, surface.points, where=~is_replaced[:, None])
    feet *= unit_um
    as_used = Surface(
        feet,
        np.where(is_replaced[:, None], normals, surface.normals),
        unit_um * surface.softness * ~is_replaced,
    )
    texture = SurfaceTexture(
        unit_um * heights,
        is_rough,
        round(max(voxel_um) * relief.radius / tuned.FIT_RADIUS_SHARE, 3),
        float(unit_um * tuned.RESOLVED_VALLEY_BLURS * np.sqrt(variance)),
        relief.unclear_share + len(misfits.rows) / len(surface),
        float(relief.is_drawn.mean()),
    )
    return Valleys(
        *as_pores(walls, as_used.points[own], troughs_um, voxel_um, shape),
        as_used,
        texture,
        unit_um * surface.points[unclear],
        float(unit_um * sq),
    )


def _sorted_hollows(
    surface: Surface, relief: Relief, feet: Array, heights: Array, sq: float, designed: Array, engine: Engine
) -> tuple[Ragged, Ragged]:
    """The points of each valley, and of each hollow in a rough face that may be a misfit of the form."""
    least = max(tuned.SHALLOWEST_VALLEY_VOXELS, sq)
    is_tried = relief.is_rough.any() or relief.unclear_share < tuned.UNCLEAR_AREA_SHARE
    sunk = np.flatnonzero(heights < -tuned.VALLEY_RIM_VOXELS)
    if not (is_tried and (heights[sunk] < -least).any()):
        none = Ragged(sunk[:0], np.zeros(1, np.int64))
        return none, none
    basin = basins(feet[sunk], -heights[sunk], engine)
    hollows = Ragged.of(sunk, basin, int(basin.max()) + 1)
    depths = hollows.reduce(np.maximum, -heights[hollows.rows])
    on_rough, on_firm = (
        2 * np.bincount(basin, each[sunk]) > hollows.sizes for each in (relief.is_rough, relief.is_firm)
    )
    is_deep = depths >= least
    is_valley = is_deep & on_rough & (depths < tuned.ROUGHNESS_REACH_SIGMAS * sq)
    for number in np.flatnonzero(is_deep & on_rough & ~is_valley):
        is_valley[number] = _is_sure(surface, relief, feet, hollows[number])
    is_broad = hollows.sizes >= tuned.NEIGHBOUR_POINTS_COUNT  # fewer are a slip of the reference
    if relief.unclear_share < tuned.UNCLEAR_AREA_SHARE:
        for number in np.flatnonzero(is_deep & ~on_rough & on_firm & is_broad):
            own = hollows[number]
            is_valley[number] = _is_dent(
                surface, own, heights[own], relief.normals[own], designed, relief.half_thickness
            )
    return hollows.take(np.flatnonzero(is_valley)), hollows.take(
        np.flatnonzero(is_deep & on_rough & ~is_valley)
    )


def _is_sure(surface: Surface, relief: Relief, feet: Array, own: Array) -> bool:
    """Whether a deep hollow in a rough face is a valley, and not a place where the form is wrong."""
    return bool(
        relief.is_drawn[own].mean() > 0.5
        or (
            relief.is_loose[own].mean() < 0.5
            and _lean(surface.normals[own], relief.normals[own]) < tuned.DENT_LEAN_SHARE
            and _is_spanned(surface, feet, relief.heights, own)
        )
    )


def _lean(wall_normals: Array, normals: Array) -> float:
    """0 for flanks that face each other, and 1 for a step."""
    tilts = wall_normals - normals
    tilts -= np.einsum("ij,ij->i", tilts, normals)[:, None] * normals
    return float(np.linalg.norm(tilts.mean(axis=0)) / np.linalg.norm(tilts, axis=1).mean().clip(1e-9))


def _is_spanned(surface: Surface, feet: Array, heights: Array, own: Array) -> bool:
    """Whether the reference runs on across a hollow and its rim. Over a small feature it breaks off."""
    distances, near = surface.grid.nearest(surface.points[own], tuned.NEIGHBOUR_POINTS_COUNT)
    jumps = np.linalg.norm(feet[own, None] - feet[near], axis=2) - distances
    at_rim = jumps[~np.isin(near, own)]
    steps = np.abs(heights[own, None] - np.nan_to_num(heights[near])) - distances
    return bool(
        (at_rim > tuned.BROKEN_RIM_VOXELS).sum() <= tuned.BROKEN_RIM_SHARE * len(at_rim)
        and steps.max() < max(tuned.BROKEN_RIM_VOXELS, -tuned.BROKEN_DEPTH_SHARE * heights[own].min())
    )


def _is_dent(
    surface: Surface, own: Array, heights: Array, normals: Array, designed: Array, half_thickness: float
) -> bool:
    """On a smooth face a hollow may also be a hole, a groove or a shoulder, which are not valleys."""
    depth = -heights.min()
    walls = surface[own]
    is_steep = np.einsum("ij,ij->i", walls.normals, normals) < tuned.DENT_STEEP_COSINE
    near = surface.grid.around(walls.points, tuned.PATCH_VOXELS)
    is_rim = ~np.isin(near.rows, own)
    rim = near.rows[is_rim]
    goes_on = (
        np.einsum("ij,ij->i", normals[near.owners[is_rim]], surface.normals[rim]) > tuned.DENT_RIM_COSINE
    )
    bottom = walls[np.argsort(heights)[: tuned.NEIGHBOUR_POINTS_COUNT]]
    rises = (walls.points - bottom.points.mean(axis=0)) @ unit(bottom.normals.mean(axis=0))
    return bool(
        rises.max() > tuned.DENT_RISE_SHARE * depth
        and depth < tuned.DENT_THICKNESS_SHARE * half_thickness
        and goes_on.sum() > tuned.DENT_RIM_SHARE * len(rim)
        and _lean(walls.normals, normals) < tuned.DENT_LEAN_SHARE
        and is_steep.mean() < tuned.DENT_STEEP_SHARE
        and np.linalg.norm(normals.mean(axis=0)) > tuned.RING_NORMAL_SHARE
        and not (
            len(designed) and walls.tree.query(designed)[0].min() < tuned.DENT_CLEAR_OF_DESIGN_RATIO * depth
        )
    )
