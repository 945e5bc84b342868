"""The form around each seed of a skin, and how the surface slopes about it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array, Engine, PointGrid, kernel, pieces_of
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._form_fit import Fits, fit_forms
from porelife.segment.surface._patches import within_reach
from porelife.segment.surface._quadrics import height_over
from porelife.segment.surface._robust import ranked

FITS_AT_ONCE = 500


@dataclass(frozen=True)
class SampledPatches:
    """Those that the fits rest on, each within `radius` of its seed."""

    middles: Array
    normals: Array  # of the face
    own_normals: Array
    weights: Array
    slopes: Array
    radius: float

    @cached_property
    def grid(self) -> PointGrid:
        return PointGrid.of(self.middles)


def fit_around(
    origins: Array, faces: Array, sample: SampledPatches, engine: Engine
) -> tuple[Fits, Array, Array]:
    """The fits, which of them had patches enough, and the slope and evenness of each one's texture."""
    seeds = [(origins[some], faces[some]) for some in pieces_of(len(origins), FITS_AT_ONCE)]
    fits, is_fitted, textures = zip(*engine.map("Tracing the surface", _fit_some, sample, seeds), strict=True)
    return Fits.joined(list(fits)), np.concatenate(is_fitted), np.concatenate(textures)


def _fit_some(sample: SampledPatches, seeds: tuple[Array, Array]) -> tuple[Fits, Array, Array]:
    origins, faces = seeds
    near = within_reach(sample.middles, sample.grid, origins, sample.radius, tuned.FIT_PATCHES_COUNT)
    used = np.zeros(near.shape)
    _weigh(
        origins,
        faces,
        near,
        sample.middles,
        sample.normals,
        sample.weights,
        tuned.BESIDE_SLACK_SHARE * sample.radius,
        used,
    )
    fits = fit_forms(origins, faces, sample.middles, near, used)
    spread, slopes = np.empty(len(near)), np.zeros((len(near), 3, 3))
    _sum_slopes(
        origins, fits.quadrics, near, used, sample.middles, sample.own_normals, sample.slopes, spread, slopes
    )
    _, lesser, greater = np.linalg.eigvalsh(slopes).T
    textures = np.column_stack([np.sqrt(spread.clip(0)), lesser / greater.clip(1e-12)])
    return fits, np.count_nonzero(used, axis=1) >= tuned.FIT_FEWEST_PATCHES_COUNT, textures


@kernel
def _weigh(
    origins: Array,
    faces: Array,
    near: Array,
    middles: Array,
    normals: Array,
    weights: Array,
    slack: float,
    used: Array,
) -> None:
    """On one smooth face, the way between two patches runs across their mean normal."""
    for fit in range(len(near)):
        for column in range(near.shape[1]):
            patch = near[fit, column]
            if patch == len(middles):
                break
            cosine = across = squared = 0.0
            for axis in range(3):
                way = middles[patch, axis] - origins[fit, axis]
                cosine += faces[fit, axis] * normals[patch, axis]
                across += way * (faces[fit, axis] + normals[patch, axis])
                squared += way * way
            used[fit, column] = weights[patch] * (
                (cosine > tuned.SAME_FACE_COSINE) & (abs(across) < np.sqrt(squared) + slack)
            )


@kernel
def _sum_slopes(
    origins: Array,
    quadrics: Array,
    near: Array,
    used: Array,
    middles: Array,
    normals: Array,
    slopes: Array,
    spread: Array,
    totals: Array,
) -> None:
    """The median spread of the normals about each form, and the sum of their covariances."""
    tilts, spreads, work = np.empty((near.shape[1], 3)), np.empty(near.shape[1]), np.empty(near.shape[1])
    for fit in range(len(near)):
        count = 0
        quadric = quadrics[fit]
        for column in range(near.shape[1]):
            if used[fit, column] > 0:
                patch = near[fit, column]
                z, y, x = (
                    middles[patch, 0] - origins[fit, 0],
                    middles[patch, 1] - origins[fit, 1],
                    middles[patch, 2] - origins[fit, 2],
                )
                form = height_over(quadric, z, y, x)
                spreads[column] = 0.0
                for axis in range(3):
                    tilts[column, axis] = normals[patch, axis] - form[1 + axis]
                    spreads[column] += slopes[patch, axis, axis] + tilts[column, axis] ** 2
                work[count] = spreads[column]
                count += 1
        spread[fit] = ranked(work, count, count // 2)
        for column in range(near.shape[1]):
            # Edges have the widest spreads, and would hide how the rest of the face slopes.
            if used[fit, column] > 0 and spreads[column] <= tuned.EDGE_SPREAD_RATIO * spread[fit]:
                for i in range(3):
                    for j in range(3):
                        slope = slopes[near[fit, column], i, j] + tilts[column, i] * tilts[column, j]
                        totals[fit, i, j] += used[fit, column] * slope
