"""A finite-element result as any of its readers gives it: steps, each with tetrahedra and arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from porelife._core import Array, InputError

_BRICK = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]
# With nodes in VTK's order.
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
class Values:
    """One row for each node, or else for each cell. `components` are the file's names for the columns."""

    rows: Array
    nodal: bool
    components: tuple[str, ...] = ()


@dataclass(frozen=True)
class Solids:
    """Cells of one kind. `places` are their rows in the arrays of cells."""

    kind: str
    nodes: Array
    places: Array


@dataclass(frozen=True)
class State:
    """Points are (x, y, z) in the file's unit. Here a cell is a tetrahedron."""

    points: Array
    tetrahedra: Array
    arrays: Mapping[str, Values]

    @classmethod
    def of(cls, path: Path, points: Array, solids: Sequence[Solids], arrays: Mapping[str, Values]) -> "State":
        tetrahedra, owners = [np.zeros((0, 4), np.intp)], [np.zeros(0, np.intp)]
        for each in solids:
            if not (split := _TETRAHEDRA.get(each.kind) or _TETRAHEDRA.get(each.kind.rstrip("0123456789"))):
                raise InputError(
                    f"{path} has cells of the type {each.kind}. Export tetrahedra, bricks or wedges."
                )
            tetrahedra.append(each.nodes[:, split].reshape(-1, 4).astype(np.intp))
            owners.append(np.repeat(each.places, len(split)))
        cells = np.concatenate(owners)
        flat = {
            name: replace(each, rows=each.rows.reshape(len(each.rows), -1))
            for name, each in arrays.items()
            if len(each.rows)
        }
        for name, values in flat.items():
            if values.nodal and len(values.rows) != len(points):
                raise InputError(f"{path}: {name} does not have one value for each node. Export it again.")
        arrays = {
            name: each if each.nodal else replace(each, rows=each.rows[cells]) for name, each in flat.items()
        }
        return cls(np.asarray(points, float), np.vstack(tetrahedra), arrays)

    def has_mesh_of(self, other: "State") -> bool:
        return np.array_equal(self.points, other.points) and np.array_equal(self.tetrahedra, other.tetrahedra)


@dataclass(frozen=True)
class Step:
    label: str  # such as its time
    read: Callable[[], State]


@dataclass(frozen=True)
class ResultFile:
    steps: Sequence[Step]
    usual_order: str | None = None  # of six components without names, where the format has one
    unread: list[str] = field(default_factory=list)  # what a library says that it has left out
    length_unit_um: float | None = None  # where the file states its units
    stress_unit: str | None = None


def merged(first: Mapping[str, Values], more: Mapping[str, Values], origin: str) -> dict[str, Values]:
    """Where a name comes twice, the second has its `origin` before it, as in "(cells) S"."""
    return {**first, **{f"({origin}) {name}" if name in first else name: each for name, each in more.items()}}


def joined(pieces: Sequence[State]) -> State:
    """An array that a piece lacks is NaN there, so that the gap shows."""
    meshes: list[State] = []
    for number, piece in enumerate((each for each in pieces if len(each.tetrahedra)), 1):
        same = next((index for index, each in enumerate(meshes) if each.has_mesh_of(piece)), None)
        if same is None:
            meshes.append(piece)
        else:
            meshes[same] = replace(piece, arrays=merged(meshes[same].arrays, piece.arrays, f"block {number}"))
    if len(meshes) < 2:
        return meshes[0] if meshes else State(np.zeros((0, 3)), np.zeros((0, 4), np.intp), {})
    arrays = {}
    for name, first in {name: each for mesh in meshes for name, each in mesh.arrays.items()}.items():
        parts = []
        for mesh in meshes:
            shape = (len(mesh.points if first.nodal else mesh.tetrahedra), first.rows.shape[1])
            own = mesh.arrays.get(name)
            is_alike = own and (own.nodal, own.rows.shape, own.components) == (
                first.nodal,
                shape,
                first.components,
            )
            parts.append(own.rows if own and is_alike else np.full(shape, np.nan))
        arrays[name] = replace(first, rows=np.concatenate(parts))
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    tetrahedra = [mesh.tetrahedra + start for mesh, start in zip(meshes, starts, strict=False)]
    return State(np.concatenate([mesh.points for mesh in meshes]), np.concatenate(tetrahedra), arrays)


def places_of(tags: Array, wanted: Array) -> Array:
    """Where each of the `wanted` numbers stands among `tags`; or -1."""
    if not len(tags):
        return np.full(wanted.shape, -1)
    order = np.argsort(tags)
    found = order[np.searchsorted(tags, wanted, sorter=order).clip(max=len(tags) - 1)]
    return np.where(tags[found] == wanted, found, -1)


def spread(tags: Array, given: Array, rows: Array) -> Array:
    """The `rows` of the numbers `given`, in the order of `tags`. NaN where one has none."""
    places = places_of(given, tags)
    return np.vstack([rows, np.full(rows.shape[1], np.nan)])[places]
