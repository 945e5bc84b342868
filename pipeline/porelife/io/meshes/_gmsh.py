"""Gmsh's formats 2.2 and 4.1. meshio would drop all but one step, and the numbers that place its values."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError
from porelife.io.meshes._result_file import ResultFile, Solids, State, Step, Values, places_of, spread

# The number of nodes of each of Gmsh's types, from 1 on.
_NODES = dict(
    enumerate(
        (
            2,
            3,
            4,
            4,
            8,
            6,
            5,
            3,
            6,
            9,
            10,
            27,
            18,
            14,
            1,
            8,
            20,
            15,
            13,
            9,
            10,
            12,
            15,
            15,
            21,
            4,
            5,
            6,
            20,
            35,
            56,
        ),
        1,
    )
)
_KINDS = {
    **dict.fromkeys((4, 29, 30, 31), "tetra"),
    11: "tetra10",
    **dict.fromkeys((5, 12, 17), "hexahedron"),
    **dict.fromkeys((6, 13, 18), "wedge"),
    **dict.fromkeys((7, 14, 19), "pyramid"),
}
_TETRA10_AS_VTK = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]
_SECTION = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")
Elements = list[tuple[int, Array, Array]]  # the type, and each element's number and nodes


class _Numbers:
    """The numbers of a section in turn, whether they are text or binary."""

    def __init__(self, data: bytes, order: str) -> None:
        self.data, self.order, self.at = data, order, 0
        self.values = None if order else np.array(data.split(), float)

    def take(self, kind: str, count: int) -> Array:
        if count < 0:
            raise ValueError("a count is negative")
        if self.values is None:
            found = np.frombuffer(self.data, self.order + kind, count, self.at)
            self.at += found.nbytes
            return found
        self.at += count
        with np.errstate(invalid="raise"):
            return self.values[self.at - count : self.at].reshape(count).astype(kind)

    def records(self, count: int, width: int) -> tuple[Array, Array]:
        """Each is a whole number and `width` real ones."""
        if self.values is not None:
            rows = self.take("f8", count * (1 + width)).reshape(count, 1 + width)
            return rows[:, 0], rows[:, 1:]
        kind = np.dtype([("tag", self.order + "i4"), ("values", self.order + "f8", (width,))])
        found = np.frombuffer(self.data, kind, count, self.at)
        self.at += found.nbytes
        return found["tag"], found["values"].reshape(count, width)

    @property
    def is_spent(self) -> bool:
        return self.at >= (len(self.data.rstrip(b"\n")) if self.values is None else len(self.values))


@dataclass(frozen=True)
class _View:
    kind: str
    name: str
    time: float
    step: int
    partition: int
    width: int
    count: int
    body: bytes


def is_gmsh(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"\$MeshFormat\s+(2(\.\d)?|4\.1) ", file.read(4096)))


def read_gmsh(path: Path) -> ResultFile:
    sections = list(_sections(path.read_bytes()))
    named = dict(sections)
    version, is_binary, *_ = named["MeshFormat"].split()
    order = "" if is_binary == b"0" else ">" if b"\n\0\0\0\1" in named["MeshFormat"] else "<"
    nodes, elements = (_nodes_2, _elements_2) if version.startswith(b"2") else (_nodes_4, _elements_4)
    tags, points = nodes(named["Nodes"], order)
    cells = elements(named["Elements"], order)
    steps: dict[tuple[int, int], list[_View]] = defaultdict(list)
    repeats: dict[tuple[str, int, int], int] = defaultdict(
        int
    )  # some writers give every step the same number
    for view in (
        _view(kind, body) for kind, body in sections if kind in ("NodeData", "ElementData", "ElementNodeData")
    ):
        steps[view.step, repeats[view.name, view.step, view.partition]].append(view)
        repeats[view.name, view.step, view.partition] += 1
    read = partial(_state, path, tags, points, cells, order)
    return ResultFile(
        [Step(f"time {steps[key][0].time:g}", partial(read, steps[key])) for key in sorted(steps)]
        or [Step("", partial(read, []))]
    )


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    at = 0
    while start := _SECTION.match(data, at):
        if (end := data.find(b"$End" + start[1], start.end())) < 0:
            raise ValueError(f"it ends within ${start[1].decode()}")
        yield start[1].decode(), data[start.end() : end]
        at = end + 4 + len(start[1])
    if data[at:].strip():
        raise ValueError("it has text between its sections")


def _nodes_2(body: bytes, order: str) -> tuple[Array, Array]:
    count, _, rest = body.partition(b"\n")
    return _Numbers(rest, order).records(int(count), 3)


def _elements_2(body: bytes, order: str) -> Elements:
    count, _, rest = body.partition(b"\n")
    blocks: dict[int, list[Any]] = defaultdict(list)
    if order:
        numbers = _Numbers(rest, order)
        while not numbers.is_spent:
            kind, size, labels = numbers.take("i4", 3).tolist()
            rows = numbers.take("i4", size * (1 + labels + _NODES[kind])).reshape(size, -1)
            blocks[kind].append(np.delete(rows, np.s_[1 : 1 + labels], axis=1))
    else:
        for line in filter(bytes.strip, rest.splitlines()):
            tag, kind, labels, *others = map(int, line.split())
            blocks[kind].append([tag, *others[labels:]])
    stacked = {kind: np.vstack(rows) for kind, rows in blocks.items()}
    if sum(map(len, stacked.values())) != int(count):
        raise ValueError("it has not as many elements as it states")
    return [(kind, rows[:, 0], rows[:, 1:]) for kind, rows in stacked.items()]


def _nodes_4(body: bytes, order: str) -> tuple[Array, Array]:
    numbers = _Numbers(body, order)
    tags, points = [], []
    for _ in range(int(numbers.take("u8", 4)[0])):
        dimension, _, is_parametric = numbers.take("i4", 3).tolist()
        count, width = int(numbers.take("u8", 1)[0]), 3 + dimension * is_parametric
        tags.append(numbers.take("u8", count).astype(np.int64))
        points.append(numbers.take("f8", count * width).reshape(count, width)[:, :3])
    return np.concatenate(tags), np.concatenate(points)


def _elements_4(body: bytes, order: str) -> Elements:
    numbers = _Numbers(body, order)
    found = []
    for _ in range(int(numbers.take("u8", 4)[0])):
        kind = int(numbers.take("i4", 3)[2])
        count, width = int(numbers.take("u8", 1)[0]), 1 + _NODES[kind]
        rows = numbers.take("u8", count * width).reshape(count, width).astype(np.int64)
        found.append((kind, rows[:, 0], rows[:, 1:]))
    return found


def _view(kind: str, body: bytes) -> _View:
    """Its head has a count and that many lines, first of texts, then of real and then of whole numbers."""
    heads = []
    at = 0
    for _ in range(3):
        lines = []
        end = body.index(b"\n", at)
        for _ in range(int(body[at:end])):
            at, end = end + 1, body.index(b"\n", end + 1)
            lines.append(body[at:end].decode(errors="replace").strip().strip('"'))
        heads.append(lines)
        at = end + 1
    (name, *_), (time, *_), (step, width, count, partition, *_) = heads[0], [*heads[1], "0"], [*heads[2], "0"]
    return _View(kind, name, float(time), int(step), int(partition), int(width), int(count), body[at:])


def _state(path: Path, tags: Array, points: Array, cells: Elements, order: str, views: list[_View]) -> State:
    if unknown := [kind for kind, _, _ in cells if kind not in _NODES]:
        raise InputError(
            f"{path} has elements of Gmsh's type {unknown[0]}. Export a mesh of first or second order."
        )
    cells = [(kind, own, places_of(tags, nodes)) for kind, own, nodes in cells if kind in _KINDS]
    numbers = np.concatenate([np.zeros(0, int), *(own for _, own, _ in cells)])
    solids = [
        Solids(
            _KINDS[kind],
            nodes[:, _TETRA10_AS_VTK] if _KINDS[kind] == "tetra10" else nodes,
            places_of(numbers, own),
        )
        for kind, own, nodes in cells
    ]
    arrays = {}
    for name in dict.fromkeys(view.name for view in views):
        parts = [view for view in views if view.name == name]
        if parts[0].kind == "ElementNodeData":
            arrays[name] = Values(_averaged(parts, cells, len(points), order), True)
        else:
            records = [_Numbers(view.body, order).records(view.count, view.width) for view in parts]
            given, rows = (np.concatenate(each) for each in zip(*records, strict=True))
            nodal = parts[0].kind == "NodeData"
            arrays[name] = Values(spread(tags if nodal else numbers, given, rows), nodal)
    return State.of(path, points, solids, arrays)


def _averaged(views: list[_View], cells: Elements, count: int, order: str) -> Array:
    """At each node, the mean of what its elements give there."""
    nodes_of = {tag: row for _, own, nodes in cells for tag, row in zip(own.tolist(), nodes, strict=True)}
    totals, weights = np.zeros((count, views[0].width)), np.zeros((count, 1))
    for view in views:
        numbers = _Numbers(view.body, order)
        for _ in range(view.count):
            tag, size = numbers.take("i4", 2).tolist()
            rows = numbers.take("f8", size * view.width).reshape(size, view.width)
            if tag in nodes_of:
                totals[nodes_of[tag][:size]] += rows
                weights[nodes_of[tag][:size]] += 1
    return totals / np.where(weights, weights, np.nan)
