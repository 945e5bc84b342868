"""Blending the fits around each patch into the form of its face, and of another face that meets it."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from porelife._core import Array, Engine, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._form_fit import Quadrics, unit
from porelife.segment.surface._patches import nearest

_POINTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Faces:
    """One entry for each patch."""

    middles: Array
    own: Quadrics  # NaN where none could be fitted
    other: Quadrics  # NaN but at an edge
    is_ridge: Array  # that edge juts out, and is no inner corner

    @classmethod
    def unknown(cls, middles: Array) -> "Faces":
        forms = Quadrics(*(np.full((len(middles), *[3] * rank), np.nan) for rank in range(3)))
        return cls(middles, forms, forms, np.zeros(len(middles), bool))

    @classmethod
    def joined(cls, parts: "list[Faces]", order: Array) -> "Faces":
        return cls(
            np.vstack([each.middles for each in parts])[order],
            Quadrics.joined([each.own for each in parts])[order],
            Quadrics.joined([each.other for each in parts])[order],
            np.concatenate([each.is_ridge for each in parts])[order],
        )

    def heights(self, points: Array, patches: Array) -> tuple[Array, Array]:
        """Over the form of those patches, and its normals. A patch of -1 gives NaN."""
        heights, normals = np.empty(len(points), np.float32), np.empty((len(points), 3), np.float32)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            heights[part], normals[part] = self.own[patches[part]].heights(
                points[part] - self.middles[patches[part]]
            )
        edge = np.flatnonzero(np.isfinite(self.other.offset[patches]))
        other, other_normals = self.other[patches[edge]].heights(points[edge] - self.middles[patches[edge]])
        # The metal of a ridge lies under both faces, and that of a corner under either.
        counts = (other > heights[edge]) == self.is_ridge[patches[edge]]
        heights[edge[counts]], normals[edge[counts]] = other[counts], other_normals[counts]
        heights[patches < 0] = np.nan
        return heights, normals


@dataclass(frozen=True)
class SeededForms:
    """Fits that start `spacing` apart."""

    origins: Array
    centres: Array  # of the patches that each rests on
    quadrics: Quadrics
    scatter: Array
    merits: Array  # 0 for one that is not to be used
    spacing: float

    @cached_property
    def _tree(self) -> Any:
        return search_tree(self.origins)

    def blended(self, middles: Array, normals: Array, marks: Array, engine: Engine) -> tuple[Faces, Array]:
        """Also gives each patch the `marks` that most fits of its face have."""
        count = 1 + len(middles) * tuned.BLENDED_FITS_COUNT // _POINTS_AT_ONCE
        parts = engine.together(
            "Tracing the surface",
            *(
                partial(self._blend, middles[some], normals[some], marks)
                for some in np.array_split(np.arange(len(middles)), count)
            ),
        )
        own, other, is_ridge, marked = zip(*parts, strict=True)
        faces = Faces(middles, Quadrics.joined(own), Quadrics.joined(other), np.concatenate(is_ridge))
        return faces, np.concatenate(marked)

    def _blend(self, middles: Array, normals: Array, marks: Array) -> tuple[Quadrics, Quadrics, Array, Array]:
        distances, near = nearest(self._tree, middles, tuned.BLENDED_FITS_COUNT)
        moved = self.quadrics[near].moved(middles[:, None] - self.origins[near])
        facing = unit(moved.slope)
        merits = self.merits[near] * np.exp(-2 * np.square(distances / self.spacing))
        merits *= distances < 2 * self.spacing

        def face(allowed: Array) -> tuple[Array, Array]:
            best = facing[np.arange(len(near)), (merits * allowed).argmax(axis=1)]
            cosines = np.einsum("nj,nkj->nk", best, facing)
            shares = merits * allowed * (cosines > tuned.BLENDED_COSINE)
            totals = shares.sum(axis=1, keepdims=True)
            return shares / np.where(totals > 0, totals, np.nan), cosines

        own, cosines = face(np.einsum("nj,nkj->nk", normals, facing) > tuned.SAME_FACE_COSINE)
        reach = tuned.PATCH_VOXELS + np.maximum(
            2 * self.scatter[near], np.abs((own * moved.offset).sum(axis=1, keepdims=True))
        )
        other, _ = face((cosines < tuned.SAME_FACE_COSINE) & (np.abs(moved.offset) < reach))
        first, second = (
            Quadrics(
                *(
                    np.einsum("nk,nk...->n...", shares, each).astype(np.float32)
                    for each in (moved.offset, moved.slope, moved.bend)
                )
            )
            for shares in (own, other)
        )
        apart = np.einsum("nk,nkj->nj", own - other, self.centres[near])
        is_ridge = np.einsum("nj,nj->n", apart, first.slope - second.slope) > 0
        return first, second, is_ridge, np.einsum("nk,nkm->nm", own, marks[near]) > 0.5
