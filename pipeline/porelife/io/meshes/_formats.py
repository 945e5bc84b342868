"""Which reader takes which finite-element result."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from porelife._core import InputError
from porelife.io._suffixes import TABLE_SUFFIXES
from porelife.io.meshes._by_meshio import read_other, read_without_vtk
from porelife.io.meshes._calculix import read_frd
from porelife.io.meshes._gmsh import is_gmsh, read_gmsh
from porelife.io.meshes._result_file import ResultFile, Step
from porelife.io.meshes._stress_table import read_stress_table
from porelife.io.meshes._xdmf import read_xdmf
from porelife.io.tables import Dialect

_VTK_SUFFIXES = (".vtu", ".vtk", ".pvtu", ".pvd", ".vtm", ".vts", ".vtr", ".vti")
_CLOSED = {".odb": "Abaqus", ".rst": "Ansys", ".op2": "Nastran", ".mph": "COMSOL"}


def open_result_file(path: Path, dialect: Dialect) -> ResultFile:
    suffix = path.suffix.lower()
    if not path.is_file():
        raise InputError(
            f"The stress field {path} does not exist. Give a file, or bending, rotating-bending or gauge."
        )
    if suffix in _CLOSED:
        raise InputError(
            f"{path} is {_CLOSED[suffix]}'s own file. Export a table of x, y, z and the six stresses from it."
        )
    if suffix in _VTK_SUFFIXES:
        return _from_vtk(path) if find_spec("vtkmodules") else read_without_vtk(path)
    if suffix in TABLE_SUFFIXES:
        return read_stress_table(path, dialect)
    if suffix in (".xdmf", ".xmf"):
        return read_xdmf(path)
    if suffix == ".frd":
        return read_frd(path)
    return read_gmsh(path) if suffix == ".msh" and is_gmsh(path) else read_other(path)


def _from_vtk(path: Path) -> ResultFile:
    """meshio forgives some slips of other writers that VTK does not."""
    from porelife.io.meshes._by_vtk import read_with_vtk

    try:
        solution = read_with_vtk(path)
        if len(solution.steps) == 1:
            state = solution.steps[0].read()
            return ResultFile([Step("", lambda: state)], solution.usual_order)
    except InputError:
        with suppress(InputError):
            return read_without_vtk(path)
        raise
    return solution
