"""XDMF. meshio reads one plain grid, so times and pieces are handed to it one by one."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from defusedxml import ElementTree

from porelife._core import InputError
from porelife.io.meshes._by_meshio import by_meshio
from porelife.io.meshes._result_file import ResultFile, State, Step, joined

_MESH = ("Topology", "Geometry")


def read_xdmf(path: Path) -> ResultFile:
    try:
        root = ElementTree.parse(path).getroot()
        leaves = [leaf for grid in root.findall("Domain/Grid") for leaf in _leaves(grid, None)]
    except (SyntaxError, ValueError, IndexError) as error:
        raise InputError(f"{path} is no valid XDMF ({error}). Export it again.") from None
    leaves = [(time, grid) for time, grid in leaves if grid.find("Attribute") is not None] or leaves
    unread: list[str] = []

    def read(time: float | None) -> State:
        return joined([_state(path, root, grid, unread) for at, grid in leaves if at in (time, None)])

    times = sorted({time for time, _ in leaves if time is not None})
    steps = [Step(f"time {time:g}", partial(read, time)) for time in times]
    return ResultFile(steps or [Step("", partial(read, None))], None, unread)


def _leaves(grid: Any, time: float | None) -> Iterator[tuple[float | None, Any]]:
    own = grid.find("Time")
    if own is not None and "Value" in own.attrib:
        time = float(own.get("Value"))
    if not (children := grid.findall("Grid")):
        yield time, grid
    listed = grid.findtext("Time/DataItem", "").split()
    for number, child in enumerate(children):
        if grid.get("CollectionType") == "Temporal":
            time = float(listed[number] if len(listed) == len(children) else number)
        yield from _leaves(child, time)


def _state(path: Path, root: Any, grid: Any, unread: list[str]) -> State:
    from meshio.xdmf.main import XdmfReader

    def read() -> Any:
        plain = Element("Xdmf")
        own = SubElement(SubElement(plain, "Domain"), "Grid")
        own.extend([_resolved(_mesh_part(root, grid, tag), root) for tag in _MESH])
        for attribute in grid.findall("Attribute"):
            if attribute.attrib.setdefault("Center", "Node") in ("Node", "Cell"):
                own.append(_resolved(attribute, root))
        reader = XdmfReader(str(path))
        return (
            reader.read_xdmf2(plain) if root.get("Version", "3").startswith("2") else reader.read_xdmf3(plain)
        )

    return by_meshio(path, read, unread, "Check that its data file is beside it, or export it as VTU")


def _mesh_part(root: Any, grid: Any, tag: str) -> Any:
    """A later step may include the mesh of another grid: the one that it names, or else the first."""
    if (own := grid.find(tag)) is not None:
        return own
    names = re.findall(r"""@Name=['"]([^'"]+)""", " ".join(child.get("xpointer", "") for child in grid))
    named = [each for each in root.iter("Grid") if each.get("Name") in names]
    for holder in (*reversed(named), root):
        if (found := holder.find(f".//{tag}")) is not None:
            return found
    raise ValueError(f"it has no {tag}")


def _resolved(element: Any, root: Any) -> Any:
    """With references replaced by what they refer to."""
    if reference := element.get("Reference"):
        place = (element.text if reference == "XML" else reference).strip()
        if (element := root.find("./" + place.removeprefix("/Xdmf/"))) is None:
            raise ValueError(f"it refers to {place}, which it does not have")
    copy = Element(element.tag, element.attrib)
    copy.text = element.text
    copy.extend([_resolved(child, root) for child in element.findall("DataItem")])
    return copy
