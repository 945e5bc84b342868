"""Valleys under a CAD model, on a shape whose form no fit can find. The truth is the simulator's skin."""

import numpy as np
import pytest
import trimesh
from skimage.measure import marching_cubes

import porelife
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

SHAPE = (56, 128, 128)
LOAD = {"voxel_um": 10, "material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 100}


def surface_check(result):
    return next(each for each in result.summary["checks"] if each["name"] == "surface")


def test_a_rough_thread_has_valleys_only_with_its_model(tmp_path):
    part = BuiltPart("thread", SHAPE, sa_voxels=1, seed=21)
    z, y, x = np.indices((SHAPE[0] + 40, *SHAPE[1:]))
    corners, triangles, *_ = marching_cubes(
        np.pad(part.form_depth(z - 20, y, x), 1, constant_values=-1), 1e-3
    )
    trimesh.Trimesh(10 * corners[:, ::-1], triangles).export(tmp_path / "thread.stl")
    grey = Scanner().scan(part.density(), seed=21)

    alone = surface_check(porelife.scan(grey, **LOAD))
    assert alone["status"] == "unknown"
    assert "cad=" in alone["next_step"]

    result = porelife.scan(grey, cad=tmp_path / "thread.stl", cad_unit="um", **LOAD)
    roughness = result.summary["roughness"]
    assert surface_check(result)["status"] == "passed"
    assert roughness["cad_share"] > 0.95
    assert roughness["sa_um"] == pytest.approx(10, rel=0.15)
    assert roughness["sv_um"] == pytest.approx(10 * part.deepest_valley()[1], rel=0.2)
    assert set(result.defects["defect_kind"]) == {"valley"}
