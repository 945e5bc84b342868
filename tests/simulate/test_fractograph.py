"""Simulated fracture surfaces with the traits of real ones."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from porelife.simulate import fractograph

SMALL = {"side_pixels": 200, "diameter_pixels": 30}


@pytest.mark.parametrize("look", ["dark", "bright", "texture"])
def test_traits_change_the_image_and_not_the_truth(look):
    plain = fractograph(**SMALL, look=look)
    hard, again = (fractograph(**SMALL, look=look, real_traits=True, published=True) for _ in range(2))
    assert np.array_equal(hard.defect, plain.defect)
    assert np.array_equal(hard.section, plain.section)
    assert np.array_equal(hard.grey, again.grey)
    assert np.abs(hard.grey.astype(int) - plain.grey).mean() > 10


@pytest.mark.parametrize("seed", range(3))
def test_the_true_outline_is_the_middle_of_the_rim(seed):
    truth = fractograph(**SMALL, look="rimmed", place="deep", irregular=False, seed=seed)
    inward = ndimage.distance_transform_edt(truth.defect) - ndimage.distance_transform_edt(~truth.defect)
    depths = [-4, -3, -2, -1, 1, 2, 3, 4]
    rings = ndimage.mean(truth.grey, np.rint(inward).astype(int), depths)
    assert abs(depths[np.argmax(rings)]) == 1


def test_the_command_gives_a_small_rimmed_pore(command, tmp_path):
    assert command("simulate", "--part", "fracture", "--real-traits", "-o", tmp_path / "a.tif")[0] == 0
    assert np.asarray(Image.open(tmp_path / "a.truth.png")).sum() == pytest.approx(np.pi * 20**2, rel=0.02)
    assert command("simulate", "--real-traits", "-o", tmp_path / "b.tif")[0] == 2
