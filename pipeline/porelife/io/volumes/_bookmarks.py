"""Rows from within one long deflate stream, as a wide PNG slice is, without inflating all before them."""

import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Array

# A layer of narrower slices fits the cache, and those are sooner decoded whole.
WIDE_SLICE_BYTES = 2 << 20
INPUT_BYTES = 16 << 10
_BAND_BYTES = 512 << 10
_BOOKMARK_BYTES = 56 << 10  # the inflater's window and tables, its unused input, and one row
# Work in order goes on where it stopped. Work that jumps about needs a few places in every slice.
_MOST_RECENT = 512
_MOST_SPREAD = 1536
_SPREAD_BANDS = 4


def band_rows(row_bytes: int) -> int:
    return max(1, _BAND_BYTES // row_bytes)


@dataclass(frozen=True)
class DeflatedRows:
    """`feed(place)` gives the next input and the place after it, from `start` on.

    `restore(rows, above)` turns rows of bytes into pixels in place, given the last row that it restored.
    """

    name: Hashable
    shape: tuple[int, int]  # rows, and the bytes of each
    start: Any
    feed: Callable[[Any], tuple[bytes, Any]]
    restore: Callable[[Array, Array], None] | None = None


@dataclass
class _Inflation:
    inflater: Any
    place: Any
    above: Array

    def copy(self) -> "_Inflation":
        return _Inflation(self.inflater.copy(), self.place, self.above)

    def next_rows(self, stream: DeflatedRows, count: int) -> Array:
        data = bytearray()
        while lacking := count * stream.shape[1] - len(data):
            if self.inflater.eof:
                raise EOFError("its data end early")
            data += self._inflate(stream, lacking)
        rows = np.frombuffer(data, np.uint8).reshape(count, -1)
        if stream.restore:
            stream.restore(rows, self.above)
            self.above = rows[-1].copy()
        return rows

    def finish(self, stream: DeflatedRows) -> None:
        """The checksum of all rows comes last."""
        while not self.inflater.eof:
            self._inflate(stream, _BAND_BYTES)

    def _inflate(self, stream: DeflatedRows, most: int) -> bytes:
        if not (packed := self.inflater.unconsumed_tail):
            packed, self.place = stream.feed(self.place)
        data: bytes = self.inflater.decompress(packed, most)
        if not (packed or data):
            raise EOFError("its data end early")
        return data


class Bookmarks:
    """The states of the inflater at the tops of bands that it has passed, in the slices of one scan."""

    def __init__(self) -> None:
        self._recent: OrderedDict[Hashable, _Inflation] = OrderedDict()
        self._spread: OrderedDict[Hashable, _Inflation] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return (len(self._recent) + len(self._spread)) * _BOOKMARK_BYTES

    def clear(self) -> None:
        with self._lock:
            self._recent.clear()
            self._spread.clear()

    def read(self, stream: DeflatedRows, step: int, first: int, stop: int) -> Array:
        """The rows from `first` up to `stop`, as bytes. Bands have `step` rows."""
        height, row_bytes = stream.shape
        band, inflation = self._nearest(stream, first // step)
        out = np.empty((stop - first, row_bytes), np.uint8)
        for top in range(band * step, stop, step):
            rows = inflation.next_rows(stream, min(step, height - top))
            if top + step > first:
                wanted = rows[max(0, first - top) : stop - top]
                out[max(0, top - first) :][: len(wanted)] = wanted
            if top + step >= height:
                inflation.finish(stream)
            elif top + step >= first or not (top // step + 1) % _SPREAD_BANDS:
                self._put(stream, top // step + 1, inflation.copy())
        return out

    def _nearest(self, stream: DeflatedRows, wanted: int) -> tuple[int, _Inflation]:
        with self._lock:
            for band in range(wanted, 0, -1):
                if found := self._recent.get((stream.name, band)) or self._spread.get((stream.name, band)):
                    return band, found.copy()
        return 0, _Inflation(zlib.decompressobj(), stream.start, np.zeros(stream.shape[1], np.uint8))

    def _put(self, stream: DeflatedRows, band: int, inflation: _Inflation) -> None:
        kept, most = (self._recent, _MOST_RECENT) if band % _SPREAD_BANDS else (self._spread, _MOST_SPREAD)
        with self._lock:
            kept[stream.name, band] = inflation
            kept.move_to_end((stream.name, band))
            if len(kept) > most:
                kept.popitem(last=False)
