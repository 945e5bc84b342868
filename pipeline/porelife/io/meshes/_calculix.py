"""CalculiX results in text, as the manual of CalculiX GraphiX describes them under "Result Format"."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from porelife._core import Array, InputError
from porelife.io.meshes._result_file import ResultFile, Solids, State, Step, Values, places_of, spread

_KINDS = {1: "hexahedron", 2: "wedge", 3: "tetra", 4: "hexahedron", 5: "wedge", 6: "tetra10"}
_MODE_SHAPES = ("2", "4")  # as the type of a step: *FREQUENCY and *BUCKLE
_BLOCK = re.compile(r"^( {4}[23]C| {2}100C)([^\n]*)\n(.*?)^ -3", re.MULTILINE | re.DOTALL)
# Numbers fill their columns and may touch. Builds for Windows write three digits in the exponent.
_NUMBER = re.compile(r"-?\d\.\d+E[-+]\d{2,3}?(?=[-\s]|\d\.|$)|NaN|-?Inf", re.IGNORECASE)


def read_frd(path: Path) -> ResultFile:
    text = path.read_bytes().decode("latin-1").replace("\r\n", "\n")
    if re.search(r"(?m)^ {4}2C.* [23] *$", text[:100_000]):
        raise InputError(f"{path} is binary. Ask for it with *NODE FILE and *EL FILE, in place of OUTPUT.")
    if not re.search(r"\n *9999\s*$", text[-200:]):
        raise InputError(
            f"{path} has no closing line: it is truncated, or CalculiX has not finished. "
            "Solve or copy it again."
        )
    blocks = [(kind.strip(), head, body) for kind, head, body in _BLOCK.findall(text)]
    tags, points = _records(*next((head, body) for kind, head, body in blocks if kind == "2C"), 3)
    solids = [each for kind, head, body in blocks if kind == "3C" for each in _solids(head, body, tags)]

    def read(head: str, body: str) -> State:
        names = tuple(re.findall(r"(?m)^ -5 +(\S+)", body))
        rows = spread(tags, *_records(head, body, len(names)))
        return State.of(path, points, solids, {"STRESS": Values(rows, True, names)})

    stresses = [
        (head, body) for kind, head, body in blocks if kind == "100C" and re.match(r" -4 +STRESS\b", body)
    ]
    steps = [
        Step(f"time {float(head[6:18]):g}", partial(read, head, body))
        for head, body in stresses
        if head[50:52].strip() not in _MODE_SHAPES
    ]
    if stresses and not steps:
        raise InputError(
            f"{path} holds only modes of vibration or buckling, whose stresses have no scale. "
            "Solve a *STATIC step."
        )
    if not steps:
        raise InputError(
            f"{path} holds no stresses. Add *EL FILE with the line S to the step, and solve again."
        )
    return ResultFile(steps)


def _digits(head: str) -> int:
    """The head ends with 0 for short numbers of nodes, and 1 for long ones."""
    return 5 if head.split()[-1] == "0" else 10


def _records(head: str, body: str, width: int) -> tuple[Array, Array]:
    end = 3 + _digits(head)
    lines = [line for line in body.splitlines() if line.startswith(" -1")]
    rows = np.array([_NUMBER.findall(line, end) for line in lines], float).reshape(len(lines), width)
    return np.array([int(line[3:end]) for line in lines]), rows


def _solids(head: str, body: str, tags: Array) -> Iterator[Solids]:
    digits = _digits(head)
    elements: dict[int, list[list[int]]] = defaultdict(list)
    nodes: list[int] = []
    for line in map(str.rstrip, body.splitlines()):
        if line.startswith(" -1"):
            nodes = []
            elements[int(line[3 + digits : 8 + digits])].append(nodes)
        else:
            nodes += [int(line[at : at + digits]) for at in range(3, len(line), digits)]
    for code, rows in elements.items():
        if code in _KINDS:
            yield Solids(_KINDS[code], places_of(tags, np.array(rows)), np.arange(len(rows)))
