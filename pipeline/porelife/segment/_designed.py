"""Telling narrow gaps, channels and drilled holes from flaws that reach the surface or the frame.

Where a shape could be either, it is left to be a pore.
"""

import numpy as np

from porelife._sparse import Groups, centres, components, dilated, locate, to_keys
from porelife._types import Array
from porelife.measure._surface import Surface, search_tree

_NARROWEST_VOXELS = 3.0  # anything tighter cannot be told from a crack
_MACHINED_VOXELS = 8.0
_POCKET_VOXELS = 16.0
_RAYS = 400
_STEPS = np.arange(1.0, 60.0)


def widths_across(cells: Array, walls: Surface) -> Array:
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


def straight_share(walls: Surface, slack: float = 0.15) -> float:
    """The share of the wall that runs along one axis, as a drill or cutter leaves it."""
    axes = np.linalg.eigh(walls.normals.T.astype(float) @ walls.normals)[1]
    return float((np.abs(walls.normals @ axes) < slack).mean(axis=0).max())


def designed_kind(
    cells: Array, walls: Surface, openings: Array, outward: Array, has_mouth: bool
) -> tuple[str, float] | None:
    """Name a void that was made on purpose, with its width in voxels.

    `openings` are its cells that meet open air or the frame, and `outward` their ways out.
    """
    if len(walls) < 30:
        return None
    widths = widths_across(cells, walls)
    if len(widths) < 10:
        return None
    lower, width, upper = np.percentile(widths, [25, 50, 75]).tolist()
    if width < _NARROWEST_VOXELS:
        return None
    even = upper - lower < max(0.2 * width, 0.7)
    grown = dilated(openings, 1)
    ends = Groups.of(components(grown)[locate(grown, openings)])
    places = centres(openings)
    if len(ends) > 1 and even:
        first, second = (places[ends[n]].mean(axis=0) for n in np.argsort(-ends.sizes)[:2])
        length = max(float(np.linalg.norm(first - second)), 8 * len(cells) / (np.pi * width**2 / 4))
        slender = 8 * len(cells) / (np.pi * width**2 / 4) < 4 * float(
            np.linalg.norm(np.ptp(centres(cells), axis=0))
        )
        if slender and length >= max(5 * width, 24) and np.linalg.norm(first - second) > 1.5 * width:
            if np.ptp(places[ends[int(np.argmax(ends.sizes))]], axis=0).max() < 4 * width:
                return "channel", width
    main = ends[int(np.argmax(ends.sizes))]
    if len(main) > 0.9 * len(openings) and np.ptp(places, axis=0).max() > 3 * width:
        all_round = np.linalg.norm(outward[main].mean(axis=0)) < 0.15
        if (all_round and even) or (width >= _MACHINED_VOXELS and _has_opposites(outward[main])):
            return "gap", width
    drilled = even and width >= _MACHINED_VOXELS and straight_share(walls) > 0.7
    if drilled and has_mouth:
        return "hole", width
    if not has_mouth and width >= _POCKET_VOXELS and straight_share(walls, 0.3) > 0.55:
        return "bore" if drilled and len(ends) > 1 else "pocket", width
    return None


def _has_opposites(directions: Array) -> bool:
    sample = directions[:: max(1, len(directions) // 300)]
    return bool(((sample @ sample.T).min(axis=1) < -0.85).mean() > 0.1)


def side_pockets(cells: Array, walls: Surface, width_voxels: float) -> Array:
    """Cells of a designed void that a ball of most of its width cannot reach: pits in its walls."""
    places, radius = centres(cells), 0.5 * width_voxels - 1.5
    core = places[walls.tree.query(places, distance_upper_bound=radius)[0] >= radius]
    if radius < 1 or not len(core):
        return cells[:0]
    pockets: Array = cells[np.isinf(search_tree(core).query(places, distance_upper_bound=radius + 2.5)[0])]
    return pockets
