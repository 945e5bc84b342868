"""Pores that break the surface.

A fillet or a corner lies on the air side of the surface around it; a pit lies beneath it. That surface
is then carried across the pit's mouth, as it would run had the pit not been there.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from porelife._core import Array, Groups, centres, components, dilated, distinct, locate, to_keys
from porelife.segment._free_surface import Surface
from porelife.segment.surface._nominal import Nominal, fit_nominal, is_convex

NEIGHBOURS = 24
RIM_CELLS = 2
_SHALLOWEST_VOXELS = 0.8
_SHALLOWEST_UNFITTED_VOXELS = 2.5  # where only tangent planes tell how the surface would have run
_STEEPNESS = 0.12  # least depth of a pit over its distance from undisturbed surface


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
    keys, zone = cell_keys(surface), dilated(hollows, RIM_CELLS)
    place = locate(zone, keys)
    around = surface[place < 0]
    cells, walls, bridges = [certain], np.zeros(len(surface), bool), []
    if len(around) >= NEIGHBOURS:
        suspects = np.flatnonzero(place >= 0)
        sink, _, reach = _beneath_planes(around, surface.points[suspects])
        sink[sink < np.maximum(_SHALLOWEST_VOXELS, _STEEPNESS * reach)] = 0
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


def _beneath_planes(around: Surface, positions: Array) -> tuple[Array, Array, Array]:
    """Depth below most of the nearest tangent planes, that plane's normal, and the way to them."""
    depth, normals, reach = np.empty(len(positions)), np.empty((len(positions), 3)), np.empty(len(positions))
    for start in range(0, len(positions), 50_000):
        part = slice(start, start + 50_000)
        distance, nearest = around.tree.query(positions[part], k=NEIGHBOURS, eps=0.1)
        below = np.einsum(
            "ijk,ijk->ij", around.points[nearest] - positions[part, None], around.normals[nearest]
        )
        pick = np.arange(len(below)), np.argsort(below, axis=1, kind="stable")[:, NEIGHBOURS // 4]
        depth[part], normals[part], reach[part] = below[pick], around.normals[nearest[pick]], distance[:, 0]
    return depth, normals, reach


def by_planes(around: Surface, positions: Array) -> tuple[Array, Array]:
    return _beneath_planes(around, positions)[:2]


def rim_of(suspects: Surface, around: Surface) -> Surface | None:
    """The undisturbed surface beside the suspect points."""
    if not len(suspects) or len(around) < NEIGHBOURS:
        return None
    reach, nearest = around.tree.query(suspects.points[:: max(1, len(suspects) // 400)], k=NEIGHBOURS)
    # Where the whole wall of a bore is disturbed, what is left is some other surface.
    return around[distinct(nearest[reach[:, 0] < 8])] if reach.min() < 5 else None


def _trace(
    zone: Array, hollows: Array, suspects: Surface, sink: Array, around: Surface, certain: Array
) -> Pits | None:
    """One patch of disturbed surface: the pit in it, or None."""
    if (rim := rim_of(suspects, around)) is None:
        return None
    certain = certain[locate(zone, certain) >= 0]
    tolerance = max(0.45, 0.12 * float(sink.max()))
    if fitted := fit_nominal(rim, tolerance):
        nominal, least = fitted[0], max(_SHALLOWEST_VOXELS + 0.1, 5 * fitted[1])
        sink = nominal(suspects.points)[0]
    elif is_convex(rim, tolerance):
        nominal, least = partial(by_planes, around), _SHALLOWEST_UNFITTED_VOXELS
    else:  # nothing tells how the surface would have run, so the pit is only what is certain of it
        nominal, least, zone = partial(by_planes, around), np.inf, dilated(certain, RIM_CELLS)
    anchors = np.concatenate([dilated(distinct(cell_keys(suspects[sink >= least])), 1), certain])
    return carve(zone, hollows, suspects, nominal, anchors, exact=bool(fitted)) if len(anchors) else None


def carve(
    zone: Array, hollows: Array, suspects: Surface, nominal: Nominal, anchors: Array, *, exact: bool
) -> Pits | None:
    """The air in `zone` that lies beneath the nominal surface and reaches the anchor cells."""
    places = centres(zone)
    depth, normals = nominal(places)
    void = (locate(hollows, zone) >= 0) | (suspects.depth(places, reach=6) < 0)
    beneath = zone[void & (depth > (0.3 if exact else 1.0))]
    group, anchored = components(beneath), locate(beneath, anchors)
    cells = beneath[np.isin(group, group[anchored[anchored >= 0]])]
    if not len(cells):
        return None
    covered = dilated(cells, RIM_CELLS if exact else 1)
    mouth = (np.abs(depth) < 1.1) & (locate(covered, zone) >= 0)
    bridge = Surface(
        places[mouth] + depth[mouth, None] * normals[mouth], normals[mouth], np.zeros(mouth.sum())
    )
    return Pits(cells, locate(covered, cell_keys(suspects)) >= 0, bridge)
