"""A crop's grey deficit: what sound metal would show there, less what the scan shows.

Near the surface, sound metal is whatever the voxels at the same depth around the pore show.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from porelife._blocks import Box
from porelife._compiled import kernel
from porelife._types import Array
from porelife.measure._surface import Surface
from porelife.segment._detect import DEEP_VOXELS
from porelife.segment._filters import resample
from porelife.segment._morphology import ball_offsets
from porelife.segment._roles import SOUND, SUSPECT

_HIGHEST_VOXELS = -4.0
_STEPS_PER_VOXEL = 16  # depths are bytes, counted down from the highest
_DEEPEST_STEP = int((DEEP_VOXELS - _HIGHEST_VOXELS) * _STEPS_PER_VOXEL)
DEPTHS = _HIGHEST_VOXELS + np.arange(_DEEPEST_STEP + 1) / _STEPS_PER_VOXEL
_BIN = 8  # steps
_BINS = _DEEPEST_STEP // _BIN + 1
_NEIGHBOURING_BINS = np.exp(-0.5 * np.square(np.subtract.outer(DEPTHS[::_BIN], DEPTHS[::_BIN]) / 0.5))
_BIN_OF_STEP = (np.arange(len(DEPTHS)) + _BIN // 2) // _BIN
_CLEAR_STEP = int((3 - _HIGHEST_VOXELS) * _STEPS_PER_VOXEL)


@dataclass(frozen=True)
class Depth:
    """Each voxel's depth as an index into `DEPTHS`."""

    steps: Array
    all_deep: bool


def depth_below(surface: Surface, cells: Box) -> Depth:
    shape = cells.scaled(2).shape
    if len(surface):
        depth = np.full(cells.shape, _DEEPEST_STEP + 0.5, np.float32)
        corner = np.array(cells.start, np.float32)
        if _stamp_depth(surface.points, surface.normals, corner, ball_offsets(DEEP_VOXELS / 2 + 0.5), depth):
            return Depth(resample(depth, 2, Box.whole(shape)).clip(0).astype(np.uint8), all_deep=False)
    return Depth(np.full(shape, _DEEPEST_STEP, np.uint8), all_deep=True)


@kernel
def _stamp_depth(points: Array, normals: Array, corner: Array, offsets: Array, steps: Array) -> bool:
    """Each cell takes its depth from the tangent plane of the nearest surface point, if any is near."""
    depth, height, width = steps.shape
    nearest, touched = np.full(steps.shape, np.float32(1e9)), False
    for p in range(len(points)):
        pz, py, px = (
            points[p, 0] / 2 - 0.25 - corner[0],
            points[p, 1] / 2 - 0.25 - corner[1],
            points[p, 2] / 2 - 0.25 - corner[2],
        )
        if not (-3.5 <= pz < depth + 2.5 and -3.5 <= py < height + 2.5 and -3.5 <= px < width + 2.5):
            continue
        cz, cy, cx, touched = int(np.floor(pz + 0.5)), int(np.floor(py + 0.5)), int(np.floor(px + 0.5)), True
        for n in range(len(offsets)):
            z, y, x = cz + offsets[n, 0], cy + offsets[n, 1], cx + offsets[n, 2]
            if 0 <= z < depth and 0 <= y < height and 0 <= x < width:
                dz, dy, dx = pz - z, py - y, px - x
                squared = dz * dz + dy * dy + dx * dx
                if squared < nearest[z, y, x]:
                    nearest[z, y, x] = squared
                    below = 2 * (dz * normals[p, 0] + dy * normals[p, 1] + dx * normals[p, 2])
                    steps[z, y, x] = (min(below, DEEP_VOXELS) - _HIGHEST_VOXELS) * _STEPS_PER_VOXEL + 0.5
    return touched


@cache
def _edge_profile(blur_voxels: float) -> Array:
    profile: Array = ndtr(DEPTHS / blur_voxels).astype(np.float32)
    profile[-1] = 1
    return profile


def subtract_from_sound(level: Array, roles: Array, depth: Depth, blur_voxels: float) -> float:
    """Turn normalised grey values into the deficit, in place. Return that of the darkest suspect cell."""
    flat, steps, profile = level.reshape(-1), depth.steps.reshape(-1), _edge_profile(blur_voxels)
    misfit = _by_depth(flat, roles.reshape(-1), depth, profile, absolute=False)
    return _subtract(level, roles, steps.reshape(level.shape), (profile - misfit).astype(np.float32))


def clutter_by_depth(smoothed: Array, roles: Array, depth: Depth) -> Array:
    """The scatter of sound voxels at each of `DEPTHS`. The last is that of deep metal, and the least."""
    zeros = np.zeros(len(DEPTHS), np.float32)
    scatter: Array = 1.253 * _by_depth(smoothed.reshape(-1), roles.reshape(-1), depth, zeros, absolute=True)
    return scatter.clip(scatter[-1])


def _by_depth(values: Array, roles: Array, depth: Depth, expected: Array, *, absolute: bool) -> Array:
    """The mean misfit of sound voxels at each depth, drawn to that of deep metal where they are few."""
    sums = np.zeros((2, _BINS))
    typical = _tally(values, roles, depth.steps.reshape(-1), expected, absolute, sums)
    if depth.all_deep:
        return np.full(len(DEPTHS), typical)
    totals, counts = sums @ _NEIGHBOURING_BINS
    means: Array = ((totals + 8 * typical) / (counts + 8))[_BIN_OF_STEP]
    if absolute:
        means[-1] = typical
    return means


@kernel
def _tally(values: Array, roles: Array, steps: Array, expected: Array, absolute: bool, sums: Array) -> float:
    """Add up by depth, and return the mean in deep metal with outliers clipped."""
    deep, count, total, squares = np.empty(len(values), np.float32), 0, 0.0, 0.0
    for i in range(len(values)):
        if roles[i] == SOUND:
            step = steps[i]
            misfit = abs(values[i]) if absolute else expected[step] - values[i]
            if step > _CLEAR_STEP and misfit > 0.7:
                continue  # air beyond the reach of the surface points, which has not been given its depth
            if step > _CLEAR_STEP:
                deep[count], count, total, squares = (
                    misfit,
                    count + 1,
                    total + misfit,
                    squares + misfit * misfit,
                )
            if step < _DEEPEST_STEP:
                sums[0, (step + _BIN // 2) // _BIN] += misfit
                sums[1, (step + _BIN // 2) // _BIN] += 1
    if count < 30:
        return 0.0
    centre = total / count
    reach, total = 2.5 * np.sqrt(max(squares / count - centre * centre, 0.0)), 0.0
    for i in range(count):
        total += min(max(deep[i], centre - reach), centre + reach)
    return total / count


@kernel
def _subtract(level: Array, roles: Array, steps: Array, sound: Array) -> float:
    darkest = 0.0
    cells = np.zeros((level.shape[0] // 2, level.shape[1] // 2, level.shape[2] // 2), np.float32)
    for z in range(level.shape[0]):
        for y in range(level.shape[1]):
            row, role, step = level[z, y], roles[z, y], steps[z, y]
            for x in range(len(row)):
                unplaced_air = role[x] == SOUND and step[x] > _CLEAR_STEP and row[x] < 0.3
                row[x] = 0.0 if step[x] == 0 or unplaced_air else sound[step[x]] - row[x]
                if role[x] == SUSPECT:
                    cells[z >> 1, y >> 1, x >> 1] += row[x]
    for total in cells.reshape(-1):
        darkest = max(darkest, total / 8)
    return darkest
