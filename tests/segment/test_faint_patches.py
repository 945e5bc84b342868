"""Patches of slightly darker metal, in projected scans. A ball's √area is 0.886 times its diameter."""

import numpy as np
import pytest

import porelife
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

SHAPE = (64, 112, 112)
Z, Y, X = np.indices(SHAPE)


def scan(density):
    return porelife.scan(Scanner(10_000, gain_error=0.002).scan(density, seed=41), voxel_um=10)


def ball(diameter, centre):
    return np.clip(
        diameter / 2 + 0.5 - np.linalg.norm([Z - centre[0], Y - centre[1], X - centre[2]], axis=0), 0, 1
    )


@pytest.mark.parametrize(("diameter", "lack"), [(22, 0.08), (38, 0.04)])
def test_a_faint_patch_is_sized_by_its_extent_and_weighed_by_its_lack(diameter, lack):
    result = scan(BuiltPart("rod", SHAPE).density() * (1 - lack * ball(diameter, (31, 50, 63))))
    (defect,) = result.defects.to_dict("records")
    assert defect["defect_kind"] == "tight"
    assert defect["sqrt_area_hull_um"] == pytest.approx(8.86 * diameter, rel=0.1)
    assert result.pores["volume_um3"].sum() == pytest.approx(
        lack * np.pi / 6 * (10 * diameter) ** 3, rel=0.35
    )


def test_the_dark_middle_of_a_ball_is_no_patch():
    assert scan(ball(56, (31.5, 55.5, 55.5))).defects.empty
