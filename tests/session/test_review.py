"""Review decisions: their effect, their record, and what they survive."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st

import porelife
from porelife.murakami._defects import size_defects
from porelife.results.review._decisions import Decision, Edits
from porelife.session._listings import defect_text
from porelife.session._review import ReviewSession
from reviewed_part import DEEP, LOAD, LONE, MISSED, NEAR, PAIR, scanned, volume

ROOT_PI = np.sqrt(np.pi)


@pytest.fixture
def review(tmp_path):
    opened = ReviewSession.open(scanned(tmp_path))
    opened.reviewer = "QA"
    return opened


def row(review, voxel):
    return review.defects.set_index("defect_id").loc[review.defect_at(voxel)]


@pytest.mark.parametrize(
    ("kind", "count", "expected"),
    [
        ("inclusion", 0, "an inclusion"),
        ("valley", 0, "a valley"),
        ("inclusion", 2, "an inclusion with 2 pores"),
    ],
)
def test_a_defect_is_described_with_pores_only_if_it_has_any(kind, count, expected):
    sizes = dict.fromkeys(("sqrt_area_eff_low_um", "sqrt_area_eff_high_um", "ligament_um"), 50)
    defect = {"defect_id": 1, "defect_kind": kind, "n_pores": count, **sizes}
    assert defect_text(defect, {}).startswith(f"Defect 1: {expected}, √area")


def test_dismissing_the_killer_changes_the_verdict_and_nothing_automatic(review):
    before = {file: file.read_bytes() for file in review.folder.rglob("*") if file.is_file()}
    numbers = set(review.defects["defect_id"]) - {review.defect_at(NEAR)}
    assert (review.summary["verdict"], review.summary["n_killers"]) == ("reject", 1)
    review.decide("dismiss", [review.defect_at(NEAR)], note="a ring artefact")
    assert (review.summary["verdict"], set(review.defects["defect_id"])) == ("accept", numbers)
    assert "cleared 1 defect" in review.summary["reasons"][-1]
    assert all(file.read_bytes() == content for file, content in before.items())
    (stored,) = json.loads((review.folder / "review.json").read_bytes())["decisions"]
    assert (stored["by"], stored["note"], pd.Timestamp(stored["at"]).tzname()) == (
        "QA",
        "a ring artefact",
        "UTC",
    )
    review.undo()
    assert [each.summary["verdict"] for each in (review, ReviewSession.open(review.folder))] == [
        "reject",
        "reject",
    ]
    assert [each.action for each in review.log] == ["dismiss", "undo"]


def test_split_merge_and_location(review):
    review.decide("split", [review.defect_at(PAIR[0])])
    assert [row(review, at)["sqrt_area_eff_um"] for at in PAIR] == pytest.approx([40 * ROOT_PI] * 2, rel=0.04)
    review.decide("merge", [review.defect_at(PAIR[0]), review.defect_at(LONE)])
    apart_um = 10 * np.hypot(*np.subtract(PAIR[0], LONE)[1:])
    assert row(review, LONE)["sqrt_area_hull_um"] == pytest.approx(
        np.sqrt(np.pi * 40**2 + 80 * apart_um), rel=0.04
    )
    assert review.defect_at(PAIR[1]) != review.defect_at(PAIR[0]) == review.defect_at(LONE)
    review.decide("locate", [review.defect_at(NEAR)], location="internal")
    assert row(review, NEAR)[["geometry_factor", "sqrt_area_eff_um"]].tolist() == pytest.approx(
        [0.5, 60 * ROOT_PI], rel=0.04
    )
    assert row(review, NEAR)["review"] == "set to internal"
    review.decide("merge", [review.defect_at(NEAR), review.defect_at(DEEP)])
    assert row(review, NEAR)["location"] == "subsurface"  # the milder word was not said of the larger defect


def test_a_missed_pore_is_added_with_a_click(review):
    assert review.defect_at(MISSED) == 0
    added = review.add_at(MISSED)
    assert (review.defect_at(MISSED), row(review, MISSED)["review"]) == (added, "added")
    assert row(review, MISSED)["sqrt_area_eff_um"] == pytest.approx(28 * ROOT_PI, rel=0.12)
    for voxel, clue in (
        (DEEP, "already"),
        ((10, 30, 48), "stands out"),
        ((10, 1, 1), "outside the part"),
        ((99, 1, 1), "outside the scan"),
    ):
        with pytest.raises(porelife.InputError, match=clue):
            review.add_at(voxel)


def test_repainting_resizes_and_splits(review):
    review.decide("accept", [review.defect_at(DEEP)])
    labels, box = review.canvas(review.defect_at(DEEP), DEEP)
    z, y, x = np.subtract(DEEP, box.start)
    number, labels[:] = labels.max(), 0
    labels[z - 2 : z + 3, y - 10 : y + 10, x - 8 : x + 7] = number
    review.repaint(review.defect_at(DEEP), labels, box)
    assert row(review, DEEP)["sqrt_area_eff_um"] == pytest.approx(10 * np.sqrt(20 * 15), rel=0.02)
    assert row(review, DEEP)["review"] == "repainted"  # and no longer accepted
    labels[:, :, x + 2] = 0
    review.repaint(review.defect_at(DEEP), labels, box)
    review.decide("split", [review.defect_at(DEEP)])
    assert row(review, DEEP)["sqrt_area_eff_um"] == pytest.approx(10 * np.sqrt(20 * 10), rel=0.03)


def repaint(review, voxel, paint):
    labels, box = review.canvas(review.defect_at(voxel), voxel)
    paint(labels, np.array(box.start))
    review.repaint(review.defect_at(voxel), labels, box)


def test_internal_lapses_with_a_repaint(review):
    def grow(labels, start):
        z, y, x = NEAR - start
        labels[z, y - 2 : y + 3, x - 8 : x + 9] = labels.max()

    review.decide("locate", [review.defect_at(NEAR)], location="internal")
    repaint(review, NEAR, grow)
    assert row(review, NEAR)[["geometry_factor", "review"]].tolist() == [0.65, "repainted"]


def test_a_merge_outlives_one_of_its_pores_and_keeps_the_harsher_location(review):
    review.decide("locate", [review.defect_at(LONE)], location="surface")
    review.decide("locate", [review.defect_at(DEEP)], location="internal")
    review.decide("merge", [review.defect_at(LONE), review.defect_at(DEEP)])
    assert row(review, DEEP)["location"] == "surface"
    said = {"by": "QA", "at": ""}
    log = [
        Decision(number=1, action="merge", pore_ids=(1, 2, 3), **said),
        Decision(number=2, action="repaint", pore_ids=(2,), **said),
    ]
    assert Edits.of(log).tied == [(1, 3)]


def test_split_pores_merge_again_when_painted_together(review):
    def bridge(labels, start):
        for at in np.linspace(*PAIR, 30).round().astype(int):
            labels[tuple(at - start)] = labels.max()

    review.decide("split", [review.defect_at(PAIR[0])])
    repaint(review, PAIR[0], bridge)
    assert review.defect_at(PAIR[0]) == review.defect_at(PAIR[1])


def test_a_reviewed_result_is_known_to_be_stale_and_set_aside_by_a_new_scan(review):
    review.decide("dismiss", [review.defect_at(NEAR)])
    review.export(review.folder / "reviewed", report=False)
    assert not review.report_is_stale
    review.undo()
    assert review.report_is_stale
    porelife.scan(volume()[:, :, 1:], review.folder, voxel_um=10, overwrite=True, report=False)
    assert [each.name for each in review.folder.glob("reviewed*")] == ["reviewed.earlier-1"]


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return scanned(tmp_path_factory.mktemp("template"))


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from(["dismiss", "grow"]), st.integers(0, 9)), min_size=1, max_size=4))
def test_local_revision_equals_applying_the_rules_to_everything(template, steps):
    (template / "review.json").unlink(missing_ok=True)
    review = ReviewSession.open(template)
    review.reviewer = "QA"
    for action, pick in steps[: len(review.defects) - 1]:
        defect = int(review.defects["defect_id"][pick % len(review.defects)])
        if action == "dismiss" and len(review.defects) > 1:
            review.decide("dismiss", [defect])
        else:
            labels, box = review.canvas(defect, DEEP)
            review.repaint(
                defect,
                np.max([np.roll(labels, -shift, 1 + pick % 2) for shift in range(6 + pick)], axis=0),
                box,
            )
    whole = size_defects(review.shapes.segmented(review.shapes.ids), (1, 0, 0), review.job.rules).table
    columns = ["z_um", "y_um", "n_pores", "sqrt_area_hull_um", "ligament_um", "location"]
    local, whole = (
        table[columns].sort_values("sqrt_area_hull_um", ignore_index=True)
        for table in (review.defects, whole)
    )
    pd.testing.assert_frame_equal(local, whole, check_dtype=False, rtol=1e-4)


def test_assess_and_its_report_honour_and_list_the_decisions(review, tmp_path):
    review.decide("dismiss", [review.defect_at(NEAR)], note="<b>streak")
    review.add_at(MISSED)
    result = porelife.assess(review.folder, tmp_path / "again")
    assert (result.verdict, [each["action"] for each in result.summary["review"]]) == (
        "accept",
        ["dismiss", "add"],
    )
    assert result.defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        review.defects["sqrt_area_eff_um"].tolist()
    )
    labels = zarr.open_array(tmp_path / "again" / "labels.zarr" / "0")
    assert (labels[NEAR], labels[MISSED]) == (0, result.pores["pore_id"].max())
    assert "&lt;b&gt;streak" in (tmp_path / "again" / "report.html").read_text("utf-8")
    assert porelife.assess(review.folder, load_axis="x").summary["n_pores"] == 5
    further = ReviewSession.open(tmp_path / "again")
    further.undo(), further.undo()
    assert further.summary["verdict"] == "reject"
    with pytest.raises(porelife.InputError, match="would be lost"):
        porelife.assess(review.folder, tmp_path / "again", overwrite=True)


def test_a_fresh_scan_inherits_decisions_only_on_the_same_pores_and_says_so(review, tmp_path):
    review.decide("dismiss", [review.defect_at(NEAR)])
    same = porelife.scan(
        tmp_path / "part.tif",
        review.folder,
        voxel_um=10,
        min_voxels=150,
        overwrite=True,
        report=False,
        **LOAD,
    )
    assert (same.verdict, "still hold" in same.warnings[-1], porelife.assess(review.folder).verdict) == (
        "reject",
        True,
        "accept",
    )
    other = porelife.scan(
        tmp_path / "part.tif", review.folder, voxel_um=10, overwrite=True, report=False, **LOAD
    )
    for result in (other, porelife.assess(review.folder)):
        assert (result.verdict, "not applied" in result.warnings[-1]) == ("reject", True)
    with pytest.raises(porelife.InputError, match="replaced by another scan"):
        review.decide("accept", [2])
    ReviewSession.open(review.folder).decide("accept", [1])
    assert "dismiss" in (review.folder / "review.earlier-1.json").read_text("utf-8")


def test_a_failed_write_or_a_second_window_loses_nothing(review, monkeypatch):
    second = ReviewSession.open(review.folder)
    review.decide("accept", [1])
    with pytest.raises(porelife.InputError, match="another window"):
        second.decide("dismiss", [2])
    monkeypatch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(OSError("No space left")))
    with pytest.raises(OSError, match="No space"):
        review.decide("dismiss", [2])
    assert [len(each.log) for each in (review, second, ReviewSession.open(review.folder))] == [1, 1, 1]


def test_tables_saved_by_a_spreadsheet_are_not_trusted(review):
    table = pd.read_csv(review.folder / "defects.csv")
    table.iloc[1:].to_csv(review.folder / "defects.csv", index=False)
    assert ReviewSession.open(review.folder).summary["n_killers"] == 1


def test_a_damaged_record_is_refused(review):
    (review.folder / "review.json").write_text('{"format_version": 1, "basis": ', "utf-8")
    with pytest.raises(porelife.InputError, match="damaged"):
        porelife.assess(review.folder)


def test_a_moved_scan_is_recognised_and_remembered(review, tmp_path):
    (tmp_path / "archive").mkdir()
    moved = shutil.move(tmp_path / "part.tif", tmp_path / "archive" / "renamed.tif")
    lost = ReviewSession.open(review.folder)
    assert lost.voxels is None
    lost.find_scan(moved)
    assert ReviewSession.open(review.folder).voxels.shape == (64, 96, 96)


def test_without_napari_the_command_says_how_to_install_it(command, monkeypatch):
    monkeypatch.setattr("porelife.session._window.find_spec", lambda _: None)
    code, _, errors = command("review", "result")
    assert (code, 'pip install ".[gui]"' in errors) == (2, True)
