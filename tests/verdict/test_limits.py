"""Acceptance limits, on pores whose sizes and places are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import porelife
from phantoms import cuboid, ellipsoid, render, rod, without
from porelife._core._ragged import Ragged
from porelife.measure._spacing import nearest_gaps_um
from porelife.results._job_files import read_job, write_job

# In voxels of 10 µm: two balls of 100 µm with a gap of 120 µm, and a disc of 200 by 40 µm across z.
BALLS = ellipsoid((12, 47.5, 36.5), (5, 5, 5)), ellipsoid((12, 47.5, 58.5), (5, 5, 5))
DISC = ellipsoid((46, 47.5, 47.5), (2, 10, 10))


@pytest.fixture(scope="module")
def scan():
    return porelife.segment_pores(render(without(rod(), *BALLS, DISC)), voxel_um=10)


def unmet(result):
    return {each["name"]: each for each in result.summary["checks"] if each["status"] != "passed"}


@pytest.mark.parametrize(
    ("name", "true", "more"),
    [
        ("max_pore_diameter_um", 200, {}),
        ("max_pore_diameter_um", np.cbrt(200 * 200 * 40), {"pore_diameter": "equivalent"}),
        ("max_sqrt_area_um", 100 * np.sqrt(np.pi), {}),
        ("max_near_surface_um", 100 * np.sqrt(np.pi), {"near_surface_depth_um": 400}),
        ("min_spacing_um", 120, {}),
    ],
)
def test_a_limit_needs_no_load_and_rejects_only_beyond_the_truth(scan, name, true, more):
    wide, tight = (0.8, 1.2) if name.startswith("min") else (1.2, 0.8)
    met, breached = (porelife.assess(scan, **{name: share * true}, **more) for share in (wide, tight))
    assert (met.verdict, breached.verdict) == ("accept", "reject")
    assert met.summary["limits"][0]["value"] == pytest.approx(true, rel=0.07)
    assert (met.defects["over_limit"].any(), breached.defects["over_limit"][0]) == (False, True)


def test_a_limit_within_the_size_band_is_not_proven(scan):
    found_um = porelife.measure_pores(scan)["feret_max_um"].max()
    result = porelife.assess(scan, max_pore_diameter_um=found_um + 0.01)
    assert (result.verdict, list(unmet(result))) == ("inconclusive", ["margin"])


def test_deep_pores_are_not_near_the_surface_and_small_ones_need_no_spacing(scan):
    assert porelife.assess(scan, max_near_surface_um=60, near_surface_depth_um=50).verdict == "accept"
    assert porelife.assess(scan, min_spacing_um=900, counted_from_um=150).verdict == "accept"


def test_each_zone_has_its_own_pores_and_porosity(scan, tmp_path):
    zones = {
        "top end": {"z_um": [-5, 315], "max_pore_diameter_um": 130, "max_porosity_pct": 2},
        "foot": {"z_um": [315, 640], "max_pore_diameter_um": 130},
    }
    write_job(tmp_path / "job.toml", {"zones": zones})
    assert read_job(tmp_path / "job.toml") == {"zones": zones}
    result = porelife.assess(scan, tmp_path / "out", config=tmp_path / "job.toml")
    _, porosity, _ = result.summary["limits"]
    assert [each["status"] for each in result.summary["limits"]] == ["met", "met", "exceeded"]
    half_um3 = result.summary["part_volume_um3"] / 2
    assert porosity["value"] == pytest.approx(100 * 2 * np.pi / 6 * 100**3 / half_um3, rel=0.05)
    assert "in zone foot" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert porelife.assess(tmp_path / "out").verdict == "reject"


@pytest.mark.parametrize(
    "slip",
    [
        {"min_spacing_um": 0.5},
        {"max_near_surface_um": 60, "near_surface_depth_um": 0.4},
        {"zones": {"gauge": {"z_um": [0.2, 0.6], "max_pore_diameter_um": 150}}},
        {"zones": {"gauge": {"z_um": [2000, 6000], "max_pore_diameter_um": 150}}},
    ],
)
def test_a_limit_or_zone_in_another_unit_accepts_nothing(scan, slip):
    result = porelife.assess(scan, **slip)
    assert (result.verdict, "inputs" in unmet(result)) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"max_near_surface_um": 60}, "go together"),
        ({"zones": {"a": {"z_um": [0, 500]}}}, "needs a limit"),
        ({"zones": {"a": {"max_porosity_pct": 1}}}, "needs its place"),
        ({"zones": {"a": {"z_um": [500, 0], "max_porosity_pct": 1}}}, "smaller number first"),
        ({"zones": {"a": {"z_um": [0, 500], "max_porosity": 1}}}, "zones.a.max_porosity .*max_porosity_pct"),
    ],
)
def test_half_a_limit_is_refused(scan, wrong, message):
    with pytest.raises(porelife.InputError, match=message):
        porelife.assess(scan, **wrong)


def test_a_scan_that_could_not_see_a_breach_accepts_nothing():
    coarse = porelife.segment_pores(render(rod()), voxel_um=60)
    for limit in ({"max_pore_diameter_um": 150}, {"max_porosity_pct": 1}, {"min_spacing_um": 500}):
        assert list(unmet(porelife.assess(coarse, **limit))) == ["detection"]
    assert porelife.assess(coarse, max_porosity_pct=1, counted_from_um=400).verdict == "accept"


def test_a_limit_on_the_area_also_holds_along_a_lying_part():
    lying = render(without(rod(), DISC)).transpose(2, 1, 0)
    assert list(unmet(porelife.scan(lying, voxel_um=10, max_sqrt_area_um=130))) == ["load-axis"]


def test_a_limit_rejects_a_part_that_bears_its_load_whatever_is_waived(scan):
    load = {"material": "17-4ph-h1025", "stress_max_mpa": 100, "ratio": 0.1}
    assert porelife.assess(scan, **load).verdict == "accept"
    assert porelife.assess(scan, **load, max_porosity_pct=0.1, waive="margin=Agreed").verdict == "reject"


def test_a_table_proves_only_what_it_holds():
    table = pd.DataFrame({"sqrt_area_um": [80.0, 50.0], "location": "internal"})

    def verdict(columns=None, **limits):
        return porelife.assess(table.assign(**columns or {}), **limits).verdict

    assert [verdict(max_sqrt_area_um=um) for um in (70, 90)] == ["reject", "accept"]
    assert [verdict(max_pore_diameter_um=um) for um in (85, 500)] == ["reject", "inconclusive"]
    assert verdict({"Max Feret [mm]": [0.2, 0.1]}, max_pore_diameter_um=500) == "accept"
    near = {"max_near_surface_um": 60, "near_surface_depth_um": 300}
    assert [verdict(each, **near) for each in ({}, {"ligament_um": [400, 200]})] == ["inconclusive", "accept"]
    assert {verdict(max_porosity_pct=5), verdict(min_spacing_um=50)} == {"inconclusive"}
    placed = {"z_um": [0, 500], "y_um": 0, "x_um": 0, "feret_max_um": 100, "equivalent_diameter_um": 80}
    assert [verdict(placed, min_spacing_um=um) for um in (390, 410, 430)] == [
        "accept",
        "inconclusive",
        "reject",
    ]


def test_a_limit_holds_when_the_result_of_a_table_is_assessed_again(tmp_path):
    pores = pd.DataFrame(
        {"volume_um3": [2e5, 2e5], "feret_max_um": [400, 80], "z_um": [0, 90], "y_um": 0, "x_um": 0}
    )
    first = porelife.assess(pores, tmp_path / "a", max_pore_diameter_um=300, min_spacing_um=100, report=False)
    again = porelife.assess(tmp_path / "a", waive="margin=Agreed")
    assert (len(first.defects), again.verdict, again.summary["reasons"]) == (
        1,
        "reject",
        first.summary["reasons"],
    )
    assert again.defects["over_limit"].all()
    porelife.assess(pores, tmp_path / "b", report=False)
    assert porelife.assess(tmp_path / "b", min_spacing_um=100).verdict == "inconclusive"


@pytest.mark.parametrize(
    "row",
    [
        {"volume_mm3": 0.014, "diameter_mm": 0.1},
        {"sqrt_area_um": 300, "diameter_um": 0.35},
        {"sqrt_area_um": 80, "feret_max_um": 100, "truncated": True},
        {"sqrt_area_um": 80, "feret_max_um": 100, "stress_max_mpa": 900, "ratio": 0.1},
    ],
    ids=["volume", "unit", "cut off", "load"],
)
def test_the_rest_of_a_row_is_not_ignored(row):
    assert porelife.assess(pd.DataFrame([row]), max_pore_diameter_um=150).verdict != "accept"


def test_rows_of_two_specimens_need_no_spacing_and_a_zone_needs_a_row():
    table = pd.DataFrame(
        {
            "specimen": ["A", "B"],
            "sqrt_area_um": 50,
            "location": "internal",
            "feret_max_um": 60,
            "z_um": [0, 70],
            "y_um": 0,
            "x_um": 0,
        }
    )
    assert porelife.assess(table, min_spacing_um=200).verdict == "accept"
    far = {"gauge": {"z_um": [2000, 8000], "max_pore_diameter_um": 40}}
    assert list(unmet(porelife.assess(table, zones=far))) == ["inputs"]


@pytest.mark.parametrize(("width", "reach"), [(5, 99), (9, 44)])
def test_a_gap_across_the_part_is_not_accepted_as_design(width, reach):
    severed = render(without(rod(), cuboid((30, -9, -9), (30 + width, 99, reach))))
    assert porelife.scan(severed, voxel_um=10, max_pore_diameter_um=100).verdict != "accept"


def test_a_zone_must_have_been_inspected_whole():
    grey = render(rod())

    def unmet_in(zone, **settings):
        return list(
            unmet(porelife.scan(grey, voxel_um=10, zones={"a": zone | {"max_porosity_pct": 1}}, **settings))
        )

    assert unmet_in({"x_um": [450, 9000]}) == []
    assert unmet_in({"z_um": [500, 8000]}) == ["complete"]
    assert unmet_in({"x_um": [450, 900]}, roi_box="0:64,0:96,0:55") == ["complete"]


def test_a_global_threshold_cannot_shrink_a_pore_under_the_limit():
    grey = render(without(rod(), ellipsoid((32, 47.5, 47.5), (10, 10, 10))))
    assert (
        porelife.scan(grey, voxel_um=10, threshold=16_000, max_pore_diameter_um=195).verdict == "inconclusive"
    )


def test_gaps_are_those_of_a_search_through_all_pairs():
    random = np.random.default_rng(3)
    centres = random.uniform(0, 1000, (60, 3))
    clouds = [centre + random.normal(size=(30, 3)) * random.lognormal(1.5, 1, 3) for centre in centres]
    gaps = np.array([[cdist(a, b).min() if a is not b else np.inf for b in clouds] for a in clouds]).min(
        axis=1
    )
    outlines = Ragged(np.concatenate(clouds), np.arange(61) * 30)
    found = nearest_gaps_um(centres, np.zeros(60), outlines, 90)
    assert 5 < (gaps < 90).sum() < 55
    np.testing.assert_allclose(found.clip(max=90), gaps.clip(max=90))
