"""The part's free surface, as a cloud of oriented points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, PointGrid, Vector, distinct, search_tree
from porelife.segment import _thresholds as tuned

_THINNING = 10


@dataclass(frozen=True, eq=False)
class Surface:
    """Points (n, 3) about two voxels apart, each with the unit normal that points into the air.

    `softness` is the width over which the grey edge fades there, and so the doubt about its place.
    """

    points: Array
    normals: Array
    softness: Array

    @classmethod
    def empty(cls) -> "Surface":
        return cls(np.zeros((0, 3), np.float32), np.zeros((0, 3), np.float32), np.zeros(0, np.float32))

    @classmethod
    def joined(cls, pieces: "list[Surface]") -> "Surface":
        pieces = [cls.empty(), *pieces]
        return cls(
            np.concatenate([piece.points for piece in pieces], dtype=np.float32),
            np.concatenate([piece.normals for piece in pieces], dtype=np.float32),
            np.concatenate([piece.softness for piece in pieces], dtype=np.float32),
        )

    @property
    def columns(self) -> tuple[Array, Array, Array]:
        return self.points, self.normals, self.softness

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Array) -> "Surface":
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Surface(*(column.take(chosen, axis=0) for column in self.columns))

    @cached_property
    def tree(self) -> Any:
        return search_tree(self.points)

    @cached_property
    def grid(self) -> PointGrid:
        return PointGrid.of(self.points)

    def with_softness(self, softness: Array) -> "Surface":
        """It keeps the searches, which rest on the points alone."""
        changed = Surface(self.points, self.normals, softness)
        vars(changed).update({name: vars(self)[name] for name in ("grid", "pitch") if name in vars(self)})
        return changed

    def scaled(self, voxel_um: Vector) -> "Surface":
        spacing = np.array(voxel_um, np.float32)
        if (spacing == 1).all():
            return self
        if (spacing == spacing[0]).all():
            return Surface(self.points * spacing[0], self.normals, self.softness * spacing[0])
        normals = self.normals / spacing
        per_um = np.linalg.norm(normals, axis=1)
        return Surface(self.points * spacing, normals / per_um[:, None], self.softness / per_um)

    @cached_property
    def _thinned(self) -> "tuple[Array, Surface]":
        rows = (np.arange(0, len(self) - 1, _THINNING + 0.618) + 0.5).astype(np.intp)
        return rows, self[rows]

    def rows_within(self, lows: Array, highs: Array) -> Array:
        """The sorted rows of the points that lie in any of the boxes."""
        return distinct(self.grid.within(lows, highs).rows)

    def nearest_rows(self, positions: Array, *, reach: float = np.inf) -> Array:
        """The row of the point nearest to each position, or -1 where none is within `reach`."""
        is_thinned = len(self) > 1000 * _THINNING
        close = min(reach, tuned.FAR_SURFACE_RATIO * self.pitch) if is_thinned else reach
        rows = self.grid.nearest(positions, reach=close)[1][:, 0]
        far = np.flatnonzero(rows == len(self))
        rows[far] = -1
        if close < reach and len(far):
            # From far away many points are about equally near. That slows a search, and any of them will do.
            kept, thinned = self._thinned
            rows[far] = np.append(kept, -1)[thinned.nearest_rows(positions[far], reach=reach)]
        return rows

    def nearest(self, positions: Array, *, reach: float = np.inf) -> "tuple[Array, Surface]":
        """Which positions have a surface point within `reach`, and those points."""
        rows = self.nearest_rows(positions, reach=reach)
        return rows >= 0, self[rows[rows >= 0]]

    def summed_normals(self, positions: Array, count: int) -> Array:
        """Of the `count` points nearest to each position."""
        near = self.grid.nearest(positions, count)[1]
        return np.asarray(sum(self.normals.take(column, axis=0) for column in near.T))

    def depth(self, positions: Array, *, reach: float = np.inf) -> Array:
        """Distance below the surface: negative in air, and `inf` with no surface within `reach`."""
        depth = np.full(len(positions), np.inf)
        if not len(self) or not len(positions):
            return depth
        found, nearest = self.nearest(positions, reach=reach)
        depth[found] = self.depth_under(nearest, positions[found])
        return depth

    def depth_under(self, nearest: "Surface", positions: Array) -> Array:
        way = nearest.points - positions
        below = np.einsum("ij,ij->i", way, nearest.normals)
        distance = np.linalg.norm(way, axis=1)
        # The tangent plane is exact between samples. From afar, or past the frame, the way itself is better.
        far = (distance > tuned.TANGENT_REACH_RATIO * self.pitch) & (
            (np.abs(below) < tuned.OVER_SURFACE_COSINE * distance)
            | (distance > tuned.FAR_SURFACE_RATIO * self.pitch)
        )
        depth: Array = np.where(
            far, np.where(below < -tuned.OVER_SURFACE_COSINE * distance, -distance, distance), below
        )
        return depth

    @cached_property
    def pitch(self) -> float:
        """The typical distance between neighbouring points."""
        if len(self) < 6:
            return 0.0
        probes = self.points[:: max(1, len(self) // 200)]
        return float(np.median(self.grid.nearest(probes, 5)[0][:, -1]))
