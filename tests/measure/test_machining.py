"""The part after machining. Sizes come from the drawn shapes."""

import shutil

import numpy as np
import pandas as pd
import pytest
from shapely import Point

import porelife
from phantoms import ball, cuboid, render, rod, without
from porelife.session._review import ReviewSession
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

LOAD = {"material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 240}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three pores, whose centres lie 40, 130 and 400 µm deep."""
    pores = ball((12, 47.5, 83.5), 2.5), ball((32, 47.5, 74.5), 6), ball((52, 47.5, 47.5), 3)
    output = tmp_path_factory.mktemp("machining") / "result"
    return porelife.scan(render(without(rod(), *pores)), output, voxel_um=10).folder


def test_pores_are_removed_opened_or_left(folder):
    result = porelife.assess(folder, machining_allowance_um=110, report=False)
    left = Point(27, 0).buffer(6) & Point(0, 0).buffer(29)
    assert result.defects["location"].tolist() == ["surface", "internal"]
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(10 * np.sqrt(left.area), rel=0.05)
    assert result.defects["ligament_um"][1] == pytest.approx(290 - 30, abs=8)
    assert result.pores["open"].tolist() == [True, False]
    assert result.pores["volume_um3"][0] == pytest.approx(np.pi * 80**2 * (60 - 80 / 3), rel=0.12)
    assert result.summary["part_volume_um3"] == pytest.approx(np.pi * 290**2 * 640, rel=0.03)
    assert np.unique(np.asarray(result.labels)).tolist() == [0, 1, 2]


def test_the_stored_result_keeps_the_part_as_it_was_scanned(folder, tmp_path):
    porelife.assess(folder, tmp_path / "cut", machining_allowance_um=110, report=False)
    assert porelife.assess(tmp_path / "cut").summary["n_pores"] == 2
    pd.testing.assert_frame_equal(
        porelife.assess(tmp_path / "cut", machining_allowance_um=0).defects, porelife.assess(folder).defects
    )


def test_machining_clears_a_rough_rod_only_well_past_its_deepest_valley(tmp_path):
    part = BuiltPart("rod", (64, 128, 128), sa_voxels=2, seed=11)
    sv_um = -10 * part.skin()[1].min()
    grey = Scanner().scan(part.density(), seed=11)
    result = porelife.scan(grey, tmp_path / "out", voxel_um=10, machining_allowance_um=1.5 * sv_um, **LOAD)
    assert (result.verdict, len(result.defects)) == ("accept", 0)
    steps = pd.read_csv(tmp_path / "out" / "machining.csv")
    assert steps["life_cycles"].is_monotonic_increasing
    assert np.isinf(steps["life_cycles"]).tolist()[:: len(steps) - 1] == [False, True]
    assert "Depth of machining" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    shallow = porelife.assess(tmp_path / "out", machining_allowance_um=0.3 * sv_um)
    assert shallow.defects["sqrt_area_eff_um"][0] == pytest.approx(np.sqrt(10) * 0.7 * sv_um, rel=0.25)
    assert shallow.verdict != "accept"
    assert porelife.assess(tmp_path / "out", measured_sv_um=3 * sv_um).verdict == "inconclusive"


def test_the_wall_of_a_bore_is_not_machined():
    grey = render(without(rod(45), rod(16), ball((31, 47.5, 64.5), 5)))
    before, after = (porelife.scan(grey, voxel_um=10, machining_allowance_um=each) for each in (0, 100))
    assert after.defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        before.defects["sqrt_area_eff_um"].tolist()
    )
    assert any("without machining" in warning for warning in after.warnings)


def test_both_faces_of_an_edge_are_machined():
    grey = render(without(cuboid((-9, 10, 10), (99, 86, 86)), ball((31, 80, 80), 3), ball((31, 60, 66), 3)))
    result = porelife.scan(grey, voxel_um=10, machining_allowance_um=100)
    assert result.defects["ligament_um"].tolist() == [pytest.approx(70, abs=8)]
    assert result.summary["part_volume_um3"] == pytest.approx(560**2 * 640, rel=0.04)


def test_what_cannot_be_machined_is_refused(folder, tmp_path):
    with pytest.raises(porelife.InputError, match="leaves nothing"):
        porelife.assess(folder, machining_allowance_um=500)
    with pytest.raises(porelife.InputError, match="needs a scan"):
        porelife.assess(pd.DataFrame({"sqrt_area_um": [40.0]}), machining_allowance_um=100)
    shutil.copytree(folder, tmp_path / "reviewed")
    review = ReviewSession.open(tmp_path / "reviewed")
    review.reviewer = "QA"
    review.decide("dismiss", [1])
    with pytest.raises(porelife.InputError, match="does not fit the pores"):
        porelife.assess(tmp_path / "reviewed", machining_allowance_um=110)


def test_a_slanting_bore_keeps_its_measured_valleys():
    grey = render(without(rod(45), lambda z, y, x: np.hypot(y - 47.5 - 0.3 * (z - 32), x - 47.5) < 14))
    result = porelife.scan(grey, voxel_um=10, machining_allowance_um=100, measured_sv_um=100, **LOAD)
    assert [each["status"] for each in result.summary["checks"] if each["name"] == "surface"] == ["failed"]
    with pytest.raises(porelife.InputError, match="leaves nothing"):
        porelife.scan(grey, voxel_um=10, machining_allowance_um=430)
