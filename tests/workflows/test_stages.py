"""The stages of a scan, one by one, and a result in a notebook."""

import pickle

import numpy as np
import pandas as pd
import pytest
import tifffile
import zarr

import porelife
from porelife.session._review import ReviewSession

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 600, "ratio": 0.1}


@pytest.fixture(scope="module")
def path(grey, tmp_path_factory):
    """Compressed, so that it is decoded piece by piece."""
    made = tmp_path_factory.mktemp("stages") / "rod.tif"
    sides = {f"PhysicalSize{axis}": 10 for axis in "XYZ"}
    tifffile.imwrite(made, grey, ome=True, compression="zlib", metadata={"axes": "ZYX", **sides})
    return made


@pytest.fixture(scope="module")
def segmented(path):
    return porelife.segment_pores(porelife.read_volume(path))


def test_a_volume_is_read_where_it_is_asked_for(path, grey):
    volume = porelife.read_volume(path)
    assert (volume.shape, volume.voxel_um, volume.warnings) == (grey.shape, (10, 10, 10), [])
    for place in (np.s_[20], np.s_[:, 40, 3:50:7], np.s_[::-3, -1], np.s_[[3, 20]], np.s_[5:5]):
        np.testing.assert_array_equal(volume.grey[place], grey[place])


def test_a_volume_keeps_the_settings_that_it_was_read_with(grey, reference, tmp_path):
    grey.tofile(tmp_path / "rod.raw")
    volume = porelife.read_volume(tmp_path / "rod.raw", shape=grey.shape, dtype=grey.dtype.name, voxel_um=10)
    pd.testing.assert_frame_equal(porelife.scan(volume).pores, reference.pores)
    assert porelife.segment_pores(volume, voxel_um=5).voxel_um == (5, 5, 5)


@pytest.mark.parametrize("rules", [{}, {"load_axis": "x", "sweep": False}])
def test_the_stages_give_the_tables_of_scan(segmented, path, rules):
    whole = porelife.scan(path, **rules)
    pd.testing.assert_frame_equal(porelife.measure_pores(segmented, **rules), whole.pores)
    pd.testing.assert_frame_equal(porelife.find_defects(segmented, **rules), whole.defects)
    assert (segmented.n_pores, segmented.detection_limit_um) == (2, whole.summary["detection_limit_um"])


def test_a_segmentation_is_assessed_and_stored_as_a_scan_is(segmented, path, tmp_path):
    staged = porelife.assess(segmented, tmp_path / "staged", **LOAD)
    whole = porelife.scan(path, tmp_path / "whole", **LOAD)
    assert staged.summary | {"created": None} == whole.summary | {"created": None}
    for name in ("defects.csv", "figures/worst-01.svg"):
        assert (tmp_path / "staged" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_a_segmentation_keeps_its_doubts(grey):
    inside = porelife.segment_pores(grey[:, 28:60, 28:60], voxel_um=10)
    assert "No surface is in view" in " ".join(inside.warnings)
    assert porelife.assess(inside, **LOAD | {"stress_max_mpa": 100}).verdict == "inconclusive"


def test_no_part_is_accepted_on_the_tables_of_a_segmentation(segmented):
    light = LOAD | {"stress_max_mpa": 100}
    assert porelife.assess(segmented, **light).verdict == "accept"
    for table in (porelife.measure_pores(segmented), porelife.find_defects(segmented)):
        assert porelife.assess(table.head(1), **light).verdict == "inconclusive"


def test_a_job_file_gives_the_same_verdict_by_either_way(segmented, path, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text('voxel_um = 40\nmaterial = "17-4ph-h1025"\nstress_max_mpa = 230\nratio = 0.1', "utf-8")
    with pytest.raises(porelife.InputError, match="another voxel_um"):
        porelife.assess(segmented, config=job)
    coarse = porelife.segment_pores(path, config=job)
    assert "killer" not in porelife.find_defects(coarse)
    assert porelife.assess(coarse, config=job).verdict == porelife.scan(path, config=job).verdict == "reject"


def test_labels_are_those_on_disk_and_follow_a_review(segmented, path, tmp_path):
    result = porelife.scan(path, tmp_path / "out", report=False)
    stored = zarr.open_array(tmp_path / "out/labels.zarr/0")[:]
    np.testing.assert_array_equal(result.labels, stored)
    np.testing.assert_array_equal(segmented.labels[::-1, 40], stored[::-1, 40])
    assert np.bincount(stored.ravel())[1:].tolist() == result.pores["voxels"].tolist()
    review = ReviewSession.open(tmp_path / "out")
    review.reviewer = "inspector"
    review.decide("dismiss", [review.defect_of(1)])
    np.testing.assert_array_equal(porelife.assess(tmp_path / "out").labels, np.where(stored == 1, 0, stored))


def test_a_result_travels_between_processes(path, tmp_path):
    scanned = porelife.scan(path, tmp_path / "out", report=False, **LOAD)
    again = porelife.assess(tmp_path / "out", material="alsi10mg-illustrative", stress_field="gauge")
    for result in (scanned, again):
        assert pickle.loads(pickle.dumps(result)).labels[20, 40, 44].compute() == 1


@pytest.mark.parametrize(
    ("call", "clue"),
    [
        (
            lambda grey, found: porelife.segment_pores(porelife.read_volume(grey)),
            "voxel size of the array is unknown",
        ),
        (lambda grey, found: porelife.read_volume(grey[0]), "a single slice"),
        (lambda grey, found: porelife.read_volume(grey, sensitivity=2), "sensitivity= is no setting"),
        (lambda grey, found: porelife.segment_pores(grey, voxel_um=10, **LOAD), "material= is no setting"),
        (lambda grey, found: porelife.find_defects(found, **LOAD), "material= is no setting"),
        (lambda grey, found: porelife.find_defects(found, load_axes="x"), "Did you mean load_axis"),
        (lambda grey, found: porelife.segment_pores(found), "A Segmentation is no scan"),
        (lambda grey, found: porelife.assess(porelife.assess(found)), "A Result cannot be assessed"),
        (lambda grey, found: porelife.measure_pores(grey), "segment_pores"),
        (lambda grey, found: porelife.assess(found, voxel_um=5), "voxel_um= is no setting"),
    ],
)
def test_a_slip_is_named(grey, segmented, call, clue):
    with pytest.raises(porelife.InputError, match=clue):
        call(grey, segmented)


def test_results_and_studies_show_themselves_and_users_text_stays_text():
    steel = porelife.read_material("17-4ph-h1025").model_copy(update={"name": "<i>ours</i>"})
    result = porelife.assess(pd.DataFrame({"sqrt_area_um": [110.0]}), **LOAD | {"material": steel})
    shown = result._repr_html_()
    assert result.labels is None
    assert all(
        each in shown for each in ("Verdict: reject", "&lt;i&gt;ours", ">110<", "count as surface defects")
    )
    assert "3 lives in 1 group" in porelife.lives(pd.DataFrame({"cycles": [1e4, 1e5, 1e6]}))._repr_html_()
