"""The finite-element operators of a mesh: strain, load, supports, and the strain in the pore's wall."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import skfem
from pyamg.relaxation.relaxation import gauss_seidel
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu
from skfem.refdom import RefTri

from porelife._core import Array, InputError
from porelife.micromechanics._meshing import EDGES, WALL, SolidMesh, face_flag
from porelife.micromechanics._region import SolverRegion, gradient
from porelife.micromechanics._tensors import BASIS, as_vectors, turning

_NEAR = 0.5854101966249685  # the four-point rule
_FAR = 0.1381966011250105
_GAUSS = np.vstack([np.full(3, _FAR), _FAR + (_NEAR - _FAR) * np.eye(3)]).T
_ACROSS = np.outer(np.arange(40_000) + 0.5, [0, 0.7548776662, 0.5698402910]) % 1  # even, but in no rows


def _slopes(element: Any, points: Array) -> Array:
    """Of each shape function at each point: (nodes, axes, points)."""
    return np.array([element.lbasis(points, node)[1] for node in range(len(element.doflocs))])


def _rows_of(values: Array, nodes: Array, n_nodes: int) -> Any:
    """`values` (points, 6, nodes, 3) as a sparse matrix from displacements to Mandel vectors."""
    columns = np.broadcast_to((3 * nodes[:, None, :, None] + np.arange(3)).astype(np.int32), values.shape)
    starts = np.arange(0, values.size + 1, 3 * nodes.shape[1])
    matrix = sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (6 * len(values), 3 * n_nodes))
    matrix.eliminate_zeros()
    return matrix


def factorised(matrix: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


@dataclass(frozen=True)
class Wall:
    """The vertices on the walls. `strain` gives that in the wall's plane, in axes with the normal last."""

    nodes: Array
    is_own: Array
    turns: Array  # from those axes to the region's
    strain: Any


@dataclass(frozen=True)
class Solid:
    """Displacements are those of the `free` unknowns only."""

    region: SolverRegion
    mesh: SolidMesh

    @cached_property
    def free(self) -> Array:
        points = self.mesh.points_um
        held = np.zeros(self.mesh.points_um.shape, bool)
        for axis in self.region.mirrors:
            held[self.mesh.flags & face_flag(axis, False) > 0, axis] = True
        # The load is in balance, so the supports against rigid motion carry nothing.
        base = np.flatnonzero(self.mesh.flags[: self.mesh.n_vertices] & face_flag(0, False))
        if not len(base) or not len(self.mesh.faces_on(face_flag(0, True))):
            raise InputError(
                "the defect cuts through the section, or the wall is too thin to mesh. Judge it as a crack."
            )
        first = base[np.linalg.norm(points[base], axis=1).argmax()]
        if self.region.mirrors:
            held[first, 2] |= 2 not in self.region.mirrors
        else:
            way = points[base] - points[first]
            second = np.linalg.norm(way, axis=1).argmax()
            third = np.linalg.norm(np.cross(way, way[second]), axis=1).argmax()
            held[first] = held[base[second], [0, 1 + np.abs(way[second, 1:]).argmin()]] = held[
                base[third], 0
            ] = True
        return np.flatnonzero(~held.ravel())

    @cached_property
    def _gauss_points(self) -> tuple[Any, Array]:
        slopes = _slopes(skfem.ElementTetP2(), _GAUSS)
        cells = self.mesh.cells
        jacobians = np.einsum("cni,njq->cqij", self.mesh.points_um[cells], slopes, optimize=True)
        gradients = (np.moveaxis(slopes, 2, 0) @ np.linalg.inv(jacobians)).reshape(-1, 10, 3)
        values = np.ascontiguousarray(
            np.swapaxes((gradients @ BASIS.reshape(18, 3).T).reshape(-1, 10, 6, 3), 1, 2)
        )
        matrix = _rows_of(values, np.repeat(cells, 4, axis=0), len(self.mesh.points_um))
        return matrix[:, self.free], np.linalg.det(jacobians).ravel() / 24

    def strain(self, displacement: Array) -> Array:
        return np.asarray(self._gauss_points[0] @ displacement).reshape(-1, 6)

    def force(self, stress: Array) -> Array:
        matrix, volumes = self._gauss_points
        return np.asarray(matrix.T @ (stress * volumes[:, None]).ravel())

    def stiffness(self, elasticity: Array) -> Any:
        matrix, volumes = self._gauss_points
        return (
            matrix.T.tocsr()
            @ (sparse.kron(sparse.diags(volumes), sparse.csr_matrix(elasticity), "csr") @ matrix)
        ).tocsr()

    def _pulled(self, high: bool) -> Array:
        """The force on each node from a unit stress on one end."""
        points = self.mesh.points_um
        faces = self.mesh.faces_on(face_flag(0, high))
        element = skfem.ElementTriP2()
        places, weights = skfem.quadrature.get_quadrature(RefTri, 4)
        shapes = np.array([element.lbasis(places, node)[0] for node in range(6)])
        tangents = np.einsum("cni,njq->cqij", points[faces][..., 1:], _slopes(element, places))
        shares = np.abs(np.linalg.det(tangents)) * weights @ shapes.T
        return np.bincount(faces.ravel(), shares.ravel(), len(points))

    @property
    def section_error(self) -> float:
        """The share by which the worse end's area is off. Refining at the pore would never show it."""
        region = self.region
        if region.mirrors or not region.part:
            return 0.0
        area_um2 = (region.part(region.low_um + region.side_um * _ACROSS) > 0).mean() * region.side_um**2
        return float(max(abs(self._pulled(high).sum() / area_um2 - 1) for high in (False, True)))

    @cached_property
    def load(self) -> Array:
        """Of a unit stress along the first axis."""
        points = self.mesh.points_um
        force = np.zeros(self.mesh.points_um.shape)
        force[:, 0] = self._pulled(True) - (0 if self.region.mirrors else self._pulled(False))
        if not self.region.mirrors:  # the two ends are meshed apart, and differ a little
            ends = np.flatnonzero(force[:, 0])
            weights = np.abs(force[ends, 0])
            modes = np.column_stack([np.ones(len(ends)), points[ends, 1:]])
            force[ends, 0] -= weights * (
                modes @ np.linalg.solve(modes.T * weights @ modes, force[ends, 0] @ modes)
            )
        return np.asarray(force.ravel()[self.free])

    def solve(self, stiffness: Any) -> tuple[Array, bool]:
        """Under the unit load, and whether that converged. The linear mesh is the coarse level."""
        mesh = self.mesh
        count = self.mesh.n_vertices
        rows = np.concatenate([np.arange(count), np.repeat(count + np.arange(len(mesh.edges)), 2)])
        columns = np.concatenate([np.arange(count), mesh.edges.ravel()])
        spread = sparse.kron(
            sparse.csr_matrix((np.where(rows < count, 1, 0.5), (rows, columns))), sparse.eye(3), "csr"
        )
        spread = spread[self.free][:, self.free[self.free < 3 * count]]
        coarse = factorised(spread.T @ stiffness @ spread)

        def cycle(residual: Array) -> Array:
            guess = np.zeros(len(residual))
            gauss_seidel(stiffness, guess, residual, sweep="forward")
            guess += spread @ coarse.solve(spread.T @ (residual - stiffness @ guess))
            gauss_seidel(stiffness, guess, residual, sweep="backward")
            return guess

        displacement, failed = cg(
            stiffness,
            self.load,
            rtol=1e-8,
            maxiter=400,
            M=LinearOperator(stiffness.shape, cycle, dtype=float),
        )
        return displacement, not failed

    def at_nodes(self, values: Array, *, extrapolate: bool = True) -> Array:
        """From the Gauss points, averaged over the cells around each node."""
        cells = self.mesh.cells
        values = values.reshape(len(self.mesh.cells), 4, -1)
        if extrapolate:
            values = np.linalg.inv(_FAR + (_NEAR - _FAR) * np.eye(4)) @ values
        values = np.concatenate([values, values[:, EDGES].mean(axis=2)], axis=1)
        weights = np.repeat(self._gauss_points[1].reshape(-1, 4).sum(axis=1), 10)
        means = sparse.csr_matrix((weights, (cells.ravel(), np.arange(cells.size))))
        return np.asarray(means @ values.reshape(cells.size, -1) / np.asarray(means.sum(axis=1)))

    @cached_property
    def wall(self) -> Wall:
        """The wall's own stretch is far more exact than a strain extrapolated from within the cells."""
        points = self.mesh.points_um
        faces = self.mesh.faces_on(WALL)
        nodes, owner = np.unique(faces[:, :3], return_inverse=True)
        normals = gradient(self.region.pores, points[nodes], 1e-4 * self.region.radius_um)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-12)
        first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        first /= np.linalg.norm(first, axis=1, keepdims=True).clip(1e-12)
        axes = np.stack([first, np.cross(normals, first), normals], axis=1)
        slopes = _slopes(skfem.ElementTriP2(), np.array([[0.0, 1, 0], [0, 0, 1]]))
        tangents = np.einsum("cni,njq->cqij", points[faces], slopes).reshape(-1, 3, 2)
        plane = axes[owner.ravel(), :2]
        # Each triangle's stretch along its two sides, as seen in the vertex's own plane.
        gradients = np.tile(np.moveaxis(slopes, 2, 0), (len(faces), 1, 1)) @ np.linalg.pinv(plane @ tangents)
        tensors = np.zeros((len(plane), 6, 3, 3, 3))
        tensors[..., :2, :2] = np.einsum("pak,pnb->pnkab", plane, gradients)
        values = np.ascontiguousarray(np.moveaxis(as_vectors(tensors), 3, 1))
        sides = np.linalg.norm(tangents, axis=1)
        weights = np.abs(np.linalg.det(plane @ tangents)) ** 2 / np.square(sides).sum(axis=1) ** 2 + 1e-12
        means = sparse.csr_matrix(
            (
                weights / np.bincount(owner.ravel(), weights)[owner.ravel()],
                (owner.ravel(), np.arange(owner.size)),
            )
        )
        strain = sparse.kron(means, sparse.eye(6), "csr") @ _rows_of(
            values, np.repeat(faces, 3, axis=0), len(points)
        )
        is_own = self.region.owns(points[nodes])
        return Wall(nodes, is_own, turning(np.swapaxes(axes, 1, 2)), strain[:, self.free])

    def displacements(self, displacement: Array) -> Array:
        whole = np.zeros(self.mesh.points_um.size)
        whole[self.free] = displacement
        return whole.reshape(-1, 3)
