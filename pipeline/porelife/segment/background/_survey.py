"""What the overview tells about a scan: where air is, the local grey levels, and the noise."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from porelife._core import Array, Box, Engine, InputError, slabs
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import rescale
from porelife.segment._morphology import dilate, erode
from porelife.segment._pieces import Pieces
from porelife.segment.background._faint_pores import drop_large_faint_pores
from porelife.segment.background._noise import noise_pattern, sample_noise
from porelife.segment.background._overview import Overview, UnpaddedScan
from porelife.segment.background._samples import nodes_of
from porelife.segment.background._shading import (
    fit_shading,
    local_mean,
    residual,
)

INSIDE = 0
NEAR_AIR = 1
CAVITY = 2


@dataclass(frozen=True)
class Survey:
    """Grey levels on nodes of twice the overview's cell, and zones on its cells."""

    scan: UnpaddedScan
    metal: Array
    contrast: Array
    noise: Array  # of the half-resolution image, as a share of the contrast
    voxel_noise: float  # of single voxels, as a share of the typical contrast
    typical_noise: float
    high_noise: float  # which little of the metal exceeds
    cupping: float  # by how much the level of the metal varies, as a share of the typical contrast
    grey_step: float  # one grey level of an integer scan, as a share of the typical contrast
    typical_metal: float
    typical_contrast: float
    otsu: float
    solid: Array
    zones: Array
    has_air: bool
    bores: list[Array]  # centres, in voxels, of open spaces that only run from one face to the opposite

    @property
    def only_bores(self) -> bool:
        """Whether metal runs along all twelve edges of the frame, so that any air is within the part."""
        return all(
            np.moveaxis(self.solid, axis, 0)[:, [0, 0, -1, -1], [0, -1, 0, -1]].all() for axis in range(3)
        )

    @property
    def cell(self) -> int:
        return self.scan.overview.cell

    def for_workers(self) -> "Survey":
        """Without the cells that reading and normalising voxels do not need, and that are slow to send."""
        overview, nothing = self.scan.overview, np.zeros((0, 0, 0), bool)
        means = nothing if overview.padding is None else overview.means
        return replace(
            self,
            scan=replace(self.scan, overview=replace(overview, means=means, constant=nothing)),
            solid=nothing,
            zones=nothing,
        )

    def normalised(self, grey: Array, box: Box, step: int, *, in_place: bool = False) -> Array:
        """Grey values sampled every `step` voxels, rescaled so that local air is 0 and local metal 1."""
        factor = 2 * self.cell // step
        level = grey if in_place else np.array(grey, np.float32, order="C")
        for slab in slabs(box, 16):
            rescale(
                level[slab.start[0] - box.start[0] : slab.stop[0] - box.start[0]],
                self.metal,
                self.contrast,
                factor,
                np.array(slab.start),
            )
        return level


def survey_scan(scan: UnpaddedScan, engine: Engine) -> Survey:
    overview = scan.overview
    means = overview.means
    if np.ptp(means[0]) == 0 and np.ptp(means) == 0:
        raise InputError(f"it is blank: every voxel is {means.flat[0]:g}. Check the export from the scanner.")
    cell_noise = _cell_noise(means)
    threshold = overview.otsu
    solid = overview.is_bright
    # Dense pores would pass for noise from cell to cell. They skew the cells, which noise does not.
    sample = means[:: 1 + means.size // 500_000].astype(float)
    sample -= sample.mean()
    skewed = np.mean(sample * sample * sample) < tuned.POROUS_SKEWNESS_RATIO * sample.std() ** 3
    cell_noise = min(cell_noise, (1 if skewed else tuned.CELL_OVER_VOXEL_NOISE_RATIO) * _finest_noise(scan))
    contrast = _step_contrast(means, solid, cell_noise)
    two_phases = contrast is not None
    if contrast is None:
        solid = np.ones(means.shape, bool)
        contrast = float(np.percentile(means, tuned.ONE_PHASE_METAL_PERCENTILE) - means.min())
    (zones, clear_air, air, bores), (inner, is_thick, metal) = engine.together(
        "Surveying",
        partial(_survey_air, overview, solid),
        partial(_survey_metal, overview, solid, contrast, cell_noise),
    )
    typical_metal = _median_grey(means, inner)
    calm = inner & erode(solid, tuned.NOISE_INSET_CELLS)
    if np.count_nonzero(calm) <= tuned.NOISE_INSET_KEPT_SHARE * np.count_nonzero(inner):
        calm = inner
    (half_noise, voxel_noise), pattern = engine.together(
        "Surveying",
        partial(sample_noise, scan, metal, calm),
        partial(noise_pattern, overview, metal, inner, calm, is_thick, cell_noise),
    )
    if air is not None:
        contrast = typical_metal - _median_grey(means, clear_air)
        local_contrast = np.maximum(metal - air, np.float32(tuned.LOCAL_CONTRAST_FLOOR_SHARE * contrast))
    else:
        # With no air in view the darkest pore stands in for it, but noise must never reach half-way.
        sigmas = (
            tuned.TWO_PHASE_CONTRAST_FLOOR_SIGMAS if two_phases else tuned.ONE_PHASE_CONTRAST_FLOOR_SIGMAS
        )
        floor = sigmas * half_noise
        contrast = max(
            float(-residual(means, metal, Box.whole(means.shape)).min()), floor, 1e-6 * abs(typical_metal)
        )
        local_contrast = np.full(metal.shape, contrast, np.float32)
    noise = pattern * np.float32(half_noise) / local_contrast
    in_metal, in_skin = (nodes_of(each, 7) for each in (inner, inner & ~calm))
    # The skin is little of a thick part, but holds its worst defects.
    high_noise = max(
        float(np.percentile(noise[nodes], tuned.HIGH_NOISE_PERCENTILE))
        for nodes in (in_metal, in_skin)
        if len(nodes[0])
    )
    return Survey(
        scan=replace(scan, overview=replace(overview, grain=overview.grain[:0].copy())),  # to free it
        metal=metal,
        contrast=local_contrast,
        noise=noise,
        voxel_noise=voxel_noise / contrast,
        typical_noise=half_noise / contrast,
        high_noise=max(high_noise, tuned.LIMIT_NOISE_RATIO * half_noise / contrast),
        cupping=float(np.ptp(np.percentile(metal[in_metal], tuned.CUPPING_PERCENTILES))) / contrast,
        grey_step=1 / contrast if overview.integer else 0.0,
        typical_metal=typical_metal,
        typical_contrast=contrast,
        otsu=threshold,
        solid=solid,
        zones=zones,
        has_air=air is not None,
        bores=bores,
    )


def _survey_air(overview: Overview, solid: Array) -> tuple[Array, Array | None, Array | None, list[Array]]:
    """The zones, the cells of clear open air and its local level if there is any, and the bores."""
    zones, exterior, bores = _zones(solid, overview.cell)
    if exterior is None:
        return zones, None, None, bores
    clear = exterior > dilate(solid, 1)
    if not clear.any():
        clear = exterior & (overview.means <= np.median(overview.means[exterior]))
    return zones, clear, local_mean(overview.means, clear, tuned.AIR_SMOOTHING_NODES), bores


def _survey_metal(
    overview: Overview, solid: Array, contrast: float, cell_noise: float
) -> tuple[Array, bool, Array]:
    """The cells of sound metal, whether all of them are clear of edges, and its local level."""
    core = erode(solid, 1)
    inner = _inner_cells(overview, solid, core)
    # Denser matter would lift the fit, and the metal around it would then pass for a pore.
    sample = overview.means[::3, ::3, ::3][inner[::3, ::3, ::3]]
    brightest = np.percentile(sample, tuned.BRIGHT_METAL_PERCENTILE) if len(sample) else np.inf
    if overview.means.max() > (densest := brightest + tuned.DENSE_CELL_SHARE * contrast):
        clear = inner & ~dilate(overview.means > densest, 1)
        inner = clear if clear.any() else inner
    drop_large_faint_pores(overview.means, inner, contrast, cell_noise)
    return inner, not (inner > core).any(), fit_shading(overview.means, inner, contrast, cell_noise)


def _median_grey(means: Array, chosen: Array) -> float:
    step = (1 + np.count_nonzero(chosen) // 100_000) | 1
    sample = means.reshape(-1)[::step][chosen.reshape(-1)[::step]]
    return float(np.median(sample if len(sample) else means[chosen]))


def _cell_noise(means: Array) -> float:
    sample = means[:: max(1, means.size // 300_000)]
    steps = np.concatenate([np.diff(sample, axis=axis).reshape(-1) for axis in (1, 2)])
    steps = np.abs(steps[steps != 0])  # clipped air has no noise, and says nothing about the metal's
    busy = len(steps) > tuned.NOISY_CELLS_SHARE * sample.size
    return float(np.median(steps) / 0.954) if busy else 0.0


def _finest_noise(scan: UnpaddedScan) -> float:
    """Noise from second differences of neighbouring voxels, which resolved structure hardly moves."""
    middle = Box.around(np.array([scan.shape]) // 2).grown(24).clipped(Box.whole(scan.shape))
    grey = scan.read(middle).astype(np.float32)
    return float(min(np.abs(np.diff(grey, 2, axis)).mean() for axis in range(3)) / 1.954)


def _step_contrast(means: Array, solid: Array, cell_noise: float) -> float | None:
    """The step between the two classes, or None where they only split noise or gentle shading."""
    if solid.all() or not solid.any():
        return None
    contrast = _median_grey(means, solid) - _median_grey(means, ~solid)
    jumps = []
    values = means.reshape(-1)
    sides = solid.reshape(-1)
    for step, size in zip(solid.strides, solid.shape, strict=True):
        at = np.flatnonzero(sides[step:] != sides[:-step])
        at = at[at // step % size < size - 1]
        jumps.append(np.abs(values[at + step] - values[at]))
    sharp = (
        np.percentile(np.concatenate(jumps), tuned.EDGE_JUMP_PERCENTILE) > tuned.EDGE_JUMP_SHARE * contrast
    )
    return contrast if sharp and contrast > tuned.TWO_PHASE_SIGMAS * cell_noise else None


def _zones(solid: Array, cell: int) -> tuple[Array, Array | None, list[Array]]:
    """Mark the band beside open air, and wide cavities, which are pores however large."""
    radius = max(1, round(tuned.OPEN_AIR_RADIUS_VOXELS / cell))
    # The ball may stand outside the frame, so that a narrow margin of air counts too.
    margin = radius + 1
    within = (slice(margin, -margin),) * 3
    cores = _air_cores(solid, radius, margin)
    is_exterior = []
    bores = []
    for spans in cores.spans.tolist():
        faces = [
            (start == 0) + (stop == size) for (start, stop), size in zip(spans, cores.shape, strict=True)
        ]
        large = max(stop - start for start, stop in spans) > margin + 2 * radius
        if sorted(faces) != [0, 0, 2]:
            is_exterior.append(2 in faces or (sum(faces) >= 3 and large))
            continue
        sides = [stop - start + 2 * radius for start, stop in spans]
        frame = list(solid.shape)
        length = frame.pop(faces.index(2))
        del sides[faces.index(2)]
        is_exterior.append(
            length > tuned.BORE_LENGTH_RATIO * min(sides) or min(sides) > tuned.BORE_WIDTH_SHARE * min(frame)
        )
        if is_exterior[-1]:
            bores.append((np.mean(spans, axis=1) - margin) * cell - 0.5)
    if not any(is_exterior):
        return np.full(solid.shape, INSIDE, np.uint8), None, []
    exterior = dilate(cores.painted(np.array(is_exterior)), radius)[within]
    zones = dilate(exterior, radius + tuned.NEAR_AIR_MARGIN_CELLS).view(np.uint8)
    zones *= NEAR_AIR
    if not all(is_exterior):
        zones[dilate(cores.painted(~np.array(is_exterior)), radius + 1)[within] & ~dilate(exterior, 1)] = (
            CAVITY
        )
    return zones, np.greater(exterior, solid, out=exterior), bores


def _air_cores(solid: Array, radius: int, margin: int) -> Pieces:
    """Where the middle of the ball can stand, in a frame that is wider by `margin`."""
    metal = np.pad(solid, margin, "edge")
    blocked = dilate(metal, max(1, radius - 1))
    blocked |= dilate(metal, 1)
    return Pieces.of(np.logical_not(blocked, out=blocked))


def _inner_cells(overview: Overview, solid: Array, core: Array) -> Array:
    """Cells clear of any edge or, in a part too thin to have them, the brightest cells."""
    real = solid if overview.padding is None else solid & (overview.padding == 0)
    real = real if real.any() else solid  # saturated metal is as flat as padding
    inner = core & real
    if np.count_nonzero(inner) < tuned.THIN_PART_SHARE * np.count_nonzero(real):
        inner = real & (
            overview.means >= np.percentile(overview.means[real], tuned.THIN_PART_METAL_PERCENTILE)
        )
    return inner
