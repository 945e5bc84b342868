"""Finite-element results in each format give the same field, or say what stands in the way."""

from contextlib import suppress

import meshio
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vtkmodules import vtkCommonCore, vtkCommonDataModel, vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk

import porelife
from damage import damaged
from porelife.io.meshes import _formats
from porelife.io.meshes._mesh_files import MeshChoices, read_mesh
from porelife.stress._mesh import Mesh

CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float
)
STRESS = np.array([[110.0, 12, 13], [12, 220, 23], [13, 23, 330]])  # in (x, y, z), at x = 0
PLACE = np.array([0.3, 0.2, 0.4])
AS_VTK, AS_ABAQUS = ("xx", "yy", "zz", "xy", "yz", "xz"), ("11", "22", "33", "12", "13", "23")


def columns(points, names=AS_VTK, scale=1):
    """The stress grows with x."""
    pairs = [["xyz123".index(letter) % 3 for letter in name[-2:].lower()] for name in names]
    return scale * (1 + points[:, :1]) * [STRESS[a, b] for a, b in pairs]


def assert_field(path, scales=(1,), place=PLACE, **choices):
    read = read_mesh(path, MeshChoices("mm", "mpa", **choices))
    tensors, found = Mesh(read.points_um, read.tetrahedra, read.tensors_mpa, read.nodal).tensors_at(
        1000 * place[None, ::-1], 1e-3
    )
    assert found.all()
    np.testing.assert_allclose(
        tensors[:, 0, ::-1, ::-1], [scale * (1 + place[0]) * STRESS for scale in scales], rtol=1e-4
    )
    return read.facts


def grid(points=CUBE, cell_type=12, names=AS_VTK, labels=(), scale=1):
    made = vtkCommonDataModel.vtkUnstructuredGrid()
    made.SetPoints(vtkCommonCore.vtkPoints())
    made.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    made.InsertNextCell(cell_type, len(points), list(range(len(points))))
    array = numpy_to_vtk(columns(points, names, scale), deep=True)
    array.SetName("S")
    for index, label in enumerate(labels):
        array.SetComponentName(index, label)
    made.GetPointData().AddArray(array)
    return made


def save(path, data, compressor="ZLib"):
    if path.suffix == ".vtk":
        writer = vtkIOLegacy.vtkUnstructuredGridWriter()
    else:
        writer = vtkIOXML.vtkXMLUnstructuredGridWriter()
        writer.SetDataModeToBinary()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    writer.Write()
    return path


@pytest.fixture(params=["with VTK", "without"])
def any_install(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setattr(_formats, "find_spec", lambda _: None)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_components_are_read_by_their_names(tmp_path, any_install, name):
    labels = [f"S{each}" for each in AS_ABAQUS]
    path = save(tmp_path / name, grid(names=AS_ABAQUS, labels=labels))
    assert assert_field(path)["order"] == "xx, yy, zz, xy, xz, yz, as the file names them"
    with pytest.raises(porelife.InputError, match="names its components S11"):
        assert_field(path, field_order="voigt")
    assert_field(
        save(
            path, grid(names=("xx", *AS_VTK, "zz"), labels=["Mises", "X", "Y", "Z", "XY", "YZ", "XZ", "Max"])
        )
    )
    with pytest.raises(porelife.InputError, match="Cartesian"):
        assert_field(save(path, grid(labels=["RR", "TT", "ZZ", "RT", "TZ", "RZ"])))


def test_every_piece_is_read(tmp_path, any_install):
    near, far = (save(tmp_path / "a.vtu", grid(CUBE + np.array([x, 0, 0]))).read_text() for x in (0, 1))
    second = far[far.index("<Piece") : far.index("</Piece>")]
    (tmp_path / "a.vtu").write_text(near.replace("</Piece>", f"</Piece>{second}</Piece>"))
    for x in (0.3, 1.6):
        assert_field(tmp_path / "a.vtu", place=np.array([x, 0.5, 0.5]))


def test_what_only_vtk_reads_is_read_or_names_the_extra(tmp_path, monkeypatch):
    corners = CUBE[[0, 1, 3, 4, 5, 7]]
    edges = [[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]]
    wedge = grid(np.vstack([corners, corners[edges].mean(axis=1)]), cell_type=26)
    tensors = grid()
    tensors.GetPointData().SetActiveTensors("S")
    paths = [
        save(tmp_path / "a.vtu", wedge),
        save(tmp_path / "b.vtu", grid(), "LZ4"),
        save(tmp_path / "c.vtk", tensors),
    ]
    for path in paths:
        assert_field(path)
    monkeypatch.setattr(_formats, "find_spec", lambda _: None)
    for path in paths:
        with pytest.raises(porelife.InputError, match=r"porelife\[vtk\]"):
            assert_field(path)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_a_truncated_vtk_file_is_refused(tmp_path, name):
    path = save(tmp_path / name, grid())
    path.write_bytes(path.read_bytes()[:-90])
    with pytest.raises(porelife.InputError, match="truncated"):
        assert_field(path)


SCALES = (0.5, 3, -1)


def as_pvd(folder):
    for time, scale in enumerate(SCALES):
        save(folder / f"{time}.vtu", grid(scale=scale))
    entries = "".join(f'<DataSet timestep="{time}" file="{time}.vtu"/>' for time in range(3))
    (folder / "a.pvd").write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return folder / "a.pvd"


def as_xdmf(folder):
    with meshio.xdmf.TimeSeriesWriter(folder / "a.xdmf", data_format="XML") as writer:
        writer.write_points_cells(CUBE, [("hexahedron", np.arange(8)[None])])
        for time, scale in enumerate(SCALES):
            writer.write_data(
                time, point_data={"stress": columns(CUBE, [a + b for a in "xyz" for b in "xyz"], scale)}
            )
    return folder / "a.xdmf"


def as_gmsh(folder):
    """With nodes that are numbered in one order, and get their values in another."""
    tags = [14, 3, 9, 20, 5, 6, 70, 8]
    text = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 8 3 70\n3 1 0 8\n"
    text += "\n".join([*map(str, tags), *(" ".join(map(str, point)) for point in CUBE)])
    text += f"\n$EndNodes\n$Elements\n1 1 7 7\n3 1 5 1\n7 {' '.join(map(str, tags))}\n$EndElements\n"
    for time, scale in enumerate(SCALES):
        rows = sorted(
            zip(tags, columns(CUBE, [a + b for a in "xyz" for b in "xyz"], scale).tolist(), strict=True)
        )
        lines = "\n".join(" ".join(map(str, [tag, *row])) for tag, row in rows)
        text += f'$NodeData\n1\n"stress"\n1\n{time}\n3\n{time}\n9\n8\n{lines}\n$EndNodeData\n'
    (folder / "a.msh").write_text(text)
    return folder / "a.msh"


def as_frd(folder):
    def records(rows):
        return "".join(
            f" -1{10 * tag:10}" + "".join(f"{value:12.5E}" for value in row) + "\n"
            for tag, row in enumerate(rows, 1)
        )

    nodes = "".join(f"{10 * tag:10}" for tag in range(1, 9))
    text = f"    1C\n    2C{8:30}{1:38}\n{records(CUBE)} -3\n"
    text += f"    3C{1:30}{1:38}\n -1{1:10}    1    0    1\n -2{nodes}\n -3\n"
    names = ("SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX")
    for time, scale in enumerate(SCALES):
        head = f"  100CL  10{time}{time:12.9f}{8:12}{0:22}{time + 1:5}{1:12}\n"
        text += f"{head} -4  DISP        4    1\n -5  D1          1    2    1    0\n{records(CUBE)} -3\n"
        text += f"{head} -4  STRESS      6    1\n" + "".join(
            f" -5  {name}         1    4    1    1\n" for name in names
        )
        text += f"{records(columns(CUBE, names, scale))} -3\n"
    (folder / "a.frd").write_text(text + " 9999\n")
    return folder / "a.frd"


def as_table(folder):
    names = [f"S-S{each}" for each in AS_ABAQUS]
    steps = [
        pd.DataFrame(np.hstack([CUBE, columns(CUBE, names, scale)]), columns=["X", "Y", "Z", *names]).assign(
            Frame=f"Increment {time}"
        )
        for time, scale in enumerate(SCALES)
    ]
    pd.concat(steps).to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("write", [as_pvd, as_xdmf, as_gmsh, as_frd, as_table])
def test_steps_are_chosen_or_the_highest_is_judged_and_said(tmp_path, write):
    path = write(tmp_path)
    assert "Only step 2" in assert_field(path, [3])["unread"][0]
    assert assert_field(path, [0.5], field_step=1)["unread"] == []
    assert_field(path, [3, -1], field_step=2, field_minimum_step=3)
    with pytest.raises(porelife.InputError, match=r"has the steps 1 \(.*, 3 \("):
        assert_field(path, field_step=4)


def test_a_step_that_nobody_chose_earns_no_accept(tmp_path):
    pore = pd.DataFrame({"sqrt_area_um": [20], "location": "internal", "x_um": 300, "y_um": 200, "z_um": 400})
    field = {
        "stress_field": as_frd(tmp_path),
        "field_length_unit": "mm",
        "field_stress_unit": "ksi",
        "field_transform": "identity",
    }
    job = field | {"material": "17-4ph-h1025", "field_nominal_mpa": 1000, "stress_max_mpa": 10, "ratio": 0.1}
    result = porelife.assess(pore, tmp_path / "out", **job)
    assert [each["name"] for each in result.summary["checks"] if each["status"] != "passed"] == ["complete"]
    assert "step 2 of 3 (time 1) (components xx, yy, zz, xy, yz, xz" in (
        tmp_path / "out/report.html"
    ).read_text(encoding="utf-8")
    assert porelife.assess(tmp_path / "out", field_step=2).verdict == "accept"
    cycle = field | {"field_stress_unit": "mpa", "field_step": 2, "field_minimum_step": 3}
    assert porelife.assess(pore, material="316l", **cycle).defects["local_ratio"][0] == pytest.approx(-1 / 3)


@pytest.mark.parametrize(
    "names",
    [
        ["sxx", "syy", "szz", "sxy", "syz", "sxz"],
        ["SX", "SY", "SZ", "SXY", "SYZ", "SXZ"],
        ["sigma_x [MPa]", "sigma_y [MPa]", "sigma_z [MPa]", "tau_xy [MPa]", "tau_yz [MPa]", "tau_zx [MPa]"],
        [f"s{each}_mpa" for each in AS_VTK],
    ],
)
def test_a_table_of_stresses_and_its_units(tmp_path, names):
    table = pd.DataFrame(
        np.hstack([CUBE, columns(CUBE)]),
        columns=["X Location (mm)", "Y Location (mm)", "Z Location (mm)", *names],
    )
    table[table.columns[::-1]].to_csv(tmp_path / "a.csv", sep=";", decimal=",", index=False)
    assert_field(tmp_path / "a.csv")
    with pytest.raises(porelife.InputError, match="another unit"):
        read_mesh(tmp_path / "a.csv", MeshChoices("m", "mpa"))


def test_a_table_does_not_fill_a_hole_of_the_part(tmp_path):
    points = np.argwhere(np.ones((17, 17, 4))) / 4.0
    points = points[np.abs(points[:, :2] - 2).max(axis=1) >= 1]
    pd.DataFrame(np.hstack([points, columns(points)]), columns=[*"xyz", *AS_VTK]).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert_field(tmp_path / "a.csv", place=np.array([0.6, 2.1, 0.3]))
    with pytest.raises(AssertionError):
        assert_field(tmp_path / "a.csv", place=np.array([2, 2.1, 0.3]))


def test_what_a_library_leaves_out_is_passed_on(tmp_path, monkeypatch):
    def read(path):
        print("Warning: Skipping some time data")
        return meshio.Mesh(CUBE, [("hexahedron", np.arange(8)[None])], {"stress": columns(CUBE)})

    monkeypatch.setattr(meshio, "read", read)
    (tmp_path / "a.exo").touch()
    assert "Skipping some time data" in assert_field(tmp_path / "a.exo", field_order="vtk")["unread"][0]


@pytest.mark.parametrize("write", [as_xdmf, as_gmsh, as_frd, as_table])
@given(data=st.data())
def test_a_damaged_result_is_read_or_refused(tmp_path_factory, write, data):
    path = write(tmp_path_factory.getbasetemp())
    path.write_bytes(data.draw(damaged(path.read_bytes())))
    with suppress(porelife.InputError):
        read = read_mesh(path, MeshChoices("mm", "mpa"))
        assert np.isfinite(read.tensors_mpa[:, np.unique(read.tetrahedra)]).all()


@pytest.mark.parametrize("heading", ["Load case", None])
def test_steps_of_a_table_are_known_by_their_repeated_places(tmp_path, heading):
    rows = pd.read_csv(as_table(tmp_path))
    (rows.rename(columns={"Frame": heading}) if heading else rows.drop(columns="Frame")).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert "Only step 2" in assert_field(tmp_path / "a.csv", [3])["unread"][0]


def test_an_unknown_unit_beneath_the_stresses_is_refused(tmp_path):
    rows = [["mm"] * 3 + ["hbar"] * 6, *np.hstack([CUBE, columns(CUBE)]).tolist()]
    pd.DataFrame(rows, columns=[*"xyz", *(f"s{each}" for each in AS_VTK)]).to_csv(
        tmp_path / "a.csv", index=False
    )
    with pytest.raises(porelife.InputError, match=r"hbar.*unit is unknown"):
        assert_field(tmp_path / "a.csv")


def test_a_higher_tensor_beside_the_stress_is_named(tmp_path, any_install):
    arrays = {"S": columns(CUBE), "E": columns(CUBE, scale=1e-5)}
    for name, more in (("strain", {}), ("case", {"LC2": columns(CUBE, scale=2)})):
        meshio.Mesh(CUBE, [("hexahedron", [range(8)])], arrays | more).write(tmp_path / f"{name}.vtu")
    assert assert_field(tmp_path / "strain.vtu")["unread"] == []
    assert "LC2 has higher values" in assert_field(tmp_path / "case.vtu")["unread"][0]
    assert assert_field(tmp_path / "case.vtu", [2], field_tensor="LC2")["unread"] == []


def test_two_blocks_on_one_mesh_are_not_taken_for_pieces(tmp_path):
    listed = "".join(f'<DataSet timestep="1" file="{scale}.vtu"/>' for scale in (1, 3))
    for scale in (1, 3):
        save(tmp_path / f"{scale}.vtu", grid(scale=scale))
    (tmp_path / "a.pvd").write_text(f"<VTKFile><Collection>{listed}</Collection></VTKFile>")
    assert "(block 2) S has higher" in assert_field(tmp_path / "a.pvd")["unread"][0]
    assert_field(tmp_path / "a.pvd", [3], field_tensor="(block 2) S")


def test_mode_shapes_are_no_load(tmp_path):
    path = as_frd(tmp_path)
    path.write_text(path.read_text().replace(f"{8:12}{0:22}", f"{8:12}{2:22}"))
    with pytest.raises(porelife.InputError, match="modes of vibration"):
        assert_field(path)
