"""A plain table of places and their six stresses, which every solver can export."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, option
from porelife.io.meshes._result_file import ResultFile, State, Step, Values
from porelife.io.meshes._tensors import ORDERS, component_of, full_tensors, tensors_in
from porelife.io.meshes._units import MEGAPASCALS
from porelife.io.tables import Dialect, Table, read_table

_PLACES = (
    "{0}",
    "{0}location",
    "{0}coordinate",
    "coordinate{0}",
    "coord{0}",
    "{0}coord",
    "coordcoor{1}",
    "coor{1}",
    "points{2}",
)
_STRESS_UNIT = re.compile(r"\s*[(\[](.*)[)\]]$|[\s_]+([kmg]?pa|[kp]si|k?n/mm?\^?[2²])$", re.IGNORECASE)
_SAME_UNITS = {"n/mm2": "mpa", "n/mm2(mpa)": "mpa", "n/m2": "pa", "kn/mm2": "gpa", "kn/m2": "kpa"}
_ONE_TENSOR = re.compile(r"^(sigma|sig|tau|σ|τ|(normal|shear)[ _]?stress|s|t)$", re.IGNORECASE)
_PARAVIEW_COMPONENT = re.compile(r"(.+):([0-5])")
_SHAKE = 1e-7  # of the part's size
_LONGEST_EDGE = 3.0  # times what is usual at its nodes. A longer one bridges a hole or a hollow.


def read_stress_table(path: Path, dialect: Dialect) -> ResultFile:
    table = read_table(path, _place_keys(0), dialect)
    places = [table.find(*_place_keys(axis)) for axis in range(3)]
    if not all(places):
        raise InputError(
            f"{path} has no columns x, y and z, only {table.listed}. Name the places of the nodes so."
        )
    columns = [str(each) for each in places]
    stresses, stress_unit = _stress_columns(table, columns)
    if not stresses:
        raise InputError(
            f"{path} has no six stresses such as sxx, syy, szz, sxy, syz and sxz, only {table.listed}. "
            "Name them so."
        )
    if unclear := [each for each in columns if table.headings[each].unknown_unit]:
        raise InputError(
            f"{path}, column {unclear[0]}: its unit is unknown. "
            f"Leave it out, and give {option('field_length_unit')}."
        )
    units = {unit.length for each in columns if (unit := table.headings[each].unit)}
    if len(units) > 1 or any(isinstance(each, str) for each in units):
        raise InputError(f"{path} has x, y and z in several units, or in voxels. Give them in one length.")
    points = np.column_stack([_whole(table, each) for each in columns])
    values = {name: _whole(table, column) for name, column in stresses.items()}
    groups = _steps(table, points, [*columns, *stresses.values()])
    steps = [Step(label, partial(_state, path, points, values, rows)) for label, rows in groups.items()]
    return ResultFile(steps, length_unit_um=float(units.pop()) if units else None, stress_unit=stress_unit)


def _place_keys(axis: int) -> list[str]:
    return [form.format("xyz"[axis], axis + 1, axis) for form in _PLACES]


def _whole(table: Table, column: str) -> Array:
    values = table.numbers(column)
    table.refuse(~np.isfinite(values), column, "Give a number.")
    return values


def _stress_columns(table: Table, places: list[str]) -> tuple[dict[str, str], str | None]:
    """The columns of whole tensors by names such as stress_xy, and the unit that they state."""
    tensors: dict[str, dict[str, str]] = {}
    for column in table.cells.columns.difference(places, sort=False):
        name = _STRESS_UNIT.sub("", str(column))
        if (numbered := _PARAVIEW_COMPONENT.fullmatch(name)) and f"{name[:-1]}6" not in table.cells:
            name = f"{numbered[1]}_{ORDERS['vtk'][int(numbered[2])]}"
        if part := component_of(name):
            own = tensors.setdefault("stress" if _ONE_TENSOR.match(part[0] or "s") else part[0], {})
            if own.setdefault(part[1], column) != column and part[1][0] == part[1][1]:
                raise InputError(f"{table.name} has both {own[part[1]]!r} and {column!r}. Remove one.")
    columns = {
        f"{tensor}_{axes}": column
        for tensor, own in tensors.items()
        if len(own) == 6
        for axes, column in own.items()
    }
    units = {unit for column in columns.values() if (unit := _unit_of(table, column))}
    if len(units) > 1:
        raise InputError(f"{table.name} has stresses in several units. Give them in one.")
    return columns, next(iter(units), None)


def _unit_of(table: Table, column: str) -> str | None:
    if not (found := _STRESS_UNIT.search(column)) or re.match(
        "avg|ave|scalar", found[1] or "", re.IGNORECASE
    ):
        return None
    unit = re.sub(r"[\s^]", "", found[1] or found[2]).lower().replace("²", "2")
    if (unit := _SAME_UNITS.get(unit, unit)) not in MEGAPASCALS:
        raise InputError(f"{table.name}, column {column}: its unit is unknown. Give the stresses in MPa.")
    return unit


def _steps(table: Table, points: Array, used: list[str]) -> dict[str, Array]:
    """The rows of each. A column of any name numbers steps if each of its values has every place."""
    cells = table.cells.astype(str).reset_index(drop=True)
    place = pd.Series(np.unique(points, axis=0, return_inverse=True)[1].reshape(-1))
    counts = place.value_counts()
    named = [table.find(key) for key in ("step", "stepname", "loadstep", "frame", "time")]
    columns = [
        column
        for column in cells.columns.difference(used, sort=False)
        if column in named
        or (
            1 < cells[column].nunique() <= counts.min()
            and (place.groupby(cells[column]).nunique() == len(counts)).all()
        )
    ]
    if not columns and counts.min() == counts.max() > 1:
        cells["listing"] = (1 + place.groupby(place).cumcount()).astype(str)
        columns = ["listing"]
    if not columns:
        return {"": np.arange(len(cells))}
    return {
        ", ".join(
            f"{column} {cell}" for column, cell in zip(columns, values, strict=True)
        ): rows.index.to_numpy()
        for values, rows in cells.groupby(columns, sort=False)
    }


def _state(path: Path, points: Array, values: dict[str, Array], rows: Array) -> State:
    """A node that is listed once for each of its elements keeps its highest principal stress."""
    tensors = tensors_in({name: Values(each[rows, None], True) for name, each in values.items()}).values()
    principal = [np.linalg.eigvalsh(full_tensors(each.rows, list(each.components)))[:, 2] for each in tensors]
    rows = rows[np.argsort(-np.max(principal, axis=0), kind="stable")]
    places, first = np.unique(points[rows], axis=0, return_index=True)
    arrays = {name: Values(each[rows[first], None], True) for name, each in values.items()}
    return State(places, _tetrahedra(path, places), arrays)


def _tetrahedra(path: Path, points: Array) -> Array:
    from scipy.spatial import Delaunay

    if len(points) < 4 or np.linalg.matrix_rank(centred := points - points.mean(axis=0)) < 3:
        raise InputError(
            f"{path} has too few places, or only places in a plane. Export all nodes of the solid."
        )
    # Qhull is very slow where many nodes share a plane. The flat cells that this leaves are dropped later.
    shaken = centred + _SHAKE * np.abs(centred).max() * np.random.default_rng(0).normal(size=points.shape)
    cells = Delaunay(shaken).simplices.astype(np.intp)
    ends = np.sort(cells[:, [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]], axis=2)
    lengths = np.linalg.norm(points[ends[..., 0]] - points[ends[..., 1]], axis=2)
    _, once = np.unique(ends[..., 0] * len(points) + ends[..., 1], return_index=True)
    usual = pd.Series(np.repeat(lengths.ravel()[once], 2)).groupby(ends.reshape(-1, 2)[once].ravel()).median()
    allowed = _LONGEST_EDGE * usual.reindex(range(len(points))).to_numpy()[cells].max(axis=1)
    return np.asarray(cells[lengths.max(axis=1) <= allowed])
