"""How much part there is, and where: the denominator of every porosity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array, Shape, Vector, centres, in_pieces
from porelife.segment import _thresholds as tuned
from porelife.segment._region import RegionOfInterest
from porelife.segment.background import cell_indices

_SAMPLES = 20_000
_SAMPLES_AT_ONCE = 1000
_EIGHTHS_IN_AIR_CELL = 8 * 2**3
_STRIDES = np.array([0.8191725134, 0.6710436067, 0.5497004779])  # a low-discrepancy sequence in 3D


@dataclass(frozen=True)
class PartExtent:
    """The part, pores included, in each cube of `cell` voxels."""

    eighths: Array  # of a voxel. Whole numbers take half the memory that shares would.
    cell: int
    shape: Shape
    voxel_um: Vector

    @classmethod
    def of(cls, eighths: Array, cell: int, air_cells: Array, shape: Shape, voxel_um: Vector) -> "PartExtent":
        eighths = eighths.copy()
        places = np.ravel_multi_index(cell_indices(eighths.shape, cell, centres(air_cells)), eighths.shape)
        places, n_air = np.unique(places, return_counts=True)
        eighths.flat[places] = np.maximum(eighths.flat[places] - _EIGHTHS_IN_AIR_CELL * n_air, 0)
        for axis, size in enumerate(shape):
            if size % 2:  # the last half-resolution cell is half outside the frame
                last = np.moveaxis(eighths, axis, 0)[-1]
                last[:] = np.rint(last * ((size % cell) / (size % cell + 1)))
        return cls(eighths, cell, shape, voxel_um)

    @classmethod
    def whole_frame(cls, shape: Shape, voxel_um: Vector) -> "PartExtent":
        cell = max(4, max(shape) // 64)
        z, y, x = (np.minimum(cell, size - np.arange(0, size, cell)).astype(np.float32) for size in shape)
        return cls(8 * z[:, None, None] * y[:, None] * x, cell, shape, voxel_um)

    @cached_property
    def _row_eighths(self) -> Array:
        is_whole = self.eighths.dtype == np.uint16  # whole numbers add up several times as fast
        return np.asarray(self.eighths.sum(axis=2, dtype=np.uint32 if is_whole else float), float)

    @property
    def volume_um3(self) -> float:
        return float(self._row_eighths.sum() / 8 * np.prod(self.voxel_um))

    @property
    def start_um(self) -> float:
        """Where along z the part begins, as judged from how full the first layer of cells is."""
        layers = self._row_eighths.sum(axis=1)
        full = np.median(layers[layers > 0])
        first = int(np.argmax(layers > tuned.FULL_LAYER_SHARE * full))
        return float(((first - layers[:first].sum() / full) * self.cell - 0.5) * self.voxel_um[0])

    def within(self, region: RegionOfInterest) -> "PartExtent":
        eighths = self.eighths.astype(np.float32)
        width_um = self.cell * float(np.mean(self.voxel_um))
        for z, layer in enumerate(eighths):
            y, x = np.nonzero(layer)
            margin = region.margin_um(self._place(np.column_stack([np.full(len(y), z), y, x]), 0.5))
            layer[y, x] *= np.clip(0.5 + margin / width_um, 0, 1)
        return PartExtent(eighths, self.cell, self.shape, self.voxel_um)

    def samples_um(self) -> Array:
        """Points that each stand for the same share of the part."""
        rows = self.eighths.reshape(-1, self.eighths.shape[2])
        totals = np.cumsum(self._row_eighths)
        if totals[-1] <= 0:
            return np.zeros((0, 3), np.float32)
        row = np.searchsorted(totals, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals[-1])
        shares = (np.arange(_SAMPLES) * 0.6180339887 + 0.3) % 1

        def along_x(some: slice) -> Array:
            along = np.cumsum(rows[row[some]], axis=1, dtype=np.float32)
            return np.asarray(np.argmax(along >= shares[some, None] * along[:, -1:], axis=1))

        x = np.concatenate(in_pieces(along_x, _SAMPLES, _SAMPLES_AT_ONCE))
        cells = np.column_stack([*np.divmod(row, self.eighths.shape[1]), x])
        return self._place(cells, np.arange(_SAMPLES)[:, None] * _STRIDES % 1).astype(np.float32)

    def _place(self, cells: Array, inside: Array | float) -> Array:
        widths = np.minimum(self.cell, np.array(self.shape) - cells * self.cell)
        positions_um: Array = (cells * self.cell + inside * widths - 0.5) * self.voxel_um
        return positions_um
