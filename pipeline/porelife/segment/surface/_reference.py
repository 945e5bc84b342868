"""The reference surface: the part's form, without its roughness. Lengths are in the voxel's longest side."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from porelife._core import Array, Engine, Vector, locate, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._faces import Faces, SeededForms
from porelife.segment.surface._form_fit import Fits, Quadrics, close_scatter, fit_forms, masked_median, unit
from porelife.segment.surface._patches import POINT_AREA_VOXELS, cubes_of, is_beside, keys_of, means, nearest
from porelife.segment.surface._relief import Relief
from porelife.segment.surface._wide_forms import widened

_FITS_AT_ONCE = 256


@dataclass(frozen=True)
class Reference:
    """One entry for each patch of the surface, in the order of `keys`. `Relief` explains the rest."""

    sides: Array  # of a voxel
    radius: float
    half_thickness: float
    keys: Array
    faces: Faces
    is_rough: Array
    is_firm: Array
    is_loose: Array
    unclear_share: float

    @cached_property
    def _tree(self) -> Any:
        return search_tree(self.faces.middles)

    def is_smooth_at(self, places_voxels: Array) -> Array:
        """Whether the surface nearest to each place is."""
        if self.is_rough.all() or not self.is_rough.any():
            return np.full(len(places_voxels), not self.is_rough.any())
        return np.asarray(~self.is_rough[self._tree.query(places_voxels * self.sides)[1]])

    def relief(self, points: Array) -> Relief:
        patches = locate(self.keys, keys_of(points, tuned.PATCH_VOXELS))
        heights, normals = self.faces.heights(points, patches)
        is_rough, is_firm, is_loose = (
            each[patches] & np.isfinite(heights) for each in (self.is_rough, self.is_firm, self.is_loose)
        )
        is_drawn = np.zeros(len(points), bool)
        return Relief(
            heights,
            normals,
            is_rough,
            is_firm,
            is_loose,
            is_drawn,
            self.radius,
            self.half_thickness,
            self.unclear_share,
        )


@dataclass(frozen=True)
class _Patches:
    middles: Array
    normals: Array  # of the face
    own_normals: Array
    weights: Array
    slopes: Array
    tree: Any


def fit_reference(
    surface: Surface, part_voxels: float, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Reference:
    """`surface` is in voxels."""
    sides = np.divide(voxel_um, max(voxel_um))
    surface = surface.scaled(tuple(sides))
    radius = float(np.clip(tuned.FIT_RADIUS_SHARE * cutoff_um / max(voxel_um), *tuned.FIT_RADIUS_VOXELS))
    half_thickness = float(2 * part_voxels * sides.min() / (POINT_AREA_VOXELS * len(surface)))
    keys, owners, sizes = np.unique(
        keys_of(surface.points, tuned.PATCH_VOXELS), return_inverse=True, return_counts=True
    )
    middles, own_normals = means(owners, surface.points), means(owners, surface.normals)
    flatness = np.linalg.norm(own_normals, axis=1)
    weights = sizes * (flatness > tuned.ONE_SIDED_PATCH_SHARE)
    normals = _face_normals(middles, unit(own_normals), sizes)
    spacing = tuned.FIT_SPACING_SHARE * radius
    flat_sizes = weights * flatness**tuned.FLAT_PREFERENCE_RATIO
    seeds = _largest_in_cubes(middles, normals, flat_sizes, spacing)
    if len(seeds) < 1 or len(keys) < tuned.FIT_FEWEST_PATCHES_COUNT:
        nowhere = np.zeros(len(keys), bool)
        return Reference(
            sides, radius, half_thickness, keys, Faces.unknown(middles), nowhere, nowhere, nowhere, 0.0
        )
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
    uneven_share = float(np.average(uneven, weights=sizes))
    is_rough = np.zeros(len(keys), bool)
    unclear_share = 0.0
    if uneven_share > tuned.ROUGH_AREA_SHARE and _is_textured(surface, uneven[owners]):
        slope, evenness = np.median(textures[is_uneven], axis=0)
        is_slight = usual_scatter < tuned.ROUGH_THICKNESS_SHARE * half_thickness
        if is_slight and slope > tuned.ROUGH_SLOPE_RATIO and evenness > tuned.ROUGH_EVENNESS_SHARE:
            is_rough = uneven | (uneven_share > tuned.MISFIT_AREA_SHARE)
            areas = POINT_AREA_VOXELS * sizes * flatness * is_rough
            wide = forms.quadrics.replaced(is_uneven, widened(forms, faces, areas, radius, engine))
            forms = replace(forms, quadrics=wide)
            faces, _ = forms.blended(middles, normals, marks, engine)
            unclear_share = float(np.average(np.isnan(faces.own.offset), weights=sizes))
        elif slope > tuned.ROUGH_SLOPE_RATIO:
            unclear_share = float(np.average(uneven & ~firm, weights=sizes))
    firm &= uneven_share < tuned.MISFIT_AREA_SHARE
    firm &= np.isnan(faces.other.offset)  # blur rounds an edge, which is no dent
    return Reference(sides, radius, half_thickness, keys, faces, is_rough, firm, loose, unclear_share)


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
