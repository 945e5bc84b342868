"""PNG, BMP and JPEG slices: only the rows that are needed where that is possible, or else all."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError
from porelife.io._limits import check_shape
from porelife.io.volumes._bookmarks import INPUT_BYTES, WIDE_SLICE_BYTES, Bookmarks, DeflatedRows, band_rows
from porelife.io.volumes._tiff_pages import grey_of

_PNG_GREYS: dict[str, np.dtype[Any]] = {"L": np.dtype("u1"), "I;16B": np.dtype(">u2")}


@contextmanager
def opened_picture(path: Path) -> Iterator["SliceImage"]:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image = Image.open(path, formats=["PNG", "BMP", "JPEG"])
        with image:
            check_shape(image.size, path)
            yield SliceImage(image, path)
    except (InputError, FileNotFoundError):
        raise
    except (OSError, SyntaxError, ValueError, EOFError, zlib.error, Image.DecompressionBombError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Copy or export it again.") from None


class SliceImage:
    """An open file. `row_type` is that of its pixels if `rows` can read them, and `grain_rows` how few."""

    def __init__(self, image: Any, path: Path) -> None:
        self._image = image
        self._path = path
        self.shape: tuple[int, int] = image.size[::-1]
        self.row_type: np.dtype[Any] | None = None
        self.grain_rows = self.shape[0]
        if len(image.tile) != 1:
            return
        codec, _, self._offset, self._layout = image.tile[0]
        if (
            image.format == "BMP"
            and codec == "raw"
            and self._layout[0] == "L"
            and self._layout[1] >= image.width
        ):
            self.row_type = np.dtype(np.uint8)
            self.grain_rows = 1
        elif image.format == "PNG" and self._layout in _PNG_GREYS and not image.info.get("interlace"):
            row_bytes = image.width * _PNG_GREYS[self._layout].itemsize
            if image.height * row_bytes > WIDE_SLICE_BYTES and not image.is_animated:
                self.row_type = _PNG_GREYS[self._layout].newbyteorder("=")
                self.grain_rows = band_rows(row_bytes)

    def pixels(self) -> Array:
        image = self._image
        return grey_of(
            np.asarray(image.convert("RGBA") if image.mode in ("P", "CMYK") else image), self._path
        )

    def rows(self, first: int, stop: int, bookmarks: Bookmarks) -> Array:
        height, width = self.shape
        if self._image.format == "BMP":
            _, stride, way = self._layout
            self._image.fp.seek(self._offset + stride * (first if way > 0 else height - stop))
            if len(data := self._image.fp.read(stride * (stop - first))) < stride * (stop - first):
                raise EOFError("its data end early")
            return np.frombuffer(data, np.uint8).reshape(-1, stride)[::way, :width]
        from porelife.io.volumes._png_filters import unfilter

        stored = _PNG_GREYS[self._layout]
        stream = DeflatedRows(
            self._path,
            (height, 1 + width * stored.itemsize),
            (self._offset - 12, 0),  # as at the end of the chunk before
            self._feed,
            partial(unfilter, pixel_bytes=stored.itemsize),
        )
        return bookmarks.read(stream, self.grain_rows, first, stop)[:, 1:].view(stored)

    def _feed(self, place: tuple[int, int]) -> tuple[bytes, tuple[int, int]]:
        """A place is an offset in the file, and how much of its chunk is left."""
        offset, left = place
        file = self._image.fp
        file.seek(offset)
        while not left:
            between = file.read(12)  # the checksum of one chunk, and the length and kind of the next
            if between[8:] != b"IDAT":
                return b"", place
            (left,) = struct.unpack(">I", between[4:8])
            offset += 12
        data = file.read(min(left, INPUT_BYTES))
        return data, (offset + len(data), left - len(data))
