"""Valleys in the form of pores, each between its wall and the feet of that on the reference."""

import numpy as np

from porelife._core import Array, Ragged, Shape, Vector, distinct, expand, stacked, sums_by
from porelife.segment import _thresholds as tuned
from porelife.segment._pores import Pores


def as_pores(
    walls_um: Ragged, feet_um: Array, troughs_um: Array, voxel_um: Vector, shape: Shape
) -> tuple[Pores, Ragged]:
    """`troughs_um` are the lengths of the troughs that they lie in."""
    count = len(walls_um)

    def shapes(walls: Ragged, own: slice) -> list[Array]:
        feet = feet_um[walls_um.bounds[own.start] : walls_um.bounds[own.stop]]
        outlines = Ragged.of(np.vstack([walls.rows, feet]), np.tile(walls.owners, 2), len(walls))
        depths_um = np.linalg.norm(walls.rows - feet, axis=1)
        deepest, runs = walls.greatest(depths_um), _runs_between(walls, feet, voxel_um, shape)
        return [
            outlines.rows,
            _covariances(outlines),
            walls.rows[deepest],
            depths_um[deepest],
            runs.rows,
            runs.sizes,
        ]

    points_um, covariances_um2, centres_um, depths_um, rows, sizes = stacked(walls_um.in_pieces(shapes))
    runs = Ragged(rows, np.append(0, np.cumsum(sizes)))
    voxels = runs.reduce(np.add, rows[:, 3]).astype(np.int64)
    pores = Pores(
        outlines=Ragged(points_um, 2 * walls_um.bounds),
        centre_um=centres_um.astype(float),
        covariance_um2=covariances_um2,
        voxels=voxels,
        volume_um3=voxels * np.prod(voxel_um),
        sphericity=np.full(count, np.nan),
        contrast=np.ones(count),
        band_um=max(voxel_um) / 2 + tuned.VALLEY_DOUBT_SHARE * depths_um.astype(float),
        powder=np.zeros(count, bool),
        truncated=np.zeros(count, bool),
        open=np.ones(count, bool),
        **Pores.plain(count)
        | {"is_valley": np.ones(count, bool), "trough_um": np.column_stack([depths_um, troughs_um])},
    )
    return pores, runs


def _covariances(points: Ragged) -> Array:
    owners, sizes = points.owners, points.sizes[:, None]
    apart = points.rows - (sums_by(owners, points.rows) / sizes).astype(np.float32).take(owners, axis=0)
    return np.stack([sums_by(owners, apart * along[:, None]) / (sizes - 1) for along in apart.T], axis=1)


def _runs_between(walls_um: Ragged, feet_um: Array, voxel_um: Vector, shape: Shape) -> Ragged:
    """The voxels of each valley, in cubes of two, since its points lie that far apart."""
    spacing = np.array(voxel_um, np.float32)
    feet, ways = feet_um / spacing, (walls_um.rows - feet_um) / spacing
    steps = 2 + np.abs(ways).max(axis=1, initial=0).astype(int)
    point = np.repeat(np.arange(len(steps)), steps)
    shares = (expand(0 * steps, steps) / (steps - 1)[point]).astype(np.float32)
    cells = np.array(shape) // 2
    flat = walls_um.owners[point].astype(np.int64)
    for axis, size in enumerate(cells.tolist()):
        along = feet[point, axis] + shares * ways[point, axis]
        flat = flat * size + (along / 2 + 0.25).clip(0, size - 1).astype(np.int64)
    flat = distinct(flat)
    first = np.flatnonzero((np.diff(flat, prepend=-2) != 1) | (flat % cells[2] == 0))
    owners, z, y, x = np.unravel_index(flat[first], (max(len(walls_um), 1), *cells))
    grid = (max(len(walls_um), 1), *(2 * cells))
    starts = (
        np.ravel_multi_index((owners, 2 * z, 2 * y, 2 * x), grid)[:, None]
        + np.array([0, 1, grid[2], grid[2] + 1]) * grid[3]
    )
    order = np.argsort(starts, axis=None)
    owners, *places = np.unravel_index(starts.flat[order], grid)
    runs = np.column_stack([*places, 2 * np.diff(first, append=len(flat))[order // 4]]).astype(np.int32)
    return Ragged(runs, np.searchsorted(owners, np.arange(len(walls_um) + 1)))
