"""Robust fits of a part's form to patches of its surface, each a quadric about its own origin."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, distinct, kernel
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._probes import spread_picks
from porelife.segment.surface._quadrics import COLUMNS, heights_over, turn_into
from porelife.segment.surface._robust import ranked, solve_weighted, tukey_weight


@dataclass(frozen=True)
class Fits:
    quadrics: Array
    scatter: Array  # of the patches about it
    support: Array  # the share of the patches that it rests on
    off_centre: Array  # how far the middle of those lies from that of all
    middles: Array  # of all its patches, from its origin

    @classmethod
    def joined(cls, parts: "list[Fits]") -> "Fits":
        return cls(*(np.concatenate([vars(each)[name] for each in parts]) for name in vars(parts[0])))


def fit_forms(origins: Array, normals: Array, places: Array, near: Array, weights: Array) -> Fits:
    """Each row of `near` picks the `places` of one fit. `normals` are the faces' own."""
    across = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    axes = np.stack([normals, across, np.cross(normals, across)], axis=1)
    quadrics, facts = np.empty((len(origins), COLUMNS)), np.zeros((len(origins), 8))
    _fit_each(origins, axes, places, near, weights, quadrics, facts)
    middles, trusted = (np.einsum("ni,nij->nj", facts[:, at : at + 3], axes) for at in (2, 5))
    return Fits(quadrics, facts[:, 0], facts[:, 1], np.linalg.norm(trusted - middles, axis=1), middles)


@kernel
def _fit_each(
    origins: Array, axes: Array, places: Array, near: Array, weights: Array, quadrics: Array, facts: Array
) -> None:
    """`facts` are the scatter, the support, and the local middles of all and of the trusted patches."""
    numbers, local, way = np.empty((2, 7)), np.zeros(COLUMNS), np.empty(3)
    for fit in range(len(origins)):
        count = 0
        for column in range(near.shape[1]):
            count += weights[fit, column] > 0
        columns, own, trust = np.empty((8, count)), np.empty(count), np.empty((2, count))
        n = 0
        for column in range(near.shape[1]):
            if weights[fit, column] > 0:
                for axis in range(3):
                    way[axis] = 0.0
                    for i in range(3):
                        way[axis] += (places[near[fit, column], i] - origins[fit, i]) * axes[fit, axis, i]
                w, u, v = way[0], way[1], way[2]
                columns[0, n], columns[1, n], columns[2, n], columns[3, n] = 1.0, u, v, u * u
                columns[4, n], columns[5, n], columns[6, n], columns[7, n] = u * v, v * v, w, w * w
                own[n] = weights[fit, column]
                n += 1
        # A wide valley draws a fit into it. A fit that starts from above then lies far closer to the rest.
        best, scatter = 0, np.inf
        for lifted in range(2):
            if scatter > tuned.SMOOTHEST_SCATTER_VOXELS:
                found = _robust_fit(
                    columns, own, lifted * tuned.LIFTING_ROUNDS_COUNT, numbers[lifted], trust[lifted]
                )
                if not lifted or found < tuned.LIFTED_SCATTER_SHARE * scatter:
                    best, scatter = lifted, found
        local[0], local[1], local[2], local[3] = -numbers[best, 0], 1.0, -numbers[best, 1], -numbers[best, 2]
        local[4], local[5], local[6], local[9] = (
            -numbers[best, 6],
            -numbers[best, 3],
            -numbers[best, 5],
            -numbers[best, 4] / 2,
        )
        turn_into(local, axes[fit], quadrics[fit])
        n_trusted = 0
        for n in range(count):
            n_trusted += trust[best, n] > 0
        facts[fit, 0], facts[fit, 1] = scatter, n_trusted / max(count, 1)
        for axis in range(3):
            total = trusted = 0.0
            for n in range(count):
                total += columns[axis or 6, n]
                trusted += columns[axis or 6, n] * (trust[best, n] > 0)
            facts[fit, 2 + axis], facts[fit, 5 + axis] = total / max(count, 1), trusted / max(n_trusted, 1)


@kernel
def _robust_fit(columns: Array, weights: Array, lifting_rounds: int, numbers: Array, trust: Array) -> float:
    """The scatter; the factors of 1, u, v, u², uv, v² and w² in w; and the trust in each patch."""
    count = len(weights)
    factors, heights, work = np.empty((2, 6)), np.empty(count), np.empty(count)
    tightest = 0.5 / tuned.TIGHTEST_FORM_VOXELS
    roundness = 0.0
    for n in range(count):
        trust[n] = 1.0
    rounds = lifting_rounds + tuned.SETTLING_ROUNDS_COUNT
    for step in range(rounds):
        for n in range(count):
            work[n] = weights[n] * trust[n]
        solve_weighted(columns, work, 6, 1e-7, factors)
        for turn in range(5):
            for term in range(6):
                numbers[term] = factors[0, term] - roundness * factors[1, term]
            if turn < 4:
                # The surface bends in w as it does along its most curved way, which closes a circle.
                mean = (numbers[3] + numbers[5]) / 2
                spread = np.sqrt((numbers[3] - mean) ** 2 + numbers[4] ** 2 / 4)
                roundness = min(max(mean + (spread if mean >= 0 else -spread), -tightest), tightest)
        for n in range(count):
            heights[n] = columns[6, n] - roundness * columns[7, n]
        for term in range(6):
            factor = numbers[term]
            for n in range(count):
                heights[n] -= factor * columns[term, n]
        n_counted = 0
        for n in range(count):
            work[n_counted] = abs(heights[n])
            n_counted += (
                (heights[n] >= 0) | (lifting_rounds == 0) | ((step > lifting_rounds) & (trust[n] > 0))
            )
        scale = 1 / max(1.4826 * ranked(work, n_counted, n_counted // 2), tuned.SMOOTHEST_SCATTER_VOXELS)
        for n in range(count):
            sigmas = heights[n] * scale
            trust[n] = (
                1 / (1 + (2 * min(sigmas, 0.0)) ** 4) if step < lifting_rounds else tukey_weight(sigmas)
            )
    numbers[6] = roundness
    # Over all patches, so that a fit through a few peaks does not pass for a close one.
    for n in range(count):
        work[n] = abs(heights[n])
    return max(1.4826 * ranked(work, count, count // 2), tuned.SMOOTHEST_SCATTER_VOXELS)


def masked_median(values: Array, is_used: Array) -> Array:
    """Of each row's used values."""
    ordered = np.sort(np.where(is_used, values, np.inf), axis=1)
    middle = ordered[np.arange(len(values)), is_used.sum(axis=1) // 2 % values.shape[1]]
    return np.where(np.isfinite(middle), middle, 0)


def close_scatter(surface: Surface, is_chosen: Array | None = None) -> float:
    """About forms so small that they follow any drawn shape but its edges. Only a texture leaves any."""
    rows: Array = np.arange(len(surface)) if is_chosen is None else np.flatnonzero(is_chosen)
    probes = surface[rows[spread_picks(tuned.CLOSE_PROBES_COUNT, len(rows))]]
    origins = probes.points.astype(float)
    if is_chosen is not None:
        rows = distinct(surface.grid.around(origins, tuned.CLOSE_REACH_VOXELS).rows)
        surface = surface[rows[is_chosen[rows]]]
    near = surface.grid.nearest(origins, min(tuned.CLOSE_POINTS_COUNT, len(surface)))[1]
    is_alike = np.einsum("nj,nkj->nk", probes.normals, surface.normals[near]) > 0
    faces = unit(np.einsum("nk,nkj->nj", 1.0 * is_alike, surface.normals[near]))
    places, rows = surface.points[near.ravel()], np.arange(near.size).reshape(near.shape)
    fits = fit_forms(origins, faces, places.astype(float), rows, 1.0 * is_alike)
    heights = heights_over(fits.quadrics, origins, rows.ravel() // near.shape[1], places)[0]
    scatters = 1.4826 * masked_median(np.abs(heights).reshape(near.shape), is_alike)
    return float(np.percentile(scatters, tuned.CLOSE_SCATTER_PERCENTILE))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-9))
