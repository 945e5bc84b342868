"""The second pass: suspect cells and surface points, from the half-resolution image, block by block."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    centres,
    kernel,
    normal_cdf,
    normal_quantile,
    stacked,
    tiles,
    to_keys,
    uint,
    unravelled,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey, cells_of
from porelife.segment.detection._crossings import RIM, surface_points
from porelife.segment.detection._envelope import GREY_STEPS, level_and_envelope

DARK = 1
VOID = 2
SEED = 4
MOUTH = 8
SPOT = 16
DEEP_SPOT = 32
CREASE = 64

_RING = np.array([step for step in np.indices((7, 7)).reshape(2, -1).T - RIM if 5 <= step @ step <= RIM**2])


@dataclass(frozen=True)
class DetectionThreshold:
    """How dark a cell must be, as a share of the contrast, to start a pore or to belong to one."""

    sensitivity: float = 1.0
    fixed_grey: float | None = None
    sigmas: float = tuned.LOWEST_SEED_SIGMAS

    def seed(self, noise: float) -> float:
        return max(self.sigmas * noise, tuned.SEED_FLOOR_SHARE) / self.sensitivity

    def false_calls(self, survey: Survey) -> float:
        """The most that Gaussian noise is expected to make, however its cells share it."""
        return float(_part_cells(survey) * normal_cdf(-self.sigmas / self.sensitivity))


def seed_sigmas(survey: Survey) -> float:
    """The threshold that gives the stated rate of false calls in this part."""
    return max(
        float(-normal_quantile(tuned.FALSE_CALLS_COUNT / _part_cells(survey))), tuned.LOWEST_SEED_SIGMAS
    )


def _part_cells(survey: Survey) -> int:
    return max(int(np.count_nonzero(survey.solid)), 1) * (survey.cell // 2) ** 3


@dataclass(frozen=True)
class Detection:
    """Sorted keys of suspect cells, and every crossing of the half level with the void cell beside it."""

    keys: Array
    flags: Array
    deficit: Array
    surface: Surface
    surface_keys: Array
    solid: Array  # eighths of a voxel of part, pores included, in each overview cell
    bright_keys: Array  # sorted, of cells that may be denser than the metal


def detect(survey: Survey, threshold: DetectionThreshold, engine: Engine) -> Detection:
    per_cell = survey.cell // 2
    boxes = tiles(survey.zones.shape, [max(1, size // survey.cell) for size in engine.block_shape])
    solid = np.empty(survey.zones.shape, np.uint16)
    shared = replace(survey.for_workers(), zones=survey.zones), threshold
    blocks = engine.map("Finding pores", _detect_block, shared, [box.scaled(per_cell) for box in boxes])

    def layers() -> Iterator[list[Array]]:
        for _, layer in groupby(zip(boxes, blocks, strict=True), lambda pair: pair[0].start[0]):
            found = []
            for box, block in layer:
                solid[box.slices] = block.solid
                found.append(block)
            yield _in_order(found, survey)

    keys, flags, deficit, surface_keys, bright_keys, *surface = stacked(layers())
    if (padding := survey.scan.overview.padding) is not None:
        np.multiply(solid, 1 - padding.astype(np.float32), out=solid, casting="unsafe")
    return Detection(keys, flags, deficit, Surface(*surface), surface_keys, solid, bright_keys)


def _in_order(layer: list[Detection], survey: Survey) -> list[Array]:
    """The columns of blocks that lie side by side. Sorting makes them the same for every block shape."""
    keys, flags, deficit, surface_keys, bright_keys = (
        np.concatenate([vars(block)[name] for block in layer])
        for name in ("keys", "flags", "deficit", "surface_keys", "bright_keys")
    )
    surface = Surface.joined([block.surface for block in layer])
    cells, points = np.argsort(keys, kind="stable"), np.argsort(surface_keys, kind="stable")
    if (padding := survey.scan.overview.padding) is not None:
        cells = cells[cells_of(padding, survey.cell, centres(keys[cells])) < tuned.PADDED_CELL_SHARE]
        points = points[cells_of(padding, survey.cell, surface.points[points]) < tuned.PADDED_CELL_SHARE]
    surface_keys = surface_keys[points] >> 3  # the low bits told apart a cell's six faces
    return [
        keys[cells],
        flags[cells],
        deficit[cells],
        surface_keys,
        np.sort(bright_keys),
        *surface[points].columns,
    ]


def _detect_block(shared: tuple[Survey, DetectionThreshold], cells: Box) -> Detection:
    survey, threshold = shared
    per_cell = survey.cell // 2
    core = cells.clipped(Box.whole(survey.scan.shape).coarsened(2))
    ringed = core.grown(RIM)
    level, envelope = level_and_envelope(survey, ringed)
    noise = resample(survey.noise, survey.cell, core)
    flags, deficit = np.zeros(core.shape, np.uint8), np.zeros(core.shape, np.uint8)
    # Summed over each overview cell along z and y. Along x that would keep the kernel from vectorising.
    solid = np.zeros((*cells.coarsened(per_cell).shape[:2], cells.shape[2]), np.float32)
    crossings = np.zeros(core.shape, np.uint8)
    _classify(
        level,
        envelope,
        noise,
        threshold.sensitivity,
        threshold.sigmas,
        per_cell.bit_length() - 1,
        flags,
        deficit,
        crossings,
        solid,
    )
    if threshold.fixed_grey is not None:
        cut = survey.normalised(np.broadcast_to(np.float32(threshold.fixed_grey), core.shape), core, 2)
        inner = core.within(ringed).slices
        flags[(flags == 0) & (level[inner] >= 0.5) & (level[inner] < cut)] = DARK | SEED | SPOT
    suspects = np.flatnonzero(flags != 0)
    indices = unravelled(suspects, core.shape)
    found = flags.reshape(-1)[suspects]
    _flag_shapes(level, indices, noise, float(threshold.sensitivity), found)
    own = level[core.within(ringed).slices]
    bright = unravelled(np.flatnonzero(level > 1 + tuned.BRIGHT_SEED_SHARE), ringed.shape) - RIM
    bright = bright[Box.whole(core.shape).holds(bright)]
    bright = bright[own[tuple(bright.T)] > 1 + threshold.sigmas * noise[tuple(bright.T)]]
    surface, surface_keys = surface_points(level, crossings, core)
    return Detection(
        to_keys(indices + core.start),
        found,
        deficit.reshape(-1)[suspects] / np.float32(GREY_STEPS),
        surface,
        surface_keys,
        np.rint(64 * sum(solid[..., x::per_cell] for x in range(per_cell))).astype(np.uint16),
        to_keys(bright + core.start),
    )


@kernel
def _is_air(level: float, envelope: int) -> bool:
    closed = envelope / GREY_STEPS
    return level < 0.5 and (closed < 0.5 or closed - level < tuned.ROUGHNESS_DIP_SHARE)


@kernel
def _grey_deficit(level: np.float32, closed: np.float32, sigma: np.float32) -> np.float32:
    """How much darker a cell is than sound metal, which near air is the closed image less its bias."""
    return min(closed - np.float32(tuned.CLOSING_BIAS_SIGMAS) * sigma, np.float32(1)) - level


@kernel
def _classify(
    level: Array,
    envelope: Array,
    noise: Array,
    sensitivity: float,
    seed_sigmas: float,
    shift: int,
    flags: Array,
    deficit: Array,
    crossings: Array,
    solid: Array,
) -> None:
    """Flag cells darker than both the metal level and the closed envelope. The images have a rim."""
    depth, height, width = flags.shape
    notable = np.empty(width, np.bool_)
    half = np.float32(0.5)
    one = np.float32(1)
    share = np.float32(1 / GREY_STEPS)
    ramp = np.float32(1 / tuned.PART_VOLUME_RAMP_SHARE)
    scale = np.float32(sensitivity)
    for z in range(depth):
        for y in range(height):
            k, j = z + RIM, y + RIM
            values = level[k, j, RIM:]
            steps = envelope[k, j, RIM:]
            sigmas = noise[z, y]
            before, after = level[k - 1, j, RIM:], level[k + 1, j, RIM:]
            above, below = level[k, j - 1, RIM:], level[k, j + 1, RIM:]
            left, right = level[k, j, RIM - 1 :], level[k, j, RIM + 1 :]
            totals = solid[z >> shift, y >> shift]
            for x in range(width):
                closed = np.float32(steps[x]) * share
                totals[x] += np.fmin(np.fmax(half + (closed - half) * ramp, np.float32(0)), one)
            for x in range(width):
                closed = np.float32(steps[x]) * share
                least = max(np.float32(tuned.GROW_SIGMAS) * sigmas[x], np.float32(tuned.GROW_FLOOR_SHARE))
                beside = max(max(before[x], after[x]), max(above[x], below[x]), max(left[x], right[x]))
                # At a sharp face, plain air lies right beside metal.
                notable[x] = ((closed >= np.float32(tuned.PLAIN_AIR_SHARE)) | (beside >= half)) & (
                    (values[x] < half) | (_grey_deficit(values[x], closed, sigmas[x]) * scale > least)
                )
            for x in range(width):
                if not notable[x]:
                    continue
                i = x + RIM
                value = values[x]
                sigma = sigmas[x]
                lack = _grey_deficit(value, np.float32(steps[x]) * share, sigma)
                flag = DARK
                sides = 0
                for side in range(6):
                    step = 2 * (side % 2) - 1
                    c = k + step * (side // 2 == 0)
                    b = j + step * (side // 2 == 1)
                    a = i + step * (side // 2 == 2)
                    if value < 0.5 <= level[c, b, a]:
                        sides |= 1 << side
                    if value < 0.5 and _is_air(level[c, b, a], envelope[c, b, a]):
                        flag |= MOUTH
                crossings[z, y, x] = sides
                if _is_air(value, envelope[k, j, i]):
                    continue
                if value < 0.5:
                    flag |= VOID | SEED
                if lack * sensitivity > max(seed_sigmas * sigma, tuned.SEED_FLOOR_SHARE):
                    flag |= SEED
                flags[z, y, x] = flag
                capped = min(max(np.float64(lack), np.float64(0)), np.float64(tuned.DEFICIT_CAP_SHARE))
                deficit[z, y, x] = capped * GREY_STEPS


@kernel
def _flag_shapes(level: Array, cells: Array, noise: Array, sensitivity: float, flags: Array) -> None:
    """Flag the dim seeds that are darker than a whole ring around them, or than both their sides.

    A pore, or the tip of a pit, is ringed by brighter metal in some plane. An edge or the foot of a fillet
    is not. A tight crack has brighter sides along some axis.
    """
    flat = level.reshape(-1)
    strides = (level.shape[1] * level.shape[2], level.shape[2], 1)
    for n in range(len(flags)):
        if flags[n] & (SEED | VOID) != SEED:
            continue
        z, y, x = cells[n, 0], cells[n, 1], cells[n, 2]
        at = (z + RIM) * strides[0] + (y + RIM) * strides[1] + x + RIM
        ring = sides = -np.inf
        for axis in range(3):
            sides = max(sides, min(flat[uint(at - 2 * strides[axis])], flat[uint(at + 2 * strides[axis])]))
            first, second, lowest = strides[(axis + 1) % 3], strides[(axis + 2) % 3], np.inf
            for step in range(len(_RING)):
                lowest = min(lowest, flat[uint(at + _RING[step, 0] * first + _RING[step, 1] * second)])
            ring = max(ring, lowest)
        prominence, crease = (ring - flat[at]) * sensitivity, (sides - flat[at]) * sensitivity
        if prominence > max(tuned.SPOT_SIGMAS * noise[z, y, x], tuned.SEED_FLOOR_SHARE):
            flags[n] |= SPOT | DEEP_SPOT * (prominence > tuned.DEEP_SPOT_SHARE)
        if crease > max(tuned.VALLEY_SIGMAS * noise[z, y, x], tuned.VALLEY_FLOOR_SHARE):
            flags[n] |= CREASE
