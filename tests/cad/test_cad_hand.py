"""A plate whose hand shows only in the radii of two holes."""

import numpy as np
import pytest

import porelife
from cad_parts import VOXEL_UM, Pose, block, blurred, cut, cylinder, export, mesh_of, union
from porelife.cad._hand import has_a_hand
from porelife.cad._solid import CadSolid


def plate(*radii):
    """With equal holes, its only symmetry would be the mirror plane between them."""
    body = union(block((6, 15, 22)), block((5, 5, 6), (9, 9, 0)))
    holes = [cylinder(radius, (-9, -4, x), (9, -4, x)) for radius, x in zip(radii, (-11, 11), strict=True)]
    return cut(body, *holes)


def compared(built, folder):
    export(mesh_of(plate(4, 5), (14, 15, 22)), folder / "plate.stl", 6)
    grey = blurred(Pose.random((68, 68, 68), 6).density(built))
    return porelife.scan(grey, voxel_um=VOXEL_UM, cad=folder / "plate.stl", cad_unit="mm")


def test_the_other_hand_is_refused(tmp_path):
    with pytest.raises(porelife.InputError, match=r"the model or the scan is mirrored.*reverse order"):
        compared(lambda p: plate(4, 5)(p * np.float32([1, 1, -1])), tmp_path)


@pytest.mark.parametrize("radii", [(3, 4), (-1, 4)], ids=["both narrow", "one narrow and one blocked"])
def test_flawed_holes_are_not_taken_for_the_other_hand(tmp_path, radii):
    assert compared(plate(*radii), tmp_path).summary["cad"]["matched_share"] > 0.9


@pytest.mark.parametrize(("radii", "expected"), [((4, 4), False), ((4, 5), True)])
def test_only_a_model_without_a_mirror_plane_has_a_hand(radii, expected):
    solid = CadSolid.of(1000 * mesh_of(plate(*radii), (14, 15, 22)).triangles, VOXEL_UM)
    assert has_a_hand(solid.surface, VOXEL_UM) == expected
