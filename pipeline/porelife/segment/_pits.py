"""Pores that break the surface.

A fillet or a corner lies on the air side of the tangent planes around it; a pit lies beneath them.
The surface is then carried across each pit's mouth, as it would run had the pit not been there.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from porelife._sparse import Groups, centres, components, dilated, distinct, locate, to_keys
from porelife._types import Array
from porelife.measure._surface import Surface

_NEIGHBOURS = 24
_SHALLOWEST_VOXELS = 0.8
_STEEPNESS = 0.12  # least depth of a pit over its distance from undisturbed surface
_SHALLOWEST_AT_EDGE_VOXELS = 2.5  # where no smooth sheet tells how the surface would have run
_RIM_CELLS = 2

Nominal = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Pits:
    """The pits' cells, the surface points that are really their walls, and points across their mouths."""

    cells: Array
    walls: Array
    bridges: Surface


def cell_keys(surface: Surface) -> Array:
    return to_keys((surface.points + 0.5) // 2)


def find_pits(hollows: Array, surface: Surface, *, certain: Array, smooth_only: bool = False) -> Pits:
    """Pick the pits among the cells in `hollows`. Those in `certain` count whatever their shape."""
    keys, zone = cell_keys(surface), dilated(hollows, _RIM_CELLS)
    place = locate(zone, keys)
    around = surface[place < 0]
    cells, walls, bridges = [certain], np.zeros(len(surface), bool), []
    if len(around) >= _NEIGHBOURS:
        suspects = np.flatnonzero(place >= 0)
        sink, _, reach = _beneath_planes(around, surface.points[suspects])
        deep = (sink > np.maximum(_SHALLOWEST_VOXELS, _STEEPNESS * reach)) & np.isfinite(reach)
        patch = components(zone)
        by_patch, suspects_by_patch = (
            Groups.of(patch),
            Groups.of(patch[place[suspects]], int(patch.max()) + 1),
        )
        sure = patch[locate(zone, certain)]
        for number in distinct(np.concatenate([patch[place[suspects[deep]]], sure])):
            members = suspects_by_patch[number]
            own = suspects[members]
            found = _trace(
                zone[by_patch[number]],
                hollows,
                surface[own],
                (sink * deep)[members],
                around,
                certain,
                smooth_only,
            )
            if found:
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
        distance, nearest = around.tree.query(positions[part], k=_NEIGHBOURS, eps=0.1)
        below = np.einsum(
            "ijk,ijk->ij", around.points[nearest] - positions[part, None], around.normals[nearest]
        )
        pick = np.arange(len(below)), np.argsort(below, axis=1, kind="stable")[:, _NEIGHBOURS // 4]
        depth[part], normals[part], reach[part] = below[pick], around.normals[nearest[pick]], distance[:, 0]
    return depth, normals, reach


def _trace(
    zone: Array,
    hollows: Array,
    suspects: Surface,
    sink: Array,
    around: Surface,
    certain: Array,
    smooth_only: bool,
) -> Pits | None:
    """One patch of disturbed surface: the pit in it, or None."""
    if not len(suspects):
        return None
    reach, nearest = around.tree.query(suspects.points[:: max(1, len(suspects) // 400)], k=_NEIGHBOURS)
    if reach.min() > 5:  # the whole wall of a bore is disturbed, and what is left is some other surface
        return None
    rim = distinct(nearest)
    deep, tolerance = sink > 0, max(0.45, 0.12 * float(sink.max()))
    nominal = _fitted_sheet(around[rim], tolerance)
    sure = (locate(certain, zone) >= 0).any()
    if nominal is None and (smooth_only or not _is_convex(around[rim], tolerance)):
        if not sure:
            return None
        # Nothing tells how the surface would have run, so the pit is only what is certain of it.
        zone = dilated(certain[locate(zone, certain) >= 0], _RIM_CELLS)
    if not sure:
        depth = nominal(suspects.points)[0] if nominal else sink
        least = (
            max(_SHALLOWEST_VOXELS + 0.1, 5 * np.std(nominal(around.points[rim])[0]))
            if nominal
            else _SHALLOWEST_AT_EDGE_VOXELS
        )
        if depth.max() < least:
            return None
    places = centres(zone)
    depth, normals = nominal(places) if nominal else _beneath_planes(around, places)[:2]
    void = (locate(hollows, zone) >= 0) | (suspects.depth(places, reach=6) < 0)
    beneath = zone[void & (depth > (0.3 if nominal else 1.0))]
    if not len(beneath):
        return None
    group = components(beneath)
    anchors = locate(beneath, np.concatenate([dilated(distinct(cell_keys(suspects[deep])), 1), certain]))
    cells = beneath[np.isin(group, group[anchors[anchors >= 0]])]
    if not len(cells):
        return None
    covered = dilated(cells, _RIM_CELLS if nominal else 1)
    mouth = (np.abs(depth) < 1.1) & (locate(covered, zone) >= 0)
    bridge = Surface(
        places[mouth] + depth[mouth, None] * normals[mouth], normals[mouth], np.zeros(mouth.sum())
    )
    return Pits(cells, locate(covered, cell_keys(suspects)) >= 0, bridge)


def _is_convex(rim: Surface, tolerance: float) -> bool:
    """Whether the rim only bends away, as round an edge, and not up a fillet or over to another body."""
    rim = rim[np.arange(0, len(rim), max(1, len(rim) // 300))]
    apart = rim.points[:, None] - rim.points
    beneath = np.einsum("ijk,ik->ij", apart, rim.normals) / (
        2 * tolerance + 0.08 * np.linalg.norm(apart, axis=2)
    )
    return bool(np.mean(beneath < -1) < 0.005)


def _fitted_sheet(rim: Surface, tolerance: float) -> Nominal | None:
    """A quadric through the points and normals of the rim, if it is one smooth sheet."""
    normal = rim.normals.mean(axis=0, dtype=float)
    if np.linalg.norm(normal) < 0.6:
        return None
    axes = np.linalg.svd(normal[None])[2]
    axes[0] = normal / np.linalg.norm(normal)
    origin = rim.points.mean(axis=0, dtype=float)
    tilt = rim.normals @ axes.T
    if tilt[:, 0].min() < 0.3:
        return None

    def terms(positions: Array) -> tuple[Array, Array, Array, Array]:
        height, u, v = ((positions - origin) @ axes.T).T
        one, zero = np.ones_like(u), np.zeros_like(u)
        value = np.column_stack([one, u, v, u * u, u * v, v * v])
        return (
            height,
            value,
            np.column_stack([zero, one, zero, 2 * u, v, zero]),
            np.column_stack([zero, zero, one, zero, u, 2 * v]),
        )

    height, value, by_u, by_v = terms(rim.points)
    lever = 2.0  # voxels over which a normal is as telling as a position
    system = np.vstack([value, lever * by_u, lever * by_v])
    targets = np.concatenate([height, -lever * tilt[:, 1] / tilt[:, 0], -lever * tilt[:, 2] / tilt[:, 0]])
    quadric = np.linalg.lstsq(system, targets, rcond=None)[0]
    if np.std(value @ quadric - height) > tolerance:
        return None

    def nominal(positions: Array) -> tuple[Array, Array]:
        height, value, by_u, by_v = terms(positions)
        normals = np.column_stack([np.ones(len(height)), -by_u @ quadric, -by_v @ quadric])
        length = np.linalg.norm(normals, axis=1)
        return (value @ quadric - height) / length, normals / length[:, None] @ axes

    return nominal
