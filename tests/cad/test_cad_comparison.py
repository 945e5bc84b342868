"""A scan against its CAD model. The expected places and sizes are those that the parts are drawn with."""

import json

import numpy as np
import pytest
import trimesh

import porelife
from cad_parts import (
    VOXEL_UM,
    Lattice,
    Pose,
    ball,
    block,
    blurred,
    cut,
    cylinder,
    export,
    mesh_of,
    place_of,
    pose_error_voxels,
    union,
)
from porelife import InputError
from porelife.results._outcomes import key_facts
from porelife.workflows.scan._due_scans import _is_finished
from porelife.workflows.scan._scan_job import prepare_scan

HALF = (24, 17, 12)
CAVITY = (10, -7, 1)
PORE = (-9, -5, -3)
# Its thinnest wall, of 5 voxels, lies between the channel and the face at y = 17.
BRACKET = cut(
    block(HALF),
    cylinder(5, (-30, 7, 0), (30, 7, 0)),
    ball(4.5, CAVITY),
    block((6, 6, 9), (-23, -16, 10)),
)
POSE = Pose.random((72, 72, 72), 1)
LIMITS = {"max_pore_diameter_um": 400}
SCAN = {"voxel_um": VOXEL_UM, "cad_unit": "mm"}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path, mesh = tmp_path_factory.mktemp("model") / "bracket.stl", mesh_of(BRACKET, HALF)
    return path, mesh, export(mesh, path, 1)


@pytest.fixture(scope="module")
def sound(model, tmp_path_factory):
    """With one small pore. Its CAD file is gone afterwards."""
    folder = tmp_path_factory.mktemp("sound")
    (folder / "bracket.stl").write_bytes(model[0].read_bytes())
    grey = blurred(POSE.density(cut(BRACKET, ball(3, PORE))))
    result = porelife.scan(grey, folder / "result", cad=folder / "bracket.stl", meshes=True, **SCAN, **LIMITS)
    (folder / "bracket.stl").unlink()
    return result


def check_of(result, name):
    return next(each for each in result.summary["checks"] if each["name"] == name)


def kinds_near(result, place, voxels):
    findings = result.summary["cad"]["findings"]
    return [each["kind"] for each in findings if np.linalg.norm(place_of(each) - place) < voxels]


def test_the_pose_is_found(model, sound):
    record = sound.summary["cad"]
    assert pose_error_voxels(record, *model[1:], POSE) < 0.1
    assert record["misfit_um"]["rms"] < 0.3 * VOXEL_UM
    assert (record["n_equal_fits"], record["findings"]) == (1, [])
    assert key_facts(sound.summary)["CAD"].endswith("RMS; no missing or extra metal")


def test_a_designed_cavity_is_no_pore_but_a_true_pore_is(sound):
    (pore,) = sound.pores.to_dict("records")
    assert place_of(pore) == pytest.approx(POSE.to_scan(PORE), abs=0.5)
    assert sound.verdict == "accept"


def test_a_designed_cavity_still_raises_the_stress(sound):
    loaded = porelife.assess(sound.folder, material="17-4ph-h1025", stress_max_mpa=50, ratio=0.1)
    assert "cavit" in check_of(loaded, "stress-raisers")["message"]
    assert loaded.verdict == "inconclusive"


def test_the_thinnest_wall_is_measured(sound):
    wall = sound.summary["cad"]["thinnest_walls"][0]
    assert wall["thickness_um"] == pytest.approx(5 * VOXEL_UM, abs=0.6 * VOXEL_UM)
    assert wall["cad_thickness_um"] == pytest.approx(5 * VOXEL_UM, abs=0.6 * VOXEL_UM)


def test_the_meshes_are_closed_and_have_the_volumes_of_part_and_pore(sound):
    surface, defects = (trimesh.load_mesh(sound.folder / f"{name}_um.ply") for name in ("surface", "defects"))
    assert surface.is_watertight
    assert surface.volume == pytest.approx(POSE.density(BRACKET).sum() * VOXEL_UM**3, rel=0.02)
    assert defects.volume == pytest.approx(4 / 3 * np.pi * (3 * VOXEL_UM) ** 3, rel=0.2)
    assert defects.center_mass[::-1] / VOXEL_UM == pytest.approx(POSE.to_scan(PORE), abs=0.5)
    assert np.median(np.abs(surface.metadata["_ply_raw"]["vertex"]["data"]["deviation_um"])) < 0.1 * VOXEL_UM


def test_the_comparison_outlives_the_cad_file(sound, tmp_path):
    again = porelife.assess(sound.folder, tmp_path / "again")
    assert again.summary["cad"] == sound.summary["cad"]
    assert 'alt="Deviation from CAD"' in (again.folder / "report.html").read_text(encoding="utf-8")
    for name in ("surface_um.ply", "defects_um.ply"):
        assert (again.folder / name).read_bytes() == (sound.folder / name).read_bytes()


def test_a_batch_scans_again_when_the_model_has_changed(model, sound, tmp_path):
    summary = json.loads((sound.folder / "summary.json").read_bytes())
    export(model[1], tmp_path / "changed.stl", 2)
    same, changed = (
        prepare_scan(np.zeros(POSE.shape), {"cad": path, "meshes": True, **SCAN, **LIMITS}, None)
        for path in (model[0], tmp_path / "changed.stl")
    )
    assert _is_finished(same, summary)
    assert not _is_finished(changed, summary)


def test_missing_metal_extra_metal_and_powder_are_told_apart_on_an_oversize_part(model):
    corner, lump, powder = np.array([21, -14, -9]), np.array([-8, -19, -4]), np.array([0, 7, 0])
    built = cut(
        union(lambda p: BRACKET(p) + 0.7, ball(5, lump)), block((6, 6, 6), corner + np.sign(corner) * 1.5)
    )
    density = np.maximum(POSE.density(built), 0.55 * POSE.density(cylinder(5, (-8, 7, 0), (8, 7, 0))))
    result = porelife.scan(blurred(density), cad=model[0], **SCAN, max_porosity_pct=20)
    assert result.summary["cad"]["n_findings"] == {"missing_metal": 1, "extra_metal": 1, "powder": 1}
    for place, kind in ((corner, "missing_metal"), (lump, "extra_metal"), (powder, "powder")):
        assert kinds_near(result, POSE.to_scan(place), 4) == [kind]
    assert result.summary["cad"]["deviation_um"]["median"] == pytest.approx(0.7 * VOXEL_UM, abs=3)
    assert (result.verdict, check_of(result, "margin")["status"]) == ("inconclusive", "failed")


def test_lost_struts_are_found_in_a_length_of_a_lattice_and_bar_acceptance(tmp_path):
    lattice = Lattice.of("cubic", (5, 1, 2), 18, 3)
    pose = Pose.random((56, 44, 60), 3, most_degrees=12)
    middles = lattice.struts.mean(axis=1)
    missing, broken = (np.linalg.norm(middles - at, axis=1).argmin() for at in ((0, 9, 0), (9, -9, 9)))
    density = lattice.density(pose, {missing: (99, middles[missing]), broken: (1.5, middles[broken])})
    export(lattice.mesh(), tmp_path / "lattice.stl", 3)
    result = porelife.scan(blurred(density), cad=tmp_path / "lattice.stl", **SCAN, **LIMITS)
    assert result.summary["cad"]["n_findings"] == {"missing_strut": 1, "broken_strut": 1}
    assert kinds_near(result, pose.to_scan(middles[missing]), 2) == ["missing_strut"]
    assert kinds_near(result, pose.to_scan(middles[broken]), 2) == ["broken_strut"]
    assert result.summary["cad"]["n_equal_fits"] > 1
    assert "1 missing strut, 1 broken strut" in check_of(result, "margin")["message"]
    assert result.verdict == "inconclusive"


def test_a_pore_in_the_skin_of_an_oversize_rod_stays_a_pore(tmp_path):
    pose = Pose.random((40, 56, 56), 4, most_degrees=5)
    export(trimesh.creation.cylinder(0.3, 3, sections=90), tmp_path / "rod.stl", 4)  # of radius 15 voxels
    built = cut(cylinder(20.5, (-50, 0, 0), (50, 0, 0)), ball(2.3, (0, 16.5, 0)))
    result = porelife.scan(blurred(pose.density(built)), cad=tmp_path / "rod.stl", **SCAN)
    assert len(result.pores) == 1
    assert (result.summary["cad"]["n_equal_fits"], result.summary["cad"]["findings"]) == (None, [])
    assert any("over that of the CAD model" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("matrix", "hint"),
    [
        (np.diag([1, 1, -1, 1]), "Its mirror image fits"),
        (np.diag([0.1, 0.1, 0.1, 1]), "fits if its unit is cm"),
    ],
    ids=["mirrored", "unit"],
)
def test_a_wrong_model_is_refused(model, tmp_path, matrix, hint):
    export(model[1].copy().apply_transform(matrix), tmp_path / "wrong.stl", 5)
    with pytest.raises(InputError, match=rf"wrong\.stl is not the scanned part.*µm RMS.*{hint}"):
        porelife.scan(blurred(POSE.density(BRACKET)), tmp_path / "out", cad=tmp_path / "wrong.stl", **SCAN)
    assert not (tmp_path / "out").exists()


def test_meshes_need_no_model_and_close_across_blocks_and_at_the_frame(tmp_path):
    pose = Pose(np.eye(3), np.array([69.5, 19.5, 19.5]), (140, 40, 40))
    grey = blurred(pose.density(cut(cylinder(13, (-99, 0, 0), (99, 0, 0)), ball(4, (57, 0, 0)))))
    porelife.scan(grey, tmp_path / "out", voxel_um=VOXEL_UM, meshes=True, report=False)
    surface, defects = (
        trimesh.load_mesh(tmp_path / "out" / f"{name}_um.ply") for name in ("surface", "defects")
    )
    assert surface.is_watertight and defects.is_watertight
    assert surface.volume == pytest.approx(np.pi * 13**2 * 140 * VOXEL_UM**3, rel=0.02)
    assert set(defects.metadata["_ply_raw"]["vertex"]["data"]["defect_id"].ravel()) == {1}
