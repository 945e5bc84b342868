"""A crop's grey deficit: what sound metal would show there, less what the scan shows.

Near the surface, sound metal is whatever the voxels at the same depth around the pore show.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from porelife._core import Array, Box, kernel
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample
from porelife.segment._free_surface import Surface
from porelife.segment._morphology import ball_offsets
from porelife.segment.sizing._roles import SOUND, SUSPECT, UNSEEN

_STEPS_PER_VOXEL = 16  # depths are bytes, counted down from the highest
_DEEPEST_STEP = int((tuned.DEEP_VOXELS - tuned.HIGHEST_DEPTH_VOXELS) * _STEPS_PER_VOXEL)
DEPTHS = tuned.HIGHEST_DEPTH_VOXELS + np.arange(_DEEPEST_STEP + 1) / _STEPS_PER_VOXEL
_BIN = 8  # steps
_BINS = _DEEPEST_STEP // _BIN + 1
_NEIGHBOURING_BINS = np.exp(
    -0.5 * np.square(np.subtract.outer(DEPTHS[::_BIN], DEPTHS[::_BIN]) / tuned.DEPTH_POOLING_VOXELS)
)
_BIN_OF_STEP = (np.arange(len(DEPTHS)) + _BIN // 2) // _BIN
_CLEAR_STEP = int((tuned.CLEAR_OF_SURFACE_VOXELS - tuned.HIGHEST_DEPTH_VOXELS) * _STEPS_PER_VOXEL)
_UNPLACED_AIR_DEFICIT = np.float32(tuned.UNPLACED_AIR_DEFICIT_SHARE)
_UNPLACED_AIR_LEVEL = np.float32(tuned.UNPLACED_AIR_LEVEL_SHARE)
_FIXED_ONE = 1 << 16
_LEFT_OUT = -(1 << 30)


@dataclass(frozen=True)
class DepthMap:
    """Each voxel's depth as an index into `DEPTHS`."""

    steps: Array
    all_deep: bool


def depth_below(surface: Surface, cells: Box) -> DepthMap:
    shape = cells.scaled(2).shape
    if len(surface):
        depth = np.full(cells.shape, _DEEPEST_STEP + 0.5, np.float32)
        corner = np.array(cells.start, np.float32)
        if _stamp_depth(
            surface.points, surface.normals, corner, ball_offsets(tuned.DEEP_VOXELS / 2 + 0.5), depth
        ):
            return DepthMap(resample(depth, 2, Box.whole(shape)).clip(0).astype(np.uint8), all_deep=False)
    return DepthMap(np.full(shape, _DEEPEST_STEP, np.uint8), all_deep=True)


@kernel
def _stamp_depth(points: Array, normals: Array, corner: Array, offsets: Array, steps: Array) -> bool:
    """Each cell takes its depth from the tangent plane of the nearest surface point, if any is near."""
    depth, height, width = steps.shape
    nearest = np.full(steps.shape, np.float32(1e9))
    touched = False
    for p in range(len(points)):
        pz = points[p, 0] / 2 - 0.25 - corner[0]
        py = points[p, 1] / 2 - 0.25 - corner[1]
        px = points[p, 2] / 2 - 0.25 - corner[2]
        if not (-3.5 <= pz < depth + 2.5 and -3.5 <= py < height + 2.5 and -3.5 <= px < width + 2.5):
            continue
        cz = int(np.floor(pz + 0.5))
        cy = int(np.floor(py + 0.5))
        cx = int(np.floor(px + 0.5))
        touched = True
        for n in range(len(offsets)):
            z, y, x = cz + offsets[n, 0], cy + offsets[n, 1], cx + offsets[n, 2]
            if 0 <= z < depth and 0 <= y < height and 0 <= x < width:
                dz = pz - z
                dy = py - y
                dx = px - x
                squared = dz * dz + dy * dy + dx * dx
                if squared < nearest[z, y, x]:
                    nearest[z, y, x] = squared
                    below = 2 * (dz * normals[p, 0] + dy * normals[p, 1] + dx * normals[p, 2])
                    from_highest = min(below, tuned.DEEP_VOXELS) - tuned.HIGHEST_DEPTH_VOXELS
                    steps[z, y, x] = from_highest * _STEPS_PER_VOXEL + 0.5
    return touched


@cache
def _edge_profile(blur_voxels: float) -> Array:
    profile: Array = ndtr(DEPTHS / blur_voxels).astype(np.float32)
    profile[-1] = 1
    return profile


def subtract_from_sound(level: Array, roles: Array, depth: DepthMap, blur_voxels: float) -> float:
    """Turn normalised grey values into the deficit, in place. Return that of the darkest suspect cell."""
    flat = level.reshape(-1)
    steps = depth.steps.reshape(-1)
    profile = _edge_profile(blur_voxels)
    misfit = _by_depth(flat, roles.reshape(-1), depth, profile, absolute=False)
    return _subtract(level, roles, steps.reshape(level.shape), (profile - misfit).astype(np.float32))


def clutter_by_depth(smoothed: Array, roles: Array, depth: DepthMap) -> Array:
    """The scatter of sound voxels at each of `DEPTHS`. The last is that of deep metal, and the least."""
    zeros = np.zeros(len(DEPTHS), np.float32)
    scatter: Array = 1.253 * _by_depth(smoothed.reshape(-1), roles.reshape(-1), depth, zeros, absolute=True)
    return scatter.clip(scatter[-1])


def _by_depth(values: Array, roles: Array, depth: DepthMap, expected: Array, *, absolute: bool) -> Array:
    """The mean misfit of sound voxels at each depth, drawn to that of deep metal where they are few."""
    sums = np.zeros((2, 0 if depth.all_deep else _BINS))
    typical = _tally(values, roles, depth.steps.reshape(-1), expected, absolute, sums)
    if depth.all_deep:
        return np.full(len(DEPTHS), typical)
    totals, counts = sums @ _NEIGHBOURING_BINS
    weight = tuned.DEEP_METAL_WEIGHT_VOXELS
    means: Array = ((totals + weight * typical) / (counts + weight))[_BIN_OF_STEP]
    if absolute:
        means[-1] = typical
    return means


@kernel
def _tally(values: Array, roles: Array, steps: Array, expected: Array, absolute: bool, sums: Array) -> float:
    """Add up by depth if `sums` has room, and return the mean in deep metal with outliers clipped.

    That mean is summed in fixed point, since sums of integers may be vectorised.
    """
    deep = np.empty(len(values), np.int32)
    count = 0
    total = 0
    squares = 0
    deepest = expected[-1]
    for i in range(len(values)):
        misfit = abs(values[i]) if absolute else deepest - values[i]
        deep[i] = _fixed(misfit) if (roles[i] == SOUND) & (misfit <= _UNPLACED_AIR_DEFICIT) else _LEFT_OUT
    for i in range(len(values) if sums.size else 0):
        step = steps[i]
        if step < _DEEPEST_STEP and roles[i] == SOUND:
            misfit = abs(values[i]) if absolute else expected[step] - values[i]
            counted = step > _CLEAR_STEP and misfit <= _UNPLACED_AIR_DEFICIT
            deep[i] = _fixed(misfit) if counted else _LEFT_OUT
            if counted or step <= _CLEAR_STEP:
                sums[0, (step + _BIN // 2) // _BIN] += misfit
                sums[1, (step + _BIN // 2) // _BIN] += 1
    for i in range(len(deep)):
        value = deep[i] if deep[i] != _LEFT_OUT else 0
        count = count + (deep[i] != _LEFT_OUT)
        total = total + value
        squares = squares + value * value
    if count < tuned.FEWEST_SOUND_VOXELS:
        return 0.0
    centre = total / count
    reach = tuned.SOUND_CLIP_SIGMAS * np.sqrt(max(squares / count - centre * centre, 0.0))
    total = 0
    low = round(centre - reach)
    high = round(centre + reach)
    for i in range(len(deep)):
        total += min(max(deep[i], low), high) if deep[i] != _LEFT_OUT else 0
    return total / count / _FIXED_ONE


@kernel
def _fixed(misfit: np.float32) -> np.int32:
    return np.int32(np.rint(min(max(misfit, np.float32(-8)), np.float32(8)) * np.float32(_FIXED_ONE)))


@kernel
def _subtract(level: Array, roles: Array, steps: Array, sound: Array) -> float:
    depth, height, width = level.shape
    darkest = 0.0
    values = level.reshape(-1)
    role = roles.reshape(-1)
    step = steps.reshape(-1)
    for i in range(len(values)):
        unplaced_air = (role[i] == SOUND) & (step[i] > _CLEAR_STEP) & (values[i] < _UNPLACED_AIR_LEVEL)
        deficit = sound[step[i]] - values[i]
        values[i] = np.float32(0) if (step[i] == 0) | unplaced_air else deficit
    for z in range(0, depth, 2):
        for y in range(0, height, 2):
            for x in range(0, width, 2):
                if roles[z, y, x] == SUSPECT or roles[z, y, x] == UNSEEN:
                    total = 0.0
                    for corner in range(8):
                        at = (z + (corner >> 2), y + (corner >> 1 & 1), x + (corner & 1))
                        total += level[at] if roles[at] == SUSPECT else 0.0
                    darkest = max(darkest, total / 8)
    return darkest
