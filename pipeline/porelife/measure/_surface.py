"""The part's free surface, as a cloud of oriented points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from porelife._types import Array, Vector


def search_tree(points: Array) -> Any:
    return cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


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

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Array) -> "Surface":
        return Surface(self.points[chosen], self.normals[chosen], self.softness[chosen])

    @cached_property
    def tree(self) -> Any:
        return search_tree(self.points)

    def scaled(self, voxel_um: Vector) -> "Surface":
        spacing = np.array(voxel_um, np.float32)
        normals = self.normals / spacing
        per_um = np.linalg.norm(normals, axis=1)
        return Surface(self.points * spacing, normals / per_um[:, None], self.softness / per_um)

    def nearest(self, positions: Array) -> Array:
        indices: Array = self.tree.query(positions, eps=0.005)[1]
        return indices

    def depth(self, positions: Array, *, reach: float = np.inf) -> Array:
        """Distance below the surface: negative in air, and `inf` with no surface within `reach`."""
        depth = np.full(len(positions), np.inf)
        if not len(self) or not len(positions):
            return depth
        distance, nearest = self.tree.query(positions, distance_upper_bound=reach, eps=0.005)
        found = np.isfinite(distance)
        nearest = nearest[found]
        below = np.einsum("ij,ij->i", self.points[nearest] - positions[found], self.normals[nearest])
        # The tangent plane is exact between samples, but not where the surface ends at the frame.
        beyond = np.abs(below) < 0.7 * distance[found]
        beyond &= distance[found] > 3 * self.pitch
        depth[found] = np.where(beyond, distance[found], below)
        return depth

    @cached_property
    def pitch(self) -> float:
        """The typical distance between neighbouring points."""
        if len(self) < 6:
            return 0.0
        probes = self.points[:: max(1, len(self) // 200)]
        return float(np.median(self.tree.query(probes, k=5)[0][:, -1]))
