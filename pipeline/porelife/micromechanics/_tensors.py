"""Symmetric tensors as Mandel vectors, whose dot product is the tensors' double one."""

import numpy as np

from porelife._core import Array

PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))
BASIS = np.zeros((6, 3, 3))
for _index, (_row, _column) in enumerate(PAIRS):
    BASIS[_index, _row, _column] = BASIS[_index, _column, _row] = 1 if _row == _column else np.sqrt(0.5)
IN_PLANE = [0, 1, 5]  # where the last axis is the normal
IDENTITY = np.array([1.0, 1, 1, 0, 0, 0])


def as_vectors(tensors: Array) -> Array:
    return np.asarray(np.einsum("...ij,aij->...a", tensors, BASIS))


def as_tensors(vectors: Array) -> Array:
    return np.asarray(np.einsum("...a,aij->...ij", vectors, BASIS))


def turning(rotations: Array) -> Array:
    """The (6, 6) matrices that do to a Mandel vector what R·T·Rᵀ does to its tensor."""
    turned = rotations[..., None, :, :] @ BASIS @ np.swapaxes(rotations, -1, -2)[..., None, :, :]
    return np.ascontiguousarray(np.swapaxes(as_vectors(turned), -1, -2))


def cubic_stiffness(c11: float, c12: float, c44: float) -> Array:
    return np.asarray(c12 * np.outer(IDENTITY, IDENTITY) + np.diag([c11 - c12] * 3 + [2 * c44] * 3))


def isotropic_stiffness(modulus: float, poisson_ratio: float) -> Array:
    shear = modulus / (2 * (1 + poisson_ratio))
    lame = 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio)
    return cubic_stiffness(lame + 2 * shear, lame, shear)


def plane_stress(stiffness: Array) -> Array:
    return np.asarray(np.linalg.inv(np.linalg.inv(stiffness)[np.ix_(IN_PLANE, IN_PLANE)]))


def von_mises(vectors: Array) -> Array:
    deviator = vectors - IDENTITY * vectors[..., :3].mean(axis=-1, keepdims=True)
    return np.asarray(np.sqrt(1.5) * np.linalg.norm(deviator, axis=-1))


def largest_principal(vectors: Array) -> Array:
    return np.asarray(np.linalg.eigvalsh(as_tensors(vectors))[..., 2])
