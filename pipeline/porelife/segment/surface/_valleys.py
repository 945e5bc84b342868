"""Valleys: what lies under the reference surface and is open to the air."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Groups, Ragged, Shape, Vector, join, search_tree, to_indices, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment._texture import SurfaceTexture
from porelife.segment.surface._form_fit import unit
from porelife.segment.surface._relief import Relief

_INTERPOLATION_VARIANCE = 2 / 3  # of a straight line between samples two voxels apart
_FINE_VOXELS = np.indices((2, 2, 1)).reshape(3, -1).T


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
) -> Valleys:
    """`surface`, the places of `designed` hollows and all lengths are in the voxel's longest side."""
    heights, is_rough, is_firm = (each.copy() for each in (relief.heights, relief.is_rough, relief.is_firm))
    normals = relief.normals
    is_known = np.isfinite(heights)
    feet = np.where(is_known[:, None], surface.points - heights[:, None] * normals, surface.points)
    variance = blur_voxels**2 + HALVING_VARIANCE + _INTERPOLATION_VARIANCE
    if is_rough.any():
        heights[is_rough] = _sharpened(feet[is_rough], heights[is_rough], variance)
    sunk = np.flatnonzero(heights < -tuned.VALLEY_RIM_VOXELS)
    sq = 1.4826 * np.median(np.abs(heights[is_rough])) if is_rough.any() else 0.0
    least = max(tuned.SHALLOWEST_VALLEY_VOXELS, sq)
    members: list[Array] = []
    misfits: list[Array] = []
    if (heights[sunk] < -least).any():
        basins = Groups.of(_basins(feet[sunk], -heights[sunk]))
        for own in (sunk[basins[number]] for number in range(len(basins))):
            if (depth := -heights[own].min()) < least:
                continue
            if is_rough[own].mean() > 0.5:
                is_usual = depth < tuned.ROUGHNESS_REACH_SIGMAS * sq
                (members if is_usual or _is_sure(surface, relief, feet, own) else misfits).append(own)
            elif (
                relief.unclear_share < tuned.UNCLEAR_AREA_SHARE
                and len(own) >= tuned.NEIGHBOUR_POINTS_COUNT  # fewer are a slip of the reference
                and is_firm[own].mean() > 0.5
                and _is_dent(surface, own, heights[own], normals[own], designed, relief.half_thickness)
            ):
                members.append(own)
    unclear = [own[heights[own].argmin()] for own in misfits]
    for own in misfits:
        is_rough[own] = is_firm[own] = False
    is_replaced = is_rough.copy()
    for own in members:
        is_replaced[own] = True
    heights[~(is_replaced | is_firm & (np.abs(heights) < tuned.SHALLOWEST_VALLEY_VOXELS))] = np.nan
    unit_um = np.float32(max(voxel_um))
    as_used = Surface(
        unit_um * np.where(is_replaced[:, None], feet, surface.points),
        np.where(is_replaced[:, None], normals, surface.normals),
        unit_um * surface.softness * ~is_replaced,
    )
    walls = [unit_um * (feet[own] + heights[own, None] * normals[own]) for own in members]
    far_corner = np.multiply(np.subtract(shape, 1), voxel_um) / unit_um
    to_frame = np.minimum(surface.points, far_corner - surface.points).min(axis=1)
    lengths = _trough_lengths(feet, is_rough & (heights < 0), to_frame < tuned.TROUGH_FRAME_VOXELS)
    troughs_um = unit_um * np.array([lengths[own[heights[own].argmin()]] for own in members])
    texture = SurfaceTexture(
        unit_um * heights,
        is_rough,
        round(max(voxel_um) * relief.radius / tuned.FIT_RADIUS_SHARE, 3),
        float(unit_um * tuned.RESOLVED_VALLEY_BLURS * np.sqrt(variance)),
        relief.unclear_share + sum(map(len, misfits)) / len(surface),
        float(relief.is_drawn.mean()),
    )
    return Valleys(
        *_as_pores(walls, [as_used.points[own] for own in members], troughs_um, voxel_um, shape),
        as_used,
        texture,
        unit_um * surface.points[unclear],
        float(unit_um * sq),
    )


def _sharpened(feet: Array, heights: Array, variance: float) -> Array:
    """Blur moves a surface by half its variance times the curvature, which is measured and taken back."""
    distances, near = search_tree(feet).query(
        feet, tuned.NEIGHBOUR_POINTS_COUNT, distance_upper_bound=tuned.NEIGHBOUR_REACH_VOXELS
    )
    rises = np.append(heights, 0)[near] - heights[:, None]
    # In a corner or under an overhang, points of another sheet stand on the same feet.
    is_near = np.isfinite(distances) & (np.abs(rises) <= tuned.STEEPEST_FLANK_RATIO * distances.clip(1))
    spread = np.square(np.where(is_near, distances, 0)).sum(axis=1)
    lower = np.where(is_near, rises, 0).sum(axis=1)
    curvature = 4 * lower / np.maximum(spread, np.median(spread) + 1e-6)
    # The points stand unevenly, so that a slope passes for some curvature. The mean over them takes that out.
    curvature = np.where(is_near, np.append(curvature, 0)[near], 0).sum(axis=1) / is_near.sum(axis=1)
    return np.asarray(heights - variance / 2 * curvature)


def _basins(feet: Array, depths: Array) -> Array:
    """Number the hollows: each point drains to its deepest neighbour, and low passes join two hollows."""
    count = len(feet)
    near = search_tree(feet).query(
        feet, tuned.NEIGHBOUR_POINTS_COUNT, distance_upper_bound=tuned.NEIGHBOUR_REACH_VOXELS
    )[1]
    near = np.where(near < count, near, np.arange(count)[:, None])
    rank = np.argsort(np.argsort(depths, kind="stable"))
    bottom = np.take_along_axis(near, rank[near].argmax(axis=1, keepdims=True), axis=1)[:, 0]
    while not np.array_equal(bottom, further := bottom[bottom]):
        bottom = further
    first, column = np.nonzero(bottom[near] != bottom[:, None])
    second = near[first, column]
    passes = np.minimum(depths[first], depths[second])
    order = np.argsort(-passes, kind="stable")
    pairs = np.sort([bottom[first], bottom[second]], axis=0)[:, order]
    lowest = np.sort(np.unique(pairs[0] * count + pairs[1], return_index=True)[1])
    parent = np.arange(count)

    def root(basin: int) -> int:
        while parent[basin] != basin:
            basin = parent[basin]
        return basin

    for one, other, level in zip(*pairs[:, lowest].tolist(), passes[order][lowest].tolist(), strict=True):
        lesser, greater = sorted((root(one), root(other)), key=lambda basin: rank[basin])
        if level > min(
            tuned.VALLEY_PASS_SHARE * depths[greater], depths[lesser] - tuned.VALLEY_RIPPLE_VOXELS
        ):
            parent[lesser] = greater
    while not np.array_equal(parent, further := parent[parent]):
        parent = further
    return np.unique(parent[bottom], return_inverse=True)[1]


def _trough_lengths(feet: Array, is_under: Array, is_at_frame: Array) -> Array:
    """For each point, how far the surface runs on from there without rising to the reference.

    A trough that the frame cuts may be of any length.
    """
    lengths = np.zeros(len(feet))
    if len(under := feet[is_under]):
        near = search_tree(under).query(
            under, tuned.NEIGHBOUR_POINTS_COUNT, distance_upper_bound=tuned.NEIGHBOUR_REACH_VOXELS
        )[1]
        first, column = np.nonzero(near < len(under))
        trough = join(len(under), first, near[first, column])
        points = Ragged.of(under, trough, int(trough.max()) + 1)
        spans = points.reduce(np.maximum, points.rows) - points.reduce(np.minimum, points.rows)
        is_cut = np.bincount(trough, is_at_frame[is_under]) > 0
        lengths[is_under] = np.where(is_cut, np.inf, np.linalg.norm(spans, axis=1))[trough]
    return lengths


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
    distances, near = surface.tree.query(surface.points[own], tuned.NEIGHBOUR_POINTS_COUNT)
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
    pairs = walls.tree.sparse_distance_matrix(surface.tree, tuned.PATCH_VOXELS, output_type="ndarray")
    rim = pairs[~np.isin(pairs["j"], own)]
    goes_on = np.einsum("ij,ij->i", normals[rim["i"]], surface.normals[rim["j"]]) > tuned.DENT_RIM_COSINE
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


def _as_pores(
    walls_um: list[Array], feet_um: list[Array], troughs_um: Array, voxel_um: Vector, shape: Shape
) -> tuple[Pores, Ragged]:
    count = len(walls_um)
    outlines = [np.vstack(each).astype(np.float32) for each in zip(walls_um, feet_um, strict=True)]
    runs = [_runs_between(*each, voxel_um, shape) for each in zip(walls_um, feet_um, strict=True)]
    voxels = np.array([each[:, 3].sum() for each in runs], np.int64)
    depths_um = np.array(
        [np.linalg.norm(wall - foot, axis=1).max() for wall, foot in zip(walls_um, feet_um, strict=True)]
    )
    pores = Pores(
        outlines=Ragged(
            np.vstack([np.zeros((0, 3), np.float32), *outlines]), np.cumsum([0, *map(len, outlines)])
        ),
        centre_um=np.array(
            [
                wall[np.linalg.norm(wall - foot, axis=1).argmax()]
                for wall, foot in zip(walls_um, feet_um, strict=True)
            ],
            float,
        ).reshape(-1, 3),
        covariance_um2=np.array([np.cov(each.T) for each in outlines]).reshape(-1, 3, 3),
        voxels=voxels,
        volume_um3=voxels * np.prod(voxel_um),
        sphericity=np.full(count, np.nan),
        contrast=np.ones(count),
        band_um=max(voxel_um) / 2 + tuned.VALLEY_DOUBT_SHARE * depths_um,
        powder=np.zeros(count, bool),
        truncated=np.zeros(count, bool),
        open=np.ones(count, bool),
        **Pores.plain(count)
        | {"is_valley": np.ones(count, bool), "trough_um": np.column_stack([depths_um, troughs_um])},
    )
    return pores, Ragged(np.vstack([np.zeros((0, 4), np.int32), *runs]), np.cumsum([0, *map(len, runs)]))


def _runs_between(walls_um: Array, feet_um: Array, voxel_um: Vector, shape: Shape) -> Array:
    """The voxels of a valley, in cubes of two, since its points lie that far apart."""
    ways_um = walls_um - feet_um
    steps = 2 + int(np.abs(ways_um / voxel_um).max())
    places = (feet_um + np.linspace(0, 1, steps)[:, None, None] * ways_um).reshape(-1, 3) / voxel_um
    cells = np.clip((places + 0.5) // 2, 0, np.array(shape) // 2 - 1)
    starts = 2 * to_indices(np.unique(to_keys(cells)))[:, None] + _FINE_VOXELS
    starts = to_indices(np.sort(to_keys(starts.reshape(-1, 3))))
    return np.column_stack([starts, np.full(len(starts), 2)]).astype(np.int32)
