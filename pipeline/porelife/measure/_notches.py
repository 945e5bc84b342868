"""Where a surface is hollow along the load: the roots of notches, shoulders, holes and threads."""

from collections.abc import Iterator

import numpy as np

from porelife._core import Array, PointGrid, sums_by, to_keys
from porelife.segment import Surface

_FINEST_PATCH_VOXELS = 3
_REACH_PATCHES = 3
_TURN = 0.5  # the change of the normal's share along the load, about 30°
_FLAT_PATCH = 0.8  # length of the mean normal, under which a patch holds two sides of a wall
_FEWEST_PATCHES = 4  # fewer are noise
_SAMPLED_PATCHES = 3000


def notch_roots_um(surface: Surface, load: Array, voxel_um: float, radius_um: float) -> Array:
    """Places where the surface is concave along the unit vector `load`, by a radius under `radius_um`.

    They are sought from fine patches to coarse ones, and are those of the first size that shows any.
    """
    if not (np.abs(surface.normals @ load.astype(np.float32)) > _FLAT_PATCH * _TURN / 2).any():
        return np.zeros((0, 3))
    for size_um, points, normals in _patches(
        surface, _FINEST_PATCH_VOXELS * voxel_um, _TURN * radius_um / _REACH_PATCHES
    ):
        along = normals @ load
        sloping = np.flatnonzero(np.abs(along) > _TURN / 2)
        if not len(sloping):
            continue
        grid = PointGrid.of(points)
        # A lattice has so many roots that a sample of its patches shows them.
        for step in sorted({1 + len(sloping) // _SAMPLED_PATCHES, 1}, reverse=True):
            tried = sloping[::step]
            near = grid.around(points[tried], _REACH_PATCHES * size_um)
            first, second = tried[near.owners], near.rows
            is_turned = np.abs(along[first] - along[second]) > _TURN
            first, second = first[is_turned], second[is_turned]
            way = points[second] - points[first]
            # Across air, each of two patches stands in front of the other.
            clearance = np.minimum(
                np.einsum("ij,ij->i", way, normals[first]), -np.einsum("ij,ij->i", way, normals[second])
            )
            turn = (along[first] - along[second]) * np.sign(way @ load)
            is_root = (
                (clearance > voxel_um) & (turn > _TURN) & (np.linalg.norm(way, axis=1) < turn * radius_um)
            )
            if len(roots := np.unique(first[is_root])) >= _FEWEST_PATCHES:
                return np.asarray(points[roots])
    return np.zeros((0, 3))


def _patches(surface: Surface, size_um: float, largest_um: float) -> Iterator[tuple[float, Array, Array]]:
    """Mean places and normals in cubes of doubling size, up to the first that reaches `largest_um`."""
    points, normals = surface.points, surface.normals
    weights: Array = np.ones(len(surface))
    corner = np.array([along.min(initial=0) for along in points.T])
    while len(points):
        owners = np.unique(to_keys((points - corner) / size_um), return_inverse=True)[1]
        totals = np.bincount(owners, weights)
        points, normals = (
            sums_by(owners, weights[:, None] * each) / totals[:, None] for each in (points, normals)
        )
        weights = totals
        lengths = np.linalg.norm(normals, axis=1)
        is_flat = lengths > _FLAT_PATCH
        yield size_um, points[is_flat], normals[is_flat] / lengths[is_flat, None]
        if size_um >= largest_um:
            return
        size_um *= 2
