"""What users stored with a release opens whole. It wrote the files under stored/, which never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import porelife

STORED = Path(__file__).parent / "b773d0b" / "stored"
# The best estimates. A later release may judge them more strictly, but must read the same values.
VALUES = ["defect_id", "location", "sqrt_area_eff_um", "fatigue_limit_range_mpa", "life_cycles", "killer"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())


def assert_same_defects(result, path):
    stored = pd.read_csv(path)
    assert set(stored.columns) <= set(result.defects.columns)
    found = result.defects[VALUES].astype({"defect_id": int})  # a table's own columns are carried as text
    pd.testing.assert_frame_equal(found, stored[VALUES], check_dtype=False, rtol=1e-4)


def test_a_scan_opens_with_its_review():
    result = porelife.assess("scan", "again")
    assert_same_defects(result, "reviewed-defects.csv")
    decisions = [(each["action"], each["by"]) for each in result.summary["review"]]
    assert decisions == [(action, "inspector") for action in ("accept", "locate", "merge", "repaint", "note")]
    report = Path("again/report.html").read_text(encoding="utf-8")
    assert "seen in all three slices" in report
    assert "<image" in report  # the grey values, from the scan beside the result


def test_a_scan_without_its_review_is_the_automatic_result():
    Path("scan/review.json").unlink()
    assert_same_defects(porelife.assess("scan"), "scan/defects.csv")


@pytest.mark.parametrize("folder", ["table", "fracture", "spectrum", "field"])
def test_a_result_opens_with_its_own_card_and_load(folder):
    Path("card.toml").unlink()
    result = porelife.assess(folder)
    assert_same_defects(result, f"{folder}/defects.csv")
    stored = summary_of(folder)
    assert result.summary["material"] == stored["material"]
    assert result.summary["load"] == pytest.approx(stored["load"])
    assert stored["settings"].items() <= result.summary["settings"].items()


@pytest.mark.parametrize("outlines", ["outlines.json", "RoiSet.zip"])
def test_outlines_give_the_same_origin(outlines):
    result = porelife.fracture("sem.tif", roi=f"fracture/{outlines}", config="job.toml", cycles=2e5)
    assert_same_defects(result, "fracture/defects.csv")


def test_a_scan_and_a_fracture_can_be_matched():
    assert porelife.match("scan", "fracture").summary["n_defects"] == len(pd.read_csv("reviewed-defects.csv"))
    Path("scan/review.json").unlink()
    assert porelife.match("scan", "fracture").summary["n_defects"] == summary_of("scan")["n_defects"]


def test_a_job_file_and_its_fitted_card_give_the_same_lives():
    result = porelife.assess("sizes.csv", config="job.toml")
    assert_same_defects(result, "table/defects.csv")
    assert result.summary["material"] == summary_of("table")["material"]


def test_no_stored_file_names_a_folder():
    for folder in ("scan", "table", "fracture", "spectrum", "field"):
        assert Path(summary_of(folder)["input"]["path"]).parent == Path()
