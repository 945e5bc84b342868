"""A CAD model as a solid: where its metal is, and how far a place lies from its surface."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array, Box, Vector
from porelife.cad._rays import crossings, filled
from porelife.segment import Surface

_POINTS = (20_000, 1_500_000)  # the fewest and the most on its surface
_SKIN_VOXELS = 0.05  # both sides of a face are probed at this distance
_NEAREST_FACES = 3
_AT_ONCE = 50_000
_DIRECTIONS = np.array([each for each in itertools.product((-1.0, 0, 1), repeat=3) if each > (0, 0, 0)])


def carried(points: Array, matrix: Array) -> Array:
    return np.asarray(points @ matrix[:3, :3].T + matrix[:3, 3])


def moved_surface(surface: Surface, matrix: Array) -> Surface:
    return Surface(carried(surface.points, matrix), surface.normals @ matrix[:3, :3].T, surface.softness)


@dataclass(frozen=True, eq=False)
class CadSolid:
    """In µm. `surface` has points on the free faces only, and `faces` the triangle of each."""

    triangles: Array
    surface: Surface
    faces: Array

    @classmethod
    def of(cls, triangles_um: Array, voxel_um: float) -> "CadSolid":
        """With about one point on each voxel's worth of surface."""
        sides = triangles_um[:, 1:] - triangles_um[:, :1]
        normals = np.cross(sides[:, 0], sides[:, 1])
        areas = np.linalg.norm(normals, axis=1) / 2
        totals = np.cumsum(areas)
        count = int(np.clip(totals[-1] / voxel_um**2, *_POINTS))
        faces = np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])
        shares = np.random.default_rng(0).random((count, 2))
        shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
        points = triangles_um[faces, 0] + np.einsum("ij,ijk->ik", shares, sides[faces])
        normals = normals[faces] / (2 * areas[faces, None])
        skin_um = _SKIN_VOXELS * min(voxel_um, np.sqrt(totals[-1] / count))
        before, behind = (
            crossings(triangles_um, points + way * normals)[:, 0] != 0 for way in (skin_um, -skin_um)
        )
        normals[before] *= -1
        is_free = before != behind
        return cls(triangles_um, Surface(points, normals, np.zeros(count))[is_free], faces[is_free])

    def moved(self, matrix: Array) -> "CadSolid":
        return CadSolid(carried(self.triangles, matrix), moved_surface(self.surface, matrix), self.faces)

    def contains(self, points_um: Array) -> Array:
        return np.asarray(crossings(self.triangles, points_um)[:, 0] != 0)

    def height_um(self, points_um: Array) -> Array:
        """The distance from the nearest triangle: positive in the air, and negative in the metal."""
        from trimesh.triangles import closest_point

        distance = np.zeros(len(points_um))
        for start in range(0, len(points_um), _AT_ONCE):
            some = points_um[start : start + _AT_ONCE].astype(float)
            faces = self.faces[self.surface.tree.query(some, _NEAREST_FACES, eps=0.05)[1]]
            repeated = np.repeat(some, _NEAREST_FACES, axis=0)
            ways = closest_point(self.triangles[faces.ravel()], repeated) - repeated  # type: ignore[no-untyped-call]
            distance[start : start + _AT_ONCE] = np.linalg.norm(ways, axis=1).reshape(faces.shape).min(axis=1)
        return np.where(self.contains(points_um), -distance, distance)

    def heights_and_normals(self, points_um: Array) -> tuple[Array, Array]:
        return self.height_um(points_um), self.surface.normals[
            self.surface.tree.query(points_um, eps=0.05)[1]
        ]

    def enclosure(self, points_um: Array) -> Array:
        """The share of 26 directions in which each point has metal in sight."""
        hits = np.zeros(len(points_um))
        for direction in _DIRECTIONS if len(points_um) else ():
            axes = np.linalg.svd(direction[None])[2][::-1].T
            hits += (crossings(self.triangles @ axes, points_um @ axes)[:, 1:] > 0).sum(axis=1)
        return hits / (2 * len(_DIRECTIONS))

    def mask(self, box: Box, voxel_um: Vector, step: int = 1) -> Array:
        """Which voxels of `box` are metal, for every `step`th along each axis."""
        low_um, high_um = self._bounds_um
        start_um, stop_um = np.multiply(box.start, voxel_um), np.multiply(box.stop, voxel_um)
        in_the_way = (low_um <= stop_um).all(axis=1) & (high_um[:, :2] >= start_um[:2]).all(axis=1)
        depth, height, width = (-(-size // step) for size in box.shape)
        triangles = (self.triangles[in_the_way] - start_um) / np.multiply(voxel_um, step)
        return filled(triangles, (depth, height, width))

    @cached_property
    def _bounds_um(self) -> tuple[Array, Array]:
        return self.triangles.min(axis=1), self.triangles.max(axis=1)
