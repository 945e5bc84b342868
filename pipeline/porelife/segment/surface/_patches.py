"""A surface gathered into patches, and those into larger cubes. Lengths are in the voxel's longest side."""

from typing import Any

import numpy as np

from porelife._core import Array, PointGrid, join, kernel, sums_by, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._robust import ranked

POINT_AREA_VOXELS = 4  # that one point of the surface stands for, about


def keys_of(points: Array, side: float) -> Array:
    return to_keys(np.floor(points / side + 1))


def cubes_of(places: Array, normals: Array, side: float) -> Array:
    """Numbers from 0, which are the same for places that lie in one cube and face the same way."""
    ways = 2 * np.abs(normals).argmax(axis=1) + (normals.max(axis=1) > -normals.min(axis=1))
    cubes = np.unique(keys_of(places, side), return_inverse=True)[1]
    return np.unique(6 * cubes + ways, return_inverse=True)[1]


def means(owners: Array, values: Array, weights: Array | None = None) -> Array:
    totals = np.bincount(owners, weights)
    return np.asarray(
        sums_by(owners, values if weights is None else weights[:, None] * values) / totals[:, None]
    )


def nearest(tree: Any, places: Array, count: int) -> tuple[Array, Array]:
    """Distances and rows, with a column for each neighbour even where the tree holds only one."""
    distances, rows = tree.query(places, [*range(1, 1 + min(count, tree.n))])
    return distances, rows


def within_reach(points: Array, grid: PointGrid, places: Array, reach: float, most: int) -> Array:
    """The rows of up to `most` of the nearest points, in no order, and then the row past the last."""
    rows = np.full((len(places), most), len(grid))
    near = grid.around(places, reach)
    _keep_nearest(points, near.rows, near.bounds, places, rows)
    return rows


@kernel
def _keep_nearest(points: Array, near: Array, bounds: Array, places: Array, rows: Array) -> None:
    squares, work = np.empty(len(points)), np.empty(len(points))
    for n in range(len(places)):
        own = near[bounds[n] : bounds[n + 1]]
        for k in range(len(own)):
            z, y, x = (
                points[own[k], 0] - places[n, 0],
                points[own[k], 1] - places[n, 1],
                points[own[k], 2] - places[n, 2],
            )
            squares[k] = work[k] = z * z + y * y + x * x
        limit = ranked(work, len(own), rows.shape[1] - 1) if len(own) > rows.shape[1] else np.inf
        count = 0
        for k in range(len(own)):
            if squares[k] <= limit and count < rows.shape[1]:
                rows[n, count] = own[k]
                count += 1


def is_beside(ways: Array, faces: Array, normals: Array, slack: float) -> Array:
    """On one smooth face, the way between two patches runs across their mean normal."""
    across = np.abs(np.einsum("nkj,nkj->nk", ways, faces[:, None] + normals))
    return np.asarray(across < np.linalg.norm(ways, axis=2) + slack)


def connected(middles: Array) -> Array:
    """Numbers from 0, which are the same for patches that a chain of neighbours joins."""
    near = PointGrid.of(middles).around(middles, tuned.PATCH_NEIGHBOUR_VOXELS)
    return join(len(middles), near.owners, near.rows)
