"""A voxel grid's strain and equilibrium, and the inverse of a uniform solid on it by fast transforms.

Displacements are at the voxels' corners and strains at their centres, as in Willot's scheme (2015), which
also converges with voids. The faces are periodic, or planes of symmetry, which takes sines and cosines.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from porelife._core import Array, Shape, Vector, kernel

_ROOT_HALF = np.sqrt(0.5)


@dataclass(frozen=True)
class VoxelGrid:
    """A displacement has the shape (3, nodes along z, y, x), and a strain or stress (voxels, 6)."""

    shape: Shape
    spacing: Vector
    periodic: bool

    @property
    def nodes(self) -> tuple[int, ...]:
        return (3, *(size + (not self.periodic) for size in self.shape))

    @property
    def count(self) -> int:
        return int(np.prod(self.shape))

    def _padded(self, displacement: Array) -> Array:
        return np.pad(displacement, [(0, 0), *[(0, 1)] * 3], "wrap") if self.periodic else displacement

    def strain(self, displacement: Array, mean: Array) -> Array:
        strain = np.empty((self.count, 6))
        _strain(self._padded(displacement), 0.25 / np.array(self.spacing), 1.0, mean, strain)
        return strain

    def spin(self, displacement: Array) -> Array:
        """As rotation vectors."""
        strain = np.empty((self.count, 6))
        _strain(self._padded(displacement), 0.25 / np.array(self.spacing), -1.0, np.zeros(6), strain)
        return np.asarray(strain[:, 3:] * _ROOT_HALF * [-1, 1, -1])

    def force(self, stress: Array) -> tuple[Array, Array]:
        """At the nodes, and the sum of the stresses."""
        force = np.zeros((3, *(size + 1 for size in self.shape)))
        total = np.zeros(6)
        _force(stress, 0.25 / np.array(self.spacing), force, total)
        for axis in range(3):
            ends = np.moveaxis(force, axis + 1, 1)
            if self.periodic:
                ends[:, 0] += ends[:, -1]
            else:
                ends[axis, [0, -1]] = 0
        return force[:, :-1, :-1, :-1] if self.periodic else force, total

    @cached_property
    def _waves(self) -> tuple[Array, Array]:
        """Each mode's unit wave vector, and one over its squared length."""
        if self.periodic:
            halves = [np.pi * np.arange(size) / size for size in self.shape]
            halves[2] = halves[2][: self.shape[2] // 2 + 1]
        else:
            halves = [np.linspace(0, np.pi / 2, size + 1) for size in self.shape]
        angles = np.meshgrid(*halves, indexing="ij")
        waves = np.array(
            [
                2 / self.spacing[i] * np.sin(angles[i]) * np.cos(angles[i - 1]) * np.cos(angles[i - 2])
                for i in range(3)
            ]
        )
        squares = np.square(waves).sum(axis=0)
        inverse = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 1e-12 * squares.max())
        return (waves * np.sqrt(inverse)).astype(np.float32), inverse.astype(np.float32)

    def displacement(self, force: Array, lame: float, shear: float) -> Array:
        """Of a uniform isotropic solid. Single precision is enough for a preconditioner."""
        ways, inverse = self._waves
        force = force.astype(np.float32)
        if self.periodic:
            modes = fft.rfftn(force, axes=(1, 2, 3))
        else:
            for axis in range(3):  # a face's nodes have half of their voxels
                np.moveaxis(force, axis + 1, 0)[[0, -1]] *= 2
            modes = self._mirrored(force)
        modes -= ways * ((lame + shear) / (lame + 2 * shear) * np.einsum("i...,i...", ways, modes))
        modes *= inverse / shear
        if self.periodic:
            return np.asarray(fft.irfftn(modes, self.shape, axes=(1, 2, 3)), float)
        return np.asarray(self._mirrored(modes) / (8 * self.count), float)

    @cached_property
    def _transforms(self) -> list[tuple[Array, Array]]:
        """Cosine and sine transforms as matrices, which at these sizes are several times faster."""
        return [
            (
                fft.dct(np.eye(size + 1, dtype=np.float32), 1),
                np.pad(fft.dst(np.eye(size - 1, dtype=np.float32), 1), 1),
            )
            for size in self.shape
        ]

    def _mirrored(self, values: Array) -> Array:
        """Sines along each component's axis, and cosines along the others. Twice gives a multiple."""
        out = np.empty_like(values)
        for part in range(3):
            z, y, x = (pair[axis == part] for axis, pair in enumerate(self._transforms))
            rows = (values[part].reshape(-1, len(x)) @ x).reshape(values.shape[1:])
            np.matmul(z.T, (y.T @ rows).reshape(len(z), -1), out=out[part].reshape(len(z), -1))
        return out


@kernel
def _strain(u: Array, weights: Array, sign: float, mean: Array, strain: Array) -> None:
    slope = np.empty((3, 3, u.shape[3] - 1))
    voxel = 0
    for z in range(u.shape[1] - 1):
        for y in range(u.shape[2] - 1):
            for i in range(3):
                a = u[i, z, y]
                b = u[i, z, y + 1]
                c = u[i, z + 1, y]
                d = u[i, z + 1, y + 1]
                for x in range(slope.shape[2]):
                    p, q, r, s = a[x] + a[x + 1], b[x] + b[x + 1], c[x] + c[x + 1], d[x] + d[x + 1]
                    slope[i, 0, x], slope[i, 1, x] = (
                        weights[0] * (r + s - p - q),
                        weights[1] * (q + s - p - r),
                    )
                    slope[i, 2, x] = weights[2] * (p + q + r + s - 2 * (a[x] + b[x] + c[x] + d[x]))
            for x in range(slope.shape[2]):
                for i in range(3):
                    strain[voxel, i] = mean[i] + slope[i, i, x]
                strain[voxel, 3] = mean[3] + _ROOT_HALF * (slope[1, 2, x] + sign * slope[2, 1, x])
                strain[voxel, 4] = mean[4] + _ROOT_HALF * (slope[0, 2, x] + sign * slope[2, 0, x])
                strain[voxel, 5] = mean[5] + _ROOT_HALF * (slope[0, 1, x] + sign * slope[1, 0, x])
                voxel += 1


@kernel
def _force(stress: Array, weights: Array, force: Array, total: Array) -> None:
    size = force.shape[3] - 1
    rows = np.zeros((3, 3, size + 2))
    voxel = 0
    for z in range(force.shape[1] - 1):
        for y in range(force.shape[2] - 1):
            for x in range(1, size + 1):
                for i in range(6):
                    total[i] += stress[voxel, i]
                for i in range(3):
                    rows[i, i, x] = stress[voxel, i]
                rows[1, 2, x] = rows[2, 1, x] = _ROOT_HALF * stress[voxel, 3]
                rows[0, 2, x] = rows[2, 0, x] = _ROOT_HALF * stress[voxel, 4]
                rows[0, 1, x] = rows[1, 0, x] = _ROOT_HALF * stress[voxel, 5]
                voxel += 1
            for i in range(3):
                a = force[i, z, y]
                b = force[i, z, y + 1]
                c = force[i, z + 1, y]
                d = force[i, z + 1, y + 1]
                for x in range(size + 1):
                    up = weights[0] * (rows[i, 0, x] + rows[i, 0, x + 1])
                    aside = weights[1] * (rows[i, 1, x] + rows[i, 1, x + 1])
                    along = weights[2] * (rows[i, 2, x] - rows[i, 2, x + 1])
                    a[x] += along - up - aside
                    b[x] += along - up + aside
                    c[x] += along + up - aside
                    d[x] += along + up + aside


@kernel
def apply_tangent(tangent: Array, strain: Array) -> None:
    """Turn strains into stresses, in place."""
    own = np.empty(6)
    for voxel in range(len(strain)):
        for i in range(6):
            own[i] = strain[voxel, i]
        for i in range(6):
            total = 0.0
            for j in range(6):
                total += tangent[voxel, i, j] * own[j]
            strain[voxel, i] = total
