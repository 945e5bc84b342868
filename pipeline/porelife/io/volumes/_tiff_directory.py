"""Where the pixels of a TIFF page lie. tifffile takes ten times as long, which tells in a thousand slices."""

import os
import struct
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from porelife._core import Array

_OFFSETS = (273, 324)  # of strips, and of tiles
_COUNTS = (279, 325)
# The kind of page, its size and type, how it is cut up, and its compression, predictor and palette.
_CODING = (254, 255, 256, 257, 258, 259, 262, 266, 277, 278, 284, 317, 320, 322, 323, 338, 339, 347, 530)
_DEPTHS = (32997, 32998)
_WANTED = frozenset((*_OFFSETS, *_COUNTS, *_CODING, *_DEPTHS))
_TYPE_BYTES = {1: 1, 3: 2, 4: 4, 6: 1, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8, 18: 8}


@dataclass(frozen=True)
class Directory:
    """Pages with an equal `coding` are decoded alike. Their segments are strips or tiles."""

    place: int
    coding: tuple[object, ...]
    offsets: Array
    counts: Array
    following: int  # the place of the next page, or 0


class Directories:
    """Those of one open file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.file_bytes = os.fstat(file.fileno()).st_size
        start = self._bytes(0, 16)
        if start[:2] not in (b"II", b"MM"):
            raise ValueError("not a TIFF file")
        self._order = "<" if start[:2] == b"II" else ">"
        is_big = 43 in start[2:4]
        self._count = struct.Struct(self._order + ("Q" if is_big else "H"))
        self._place = struct.Struct(self._order + ("Q" if is_big else "I"))
        self._entry = struct.Struct(self._order + ("HHQ8s" if is_big else "HHI4s"))
        self.first: int = self._place.unpack_from(start, self._place.size)[0]

    def at(self, place: int) -> Directory:
        (count,) = self._count.unpack(self._bytes(place, self._count.size))
        table = self._bytes(place + self._count.size, count * self._entry.size + self._place.size)
        coding: list[object] = [self._order]
        offsets = counts = np.zeros(0, np.int64)
        for tag, kind, length, value in self._entry.iter_unpack(table[: -self._place.size]):
            if tag not in _WANTED:
                continue
            width = _TYPE_BYTES.get(kind, 1)
            size = length * width
            data = value[:size] if size <= len(value) else self._bytes(self._place.unpack(value)[0], size)
            if tag in _OFFSETS:
                offsets = np.frombuffer(data, f"{self._order}u{width}").astype(np.int64)
            elif tag in _COUNTS:
                counts = np.frombuffer(data, f"{self._order}u{width}").astype(np.int64)
            else:
                coding += (tag, kind, data)
        (following,) = self._place.unpack(table[-self._place.size :])
        return Directory(place, tuple(coding), offsets, counts, following)

    def _bytes(self, start: int, count: int) -> bytes:
        if start + count > self.file_bytes:
            raise EOFError("it ends within a header")
        self._file.seek(start)
        return self._file.read(count)
