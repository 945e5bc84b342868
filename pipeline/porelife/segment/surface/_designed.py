"""Telling gaps, channels, holes and grooves from flaws that reach the surface or the frame.

Where a shape could be either, it is left to be a pore.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Groups, centres, components, dilated, locate, search_tree, to_keys
from porelife.segment._free_surface import Surface

_NARROWEST_VOXELS = 3.0  # anything tighter cannot be told from a crack
MACHINED_VOXELS = 8.0
_POCKET_VOXELS = 16.0
_LONG_VOXELS = 24.0
_WIDE_OPEN = 0.3  # mouth over wall, as in a groove of 35° or more
_STRETCH_VOXELS = 10
_RAYS = 400
_STEPS = np.arange(1.0, 60.0)


@dataclass(frozen=True)
class Void:
    """A connected void that opens to the air or to the frame."""

    cells: Array
    walls: Surface
    mouth: Array  # which cells meet open air
    outward: Array  # for each cell at the mouth or the frame its way out, and zeros for the rest
    air_dark: bool

    @property
    def openness(self) -> float:
        return float(self.mouth.sum() / max(len(self.walls), 1))

    @property
    def facing(self) -> Array | None:
        """The direction that most of the wall faces along or against, if there is one."""
        shares, axes = np.linalg.eigh(
            self.walls.normals.T.astype(float) @ self.walls.normals / len(self.walls)
        )
        return axes[:, 2] if shares[2] > 0.57 else None


@dataclass(frozen=True)
class Design:
    """A void that was made on purpose, and those of its cells that may yet be pits in its walls."""

    kind: str
    pockets: Array
    facing: Array | None = None  # where its walls alone do not tell


def recognise(void: Void) -> Design | None:
    if len(void.walls) < 30:
        return None
    opening = void.outward.any(axis=1)
    keys = void.cells[opening]
    places, outward = centres(keys), void.outward[opening]
    runs_through = _runs_through(places, outward)
    if runs_through and void.openness > _WIDE_OPEN:
        return Design(
            "groove" if void.openness < 2 * _WIDE_OPEN and depths_from_mouth(void).max() > 3 else "fillet",
            _pockets(void, void.mouth),
        )
    if (across := _across_notch(void, places, outward)) is not None:
        return Design("groove", _pockets(void, void.mouth), across)
    if runs_through and void.mouth.any() and _is_round(void.walls):
        return Design("bore", _pockets(void, _core(void, np.inf)))
    widths = _widths_across(void.cells, void.walls)
    if len(widths) < 10 or not void.air_dark:
        return None
    lower, width, upper = np.percentile(widths, [25, 50, 75]).tolist()
    if width < _NARROWEST_VOXELS:
        return None
    even = upper - lower < max(0.2 * width, 0.7)
    drilled = even and width >= MACHINED_VOXELS and straight_share(void.walls) > 0.7
    grown = dilated(keys, 1)
    ends = Groups.of(components(grown)[locate(grown, keys)])
    main, *others = (ends[number] for number in np.argsort(-ends.sizes, kind="stable")[:2])
    kind = None
    if others and even and np.ptp(places[main], axis=0).max() < 4 * width:
        length = 8 * len(void.cells) / (np.pi * width**2 / 4)
        slender = length < 4 * np.linalg.norm(np.ptp(centres(void.cells), axis=0))
        apart = np.linalg.norm(places[main].mean(axis=0) - places[others[0]].mean(axis=0))
        if slender and apart > 1.5 * width and length >= max((2 if drilled else 5) * width, _LONG_VOXELS):
            kind = (
                "channel"
                if width >= 2 * _NARROWEST_VOXELS or straight_share(void.walls, 0.25) > 0.7
                else "passage"
            )
    is_one_rim = len(main) > 0.9 * len(keys) and np.ptp(places, axis=0).max() > 3 * width
    if is_one_rim:
        all_round = np.linalg.norm(outward[main].mean(axis=0)) < 0.15
        if all_round and even and not _has_a_tip(void, places, width):
            kind = "gap"
    if runs_through and width >= MACHINED_VOXELS and (is_one_rim or (len(ends) > 2 and not kind)):
        kind = "gap"  # as is the air within a lattice
    if not kind and drilled and void.mouth.any():
        kind = "hole"
    if (
        not kind
        and not void.mouth.any()
        and width >= _POCKET_VOXELS
        and straight_share(void.walls, 0.3) > 0.55
    ):
        kind = "bore" if drilled and others else "pocket"
    if not kind:
        return None
    pockets = _pockets(void, _core(void, width))
    return Design(kind, _blind(void, pockets) if kind == "gap" else pockets)


def _blind(void: Void, pockets: Array) -> Array:
    """Without those that are wide and run through the part themselves, as a finer part of a lattice does."""
    is_blind = np.ones(len(pockets), bool)
    groups = Groups.of(components(pockets))
    for own in (groups[number] for number in range(len(groups))):
        cells = locate(void.cells, pockets[own])
        ends = cells[void.outward[cells].any(axis=1)]
        if len(ends) and _runs_through(centres(void.cells[ends]), void.outward[ends]):
            is_blind[own] = 4 * np.median(void.walls.tree.query(centres(pockets[own]))[0]) < MACHINED_VOXELS
    return np.asarray(pockets[is_blind])


def _across_notch(void: Void, places: Array, outward: Array) -> Array | None:
    """For a round, straight notch from edge to edge of a face: the direction from one flank to the other."""
    if void.openness < _WIDE_OPEN or straight_share(void.walls) < 0.95:
        return None
    normals = void.walls.normals.astype(float)
    axis = np.linalg.eigh(normals.T @ normals)[1][:, 0]
    along, leaning = places @ axis, outward @ axis
    ends = along[leaning > 0.5], along[leaning < -0.5]
    if min(map(len, ends)) < 4 or np.median(ends[0]) - np.median(ends[1]) < _LONG_VOXELS:
        return None
    across = np.cross(axis, normals.mean(axis=0))
    across /= np.linalg.norm(across)
    return across if np.ptp(void.walls.points @ across) > 1.5 * MACHINED_VOXELS else None


def _has_a_tip(void: Void, openings: Array, width_voxels: float) -> bool:
    """Whether some inner wall has no wall across from it: a crack ends, and a gap does not."""
    inner = void.walls[np.isinf(search_tree(openings).query(void.walls.points, distance_upper_bound=5)[0])]
    across = void.walls.nearest(inner.points + np.float32(width_voxels) * inner.normals)[1]
    return bool(np.sum(np.einsum("ij,ij->i", inner.normals, across.normals) > -0.5) > 0.02 * len(inner))


def _is_round(walls: Surface) -> bool:
    """Whether the wall runs along one axis and faces every way around it."""
    return straight_share(walls) > 0.85 and np.linalg.eigvalsh(np.cov(walls.normals.T))[1] > 0.4


def straight_share(walls: Surface, slack: float = 0.15) -> float:
    """The share of the wall that runs along one axis, as a drill or cutter leaves it."""
    axes = np.linalg.eigh(walls.normals.T.astype(float) @ walls.normals)[1]
    return float((np.abs(walls.normals @ axes) < slack).mean(axis=0).max())


def _widths_across(cells: Array, walls: Surface) -> Array:
    """Wall-to-wall distances along the normals of a sample of wall points."""
    rays = walls[np.arange(0, len(walls), max(1, len(walls) // _RAYS))]
    path = rays.points[:, None] + _STEPS[:, None] * rays.normals[:, None]
    inside = locate(cells, to_keys((path.reshape(-1, 3) + 0.5) // 2)).reshape(len(rays), -1) >= 0
    leaves = np.argmax(~inside[:, 1:], axis=1) + 1
    distance, far = walls.tree.query(path[np.arange(len(rays)), leaves])
    facing = -np.einsum("ij,ij->i", rays.normals, walls.normals[far])
    met = (distance < 3) & (facing > 0.3)
    across = np.einsum("ij,ij->i", rays.points - walls.points[far], walls.normals[far])
    widths: Array = across[met] / facing[met]
    return widths


def _runs_through(places: Array, outward: Array) -> bool:
    """Whether openings far apart face away from each other, so that the void crosses or circles the part."""
    sample = slice(None, None, max(1, len(places) // 400))
    places, outward = places[sample], outward[sample]
    ahead = np.einsum("ijk,ik->ij", places[:, None] - places, outward)
    return bool(((outward @ outward.T < -0.85) & (ahead > _LONG_VOXELS)).any(axis=1).sum() >= 4)


def _core(void: Void, width_voxels: float) -> Array:
    """The cells along the middle of a channel or gap."""
    clearance = void.walls.tree.query(centres(void.cells))[0]
    core: Array = clearance >= min(0.5 * width_voxels - 1.2, clearance.max() - 1.2)
    return core


def _pockets(void: Void, start: Array) -> Array:
    """Where the void reaches much farther from its `start` cells than it does along most of its length."""
    places = centres(void.cells)
    depth, nearest = search_tree(places[start]).query(places)
    stretch = np.unique(to_keys(places[start] // _STRETCH_VOXELS), return_inverse=True)[1][nearest]
    deepest = np.zeros(stretch.max() + 1)
    np.maximum.at(deepest, stretch, depth)
    usual = float(np.percentile(deepest, 70))
    tips = np.flatnonzero(depth > 1.1 * usual + 2)
    # A pit ends in a wall that faces the way back. The middle of a gap does not, nor does the frame.
    clearance, wall = void.walls.tree.query(places[tips])
    facing = np.einsum("ij,ij->i", places[start][nearest[tips]] - places[tips], void.walls.normals[wall])
    tips = void.cells[tips[(clearance < 3) & (facing > 0.7 * depth[tips])]]
    tips = tips[locate(dilated(void.cells[void.outward.any(axis=1) & ~void.mouth], 3), tips) < 0]
    pockets: Array = void.cells[(locate(dilated(tips, 2), void.cells) >= 0) & (depth > usual - 1)]
    return pockets


def cupped(pockets: Array, walls: Surface) -> Array:
    """Those pockets whose walls face each other in two directions, which no corner or groove's do."""
    grown = dilated(pockets, 1)
    patch = components(grown)
    lining = Groups.of(
        np.append(patch, -1)[locate(grown, to_keys((walls.points + 0.5) // 2))],
        int(patch.max(initial=-1)) + 1,
    )
    is_cup = np.zeros(len(lining), bool)
    for number in np.flatnonzero(lining.sizes >= 10):
        normals = walls.normals[lining[number][:: 1 + lining.sizes[number] // 400]]
        opposed = normals[(normals @ normals.T).min(axis=1) < -0.8]
        is_cup[number] = len(opposed) > 0.3 * len(normals) and np.linalg.eigvalsh(opposed.T @ opposed)[
            1
        ] > 0.3 * len(opposed)
    cups: Array = pockets[is_cup[patch[locate(grown, pockets)]]]
    return cups


def depths_from_mouth(void: Void) -> Array:
    depths: Array = search_tree(centres(void.cells[void.mouth])).query(centres(void.cells))[0]
    return depths
