"""Several readings of one origin: chosen, listed, stored and read again."""

import json

import numpy as np
import pandas as pd
import pytest
import roifile

import porelife
from micrographs import circle, disc, save_image, save_rois, surface
from readings import BAND_PIXELS, RADII, give_three_readings

CLICK = ["a.tif", "--pixel-um", 1, "--at", "300,210"]


@pytest.fixture(autouse=True)
def image(tmp_path, monkeypatch):
    give_three_readings(monkeypatch)
    grey = surface()
    grey[disc(300, 210, 40)] = 50
    save_rois(tmp_path / "a.roi", {"a": circle(300, 210, 40)})
    return save_image(tmp_path / "a.tif", grey)


def test_the_chosen_reading_is_the_result_and_the_others_are_listed(command, image, tmp_path):
    code, printed, _ = command("fracture", *CLICK, "--reading", 2, "-o", "out")
    out = tmp_path / "out"
    readings = json.loads((out / "summary.json").read_bytes())["readings"]
    assert [(each["rank"], each["location"], each["chosen"]) for each in readings] == [
        (1, "subsurface", False),
        (2, "subsurface", True),
        (3, "internal", False),
    ]
    assert [each["sqrt_area_hull_um"] for each in readings] == pytest.approx(
        np.sqrt(np.pi) * np.array(RADII), rel=0.01
    )
    size_um = pd.read_csv(out / "defects.csv")["sqrt_area_eff_um"][0]
    assert size_um == pytest.approx(np.sqrt(np.pi * 55**2 / 2 + 110 * 110.5), rel=0.01)
    assert readings[1]["sqrt_area_eff_um"] == pytest.approx(size_um, rel=1e-4)
    assert (code, "subsurface (used); 3: 44.3 µm, internal" in printed, "--reading N" in printed) == (
        0,
        True,
        True,
    )
    assert '<section id="readings">' in (out / "report.html").read_text("utf-8")
    assert (out / "figures" / "readings.png").is_file()

    names = [roi.name for roi in roifile.roiread(out / "RoiSet.zip")]
    assert names[:3] == ["proposal-1", "other-reading-1-1", "other-reading-3-1"]
    for name in ("RoiSet.zip", "outlines.json"):
        again = porelife.fracture(image, roi=out / name, pixel_um=1)
        assert again.defects["sqrt_area_eff_um"].tolist() == pytest.approx([size_um], rel=1e-3)


def test_a_new_load_keeps_the_readings_and_the_band(image, tmp_path):
    first = porelife.fracture(image, tmp_path / "out", pixel_um=1, at=(300, 210), reading=3, report=False)
    again = porelife.assess(tmp_path / "out", tmp_path / "again", stress_max_mpa=500, ratio=0.1, report=False)
    for before, after in zip(first.summary["readings"], again.summary["readings"], strict=True):
        assert after == pytest.approx(before)
    pd.testing.assert_frame_equal(*(each.defects.filter(like="sqrt_area") for each in (first, again)))
    stored = json.loads((tmp_path / "again" / "geometry.json").read_bytes())
    assert (stored["reading"], stored["pieces"][0]["band_pixels"]) == (3, BAND_PIXELS)


@pytest.mark.parametrize(
    ("arguments", "clue"),
    [
        ([*CLICK, "--reading", 4], "has 3 readings. Leave out --reading, or give 1 to 3"),
        ([*CLICK, "--reading", 0], "--reading"),
        (["a.tif", "--pixel-um", 1, "--roi", "a.roi", "--reading", 2], "only one reading"),
    ],
)
def test_a_reading_that_is_not_there_is_refused(command, arguments, clue):
    code, _, errors = command("fracture", *arguments, "-o", "out")
    assert code == 2 and clue in errors


def test_a_campaign_names_the_specimens_with_several_readings(command, tmp_path):
    rows = 'specimen,image,outline,Reading\nA,a.tif,"300,210",\nB,a.tif,"300,210",3\nC,a.tif,a.roi,\n'
    (tmp_path / "tests.csv").write_text(rows, "utf-8")
    _, printed, _ = command("fracture", "tests.csv", "-o", "out", "--pixel-um", 1, "--no-report")
    table = pd.read_csv(tmp_path / "out" / "specimens.csv")
    assert table[["reading", "n_readings"]].fillna(0).to_numpy().tolist() == [[1, 3], [3, 3], [0, 0]]
    assert table["location"].tolist() == ["subsurface", "internal", "subsurface"]
    assert "several readings for A, B." in printed


def test_a_laboratorys_own_columns_of_these_names_are_carried_through(tmp_path):
    rows = "image,outline,Box,Reading,Heading\na.tif,a.roi,B 12,7.5,north\n"
    (tmp_path / "tests.csv").write_text(rows, "utf-8")
    (row,) = (
        porelife.fracture_campaign(tmp_path / "tests.csv", pixel_um=1).tables["specimens"].to_dict("records")
    )
    assert [str(row[name]) for name in ("status", "Box", "Reading", "Heading")] == [
        "given",
        "B 12",
        "7.5",
        "north",
    ]
