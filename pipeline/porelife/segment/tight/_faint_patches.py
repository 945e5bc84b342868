"""Patches of slightly darker metal, which hold voids that the scan does not resolve. Lengths are in cells.

The fit of the shading takes such a patch in, so it is sought in the plain overview. Unlike shading, it ends
in a step on every side.
"""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, Box, Engine, Ragged, Vector, gaussian_taps, smooth, unravelled
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample
from porelife.segment._free_surface import Surface
from porelife.segment._morphology import dilate, skin_of, squared_depths
from porelife.segment._pieces import Pieces, joined_to_frame
from porelife.segment._pores import Pores
from porelife.segment.background import Survey, cells_at, coarser, pooled
from porelife.segment.sizing import pore_from, runs_of, surface_near

_RIM_REACH_CELLS = int(5 * max(tuned.PATCH_RIM_CELLS))
# The bright rim that beam hardening leaves under a surface, by the square of the depth.
_RIMS = np.exp(-np.sqrt(np.arange(_RIM_REACH_CELLS**2 + 1))[:, None] / tuned.PATCH_RIM_CELLS)


@dataclass(frozen=True)
class _Patch:
    box: Box
    field: Array  # positive within it
    depth: float  # its mean lack, as a share of the contrast


@dataclass(frozen=True)
class _Try:
    """The arrays fill `box`."""

    centre: Array
    scale: float
    box: Box
    means: Array
    is_sound: Array
    squared_depths: Array


def find_faint_patches(
    survey: Survey, is_metal: Array, is_known: Array, surface: Surface, voxel_um: Vector, engine: Engine
) -> list[tuple[Pores, Ragged]]:
    """The cells around known defects are not read. `surface` is in µm."""
    is_sound = is_metal & ~is_known
    if not (tries := _screen(survey, is_sound)[: tuned.PATCH_TRIES_COUNT]):
        return []
    boxes = [
        Box.around(centre[None])
        .grown(int(tuned.PATCH_WINDOW_RATIO * scale))
        .clipped(Box.whole(is_sound.shape))
        for centre, scale in tries
    ]
    is_seen = np.zeros(len(is_sound), bool)
    for box in boxes:
        is_seen[box.slices[0]] = True
    # A pore has no bright rim.
    depths = squared_depths(survey.solid | is_known, _RIM_REACH_CELLS, engine, is_seen)
    windows = [
        _Try(*tried, box, survey.scan.overview.means[box.slices], is_sound[box.slices], depths[box.slices])
        for tried, box in zip(tries, boxes, strict=True)
    ]
    greys = survey.typical_metal, survey.typical_contrast, survey.grey_step
    patches = engine.map("Seeking tight flaws", _outline, greys, windows)
    is_taken = np.zeros(is_sound.shape, bool)
    found = []
    for (centre, _), patch in zip(tries, patches, strict=True):
        if not patch or is_taken[tuple(centre)]:
            continue
        is_own = patch.field > 0
        if is_taken[patch.box.slices][is_own].mean() < 0.5:
            found.append(_as_pore(patch, survey, is_metal, surface, voxel_um))
        is_taken[patch.box.slices] |= is_own
    return found


def _screen(survey: Survey, is_sound: Array) -> list[tuple[Array, float]]:
    """Cells that are darker than their two sides along each axis, with the scale. The darkest come first."""
    totals, weights = pooled(survey.scan.overview.means, is_sound)
    totals -= np.float32(survey.typical_metal) * weights
    marked: list[tuple[float, Array, float]] = []
    for side in tuned.PATCH_NODE_CELLS:
        level, support = (smooth(each, tuned.PATCH_SMOOTHING_NODES) for each in (totals, weights))
        level /= support.clip(1e-6, out=support)
        level /= survey.typical_contrast
        np.putmask(level, weights < tuned.SHEET_SUPPORT_SHARE * side**3, np.nan)
        nodes, dips = _deepest_dips(level)
        centres = np.minimum(nodes * side + side // 2, np.subtract(is_sound.shape, 1))
        marked += zip(dips.tolist(), centres, [float(side)] * len(centres), strict=True)
        totals, weights = coarser(totals, weights)
    return [each[1:] for each in sorted(marked, key=lambda each: -each[0])]


def _deepest_dips(level: Array) -> tuple[Array, Array]:
    """The nodes whose least dip along an axis is the greatest around. Two axes must have both their sides."""
    lag = tuned.PATCH_LAG_NODES
    framed = np.pad(level, lag, constant_values=np.nan)
    flat, steps = framed.reshape(-1), np.array(framed.strides) // framed.itemsize
    reach = lag * steps[0]
    middle = len(flat) - 2 * reach
    z, y, x = (
        (flat[reach - step :][:middle] + flat[reach + step :][:middle]) / 2 - flat[reach:-reach]
        for step in lag * steps
    )
    least = np.fmin(np.fmin(z, y), x)
    at = np.flatnonzero(least > tuned.PATCH_SCREEN_SHARE)
    at = at[np.isfinite([z[at], y[at], x[at]]).sum(axis=0) > 1]
    dips, at = least[at], at + reach
    flat[:] = 0
    flat[at] = dips
    for step in (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ steps:
        at = at[flat[at] >= flat[at + step]]
    return unravelled(at, framed.shape) - lag, flat[at]


@dataclass(frozen=True)
class _PatchWindow:
    """The overview around a place, whose shading is a quadric and a bright rim."""

    grey: Array
    is_sound: Array
    squared_depths: Array  # zeros where no surface is in view
    axes: list[Array]  # the cells' places along z, y and x, from the middle

    def fitted_shading(self, region: Array, around: Array) -> Array:
        """The patch is fitted with it. A fit to its surroundings alone could run away within it."""
        rows = np.append(around, np.flatnonzero(region & self.is_sound))
        rows = rows[:: 1 + len(rows) // tuned.PATCH_FITTED_CELLS]
        z, y, x = (axis[at] for axis, at in zip(self.axes, unravelled(rows, region.shape).T, strict=True))
        quadric = [np.ones(len(rows)), z, z * z, y, y * z, y * y, x, x * z, x * y, x * x]
        rims = _RIMS.take(self.squared_depths.take(rows), axis=0).T
        terms = np.array([*quadric, *rims, region.take(rows)])
        return np.asarray(np.linalg.lstsq(terms @ terms.T, terms @ self.grey.take(rows), rcond=1e-13)[0])

    def lack(self, factors: Array, box: Box) -> Array:
        """How much darker than the shading its sound cells are."""
        z, y, x = np.ix_(
            *(axis[span].astype(np.float32) for axis, span in zip(self.axes, box.slices, strict=True))
        )
        f = factors.astype(np.float32)
        lack = (f[6] + f[7] * z + f[8] * y + f[9] * x) * x
        lack += f[0] + (f[1] + f[2] * z) * z + (f[3] + f[4] * z + f[5] * y) * y
        lack += (_RIMS @ factors[10:-1]).astype(np.float32).take(self.squared_depths[box.slices])
        lack -= self.grey[box.slices]
        lack *= self.is_sound[box.slices]
        return np.asarray(lack)

    def support(self, box: Box) -> Array:
        """The share of sound metal that each smoothed value rests on."""
        return smooth(self.is_sound[box.slices], tuned.PATCH_OUTLINE_CELLS)


def _smoothed(lack: Array, support: Array) -> Array:
    return np.asarray(smooth(lack, tuned.PATCH_OUTLINE_CELLS) / support.clip(1e-6))


def _outline(greys: tuple[float, float, float], tried: _Try) -> _Patch | None:
    """`greys` are the survey's typical metal, typical contrast and grey step."""
    metal, contrast, grey_step = greys
    box, scale, depths = tried.box, tried.scale, tried.squared_depths
    whole, sound = Box.whole(box.shape), tried.is_sound.copy()
    window = _PatchWindow(
        (tried.means - np.float32(metal)) / np.float32(contrast),
        sound,
        depths.copy() if depths.min() == 0 else np.zeros(box.shape, np.uint16),
        [(np.arange(a, b) - at) / scale for a, b, at in zip(box.start, box.stop, tried.centre, strict=True)],
    )
    z, y, x = np.ix_(*window.axes)
    region = sound & (x * x < 1 - z * z - y * y)
    for done in range(tuned.PATCH_ROUNDS_COUNT):
        around = np.flatnonzero(sound & ~dilate(region, 1 if done else int(scale)))
        if len(around) < tuned.FEWEST_SOUND_VOXELS * 2 or not (inside := region & sound).any():
            return None
        factors = window.fitted_shading(region, around)
        if not done:  # most tries end here, and need no more of the window than the region
            core = (
                Box.of_mask(inside).grown(len(gaussian_taps(tuned.PATCH_OUTLINE_CELLS)) // 2).clipped(whole)
            )
            smoothed = _smoothed(window.lack(factors, core), window.support(core))
            if np.percentile(smoothed[inside[core.slices]], 70) < tuned.PATCH_SCREEN_SHARE:
                return None
            support = window.support(whole)
        lack = window.lack(factors, whole)
        smoothed = _smoothed(lack, support)
        if (depth := float(np.percentile(smoothed[inside], 70))) < tuned.PATCH_SCREEN_SHARE:
            return None
        pieces = Pieces.of((smoothed > depth / 2) & (support > tuned.PATCH_SUPPORT_SHARE))
        region = _filled(pieces.holding_most(region))
    scatter = 1.4826 * float(np.median(np.abs(smoothed.take(around))))
    if not _stands_out(lack, region, sound, max(scatter, grey_step / tuned.PATCH_SIGMAS)):
        return None
    field = np.where(dilate(region, 1), smoothed / depth - 0.5, -0.5)
    field[region] = field[region].clip(0.01)
    # Blur moves some of the lack past the outline.
    return _Patch(box, field, max(float(lack[dilate(region, 1)].sum() / (region & sound).sum()), depth / 2))


def _filled(region: Array) -> Array:
    """In place."""
    if region.any():
        own = region[Box.of_mask(region).slices]
        own |= ~joined_to_frame(~own)
    return region


def _stands_out(lack: Array, region: Array, sound: Array, scatter: float) -> bool:
    inside = region & sound
    if inside.sum() < tuned.SMALLEST_PATCH_CELLS or not (region & ~skin_of(region)).any():
        return False
    depth = float(np.median(lack[inside]))
    steps = np.full((3, 2), np.nan)
    for axis in range(3):
        for side, way in enumerate((-1, 1)):
            own, is_seen, values = (np.moveaxis(each, axis, 0)[::way] for each in (region, sound, lack))
            # The two cells at the outline hold some of both sides.
            crosses = own[:-3] & own[1:-2] & ~own[2:-1] & ~own[3:] & is_seen[:-3] & is_seen[3:]
            if crosses.sum() >= tuned.PATCH_SIDE_SHARE * own.any(axis=0).sum():
                steps[axis, side] = np.median((values[:-3] - values[3:])[crosses])
                if steps[axis, side] <= tuned.PATCH_STEP_SHARE * depth:
                    return False
    # One that runs through the metal along some axis is as likely the dark middle of that part.
    return bool(
        np.isfinite(steps).any(axis=1).all()
        and np.isfinite(steps).sum() >= tuned.PATCH_SIDES_COUNT
        and depth > max(tuned.FAINTEST_PATCH_SHARE, tuned.PATCH_SIGMAS * scatter)
    )


def _as_pore(
    patch: _Patch, survey: Survey, is_metal: Array, surface: Surface, voxel_um: Vector
) -> tuple[Pores, Ragged]:
    shape, cell = survey.scan.shape, survey.cell
    cells = Box.around(np.argwhere(patch.field > 0) + patch.box.start).grown(1).clipped(patch.box)
    box = cells.scaled(cell).clipped(Box.whole(shape))
    field = np.ascontiguousarray(patch.field[cells.within(patch.box).slices], np.float32)
    mask = resample(field, cell, box.within(cells.scaled(cell))) > 0
    centre_um, size_um = np.add(box.start, box.stop) / 2 * voxel_um, np.multiply(box.shape, voxel_um)
    near = surface_near(surface, centre_um, float(np.linalg.norm(size_um)))
    at_skin = mask & ~cells_at(is_metal, cell, box)
    mask[at_skin] = near.depth((np.argwhere(at_skin) + box.start) * voxel_um) > 0
    pore = pore_from(np.pad(mask, 3), box.grown(3), shape, near, voxel_um)
    thickness_um = 2 * np.sqrt(5 * np.linalg.eigvalsh(pore.covariance_um2)[:, 0])
    runs = runs_of(mask, box.start).astype(np.int32)
    pore = replace(
        pore,
        volume_um3=patch.depth * pore.volume_um3,
        contrast=np.array([patch.depth]),
        band_um=np.array([cell / 2 * max(voxel_um)]),
        opening_um=patch.depth * thickness_um,
    )
    return pore, Ragged(runs, np.array([0, len(runs)]))
