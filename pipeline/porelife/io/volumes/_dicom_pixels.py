"""Uncompressed DICOM pixels, read in place with the values that GDCM gives."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Shape, Voxels
from porelife.io.volumes._sources import ConvertedSource, RawSource

_PIXEL_DATA = b"\xe0\x7f\x10\x00"


@dataclass(frozen=True)
class PixelFormat:
    """`dtype` is the type that GDCM chooses for the rescaled values."""

    bits_allocated: int
    bits_stored: int
    high_bit: int
    is_signed: bool
    slope: float
    intercept: float
    dtype: np.dtype[Any]

    @property
    def stored_type(self) -> np.dtype[Any]:
        return np.dtype(f"<{'i' if self.is_signed else 'u'}{2 if self.bits_allocated > 8 else 1}")

    def in_place(self, path: Path, shape: Shape) -> Voxels | None:
        """None unless the file ends with plain little-endian pixels, as nearly all uncompressed ones do."""
        if self.bits_allocated not in (8, 16) or not 1 < self.bits_stored <= self.bits_allocated:
            return None
        if self.high_bit != self.bits_stored - 1 or not self.slope:
            return None
        stored = self.stored_type
        length = shape[0] * shape[1] * shape[2] * stored.itemsize
        length += length % 2
        if (offset := path.stat().st_size - length) < 12 or length >= 1 << 32:
            return None
        with path.open("rb") as file:
            file.seek(offset - 12)
            before = file.read(12)
        is_element = _PIXEL_DATA in (before[:4], before[4:8]) and before[8:] == struct.pack("<I", length)
        return ConvertedSource(RawSource(path, shape, stored, offset), self._values) if is_element else None

    def _values(self, stored: Array) -> Array:
        if unused := self.bits_allocated - self.bits_stored:
            stored = (stored << unused) >> unused
        if (self.slope, self.intercept) != (1, 0):
            stored = stored * self.slope + self.intercept
        return stored.astype(self.dtype, copy=False)
