"""Outlining a candidate by its own depth, in an image from which most of the blur is taken out."""

from typing import NamedTuple

import numpy as np

from porelife._core import Array, gaussian_taps, kernel, sweep_filter, uint
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import ball_offsets
from porelife.segment.sizing._deficit import at_depths, edge_profile, misfit_by_depth, subtract_from_sound
from porelife.segment.sizing._roles import NEAR, OWN, SUSPECT

_SMOOTHING_VOXELS = (tuned.CLEAR_SMOOTHING_VOXELS, tuned.FAIR_SMOOTHING_VOXELS, tuned.NOISY_SMOOTHING_VOXELS)


class ContrastRules(NamedTuple):
    """What is the same for every crop of a scan. The tuples are for a clear, a fair and a noisy pore."""

    voxel_noise: float
    typical_noise: float
    grey_step: float
    sensitivity: float
    profile: Array  # of sound metal, by depth
    halo: Array  # offsets that the blur reaches
    spreads: tuple[float, ...]  # the blur of the smoothed image
    smoothing_taps: tuple[Array, ...]
    spread_taps: tuple[Array, ...]

    @classmethod
    def of(
        cls,
        voxel_noise: float,
        typical_noise: float,
        grey_step: float,
        blur_voxels: float,
        sensitivity: float,
    ) -> "ContrastRules":
        spreads = tuple(float(np.hypot(blur_voxels, each)) for each in _SMOOTHING_VOXELS)
        return cls(
            float(voxel_noise),
            float(typical_noise),
            float(grey_step),
            float(sensitivity),
            edge_profile(blur_voxels),
            ball_offsets(round(tuned.HALO_BLURS * blur_voxels + tuned.HALO_MARGIN_VOXELS, 1)),
            spreads,
            tuple(map(gaussian_taps, _SMOOTHING_VOXELS)),
            tuple(gaussian_taps(round(each, 2)) for each in spreads),
        )


@kernel
def outline_by_contrast(
    level: Array,
    roles: Array,
    depths: Array,
    is_near: bool,
    is_distinct: bool,
    rules: ContrastRules,
    peaks: Array,
    extent: Array,
) -> tuple[int, Array, Array, Array, float, float]:
    """`level` becomes the deficit, `peaks` gets that of each label, and `extent` the box of them all.

    Returns the number of labels, the labels, a field that is positive within them, the image over half its
    local depth, and the blur and the noise of that image.
    """
    role, steps = roles.reshape(-1), depths.reshape(-1)
    by_depth = misfit_by_depth(level.reshape(-1), role, steps, is_near, rules.profile, False)
    sound = np.empty_like(rules.profile)
    for step in range(len(sound)):
        sound[step] = rules.profile[step] - by_depth[step]
    sigmas = subtract_from_sound(level, roles, steps, at_depths(sound, steps, is_near)) / max(
        rules.voxel_noise, 1e-3
    )
    # No more smoothing than the noise demands, so that thin flaws keep their contrast.
    grade = 0 if sigmas > tuned.CLEAR_PORE_SIGMAS else 1 if sigmas > tuned.FAIR_PORE_SIGMAS else 2
    summed, largest = False, True
    smoothed = sweep_filter(level, rules.smoothing_taps[grade], summed)
    deepest = _deepest(smoothed.reshape(-1), role)
    by_depth = misfit_by_depth(smoothed.reshape(-1), role, steps, is_near, rules.profile, True)
    scatter = 1.253 * by_depth[-1] or rules.typical_noise  # where there are too few sound voxels to tell
    floor, needed = _levels(by_depth, scatter, deepest, is_distinct, rules.grey_step, rules.sensitivity)
    raised, field = smoothed, sweep_filter(smoothed, rules.spread_taps[grade], summed)
    window = np.ones(2 * int(tuned.LOCAL_DEPTH_REACH_BLURS * rules.spreads[grade] + 1) + 1, np.float32)
    if deepest < tuned.PEDESTAL_PORE_SHARE:
        raised = _negated(sweep_filter(_negated(smoothed), window, largest))
        raised = sweep_filter(raised, window, largest)
        _take_off_pedestal(smoothed.reshape(-1), raised.reshape(-1), field.reshape(-1))
    half_depth = sweep_filter(raised, window, largest)
    _sharpen(raised.reshape(-1), field.reshape(-1), half_depth.reshape(-1), at_depths(floor, steps, is_near))
    labels = np.zeros(level.shape, np.int32)
    count = _label(field, smoothed, raised, roles, depths, needed, labels, peaks, extent)
    return count, labels, field, half_depth, rules.spreads[grade], scatter


@kernel
def _levels(
    misfits: Array, scatter: float, deepest: float, is_distinct: bool, grey_step: float, sensitivity: float
) -> tuple[Array, Array]:
    """By depth, the least deficit of an outline, and the one that a pore needs to start."""
    faintest = max(
        tuned.OUTLINE_FLOOR_SHARE,
        tuned.OUTLINE_FLOOR_OF_PEAK_SHARE * deepest,
        tuned.OUTLINE_FLOOR_GREYS * grey_step,
    )
    faintest_seed = max(tuned.OUTLINE_SEED_FLOOR_SHARE, tuned.FAINTEST_PORE_GREYS * grey_step)
    # The candidate's darkest spot has stood out once already, so a cluttered surface must not hide it.
    spot = (tuned.DISTINCT_SPOT_SEED_SHARE if is_distinct else 1.0) * tuned.DEEP_SPOT_SHARE
    floor, needed = np.empty(len(misfits), np.float32), np.empty(len(misfits))
    for step in range(len(misfits)):
        clutter = max(1.253 * misfits[step], scatter)
        floor[step] = max(
            min(tuned.OUTLINE_FLOOR_SIGMAS * clutter, tuned.OUTLINE_FLOOR_CAP_SHARE * deepest), faintest
        )
        seed = max(tuned.OUTLINE_SEED_SIGMAS * clutter, faintest_seed)
        needed[step] = min(seed, max(spot, tuned.OUTLINE_SEED_CAP_SHARE * deepest)) / sensitivity
    return floor, needed


@kernel
def _negated(values: Array) -> Array:
    negated = np.empty_like(values)
    source, target = values.reshape(-1), negated.reshape(-1)
    for i in range(len(source)):
        target[i] = -source[i]
    return negated


@kernel
def _take_off_pedestal(smoothed: Array, opened: Array, reblurred: Array) -> None:
    """A faint pore may stand on shading. `opened` becomes the image without that."""
    for i in range(len(smoothed)):
        fading = tuned.PEDESTAL_FADE_RATIO * (tuned.PEDESTAL_SHARE - opened[i])
        pedestal = max(min(opened[i], fading), 0.0)
        opened[i] = smoothed[i] - pedestal
        reblurred[i] -= pedestal


@kernel
def _deepest(smoothed: Array, roles: Array) -> float:
    bits = smoothed.view(np.int32)  # positive floats are ordered as their bits are, and that vectorises
    largest = np.zeros(1, np.int32)
    most = np.int32(0)
    for i in range(len(bits)):
        most = max(most, np.int32(bits[i] * (roles[i] >= OWN)))
    largest[0] = most
    deepest: float = largest.view(np.float32)[0]
    return deepest


@kernel
def _sharpen(smoothed: Array, reblurred: Array, local_depth: Array, floor: Array) -> None:
    """Overwrite `reblurred` with the outline's field, and `local_depth` with the image over half of it."""
    for i in range(len(smoothed)):
        sharpened = smoothed[i] + smoothed[i] - reblurred[i]
        least = floor[i]
        level = max(np.float32(tuned.OUTLINE_LEVEL_SHARE) * local_depth[i], least)
        # Sharpening also lifts noise that neighbouring voxels share, so the plain image must agree.
        reblurred[i] = min(sharpened - level, smoothed[i] - np.float32(tuned.UNSHARPENED_FLOOR_SHARE) * least)
        local_depth[i] = sharpened / max(np.float32(0.5) * local_depth[i], least)


@kernel
def _label(
    field: Array,
    smoothed: Array,
    raised: Array,
    roles: Array,
    steps: Array,
    needed: Array,
    labels: Array,
    peaks: Array,
    extent: Array,
) -> int:
    """Flood the positive field, 26-connected, from each suspect voxel that is dark enough."""
    height, width = field.shape[1:]
    positive = field.reshape(-1)
    role = roles.reshape(-1)
    label = labels.reshape(-1)
    plain = smoothed.reshape(-1)
    above = raised.reshape(-1)
    step = steps.reshape(-1)
    stack = np.empty(len(label), np.int32)
    count = 0
    edge = height * width + width + 1
    free = np.zeros(len(label) // 8 * 8 + 8, np.bool_)
    eights = free.view(np.uint64)
    for i in range(uint(edge), uint(len(label) - edge)):
        free[i] = (positive[i] > 0) & (role[i] >= NEAR)
    for axis in range(3):
        extent[0, axis], extent[1, axis] = field.shape[axis], 0
    seed = -1
    while seed + 1 < len(label):
        seed += 1
        if not eights[uint(seed >> 3)]:
            seed |= 7
            continue
        if not free[uint(seed)] or role[seed] != SUSPECT or above[seed] <= needed[step[seed]]:
            continue
        count += 1
        free[seed] = False
        stack[0] = seed
        waiting = 1
        peaks[count - 1] = plain[seed]
        while waiting:  # each turn takes a whole run along x, and queues one voxel of each run beside it
            waiting -= 1
            first = last = np.int64(stack[waiting])
            while free[uint(first - 1)]:
                first -= 1
            while free[uint(last + 1)]:
                last += 1
            for at in range(uint(first), uint(last + 1)):
                free[at] = False
                label[at] = count
                peaks[count - 1] = max(peaks[count - 1], plain[at])
            place = (first // (height * width), first // width % height, first % width)
            for axis in range(3):
                extent[0, axis] = min(extent[0, axis], place[axis])
                extent[1, axis] = max(extent[1, axis], place[axis] + 1 + (last - first) * (axis == 2))
            for row in range(9):
                shift = (row // 3 - 1) * height * width + (row % 3 - 1) * width
                before = False
                for at in range(uint(first + shift - 1), uint(last + shift + 2)):
                    begins = free[at] and not before
                    before = free[at]
                    if begins:
                        free[at] = False
                        stack[waiting] = at
                        waiting += 1
    return count
