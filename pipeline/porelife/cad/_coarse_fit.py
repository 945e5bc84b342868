"""Closest-point iterations from thousands of poses at once, by a table of the model's nearest points."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from porelife._core import Array, kernel
from porelife.cad import _thresholds as tuned
from porelife.cad._starts import as_poses
from porelife.segment import Surface

_MARGIN_CELLS = 4
_DAMPING = 1e-3  # of the mean stiffness: it holds the motions that a symmetric shape leaves free


class NearestTable:
    def __init__(self, model: Surface, voxel_um: float) -> None:
        size = np.ptp(model.points, axis=0)
        room = np.prod(size + 0.02 * size.max())
        self.cell_um = max(tuned.FINEST_GRID_VOXELS * voxel_um, float(room / tuned.GRID_CELLS) ** (1 / 3))
        self._corner = model.points.min(axis=0) - _MARGIN_CELLS * self.cell_um
        places = (model.points - self._corner) / self.cell_um
        cells = places.astype(np.intp)
        held = np.full(cells.max(axis=0) + 1 + _MARGIN_CELLS, -1, np.int32)
        central_last = np.argsort(-np.square(places - cells - 0.5).sum(axis=1))
        held[tuple(cells[central_last].T)] = central_last
        nearest = ndimage.distance_transform_edt(held < 0, return_distances=False, return_indices=True)
        used, table = np.unique(held[tuple(nearest)], return_inverse=True)
        self._table = table.reshape(held.shape).astype(np.int32)
        self._model = np.hstack([places[used], model.normals[used]]).astype(float)

    def fitted(self, scanned: Surface, poses: Array, reaches_um: Array) -> Array:
        """One step for each reach, beyond which a point hardly pulls. `scanned` is about its own centre."""
        size = max(float(np.std(scanned.points)) / self.cell_um, 1.0)
        scales = np.array([size, size, size, 1, 1, 1])
        for reach_um in reaches_um:
            sums = self._sums(scanned, poses, reach_um)[0]
            stiffness = sums[:, :6, :6] / np.outer(scales, scales)
            stiffness += np.eye(6) * (_DAMPING * np.einsum("ijj->i", stiffness)[:, None, None] / 6 + 1e-12)
            change = np.linalg.solve(stiffness, sums[:, :6, 6:] / scales[:, None])[:, :, 0] / scales
            turns = Rotation.from_rotvec(change[:, :3]).as_matrix() @ poses[:, :3, :3]
            poses = as_poses(turns, poses[:, :3, 3] + change[:, 3:] * self.cell_um)
        return poses

    def misses(self, scanned: Surface, poses: Array, reach_um: float | None = None) -> Array:
        """For each pose and point: from 0 on the model's surface to 1 far from it."""
        return self._sums(scanned, poses, reach_um or self.cell_um, 0)[1]

    def _sums(self, scanned: Surface, poses: Array, reach_um: float, size: int = 7) -> tuple[Array, Array]:
        sums = np.zeros((len(poses), size, size))
        misses = np.zeros((len(poses), len(scanned)), np.float32)
        in_cells = as_poses(poses[:, :3, :3], (poses[:, :3, 3] - self._corner) / self.cell_um)
        points = np.hstack([scanned.points / self.cell_um, scanned.normals]).astype(float)
        _accumulate(points, in_cells, self._table, self._model, float(reach_um / self.cell_um), sums, misses)
        return sums + np.triu(sums, 1).transpose(0, 2, 1), misses


@kernel
def _accumulate(
    points: Array, poses: Array, table: Array, model: Array, reach: float, sums: Array, misses: Array
) -> None:
    """The upper half of each pose's point-to-plane equations. Rows hold a place and then its normal."""
    arm = np.empty(3)
    cell = np.empty(3, np.int64)
    row = np.empty(7)
    for number in range(len(poses)):
        pose = poses[number]
        for index in range(len(points)):
            p = points[index]
            for axis in range(3):
                arm[axis] = pose[axis, 0] * p[0] + pose[axis, 1] * p[1] + pose[axis, 2] * p[2]
                cell[axis] = int(min(max(arm[axis] + pose[axis, 3], 0.0), table.shape[axis] - 1.0))
            near = model[table[cell[0], cell[1], cell[2]]]
            gap = apart = facing = 0.0
            for axis in range(3):
                way = near[axis] - arm[axis] - pose[axis, 3]
                gap += way * near[3 + axis]
                apart += way * way
                facing += near[3 + axis] * (
                    pose[axis, 0] * p[3] + pose[axis, 1] * p[4] + pose[axis, 2] * p[5]
                )
                row[3 + axis] = near[3 + axis]
            row[0] = arm[1] * near[5] - arm[2] * near[4]
            row[1] = arm[2] * near[3] - arm[0] * near[5]
            row[2] = arm[0] * near[4] - arm[1] * near[3]
            row[6] = gap
            # Within a cell or so the plane stands for the surface. The far side of a wall is no match.
            weight = 0.0 if facing < 0 else 1 / (1 + max(gap * gap, apart - 2) / (reach * reach))
            misses[number, index] = 1 - weight
            if weight and sums.size:
                for i in range(6):
                    for j in range(i, 7):
                        sums[number, i, j] += weight * row[i] * row[j]
