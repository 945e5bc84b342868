"""The form of one connected skin, and where it is rough. Lengths are in the voxel's longest side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from porelife._core import Array, Engine, Groups, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._faces import Faces, SeededForms
from porelife.segment.surface._form_fit import Fits, Quadrics, close_scatter, fit_forms, masked_median, unit
from porelife.segment.surface._patches import (
    POINT_AREA_VOXELS,
    connected,
    cubes_of,
    is_beside,
    means,
    nearest,
)
from porelife.segment.surface._wide_forms import widened

_FITS_AT_ONCE = 256


@dataclass(frozen=True)
class Skin:
    """One entry for each of its patches. `Relief` explains them."""

    faces: Faces
    is_rough: Array
    is_firm: Array
    is_loose: Array
    unclear_share: float


@dataclass(frozen=True)
class _Patches:
    middles: Array
    normals: Array  # of the face
    own_normals: Array
    weights: Array
    slopes: Array
    tree: Any


def fit_skin(surface: Surface, owners: Array, radius: float, half_thickness: float, engine: Engine) -> Skin:
    """`owners` are the patches of the points."""
    sizes = np.bincount(owners)
    middles, own_normals = means(owners, surface.points), means(owners, surface.normals)
    flatness = np.linalg.norm(own_normals, axis=1)
    weights = sizes * (flatness > tuned.ONE_SIDED_PATCH_SHARE)
    normals = _face_normals(middles, unit(own_normals), sizes)
    spacing = tuned.FIT_SPACING_SHARE * radius
    flat_sizes = weights * flatness**tuned.FLAT_PREFERENCE_RATIO
    seeds = _largest_in_cubes(middles, normals, flat_sizes, spacing)
    if len(seeds) < 1 or len(sizes) < tuned.FIT_FEWEST_PATCHES_COUNT:
        nowhere = np.zeros(len(sizes), bool)
        return Skin(Faces.unknown(middles), nowhere, nowhere, nowhere, 0.0)
    slopes = _slopes(owners, surface.normals, own_normals)
    used = _largest_in_cubes(middles, normals, flat_sizes, tuned.FIT_SAMPLING_SHARE * radius)
    sample = _Patches(
        middles[used],
        normals[used],
        unit(own_normals[used]),
        weights[used],
        slopes[used],
        search_tree(middles[used]),
    )
    fits, is_fitted, textures = _fit_all(middles[seeds], normals[seeds], sample, radius, engine)
    is_uneven = is_fitted & (fits.scatter > tuned.ROUGH_SCATTER_VOXELS)
    is_firm = (
        (fits.scatter < tuned.FIRM_SCATTER_VOXELS)
        & (fits.support > tuned.DENT_SUPPORT_SHARE)
        & (fits.off_centre < tuned.DENT_OFF_CENTRE_SHARE * radius)
    )
    usual_scatter = np.median(fits.scatter[is_uneven]) if is_uneven.any() else np.inf
    marks = np.column_stack([is_uneven, is_firm, fits.scatter > tuned.LOOSE_SCATTER_RATIO * usual_scatter])
    # A fit across an edge scatters widely, and must give way to those of the faces.
    forms = SeededForms(
        middles[seeds],
        middles[seeds] + fits.middles,
        fits.quadrics,
        fits.scatter,
        is_fitted / fits.scatter**2,
        spacing,
    )
    faces, marked = forms.blended(middles, normals, marks, engine)
    uneven, firm, loose = marked.T
    is_mostly_uneven = np.average(uneven, weights=sizes) > tuned.MISFIT_AREA_SHARE
    is_rough, is_unclear = np.zeros((2, len(sizes)), bool)
    for region in [uneven] if is_mostly_uneven else _regions(middles, uneven):
        own = is_uneven & region[seeds]
        if not own.any() or not _is_textured(surface, region[owners]):
            continue
        slope, evenness = np.median(textures[own], axis=0)
        is_slight = np.median(fits.scatter[own]) < tuned.ROUGH_THICKNESS_SHARE * half_thickness
        if is_slight and slope > tuned.ROUGH_SLOPE_RATIO and evenness > tuned.ROUGH_EVENNESS_SHARE:
            is_rough |= region | is_mostly_uneven
        elif slope > tuned.ROUGH_SLOPE_RATIO:
            is_unclear |= region & ~firm
    if is_rough.any():
        wide = widened(forms, faces, POINT_AREA_VOXELS * sizes * flatness * is_rough, radius, engine)
        forms = replace(forms, quadrics=forms.quadrics.replaced(is_uneven & is_rough[seeds], wide))
        faces, _ = forms.blended(middles, normals, marks, engine)
        is_unclear |= np.isnan(faces.own.offset)
    firm &= ~is_mostly_uneven & np.isnan(faces.other.offset)  # blur rounds an edge, which is no dent
    return Skin(faces, is_rough, firm, loose, float(np.average(is_unclear, weights=sizes)))


def _regions(middles: Array, is_chosen: Array) -> Iterator[Array]:
    """Masks of the connected sets among the chosen patches that are large enough to be a face."""
    chosen = np.flatnonzero(is_chosen)
    groups = Groups.of(connected(middles[chosen]))
    for number in np.flatnonzero(groups.sizes >= tuned.ROUGH_PATCHES_COUNT):
        region = np.zeros(len(middles), bool)
        region[chosen[groups[number]]] = True
        yield region


def _is_textured(surface: Surface, is_uneven: Array) -> bool:
    """Edges misfit too, but are smooth from close by. So does a face that is lost in shading, but is soft."""
    crisp = np.percentile(surface.softness, tuned.SHARP_EDGE_PERCENTILE)
    return bool(
        np.median(surface.softness[is_uneven]) < tuned.ROUGH_SOFTNESS_RATIO * crisp
        and close_scatter(surface[is_uneven]) > tuned.ROUGH_CLOSE_SCATTER_VOXELS
    )


def _face_normals(middles: Array, normals: Array, sizes: Array) -> Array:
    """Averaged over the neighbours that do not face away, since the flank of a valley is steep."""
    near = nearest(search_tree(middles), middles, tuned.FACE_PATCHES_COUNT)[1]
    is_alike = np.einsum("nj,nkj->nk", normals, normals[near]) > tuned.FLANK_COSINE
    return unit(np.einsum("nk,nkj->nj", sizes[near] * is_alike, normals[near]))


def _largest_in_cubes(middles: Array, normals: Array, weights: Array, side: float) -> Array:
    """In each cube, the largest of the patches that face each way."""
    by_size = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    cubes = cubes_of(middles, normals, side)
    return np.sort(by_size[np.unique(cubes[by_size], return_index=True)[1]])


def _slopes(owners: Array, normals: Array, mean_normals: Array) -> Array:
    """For each patch, the covariance of its normals."""
    pairs = np.triu_indices(3)
    moments = np.zeros((len(mean_normals), 3, 3))
    moments[:, *pairs] = moments[:, *pairs[::-1]] = means(owners, normals[:, pairs[0]] * normals[:, pairs[1]])
    return np.asarray(moments - mean_normals[:, :, None] * mean_normals[:, None])


def _fit_all(
    origins: Array, faces: Array, sample: _Patches, radius: float, engine: Engine
) -> tuple[Fits, Array, Array]:
    parts = engine.together(
        "Tracing the surface",
        *(
            partial(_fit_around, origins[some], faces[some], sample, radius)
            for some in np.array_split(np.arange(len(origins)), 1 + len(origins) // _FITS_AT_ONCE)
        ),
    )
    fits, is_fitted, textures = zip(*parts, strict=True)
    whole = Fits(
        Quadrics.joined([each.quadrics for each in fits]),
        *(
            np.concatenate([vars(each)[name] for each in fits])
            for name in ("scatter", "support", "off_centre", "middles")
        ),
    )
    return whole, np.concatenate(is_fitted), np.concatenate(textures)


def _fit_around(origins: Array, faces: Array, sample: _Patches, radius: float) -> tuple[Fits, Array, Array]:
    """The fits, which of them had patches enough, and the slope and evenness of each one's texture."""
    distances, near = nearest(sample.tree, origins, tuned.FIT_PATCHES_COUNT)
    normals, slopes = sample.normals[near], sample.slopes[near]
    is_alike = np.einsum("nj,nkj->nk", faces, normals) > tuned.SAME_FACE_COSINE
    ways = sample.middles[near] - origins[:, None]
    is_alike &= is_beside(ways, faces, normals, tuned.BESIDE_SLACK_SHARE * radius)
    used = sample.weights[near] * (is_alike & (distances < radius))
    fits = fit_forms(ways, faces, used.astype(float))
    tilts = sample.own_normals[near] - fits.quadrics[:, None].heights(ways)[1]
    slopes = slopes + tilts[..., None] * tilts[..., None, :]
    spreads = np.trace(slopes, axis1=2, axis2=3)
    spread = masked_median(spreads, used > 0)
    # Edges have the widest spreads, and would hide how the rest of the face slopes.
    usual = used * (spreads <= tuned.EDGE_SPREAD_RATIO * spread[:, None])
    _, lesser, greater = np.linalg.eigvalsh(np.einsum("nk,nkij->nij", usual, slopes)).T
    textures = np.column_stack([np.sqrt(spread.clip(0)), lesser / greater.clip(1e-12)])
    return fits, np.count_nonzero(used, axis=1) >= tuned.FIT_FEWEST_PATCHES_COUNT, textures
