"""Scans that are stored in pieces, such as slices, strips or chunks, which are decoded as they are needed."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, Box, FileError, InputError, Shape, Voxels
from porelife.io.volumes._cache import BUDGET_BYTES, PieceCache
from porelife.io.volumes._sources import RawSource

# Small pieces are decoded together, since each costs some Python in every read.
_PIECE_BYTES = 3 << 20
_BYTES_OF_ONE_SLICE = 256 << 10
_SLICES_OF_A_LAYER = 176
_BLOCK_STEP = 32  # a multiple of any cell that blocks are binned into


@dataclass(frozen=True)
class DecodedSource:
    """`decode` gives any box of whole `grain`s, the least that the format can decode by itself."""

    shape: Shape
    dtype: np.dtype[Any]
    grain: Shape
    decode: Callable[[Box], Array]
    cache: PieceCache = field(default_factory=PieceCache, compare=False)

    @cached_property
    def piece_shape(self) -> Shape:
        """Grains are joined along x, then y, then z."""
        piece = list(map(min, self.grain, self.shape))
        for axis in (2, 1, 0):
            times = _PIECE_BYTES // (math.prod(piece) * self.dtype.itemsize)
            if axis:
                times = min(
                    times, math.ceil(_BYTES_OF_ONE_SLICE / (piece[1] * piece[2] * self.dtype.itemsize))
                )
            piece[axis] = min(piece[axis] * max(1, times), self.shape[axis])
        return (piece[0], piece[1], piece[2])

    @property
    def has_wide_pieces(self) -> bool:
        """Whether only whole slices decode, and the cache holds too few of them for one layer of crops."""
        slice_bytes = self.shape[1] * self.shape[2] * self.dtype.itemsize
        is_whole = self.grain[1] >= self.shape[1] and self.grain[2] >= self.shape[2]
        return is_whole and min(self.shape[0], _SLICES_OF_A_LAYER) * slice_bytes > BUDGET_BYTES

    def read(self, box: Box) -> Array:
        out = np.empty(box.shape, self.dtype.newbyteorder("="))
        if out.size:
            spans = [
                [(at, min(at + step, size)) for at in range(start - start % step, stop, step)]
                for start, stop, step, size in zip(
                    box.start, box.stop, self.piece_shape, self.shape, strict=True
                )
            ]
            pieces = [Box(*zip(*span, strict=True)) for span in itertools.product(*spans)]
            try:
                self.cache.fill(box, out, pieces, self.decode)
            except InputError as error:
                raise FileError(str(error)) from None
        return out


def block_shape_for(voxels: Voxels, usual: Shape) -> Shape:
    """Blocks side by side decode the same rows, so a scan too large to keep gets wider, flatter ones."""
    if isinstance(voxels, RawSource) and voxels.shape[2] > usual[2]:
        # They also map the same rows, since the system maps the pages around each one that is read.
        return (usual[0], usual[1] // 2, 2 * usual[2])
    if not isinstance(voxels, DecodedSource):
        return usual
    width = -(-voxels.piece_shape[2] // _BLOCK_STEP) * _BLOCK_STEP
    if width <= usual[2] or math.prod(voxels.shape) * voxels.dtype.itemsize <= BUDGET_BYTES:
        return usual
    depth = usual[0] // 2
    height = math.prod(usual) // (depth * width * _BLOCK_STEP) * _BLOCK_STEP
    return (depth, max(height, usual[1] // 4), width)
