"""VTK's own formats, through VTK."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import ElementTree
from vtkmodules import vtkCommonCore, vtkCommonDataModel, vtkFiltersCore, vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from porelife._core import InputError
from porelife.io._text import local_path
from porelife.io.meshes._result_file import ResultFile, Solids, State, Step, Values, joined, merged

# By VTK's number of the cell type. A cell of higher order starts with its corners.
_KINDS = {
    **dict.fromkeys((10, 24, 71, 78), "tetra"),
    **dict.fromkeys((11, 12, 25, 29, 33, 72, 79), "hexahedron"),
    **dict.fromkeys((13, 26, 31, 32, 73, 80), "wedge"),
    **dict.fromkeys((14, 27, 37, 74, 81), "pyramid"),
    **{15: "five-sided prism", 16: "six-sided prism", 41: "convex point set", 42: "polyhedron"},
}
_VOXEL = 11
_VOXEL_AS_BRICK = [0, 1, 3, 2, 4, 5, 7, 6]


def read_with_vtk(path: Path) -> ResultFile:
    if path.suffix.lower() == ".pvd":
        return ResultFile(_collection(path), "vtk")
    reader = _reader(path)
    with _complaints_raised(path):
        reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()) or ()
    if len(times) < 2:
        return ResultFile([Step("", partial(_state, path, None))], "vtk")
    return ResultFile([Step(f"time {time:g}", partial(_state, path, time)) for time in times], "vtk")


def _collection(path: Path) -> list[Step]:
    """ParaView's list of files, with one or more for each time."""
    try:
        entries = ElementTree.parse(path).findall(".//DataSet")
        files = [
            (float(each.get("timestep", 0)), local_path(path.parent, each.attrib["file"])) for each in entries
        ]
    except (SyntaxError, ValueError, KeyError) as error:
        raise InputError(f"{path} is no ParaView collection ({error}). Export it again.") from None
    for _, file in files:
        if not file.is_file():
            raise InputError(f"{path} lists {file.name}, which is missing. Put that file in its place.")

    def read(time: float) -> State:
        return joined([_state(file, None) for at, file in files if at == time])

    return [Step(f"time {time:g}", partial(read, time)) for time in sorted({at for at, _ in files})]


def _reader(path: Path) -> Any:
    if path.suffix.lower() == ".vtk":
        reader = vtkIOLegacy.vtkDataSetReader()
        for kind in ("Scalars", "Vectors", "Tensors", "Fields"):  # else it keeps only the first of each
            getattr(reader, f"ReadAll{kind}On")()
    else:
        kinds = {
            ".vtu": "UnstructuredGrid",
            ".pvtu": "PUnstructuredGrid",
            ".vtm": "MultiBlockData",
            ".vts": "StructuredGrid",
            ".vtr": "RectilinearGrid",
            ".vti": "ImageData",
        }
        reader = getattr(vtkIOXML, f"vtkXML{kinds[path.suffix.lower()]}Reader")()
        if path.suffix.lower() in (".pvtu", ".vtm"):
            _require_pieces(path)
    reader.SetFileName(str(path))
    return reader


def _require_pieces(path: Path) -> None:
    try:
        elements = list(ElementTree.parse(path).iter())
    except (SyntaxError, ValueError):
        return  # VTK will say what is wrong
    for name in filter(None, (each.get("Source") or each.get("file") for each in elements)):
        if not (path.parent / name).is_file():
            raise InputError(f"{path} has a piece in {name}, which is missing. Put that file in its place.")


@contextmanager
def _complaints_raised(path: Path) -> Iterator[None]:
    """VTK prints what it could not read, and goes on with the rest."""
    heard = vtkCommonCore.vtkStringOutputWindow()
    before = vtkCommonCore.vtkOutputWindow.GetInstance()
    vtkCommonCore.vtkOutputWindow.SetInstance(heard)
    vtkCommonCore.vtkLogger.SetStderrVerbosity(vtkCommonCore.vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkCommonCore.vtkOutputWindow.SetInstance(before)
    lines = [
        line.rpartition("): ")[2].strip() for line in heard.GetOutput().splitlines() if ", line " not in line
    ]
    if causes := [line for line in lines if line and "file version" not in line.lower()]:
        raise InputError(
            f"{path} is truncated or damaged ({causes[0][:200].rstrip('.')}). Copy or export it again."
        )


def _state(path: Path, time: float | None) -> State:
    reader = _reader(path)
    with _complaints_raised(path):
        if time is None:
            reader.Update()
        else:
            reader.UpdateTimeStep(time)
    grids = [each for each in _leaves(reader.GetOutputDataObject(0)) if each.GetNumberOfCells()]
    if path.suffix.lower() == ".vtk" and grids:
        _require_last_array(path, grids[0])
    return joined([_piece(path, each) for each in grids])


def _require_last_array(path: Path, grid: Any) -> None:
    """VTK fills the end of a truncated text file with zeros, without a word."""
    data = path.read_bytes()
    if b"ASCII" not in b"".join(data[:1000].splitlines()[2:4]).upper():
        return
    arrays = _arrays(grid.GetCellData(), nodal=False) | _arrays(grid.GetPointData(), nodal=True)
    heads = (
        (found.end(), name)
        for name in arrays
        for found in re.finditer(
            rb"(?m)^(?:[A-Z_6]+ )?%b .*" % re.escape(name.replace(" ", "%20").encode()), data
        )
    )
    start, name = max(heads, default=(0, ""))
    if name and len(re.findall(rb"(?i)(?<!\S)[-+]?(?:[\d.]|nan|inf)", data[start:])) < arrays[name].rows.size:
        raise InputError(f"{path} is truncated within {name}. Copy or export it again.")


def _leaves(data: Any) -> Iterator[Any]:
    if isinstance(data, vtkCommonDataModel.vtkCompositeDataSet):
        walk = data.NewIterator()
        walk.InitTraversal()
        while not walk.IsDoneWithTraversal():
            yield walk.GetCurrentDataObject()
            walk.GoToNextItem()
    elif data is not None:
        yield data


def _piece(path: Path, grid: Any) -> State:
    if not isinstance(grid, vtkCommonDataModel.vtkUnstructuredGrid):
        append = vtkFiltersCore.vtkAppendFilter()
        append.AddInputData(grid)
        append.Update()
        grid = append.GetOutput()
    cells = grid.GetCells()
    starts, nodes = vtk_to_numpy(cells.GetOffsetsArray()), vtk_to_numpy(cells.GetConnectivityArray())
    codes = np.fromiter(map(grid.GetCellType, range(grid.GetNumberOfCells())), int)
    counts = np.diff(starts)
    solids = []
    for code, count in np.unique(np.column_stack([codes, counts]), axis=0).tolist():
        if kind := _KINDS.get(code):
            places = np.flatnonzero((codes == code) & (counts == count))
            own = nodes[starts[places, None] + np.arange(count)]
            kind = "tetra10" if (kind, count) == ("tetra", 10) else kind
            solids.append(Solids(kind, own[:, _VOXEL_AS_BRICK] if code == _VOXEL else own, places))
    arrays = merged(
        _arrays(grid.GetPointData(), nodal=True), _arrays(grid.GetCellData(), nodal=False), "cells"
    )
    return State.of(path, vtk_to_numpy(grid.GetPoints().GetData()).astype(float), solids, arrays)


def _arrays(data: Any, *, nodal: bool) -> dict[str, Values]:
    found = {}
    for array in filter(lambda each: each is not None, map(data.GetArray, range(data.GetNumberOfArrays()))):
        names = tuple(array.GetComponentName(index) or "" for index in range(array.GetNumberOfComponents()))
        found[array.GetName() or ""] = Values(vtk_to_numpy(array).copy(), nodal, names if any(names) else ())
    return found
