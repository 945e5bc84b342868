"""Reading CAD models: units, axes, and files that are no solid."""

import io
import zipfile

import numpy as np
import pytest
import trimesh

import porelife
from porelife import InputError
from porelife.cad._solid import CadSolid
from porelife.io.meshes._cad_files import read_cad

BOX = trimesh.creation.box((1, 2, 3))


def size_um(cad):
    return np.ptp(cad.triangles_um.reshape(-1, 3), axis=0)


def write_3mf(path, unit):
    with (
        zipfile.ZipFile(io.BytesIO(BOX.export(file_type="3mf"))) as source,
        zipfile.ZipFile(path, "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"millimeter", unit.encode()))
    return path


@pytest.mark.parametrize("suffix", ["stl", "obj", "STL"])
def test_x_y_z_in_the_unit_become_z_y_x_in_micrometres(tmp_path, suffix):
    path = tmp_path / f"box.{suffix}"
    BOX.export(path, suffix.lower())
    assert size_um(read_cad(path, "in")) == pytest.approx([76_200, 50_800, 25_400])
    with pytest.raises(InputError, match=r"states no unit.*cad_unit"):
        read_cad(path, None)


@pytest.mark.parametrize(("unit", "side_um"), [("millimeter", 1000), ("micron", 1), ("inch", 25_400)])
def test_a_3mf_file_states_its_unit(tmp_path, unit, side_um):
    path = write_3mf(tmp_path / "box.3mf", unit)
    assert size_um(read_cad(path, None)) == pytest.approx(np.array([3, 2, 1]) * side_um)
    with pytest.raises(InputError, match=r"box\.3mf states that it is in \w+, but cad_unit.* is cm"):
        read_cad(path, "cm")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("part.step", b"ISO-10303-21;", "no STL, 3MF or OBJ"),
        ("empty.stl", b"", "no triangles|cannot be read"),
        ("short.stl", BOX.export(file_type="stl")[:-70], "cut short|cannot be read"),
        ("text.3mf", b"no archive", "cannot be read as 3MF"),
        ("open.stl", trimesh.Trimesh(BOX.vertices, BOX.faces[1:]).export(file_type="stl"), "no closed solid"),
        ("flat.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 3 2 1\n", "no volume"),
        ("nan.obj", b"v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "not numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_before_the_scan_is_segmented(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    blank = np.zeros((20, 20, 20), np.uint16)  # which segmentation would refuse in other words
    with pytest.raises(InputError, match=f"{name}.*({cause})"):
        porelife.scan(blank, voxel_um=10, cad=tmp_path / name, cad_unit="mm")


def test_a_unit_needs_a_model():
    with pytest.raises(InputError, match="needs a model"):
        porelife.scan(np.zeros((20, 20, 20)), voxel_um=10, cad_unit="mm")


def test_triangles_that_face_the_wrong_way_are_turned(tmp_path):
    faces = np.vstack([BOX.faces[:3, ::-1], BOX.faces[3:]])
    trimesh.Trimesh(BOX.vertices, faces).export(tmp_path / "box.stl")
    solid = CadSolid.of(read_cad(tmp_path / "box.stl", "mm").triangles_um, 50)
    assert solid.height_um(np.array([[0.0, 0, 100], [0, 0, 700]])) == pytest.approx([-400, 200])


def test_overlapping_shells_are_one_solid(tmp_path):
    (BOX + BOX.copy().apply_translation((0.5, 0, 0))).export(tmp_path / "two.stl")
    solid = CadSolid.of(read_cad(tmp_path / "two.stl", "mm").triangles_um, 50)
    assert solid.height_um(np.array([[0.0, 0, 450]])) == pytest.approx([-550])
    assert (np.sum(solid.surface.normals * (solid.surface.points - (0, 0, 250)), axis=1) > 0).all()
