"""The reference surface: the part's form, without its roughness. Lengths are in the voxel's longest side."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from porelife._core import Array, Engine, Vector, locate, search_tree, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._form_fit import Fits, Quadrics, close_scatter, fit_forms, masked_median, unit

_FITS_AT_ONCE = 256
_POINTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Reference:
    """One entry for each patch of the surface, in the order of `keys`."""

    sides: Array  # of a voxel
    radius: float
    half_thickness: float  # twice the part's volume over its area: the radius of a rod
    keys: Array
    middles: Array
    forms: Quadrics  # NaN where none could be fitted
    other_forms: Quadrics  # of a second face, where the patch is at an edge
    is_rough: Array
    is_firm: Array  # the form there is smooth, and is borne out all around
    unclear_share: float  # of the surface, which is uneven and cannot be told from its form

    @cached_property
    def _tree(self) -> Any:
        return search_tree(self.middles)

    def is_smooth_at(self, places_voxels: Array) -> Array:
        """Whether the surface nearest to each place is."""
        if self.is_rough.all() or not self.is_rough.any():
            return np.full(len(places_voxels), not self.is_rough.any())
        return np.asarray(~self.is_rough[self._tree.query(places_voxels * self.sides)[1]])

    def patches_of(self, points: Array) -> Array:
        """-1 where there is none."""
        return locate(self.keys, _keys_of(points, tuned.PATCH_VOXELS))

    def heights(self, points: Array, patches: Array) -> tuple[Array, Array]:
        """Over the form of those patches, and its normals."""
        heights, normals = np.empty(len(points), np.float32), np.empty((len(points), 3), np.float32)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            heights[part], normals[part] = self.forms[patches[part]].heights(
                points[part] - self.middles[patches[part]]
            )
        edge = np.flatnonzero(np.isfinite(self.other_forms.offset[patches]))
        other, other_normals = self.other_forms[patches[edge]].heights(
            points[edge] - self.middles[patches[edge]]
        )
        is_nearer = np.abs(other) < np.abs(heights[edge])
        heights[edge[is_nearer]], normals[edge[is_nearer]] = other[is_nearer], other_normals[is_nearer]
        heights[patches < 0] = np.nan
        return heights, normals


@dataclass(frozen=True)
class _Patches:
    middles: Array
    normals: Array  # of the face
    own_normals: Array
    weights: Array
    slopes: Array
    tree: Any


def _keys_of(points: Array, patch: float) -> Array:
    return to_keys(np.floor(points / patch + 1))


def _means(owners: Array, values: Array, weights: Array | None = None) -> Array:
    weights = np.ones(len(owners)) if weights is None else weights
    totals = np.bincount(owners, weights)
    return np.column_stack([np.bincount(owners, weights * column) / totals for column in values.T])


def fit_reference(
    surface: Surface, part_voxels: float, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Reference:
    """`surface` is in voxels."""
    sides = np.divide(voxel_um, max(voxel_um))
    surface = surface.scaled(tuple(sides))
    radius = float(np.clip(tuned.FIT_RADIUS_SHARE * cutoff_um / max(voxel_um), *tuned.FIT_RADIUS_VOXELS))
    # A point of the surface stands for about four voxels of its area.
    half_thickness = float(2 * part_voxels * sides.min() / (4 * len(surface)))
    keys, owners, sizes = np.unique(
        _keys_of(surface.points, tuned.PATCH_VOXELS), return_inverse=True, return_counts=True
    )
    middles, own_normals = _means(owners, surface.points), _means(owners, surface.normals)
    weights = sizes * (np.linalg.norm(own_normals, axis=1) > tuned.ONE_SIDED_PATCH_SHARE)
    tree = search_tree(middles)
    normals = _face_normals(tree, middles, unit(own_normals), sizes)
    spacing = tuned.FIT_SPACING_SHARE * radius
    flat_sizes = weights * np.linalg.norm(own_normals, axis=1) ** tuned.FLAT_PREFERENCE_RATIO
    seeds = _largest_in_cubes(middles, normals, flat_sizes, spacing)
    if len(seeds) < 1 or len(keys) < tuned.FIT_FEWEST_PATCHES_COUNT:
        forms = Quadrics(*(np.full((len(keys), *[3] * rank), np.nan) for rank in range(3)))
        nowhere = np.zeros(len(keys), bool)
        return Reference(sides, radius, half_thickness, keys, middles, forms, forms, nowhere, nowhere, 0.0)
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
    parts = engine.together(
        "Tracing the surface",
        *(
            partial(_fit_around, middles[some], normals[some], sample, radius)
            for some in np.array_split(seeds, 1 + len(seeds) // _FITS_AT_ONCE)
        ),
    )
    fits = Fits(
        Quadrics.joined([each.quadrics for each, _, _ in parts]),
        *(
            np.concatenate([vars(each)[name] for each, _, _ in parts])
            for name in ("scatter", "support", "off_centre")
        ),
    )
    is_fitted, textures = (np.concatenate([each[index] for each in parts]) for index in (1, 2))
    is_uneven = is_fitted & (fits.scatter > tuned.ROUGH_SCATTER_VOXELS)
    is_firm = (
        (fits.scatter < tuned.FIRM_SCATTER_VOXELS)
        & (fits.support > tuned.DENT_SUPPORT_SHARE)
        & (fits.off_centre < tuned.DENT_OFF_CENTRE_SHARE * radius)
    )
    seed_tree = search_tree(middles[seeds])
    marks = np.column_stack([is_uneven, is_firm])
    blends = engine.together(
        "Tracing the surface",
        *(
            partial(_blended, fits, is_fitted, seed_tree, middles[some], normals[some], spacing, marks)
            for some in np.array_split(
                np.arange(len(keys)), 1 + len(keys) * tuned.BLENDED_FITS_COUNT // _POINTS_AT_ONCE
            )
        ),
    )
    forms = Quadrics.joined([each[0] for each in blends])
    other_forms = Quadrics.joined([each[1] for each in blends])
    uneven, firm = np.concatenate([each[2] for each in blends]).T
    uneven_share = float(np.average(uneven, weights=sizes))
    is_rough = np.zeros(len(keys), bool)
    unclear_share = 0.0
    if uneven_share > tuned.ROUGH_AREA_SHARE and _is_textured(surface, uneven[owners]):
        slope, evenness = np.median(textures[is_uneven], axis=0)
        is_slight = np.median(fits.scatter[is_uneven]) < tuned.ROUGH_THICKNESS_SHARE * half_thickness
        if is_slight and slope > tuned.ROUGH_SLOPE_RATIO and evenness > tuned.ROUGH_EVENNESS_SHARE:
            is_rough = uneven | (uneven_share > tuned.MISFIT_AREA_SHARE)
            unclear_share = float(np.average(np.isnan(forms.offset), weights=sizes))
        elif slope > tuned.ROUGH_SLOPE_RATIO:
            unclear_share = float(np.average(uneven & ~firm, weights=sizes))
    firm &= uneven_share < tuned.MISFIT_AREA_SHARE
    firm &= np.isnan(other_forms.offset)  # blur rounds an edge, which is no dent
    return Reference(
        sides, radius, half_thickness, keys, middles, forms, other_forms, is_rough, firm, unclear_share
    )


def _is_textured(surface: Surface, is_uneven: Array) -> bool:
    """Edges misfit too, but are smooth from close by. So does a face that is lost in shading, but is soft."""
    crisp = np.percentile(surface.softness, tuned.SHARP_EDGE_PERCENTILE)
    return bool(
        np.median(surface.softness[is_uneven]) < tuned.ROUGH_SOFTNESS_RATIO * crisp
        and close_scatter(surface[is_uneven]) > tuned.ROUGH_CLOSE_SCATTER_VOXELS
    )


def _face_normals(tree: Any, middles: Array, normals: Array, sizes: Array) -> Array:
    """Averaged over the neighbours that do not face away, since the flank of a valley is steep."""
    near = tree.query(middles, min(tuned.FACE_PATCHES_COUNT, len(middles)))[1].reshape(len(middles), -1)
    is_alike = np.einsum("nj,nkj->nk", normals, normals[near]) > tuned.FLANK_COSINE
    return unit(np.einsum("nk,nkj->nj", sizes[near] * is_alike, normals[near]))


def _largest_in_cubes(middles: Array, normals: Array, weights: Array, side: float) -> Array:
    """In each cube, the largest of the patches that face each way."""
    ways = 2 * np.abs(normals).argmax(axis=1) + (normals.max(axis=1) > -normals.min(axis=1))
    by_size = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    cubes = 6 * np.unique(_keys_of(middles, side), return_inverse=True)[1] + ways
    return np.sort(by_size[np.unique(cubes[by_size], return_index=True)[1]])


def _slopes(owners: Array, normals: Array, means: Array) -> Array:
    """For each patch, the covariance of its normals."""
    pairs = np.triu_indices(3)
    moments = np.zeros((len(means), 3, 3))
    moments[:, *pairs] = moments[:, *pairs[::-1]] = _means(
        owners, normals[:, pairs[0]] * normals[:, pairs[1]]
    )
    return np.asarray(moments - means[:, :, None] * means[:, None])


def _fit_around(origins: Array, faces: Array, sample: _Patches, radius: float) -> tuple[Fits, Array, Array]:
    """The fits, which of them had patches enough, and the slope and evenness of each one's texture."""
    distances, near = sample.tree.query(
        origins, [*range(1, 1 + min(tuned.FIT_PATCHES_COUNT, len(sample.middles)))]
    )
    normals, slopes = sample.normals[near], sample.slopes[near]
    is_alike = np.einsum("nj,nkj->nk", faces, normals) > tuned.SAME_FACE_COSINE
    ways = sample.middles[near] - origins[:, None]
    # On one smooth face, the way between two patches runs across their mean normal.
    is_beside = (
        np.abs(np.einsum("nkj,nkj->nk", ways, faces[:, None] + normals))
        < distances + tuned.BESIDE_SLACK_SHARE * radius
    )
    used = sample.weights[near] * (is_alike & is_beside & (distances < radius))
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


def _blended(
    fits: Fits, is_fitted: Array, origins: Any, middles: Array, normals: Array, spacing: float, marks: Array
) -> tuple[Quadrics, Quadrics, Array]:
    """From the fits around each patch: its own face, another that meets it, and the `marks` of most."""
    distances, near = origins.query(middles, [*range(1, 1 + min(tuned.BLENDED_FITS_COUNT, origins.n))])
    moved = fits.quadrics[near].moved(middles[:, None] - origins.data[near])
    facing = unit(moved.slope)
    # A fit across an edge scatters widely, and must give way to those of the faces.
    merits = (
        np.exp(-2 * np.square(distances / spacing))
        * (is_fitted[near] & (distances < 2 * spacing))
        / fits.scatter[near] ** 2
    )

    def face(allowed: Array) -> tuple[Array, Array]:
        best = facing[np.arange(len(near)), (merits * allowed).argmax(axis=1)]
        cosines = np.einsum("nj,nkj->nk", best, facing)
        shares = merits * allowed * (cosines > tuned.BLENDED_COSINE)
        totals = shares.sum(axis=1, keepdims=True)
        return shares / np.where(totals > 0, totals, np.nan), cosines

    own, cosines = face(np.einsum("nj,nkj->nk", normals, facing) > tuned.SAME_FACE_COSINE)
    other, _ = face(
        (cosines < tuned.SAME_FACE_COSINE)
        & (np.abs(moved.offset) < tuned.PATCH_VOXELS + 2 * fits.scatter[near])
    )
    first, second = (
        Quadrics(
            *(
                np.einsum("nk,nk...->n...", shares, each).astype(np.float32)
                for each in (moved.offset, moved.slope, moved.bend)
            )
        )
        for shares in (own, other)
    )
    return first, second, np.einsum("nk,nkm->nm", own, marks[near]) > 0.5
