"""The spin of a shaft, which only its keyway holds."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation
from skimage.measure import marching_cubes

from cad_parts import VOXEL_UM, Pose, block, cut, cylinder, mesh_of
from porelife.cad._registration import settled
from porelife.cad._solid import CadSolid
from porelife.segment import Surface

SHAFT = cut(cylinder(15, (-30, 0, 0), (30, 0, 0)), block((10, 5, 4), (-10, 15, 0)))


@pytest.mark.parametrize("degrees", [-1.2, 1.2])
def test_a_keyway_with_rounded_edges_is_centred(degrees):
    """The scan lies in the model's frame, so no spin should be left."""
    pose = Pose.random((84, 84, 84), 7)
    corners, _, normals, _ = marching_cubes(ndimage.gaussian_filter(pose.density(SHAFT), 1.8), 0.5)
    points_um = (corners - pose.shift) @ pose.turn * VOXEL_UM
    scanned = Surface(points_um, normals @ pose.turn, np.zeros(len(corners)))
    model = CadSolid.of(1000 * mesh_of(SHAFT, (30, 15, 15)).triangles[..., ::-1], VOXEL_UM).surface
    start = np.eye(4)
    start[:3, :3] = Rotation.from_euler("x", degrees, degrees=True).as_matrix()
    turn = settled(scanned, model, start, VOXEL_UM)[:3, :3]
    assert np.degrees(Rotation.from_matrix(turn).magnitude()) < 0.4
