"""A crop's grey deficit: what sound metal would show there, less what the scan shows."""

import numpy as np
from scipy.special import ndtr

from porelife._blocks import Box
from porelife._compiled import kernel
from porelife._types import Array
from porelife.measure._surface import Surface
from porelife.segment._filters import resample
from porelife.segment._morphology import ball_offsets

DEEP_VOXELS = 9.0
_HIGHEST_VOXELS = -4.0
_BIN_VOXELS = 0.5
_DEPTHS = np.arange(_HIGHEST_VOXELS, DEEP_VOXELS + _BIN_VOXELS / 2, _BIN_VOXELS)
_NEIGHBOURING_BINS = np.exp(-0.5 * np.square(np.subtract.outer(_DEPTHS, _DEPTHS) / 0.5))


def depth_below(surface: Surface, cells: Box) -> Array | None:
    """Depth of each voxel in `cells`, capped at `DEEP_VOXELS`, or None if all lie that deep."""
    reach = cells.scaled(2).grown(int(DEEP_VOXELS) - 3)
    near = surface[reach.holds(surface.points)] if len(surface) else surface
    if not len(near):
        return None
    depth = np.full(cells.shape, DEEP_VOXELS, np.float32)
    positions = (near.points - (2 * np.array(cells.start, np.float32) + 0.5)) / 2
    _stamp_depth(positions, near.normals, ball_offsets(DEEP_VOXELS / 2 + 0.5), depth)
    return resample(depth, 2, Box.whole(cells.scaled(2).shape))


@kernel
def _stamp_depth(positions: Array, normals: Array, offsets: Array, depth: Array) -> None:
    """Each cell takes its depth from the tangent plane of the nearest surface point."""
    nearest = np.full(depth.shape, np.float32(1e9))
    for p in range(len(positions)):
        pz, py, px = positions[p, 0], positions[p, 1], positions[p, 2]
        cz, cy, cx = int(np.floor(pz + 0.5)), int(np.floor(py + 0.5)), int(np.floor(px + 0.5))
        for n in range(len(offsets)):
            z, y, x = cz + offsets[n, 0], cy + offsets[n, 1], cx + offsets[n, 2]
            if 0 <= z < depth.shape[0] and 0 <= y < depth.shape[1] and 0 <= x < depth.shape[2]:
                dz, dy, dx = pz - z, py - y, px - x
                squared = dz * dz + dy * dy + dx * dx
                if squared < nearest[z, y, x]:
                    nearest[z, y, x] = squared
                    below = 2 * (dz * normals[p, 0] + dy * normals[p, 1] + dx * normals[p, 2])
                    depth[z, y, x] = min(below, DEEP_VOXELS)


def depth_bins(depth: Array) -> Array:
    bins: Array = np.clip((depth - _HIGHEST_VOXELS) / _BIN_VOXELS + 0.5, 0, len(_DEPTHS) - 1).astype(np.intp)
    return bins


def mean_by_depth(values: Array, bins: Array, prior: float) -> Array:
    """The mean of `values` in each depth bin, drawn to `prior` where there are few."""
    totals = _NEIGHBOURING_BINS @ np.bincount(bins, values, len(_DEPTHS))
    counts = _NEIGHBOURING_BINS @ np.bincount(bins, minlength=len(_DEPTHS))
    means: Array = ((totals + 8 * prior) / (counts + 8)).astype(np.float32)
    return means


def deficit_of(level: Array, sound: Array, depth: Array | None, blur_voxels: float) -> Array:
    """Near the surface, sound metal is whatever the voxels at the same depth around the pore show."""
    deficit: Array = (1 if depth is None else ndtr(depth / np.float32(blur_voxels))) - level
    if depth is None:
        return np.subtract(deficit, _typical(deficit[sound]), out=deficit)
    # Air beyond the reach of the surface points has not been given its depth.
    deficit[sound & (depth > 3) & (level < 0.3)] = 0
    bins = depth_bins(depth)
    deficit -= mean_by_depth(deficit[sound], bins[sound], _typical(deficit[sound & (depth > 2)]))[bins]
    deficit[depth < _HIGHEST_VOXELS] = 0
    return deficit


def _typical(values: Array) -> float:
    """The mean of the middle of `values`. Unlike the median it resolves less than one grey level."""
    if len(values) < 30:
        return 0.0
    centre, spread = values.mean(), values.std()
    return float(np.clip(values, centre - 2.5 * spread, centre + 2.5 * spread).mean())
