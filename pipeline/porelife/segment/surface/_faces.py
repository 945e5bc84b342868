"""Blending the fits around each patch into the form of its face, and of another face that meets it."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Engine, PointGrid, kernel, pieces_of, stacked
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._quadrics import COLUMNS, OFFSET, heights_over, moved

_PATCHES_AT_ONCE = 8000
_FIRST_MARK = 8


@dataclass(frozen=True)
class Faces:
    """One entry for each patch."""

    middles: Array
    own: Array  # quadrics, NaN where none could be fitted
    other: Array  # NaN but at an edge
    is_ridge: Array  # that edge juts out, and is no inner corner

    @classmethod
    def unknown(cls, middles: Array) -> "Faces":
        own, other = np.full((2, len(middles), COLUMNS), np.nan, np.float32)
        return cls(middles, own, other, np.zeros(len(middles), bool))

    @classmethod
    def joined(cls, parts: "list[Faces]", order: Array) -> "Faces":
        return cls(*(np.concatenate([vars(each)[name] for each in parts])[order] for name in vars(parts[0])))

    @property
    def is_known(self) -> Array:
        return np.asarray(np.isfinite(self.own[:, OFFSET]))

    @property
    def is_at_edge(self) -> Array:
        return np.asarray(np.isfinite(self.other[:, OFFSET]))

    def heights(self, points: Array, patches: Array) -> tuple[Array, Array]:
        """Over the form of those patches, and its normals. A patch of -1 gives NaN."""
        heights, normals = heights_over(self.own, self.middles, patches, points)
        edge = np.flatnonzero(self.is_at_edge[patches])
        other, other_normals = heights_over(self.other, self.middles, patches[edge], points[edge])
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
    quadrics: Array
    scatter: Array
    merits: Array  # 0 for one that is not to be used
    spacing: float

    def blended(self, middles: Array, normals: Array, marks: Array, engine: Engine) -> tuple[Faces, Array]:
        """Also gives each patch the `marks` that most fits of its face have."""
        seeds = np.column_stack([self.origins, self.centres, self.scatter, self.merits, marks])
        shared = (PointGrid.of(self.origins), seeds, self.quadrics, self.spacing)
        patches = [(middles[some], normals[some]) for some in pieces_of(len(middles), _PATCHES_AT_ONCE)]
        own, other, is_ridge, marked = stacked(
            engine.map("Tracing the surface", _blend_some, shared, patches)
        )
        return Faces(middles, own, other, is_ridge), marked


def _blend_some(shared: tuple[PointGrid, Array, Array, float], patches: tuple[Array, Array]) -> list[Array]:
    (grid, seeds, quadrics, spacing), (middles, normals) = shared, patches
    faces, marked = Faces.unknown(middles), np.zeros((len(middles), seeds.shape[1] - _FIRST_MARK))
    near = grid.nearest(middles, tuned.BLENDED_FITS_COUNT, reach=2 * spacing)[1]
    _blend(seeds, quadrics, spacing, near, middles, normals, faces.own, faces.other, faces.is_ridge, marked)
    return [faces.own, faces.other, faces.is_ridge, marked > 0.5]


@kernel
def _blend(
    seeds: Array, quadrics: Array, spacing: float, near: Array, middles: Array, normals: Array,
    own: Array, other: Array, is_ridge: Array, marked: Array,
) -> None:  # fmt: skip
    """A row of `seeds` has an origin, a centre, the scatter, the merit and the marks."""
    most = near.shape[1]
    there, facing = np.empty((most, COLUMNS)), np.empty((most, 3))
    merits, shares = np.empty(most), np.empty((2, most))
    for patch in range(len(near)):
        count = 0
        while count < most and near[patch, count] < len(seeds):
            seed = near[patch, count]
            z, y, x = (
                middles[patch, 0] - seeds[seed, 0],
                middles[patch, 1] - seeds[seed, 1],
                middles[patch, 2] - seeds[seed, 2],
            )
            for column in range(COLUMNS):
                there[count, column] = quadrics[seed, column]
            merits[count] = seeds[seed, 7] * np.exp(-2 * (z * z + y * y + x * x) / spacing**2)
            there[count, 0], z, y, x = moved(quadrics[seed], z, y, x)
            there[count, 1], there[count, 2], there[count, 3] = z, y, x
            length = max(np.sqrt(z * z + y * y + x * x), 1e-9)
            facing[count, 0], facing[count, 1], facing[count, 2] = z / length, y / length, x / length
            count += 1
        best = 0
        for face in range(2):
            for n in range(count):
                if face:
                    reach = tuned.PATCH_VOXELS + max(2 * seeds[near[patch, n], 6], abs(own[patch, 0]))
                    is_allowed = (
                        _cosine(facing, best, facing, n) < tuned.SAME_FACE_COSINE and abs(there[n, 0]) < reach
                    )
                else:
                    is_allowed = _cosine(normals, patch, facing, n) > tuned.SAME_FACE_COSINE
                shares[face, n] = merits[n] * is_allowed
            for n in range(count):
                best = n if n == 0 or shares[face, n] > shares[face, best] else best
            total = 0.0
            for n in range(count):
                shares[face, n] *= _cosine(facing, best, facing, n) > tuned.BLENDED_COSINE
                total += shares[face, n]
            if not total > 0:
                break
            blend = other if face else own
            for n in range(count):
                shares[face, n] /= total
                for column in range(COLUMNS):
                    blend[patch, column] = (blend[patch, column] if n else 0.0) + shares[face, n] * there[
                        n, column
                    ]
            lean = 0.0
            for n in range(count):
                for column in range(3 if face else marked.shape[1]):
                    if face:
                        apart = (shares[0, n] - shares[1, n]) * seeds[near[patch, n], 3 + column]
                        lean += apart * (own[patch, 1 + column] - other[patch, 1 + column])
                    else:
                        marked[patch, column] += shares[0, n] * seeds[near[patch, n], _FIRST_MARK + column]
            is_ridge[patch] = lean > 0


@kernel
def _cosine(these: Array, row: int, those: Array, other: int) -> float:
    cosine: float = (
        these[row, 0] * those[other, 0] + these[row, 1] * those[other, 1] + these[row, 2] * those[other, 2]
    )
    return cosine
