"""From outlined pieces to pores of their true size.

A pore well above the blur is as large as its outline. A smaller one is as large as its summed grey
deficit, which blur does not change, over the contrast that this scan's resolved pores have.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Groups,
    Ragged,
    Vector,
    join,
    kernel,
    normal_cdf,
    sums_by,
    to_keys,
    touching_runs,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._ball import outline_correction
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment.sizing import _outline as column
from porelife.segment.sizing._outline import PorePieces
from porelife.segment.surface import SetAside


@dataclass(frozen=True)
class SizedPores:
    pores: Pores
    runs: Ragged  # each pore's voxels, as rows of (z, y, first x, length)
    pore_contrast: float | None  # of resolved pores, where 1 is as dark as air
    set_aside: list[SetAside]


def size_pores(
    pieces: PorePieces,
    surface: Surface,
    voxel_um: Vector,
    min_voxels: int,
    has_air: bool,
    part_voxels: float = 0,
) -> SizedPores:
    owner = _pore_of_piece(pieces)
    count = int(owner.max(initial=-1)) + 1
    sums = sums_by(owner[owner >= 0], pieces.sums[owner >= 0])
    peak, spread, scatter = (_largest(v, owner, count) for v in (pieces.peak, pieces.spread, pieces.scatter))
    voxels = sums[:, column.COUNT]
    outlined = np.maximum(sums[:, column.VOLUME], 0.1)
    centre = sums[:, column.FIRST_MOMENTS] / voxels[:, None]
    moments = sums[:, column.SECOND_MOMENTS].reshape(-1, 3, 3) / voxels[:, None, None]
    variances, axes = np.linalg.eigh(moments - centre[:, :, None] * centre[:, None] + np.eye(3) / 12)
    semi_axes = np.sqrt(5 * variances.clip(1 / 12)) * np.cbrt(outlined / voxels)[:, None]
    thickness = np.minimum(semi_axes[:, 0], 3 * outlined / sums[:, column.FACE_AREA].clip(1e-9)) / spread
    truncated = sums[:, column.FRAME] > 0

    # A patch this thick and large is not dimmed by blur, so as a pore it would be as dark as the others.
    darkest = np.nan_to_num(peak).max(initial=0)
    faint = peak < min(tuned.FAINT_PATCH_SHARE, tuned.FAINT_PATCH_OF_DARKEST_SHARE * darkest)
    large = outlined > tuned.FAINT_PATCH_VOLUME_CUBIC_BLURS * spread**3
    shading = faint & large & (thickness > tuned.FAINT_PATCH_THICKNESS_BLURS)
    if has_air:
        shading |= (peak < tuned.THICK_SHADING_SHARE) & (semi_axes[:, 0] > tuned.THICK_SHADING_BLURS * spread)

    set_aside = [
        SetAside("shading" if peak[at] < tuned.SURE_SHADING_SHARE else "faint patch", centre[at])
        for at in np.flatnonzero(shading)
    ]

    volume = outlined
    stretch = np.ones((count, 3))
    pore_contrast = None
    if count and not np.isnan(peak).any():
        deficit = sums[:, column.DEFICIT]
        resolved = sums[:, column.HALF_DEPTH_VOLUME].clip(0.1)
        resolved *= outline_correction(np.cbrt(3 * resolved / (4 * np.pi)) / spread) ** 3
        thick = thickness > tuned.PORE_CONTRAST_THICKNESS_BLURS
        plain = thick & (sums[:, column.POWDER] == 0) & (voxels >= min_voxels) & ~shading
        if plain.any():
            median = np.median(deficit[plain] / resolved[plain])
            pore_contrast = float(
                np.clip(median, tuned.PORE_CONTRAST_FLOOR_SHARE, 1.0 if has_air else np.inf)
            )
        usual_contrast = pore_contrast or (1.0 if has_air else peak.max())
        own_contrast = np.maximum(usual_contrast, peak - tuned.OWN_CONTRAST_SIGMAS * scatter)
        trust = np.interp(thickness, tuned.RESOLVED_THICKNESS_BLURS, (0, 1))
        from_deficit = np.clip(
            deficit / own_contrast,
            tuned.LOWEST_DEFICIT_VOLUME_RATIO * outlined,
            tuned.HIGHEST_DEFICIT_VOLUME_RATIO * outlined,
        )
        volume = trust * resolved + (1 - trust) * from_deficit
        stretch = _stretch_to(volume / outlined, semi_axes, spread)

    spacing = np.array(voxel_um)
    reshape = np.einsum("nij,nj,nkj->nik", axes, stretch, axes)
    covariance = np.einsum("nij,nj,nkj->nik", axes, np.square(semi_axes * stretch) / 5, axes)
    volume_um3 = volume * spacing.prod()
    roundness = np.cbrt(36 * np.pi * np.square(outlined * spacing.prod())) / sums[:, column.AREA_UM2].clip(
        1e-9
    )
    roundness *= _ellipsoid_sphericity(semi_axes * stretch) / _ellipsoid_sphericity(semi_axes)
    level_doubt = tuned.LEVEL_DOUBT_SHARE + np.nan_to_num(scatter / peak)

    kept = (np.maximum(voxels, volume) >= min_voxels) & ~shading
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[owner]
    members = Groups.of(number, int(kept.sum()))
    outlines = pieces.points.grouped(members)
    _reshape_outlines(outlines.rows, outlines.bounds, centre[kept], reshape[kept])
    is_open = _reaches_surface(outlines, surface)
    outlines.rows[:] *= spacing.astype(np.float32)
    pores = Pores(
        outlines=outlines,
        centre_um=centre[kept] * spacing,
        covariance_um2=covariance[kept] * np.outer(spacing, spacing),
        voxels=voxels[kept].astype(np.int64),
        volume_um3=volume_um3[kept],
        sphericity=roundness[kept].clip(0, 1),
        contrast=peak[kept],
        band_um=(np.sqrt(2 * np.pi) * level_doubt * spread)[kept] * np.cbrt(spacing.prod()),
        powder=sums[kept, column.POWDER] >= tuned.POWDER_REPORTED_VOXELS,
        truncated=truncated[kept],
        open=is_open,
        **Pores.plain(len(is_open))
        | {"confidence": _confidence(peak, scatter, spread, voxels, part_voxels)[kept]},
    )
    return SizedPores(pores, pieces.runs.grouped(members), pore_contrast, set_aside)


def _confidence(peak: Array, scatter: Array, spread: Array, voxels: Array, part_voxels: float) -> Array:
    """From the noise around each pore, at the scale at which it was outlined. A mask has no noise."""
    shared_voxels = (4 * np.pi * np.square(spread)) ** 1.5  # which share their noise
    gain = (tuned.MEAN_OVER_PEAK_SHARE * np.sqrt(voxels / shared_voxels)).clip(1)
    sigmas = np.nan_to_num(gain * peak / (tuned.SCATTER_DOUBT_RATIO * scatter).clip(1e-9), nan=np.inf)
    # Noise may peak at any voxel, however far the scan is blurred.
    return np.asarray(np.exp(-part_voxels * normal_cdf(-sigmas)))


def _pore_of_piece(pieces: PorePieces) -> Array:
    """Number the pores that the pieces make up. Pieces with no voxel in their own tile get -1."""
    split = np.flatnonzero(pieces.family != 0)
    runs = pieces.runs.take(split)
    starts = to_keys(runs.rows)
    order = np.argsort(starts, kind="stable")
    owners = split[runs.owners[order]]
    left, right = (owners[side] for side in touching_runs(starts[order], starts[order] + runs.rows[order, 3]))
    same = pieces.family[left] == pieces.family[right]
    group = join(len(pieces), left[same], right[same])
    real = pieces.sums[:, column.COUNT] > 0
    owner = np.full(len(pieces), -1)
    owner[real] = np.unique(group[real], return_inverse=True)[1]
    return owner


def _largest(values: Array, owner: Array, count: int) -> Array:
    largest = np.full(count, np.nan)
    np.fmax.at(largest, owner[owner >= 0], values[owner >= 0])
    return largest


def _stretch_to(volume_ratio: Array, semi_axes: Array, spread: Array) -> Array:
    """Factors for the principal axes that change the volume as asked.

    Blur adds the same amount to the square of each axis, so that is what is taken away or added:
    a flat pore changes its thickness and keeps its breadth.
    """
    squared = np.square(semi_axes)
    added_by_blur = spread * (
        tuned.SHRINK_SQUARED_BLURS * spread + tuned.SHRINK_SEMI_AXIS_RATIO * semi_axes[:, 0]
    )
    low = -np.minimum(added_by_blur, tuned.SHRINK_CAP_SHARE * squared[:, 0])
    high = tuned.GROW_SQUARED_BLURS * np.square(spread)
    for _ in range(24):
        middle = (low + high) / 2
        short = np.prod(1 + middle[:, None] / squared, axis=1) < np.square(volume_ratio)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    stretch: Array = np.sqrt(1 + low[:, None] / squared)
    return stretch


def _ellipsoid_sphericity(semi_axes: Array) -> Array:
    """By Thomsen's approximation of the area, which is good to about 1 %."""
    faces = (semi_axes * np.roll(semi_axes, 1, axis=1)) ** 1.6075
    sphericity: Array = np.cbrt(semi_axes.prod(axis=1)) ** 2 / faces.mean(axis=1) ** (1 / 1.6075)
    return sphericity


@kernel
def _reshape_outlines(points: Array, bounds: Array, centre: Array, reshape: Array) -> None:
    for pore in range(len(centre)):
        for n in range(bounds[pore], bounds[pore + 1]):
            z, y, x = (
                points[n, 0] - centre[pore, 0],
                points[n, 1] - centre[pore, 1],
                points[n, 2] - centre[pore, 2],
            )
            for axis in range(3):
                way = z * reshape[pore, 0, axis] + y * reshape[pore, 1, axis] + x * reshape[pore, 2, axis]
                points[n, axis] = centre[pore, axis] + way


def _reaches_surface(outlines: Ragged, surface: Surface) -> Array:
    reaches = np.zeros(len(outlines), bool)
    reach = tuned.OPEN_PORE_REACH_VOXELS
    low, high = outlines.extents()
    near = np.flatnonzero(surface.grid.count_within(low - reach, high + reach))
    points = outlines.take(near)
    reaches[near] = (
        points.reduce(np.minimum, surface.depth(points.rows, reach=reach)) < tuned.OPEN_PORE_VOXELS
    )
    return reaches
