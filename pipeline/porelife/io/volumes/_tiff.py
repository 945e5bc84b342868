"""Multipage TIFF: plain, ImageJ, OME and BigTIFF."""

import logging
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from porelife._core import Array, InputError, Shape, Vector, Voxels
from porelife.io._limits import check_shape
from porelife.io._units import Statement, any_micrometres_per, is_plausible_voxel, micrometres_per
from porelife.io.volumes._axes import SpaceAxes
from porelife.io.volumes._sources import OpenedVolume, RawSource, SlabSource, whole_source


class _Complaints(logging.Filter):
    """tifffile logs a broken chain of pages and carries on with fewer slices."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.errors: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if record.thread == self.thread and record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage().rpartition("> ")[2])
        return record.thread != self.thread


@contextmanager
def opened_tiff(path: Path) -> Iterator[tifffile.TiffFile]:
    logger = logging.getLogger("tifffile")
    complaints = _Complaints()
    logger.addFilter(complaints)
    try:
        with tifffile.TiffFile(path) as tiff:
            yield tiff
    except (InputError, PermissionError, MemoryError):
        if not complaints.errors:
            raise
    except Exception as error:  # each codec has errors of its own
        if isinstance(error, NotImplementedError) or re.search("not supported|requires the", str(error)):
            raise InputError(
                f"{path} is stored in a way that cannot be decoded ({error}). Export it without compression."
            ) from None
        complaints.errors.append(str(error) or type(error).__name__)
    finally:
        logger.removeFilter(complaints)
    if complaints.errors:
        raise InputError(
            f"{path} is truncated, damaged or no TIFF file ({complaints.errors[0]}). Copy or export it again."
        )


def is_single_image(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() not in (".tif", ".tiff"):
        return path.is_file() and path.suffix.lower() in (".png", ".jpg", ".jpeg", ".bmp")
    with opened_tiff(path) as tiff:
        alike = sum(page.shape == tiff.pages.first.shape for page in tiff.pages[:2])
        return alike == 1 and np.prod(tiff.series[0].shape) == np.prod(tiff.pages.first.shape)


def open_tiff(path: Path) -> OpenedVolume:
    with opened_tiff(path) as tiff:
        series = tiff.series[0]
        first = tiff.pages.first
        dtype = np.dtype(series.dtype).newbyteorder(tiff.byteorder)
        sizes = [
            size
            for axis, size in zip(series.axes, series.shape, strict=True)
            if axis not in "YXS" and size > 1
        ]
        if len(sizes) > 1:
            raise InputError(
                f"{path} has the axes {series.axes}, of sizes {series.shape}. "
                "Export a single stack of slices."
            )
        # The axes may be stored in any order, so no name tells how many pages there are.
        count = series.size // first.size if sizes else None
        shape = (first.imagedepth * (count or 1), first.imagelength, first.imagewidth)
        check_shape(shape, path)
        if first.imagedepth > 1:
            voxels: Voxels = whole_source(shape, partial(_decode_volume, path, shape))
        elif sizes and len(tiff.series) == 1 and series.dataoffset is not None and _is_plain(first):
            voxels = RawSource(path, shape, dtype, series.dataoffset).checked()
        else:
            voxels = _from_pages(path, tiff, dtype, count)
            dtype = dtype if _is_plain(first) else page_pixels(first, path).dtype
        voxel_um, source = stated_voxel_size(tiff)
        kind = (
            "OME-TIFF"
            if tiff.is_ome
            else "ImageJ TIFF"
            if tiff.is_imagej
            else "BigTIFF"
            if tiff.is_bigtiff
            else "TIFF"
        )
        volume = OpenedVolume(voxels, dtype, kind, path, voxel_um, source, pixel=stated_pixel(tiff))
        names = [axis for axis in series.axes if axis in "ZYX"]
        return SpaceAxes.of(voxels.shape, names, path).turn(volume) if len(names) == 3 else volume


def _decode_volume(path: Path, shape: Shape) -> Array:
    """Of a file whose pages have a depth of their own."""
    with opened_tiff(path) as tiff:
        pages = [frame.aspage() for frame in tiff.series[0] if frame]
        if not all(all(page.databytecounts) and _is_plain(page) for page in pages):
            raise InputError(
                f"{path} has 3D tiles in colour, or unwritten ones. Export it as a stack of slices."
            )
        return np.asarray(tiff.asarray()).reshape(shape)


def _from_pages(path: Path, tiff: tifffile.TiffFile, dtype: np.dtype[Any], declared: int | None) -> Voxels:
    pages = [page for page in (frame.aspage() for frame in _frames(path, tiff)) if not page.is_reduced] or [
        tiff.pages.first
    ]
    for number, page in enumerate(pages, 1):
        if (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype):
            raise InputError(
                f"{path}: page {number} is {page.shape} {page.dtype}, unlike page 1. Export a single stack."
            )
        if max(np.add(page.dataoffsets, page.databytecounts)) > tiff.filehandle.size:
            raise InputError(f"{path} is truncated within page {number}. Copy or export it again.")
    if declared and len(pages) < declared:
        raise InputError(
            f"{path} is truncated: it holds {len(pages)} of its {declared} slices. Copy or export it again."
        )
    shape: Shape = (len(pages), pages[0].imagelength, pages[0].imagewidth)
    strides = set(np.diff([page.dataoffsets[0] for page in pages]).tolist())
    if len(strides) == 1 and min(strides) > 0 and all(page.is_final and _is_plain(page) for page in pages):
        return RawSource(path, shape, dtype, pages[0].dataoffsets[0], strides.pop())
    return SlabSource(shape, partial(_decode_pages, path, tuple(page.offset for page in pages)))


def _frames(path: Path, tiff: tifffile.TiffFile) -> Iterable[Any]:
    """OME-TIFF says which page is which slice."""
    if not tiff.is_ome or len(tiff.series) > 1:
        return tiff.pages
    frames = list(tiff.series[0])
    for number, frame in enumerate(frames, 1):
        if frame is None or frame.parent is not tiff:
            named = sorted(set(re.findall(r'FileName="([^"]+)"', tiff.ome_metadata or "")) - {path.name})
            if absent := [name for name in named if not (path.parent / name).is_file()]:
                raise InputError(
                    f"{path} has slices in {absent[0]}, which is missing. Put that file beside it."
                )
            if named:
                raise InputError(
                    f"{path} has slices in other files, such as {named[0]}. "
                    "Export one stack, or give a folder of single slices."
                )
            raise InputError(
                f"{path} is truncated: it lacks slice {number} of {len(frames)}. Copy or export it again."
            )
    return frames


def _grey_palette(page: tifffile.TiffPage) -> Array | None:
    """A palette of greys holds the values. A coloured one only displays them, as ImageJ's tables do."""
    palette = page.colormap if page.photometric == tifffile.PHOTOMETRIC.PALETTE else None
    return (
        None
        if palette is None or (palette != palette[0]).any()
        else np.asarray(palette[0] >> 8 * (palette.max() > 255), np.uint8)
    )


def _is_plain(page: tifffile.TiffPage) -> bool:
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


def _decode_pages(path: Path, offsets: tuple[int, ...], first: int, stop: int) -> Array:
    with opened_tiff(path) as tiff:
        slices = []
        for index in range(first, stop):
            tiff.filehandle.seek(offsets[index])
            slices.append(page_pixels(tifffile.TiffPage(tiff, index), path))
    return np.stack(slices)


def stated_voxel_size(tiff: tifffile.TiffFile) -> tuple[Vector | None, str]:
    if tiff.is_ome:
        from defusedxml import ElementTree

        pixels = ElementTree.fromstring(tiff.ome_metadata or "").find(".//{*}Pixels")
        stated = {} if pixels is None else pixels.attrib
        sides = [
            float(stated.get(f"PhysicalSize{axis}", 0))
            * (any_micrometres_per(stated.get(f"PhysicalSize{axis}Unit", "µm")) or 0)
            for axis in "ZYX"
        ]
        source = "OME PhysicalSize"
    elif tiff.is_imagej:
        notes = tiff.imagej_metadata or {}
        unit = str(notes.get("unit", ""))
        if not micrometres_per(unit):
            return None, f"its ImageJ unit is {unit or 'missing'}, which is no length for a voxel"
        x, y = (1 / per_unit if per_unit else 0.0 for per_unit in tiff.pages.first.resolution)
        if "spacing" not in notes and x != 1:  # ImageJ leaves out a spacing of 1, set or not
            return None, "its ImageJ calibration gives no slice spacing"
        lengths = {"zunit": float(notes.get("spacing", 1)), "yunit": y, "unit": x}
        sides = [
            length * (micrometres_per(str(notes.get(key, unit))) or 0) for key, length in lengths.items()
        ]
        source = "ImageJ calibration"
    else:
        return None, "it has no ImageJ or OME calibration, and a print resolution is no voxel size"
    if not is_plausible_voxel(tuple(sides)):
        return (
            None,
            f"its {source} is incomplete or implausible ({', '.join(f'{side:g}' for side in sides)} µm)",
        )
    return (sides[0], sides[1], sides[2]), source


def stated_pixel(tiff: tifffile.TiffFile) -> Statement | None:
    """ImageJ's pixel width, which is no voxel size but can contradict a header's."""
    scale = micrometres_per((tiff.imagej_metadata or {}).get("unit"))
    per_unit = tiff.pages.first.resolution[0]
    if not scale or per_unit in (0, 1) or not is_plausible_voxel(sides_um := (scale / per_unit,) * 3):
        return None
    return Statement(sides_um, "the ImageJ pixel width")
