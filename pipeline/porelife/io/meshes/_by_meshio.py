"""Any format that meshio reads. It keeps only one piece, so each is handed to it alone."""

import contextlib
import io
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError
from porelife.io.meshes._result_file import ResultFile, Solids, State, Step, Values, joined, merged

INSTALL_VTK = 'Run `pip install "porelife[vtk]"`'


def by_meshio(path: Path, read: Callable[[], Any], unread: list[str], mend: str) -> State:
    chatter = io.StringIO()  # meshio prints what it leaves out, or what went wrong and then exits
    try:
        with contextlib.redirect_stdout(chatter), contextlib.redirect_stderr(chatter):
            source = read()
    except (Exception, SystemExit) as error:
        cause = " ".join((chatter.getvalue() or str(error) or type(error).__name__).split())[:200]
        raise InputError(f"{path} cannot be read as a mesh: {cause.rstrip('.')}. {mend}.") from None
    if "Warning" in (said := " ".join(chatter.getvalue().split())):
        unread.append(said[said.index("Warning") :].removeprefix("Warning:").strip()[:300])
    starts = np.cumsum([0, *(len(block.data) for block in source.cells)])
    solids = [
        Solids(block.type, block.data, start + np.arange(len(block.data)))
        for block, start in zip(source.cells, starts, strict=False)
        if block.dim == 3
    ]
    arrays = {
        name: Values(np.concatenate(blocks), False)
        for name, blocks in source.cell_data.items()
        if len(blocks)
    }
    nodal = {name: Values(np.asarray(rows), True) for name, rows in source.point_data.items()}
    return State.of(path, source.points, solids, merged(nodal, arrays, "cells"))


def read_other(path: Path) -> ResultFile:
    import meshio

    unread: list[str] = []
    state = by_meshio(path, lambda: meshio.read(path), unread, "Export it as VTU, or as a table of stresses")
    return ResultFile([Step("", lambda: state)], None, unread)


def read_without_vtk(path: Path) -> ResultFile:
    import meshio

    data = path.read_bytes()
    unread: list[str] = []
    mend = f"VTK itself reads more. {INSTALL_VTK}"
    if path.suffix.lower() == ".vtk":
        state = _named(
            by_meshio(path, lambda: meshio.read(path), unread, mend), partial(_legacy_components, data)
        )
        return ResultFile([Step("", lambda: state)], "vtk", unread)
    markup, mark, appended = data.partition(b"<AppendedData")
    if path.suffix.lower() != ".vtu" or b"TimeValues" in markup:
        raise InputError(f"{path} has blocks or steps, which only VTK itself reads. {INSTALL_VTK}.")
    pieces = []
    with tempfile.TemporaryDirectory() as scratch:
        alone = Path(scratch, "piece.vtu")
        for own in _single_pieces(markup):
            alone.write_bytes(own + mark + appended)
            pieces.append(
                _named(
                    by_meshio(path, lambda: meshio.read(alone), unread, mend), partial(_xml_components, own)
                )
            )
    return ResultFile([Step("", partial(joined, pieces))], "vtk", unread)


def _single_pieces(markup: bytes) -> Iterator[bytes]:
    """The file once for each piece, and with a version that meshio takes."""
    markup = re.sub(rb"""(<VTKFile[^<>]*\bversion=["'])[^"']*""", rb"\g<1>1.0", markup, count=1)
    parts = re.split(rb"(<Piece\b.*?</Piece>)", markup, flags=re.DOTALL)
    if len(parts) == 1:
        yield markup
    for piece in parts[1::2]:
        if len(parts) == 3 or not re.match(rb"""[^>]*NumberOfCells=["']0""", piece):
            yield parts[0] + piece + parts[-1]


def _named(state: State, components_of: Callable[[str], tuple[str, ...]]) -> State:
    return replace(
        state,
        arrays={name: replace(each, components=components_of(name)) for name, each in state.arrays.items()},
    )


def _xml_components(markup: bytes, name: str) -> tuple[str, ...]:
    tag = re.search(rb"""<DataArray\b[^<>]*?\bName=["']%b["'][^<>]*>""" % re.escape(name.encode()), markup)
    names = dict(
        re.findall(r"""ComponentName(\d+)=["']([^"']*)""", tag[0].decode(errors="replace") if tag else "")
    )
    return tuple(names.get(str(index), "") for index in range(max(map(int, names), default=-1) + 1))


def _legacy_components(data: bytes, name: str) -> tuple[str, ...]:
    """They follow the array's values, before the next array starts."""
    start = re.search(rb"(?m)^(?:TENSORS6? |SCALARS )?%b (?:\d+ \d+ )?\w+" % re.escape(name.encode()), data)
    found = start and re.search(
        rb"\nMETADATA\s+COMPONENT_NAMES\r?\n((?:\S+\r?\n)+)|\n(?:\S+ \d+ \d+ [a-z_]+\d*\r?\n|[A-Z_]{5,}6? )",
        data[start.end() :],
    )
    return tuple(found[1].decode(errors="replace").split()) if found and found[1] else ()
