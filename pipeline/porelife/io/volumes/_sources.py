"""Where voxels come from: an array or a file that can be read anywhere, with its axes in any order."""

import hashlib
import mmap
import os
from collections.abc import Callable
from dataclasses import dataclass
from operator import mul
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, InputError, Shape, Vector, Voxels
from porelife.io._units import Statement

_MAPPED_BYTES = 32 << 20


@dataclass(frozen=True)
class OpenedVolume:
    """An opened scan. Without a `voxel_um`, `voxel_source` says why there is none."""

    voxels: Voxels
    dtype: np.dtype[Any] | None  # only a header alone may lack it
    format: str
    path: Path | None = None
    voxel_um: Vector | None = None
    voxel_source: str = "the file states no voxel size"
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # those besides `path` that it is read from
    pixel: Statement | None = None  # where the file gives the size of a pixel, but no slice spacing

    @property
    def name(self) -> str:
        return str(self.path) if self.path else "the array"


def stamp(*volumes: OpenedVolume | None) -> str | None:
    """A digest of the files' names, sizes and times, by which a batch sees that they are unchanged."""
    files = [file for volume in volumes if volume and volume.path for file in (volume.path, *volume.files)]
    facts = [
        (file.name, (status := file.stat()).st_size, status.st_mtime_ns) for file in files if file.is_file()
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest() if facts else None


def fingerprint(voxels: Voxels) -> str:
    """A digest of the middle slice, by which a scan is quickly recognised again."""
    depth, height, width = voxels.shape
    middle = voxels.read(Box((depth // 2, 0, 0), (depth // 2 + 1, height, width)))
    return hashlib.sha256(repr(voxels.shape).encode() + middle.tobytes()).hexdigest()


@dataclass(frozen=True)
class ArraySource:
    array: Any

    @property
    def shape(self) -> Shape:
        depth, height, width = self.array.shape
        return (depth, height, width)

    def read(self, box: Box) -> Array:
        return np.asarray(self.array[box.slices])


@dataclass(frozen=True)
class RawSource:
    """Uncompressed slices, `slice_bytes` apart. Only a little of the file is mapped at any time."""

    path: Path
    shape: Shape
    dtype: np.dtype[Any]
    offset: int = 0
    slice_bytes: int | None = None

    @property
    def strides(self) -> Shape:
        row = self.shape[2] * self.dtype.itemsize
        return (self.slice_bytes or self.shape[1] * row, row, self.dtype.itemsize)

    def checked(self) -> "RawSource":
        needed = self.offset + (self.shape[0] - 1) * self.strides[0] + self.shape[1] * self.strides[1]
        if (size := self.path.stat().st_size) < needed:
            raise InputError(
                f"{self.path} is truncated: it has {size:,} bytes and needs {needed:,}. "
                "Copy or export it again."
            )
        return self

    def read(self, box: Box) -> Array:
        """A box of modest size is a read-only view of the file, which stays mapped while the view lives."""
        shape = box.shape
        strides = self.strides
        step = max(1, _MAPPED_BYTES // (shape[1] * strides[1] + 65_536))
        corner = self.offset + sum(map(mul, box.start, strides))
        aligned = self.dtype.isnative and not (corner | strides[0]) % self.dtype.itemsize
        if 0 < shape[0] <= step and aligned and os.name == "posix":  # Windows cannot delete a mapped file
            return self._mapped(corner, shape)
        out = np.empty(shape, self.dtype.newbyteorder("="))
        for z in range(0, shape[0], step):
            part = out[z : z + step]
            part[...] = self._mapped(corner + z * strides[0], part.shape)
        return out

    def _mapped(self, first: int, shape: tuple[int, ...]) -> Array:
        strides = self.strides
        skip = first % mmap.ALLOCATIONGRANULARITY
        length = skip + sum(map(mul, shape, strides)) - strides[0] - strides[1]
        file = os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            mapped = mmap.mmap(file, length, access=mmap.ACCESS_READ, offset=first - skip)
        finally:
            os.close(file)
        return np.ndarray(shape, self.dtype, mapped, skip, strides)


@dataclass(frozen=True)
class ConvertedSource:
    """Stored numbers that stand for other grey values, as by a slope and an intercept."""

    stored: Voxels
    convert: Callable[[Array], Array]

    @property
    def shape(self) -> Shape:
        return self.stored.shape

    def read(self, box: Box) -> Array:
        return self.convert(self.stored.read(box))


@dataclass(frozen=True)
class TurnedSource:
    """`order` holds the stored axes that are z, y and x."""

    stored: Voxels
    order: tuple[int, ...]

    @property
    def shape(self) -> Shape:
        depth, height, width = (self.stored.shape[axis] for axis in self.order)
        return (depth, height, width)

    def read(self, box: Box) -> Array:
        back = np.argsort(self.order)
        start, stop = (tuple(corner[axis] for axis in back) for corner in (box.start, box.stop))
        return np.ascontiguousarray(self.stored.read(Box(start, stop)).transpose(self.order))
