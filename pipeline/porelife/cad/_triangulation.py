"""The part's surface and its defects as triangles, one block at a time.

Neighbouring blocks share their last layer of voxels, so their corners coincide along the seam.
"""

from collections.abc import Iterator

import numpy as np
from skimage.measure import marching_cubes

from porelife._core import Array, Box, Ragged, Shape, Vector, local_maximum, paint, tiles
from porelife.cad._grey import GreyLevels

_BLOCK = (128, 128, 128)
_HALF = 0.5001  # off the half that a mask or whole grey values can hit, which would give empty triangles


def surface_pieces(grey: GreyLevels, closed_runs: Array) -> Iterator[tuple[Array, Array]]:
    """Corners in µm and triangles, at half the contrast. Closed pores are filled, and the frame caps it."""
    for box in _blocks(grey.shape):
        wide = box.grown(3)
        level = grey.read(wide)
        runs = closed_runs[_rows_in(closed_runs, wide)]
        if len(runs):
            in_pores = paint(runs, np.ones(len(runs), np.uint32), wide).astype(np.float32)
            level[(local_maximum(in_pores, 1) > 0) & np.isfinite(level)] = 1
        level = np.nan_to_num(level[box.within(wide).slices])
        if level.min() < _HALF < level.max():
            corners, triangles = _contour(level)
            yield (corners + box.start) * grey.voxel_um, triangles


def defect_pieces(runs: Ragged, shape: Shape, voxel_um: Vector) -> Iterator[tuple[Array, Array, Array]]:
    """Corners in µm, triangles, and the row in `runs` of each corner's pore. They wrap the pore's voxels."""
    owners = runs.owners
    for box in _blocks(shape):
        rows = _rows_in(runs.rows, box)
        if not len(rows):
            continue
        labels = paint(runs.rows[rows], owners[rows] + 1, box)
        if labels.any() and not labels.all():
            corners, triangles = _contour((labels > 0).astype(np.float32))
            ends = (labels[tuple(end(corners).astype(int).T)] for end in (np.floor, np.ceil))
            owner = np.maximum(*ends).astype(np.int64)
            # A corner that was added within a cell takes the pore of its triangle.
            np.maximum.at(
                owner, triangles, np.where(owner[triangles], 0, owner[triangles].max(axis=1)[:, None])
            )
            yield (corners + box.start) * voxel_um, triangles, owner - 1


def _blocks(shape: Shape) -> list[Box]:
    """From one voxel before the frame to one after it."""
    return [
        Box(tuple(each - 1 for each in tile.start), tile.stop)
        for tile in tiles([size + 1 for size in shape], _BLOCK)
    ]


def _rows_in(runs: Array, box: Box) -> Array:
    return np.flatnonzero(((runs[:, :2] >= box.start[:2]) & (runs[:, :2] < box.stop[:2])).all(axis=1))


def _contour(level: Array) -> tuple[Array, Array]:
    """The triangles face the lower level, once their corners are read as (x, y, z)."""
    corners, triangles, _, _ = marching_cubes(level, _HALF)
    return corners.astype(float), triangles
