"""Outlining a candidate by its own depth, in an image from which most of the blur is taken out."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, kernel, local_maximum, smooth, uint
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import ball_offsets
from porelife.segment.background import Survey
from porelife.segment.sizing._deficit import DepthMap, clutter_by_depth, subtract_from_sound
from porelife.segment.sizing._roles import NEAR, OWN, SUSPECT


@dataclass(frozen=True)
class ContrastOutline:
    """`field` is positive within the labels. `half_depth` is the image over half its local depth."""

    labels: Array
    field: Array
    deficit: Array
    half_depth: Array
    peaks: Array
    spread: float
    scatter: float


def outline_by_contrast(
    level: Array,
    roles: Array,
    depth: DepthMap,
    survey: Survey,
    blur_voxels: float,
    sensitivity: float,
    distinct: bool,
) -> ContrastOutline | None:
    darkest = subtract_from_sound(level, roles, depth, blur_voxels)
    smoothing = _smoothing_voxels(darkest / max(survey.voxel_noise, 1e-3))
    spread = (blur_voxels**2 + smoothing**2) ** 0.5
    smoothed = smooth(level, smoothing)
    reach = int(tuned.LOCAL_DEPTH_REACH_BLURS * spread + 1)
    deepest = _deepest(smoothed.reshape(-1), roles.reshape(-1))
    clutter = clutter_by_depth(smoothed, roles, depth)
    if not clutter[-1]:  # too few sound voxels to tell
        clutter = np.maximum(clutter, survey.typical_noise)
    faintest = max(
        tuned.OUTLINE_FLOOR_SHARE,
        tuned.OUTLINE_FLOOR_OF_PEAK_SHARE * deepest,
        tuned.OUTLINE_FLOOR_GREYS * survey.grey_step,
    )
    floor = np.maximum(tuned.OUTLINE_FLOOR_SIGMAS * clutter, faintest)
    floor = np.minimum(floor, max(faintest, tuned.OUTLINE_FLOOR_CAP_SHARE * deepest))
    faintest_seed = max(tuned.OUTLINE_SEED_FLOOR_SHARE, tuned.FAINTEST_PORE_GREYS * survey.grey_step)
    needed = np.maximum(tuned.OUTLINE_SEED_SIGMAS * clutter, faintest_seed)
    # The candidate's darkest spot has stood out once already, so a cluttered surface must not hide it.
    spot = (tuned.DISTINCT_SPOT_SEED_SHARE if distinct else 1) * tuned.DEEP_SPOT_SHARE
    needed = np.minimum(needed, max(spot, tuned.OUTLINE_SEED_CAP_SHARE * deepest)) / sensitivity
    raised = smoothed
    reblurred = smooth(smoothed, round(spread, 2))
    if deepest < tuned.PEDESTAL_PORE_SHARE:
        pedestal = np.maximum(local_maximum(-local_maximum(-smoothed, reach), reach), 0)
        fading = np.maximum(tuned.PEDESTAL_FADE_RATIO * (tuned.PEDESTAL_SHARE - pedestal), 0)
        pedestal = np.minimum(pedestal, fading)
        raised, reblurred = smoothed - pedestal, reblurred - pedestal
    half_depth = local_maximum(raised, reach)
    labels = np.zeros(level.shape, np.int32)
    peaks = np.empty(level.size // 4, np.float32)
    _sharpen(
        raised.reshape(-1),
        reblurred.reshape(-1),
        half_depth.reshape(-1),
        depth.steps.reshape(-1),
        floor.astype(np.float32),
    )
    field = reblurred
    count = _label(field, smoothed, raised, roles, depth.steps, needed, labels, peaks)
    return (
        ContrastOutline(
            labels, field, level, half_depth, peaks[:count].astype(float), spread, float(clutter[-1])
        )
        if count
        else None
    )


def _smoothing_voxels(darkest_sigmas: float) -> float:
    """No more than the noise demands, so that thin flaws keep their contrast."""
    if darkest_sigmas > tuned.CLEAR_PORE_SIGMAS:
        return tuned.CLEAR_SMOOTHING_VOXELS
    if darkest_sigmas > tuned.FAIR_PORE_SIGMAS:
        return tuned.FAIR_SMOOTHING_VOXELS
    return tuned.NOISY_SMOOTHING_VOXELS


@kernel
def _deepest(smoothed: Array, roles: Array) -> float:
    deepest = 0.0
    for i in range(len(smoothed)):
        if smoothed[i] > deepest and roles[i] >= OWN:
            deepest = smoothed[i]
    return deepest


@kernel
def _sharpen(smoothed: Array, reblurred: Array, local_depth: Array, steps: Array, floor: Array) -> None:
    """Overwrite `reblurred` with the outline's field, and `local_depth` with the image over half of it."""
    for i in range(len(smoothed)):
        sharpened = smoothed[i] + smoothed[i] - reblurred[i]
        least = floor[steps[i]]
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
    free = np.zeros(len(label), np.bool_)
    for i in range(uint(edge), uint(len(label) - edge)):
        free[i] = (positive[i] > 0) & (role[i] >= NEAR)
    for seed in range(uint(edge), uint(len(label) - edge)):
        if not free[seed] or role[seed] != SUSPECT or above[seed] <= needed[step[seed]]:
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


def halo_sums(found: ContrastOutline, roles: Array, core: Array, blur_voxels: float) -> Array:
    """Per label, within `core`: the summed deficit, and the volume within half the depth.

    Both take in the voxels that blur has reached around it.
    """
    sums = np.zeros((len(found.peaks), 2))
    offsets = ball_offsets(round(tuned.HALO_BLURS * blur_voxels + tuned.HALO_MARGIN_VOXELS, 1))
    _sum_halos(
        found.labels,
        found.field,
        found.deficit,
        found.half_depth,
        roles,
        core,
        offsets,
        2 * found.spread,
        sums,
    )
    return sums


@kernel
def _sum_halos(
    labels: Array,
    field: Array,
    deficit: Array,
    half_depth: Array,
    roles: Array,
    core: Array,
    offsets: Array,
    slope: float,
    sums: Array,
) -> None:
    depth, height, width = labels.shape
    claims = np.full(labels.shape, 1 << 30, np.int32)  # squared distance in the high bits, label in the low
    label_at = labels.reshape(-1)
    claim_at = claims.reshape(-1)
    reach = offsets[-1, 0]
    shifts, distances = np.empty(len(offsets), np.int64), np.empty(len(offsets), np.int32)
    for n in range(len(offsets)):
        shifts[n] = (offsets[n, 0] * height + offsets[n, 1]) * width + offsets[n, 2]
        distances[n] = offsets[n, 3] << 20
    for z in range(1, depth - 1):
        for y in range(1, height - 1):
            for x in range(1, width - 1):
                at = (z * height + y) * width + x
                label = label_at[uint(at)]
                if not label:
                    continue
                claim_at[uint(at)] = label
                within = True
                for step in (1, width, height * width):
                    within &= (label_at[uint(at - step)] != 0) & (label_at[uint(at + step)] != 0)
                if within:
                    continue
                clear = min(z, y, x, depth - 1 - z, height - 1 - y, width - 1 - x) >= reach
                for n in range(len(offsets)):
                    if clear or (
                        0 <= z + offsets[n, 0] < depth
                        and 0 <= y + offsets[n, 1] < height
                        and 0 <= x + offsets[n, 2] < width
                    ):
                        beside = uint(at + shifts[n])
                        claim_at[beside] = min(claim_at[beside], np.int32(distances[n] + label))
    for z in range(uint(core[0, 0]), uint(core[1, 0])):
        for y in range(uint(core[0, 1]), uint(core[1, 1])):
            for x in range(uint(core[0, 2]), uint(core[1, 2])):
                claim = claims[z, y, x]
                if claim < 1 << 30 and roles[z, y, x] >= OWN:
                    powder = labels[z, y, x] and field[z, y, x] <= 0
                    sums[(claim & 0xFFFFF) - 1, 0] += deficit[z, y, x]
                    sums[(claim & 0xFFFFF) - 1, 1] += (
                        1.0 if powder else min(max(0.5 + slope * (half_depth[z, y, x] - 1), 0.0), 1.0)
                    )
