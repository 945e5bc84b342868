"""Data that are lost and read as one value, and what only looks like them."""

import numpy as np
import pytest

import porelife
from phantoms import AIR, METAL, ball, cuboid, render, rod, without


def complete(grey, **settings):
    result = porelife.scan(grey, voxel_um=10, max_pore_diameter_um=5000, **settings)
    return next(each for each in result.summary["checks"] if each["name"] == "complete")


@pytest.fixture(scope="module")
def sound():
    return render(without(rod(), ball((14, 40, 40), 5)), seed=4)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (np.s_[30:42], 0),
        (np.s_[45:], 0),
        (np.s_[33], 0),
        (np.s_[:, :, 50:53], 0),
        (np.s_[:, 61:], 65_535),
        (np.s_[32:48, 32:48, 48:64], 0),
        (np.s_[27:50, :45, :52], AIR),
        (np.s_[30:42], METAL),
    ],
    ids=["slab", "end", "one slice", "upright", "bright", "chunk", "as air", "as metal"],
)
def test_a_blank_through_the_metal_fails(sound, place, value):
    grey = sound.copy()
    grey[place] = value
    check = complete(grey)
    assert (check["status"], "blank" in check["message"]) == ("failed", True)


def test_a_lost_end_fails_also_where_air_is_clipped_and_as_nan(sound):
    clipped = np.maximum(sound.astype(int) - AIR - 6000, 0)
    assert complete(clipped)["status"] == "passed"
    assert complete(clipped * (np.arange(64) < 45)[:, None, None])["status"] == "failed"
    assert complete(np.where((np.arange(64) < 45)[:, None, None], sound, np.nan))["status"] == "failed"


def test_a_blank_in_the_air_or_beside_the_region_passes(sound):
    grey = sound.copy()
    grey[:, :, :4] = 0
    assert complete(grey)["status"] == "passed"
    grey[50:] = 0
    assert complete(grey, roi_box="0:36,0:96,0:96")["status"] == "passed"


@pytest.mark.parametrize(
    "export",
    [
        lambda grey: np.maximum(grey, AIR + 6000),
        lambda grey: np.minimum(grey, METAL - 500),
        lambda grey: grey * (grey > (AIR + METAL) / 2),
        lambda grey: (grey > (AIR + METAL) / 2).astype(np.uint8),
        lambda grey: grey >> 11,
    ],
    ids=["clipped air", "clipped metal", "masked air", "binary", "few greys"],
)
def test_flat_faces_of_a_block_are_no_blanks(export):
    block = render(cuboid((9.5, 15.2, 20.8), (52.5, 80, 75.5)), noise=0.03)
    assert complete(export(block))["status"] == "passed"


@pytest.mark.parametrize("blur", [0, 0.8, 2])
def test_a_scan_without_noise_has_no_blanks(blur):
    assert complete(render(rod(), noise=0, blur=blur))["status"] == "passed"


@pytest.mark.parametrize("slope", [0, 1])
def test_a_mask_one_voxel_thin_has_a_width(slope):
    mask = np.zeros((40, 50, 50), np.uint8)
    mask[5:35, 10 + slope * np.arange(30), 10 + np.arange(30)] = 1
    (size_um,) = porelife.scan(mask, voxel_um=10, method="labels").pores["sqrt_area_um"]
    assert 10 * np.sqrt(30) <= size_um <= 10 * np.sqrt(59)


@pytest.mark.parametrize("blur", [0.5, 1.2])
def test_a_cut_that_is_most_of_the_surface_does_not_pass_for_a_sharp_scan(blur):
    clipped = np.maximum(render(rod(), noise=0.03, blur=blur).astype(int) - AIR - 6000, 0)
    assert complete(clipped * (np.arange(64) < 16)[:, None, None])["status"] == "failed"


def test_a_lost_end_of_a_saturated_scan_is_not_passed(sound):
    grey = np.clip((sound.astype(int) - AIR) / 100, 0, 255).astype(np.uint8)
    grey[16:] = 0
    assert porelife.scan(grey, voxel_um=10, max_pore_diameter_um=5000).verdict == "inconclusive"
