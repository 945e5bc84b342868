"""How a surface stands over its reference, which is a fitted form or a drawn one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._form_fit import masked_median, unit
from porelife.segment.surface._patches import cubes_of, is_beside, means, nearest
from porelife.segment.surface._robust import tukey_weights

# From places in µm: their heights in µm over the part as it was drawn, and its normals there.
DrawnForm = Callable[[Array], tuple[Array, Array]]

_CUBES_AT_ONCE = 2_000
_POINTS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Relief:
    """One entry for each point of the surface. Lengths are in the voxel's longest side."""

    heights: Array  # NaN where there is no form
    normals: Array  # of the form
    is_rough: Array
    is_firm: Array  # the form there is smooth, and is borne out all around
    is_loose: Array  # the surface scatters about the fitted form far more than elsewhere
    is_drawn: Array  # the form there is the drawn one
    radius: float  # within which it was fitted
    half_thickness: float  # twice the part's volume over its area: the radius of a rod
    unclear_share: float  # of the surface, which is uneven and cannot be told from its form


def over_drawn_form(fitted: Relief, points: Array, deviations: Array, normals: Array) -> Relief:
    """A built part is warped and oversize, so its form is the drawn one plus the smoothed deviation.

    The fitted form is kept on smooth faces, and where it lies far closer, as on supports that were not drawn.
    """
    feet = points - deviations[:, None] * normals
    cubes = cubes_of(feet, normals, tuned.WIDE_SAMPLING_SHARE * fitted.radius)
    places, faces, sizes = means(cubes, feet), unit(means(cubes, normals)), np.bincount(cubes)
    tree = search_tree(places)
    levels = means(cubes, deviations[:, None])[:, 0]
    smoothed = np.empty(len(places))
    for start in range(0, len(places), _CUBES_AT_ONCE):
        some = slice(start, start + _CUBES_AT_ONCE)
        distances, near = nearest(tree, places[some], tuned.FIT_PATCHES_COUNT)
        ways = places[near] - places[some, None]
        weights = sizes[near] * np.exp(-np.square(distances / (tuned.SMOOTHING_SHARE * fitted.radius)) / 2)
        weights *= np.einsum("nj,nkj->nk", faces[some], faces[near]) > tuned.SAME_FACE_COSINE
        weights *= is_beside(ways, faces[some], faces[near], tuned.BESIDE_SLACK_SHARE * fitted.radius)
        smoothed[some] = _robust_mean(levels[near], weights * (distances < fitted.radius))

    def at_points(values: Array) -> Array:
        """From the cubes around each point that face as it does."""
        found = np.empty((len(points), values.shape[1]), np.float32)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = slice(start, start + _POINTS_AT_ONCE)
            distances, near = nearest(tree, feet[some], tuned.BLENDED_FITS_COUNT)
            near[:, 0] = np.where((near == cubes[some, None]).any(axis=1), near[:, 0], cubes[some])
            is_alike = np.einsum("nj,nkj->nk", normals[some], faces[near]) > tuned.SAME_FACE_COSINE
            weights = sizes[near] * (is_alike | (near == cubes[some, None])) / (1 + distances)
            found[some] = np.einsum("nk,nkm->nm", weights, values[near]) / weights.sum(axis=1, keepdims=True)
        return found

    heights = (deviations - at_points(smoothed[:, None])[:, 0]).astype(np.float32)
    both = np.abs(np.column_stack([heights, np.nan_to_num(fitted.heights)]))
    drawn_sa, fitted_sa = at_points(means(cubes, both)).T
    has_form = fitted.is_rough | fitted.is_firm
    is_better_fitted = has_form & (drawn_sa > tuned.UNDRAWN_RATIO * fitted_sa)
    if not (is_open := ~(is_better_fitted | fitted.is_firm & ~fitted.is_rough)).any():
        return fitted
    usual_sa = float(np.median(drawn_sa[is_open]))
    is_drawn = is_open & (drawn_sa < tuned.UNDRAWN_USUAL_RATIO * max(usual_sa, tuned.DRAWN_ROUGH_VOXELS))
    is_rough = fitted.is_rough | is_drawn & (np.maximum(drawn_sa, usual_sa) > tuned.DRAWN_ROUGH_VOXELS)
    return replace(
        fitted,
        heights=np.where(is_drawn, heights, fitted.heights),
        normals=np.where(is_drawn[:, None], normals, fitted.normals).astype(np.float32),
        is_rough=is_rough,
        is_firm=fitted.is_firm & ~is_drawn,
        unclear_share=min(fitted.unclear_share, float(np.mean(~(is_drawn | has_form)))),
        is_drawn=is_drawn,
    )


def _robust_mean(values: Array, weights: Array) -> Array:
    """Of each row, so that neither a deep valley nor stuck metal moves it."""
    is_used = weights > 0
    level = masked_median(values, is_used)
    scatter = 1.4826 * masked_median(np.abs(values - level[:, None]), is_used)
    scatter = scatter.clip(tuned.SMOOTHEST_SCATTER_VOXELS)[:, None]
    for _ in range(tuned.SETTLING_ROUNDS_COUNT):
        trusted = weights * tukey_weights((values - level[:, None]) / scatter)
        level = (trusted * values).sum(axis=1) / trusted.sum(axis=1).clip(1e-12)
    return np.asarray(level)
