"""Widening the fits of a rough face, so that they follow less of its roughness.

A fit to a narrow strip bends with the roughness. So each is grown as far as its form holds, and is then
made a cylinder or a plane, unless the surface departs from that by more than roughness would by chance.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Engine, PointGrid, kernel, pieces_of, summing_kernel
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._faces import Faces, SeededForms
from porelife.segment.surface._local_forms import FITS_AT_ONCE
from porelife.segment.surface._patches import cubes_of, means, within_reach
from porelife.segment.surface._quadrics import COLUMNS, OFFSET, bend_of, height_over, heights_over
from porelife.segment.surface._robust import tukey_weight
from porelife.segment.surface._turned_forms import (
    CYLINDER,
    PLANE,
    TURNED,
    as_quadric,
    step_towards,
    turned_like,
)


@dataclass(frozen=True)
class _Places:
    """Places at the mean height of the surface, and how many independent heights each stands for."""

    points: Array
    grid: PointGrid
    normals: Array
    counts: Array
    radius: float

    @classmethod
    def of(cls, middles: Array, forms: Array, areas: Array, radius: float) -> "_Places":
        heights, normals = heights_over(forms, middles, np.arange(len(middles)), middles)
        feet = middles - heights[:, None] * normals
        cubes = cubes_of(feet, normals, tuned.WIDE_SAMPLING_SHARE * radius)
        centres = means(cubes, feet, areas)
        by_distance = np.argsort(np.linalg.norm(feet - centres[cubes], axis=1))
        central = by_distance[np.unique(cubes[by_distance], return_index=True)[1]]
        # The mean of points on a round face lies off that face.
        sag, normals = heights_over(forms, middles, central, centres)
        places = centres + (means(cubes, heights[:, None], areas) - sag[:, None]) * normals
        return cls(
            places,
            PointGrid.of(places),
            normals,
            np.bincount(cubes, areas) / _grain_area(feet, heights),
            radius,
        )


def _grain_area(feet: Array, heights: Array) -> float:
    """The area of one independent height, for a Gaussian correlation that neighbouring patches fix."""
    distances, near = PointGrid.of(feet).nearest(feet, tuned.GRAIN_PATCHES_COUNT)
    step = np.median(np.abs(heights[near[:, 1:]] - heights[:, None]))
    correlation = np.clip(
        1 - (step / max(np.median(np.abs(heights)), 1e-6)) ** 2 / 2, *tuned.GRAIN_CORRELATION_SHARE
    )
    return float(np.pi * np.mean(np.square(distances[:, 1:])) / -np.log(correlation))


def widened(
    local: SeededForms, is_chosen: Array, faces: Faces, areas: Array, radius: float, engine: Engine
) -> Array:
    """The quadrics, with the chosen ones made wide. They rest on the patches that have an area."""
    is_used = (areas > 0) & faces.is_known & ~(np.abs(faces.other[:, OFFSET]) < tuned.EDGE_VOXELS)
    quadrics = local.quadrics.copy()
    if is_used.sum() >= tuned.FIT_FEWEST_PATCHES_COUNT and is_chosen.any():
        places = _Places.of(faces.middles[is_used], faces.own[is_used], areas[is_used], radius)
        columns = [each[is_chosen] for each in (local.origins, local.quadrics, local.scatter)]
        seeds = [[each[some] for each in columns] for some in pieces_of(len(columns[0]), FITS_AT_ONCE)]
        quadrics[is_chosen] = np.vstack(list(engine.map("Tracing the surface", _widen_some, places, seeds)))
    return quadrics


def _widen_some(places: _Places, seeds: list[Array]) -> Array:
    origins, local, scatter = seeds
    near = within_reach(places.points, places.grid, origins, places.radius, tuned.FIT_PATCHES_COUNT)
    heights, normals = heights_over(local, origins, np.arange(len(origins)), origins)
    forms = turned_like(heights.astype(float), normals.astype(float), bend_of(local))
    chosen = local.copy()
    _widen(origins, scatter, near, places.points, places.normals, places.counts, forms, chosen)
    return chosen


@kernel
def _widen(
    origins: Array,
    scatter: Array,
    near: Array,
    places: Array,
    normals: Array,
    counts: Array,
    forms: Array,
    chosen: Array,
) -> None:
    quadric = np.empty(COLUMNS)
    for fit in range(len(near)):
        count = 0
        while count < near.shape[1] and near[fit, count] < len(places):
            count += 1
        form = forms[fit]
        around = np.empty((8, count))  # the way to each place, its normal, its count, and how it faces
        for n in range(count):
            place = near[fit, n]
            around[6, n], around[7, n] = counts[place], 0.0
            for axis in range(3):
                around[axis, n], around[3 + axis, n] = (
                    places[place, axis] - origins[fit, axis],
                    normals[place, axis],
                )
                around[7, n] += form[0, axis] * normals[place, axis]
        local_heights, heights, other_heights = np.empty(count), np.empty(count), np.empty(count)
        local_weights, weights, spare = np.empty(count), np.empty(count), np.empty(count)
        _weigh(chosen[fit], around, scatter[fit], tuned.SAME_FACE_COSINE, local_heights, local_weights)
        n_local = 0
        for n in range(count):
            n_local += local_weights[n] != 0
        if n_local < TURNED:
            continue
        for least_cosine in tuned.WIDENING_COSINES:
            as_quadric(form, quadric)
            _weigh(quadric, around, scatter[fit], least_cosine, heights, weights)
            step_towards(form, around, weights, TURNED)
        for n_free in (TURNED, CYLINDER, PLANE):
            if n_free < TURNED:
                form[4, 0], form[4, 1], form[4, 2] = form[4, 0] * (n_free == CYLINDER), 0.0, 0.0
                for _ in range(tuned.SIMPLER_ROUNDS_COUNT):
                    step_towards(form, around, weights, n_free)
            as_quadric(form, quadric)
            _weigh(quadric, around, scatter[fit], -1.0, other_heights, spare)
            from_local = from_turned = 0.0  # the chi-squares of its gaps to those two forms
            for n in range(count):
                heights[n] = other_heights[n] if n_free == TURNED else heights[n]
                from_local += local_weights[n] * ((other_heights[n] - local_heights[n]) / scatter[fit]) ** 2
                from_turned += weights[n] * ((other_heights[n] - heights[n]) / scatter[fit]) ** 2
            if from_local < tuned.WIDER_CHI_SQUARE and from_turned <= tuned.SIMPLER_CHI_SQUARE * (
                TURNED - n_free
            ):
                for column in range(COLUMNS):
                    chosen[fit, column] = quadric[column]


@summing_kernel
def _weigh(
    quadric: Array, around: Array, scatter: float, least_cosine: float, heights: Array, weights: Array
) -> None:
    for n in range(len(heights)):
        height, z, y, x = height_over(quadric, around[0, n], around[1, n], around[2, n])
        is_alike = z * around[3, n] + y * around[4, n] + x * around[5, n] > tuned.WIDE_ALIKE_COSINE
        heights[n] = height
        weights[n] = (
            around[6, n] * tukey_weight(height / scatter) * (is_alike & (around[7, n] > least_cosine))
        )
