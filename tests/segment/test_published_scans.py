"""Scans made by others, all with the default settings and a nominal voxel of 10 µm.

316l-porous, ti64-fins and afa-faint are synthetic: they were probably made by a generative network.
"""

import numpy as np
import pytest
from scipy import ndimage

import porelife
from scoring import POSITION, detection, read_stack


@pytest.fixture
def scanned(outside_data):
    return lambda name: (
        porelife.scan(outside_data / "ct" / name / "slices", voxel_um=10),
        outside_data / "ct" / name,
    )


def test_316l_recall_and_precision(scanned):
    result, folder = scanned("316l-porous")
    hit, large, precision = detection(result.pores, folder, 10)
    assert hit / large >= 0.9
    assert precision >= 0.9
    assert any("spans" in warning for warning in result.warnings)


def test_ti64_finds_large_pores_and_no_gap_or_digit(scanned):
    result, folder = scanned("ti64-fins")
    assert detection(result.pores, folder, 10)[0] >= 4
    part = (read_stack(folder / "mask_material") > 0) | (read_stack(folder / "mask_pore") > 0)
    worst = result.defects.head(10)
    assert ndimage.maximum_filter(part, 5)[
        tuple(np.rint(worst[POSITION].to_numpy().T / 10).astype(int))
    ].all()
    assert worst["sqrt_area_eff_um"].max() < 200  # the digits and gaps are 300 µm across and more


def test_block_finds_its_flaws_and_nothing_in_the_padding(scanned):
    result, _ = scanned("block-lof")
    places = result.pores[["y_um", "x_um"]].to_numpy() / 10
    model_labelled = [
        (160, 176),
        (782, 242),
        (615, 424),
        (432, 240),
        (782, 145),
        (609, 792),
        (526, 603),
        (761, 516),
        (404, 888),
        (168, 826),
    ]
    assert all(np.linalg.norm(places - flaw, axis=1).min() < 8 for flaw in model_labelled)
    assert (places.min(axis=0) > 115).all()
    assert (places.max(axis=0) < 905).all()
    assert result.summary["scan_quality"]["padding"]
    assert any("lost in shading" in warning for warning in result.warnings)


def test_steel_warns_that_the_rules_do_not_hold(scanned):
    result, _ = scanned("steel-no-surface")
    assert result.summary["porosity_pct"] == pytest.approx(38, abs=8)
    assert any("single-defect rules do not hold" in warning for warning in result.warnings)
    assert any("No surface" in warning for warning in result.warnings)


def test_afa_warns_of_faint_pores(scanned):
    result, _ = scanned("afa-faint")
    assert any("of the contrast of air" in warning for warning in result.warnings)
