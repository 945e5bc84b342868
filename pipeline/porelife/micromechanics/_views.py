"""What a solve leaves to look at: fields on a mesh or on voxels, and cuts through them."""

import itertools
from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.micromechanics._meshing import EDGES, WALL, SolidMesh
from porelife.micromechanics._region import SolverRegion

_EIGHTHS = [
    [0, 4, 6, 7],
    [1, 4, 5, 8],
    [2, 5, 6, 9],
    [3, 7, 8, 9],
    [4, 6, 7, 8],
    [4, 5, 6, 8],
    [5, 6, 8, 9],
    [6, 7, 8, 9],
]
_QUARTERS = [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]


@dataclass(frozen=True)
class MeshFields:
    """`scalars` and the Mandel vectors of `stress` are at the nodes."""

    region: SolverRegion
    mesh: SolidMesh
    scalars: dict[str, Array]
    stress: Array
    stress_name: str
    hot_spot_um: Array

    def _mirrored(self, cells: Array) -> tuple[Array, Array, Array]:
        """Points, cells, and the node that each point is an image of."""
        nodes, cells = np.unique(cells, return_inverse=True)
        signs = list(
            itertools.product(*([1, -1] if axis in self.region.mirrors else [1] for axis in range(3)))
        )
        points = np.vstack([self.mesh.points_um[nodes] * each for each in signs])
        return (
            points,
            np.vstack([cells + copy * len(nodes) for copy in range(len(signs))]),
            np.tile(nodes, len(signs)),
        )

    def wall(self) -> tuple[Array, Array, Array]:
        """The defect's alone: a neighbour is meshed too coarsely for the values on its wall to hold."""
        faces = self.mesh.faces_on(WALL)
        own = self.region.owns(self.mesh.points_um[faces].mean(axis=1))
        return self._mirrored(faces[own][:, _QUARTERS].reshape(-1, 3))

    def cut(self, normal: Array, reach_um: float, values: Array) -> tuple[Array, Array]:
        """Triangles (n, 3, 3) in the plane through the hot spot, and the values at their corners."""
        near = (np.linalg.norm(self.mesh.points_um[self.mesh.cells], axis=2) < 2.5 * reach_um).any(axis=1)
        points, cells, nodes = self._mirrored(self.mesh.cells[near][:, _EIGHTHS].reshape(-1, 4))
        height = (points - self.hot_spot_um) @ normal + 1e-5 * reach_um
        ends = cells[np.ptp(np.sign(height[cells]), axis=1) > 0][:, EDGES]
        crossed = np.sign(height[ends]).prod(axis=2) < 0
        order = np.argsort(~crossed, axis=1, kind="stable")[:, :4]
        order[:, 3] = np.where(crossed.sum(axis=1) == 4, order[:, 3], order[:, 2])
        first, second = np.moveaxis(np.take_along_axis(ends, order[..., None], axis=1), 2, 0)
        share = (height[first] / (height[first] - height[second]))[..., None]
        both = np.column_stack([points, values[nodes]])
        corners = both[first] + share * (both[second] - both[first])
        # In this order of edges the first and last crossings of a quadrilateral need not be opposite.
        triangles = np.concatenate([corners[:, list(three)] for three in itertools.combinations(range(4), 3)])
        return triangles[..., :3], triangles[..., 3]


@dataclass(frozen=True)
class VoxelFields:
    """`affine` takes a voxel's index to its centre, in the scan if there is one."""

    volumes: dict[str, Array]
    voxel_um: float
    low_um: Array
    affine: Array
    hot_voxel: tuple[int, ...]
