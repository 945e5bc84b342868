"""From a finite-element result in any format to the stress tensors of a cycle."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError, option
from porelife.io.meshes._formats import open_result_file
from porelife.io.meshes._result_file import ResultFile, State
from porelife.io.meshes._tensors import (
    axes_of,
    full_tensors,
    higher_tensors,
    tensor_named,
    tensors_in,
    the_stress,
)
from porelife.io.meshes._units import MEGAPASCALS, MICROMETRES
from porelife.io.tables import Dialect


@dataclass(frozen=True)
class MeshChoices:
    """Each is filled from the setting of its name."""

    field_length_unit: str
    field_stress_unit: str
    field_tensor: str | None = None
    field_minimum: str | None = None
    field_order: str | None = None
    field_step: int | None = None
    field_minimum_step: int | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class MeshFile:
    """Everything is (z, y, x). `tensors_mpa` is (states, nodes or tetrahedra, 3, 3)."""

    points_um: Array
    tetrahedra: Array
    tensors_mpa: Array
    nodal: bool
    facts: dict[str, Any]  # what was read, and as `unread` what was not


@dataclass(frozen=True)
class _Stress:
    state: State
    name: str
    tensors: Array
    nodal: bool
    order: str


def read_mesh(path: Path, given: MeshChoices) -> MeshFile:
    with _explained(path):
        solution = open_result_file(path, Dialect(decimal=given.decimal))
        _check_choices(path, solution, given)
        number = given.field_step or _highest_step(path, solution, given)
        top = _stress(path, solution, number, given.field_tensor, given)
        ends = [top]
        if given.field_minimum or given.field_minimum_step:
            ends.append(
                _stress(
                    path, solution, given.field_minimum_step or number, given.field_minimum or top.name, given
                )
            )
    cells = top.state.tetrahedra
    if any(
        (each.nodal, each.tensors.shape) != (top.nodal, top.tensors.shape)
        or not np.array_equal(each.state.tetrahedra, cells)
        for each in ends
    ):
        raise InputError(
            f"{path} has the two ends of the cycle on different meshes, or one at nodes and one in cells. "
            "Export both alike."
        )
    points_um = MICROMETRES[given.field_length_unit] * top.state.points[:, ::-1]
    if cells.min() < 0 or cells.max() >= len(points_um) or not (np.abs(points_um) < 1e15).all():
        raise InputError(f"{path} has cells whose nodes are missing. Export it again.")
    edges = points_um[cells[:, 1:]] - points_um[cells[:, :1]]
    solid = np.abs(np.linalg.det(edges)) > 1e-9 * np.abs(edges).max(axis=(1, 2)) ** 3
    tensors_mpa = MEGAPASCALS[given.field_stress_unit] * np.array([each.tensors for each in ends])
    tensors_mpa = tensors_mpa if top.nodal else tensors_mpa[:, solid]
    used_mpa = tensors_mpa[:, np.unique(cells[solid])] if top.nodal else tensors_mpa
    if not solid.any() or not np.isfinite(used_mpa).all() or not used_mpa.any():
        raise InputError(
            f"{path}: {top.name} is missing in places, or zero all over. Export the solved step."
        )
    return MeshFile(
        points_um, cells[solid], tensors_mpa, top.nodal, _facts(path, solution, number, top, given)
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            yield
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, StopIteration, OverflowError, FloatingPointError) as error:
        cause = (
            f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200] or "a part is missing"
        )
        raise InputError(f"{path} is truncated or damaged ({cause}). Copy or export it again.") from None


def _steps_text(solution: ResultFile) -> str:
    named = [f"{number} ({step.label})" for number, step in enumerate(solution.steps, 1)]
    return ", ".join(named if len(named) <= 8 else [*named[:5], "…", *named[-2:]])


def _check_choices(path: Path, solution: ResultFile, given: MeshChoices) -> None:
    count = len(solution.steps)
    if not count:
        raise InputError(f"{path} holds no result. Export the solved step.")
    for name in ("field_step", "field_minimum_step"):
        if (number := getattr(given, name) or 0) > count:
            steps = f"the steps {_steps_text(solution)}" if count > 1 else "only one step"
            raise InputError(f"{option(name)} is {number}, but {path} has {steps}.")
    for name, is_other in (
        ("field_length_unit", solution.length_unit_um not in (None, MICROMETRES[given.field_length_unit])),
        ("field_stress_unit", solution.stress_unit not in (None, given.field_stress_unit)),
    ):
        if is_other:
            raise InputError(
                f"The headings of {path} state another unit than {option(name, getattr(given, name))}. "
                "Make the two agree."
            )


def _stress(path: Path, solution: ResultFile, number: int, name: str | None, given: MeshChoices) -> _Stress:
    state = solution.steps[number - 1].read()
    if not len(state.tetrahedra):
        raise InputError(f"{path} has no solid cells. Export the volume mesh, not its surface or a shell.")
    tensors = tensors_in(state.arrays)
    name = name or the_stress(path, list(tensors), given.field_minimum)
    values = tensor_named(path, tensors, name)
    axes, source = axes_of(path, values, given.field_order, solution.usual_order)
    order = source if len(axes) == 9 and all(axes) else f"{', '.join(filter(None, axes))}, {source}"
    return _Stress(state, name, full_tensors(values.rows, axes), values.nodal, order)


def _highest_step(path: Path, solution: ResultFile, given: MeshChoices) -> int:
    """That with the highest principal stress. A step may lack stresses, as the first often does."""
    if len(solution.steps) == 1:
        return 1
    peaks = {}
    faults = []
    for number in range(1, len(solution.steps) + 1):
        try:
            tensors = _stress(path, solution, number, given.field_tensor, given).tensors
            peaks[number] = np.linalg.eigvalsh(np.nan_to_num(tensors, posinf=0, neginf=0)).max()
        except InputError as fault:
            faults.append(fault)
    if not peaks:
        raise faults[-1]
    return max(peaks, key=lambda number: peaks[number])


def _facts(path: Path, solution: ResultFile, number: int, top: _Stress, given: MeshChoices) -> dict[str, Any]:
    unread = [
        f"The reader of {path.name} left something out: {text.rstrip('.').replace('. ', '; ')}. "
        "Export one step as VTU, or as a table."
        for text in dict.fromkeys(solution.unread)
    ]
    rivals = higher_tensors(tensors_in(top.state.arrays), [top.name, given.field_minimum])
    if rivals and not given.field_tensor:
        unread.append(
            f"Only {top.name} of {path.name} is judged, but {rivals[0]} has higher values. "
            f"Name the stress with {option('field_tensor')}."
        )
    facts: dict[str, Any] = {"tensor": top.name, "order": top.order}
    if (count := len(solution.steps)) > 1:
        facts["step"] = f"step {number} of {count} ({solution.steps[number - 1].label})"
        if given.field_minimum_step:
            facts["step"] = f"from step {given.field_minimum_step} to {facts['step']}"
        if not given.field_step:
            unread.append(
                f"Only step {number} of {path.name}, which has the highest stress, is judged. Choose from "
                f"{_steps_text(solution)} with {option('field_step')}, and the cycle's other end with "
                f"{option('field_minimum_step')}."
            )
    return facts | {"unread": unread}
