"""Widening the fits of a rough face, so that they follow less of its roughness.

A fit to a narrow strip bends with the roughness. So each is grown as far as its form holds, and is then
made a cylinder or a plane, unless the surface departs from that by more than roughness would by chance.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from porelife._core import Array, Engine, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._faces import Faces, SeededForms
from porelife.segment.surface._form_fit import Quadrics, tukey_weights
from porelife.segment.surface._patches import cubes_of, means, nearest

_FITS_AT_ONCE = 256
# How many of its numbers each kind of form is free to fit.
_PLANE, _CYLINDER, _TURNED = 3, 5, 7


@dataclass(frozen=True)
class _TurnedForms:
    """Surfaces of revolution: w + curvature·(u² + w²)/2 + taper·v + flare·v² = 0, about each foot."""

    feet: Array
    axes: Array  # the normal w, the way around u, and the axis v
    curvature: Array
    taper: Array
    flare: Array

    @classmethod
    def like(cls, quadrics: Quadrics) -> "_TurnedForms":
        heights, normals = quadrics.heights(np.zeros_like(quadrics.slope))
        across = np.eye(3) - normals[:, :, None] * normals[:, None]
        # The normal is given the largest value, so that the two ways across it come first.
        bends, ways = np.linalg.eigh(across @ quadrics.bend @ across + np.eye(3) - across)
        rows, roundest = np.arange(len(bends)), np.abs(bends[:, :2]).argmax(axis=1)
        around = ways[rows, :, roundest]
        axes = np.stack([normals, around, np.cross(normals, around)], axis=1)
        curvature, flare = 2 * bends[rows, roundest], bends[rows, 1 - roundest]
        return cls(-heights[:, None] * normals, axes, curvature, np.zeros(len(rows)), flare)

    @property
    def quadrics(self) -> Quadrics:
        normals, _, axis = self.axes.swapaxes(0, 1)
        along = axis[:, :, None] * axis[:, None]
        bend = (self.curvature / 2)[:, None, None] * (np.eye(3) - along) + self.flare[:, None, None] * along
        about_feet = Quadrics(np.zeros(len(bend)), normals + self.taper[:, None] * axis, bend)
        # A slope of unit length on the surface keeps the heights true on a cone.
        scale = 1 / np.hypot(1, self.taper)
        there = about_feet.moved(-self.feet)
        return Quadrics(scale * there.offset, scale[:, None] * there.slope, scale[:, None, None] * there.bend)

    def stepped(self, ways: Array, weights: Array, n_free: int) -> "_TurnedForms":
        """One step of Gauss and Newton towards the places."""
        from scipy.spatial.transform import Rotation

        w, u, v = np.moveaxis((ways - self.feet[:, None]) @ self.axes.swapaxes(1, 2), 2, 0)
        curvature, taper, flare = self.curvature[:, None], self.taper[:, None], self.flare[:, None]
        ring = (u * u + w * w) / 2
        by_w, by_u, by_v = 1 + curvature * w, curvature * u, taper + 2 * flare * v
        levels = w + curvature * ring + (taper + flare * v) * v
        columns = [by_w, w * by_u - u * by_w, v * by_w - w * by_v, ring, u * by_v - v * by_u, v, v * v]
        terms = np.stack(columns[:n_free], axis=2)
        weighted = (terms * weights[..., None]).swapaxes(1, 2)
        products = weighted @ terms
        damped = products + (tuned.WIDE_DAMPING_SHARE * products + 1e-9) * np.eye(n_free)
        steps = np.zeros((len(ways), _TURNED))
        steps[:, :n_free] = -np.linalg.solve(damped, weighted @ levels[..., None])[..., 0]
        turns = steps[:, [4, 2, 1]].clip(-tuned.WIDE_TURN_RADIANS, tuned.WIDE_TURN_RADIANS)
        return _TurnedForms(
            self.feet - steps[:, :1] * self.axes[:, 0],
            Rotation.from_rotvec(turns).as_matrix() @ self.axes,
            self.curvature + steps[:, 3],
            self.taper + steps[:, 5],
            self.flare + steps[:, 6],
        )


@dataclass(frozen=True)
class _Places:
    """Places at the mean height of the surface, and how many independent heights each stands for."""

    tree: Any
    normals: Array
    counts: Array

    @classmethod
    def of(cls, middles: Array, forms: Quadrics, areas: Array, side: float) -> "_Places":
        heights, normals = forms.heights(np.zeros_like(middles))
        feet = middles - heights[:, None] * normals
        cubes = cubes_of(feet, normals, side)
        centres = means(cubes, feet, areas)
        by_distance = np.argsort(np.linalg.norm(feet - centres[cubes], axis=1))
        central = by_distance[np.unique(cubes[by_distance], return_index=True)[1]]
        # The mean of points on a round face lies off that face.
        sag, normals = forms[central].heights(centres - middles[central])
        places = centres + (means(cubes, heights[:, None], areas) - sag[:, None]) * normals
        return cls(search_tree(places), normals, np.bincount(cubes, areas) / _grain_area(feet, heights))


def _grain_area(feet: Array, heights: Array) -> float:
    """The area of one independent height, for a Gaussian correlation that neighbouring patches fix."""
    distances, near = nearest(search_tree(feet), feet, tuned.GRAIN_PATCHES_COUNT)
    step = np.median(np.abs(heights[near[:, 1:]] - heights[:, None]))
    correlation = np.clip(
        1 - (step / max(np.median(np.abs(heights)), 1e-6)) ** 2 / 2, *tuned.GRAIN_CORRELATION_SHARE
    )
    return float(np.pi * np.mean(np.square(distances[:, 1:])) / -np.log(correlation))


def widened(local: SeededForms, faces: Faces, areas: Array, radius: float, engine: Engine) -> Quadrics:
    """A wide form for each local one. They rest on the patches that have an area."""
    is_used = (areas > 0) & np.isfinite(faces.own.offset) & ~(np.abs(faces.other.offset) < tuned.EDGE_VOXELS)
    if is_used.sum() < tuned.FIT_FEWEST_PATCHES_COUNT:
        return local.quadrics
    side = tuned.WIDE_SAMPLING_SHARE * radius
    places = _Places.of(faces.middles[is_used], faces.own[is_used], areas[is_used], side)
    parts = engine.together(
        "Tracing the surface",
        *(
            partial(_widen, local.origins[some], local.quadrics[some], local.scatter[some], places, radius)
            for some in np.array_split(np.arange(len(local.origins)), 1 + len(local.origins) // _FITS_AT_ONCE)
        ),
    )
    return Quadrics.joined(parts)


def _widen(origins: Array, local: Quadrics, scatter: Array, places: _Places, radius: float) -> Quadrics:
    distances, near = nearest(places.tree, origins, tuned.FIT_PATCHES_COUNT)
    ways, normals = places.tree.data[near] - origins[:, None], places.normals[near]
    counts = places.counts[near] * (distances < radius)
    forms = _TurnedForms.like(local)
    facing = np.einsum("nj,nkj->nk", forms.axes[:, 0], normals)

    def weights_of(quadrics: Quadrics, least_cosine: float) -> tuple[Array, Array]:
        heights, own_normals = quadrics[:, None].heights(ways)
        is_alike = np.einsum("nkj,nkj->nk", own_normals, normals) > tuned.WIDE_ALIKE_COSINE
        trust = tukey_weights(heights / scatter[:, None])
        return heights, counts * trust * (is_alike & (facing > least_cosine))

    local_heights, local_weights = weights_of(local, tuned.SAME_FACE_COSINE)
    for least_cosine in tuned.WIDENING_COSINES:
        weights = weights_of(forms.quadrics, least_cosine)[1]
        forms = forms.stepped(ways, weights, _TURNED)
    turned_heights = forms.quadrics[:, None].heights(ways)[0]

    def chance(quadrics: Quadrics, heights: Array, weights: Array) -> Array:
        """The chi-square of the gap between two forms."""
        gaps = quadrics[:, None].heights(ways)[0] - heights
        return np.asarray((weights * np.square(gaps)).sum(axis=1) / np.square(scatter))

    chosen = local
    none = np.zeros(len(ways))
    for n_free in (_TURNED, _CYLINDER, _PLANE):
        if n_free < _TURNED:
            curvature = forms.curvature if n_free == _CYLINDER else none
            forms = replace(forms, curvature=curvature, taper=none, flare=none)
            for _ in range(tuned.SIMPLER_ROUNDS_COUNT):
                forms = forms.stepped(ways, weights, n_free)
        simpler = forms.quadrics
        holds = chance(simpler, local_heights, local_weights) < tuned.WIDER_CHI_SQUARE
        holds &= (
            chance(simpler, turned_heights, weights) <= tuned.SIMPLER_CHI_SQUARE * (_TURNED - n_free) + 1e-6
        )
        holds &= np.count_nonzero(local_weights, axis=1) >= _TURNED
        chosen = chosen.replaced(holds, simpler)
    return chosen
