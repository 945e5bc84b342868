"""The form of one connected skin, and where it is rough. Lengths are in the voxel's longest side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, Engine, Groups, PointGrid, kernel
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._faces import Faces, SeededForms
from porelife.segment.surface._form_fit import close_scatter, unit
from porelife.segment.surface._local_forms import SampledPatches, fit_around
from porelife.segment.surface._patches import (
    POINT_AREA_VOXELS,
    connected,
    cubes_of,
    means,
)
from porelife.segment.surface._wide_forms import widened


@dataclass(frozen=True)
class Skin:
    """One entry for each of its patches. `Relief` explains them."""

    faces: Faces
    is_rough: Array
    is_firm: Array
    is_loose: Array
    unclear_share: float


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
    used = _largest_in_cubes(middles, normals, flat_sizes, tuned.FIT_SAMPLING_SHARE * radius)
    slopes = _slopes(owners, surface.normals, own_normals, used)
    sample = SampledPatches(
        middles[used], normals[used], unit(own_normals[used]), weights[used], slopes, radius
    )
    fits, is_fitted, textures = fit_around(middles[seeds], normals[seeds], sample, engine)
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
        areas = POINT_AREA_VOXELS * sizes * flatness * is_rough
        forms = replace(
            forms, quadrics=widened(forms, is_uneven & is_rough[seeds], faces, areas, radius, engine)
        )
        faces, _ = forms.blended(middles, normals, marks, engine)
        is_unclear |= ~faces.is_known
    firm &= ~is_mostly_uneven & ~faces.is_at_edge  # blur rounds an edge, which is no dent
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
        and close_scatter(surface, is_uneven) > tuned.ROUGH_CLOSE_SCATTER_VOXELS
    )


def _face_normals(middles: Array, normals: Array, sizes: Array) -> Array:
    """Averaged over the neighbours that do not face away, since the flank of a valley is steep."""
    near = PointGrid.of(middles).nearest(middles, min(tuned.FACE_PATCHES_COUNT, len(middles)))[1]
    totals = np.zeros_like(normals)
    _add_alike(near, normals, sizes, totals)
    return unit(totals)


@kernel
def _add_alike(near: Array, normals: Array, sizes: Array, totals: Array) -> None:
    for patch in range(len(near)):
        for other in near[patch]:
            z, y, x = normals[other, 0], normals[other, 1], normals[other, 2]
            if normals[patch, 0] * z + normals[patch, 1] * y + normals[patch, 2] * x > tuned.FLANK_COSINE:
                for axis in range(3):
                    totals[patch, axis] += sizes[other] * normals[other, axis]


def _largest_in_cubes(middles: Array, normals: Array, weights: Array, side: float) -> Array:
    """In each cube, the largest of the patches that face each way."""
    by_size = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    cubes = cubes_of(middles, normals, side)
    return np.sort(by_size[np.unique(cubes[by_size], return_index=True)[1]])


def _slopes(owners: Array, normals: Array, mean_normals: Array, chosen: Array) -> Array:
    """For each chosen patch, the covariance of its normals."""
    moments = np.zeros((len(mean_normals), 3, 3))
    _add_products(owners, normals, moments)
    moments = moments[chosen] / np.bincount(owners)[chosen, None, None]
    return np.asarray(moments - mean_normals[chosen, :, None] * mean_normals[chosen, None])


@kernel
def _add_products(owners: Array, normals: Array, moments: Array) -> None:
    for n in range(len(owners)):
        for i in range(3):
            for j in range(3):
                moments[owners[n], i, j] += normals[n, i] * normals[n, j]
