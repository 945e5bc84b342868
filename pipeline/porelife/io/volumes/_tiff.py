"""Multipage TIFF: plain, ImageJ, OME and BigTIFF."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from porelife._core import Array, Box, InputError, Shape, Vector, Voxels
from porelife.io._limits import check_shape
from porelife.io._units import Statement, any_micrometres_per, is_plausible_voxel, micrometres_per
from porelife.io.volumes._axes import SpaceAxes
from porelife.io.volumes._cache import PieceCache
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._sources import OpenedVolume, RawSource
from porelife.io.volumes._tiff_directory import Directories, Directory
from porelife.io.volumes._tiff_errors import opened_tiff, tiff_errors
from porelife.io.volumes._tiff_pages import coding_of, is_plain, page_pixels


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
        is_flat = bool(sizes) and first.imagedepth == 1
        if is_flat and len(tiff.series) == 1 and series.dataoffset is not None and is_plain(first):
            voxels: Voxels = RawSource(path, shape, dtype, series.dataoffset).checked()
        else:
            if first.imagedepth == 1 and not is_plain(first):
                dtype = page_pixels(first, path).dtype
            voxels = _from_pages(path, tiff, dtype, count)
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


def _from_pages(path: Path, tiff: tifffile.TiffFile, dtype: np.dtype[Any], declared: int | None) -> Voxels:
    with path.open("rb") as file:
        directories = Directories(file)
        every = [(each, coding_of(path, each)) for each in _in_order(path, tiff, directories)]
    pages = [(each, coding) for each, coding in every if not coding.page.is_reduced] or every[:1]
    first = pages[0][1]
    for number, (directory, coding) in enumerate(pages, 1):
        page = coding.page
        if (page.shape, page.dtype) != (first.page.shape, first.page.dtype):
            raise InputError(
                f"{path}: page {number} is {page.shape} {page.dtype}, unlike page 1. Export a single stack."
            )
        if (directory.offsets + directory.counts).max() > directories.file_bytes:
            raise InputError(f"{path} is truncated within page {number}. Copy or export it again.")
        if page.imagedepth > 1 and not coding.reads(directory):
            raise InputError(
                f"{path} has 3D tiles in colour, or unwritten ones. Export it as a stack of slices."
            )
    if declared and len(pages) < declared:
        raise InputError(
            f"{path} is truncated: it holds {len(pages)} of its {declared} slices. Copy or export it again."
        )
    depth, height, width = first.shape
    shape: Shape = (len(pages) * depth, height, width)
    starts = [int(directory.offsets[0]) for directory, _ in pages]
    strides = set(np.diff(starts).tolist())
    if depth == len(strides) == 1 and min(strides) > 0 and all(coding.is_raw(each) for each, coding in pages):
        return RawSource(path, shape, dtype, starts[0], strides.pop())
    places = tuple(directory.place for directory, _ in pages)
    cache = PieceCache()
    return DecodedSource(
        shape, dtype, first.grain, partial(_decode, path, places, depth, dtype, cache), cache
    )


def _decode(
    path: Path, places: tuple[int, ...], depth: int, dtype: np.dtype[Any], cache: PieceCache, box: Box
) -> Array:
    """Each page is `depth` slices deep."""
    out = np.empty(box.shape, dtype.newbyteorder("="))
    with path.open("rb") as file, tiff_errors(path):
        directories = Directories(file)
        for index in range(box.start[0] // depth, -(-box.stop[0] // depth)):
            whole = Box((index * depth, 0, 0), ((index + 1) * depth, *box.stop[1:]))
            part = box.clipped(whole)
            target = out[part.within(box).slices[0]]
            directory = directories.at(places[index])
            if (coding := coding_of(path, directory)).reads(directory):
                coding.read(file, directory, part.within(whole), target, cache.bookmarks)
                continue
            with opened_tiff(path) as tiff:
                tiff.filehandle.seek(directory.place)
                target[0] = page_pixels(tifffile.TiffPage(tiff, index), path)[box.slices[1:]]
    return out


def _in_order(path: Path, tiff: tifffile.TiffFile, directories: Directories) -> Iterator[Directory]:
    """OME-TIFF says which page is which slice."""
    if tiff.is_ome and len(tiff.series) == 1:
        yield from (directories.at(frame.offset) for frame in _frames(path, tiff))
        return
    place = directories.first
    for _ in range(len(tiff.pages)):
        yield (directory := directories.at(place))
        place = directory.following


def _frames(path: Path, tiff: tifffile.TiffFile) -> list[Any]:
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
