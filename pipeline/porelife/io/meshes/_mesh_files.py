"""Reading finite-element results, and writing points for ParaView."""

import contextlib
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError, nearest_hint, option

MICROMETRES = {"um": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "in": 25_400.0}
_MEGAPASCALS = {"pa": 1e-6, "kpa": 1e-3, "mpa": 1.0, "gpa": 1e3, "psi": 6.894757e-3, "ksi": 6.894757}
_ORDERS = {
    "vtk": ("xx", "yy", "zz", "xy", "yz", "xz"),
    "abaqus": ("xx", "yy", "zz", "xy", "xz", "yz"),
    "voigt": ("xx", "yy", "zz", "yz", "xz", "xy"),
}
_COMPONENT = re.compile(r"(.+?)[_ .:-]*([xyz]{2}|[123]{2})", re.IGNORECASE)
_BRICK = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]
_TETRAHEDRA = {
    "tetra10": [
        [0, 4, 6, 7], [1, 4, 5, 8], [2, 5, 6, 9], [3, 7, 8, 9],
        [4, 6, 7, 8], [4, 5, 6, 8], [5, 6, 8, 9], [6, 7, 8, 9],
    ],
    "tetra": [[0, 1, 2, 3]],
    "hexahedron": _BRICK,
    "wedge": [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]],
    "pyramid": [[0, 1, 2, 4], [0, 2, 3, 4]],
}  # fmt: skip


@dataclass(frozen=True)
class MeshFile:
    """Everything is (z, y, x). `tensors_mpa` is (states, nodes or tetrahedra, 3, 3)."""

    points_um: Array
    tetrahedra: Array
    tensors_mpa: Array
    nodal: bool
    tensor_name: str


def read_mesh(
    path: Path, length_unit: str, stress_unit: str, tensor: str | None, minimum: str | None, order: str | None
) -> MeshFile:
    """`minimum` names a second tensor."""
    source = _opened(path)
    splits = [
        _TETRAHEDRA.get(block.type) or _TETRAHEDRA.get(block.type.rstrip("0123456789"))
        for block in source.cells
    ]
    if unknown := {b.type for b, split in zip(source.cells, splits, strict=True) if b.dim == 3 and not split}:
        raise InputError(
            f"{path} has cells of the type {unknown.pop()}. Export tetrahedra, bricks or wedges."
        )
    solids = [(index, split) for index, split in enumerate(splits) if split]
    if not solids:
        raise InputError(f"{path} has no solid cells. Export the volume mesh, not its surface or a shell.")
    cells = np.vstack([source.cells[index].data[:, split].reshape(-1, 4) for index, split in solids]).astype(
        np.intp
    )
    nodal = _tensors(source.point_data)
    per_cell = _tensors(
        {
            name: np.concatenate([np.repeat(blocks[index], len(split), axis=0) for index, split in solids])
            for name, blocks in source.cell_data.items()
        }
    )
    name = tensor or _the_stress(path, [*{**nodal, **per_cell}], minimum)
    arrays = nodal if name in nodal else per_cell
    states = []
    for each in filter(None, (name, minimum)):
        if each not in arrays:
            known = [*{**nodal, **per_cell}]
            raise InputError(
                f"{path} has no tensor {each!r}{' of the same kind' if each in known else ''}."
                f"{nearest_hint(each, known)} Its tensors: {', '.join(known) or 'none'}."
            )
        states.append(_MEGAPASCALS[stress_unit] * _full(path, arrays[each], order))
    points_um = MICROMETRES[length_unit] * np.asarray(source.points, float)[:, ::-1]
    if cells.min() < 0 or cells.max() >= len(points_um) or not np.isfinite(points_um).all():
        raise InputError(f"{path} has cells whose nodes are missing. Export it again.")
    edges = points_um[cells[:, 1:]] - points_um[cells[:, :1]]
    solid = np.abs(np.linalg.det(edges)) > 1e-9 * np.abs(edges).max(axis=(1, 2)) ** 3
    tensors_mpa = np.array(states) if name in nodal else np.array(states)[:, solid]
    used_mpa = tensors_mpa[:, np.unique(cells[solid])] if name in nodal else tensors_mpa
    if not solid.any() or not np.isfinite(used_mpa).all() or not used_mpa.any():
        raise InputError(f"{path}: {name} is missing in places, or zero all over. Export the solved step.")
    return MeshFile(points_um, cells[solid], tensors_mpa, name in nodal, name)


def _opened(path: Path) -> Any:
    import meshio

    if not path.is_file():
        raise InputError(
            f"The stress field {path} does not exist. Give a file, or bending, rotating-bending or gauge."
        )
    chatter = io.StringIO()  # meshio prints what went wrong, and then exits
    try:
        with contextlib.redirect_stdout(chatter), contextlib.redirect_stderr(chatter):
            return meshio.read(path)
    except (Exception, SystemExit) as error:
        cause = " ".join((chatter.getvalue() or str(error)).split())[:200]
        raise InputError(f"{path} cannot be read as a mesh: {cause}. Export it as VTU.") from None


def _tensors(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Those with 6 or 9 components, and those that six arrays such as S11 or sigma_xy make up."""
    flat = {name: np.reshape(values, (len(values), -1)) for name, values in arrays.items()}
    found = {name: values for name, values in flat.items() if values.shape[1] in (6, 9)}
    parts: dict[str, dict[str, Array]] = {}
    for name, values in flat.items():
        if values.shape[1] == 1 and (match := _COMPONENT.fullmatch(name)):
            axes = "".join(sorted(match[2].lower().translate(str.maketrans("123", "xyz"))))
            parts.setdefault(match[1], {})[axes] = values[:, 0]
    for name, own in parts.items():
        if len(own) == 6:
            found.setdefault(
                name, np.column_stack([own["".join(sorted(a + b))] for a in "xyz" for b in "xyz"])
            )
    return found


def _the_stress(path: Path, names: list[str], minimum: str | None) -> str:
    likely = [
        name
        for name in names
        if name != minimum and re.search(r"stress|sigma|cauchy|^s$|^sig", name, re.IGNORECASE)
    ]
    if not names:
        raise InputError(
            f"{path} holds no stress tensor. Export all six components, not only von Mises's stress."
        )
    if len(likely) != 1:
        raise InputError(
            f"{path} has the tensors {', '.join(names)}. Name the stress with {option('field_tensor')}."
        )
    return likely[0]


def _full(path: Path, values: Array, order: str | None) -> Array:
    if values.shape[1] == 6:
        if not order and path.suffix.lower() not in (".vtu", ".vtk"):
            raise InputError(
                f"{path} does not tell the order of its shear stresses. Give {option('field_order')}: "
                + "; ".join(f"{name} for {', '.join(axes[3:])}" for name, axes in _ORDERS.items())
                + "."
            )
        values = values[
            :, [_ORDERS[order or "vtk"].index("".join(sorted(a + b))) for a in "xyz" for b in "xyz"]
        ]
    tensors = values.reshape(-1, 3, 3)[:, ::-1, ::-1].astype(float)
    return np.asarray((tensors + np.swapaxes(tensors, 1, 2)) / 2)


def write_points(path: Path, points_um: Array, values: Mapping[str, Array]) -> None:
    """For ParaView, as (x, y, z) in µm."""
    import meshio

    vertices = [("vertex", np.arange(len(points_um))[:, None])]
    meshio.write(path, meshio.Mesh(points_um[:, ::-1].astype(float), vertices, point_data=dict(values)))
