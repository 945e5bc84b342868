"""Pores that break the surface.

A fillet or a corner lies on the air side of the surface around it; a pit lies beneath it. That surface
is then carried across the pit's mouth, as it would run had the pit not been there.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from porelife._core import (
    Array,
    Groups,
    centres,
    components,
    dilated,
    distinct,
    in_pieces,
    kernel,
    locate,
    to_keys,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._nominal import Nominal, fit_nominal, is_convex

_POINTS_AT_ONCE = 5_000
_DECIDING_PLANE = tuned.RIM_POINTS_COUNT // 4  # counted from the one that a point is least beneath


@dataclass(frozen=True)
class Pits:
    """The pits' cells, the surface points that are really their walls, and points across their mouths."""

    cells: Array
    walls: Array
    bridges: Surface

    def mended(self, surface: Surface) -> Surface:
        return Surface.joined([surface[~self.walls], self.bridges]) if len(self.cells) else surface


def cell_keys(surface: Surface) -> Array:
    return to_keys(np.floor(0.5 * surface.points + 0.25))


def find_pits(hollows: Array, surface: Surface, *, certain: Array) -> Pits:
    """Pick the pits among the cells in `hollows`. Those in `certain` count whatever their shape."""
    keys, zone = cell_keys(surface), dilated(hollows, tuned.RIM_CELLS)
    place = locate(zone, keys)
    around = surface[place < 0]
    cells, walls, bridges = [certain], np.zeros(len(surface), bool), []
    if len(around) >= tuned.RIM_POINTS_COUNT:
        suspects = np.flatnonzero(place >= 0)
        sink = _sinks(around, surface.points[suspects])
        patch = components(zone)
        by_patch, suspects_by_patch = (
            Groups.of(patch),
            Groups.of(patch[place[suspects]], int(patch.max()) + 1),
        )
        for number in distinct(
            np.concatenate([patch[place[suspects[sink > 0]]], patch[locate(zone, certain)]])
        ):
            members = suspects_by_patch[number]
            own = suspects[members]
            if found := _trace(zone[by_patch[number]], hollows, surface[own], sink[members], around, certain):
                cells.append(found.cells)
                walls[own[found.walls]] = True
                bridges.append(found.bridges)
    walls |= locate(dilated(certain, 1), keys) >= 0
    return Pits(distinct(np.concatenate(cells)), walls, Surface.joined(bridges))


def _sinks(around: Surface, positions: Array) -> Array:
    """How far each lies beneath the surface around, and 0 where that is too little for a pit."""
    sink = np.zeros(len(positions))
    # The nearest few planes already rule out most points.
    tried = np.arange(len(positions))
    for count in (_DECIDING_PLANE + 1, tuned.RIM_POINTS_COUNT):
        depth, _, reach = _beneath_planes(around, positions[tried], count)
        is_sunk = depth >= np.maximum(tuned.SHALLOWEST_PIT_VOXELS, tuned.PIT_STEEPNESS_RATIO * reach)
        tried, depth = tried[is_sunk], depth[is_sunk]
    sink[tried] = depth
    return sink


def _beneath_planes(around: Surface, positions: Array, count: int) -> tuple[Array, Array, Array]:
    """Depth below most of the `count` nearest tangent planes, that plane's normal, and the way to them."""
    depth, normals, reach = np.empty(len(positions)), np.empty((len(positions), 3)), np.empty(len(positions))
    grid = around.grid

    def fill(some: slice) -> None:
        places = np.ascontiguousarray(positions[some], np.float32)
        distances, near = grid.nearest(places, count)
        picks = np.empty(len(near), np.int64)
        _pick_planes(places, near, around.points, around.normals, depth[some], picks)
        normals[some], reach[some] = around.normals[picks], distances[:, 0]

    in_pieces(fill, len(positions), _POINTS_AT_ONCE)
    return depth, normals, reach


@kernel
def _pick_planes(
    places: Array, near: Array, points: Array, normals: Array, depth: Array, picks: Array
) -> None:
    below = np.empty(near.shape[1], np.float32)
    for n in range(len(near)):
        for k in range(len(below)):
            below[k] = 0
            for axis in range(3):
                below[k] += (points[near[n, k], axis] - places[n, axis]) * normals[near[n, k], axis]
        for k in range(len(below)):
            rank = 0
            for other in range(len(below)):
                rank += (below[other] < below[k]) | ((below[other] == below[k]) & (other < k))
            if rank == _DECIDING_PLANE:
                depth[n], picks[n] = below[k], near[n, k]
                break


def by_planes(around: Surface, positions: Array) -> tuple[Array, Array]:
    return _beneath_planes(around, positions, tuned.RIM_POINTS_COUNT)[:2]


def rim_of(suspects: Surface, around: Surface) -> Surface | None:
    """The undisturbed surface beside the suspect points."""
    if not len(suspects) or len(around) < tuned.RIM_POINTS_COUNT:
        return None
    reach, nearest = around.grid.nearest(
        suspects.points[:: max(1, len(suspects) // tuned.PAIRED_POINTS_COUNT)], tuned.RIM_POINTS_COUNT
    )
    # Where the whole wall of a bore is disturbed, what is left is some other surface.
    return (
        around[distinct(nearest[reach[:, 0] < tuned.RIM_FARTHEST_VOXELS])]
        if reach.min() < tuned.RIM_NEAREST_VOXELS
        else None
    )


def _trace(
    zone: Array, hollows: Array, suspects: Surface, sink: Array, around: Surface, certain: Array
) -> Pits | None:
    """One patch of disturbed surface: the pit in it, or None."""
    if (rim := rim_of(suspects, around)) is None:
        return None
    certain = certain[locate(zone, certain) >= 0]
    tolerance = max(tuned.PIT_MISFIT_VOXELS, tuned.PIT_MISFIT_SHARE * float(sink.max()))
    if fitted := fit_nominal(rim, tolerance):
        nominal, least = (
            fitted[0],
            max(tuned.SHALLOWEST_FITTED_PIT_VOXELS, tuned.PIT_OVER_MISFIT_RATIO * fitted[1]),
        )
        sink = nominal(suspects.points)[0]
    elif is_convex(rim, tolerance):
        nominal, least = partial(by_planes, around), tuned.SHALLOWEST_UNFITTED_PIT_VOXELS
    else:  # nothing tells how the surface would have run, so the pit is only what is certain of it
        nominal, least, zone = partial(by_planes, around), np.inf, dilated(certain, tuned.RIM_CELLS)
    anchors = np.concatenate([dilated(distinct(cell_keys(suspects[sink >= least])), 1), certain])
    return carve(zone, hollows, suspects, nominal, anchors, exact=bool(fitted)) if len(anchors) else None


def carve(
    zone: Array, hollows: Array, suspects: Surface, nominal: Nominal, anchors: Array, *, exact: bool
) -> Pits | None:
    """The air in `zone` that lies beneath the nominal surface and reaches the anchor cells."""
    places = centres(zone)
    depth, normals = nominal(places)
    void = (locate(hollows, zone) >= 0) | (suspects.depth(places, reach=tuned.PIT_WALL_REACH_VOXELS) < 0)
    beneath = zone[void & (depth > (tuned.UNDER_FITTED_VOXELS if exact else tuned.UNDER_PLANES_VOXELS))]
    group, anchored = components(beneath), locate(beneath, anchors)
    cells = beneath[np.isin(group, group[anchored[anchored >= 0]])]
    if not len(cells):
        return None
    covered = dilated(cells, tuned.RIM_CELLS if exact else 1)
    mouth = (np.abs(depth) < tuned.BRIDGE_VOXELS) & (locate(covered, zone) >= 0)
    bridge = Surface(
        places[mouth] + depth[mouth, None] * normals[mouth], normals[mouth], np.zeros(mouth.sum())
    )
    return Pits(cells, locate(covered, cell_keys(suspects)) >= 0, bridge)
