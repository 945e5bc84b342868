"""Robust fits of a part's form to patches of its surface, many at once.

Each fit is a quadric about its own origin, which is exact for a plane, a cylinder and a sphere.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Array
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._probes import spread_picks


@dataclass(frozen=True)
class Quadrics:
    """The height over each, at `d` from its origin, is `offset + slope·d + d·bend·d`."""

    offset: Array
    slope: Array
    bend: Array

    @classmethod
    def joined(cls, parts: "Sequence[Quadrics]") -> "Quadrics":
        return cls(
            *(np.concatenate([vars(each)[name] for each in parts]) for name in ("offset", "slope", "bend"))
        )

    def __getitem__(self, chosen: Any) -> "Quadrics":
        return Quadrics(self.offset[chosen], self.slope[chosen], self.bend[chosen])

    def replaced(self, is_chosen: Array, others: "Quadrics") -> "Quadrics":
        return Quadrics(
            np.where(is_chosen, others.offset, self.offset),
            np.where(is_chosen[:, None], others.slope, self.slope),
            np.where(is_chosen[:, None, None], others.bend, self.bend),
        )

    def moved(self, way: Array) -> "Quadrics":
        """The same surfaces about other origins, where `offset` and `slope` are height and normal."""
        bent = np.einsum("...ij,...j->...i", self.bend, way)
        return Quadrics(
            self.offset + np.einsum("...i,...i->...", self.slope + bent, way),
            self.slope + 2 * bent,
            self.bend,
        )

    def heights(self, way: Array) -> tuple[Array, Array]:
        """Distances over the surfaces, which are exact where those are round; and unit normals."""
        there = self.moved(way)
        lengths = np.linalg.norm(there.slope, axis=-1).clip(1e-6)
        return 2 * there.offset / (1 + lengths), there.slope / lengths[..., None]


@dataclass(frozen=True)
class Fits:
    quadrics: Quadrics
    scatter: Array  # of the patches about it
    support: Array  # the share of the patches that it rests on
    off_centre: Array  # how far the middle of those lies from that of all
    middles: Array  # of all its patches, from its origin


def fit_forms(ways: Array, normals: Array, weights: Array) -> Fits:
    """`ways` lead from each origin to its patches, as (fits, patches, 3). `normals` are the faces' own."""
    across = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    axes = np.stack([normals, across, np.cross(normals, across)], axis=1)
    local = ways @ axes.swapaxes(1, 2)
    numbers, scatter, trust = _robust_fit(local, weights, 0)
    # A wide valley draws a fit into it. A fit that starts from above then lies far closer to the rest.
    again = np.flatnonzero(scatter > tuned.SMOOTHEST_SCATTER_VOXELS)
    lifted = _robust_fit(local[again], weights[again], tuned.LIFTING_ROUNDS_COUNT)
    is_closer = lifted[1] < tuned.LIFTED_SCATTER_SHARE * scatter[again]
    for whole, better in zip((numbers, scatter, trust), lifted, strict=True):
        whole[again[is_closer]] = better[is_closer]
    roundness, is_used = numbers[:, 6], weights > 0
    bend = np.zeros((len(ways), 3, 3))
    bend[:, 0, 0], bend[:, 1, 1], bend[:, 2, 2] = roundness, numbers[:, 3], numbers[:, 5]
    bend[:, 1, 2] = bend[:, 2, 1] = numbers[:, 4] / 2
    slope = np.column_stack([np.ones(len(ways)), -numbers[:, 1:3]])
    quadrics = Quadrics(
        -numbers[:, 0], np.einsum("ni,nij->nj", slope, axes), -axes.swapaxes(1, 2) @ bend @ axes
    )
    is_trusted = is_used & (trust > 0)
    middles = [
        (ways * each[..., None]).sum(axis=1) / each.sum(axis=1, keepdims=True).clip(1)
        for each in (is_trusted, is_used)
    ]
    support = is_trusted.sum(axis=1) / is_used.sum(axis=1).clip(1)
    return Fits(quadrics, scatter, support, np.linalg.norm(middles[0] - middles[1], axis=1), middles[1])


def _robust_fit(local: Array, weights: Array, lifting_rounds: int) -> tuple[Array, Array, Array]:
    """The factors of 1, u, v, u², uv, v² and w² in w; the scatter; and how far each patch is trusted."""
    w, u, v = np.moveaxis(local, 2, 0)
    terms = np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=2)
    targets = np.stack([w, w * w], axis=2)
    trust = np.ones_like(weights)
    roundness = np.zeros(len(local))
    for step in range(lifting_rounds + tuned.SETTLING_ROUNDS_COUNT):
        weighted = (terms * (weights * trust)[..., None]).swapaxes(1, 2)
        products = weighted @ terms
        flat, by_round = np.moveaxis(
            np.linalg.solve(products + (1e-7 * products + 1e-9) * np.eye(6), weighted @ targets), 2, 0
        )
        for _ in range(4):
            # The surface bends in w as it does along its most curved way, which closes a circle.
            numbers = flat - roundness[:, None] * by_round
            mean = (numbers[:, 3] + numbers[:, 5]) / 2
            roundness = (mean + np.copysign(np.hypot(numbers[:, 3] - mean, numbers[:, 4] / 2), mean)).clip(
                -0.5 / tuned.TIGHTEST_FORM_VOXELS, 0.5 / tuned.TIGHTEST_FORM_VOXELS
            )
        numbers = flat - roundness[:, None] * by_round
        heights = w - roundness[:, None] * w * w - (terms @ numbers[..., None])[..., 0]
        counts = (weights > 0) & (
            (heights >= 0) | (lifting_rounds == 0) | ((step > lifting_rounds) & (trust > 0))
        )
        scatter = np.maximum(1.4826 * masked_median(np.abs(heights), counts), tuned.SMOOTHEST_SCATTER_VOXELS)
        sigmas = heights / scatter[:, None]
        if step < lifting_rounds:
            trust = 1 / (1 + np.square(np.square(2 * sigmas.clip(max=0))))
        else:
            trust = tukey_weights(sigmas)
    # Over all patches, so that a fit through a few peaks does not pass for a close one.
    scatter = np.maximum(1.4826 * masked_median(np.abs(heights), weights > 0), tuned.SMOOTHEST_SCATTER_VOXELS)
    return np.column_stack([numbers, roundness]), scatter, trust


def tukey_weights(sigmas: Array) -> Array:
    return np.asarray(np.square(1 - np.square(sigmas / tuned.OUTLIER_SIGMAS).clip(max=1)))


def masked_median(values: Array, is_used: Array) -> Array:
    """Of each row's used values."""
    ordered = np.sort(np.where(is_used, values, np.inf), axis=1)
    middle = ordered[np.arange(len(values)), is_used.sum(axis=1) // 2 % values.shape[1]]
    return np.where(np.isfinite(middle), middle, 0)


def close_scatter(surface: Surface) -> float:
    """About forms so small that they follow any drawn shape but its edges. Only a texture leaves any."""
    probes = spread_picks(tuned.CLOSE_PROBES_COUNT, len(surface))
    origins = surface.points[probes]
    near = surface.tree.query(origins, [*range(1, 1 + min(tuned.CLOSE_POINTS_COUNT, len(surface)))])[1]
    is_alike = np.einsum("nj,nkj->nk", surface.normals[probes], surface.normals[near]) > 0
    faces = unit(np.einsum("nk,nkj->nj", 1.0 * is_alike, surface.normals[near]))
    ways = (surface.points[near] - origins[:, None]).astype(float)
    heights = fit_forms(ways, faces, 1.0 * is_alike).quadrics[:, None].heights(ways)[0]
    scatters = 1.4826 * masked_median(np.abs(heights), is_alike)
    return float(np.percentile(scatters, tuned.CLOSE_SCATTER_PERCENTILE))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-9))
