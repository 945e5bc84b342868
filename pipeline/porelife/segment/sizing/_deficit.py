"""A crop's grey deficit: what sound metal would show there, less what the scan shows.

Near the surface, sound metal is whatever the voxels at the same depth around the pore show.
"""

import numpy as np

from porelife._core import Array, kernel, normal_cdf, uint
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample_into
from porelife.segment.sizing._roles import SOUND, SUSPECT, UNSEEN

_STEPS_PER_VOXEL = 16  # depths are bytes, counted down from the highest
_DEEPEST_STEP = int((tuned.DEEP_VOXELS - tuned.HIGHEST_DEPTH_VOXELS) * _STEPS_PER_VOXEL)
DEPTHS = tuned.HIGHEST_DEPTH_VOXELS + np.arange(_DEEPEST_STEP + 1) / _STEPS_PER_VOXEL
_BIN = 8  # steps
_BINS = _DEEPEST_STEP // _BIN + 1
_NEIGHBOURING_BINS = np.exp(
    -0.5 * np.square(np.subtract.outer(DEPTHS[::_BIN], DEPTHS[::_BIN]) / tuned.DEPTH_POOLING_VOXELS)
)
_REACH = int(tuned.DEEP_VOXELS / 2 + 0.5)  # in cells; and along x, for each row of that ball:
_ROOM = (tuned.DEEP_VOXELS / 2 + 0.5) ** 2 - np.square(np.indices((_REACH + 1,) * 2)).sum(axis=0)
_HALF_WIDTHS = np.where(_ROOM < 0, -1, np.sqrt(_ROOM.clip(0))).astype(np.int64)
_CLEAR_STEP = int((tuned.CLEAR_OF_SURFACE_VOXELS - tuned.HIGHEST_DEPTH_VOXELS) * _STEPS_PER_VOXEL)
_UNPLACED_AIR_DEFICIT = np.float32(tuned.UNPLACED_AIR_DEFICIT_SHARE)
_UNPLACED_AIR_LEVEL = np.float32(tuned.UNPLACED_AIR_LEVEL_SHARE)
_FIXED_ONE = 1 << 16
_LEFT_OUT = -(1 << 30)


@kernel
def depth_below(surface: Array, corner: Array, steps: Array) -> bool:
    """Fill `steps` with each voxel's depth as an index into `DEPTHS`, and say whether the surface is near.

    `surface` has rows of a point and its normal. Each cell takes the tangent plane of the nearest.
    """
    depth, height, width = steps.shape[0] // 2, steps.shape[1] // 2, steps.shape[2] // 2
    nearest, coarse = (
        np.empty((depth, height, width), np.float32),
        np.empty((depth, height, width), np.float32),
    )
    is_near = False
    for p in range(len(surface)):
        pz = (surface[p, 0] - corner[0]) / 2 - 0.25
        py = (surface[p, 1] - corner[1]) / 2 - 0.25
        px = (surface[p, 2] - corner[2]) / 2 - 0.25
        if not (-3.5 <= pz < depth + 2.5 and -3.5 <= py < height + 2.5 and -3.5 <= px < width + 2.5):
            continue
        if not is_near:
            nearest.fill(1e9)
            is_near = True
        cz, cy, cx = int(np.floor(pz + 0.5)), int(np.floor(py + 0.5)), int(np.floor(px + 0.5))
        for z in range(max(cz - _REACH, 0), min(cz + _REACH + 1, depth)):
            for y in range(max(cy - _REACH, 0), min(cy + _REACH + 1, height)):
                half = _HALF_WIDTHS[abs(z - cz), abs(y - cy)]
                aside = (pz - z) ** 2 + (py - y) ** 2
                for x in range(max(cx - half, 0), min(cx + half + 1, width)):
                    at = uint(z), uint(y), uint(x)
                    if aside + (px - x) ** 2 < nearest[at]:
                        nearest[at], coarse[at] = aside + (px - x) ** 2, p
    if not is_near:
        steps.fill(_DEEPEST_STEP)
        return False
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                below = tuned.DEEP_VOXELS
                if nearest[z, y, x] < 1e9:
                    p = int(coarse[z, y, x])
                    below = (surface[p, 0] - corner[0] - 2 * z - 0.5) * surface[p, 3]
                    below += (surface[p, 1] - corner[1] - 2 * y - 0.5) * surface[p, 4]
                    below += (surface[p, 2] - corner[2] - 2 * x - 0.5) * surface[p, 5]
                from_highest = min(below, tuned.DEEP_VOXELS) - tuned.HIGHEST_DEPTH_VOXELS
                coarse[z, y, x] = from_highest * _STEPS_PER_VOXEL + 0.5
    fine = np.empty(steps.shape, np.float32)
    resample_into(coarse, 2, 0, 0, 0, fine)
    values, step = fine.reshape(-1), steps.reshape(-1)
    for i in range(len(step)):
        step[i] = np.uint8(max(values[i], np.float32(0)))
    return True


@kernel
def at_depths(by_depth: Array, steps: Array, is_near: bool) -> Array:
    """The value for each voxel."""
    values = np.empty(len(steps), np.float32)
    values.fill(by_depth[-1])
    for i in range(len(steps) if is_near else 0):
        values[i] = by_depth[steps[i]]
    return values


def edge_profile(blur_voxels: float) -> Array:
    profile: Array = normal_cdf(DEPTHS / blur_voxels).astype(np.float32)
    profile[-1] = 1
    return profile


@kernel
def misfit_by_depth(
    values: Array, roles: Array, steps: Array, is_near: bool, expected: Array, absolute: bool
) -> Array:
    """The mean misfit of sound voxels at each depth, drawn to that of deep metal where they are few."""
    sums = np.zeros((2, _BINS if is_near else 0))
    typical = _tally(values, roles, steps, expected, absolute, sums)
    means = np.empty(_DEEPEST_STEP + 1)
    means.fill(typical)
    for own in range(sums.shape[1]):
        total, count = tuned.DEEP_METAL_WEIGHT_VOXELS * typical, 1.0 * tuned.DEEP_METAL_WEIGHT_VOXELS
        for other in range(_BINS):
            total += sums[0, other] * _NEIGHBOURING_BINS[own, other]
            count += sums[1, other] * _NEIGHBOURING_BINS[own, other]
        for step in range(max(own * _BIN - _BIN // 2, 0), min(own * _BIN + _BIN // 2, len(means) - absolute)):
            means[step] = total / count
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
def subtract_from_sound(level: Array, roles: Array, steps: Array, sound: Array) -> float:
    """Turn normalised grey values into the deficit, in place. Return that of the darkest suspect cell."""
    depth, height, width = level.shape
    darkest = 0.0
    values = level.reshape(-1)
    role = roles.reshape(-1)
    for i in range(len(values)):
        unplaced_air = (role[i] == SOUND) & (steps[i] > _CLEAR_STEP) & (values[i] < _UNPLACED_AIR_LEVEL)
        deficit = sound[i] - values[i]
        values[i] = np.float32(0) if (steps[i] == 0) | unplaced_air else deficit
    for z in range(0, depth, 2):
        for y in range(0, height, 2):
            for x in range(0, width, 2):
                at = (z * height + y) * width + x
                if role[uint(at)] == SUSPECT or role[uint(at)] == UNSEEN:
                    total = 0.0
                    for corner in range(8):
                        voxel = uint(at + ((corner >> 2) * height + (corner >> 1 & 1)) * width + (corner & 1))
                        total += values[voxel] if role[voxel] == SUSPECT else 0.0
                    darkest = max(darkest, total / 8)
    return darkest
