"""EXIF orientation. LabelMe and most viewers apply it, and ImageJ shows the pixels as they are stored."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array

ORIENTATION_TAG = 274


@dataclass(frozen=True)
class Orientation:
    code: int = 1

    @property
    def is_plain(self) -> bool:
        return self.code not in range(2, 9)

    @property
    def swaps_axes(self) -> bool:
        return self.code in (5, 6, 7, 8)

    @property
    def _flips(self) -> tuple[bool, bool]:
        """Of x and y, after any swap."""
        return self.code in (2, 3, 6, 7), self.code in (3, 4, 7, 8)

    def upright(self, pixels: Array) -> Array:
        flip_x, flip_y = self._flips
        pixels = pixels.swapaxes(0, 1) if self.swaps_axes else pixels
        return np.ascontiguousarray(pixels[:: -1 if flip_y else 1, :: -1 if flip_x else 1])

    def upright_points(self, points: Array, shape: tuple[int, int]) -> Array:
        """Points are (x, y). `shape` is that of the upright image."""
        return self._flipped(points[:, ::-1] if self.swaps_axes else points, shape)

    def stored_points(self, points: Array, shape: tuple[int, int]) -> Array:
        return self._flipped(points, shape)[:, :: -1 if self.swaps_axes else 1]

    def _flipped(self, points: Array, shape: tuple[int, int]) -> Array:
        return np.where(self._flips, np.array(shape[::-1]) - 1 - points, points)
