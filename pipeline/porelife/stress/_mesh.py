"""A finite-element result as tetrahedra, and its stress at any point."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, search_tree
from porelife.segment import Surface

_FACES = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])  # each without the corner of its number
_CANDIDATES = 12, 96
_AT_ONCE = 4096


@dataclass(frozen=True)
class Stresses:
    """At n points: `cyclic` × nominal stress + `steady_mpa`, each of shape (n, 3, 3)."""

    cyclic: Array
    steady_mpa: Array | None
    inside: Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Everything is (z, y, x). `tensors_mpa` is (states, nodes or tetrahedra, 3, 3)."""

    points_um: Array
    tetrahedra: Array
    tensors_mpa: Array
    nodal: bool

    def moved(self, matrix: Array) -> "Mesh":
        turn = matrix[:3, :3]
        return replace(
            self,
            points_um=self.points_um @ turn.T + matrix[:3, 3],
            tensors_mpa=turn @ self.tensors_mpa @ turn.T,
        )

    @cached_property
    def places_um(self) -> Array:
        """Where the tensors are given."""
        if self.nodal:
            return np.asarray(self.points_um[np.unique(self.tetrahedra)])
        return np.asarray(self.points_um[self.tetrahedra].mean(axis=1))

    @property
    def given_mpa(self) -> Array:
        """The tensors at `places_um`."""
        return self.tensors_mpa[:, np.unique(self.tetrahedra)] if self.nodal else self.tensors_mpa

    @cached_property
    def _classes(self) -> list[tuple[Array, Any, float]]:
        """By size, since among fine cells the nearest centres would miss a large one."""
        corners = self.points_um[self.tetrahedra]
        centres = corners.mean(axis=1)
        reach = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        sizes = np.floor(np.log2(reach))
        groups = (np.flatnonzero(sizes == size) for size in np.unique(sizes))
        return [(own, search_tree(centres[own]), float(reach[own].max())) for own in groups]

    def tensors_at(self, points_um: Array, tolerance_um: float) -> tuple[Array, Array]:
        """And which points are found. One up to `tolerance_um` outside takes the nearest face's."""
        cell = np.zeros(len(points_um), np.intp)
        weights = np.zeros((len(points_um), 4))
        distance = np.full(len(points_um), np.inf)
        for count in _CANDIDATES:
            pending = np.flatnonzero(distance > (tolerance_um if count > _CANDIDATES[0] else -1))
            for start in range(0, len(pending), _AT_ONCE):
                for members, tree, reach in self._classes:
                    some = pending[start : start + _AT_ONCE]
                    near = tree.query(
                        points_um[some], [*range(1, count + 1)], distance_upper_bound=reach + tolerance_um
                    )[1]
                    rows, columns = np.nonzero(near < len(members))
                    tried = members[near[rows, columns]]
                    owners = some[rows]
                    shares, gaps = self._nearest_within(tried, points_um[owners])
                    np.minimum.at(distance, owners, gaps)
                    best = gaps == distance[owners]
                    cell[owners[best]] = tried[best]
                    weights[owners[best]] = shares[best]
        found = distance <= tolerance_um
        if self.nodal:
            return np.einsum("nc,sncij->snij", weights, self.tensors_mpa[:, self.tetrahedra[cell]]), found
        return self.tensors_mpa[:, cell], found

    def _nearest_within(self, cells: Array, points_um: Array) -> tuple[Array, Array]:
        """Weights of the corners for a point of each cell at or near the given one, and their distance."""
        corners = self.points_um[self.tetrahedra[cells]]
        edges = np.swapaxes(corners[:, 1:] - corners[:, :1], 1, 2)
        own = np.linalg.solve(edges, (points_um - corners[:, 0])[..., None])[..., 0]
        weights = np.column_stack([1 - own.sum(axis=1), own])
        # From outside, go square to the face that is farthest behind: the cell may be long and thin.
        slopes = np.linalg.inv(edges)
        slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)
        squared = np.square(slopes).sum(axis=2)
        rows = np.arange(len(cells))
        face = (weights / np.sqrt(squared)).argmin(axis=1)
        step = -(weights[rows, face].clip(max=0) / squared[rows, face])[:, None] * slopes[rows, face]
        weights = (weights + np.einsum("ncj,nj->nc", slopes, step)).clip(0)
        weights /= weights.sum(axis=1, keepdims=True)
        return weights, np.linalg.norm(np.einsum("nc,ncj->nj", weights, corners) - points_um, axis=1)

    def boundary(self, count: int) -> Surface:
        """Points spread evenly over the free faces."""
        faces = np.sort(self.tetrahedra[:, _FACES].reshape(-1, 3), axis=1)
        order = np.lexsort(faces.T)
        differs = np.concatenate([[True], np.diff(faces[order], axis=0).any(axis=1), [True]])
        free = order[differs[:-1] & differs[1:]]
        corners = self.points_um[faces[free]]
        behind = self.points_um[self.tetrahedra.ravel()[free]]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = np.linalg.norm(normals, axis=1)
        normals *= (np.sign(np.einsum("ij,ij->i", normals, corners[:, 0] - behind)) / areas)[:, None]
        # Two cells may cut the side that they share along different diagonals, and it is not free.
        probes = corners.mean(axis=1) + 0.05 * np.sqrt(areas)[:, None] * normals
        areas[self.tensors_at(probes, 1e-6)[1]] = 0
        chosen = np.searchsorted(np.cumsum(areas), (np.arange(count) + 0.5) / count * areas.sum())
        shares = np.random.default_rng(0).dirichlet(np.ones(3), count)
        return Surface(np.einsum("nc,ncj->nj", shares, corners[chosen]), normals[chosen], np.zeros(count))
