"""The first pass: a coarse copy of the scan, with its padding found and bridged."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from porelife._core import Array, Box, Engine, InputError, Shape, Voxels, read_extended, slabs, tiles
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import bin_cells, halve, native
from porelife.segment._morphology import dilate, erode
from porelife.segment._pieces import joined_to_frame

_MOST_CELLS = 40_000_000


@dataclass(frozen=True)
class Overview:
    """Means of cubes of `cell` voxels. `padding` is the share of each that is padding, if any is.

    Means leave the padding out, and a cell of nothing else takes that of the nearest real one.
    """

    cell: int
    means: Array
    padding: Array | None
    fill: float
    blank_share: float  # of cells that are exactly `fill`
    constant: Array  # the cells that have a patch without any noise
    grain: Array  # one reading of each cell's noise, of which only ratios count
    integer: bool
    digest: str

    @cached_property
    def otsu(self) -> float:
        return otsu(self.means)

    @cached_property
    def is_bright(self) -> Array:
        return self.means > self.otsu


@dataclass(frozen=True)
class UnpaddedScan:
    """A scan whose padding is replaced by the grey values beside it, so that it has no edge."""

    voxels: Voxels
    overview: Overview
    levels: Array | None = None  # the gain and the offset that level each slice, if there are seams

    @property
    def shape(self) -> Shape:
        return self.voxels.shape

    def read(self, box: Box) -> Array:
        grey = self.voxels.read(box)
        padded = self._padded(grey, box)
        if self.levels is not None:
            gains, offsets = self.levels[box.slices[0]].T[..., None, None]
            grey = (gains * grey + offsets).astype(np.float32)
        if padded is None:
            return grey
        return np.where(padded, cells_at(self.overview.means, self.overview.cell, box), grey).astype(
            np.float32
        )

    def padded(self, box: Box) -> Array | None:
        """Which voxels of `box` are padding, or None if none is."""
        return None if self.overview.padding is None else self._padded(self.voxels.read(box), box)

    def _padded(self, grey: Array, box: Box) -> Array | None:
        padding = self.overview.padding
        cell = self.overview.cell
        if padding is None or not padding[box.coarsened(cell).slices].any():
            return None
        return np.asarray(
            (np.isnan(grey) if np.isnan(self.overview.fill) else grey == self.overview.fill)
            & (cells_at(padding, cell, box) > 0)
        )


def cells_at(coarse: Array, factor: int, box: Box) -> Array:
    """The value of the coarse cell that holds each sample of `box`, in a grid `factor` times as fine."""
    spans = [
        np.clip(np.arange(a, b) // factor, 0, size - 1)
        for a, b, size in zip(box.start, box.stop, coarse.shape, strict=True)
    ]
    values = coarse[tuple(slice(span[0], span[-1] + 1) for span in spans)]
    for axis in (2, 1, 0):
        values = values.take(spans[axis] - spans[axis][0], axis)
    return values


def cell_indices(shape: tuple[int, ...], cell: int, positions: Array) -> tuple[Array, ...]:
    """The cell that holds each position, given in voxels."""
    return tuple(
        ((along + 0.5) / cell).clip(0, size - 1).astype(np.intp)
        for along, size in zip(positions.T, shape, strict=True)
    )


def cells_of(coarse: Array, cell: int, positions: Array) -> Array:
    values: Array = coarse[cell_indices(coarse.shape, cell, positions)]
    return values


def otsu(values: Array) -> float:
    """Otsu's threshold, taken mid-way where empty bins leave it open, and deaf to a few extreme values."""
    sample = values.reshape(-1)[:: max(1, values.size // 500_000) | 1]
    low, high = np.percentile(sample, tuned.OTSU_RANGE_PERCENTILES)
    if high - low <= 1e-4 * max(abs(low), abs(high)):
        return float(low)
    counts, edges = np.histogram(np.clip(sample, low, high), 256, (low, high))
    share = np.cumsum(counts) / len(sample)
    moment = np.cumsum(counts * np.arange(256)) / len(sample)
    between = (moment[-1] * share[:-1] - moment[:-1]) ** 2 / (share[:-1] * (1 - share[:-1]))
    return float(edges[1:-1][between >= between.max() * (1 - 1e-9)].mean())


def read_overview(voxels: Voxels, engine: Engine, *, inverted: bool = False) -> Overview:
    """Padding is the darkest value at a corner or, in a scan that has been `inverted`, the brightest."""
    cell = 4
    while np.prod(np.array(voxels.shape, float) / cell) > _MOST_CELLS:
        cell *= 2
    corners = [
        tuple(np.multiply(corner, np.subtract(voxels.shape, 1)).tolist()) for corner in np.ndindex(2, 2, 2)
    ]
    fill = float(
        (np.max if inverted else np.min)(
            [voxels.read(Box(at, tuple(i + 1 for i in at))).item() for at in corners]
        )
    )
    shape = Box.whole(voxels.shape).coarsened(cell).shape
    means, filled = np.empty(shape, np.float32), np.zeros(shape, np.uint16)
    constant, grain = np.zeros(shape, bool), np.empty(shape, np.float32)
    boxes = tiles(shape, [max(1, size // cell) for size in engine.block_shape])
    binned = engine.map("Reading", _bin_block, (voxels, cell, fill), boxes)
    darkest, brightest, n_blank = np.inf, -np.inf, 0
    for box, block in zip(boxes, binned, strict=True):
        means[box.slices], grain[box.slices] = block.means, block.grain
        darkest, brightest = np.minimum(darkest, block.darkest), np.maximum(brightest, block.brightest)
        n_blank += block.n_blank
        if block.filled is not None:
            filled[box.slices] = block.filled
        if block.constant is not None:
            constant[box.slices] = block.constant
    gaps = _nan_padding(filled >= cell**2) if np.isnan(fill) else None
    if gaps is not None or not np.isfinite([darkest, brightest]).all():
        _refuse_gaps(np.isfinite(means) & (True if gaps is None else (filled == 0) | gaps), cell)
    if gaps is not None and (filled == cell**3).all():
        raise InputError("it is blank: every voxel is NaN. Check the export from the scanner.")
    digest = hashlib.sha256(repr(voxels.shape).encode())
    digest.update(means.data)
    padding = None
    if (zone := _padding(means, filled >= cell**2, fill) if gaps is None else gaps) is not None:
        padding = (filled * zone / np.float32(cell**3)).astype(np.float16)
        _replace_padding(means, padding, float(np.nan_to_num(fill)))
        darkest, brightest = means.min(), means.max()
    integer = (
        voxels.read(Box.whole((1, 1, 1))).dtype.kind in "iu"
        and brightest - darkest > tuned.INTEGER_SCAN_RANGE_GREYS
    )
    return Overview(
        cell, means, padding, fill, n_blank / means.size, constant, grain, bool(integer), digest.hexdigest()
    )


def _refuse_gaps(is_whole: Array, cell: int) -> None:
    if not is_whole.all():
        z = int(np.argmin(is_whole.all(axis=(1, 2)))) * cell
        raise InputError(
            "it holds NaN or infinite values that are not padding at its border, "
            f"first within slices {z} to {z + cell - 1}. "
            "Replace them with the grey value of air, or export the scan as 16-bit integers."
        )


class _Binned(NamedTuple):
    """Arrays of zeros are None, which saves sending and copying them."""

    means: Array
    filled: Array | None
    constant: Array | None
    grain: Array
    darkest: float
    brightest: float
    n_blank: int


def _bin_block(shared: tuple[Voxels, int, float], box: Box) -> _Binned:
    voxels, cell, fill = shared
    constant, grain = np.empty(box.shape, bool), np.empty(box.shape, np.float32)
    means, filled = np.empty(box.shape, np.float32), np.empty(box.shape, np.uint16)
    for slab in slabs(box, cell**3):
        place = slab.within(box).slices[0]
        grey = native(read_extended(voxels, slab.scaled(cell)))
        bin_cells(grey, cell, fill, means[place], filled[place], constant[place], grain[place])
    return _Binned(
        means,
        filled if filled.any() else None,
        constant if constant.any() else None,
        grain,
        means.min(),
        means.max(),
        int(np.count_nonzero(means == fill)),
    )


def _nan_padding(filled: Array) -> Array:
    """The cells of NaN that are joined to the frame, and those beside them."""
    return dilate(joined_to_frame(filled), 1)


def _padding(means: Array, filled: Array, fill: float) -> Array | None:
    """Cells of constant fill that lie beside real air, with a jump between the two.

    Fill that only ever meets metal is air that was clipped or masked, and its edge is a surface.
    """
    if not filled.any():
        return None
    padding = dilate(filled, 1)
    if padding.all():
        return None
    real = means[~padding]
    threshold = otsu(real)
    if real.max() <= threshold or real.min() > threshold:
        return None
    air = ~padding & (means <= threshold)
    beside = dilate(padding, 1) & ~padding
    open_air = beside & air & erode(air | padding, 1)
    if open_air.sum() < tuned.PADDING_BESIDE_AIR_SHARE * beside.sum() or not open_air.any():
        return None
    air_level = float(np.median(means[open_air]))
    contrast = float(np.median(real[real > threshold])) - air_level
    return padding if abs(air_level - fill) > tuned.PADDING_JUMP_SHARE * contrast else None


def _replace_padding(means: Array, padding: Array, fill: float) -> None:
    empty = padding > tuned.PADDED_CELL_SHARE
    partly = (padding > 0) & ~empty
    share = padding[partly].astype(np.float32)
    means[partly] = (means[partly] - share * fill) / (1 - share)
    if empty.any():
        nearest = scipy.ndimage.distance_transform_cdt(
            empty, "taxicab", return_distances=False, return_indices=True
        )
        means[empty] = means[tuple(index[empty] for index in nearest)]


def read_halved(scan: UnpaddedScan, box: Box) -> Array:
    """The smoothed half-resolution image in `box`, which counts cells of two voxels."""
    out = np.empty(box.shape, np.float32)
    for slab in slabs(box, 8):
        wanted = slab.scaled(2).grown(1)
        real = wanted.clipped(Box.whole(scan.shape))
        z, y, x = wanted.within(real).start
        halve(native(scan.read(real)), z, y, x, out[slab.within(box).slices[0]])
    return out
