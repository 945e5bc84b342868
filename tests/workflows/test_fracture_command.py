"""`porelife fracture`: its files, its errors, and campaigns."""

import json
import os
import time

import numpy as np
import pandas as pd
import pytest
import roifile
import zarr
from PIL import Image

import porelife
from micrographs import circle, disc, save_image, save_labelme, save_rois, surface, with_data_bar

LOAD = {"material": "17-4ph-h1025", "stress_range_mpa": 780, "ratio": 0.1}


@pytest.fixture
def files(tmp_path):
    grey = surface()
    grey[disc(300, 170, 40)] = 50
    save_image(tmp_path / "a.tif", with_data_bar(grey, 200))
    save_image(tmp_path / "stack.tif", np.stack([grey] * 5))
    for name, mask in {
        "empty": disc(0, 0, -1),
        "small": disc(9, 9, 5, (99, 99)),
        "mask": disc(300, 330, 30),
    }.items():
        Image.fromarray(mask).save(tmp_path / f"{name}.png")
    save_rois(tmp_path / "off.roi", {"a": circle(900, 900, 9)})
    save_rois(tmp_path / "a.roi", {"a": circle(300, 100, 44 / np.sqrt(np.pi / 2))})
    save_labelme(tmp_path / "other.json", ("a", "polygon", circle(9, 9, 5), None), size=(99, 99))
    save_labelme(tmp_path / "blank.json")
    save_rois(tmp_path / "nested.zip", {"pore": circle(300, 300, 20), "flat area": circle(300, 300, 90)})
    for name in ("bad.roi", "bad.json", "bad.png"):
        (tmp_path / name).write_bytes(b"Iout, and no more")
    return tmp_path


def test_a_click_is_a_proposal_until_confirmed_and_its_outlines_read_back(command, files):
    code, printed, _ = command("fracture", "a.tif", "-o", "out", "--at", "300,170", "--scale-bar-um", 100)
    assert (code, "Proposed origin: subsurface" in printed) == (0, True)
    out, first = files / "out", pd.read_csv(files / "out" / "defects.csv")
    assert {"origin.png", "origin.pdf", "overview.png"} == {file.name for file in (out / "figures").iterdir()}
    assert [roi.name for roi in roifile.roiread(out / "RoiSet.zip")] == [
        "proposal-1",
        "edge-1",
        "hull-1",
        "effective-1",
        "ligament-1",
    ]
    assert (zarr.open_array(out / "labels.zarr" / "0")[0, :500] > 0).sum() == pytest.approx(
        np.pi * 40**2, rel=0.04
    )
    for name in ("RoiSet.zip", "outlines.json"):
        again = porelife.fracture(files / "a.tif", roi=out / name, pixel_um=0.5)
        assert again.summary["status"] == "proposal"
        assert again.defects["sqrt_area_eff_um"].tolist() == pytest.approx(
            first["sqrt_area_eff_um"].tolist(), rel=1e-3
        )
    command(
        "fracture",
        "a.tif",
        "-o",
        "out",
        "--roi",
        "out/RoiSet.zip",
        "--pixel-um",
        0.5,
        "--confirmed-by",
        "QA",
        "--overwrite",
        "--no-report",
    )
    assert json.loads((out / "summary.json").read_bytes())["status"] == "confirmed"
    assert not (out / "figures").exists()
    assert not pd.read_csv(out / "defects.csv")["proposed"].any()


def test_a_result_is_assessed_under_a_new_load_without_its_image(files):
    porelife.fracture(
        files / "a.tif", files / "out", roi=files / "a.roi", pixel_um=1, cycles=1e5, report=False
    )
    (files / "a.tif").unlink()
    result = porelife.assess(files / "out", files / "loaded", **LOAD)
    assert result.defects.loc[0, ["life_cycles", "tested_life_cycles"]].tolist() == pytest.approx(
        [8.03e4, 1e5], rel=0.02
    )
    assert "no longer where it was" in (files / "loaded" / "report.html").read_text("utf-8")


def test_one_job_file_serves_scans_and_fractures(files, grey):
    (files / "job.toml").write_text('voxel_um = 10\npixel_um = 2\nmask = "mask.png"\n', "utf-8")
    assert porelife.scan(grey, config=files / "job.toml").summary["n_pores"] == 2
    assert porelife.fracture(files / "a.tif", config=files / "job.toml").summary["pixel_um"] == 2
    with pytest.raises(porelife.InputError, match="voxel_um= is no setting"):
        porelife.fracture(files / "a.tif", voxel_um=10)


@pytest.mark.parametrize(
    ("arguments", "clue"),
    [
        ("mask.png --at 300,170", "pixel size is unknown"),
        ("a.tif --pixel-um 1 --at 700,170", "outside the image"),
        ("a.tif --pixel-um 1 --at=-4,170", "outside the image"),
        ("a.tif --pixel-um 1 --at 300,520", "data bar"),
        ("a.tif --pixel-um 1 --at 100,400", "nothing stands out"),
        ("a.tif --pixel-um 1 --at 300", "X,Y"),
        ("a.tif --pixel-um 1 --exclude 3,3", "Add --at"),
        ("a.tif --pixel-um 0 --mask mask.png", "--pixel-um"),
        ("a.tif --pixel-um 1 --mask empty.png", "empty"),
        ("a.tif --pixel-um 1 --mask small.png", "another size"),
        ("a.tif --pixel-um 1 --mask bad.png", "damaged"),
        ("a.tif --pixel-um 1 --roi other.json", "another size"),
        ("a.tif --pixel-um 1 --roi off.roi", "outside"),
        ("a.tif --pixel-um 1 --roi blank.json", "no outline"),
        ("a.tif --pixel-um 1 --roi nested.zip", "encloses"),
        ("a.tif --pixel-um 1 --mask a.tif", "photograph"),
        ("a.tif --pixel-um 1 --roi bad.roi", "damaged"),
        ("a.tif --pixel-um 1 --roi bad.json", "damaged"),
        ("a.tif --pixel-um 1 --roi gone.roi", "does not exist"),
        ("a.tif --pixel-um 1 --mask mask.png --edge 5,5,5,5", "no length"),
        ("a.tif --pixel-um 1 --mask mask.png --tilt-deg 90", "--tilt-deg"),
        ("a.tif --pixel-um 1 --mask mask.png --other-half .", "not a porelife result"),
        ("mask.png --scale-bar-um 5 --mask mask.png", "no scale bar"),
        ("stack.tif --pixel-um 1", "stack"),
    ],
)
def test_bad_input_gets_one_message(command, files, arguments, clue):
    code, printed, errors = command("fracture", *arguments.split(), "-o", "out")
    assert (code, printed, errors.count("\n")) == (2, "", 1)
    assert clue in errors
    assert not list(files.glob("*out*"))


CAMPAIGN = """Specimen;Image;Outline;Stress range [MPa];R;Cycles;Build
A1;a.tif;a.roi;780;0,1;50000;left
A2;a.tif;"300,170";780;0,1;1000000;left
A3;a.tif;mask.png;600;0,1;90000;right
A3;a.tif;a.roi;;;;
A4;;;400;0,1;>10000000;right
A5;gone.tif;a.roi;780;0,1;70000;right
"""


def test_a_campaign_gives_one_table_and_names_what_failed(command, files):
    (files / "tests.csv").write_text(CAMPAIGN, "utf-8")
    code, printed, errors = command(
        "fracture", "tests.csv", "-o", "out", "--pixel-um", 1, "--material", "17-4ph-h1025"
    )
    assert (code, "A5 failed" in printed, "1 of the specimens" in errors) == (2, True, True)
    table = pd.read_csv(files / "out" / "specimens.csv", index_col="specimen")
    assert table["status"].tolist() == ["given", "proposal", "given", "run-out", "failed"]
    assert table["life_cycles"][["A1", "A3"]].tolist() == pytest.approx([8.03e4, 2.45e5], rel=0.02)
    assert table["sqrt_area_eff_other_half_um"]["A3"] == pytest.approx(30 * np.sqrt(np.pi), rel=0.01)
    assert table["Build"].tolist() == ["left", "left", "right", "right", "right"]
    counts = pd.read_csv(files / "out" / "counts.csv", index_col="class").drop(columns="group")
    assert counts.loc["all"].tolist() == [1, 2, 0, 1, 1, 5]
    assert counts.loc["25 to 50"].tolist() == [1, 1, 0, 0, 0, 2]
    summary = json.loads((files / "out" / "summary.json").read_bytes())
    assert [summary[name] for name in ("n_compared", "n_within_2", "n_within_3")] == [3, 1, 2]
    assert {file.stem for file in (files / "out" / "figures").iterdir()} == {
        "kitagawa",
        "delta-k-life",
        "predicted-life",
    }
    assert (files / "out" / table["result"]["A3"] / "other-half" / "summary.json").is_file()


def test_a_campaign_needs_no_material_for_its_stress_intensities(files):
    (files / "tests.csv").write_text("image,at_x,at_y,stress_max_mpa,ratio\na.tif,300,170,500,-1\n", "utf-8")
    (row,) = (
        porelife.fracture_campaign(files / "tests.csv", pixel_um=1).tables["specimens"].to_dict("records")
    )
    size_m = 1e-6 * np.sqrt(np.pi * 800 + 80 * 70)
    assert (row["specimen"], row["delta_k_mpa_sqrt_m"]) == (
        "a",
        pytest.approx(650 * np.sqrt(np.pi * size_m), rel=0.02),
    )


@pytest.mark.parametrize(
    ("text", "clue"),
    [
        ("image,roi,stress,R\na.tif,a.roi,500,0.1", "stress_max_mpa, stress_range_mpa or"),
        ("specimen,image,roi,cycles\nA,a.tif,a.roi,5000\nA,a.tif,a.roi,6000", "no halves of one break"),
        ("image,roi\na.tif,a.roi\na.tif,off.roi", "own name"),
        ("specimen,image\n../up,a.tif", "cannot be that of a folder"),
        ("picture,roi\na.tif,a.roi", "no column image"),
        ("image,roi\ngone.tif,a.roi", "does not exist"),
    ],
)
def test_bad_campaign_tables(files, text, clue):
    (files / "tests.csv").write_text(text, "utf-8")
    with pytest.raises(porelife.InputError, match=clue):
        porelife.fracture_campaign(files / "tests.csv", files / "out", pixel_um=1)
    assert not (files / "out").exists()


def test_outlines_edited_in_a_result_outlive_it(files):
    settings = {"roi": files / "a.roi", "pixel_um": 1, "report": False, "overwrite": True}
    porelife.fracture(files / "a.tif", files / "out", **settings)
    edited = save_rois(files / "out" / "RoiSet.zip", {"mine": circle(9, 9, 5)})
    os.utime(edited, (time.time() + 5,) * 2)
    for _ in range(2):
        porelife.fracture(files / "a.tif", files / "out", **settings)
    assert [roi.name for file in (files / "out").glob("*edited*") for roi in roifile.roiread(file)] == [
        "mine"
    ]


def test_a_half_without_an_origin_takes_that_of_the_other(files):
    porelife.fracture(files / "a.tif", files / "half", mask=disc(300, 170, 40), pixel_um=1, report=False)
    result = porelife.fracture(
        surface(), files / "both", pixel_um=1, other_half=files / "half", sweep=False, **LOAD
    )
    assert (result.verdict, result.defects["half"].tolist()) == ("reject", ["other"])
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(40 * np.sqrt(np.pi), rel=0.01)


@pytest.mark.parametrize("name", ["specimen_12", "A1_final"])
def test_a_lone_outline_is_the_origin_whatever_its_name(files, name):
    result = porelife.fracture(
        files / "a.tif", roi=save_rois(files / f"{name}.roi", {name: circle(300, 330, 20)}), pixel_um=1
    )
    assert result.defects["sqrt_area_eff_um"].tolist() == pytest.approx([20 * np.sqrt(np.pi)], rel=0.01)
