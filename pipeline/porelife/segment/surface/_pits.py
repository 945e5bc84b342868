"""Pores that break the surface.

A fillet or a corner lies on the air side of the surface around it; a pit lies beneath it. That surface
is then carried across the pit's mouth, as it would run had the pit not been there.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from porelife._core import (
    Array,
    Engine,
    Ragged,
    boxes_of,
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

_POINTS_AT_ONCE = 10_000
_SUSPECTS_AT_ONCE = 30_000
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


def search_boxes(low_cells: Array, high_cells: Array) -> tuple[Array, Array]:
    """The corners, in voxels, between which the rim of each box of cells is sought."""
    return 2 * (low_cells - tuned.RIM_SEARCH_CELLS), 2 * (high_cells + 1 + tuned.RIM_SEARCH_CELLS)


@dataclass(frozen=True)
class _Patches:
    """Some patches of disturbed surface, with the undisturbed surface around them."""

    zones: Ragged  # of cells
    suspects: Surface  # patch after patch
    bounds: Array  # of each patch's suspects
    around: Surface
    hollows: Array
    certain: Array


def find_pits(hollows: Array, surface: Surface, engine: Engine, *, certain: Array) -> Pits:
    """Pick the pits among the cells in `hollows`. Those in `certain` count whatever their shape."""
    zone, (keys, _) = engine.together(
        "Tracing the surface",
        partial(dilated, hollows, tuned.RIM_CELLS),
        lambda: (cell_keys(surface), surface.grid),  # so that the grid is there before the threads need it
    )
    patch = components(zone)
    patch_of_point = np.append(patch, -1)[locate(zone, keys)]
    zones = Ragged.of(zone, patch, int(patch.max()) + 1)
    suspects = Ragged.of(np.arange(len(surface)), patch_of_point, len(zones))
    lows, highs = search_boxes(*boxes_of(zone, patch))
    pieces = suspects.pieces(_SUSPECTS_AT_ONCE)

    def batch(one: slice) -> _Patches:
        own, some = pieces[one.start]
        near = surface.rows_within(lows[some], highs[some])
        own_zones = zones.take(np.arange(len(zones))[some])
        first, last = own_zones.rows.min(), own_zones.rows.max()
        own_hollows, own_certain = (each[(each >= first) & (each <= last)] for each in (hollows, certain))
        around = surface[near[patch_of_point[near] < 0]]
        return _Patches(own_zones, surface[own.rows], own.bounds, around, own_hollows, own_certain)

    batches = in_pieces(batch, len(pieces), 1)
    found = list(engine.map("Tracing the surface", _pits_in, None, batches))
    walls = locate(dilated(certain, 1), keys) >= 0
    walls[suspects.rows] |= np.concatenate([each.walls for each in found])
    cells = distinct(np.concatenate([certain, *(each.cells for each in found)]))
    return Pits(cells, walls, Surface.joined([each.bridges for each in found]))


def _pits_in(_: None, patches: _Patches) -> Pits:
    """The walls are among the suspects."""
    suspects, around, zones = patches.suspects, patches.around, patches.zones
    cells, walls, bridges = [patches.certain[:0]], np.zeros(len(suspects), bool), []
    if len(around) >= tuned.RIM_POINTS_COUNT:
        members = Ragged(np.arange(len(suspects)), patches.bounds)
        sink = _sinks(around, suspects.points)
        holds_certain = zones.owners[locate(patches.certain, zones.rows) >= 0]
        for number in distinct(np.append(members.owners[sink > 0], holds_certain)):
            own = members[number]
            found = _trace(zones[number], patches.hollows, suspects[own], sink[own], around, patches.certain)
            if found:
                cells.append(found.cells)
                walls[own] = found.walls
                bridges.append(found.bridges)
    return Pits(np.concatenate(cells), walls, Surface.joined(bridges))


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
