"""The decoded pieces that are kept in memory, within one budget for all scans of this process."""

import mmap
import threading
import uuid
import weakref
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from porelife._core import Array, Box
from porelife.io.volumes._bookmarks import Bookmarks

BUDGET_BYTES = 352 << 20  # enough for 1100 slices of 400 × 400 at 16 bit
# A piece over this size is kept in bands of rows, so that the cache can be deep where it cannot be wide.
_LARGE_PIECE_BYTES = 4 << 20
_BAND_ROWS = 64
# A piece that no read has come back to within this many slices is not in the layer being worked on.
_LAYER_SLICES = 400
# Work goes down the rows, so a row above the last read is less likely to be wanted than one below.
_ROWS_ABOVE_WEIGHT = 3

_LOCK = threading.RLock()
_CACHES: "weakref.WeakValueDictionary[str, PieceCache]" = weakref.WeakValueDictionary()
_CLOCK = {"slices": 0}
_SPARE: deque[mmap.mmap] = deque(maxlen=4)  # used memory is quicker to fill than new


@dataclass
class _Kept:
    """What is left of one piece, and when and from which row it was last read."""

    bands: dict[Box, Array]
    read_at: int
    row: int


@dataclass
class _Decoding:
    """A piece that one thread is decoding, for itself and for the reads that have asked since."""

    reads: list[tuple[Box, Array]]
    done: Future[None] = field(default_factory=Future)


class PieceCache:
    """The pieces of one scan. Its copies in one process share them, and they go with the last copy."""

    def __init__(self, name: str | None = None) -> None:
        self._name = name or uuid.uuid4().hex
        self._kept: dict[Box, _Kept] = {}
        self._decoding: dict[Box, _Decoding] = {}
        self._bytes = 0
        self.bookmarks = Bookmarks()
        with _LOCK:
            _CACHES[self._name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _cache_named, (self._name,)

    def fill(self, box: Box, out: Array, pieces: list[Box], decode: Callable[[Box], Array]) -> None:
        """Copy `box` into `out`. A piece that another thread is decoding is left to that thread."""
        others = []
        with _LOCK:
            _CLOCK["slices"] += len(out)
        for piece in pieces:
            own = None
            with _LOCK:
                bands = self._bands_for(box, piece)
                if not bands and piece in self._decoding:
                    self._decoding[piece].reads.append((box, out))
                    others.append(self._decoding[piece].done)
                elif not bands:
                    own = self._decoding[piece] = _Decoding([(box, out)])
            for band, values in bands:
                _copy(values, band, out, box)
            if own:
                self._decode(piece, own, decode)
        for done in others:
            done.result()

    def _bands_for(self, box: Box, piece: Box) -> list[tuple[Box, Array]]:
        """None at all if one is missing."""
        if not (kept := self._kept.get(piece)):
            return []
        kept.read_at = _CLOCK["slices"]
        kept.row = first = max(box.start[1], piece.start[1])
        stop = min(box.stop[1], piece.stop[1])
        bands = [each for each in kept.bands.items() if each[0].start[1] < stop and each[0].stop[1] > first]
        rows = sum(min(band.stop[1], stop) - max(band.start[1], first) for band, _ in bands)
        return bands if rows == stop - first else []

    def _decode(self, piece: Box, decoding: _Decoding, decode: Callable[[Box], Array]) -> None:
        try:
            try:
                values = decode(piece)
                self._keep(piece, values, max(decoding.reads[0][0].start[1], piece.start[1]))
            finally:
                with _LOCK:
                    del self._decoding[piece]
            for box, out in decoding.reads:
                _copy(values, piece, out, box)
        except BaseException as error:
            decoding.done.set_exception(error)
            raise
        decoding.done.set_result(None)

    def _keep(self, piece: Box, values: Array, row: int) -> None:
        step = _BAND_ROWS if values.nbytes > _LARGE_PIECE_BYTES else piece.shape[1]
        boxes = (_rows_of(piece, top, top + step) for top in range(piece.start[1], piece.stop[1], step))
        bands = {band: _mapped_copy(values[band.within(piece).slices]) for band in boxes}
        with _LOCK:
            if earlier := self._kept.get(piece):
                self._bytes -= sum(band.nbytes for band in earlier.bands.values())
            self._kept[piece] = _Kept(bands, _CLOCK["slices"], row)
            self._bytes += values.nbytes
            self._make_room()

    def _make_room(self) -> None:
        caches = list(_CACHES.values())
        for cache in caches:
            if cache is not self:
                cache.bookmarks.clear()
        if (excess := sum(cache._bytes for cache in caches) + self.bookmarks.nbytes - BUDGET_BYTES) <= 0:
            return
        excess += BUDGET_BYTES // 32  # so that the bands are seldom sorted
        held = [
            (_idleness(kept, band), cache, piece, band)
            for cache in caches
            for piece, kept in cache._kept.items()
            for band in kept.bands
        ]
        for _, cache, piece, band in sorted(held, key=lambda each: each[0], reverse=True):
            size = cache._kept[piece].bands.pop(band).nbytes
            cache._bytes -= size
            if not cache._kept[piece].bands:
                del cache._kept[piece]
            if (excess := excess - size) <= 0:
                break


def _cache_named(name: str) -> PieceCache:
    with _LOCK:
        return _CACHES.get(name) or PieceCache(name)


def _mapped_copy(values: Array) -> Array:
    """Memory from malloc would stay with the thread that took it, which nearly doubles the cache's cost."""
    try:
        memory = _SPARE.pop()
    except IndexError:
        memory = None
    if memory is None or len(memory) != values.nbytes:
        memory = mmap.mmap(-1, values.nbytes, access=mmap.ACCESS_COPY)
    copy: Array = np.ndarray(values.shape, values.dtype, memory)
    copy[...] = values
    weakref.finalize(copy, _SPARE.append, memory).atexit = False
    return copy


def _idleness(kept: _Kept, band: Box) -> tuple[int, int, int]:
    """Other layers go first, and then the rows far from the work.

    By age alone, a layer that is larger than the cache would lose each slice just before it is read again.
    """
    age = _CLOCK["slices"] - kept.read_at
    rows = max(0, band.start[1] - kept.row, _ROWS_ABOVE_WEIGHT * (kept.row - band.stop[1]))
    return (age if age > _LAYER_SLICES else 0, rows, age)


def _rows_of(piece: Box, first: int, stop: int) -> Box:
    return Box((piece.start[0], first, piece.start[2]), (piece.stop[0], stop, piece.stop[2])).clipped(piece)


def _copy(values: Array, place: Box, out: Array, box: Box) -> None:
    both = place.clipped(box)
    out[both.within(box).slices] = values[both.within(place).slices]
