"""The grey values of one TIFF page: only the rows, strips or tiles that are needed, or else all of it."""

import math
from io import BufferedReader
from pathlib import Path

import numpy as np
import tifffile

from porelife._core import Array, Box, InputError, Shape
from porelife.io._limits import check_shape
from porelife.io.volumes._bookmarks import INPUT_BYTES, WIDE_SLICE_BYTES, Bookmarks, DeflatedRows, band_rows
from porelife.io.volumes._tiff_directory import Directory
from porelife.io.volumes._tiff_errors import opened_tiff

_DEFLATE = (8, 32946)
_DIFFERENCES = 2  # the predictor
_MOST_CODINGS = 64
_CODINGS: dict[tuple[object, ...], "Coding"] = {}


class Coding:
    """How to decode all pages that are stored like `page`. Boxes count from a page's own corner."""

    def __init__(self, page: tifffile.TiffPage) -> None:
        self.page = page
        self.shape: Shape = (page.imagedepth, page.imagelength, page.imagewidth)
        self._stored = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
        self._is_plain = page.dtype is not None and is_plain(page) and page.jpegheader is None
        self._segment: Shape = (
            (page.tiledepth, page.tilelength, page.tilewidth)
            if page.is_tiled
            else (1, page.rowsperstrip or page.imagelength, page.imagewidth)
        )
        self._grid = [-(-size // step) for size, step in zip(self.shape, self._segment, strict=True)]
        self._row_bytes = page.imagewidth * self._stored.itemsize
        has_rows = (
            page.fillorder == 1 and page.bitspersample == 8 * self._stored.itemsize and not page.is_tiled
        )
        self._is_bare = has_rows and page.compression == page.predictor == 1
        self._is_wide_stream = (
            has_rows
            and page.compression in _DEFLATE
            and (page.predictor == 1 or (page.predictor == _DIFFERENCES and self._stored.kind in "iu"))
            and math.prod(self._grid) == 1
            and page.imagelength * self._row_bytes > WIDE_SLICE_BYTES
        )
        self._decode = page.decode  # made while the file is open

    @property
    def grain(self) -> Shape:
        """The least that can be read by itself."""
        if not self._is_plain:
            return self.shape
        if self._is_wide_stream:
            return (1, band_rows(self._row_bytes), self.shape[2])
        return (1, 1, self.shape[2]) if self._is_bare and self._grid[1] == 1 else self._segment

    def reads(self, directory: Directory) -> bool:
        """If not, `page_pixels` reads the page whole, or says what is wrong with it."""
        is_listed = len(directory.offsets) == len(directory.counts) == math.prod(self._grid)
        return self._is_plain and is_listed and bool(directory.counts.all() and directory.offsets.all())

    def is_raw(self, directory: Directory) -> bool:
        """Whether the values lie in the file as in an array."""
        if not (self._is_bare and self.reads(directory)):
            return False
        offsets, counts = directory.offsets, directory.counts
        return bool(
            counts.sum() >= self.shape[0] * self.shape[1] * self._row_bytes
            and (len(offsets) == 1 or (np.diff(offsets) == self._segment[1] * self._row_bytes).all())
        )

    def read(
        self, file: BufferedReader, directory: Directory, box: Box, out: Array, bookmarks: Bookmarks
    ) -> None:
        if self._is_wide_stream:
            out[0] = self._inflated_rows(file, directory, box, bookmarks)[:, box.slices[2]]
        elif self.shape[0] == 1 and box.shape[2] == self.shape[2] and self.is_raw(directory):
            file.seek(int(directory.offsets[0]) + box.start[1] * self._row_bytes)
            if file.readinto(out.data) < out.nbytes:
                raise EOFError("its data end early")
            if not self._stored.isnative:
                out.byteswap(inplace=True)
        else:
            self._read_segments(file, directory, box, out)

    def _inflated_rows(
        self, file: BufferedReader, directory: Directory, box: Box, bookmarks: Bookmarks
    ) -> Array:
        start = int(directory.offsets[0])
        end = start + int(directory.counts[0])

        def feed(place: int) -> tuple[bytes, int]:
            file.seek(place)
            data = file.read(min(INPUT_BYTES, end - place))
            return data, place + len(data)

        stream = DeflatedRows((file.name, start), (self.shape[1], self._row_bytes), start, feed)
        rows = bookmarks.read(stream, self.grain[1], box.start[1], box.stop[1]).view(self._stored)
        return rows.cumsum(1, rows.dtype.newbyteorder("=")) if self.page.predictor == _DIFFERENCES else rows

    def _read_segments(self, file: BufferedReader, directory: Directory, box: Box, out: Array) -> None:
        first = [at // step for at, step in zip(box.start, self._segment, strict=True)]
        stop = [-(-at // step) for at, step in zip(box.stop, self._segment, strict=True)]
        for z, y, x in Box(tuple(first), tuple(stop)).indices():
            index = (z * self._grid[1] + y) * self._grid[2] + x
            file.seek(int(directory.offsets[index]))
            if len(data := file.read(int(directory.counts[index]))) < directory.counts[index]:
                raise EOFError("its data end early")
            values, place, _ = self._decode(data, index, jpegtables=self.page.jpegtables, _fullsize=False)
            assert values is not None
            corner = place[1:4]
            segment = Box(corner, tuple(at + step for at, step in zip(corner, self._segment, strict=True)))
            part = segment.clipped(box)
            if (found := values[..., 0][part.within(segment).slices]).shape != part.shape:
                raise EOFError("a strip or tile ends early")
            out[part.within(box).slices] = found


def coding_of(path: Path, directory: Directory) -> Coding:
    """tifffile reads only the first page of each kind."""
    if not (coding := _CODINGS.get(directory.coding)):
        with opened_tiff(path) as tiff:
            tiff.filehandle.seek(directory.place)
            page = tifffile.TiffPage(tiff, 0)
            check_shape(page.shape, path)
            coding = Coding(page)
        if len(_CODINGS) >= _MOST_CODINGS:
            _CODINGS.clear()
        _CODINGS[directory.coding] = coding
    return coding


def _grey_palette(page: tifffile.TiffPage) -> Array | None:
    """A palette of greys holds the values. A coloured one only displays them, as ImageJ's tables do."""
    palette = page.colormap if page.photometric == tifffile.PHOTOMETRIC.PALETTE else None
    return (
        None
        if palette is None or (palette != palette[0]).any()
        else np.asarray(palette[0] >> 8 * (palette.max() > 255), np.uint8)
    )


def is_plain(page: tifffile.TiffPage) -> bool:
    return page.samplesperpixel == 1 and page.bitspersample >= 8 and _grey_palette(page) is None


def page_pixels(page: tifffile.TiffPage, path: Path) -> Array:
    check_shape(page.shape, path)
    if not all(page.databytecounts):
        raise InputError(
            f"{path}: a part of page {np.ravel(page.index)[0] + 1} was never written. Export it again."
        )
    pixels = page.asarray(maxworkers=1)
    palette = _grey_palette(page)
    if palette is not None:
        return palette.take(pixels, mode="clip")
    return grey_of(np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels, path)


def grey_of(pixels: Array, path: Path) -> Array:
    """One channel of an image whose red, green and blue are equal."""
    if pixels.ndim == 3:
        if pixels.shape[2] > 2 and (pixels[..., :3] != pixels[..., :1]).any():
            raise InputError(f"{path} is a colour image. Export the scan as grey values.")
        pixels = pixels[..., 0]
    return pixels.astype(np.uint8) if pixels.dtype == bool else pixels
