"""Avizo and Amira volumes on a uniform lattice."""

import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError, Shape, Vector, Voxels, kernel
from porelife.io._limits import check_shape
from porelife.io._text import decode
from porelife.io._units import Statement, agreed, any_micrometres_per, unknown_unit_text
from porelife.io.volumes._sources import OpenedVolume, RawSource
from porelife.io.volumes._whole import WholeSource

_HEADER_BYTES = 4 << 20
_TYPES = {
    "byte": "u1",
    "sbyte": "i1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
_FIELD = re.compile(
    r"^[ \t]*Lattice\s*\{\s*(\S+)[^{}]{0,200}\}[\s=]*@(\d{1,3})(?:\(\s*(\w+)\s*,\s*(\d{1,15})\s*\))?",
    re.MULTILINE,
)
_LONGEST_RUN = 127


@dataclass(frozen=True)
class _PackedData:
    path: Path
    offset: int
    length: int
    packing: str
    shape: Shape
    dtype: np.dtype[Any]

    def load(self) -> Array:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            data = file.read(min(self.length, self.path.stat().st_size))
        try:
            return self._values(data).reshape(self.shape)
        except (ValueError, FloatingPointError, zlib.error):
            raise InputError(
                f"{self.path} is truncated or damaged: its data do not fill the lattice. "
                "Copy or export it again."
            ) from None

    def _values(self, data: bytes) -> Array:
        size = math.prod(self.shape) * self.dtype.itemsize
        if self.packing == "ASCII":
            with np.errstate(invalid="raise", over="raise"):
                return np.array(data.split(), float).astype(self.dtype)
        if self.packing == "HxZip":
            return np.frombuffer(zlib.decompressobj().decompress(data, size), self.dtype)
        unpacked = np.empty(min(size, _LONGEST_RUN * len(data)), np.uint8)
        return unpacked[: _unpack_runs(np.frombuffer(data, np.uint8), unpacked)].view(self.dtype)


@kernel
def _unpack_runs(packed: Array, out: Array) -> int:
    """A count over 127 is followed by that many bytes less 128, and a smaller one by a byte to repeat."""
    at = filled = 0
    while at + 1 < len(packed) and filled < len(out):
        is_literal = packed[at] > _LONGEST_RUN
        count = int(packed[at] & _LONGEST_RUN)
        used = count if is_literal else 1
        if at + used >= len(packed):
            break
        for step in range(min(count, len(out) - filled)):
            out[filled] = packed[at + 1 + (step if is_literal else 0)]
            filled += 1
        at += 1 + used
    return filled


def open_avizo(path: Path) -> OpenedVolume:
    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
    first = start[:200].partition(b"\n")[0].decode("ascii", "replace").upper()
    if not re.match(r"#\s*(AMIRAMESH|AVIZO)", first):
        raise InputError(
            f"{path} does not start as an Avizo or Amira file does. Check that it is the right file."
        )
    if not (end := re.search(rb"\n@(\d{1,3})[ \t]*\r?\n", start)):
        raise InputError(
            f"{path} has a header, and no data after it. Save it from Avizo with its data in the file."
        )
    text = re.sub(r"(?m)^[ \t]*#.*", "", decode(start[: end.start()], path, None)[0])
    sizes = re.search(r"define\s+Lattice\s+(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})", text)
    fields = _FIELD.findall(text)
    if not sizes or not fields:
        raise InputError(
            f"{path} is an Avizo file without a 3D lattice, such as a surface. Save the scan itself."
        )
    kind, number, packing, length = fields[0]
    grid = re.search(r'CoordType\s+"([^"]{0,40})"', text)
    if grid and grid[1] != "uniform":
        raise InputError(f"{path} has {grid[1]} coordinates. Resample it to a uniform lattice in Avizo.")
    if len(fields) > 1 or kind not in _TYPES or number != end[1].decode():
        raise InputError(
            f"{path} holds several values per voxel, or the type {kind[:20]}. Save a single grey volume."
        )
    if packing not in ("", "HxZip", "HxByteRLE"):
        raise InputError(
            f"{path} is packed as {packing[:20]}, which porelife does not read. Save it as Avizo binary."
        )
    shape = (int(sizes[3]), int(sizes[2]), int(sizes[1]))
    check_shape(shape, path)
    dtype = np.dtype(("<" if "LITTLE-ENDIAN" in first else ">") + _TYPES[kind])
    if packing or "ASCII" in first:
        data = _PackedData(
            path, end.end(), int(length or path.stat().st_size), packing or "ASCII", shape, dtype
        )
        voxels: Voxels = WholeSource(shape, data.load)
    else:
        voxels = RawSource(path, shape, dtype, end.end()).checked()
    return OpenedVolume(voxels, dtype, "Avizo", path, *_voxel_size(text, shape))


def _voxel_size(text: str, shape: Shape) -> tuple[Vector | None, str]:
    """The bounding box runs from the centre of the first voxel to that of the last."""
    boxes = re.findall(
        r"(?m)^[ \t]*BoundingBox((?:[ \t]+[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?){6})", text
    )
    if not boxes or min(shape) < 2:
        return None, "it has no bounding box"
    ends = [float(word) for word in boxes[-1].split()]
    sides = [
        (high - low) / (size - 1) for low, high, size in zip(ends[4::-2], ends[5::-2], shape, strict=True)
    ]
    stated = re.search(r'Units\s*\{[^{}]{0,500}?Coordinates\s+"([^"]{1,40})"', text)
    shown = ", ".join(f"{side:g}" for side in sides)
    if not stated:
        return None, f"its spacing of {shown} has no unit"
    unit_um = any_micrometres_per(stated[1]) or 0
    return agreed(
        [Statement([side * unit_um for side in sides], "Avizo bounding box")],
        unknown_unit_text([stated[1]]) or f"its spacing of {shown} {stated[1]} is no voxel of a CT scan",
    )
