"""A part's CAD model, from an STL, 3MF or OBJ file."""

import hashlib
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError, option
from porelife.io.meshes._units import MICROMETRES

_FORMATS = ("stl", "3mf", "obj")
_UNITS_OF_3MF = {"micron": "um", "millimeter": "mm", "centimeter": "cm", "meter": "m", "inch": "in"}
_MOST_OPEN_SHARE = 1e-6  # of the area: the rounding of a seam, and no hole
_LEAST_FULLNESS = 1e-7  # volume over area^1.5. A foil that is a millionth as thick as it is wide has more.


@dataclass(frozen=True, eq=False)
class CadFile:
    """`triangles_um` (n, 3, 3) are closed shells, which may overlap. Their corners are (z, y, x)."""

    name: str
    unit: str
    unit_is_in_file: bool
    digest: str
    triangles_um: Array


def read_cad(path: Path, unit: str | None) -> CadFile:
    kind = path.suffix.lower().removeprefix(".")
    if not path.is_file():
        raise InputError(f"The CAD file {path} does not exist. Check the path.")
    if kind not in _FORMATS:
        raise InputError(f"{path} is no STL, 3MF or OBJ file. Export the model in one of these formats.")
    if kind != "3mf" and not unit:
        raise InputError(
            f"{path} states no unit, as no {kind.upper()} file does. "
            f"Give it with {option('cad_unit')}: {', '.join(MICROMETRES)}."
        )
    content = path.read_bytes()
    mesh, stated = _parsed(path, content, kind)
    if kind == "3mf":
        unit = _unit_of_3mf(path, stated, unit)
    assert unit is not None
    _require_solid(path, mesh)
    triangles_um = np.ascontiguousarray(mesh.triangles[:, :, ::-1]) * MICROMETRES[unit]
    return CadFile(path.name, unit, kind == "3mf", hashlib.sha256(content).hexdigest(), triangles_um)


def _parsed(path: Path, content: bytes, kind: str) -> tuple[Any, set[str]]:
    """All bodies as one mesh, and the units that they state."""
    import trimesh

    try:
        with np.errstate(all="ignore"):
            # From memory, so that no other file is opened that this one names.
            scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
            triangles = np.array(scene.to_mesh().triangles)
    except Exception as error:  # each of trimesh's parsers fails in its own way
        raise InputError(
            f"{path} cannot be read as {kind.upper()} ({type(error).__name__}). Export it again."
        ) from None
    if not len(triangles):
        raise InputError(f"{path} holds no triangles, or is cut short. Export the solid again.")
    if not np.isfinite(triangles).all():
        raise InputError(f"{path} has corners that are not numbers. Export it again.")
    corners = triangles.reshape(-1, 3)
    mesh = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3))
    return mesh, {str(body.units) for body in scene.geometry.values()}


def _unit_of_3mf(path: Path, stated: set[str], given: str | None) -> str:
    units = {_UNITS_OF_3MF.get(name.removesuffix("s")) for name in stated}
    if len(units) > 1 or not (unit := units.pop()):
        raise InputError(f"{path} is in {' and '.join(sorted(stated))}. Export it in millimetres.")
    if given and given != unit:
        raise InputError(
            f"{path} states that it is in {unit}, but {option('cad_unit')} is {given}. "
            "Leave that out, or export the model again."
        )
    return unit


def _require_solid(path: Path, mesh: Any) -> None:
    """Metal is told from air by the way the triangles face, so they must close and agree."""
    if _open_area(mesh) > _MOST_OPEN_SHARE * mesh.area:
        if not (mesh.is_watertight and mesh.body_count == 1):
            raise InputError(
                f"{path} is no closed solid: it has holes, or triangles that face the wrong way. "
                "Repair the mesh, or export it again."
            )
        mesh.fix_normals(multibody=False)
    first, second, third = (mesh.triangles - mesh.vertices.mean(axis=0)).transpose(1, 0, 2)
    if abs(np.sum(first * np.cross(second, third))) / 6 <= _LEAST_FULLNESS * mesh.area**1.5:
        raise InputError(f"{path} encloses no volume. Export the part as a solid.")


def _open_area(mesh: Any) -> float:
    """That of the loops of edges which no other triangle runs back along. A seam's loop has none."""
    from scipy.sparse import coo_array, csgraph

    start, end = mesh.edges.T
    edges = coo_array((np.ones(len(start)), (start, end)), (len(mesh.vertices),) * 2).tocsr()
    unpaired = (edges - edges.T).maximum(0).tocoo()
    unpaired.eliminate_zeros()
    count, loop = csgraph.connected_components(unpaired, directed=False)
    swept = np.cross(mesh.vertices[unpaired.row], mesh.vertices[unpaired.col]) * unpaired.data[:, None] / 2
    areas = np.zeros((count, 3))
    np.add.at(areas, loop[unpaired.row], swept)
    return float(np.linalg.norm(areas, axis=1).sum())
