"""Volumes with no structure of their own: raw data with a header, or with its layout given."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, InputError, Shape, option
from porelife.io._limits import check_shape
from porelife.io.volumes._headers import Header
from porelife.io.volumes._sources import OpenedVolume, RawSource

RAW_SUFFIXES = (".vol", ".raw")
_NIKON_TYPES = {1: "u1", 2: "<u2", 4: "<f4"}


@dataclass(frozen=True)
class Layout:
    """What the user says of a file. It wins over any header."""

    shape: Shape | None = None
    dtype: str | None = None
    byte_order: str | None = None
    header_bytes: int | None = None
    dataset: str | None = None


@dataclass(frozen=True)
class Absent:
    """The voxels of a header that has no data beside it."""

    shape: Any
    reason: str

    def read(self, box: Box) -> Array:
        raise InputError(self.reason)


def open_raw(path: Path, headers: list[Header], layout: Layout) -> OpenedVolume:
    described = next((header for header in headers if header.shape), None)
    shape = layout.shape or (described.shape if described else None)
    for other in headers if described and not layout.shape else ():
        if other.data_name and other.shape and other.shape != shape:
            raise InputError(
                f"{path} has the shape {other.shape} by {other.path.name}, "
                f"but {shape} by another header beside it. "
                f"Give the right one with {option('shape')}."
            )
    dtype: np.dtype[Any] | None = next((header.dtype for header in headers if header.dtype), None)
    offset = (described.offset if described else 0) if layout.header_bytes is None else layout.header_bytes
    size = path.stat().st_size
    warnings = []
    if layout.dtype:
        dtype = np.dtype(layout.dtype).newbyteorder("<")
    elif dtype is None and shape and described and described.format.startswith("Nikon"):
        dtype = np.dtype(_NIKON_TYPES.get(size // math.prod(shape), "<f4"))
        warnings.append(f"The type {dtype.name} is taken from the size of {path.name}.")
    if shape is None or dtype is None:
        raise InputError(
            f"{path} has {size:,} bytes, and no header beside it says how they are laid out. "
            f"Give {option('shape', 'Z,Y,X')} and {option('dtype')}."
        )
    check_shape(shape, path)
    if size != (needed := offset + math.prod(shape) * dtype.itemsize):
        origin = (
            f"{option('shape')} and {option('dtype')}"
            if layout.shape or not described
            else described.path.name
        )
        raise InputError(
            f"{path} has {size} bytes, "
            f"but {' × '.join(map(str, shape))} voxels of {dtype.name} need {needed}. "
            f"Check {origin}, and that the file is not truncated."
        )
    if layout.byte_order:
        dtype = dtype.newbyteorder(">" if layout.byte_order == "big" else "<")
    source = RawSource(path, shape, dtype, offset)
    if not layout.byte_order and _looks_swapped(source):
        order = "little" if dtype.byteorder == ">" else "big"
        raise InputError(
            f"{path} is noise as read, but an image with its bytes swapped. "
            f"Add {option('byte_order', order)}."
        )
    kind = f"raw, with {described.format}" if described else "raw"
    return OpenedVolume(source, dtype, kind, path, None, "raw data states no voxel size", tuple(warnings))


def _looks_swapped(source: RawSource) -> bool:
    """Whether the first byte of each value varies as smoothly from voxel to voxel as the last one should."""
    if source.dtype.itemsize == 1:
        return False
    window = Box.around(np.array([source.shape]) // 2).grown(1000)
    window = Box((source.shape[0] // 2, *window.start[1:]), (source.shape[0] // 2 + 1, *window.stop[1:]))
    values = replace(source, dtype=np.dtype(f"{source.dtype.str[0]}u{source.dtype.itemsize}")).read(
        window.clipped(Box.whole(source.shape))
    )
    if values.shape[2] < 2:
        return False
    if source.dtype.kind == "f" and values.any():
        # Whole numbers end in zero bytes, which make vanishingly small floats when they come first.
        floats = values[values != 0].view(f"f{values.itemsize}")
        with np.errstate(invalid="ignore"):
            if np.mean(np.abs(floats) < 1e-30) > 0.9:
                return True
    steps = [
        np.abs(np.diff((values >> 8 * byte).astype(np.uint8)).astype(np.int8).astype(int)).mean()
        for byte in range(values.itemsize)
    ]
    # Small values in a wide type leave some bytes empty.
    lowest_first = [step for step in steps if step > 0]
    return bool(lowest_first and lowest_first[-1] > max(30, 2.5 * lowest_first[0]))
