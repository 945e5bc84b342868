"""Reading an SEM or optical image, or a mask of one."""

import hashlib
import warnings
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from porelife._core import Array, InputError, counted, option
from porelife.io.micrographs._orientation import ORIENTATION_TAG, Orientation
from porelife.io.micrographs._sem_tags import read_tags
from porelife.io.micrographs._tags import MicroscopeTags
from porelife.io.volumes import opened_tiff

_MOST_PIXELS = 1 << 28
_FEWEST_PIXELS = 16
_MOST_DETECTORS = 4


@dataclass(frozen=True)
class Micrograph:
    """`pixels` are (y, x), or (y, x, 3) for colour, as the file shows them."""

    pixels: Array
    format: str
    path: Path | None = None
    tags: MicroscopeTags | None = None
    orientation: Orientation = field(default_factory=Orientation)  # which has been applied
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return str(self.path) if self.path else "the image"

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def grey(self) -> Array:
        if self.pixels.ndim == 2:
            return self.pixels.astype(np.float32)
        return np.asarray(self.pixels @ np.array([0.299, 0.587, 0.114], np.float32), np.float32)

    @property
    def shown(self) -> Array:
        """As 8-bit colour, with one channel if it is grey."""
        pixels = np.atleast_3d(self.pixels)
        if pixels.dtype == np.uint8:
            return pixels
        low, high = float(pixels.min()), float(pixels.max())
        return np.rint((pixels.astype(np.float32) - low) * np.float32(255 / (high - low or 1))).astype(
            np.uint8
        )

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.pixels.shape).encode() + self.pixels.tobytes()).hexdigest()


def open_micrograph(
    source: Any, page: int | None = None, *, as_mask: bool = False, upright: bool = True
) -> Micrograph:
    """`source` is a path or an array. Of a mask, the numbers are read and not its palette's colours."""
    if not isinstance(source, str | PathLike):
        return _checked(Micrograph(np.asarray(source), "array"))
    path = Path(source).absolute()
    if not path.is_file():
        raise InputError(
            f"{path} {'is a folder, and no image' if path.exists() else 'does not exist'}. Check the path."
        )
    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    if is_tiff:
        with opened_tiff(path) as tiff:
            chosen, notes = _the_page(tiff, path, page)
            pixels = _from_tiff(chosen, path, as_mask)
            image = Micrograph(pixels, "TIFF", path, read_tags(path, tiff, pixels.shape), warnings=notes)
            code = chosen.tags.valueof(ORIENTATION_TAG, 1)
    else:
        _check_page(page, 1, path)
        pixels, kind, code = _from_pillow(path, as_mask)
        image = Micrograph(pixels, kind, path, read_tags(path, None, pixels.shape))
    return _turned(_checked(image), Orientation(code if upright and isinstance(code, int) else 1))


def _turned(image: Micrograph, orientation: Orientation) -> Micrograph:
    if orientation.is_plain:
        return image
    tags = image.tags
    if tags and orientation.swaps_axes:
        tags = replace(tags, pixel_um=tags.pixel_um[::-1], scanned=tags.scanned and tags.scanned[::-1])
    note = (
        "The image is turned as its EXIF orientation says. "
        "Fiji shows it unturned, so take clicks and masks from another viewer."
    )
    return replace(
        image,
        pixels=orientation.upright(image.pixels),
        tags=tags and replace(tags, bar_rows=None),
        orientation=Orientation(int(orientation.code)),
        warnings=(*image.warnings, note),
    )


def _check_page(page: int | None, count: int, path: Path) -> None:
    if page and page > count:
        raise InputError(
            f"{option('image_page')} is {page}, but {path} has {counted(count, 'page', 'pages')}."
        )


def _the_page(
    tiff: tifffile.TiffFile, path: Path, number: int | None
) -> tuple[tifffile.TiffPage, tuple[str, ...]]:
    """An SEM may save one page for each detector. Smaller pages are previews."""
    pages = [frame.aspage() for frame in tiff.pages]
    pages = [page for page in pages if not page.is_reduced] or pages
    largest = max(pages, key=lambda page: page.imagelength * page.imagewidth)
    pages = [page for page in pages if page.shape == largest.shape]
    count = max(len(pages), (tiff.imagej_metadata or {}).get("images", 1))
    if count > _MOST_DETECTORS and not number:
        raise InputError(
            f"{path} is a stack of {count} images. "
            f"Choose one with {option('image_page')}, or give a CT scan to `porelife scan`."
        )
    _check_page(number, len(pages), path)
    note = f"The first of its {count} pages is used. Choose another with {option('image_page')}."
    return pages[(number or 1) - 1], (note,) if count > 1 and not number else ()


def _from_tiff(page: tifffile.TiffPage, path: Path, as_mask: bool) -> Array:
    _check_size(page.imagelength, page.imagewidth, path)
    if not all(page.databytecounts):
        raise InputError(f"{path}: a part of the image was never written. Export it again.")
    pixels = page.asarray(maxworkers=1)
    pixels = np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None and not as_mask:
        palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        return np.asarray(palette.astype(np.uint8).take(pixels, axis=0, mode="clip"))
    inverted = page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and pixels.dtype.kind == "u"
    return ~pixels if inverted and not as_mask else pixels


def _from_pillow(path: Path, as_mask: bool) -> tuple[Array, str, Any]:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image = Image.open(path, formats=["PNG", "BMP", "JPEG"])
        with image:
            _check_size(image.height, image.width, path)
            plain = image.mode not in ("P", "CMYK", "YCbCr") or (as_mask and image.mode == "P")
            pixels = np.asarray(image if plain else image.convert("RGB"))
            if as_mask and image.mode in ("RGBA", "LA") and np.ptp(pixels[..., -1]):
                pixels = pixels[..., -1]  # painted on a transparent layer
            return pixels, str(image.format), image.getexif().get(ORIENTATION_TAG, 1)
    except (InputError, PermissionError):
        raise
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(
            f"{path} is no TIFF, PNG, JPEG or BMP image, or is damaged ({error}). Export it as one of those."
        ) from None


def _check_size(height: int, width: int, name: object) -> None:
    if min(height, width) < _FEWEST_PIXELS or height * width > _MOST_PIXELS:
        raise InputError(
            f"{name} has {width} × {height} pixels. Give an image of at least "
            f"{_FEWEST_PIXELS} on a side, and at most {_MOST_PIXELS:,} in all."
        )


def _checked(image: Micrograph) -> Micrograph:
    pixels = image.pixels
    if pixels.ndim == 3 and pixels.shape[2] <= 4:
        pixels = pixels[..., :3] if pixels.shape[2] > 2 else pixels[..., 0]
    if pixels.ndim not in (2, 3) or pixels.shape[2:] not in ((), (3,)) or pixels.dtype.kind not in "buif":
        raise InputError(
            f"{image.name} has the shape {pixels.shape} and type {pixels.dtype}. "
            "Give one image of numbers, as (y, x)."
        )
    _check_size(pixels.shape[0], pixels.shape[1], image.name)
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        raise InputError(f"{image.name} holds NaN or infinite values. Export it as 8 or 16 bits.")
    return replace(image, pixels=pixels.astype(np.uint8) if pixels.dtype == bool else pixels)
