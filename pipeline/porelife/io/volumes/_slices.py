"""Folders of one image per slice."""

import re
from collections import defaultdict
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, Box, InputError, counted
from porelife.io.volumes._bookmarks import Bookmarks
from porelife.io.volumes._cache import PieceCache
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._headers import Header
from porelife.io.volumes._pictures import opened_picture
from porelife.io.volumes._sources import OpenedVolume
from porelife.io.volumes._tiff import stated_pixel, stated_voxel_size
from porelife.io.volumes._tiff_directory import Directories
from porelife.io.volumes._tiff_errors import opened_tiff, tiff_errors
from porelife.io.volumes._tiff_pages import Coding, coding_of, page_pixels

_KINDS = {".tif": "TIFF", ".tiff": "TIFF", ".png": "PNG", ".bmp": "BMP", ".jpg": "JPEG", ".jpeg": "JPEG"}
SLICE_SUFFIXES = tuple(_KINDS)
_NOT_SLICES = re.compile(r"(?<![a-z])(proj(ections?)?|preview|thumb(nail)?s?|sino(gram)?s?)(?![a-z])")
_PERHAPS_NOT_SLICES = re.compile(r"(?<![a-z])(dark|flat|spr|arc)(?![a-z])")
_NUMBER = re.compile(r"[0-9]+\.[0-9]+(?=\s?[muµ]m)|[0-9]+")
_RECONSTRUCTED = re.compile(r"(?<![a-z])(rec|reco|recon|slices?)(?![a-z])")


def images_in(folder: Path) -> list[Path]:
    return sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in _KINDS and not file.name.startswith(".") and file.is_file()
    )


def open_slices(folder: Path, headers: list[Header]) -> tuple[OpenedVolume, int]:
    """The volume, and the step from one slice's number to the next."""
    images = images_in(folder)
    files, step = _in_order(_the_series(images, headers))
    first = read_image(files[0])
    shape = (len(files), first.shape[0], first.shape[1])
    for header in headers:
        named = _RECONSTRUCTED.search(files[0].stem.lower()) or any(other.shape == shape for other in headers)
        if header.projections and 0 <= len(files) - header.projections <= 1 and not named:
            raise InputError(
                f"{folder} holds the {len(files)} projections of {header.path.name}, "
                "not slices. Give the reconstructed volume."
            )
    notes = []
    if left_out := [file.name for file in sorted(set(images) - set(files))]:
        names = ", ".join(left_out if len(left_out) <= 8 else [*left_out[:5], "…", *left_out[-2:]])
        notes.append(
            f"Left out {counted(len(left_out), 'image that is', 'images that are')} not in "
            f"the series of slices: {names}."
        )
    kind = _KINDS[files[0].suffix.lower()]
    if kind == "JPEG":
        notes.append(
            "JPEG compression smears small pores and can make false ones. Export TIFF or PNG if you can."
        )
    voxel_um = None
    source = ""
    pixel = None
    if kind == "TIFF":
        with opened_tiff(files[0]) as tiff:
            voxel_um, source = stated_voxel_size(tiff)
            pixel = stated_pixel(tiff)
            grain = Coding(tiff.pages.first).grain
    else:
        with opened_picture(files[0]) as picture:
            grain = (1, picture.grain_rows, shape[2])
    cache = PieceCache()
    decode = partial(_decode, tuple(files), first.shape, first.dtype, cache)
    voxels = DecodedSource(shape, first.dtype, grain, decode, cache)
    source = f"{source} of {files[0].name}" if voxel_um else "a folder of slices does not state their spacing"
    form = f"folder of {kind} slices"
    return OpenedVolume(
        voxels, first.dtype, form, folder, voxel_um, source, tuple(notes), tuple(files), pixel
    ), step


def _numbers(file: Path) -> list[int]:
    return [int(digits.replace(".", "")) for digits in _NUMBER.findall(file.stem.lower())]


def _series_among(images: list[Path]) -> list[list[Path]]:
    """Images whose names differ only in one number, the longest series first."""
    alike: dict[tuple[str, str], list[Path]] = defaultdict(list)
    for file in images:
        alike[_NUMBER.sub("#", file.stem.lower()), _KINDS[file.suffix.lower()]].append(file)
    series: dict[tuple[object, ...], list[Path]] = defaultdict(list)
    for key, files in alike.items():
        variety = [len(set(field)) for field in zip(*map(_numbers, files), strict=True)]
        # Where one number tells all files apart, the others are times or positions, and no second series.
        constant = [place for place, count in enumerate(variety) if count < max(variety) < len(files)]
        for file in files:
            series[*key, *(_numbers(file)[place] for place in constant)].append(file)
    return sorted(series.values(), key=len, reverse=True)


def _the_series(images: list[Path], headers: list[Header]) -> list[Path]:
    series = _series_among(images)
    prefixes = tuple(header.slice_prefix.lower() for header in headers if header.slice_prefix)
    for fits in (lambda stem: stem.startswith(prefixes), lambda stem: not _NOT_SLICES.search(stem)):
        series = [files for files in series if len(files) >= 4 and fits(files[0].stem.lower())] or series
    # These words are weak signs, and do not outweigh a far longer series.
    for hints in (lambda stem: not _PERHAPS_NOT_SLICES.search(stem), _RECONSTRUCTED.search):
        fewest = max(4, len(series[0]) / 5)
        series = [
            files for files in series if len(files) >= fewest and hints(files[0].stem.lower())
        ] or series
    if len(series) > 1 and len(series[1]) >= max(4, len(series[0]) / 10):
        raise InputError(
            f"{images[0].parent} holds two series of images, {len(series[0])} like {series[0][0].name} and "
            f"{len(series[1])} like {series[1][0].name}. Move the one that is not the scan to another folder."
        )
    return series[0]


def _in_order(files: list[Path]) -> tuple[list[Path], int]:
    """Sort by the numbers in the names, which must run without a gap."""
    files = sorted(files, key=_numbers)
    steps = [
        next((b - a for a, b in zip(_numbers(x), _numbers(y), strict=True) if a != b), 0)
        for x, y in pairwise(files)
    ]
    usual = min(steps, default=1)
    for (before, after), step in zip(pairwise(files), steps, strict=True):
        if step == 0 or (usual and step != usual):
            cause = "a slice is missing between" if step else "the same slice number is in"
            raise InputError(
                f"{before.parent}: {cause} {before.name} and {after.name}. Complete or tidy the series."
            )
    return files, usual


def read_image(path: Path) -> Array:
    if _KINDS[path.suffix.lower()] == "TIFF":
        with opened_tiff(path) as tiff:
            if sum(not page.aspage().is_reduced for page in tiff.pages) > 1:
                raise InputError(
                    f"{path} is a stack of its own, not one slice. Give that file in place of its folder."
                )
            return page_pixels(tiff.pages.first, path)
    with opened_picture(path) as picture:
        return picture.pixels()


def _decode(
    files: tuple[Path, ...], shape: tuple[int, ...], dtype: np.dtype[Any], cache: PieceCache, box: Box
) -> Array:
    out = np.empty(box.shape, dtype)
    rows = Box((0, *box.start[1:]), (1, *box.stop[1:]))
    for layer, file in zip(out, files[box.slices[0]], strict=True):
        read_rows = _tiff_rows if _KINDS[file.suffix.lower()] == "TIFF" else _picture_rows
        if read_rows(file, shape, rows, layer[None], cache.bookmarks):
            continue
        pixels = read_image(file)
        if (pixels.shape, pixels.dtype) != (shape, dtype):
            raise InputError(
                f"{file} is {pixels.shape} {pixels.dtype}, "
                f"but {files[0].name} is {shape} {dtype}. All slices must be alike."
            )
        layer[...] = pixels[box.slices[1:]]
    return out


def _tiff_rows(path: Path, shape: tuple[int, ...], rows: Box, out: Array, bookmarks: Bookmarks) -> bool:
    """Whether it is one grey slice like the others, with at most a preview, and so was read in part."""
    with path.open("rb") as file, tiff_errors(path):
        directories = Directories(file)
        directory = directories.at(directories.first)
        if directory.following:
            second = directories.at(directory.following)
            if second.following or not coding_of(path, second).page.is_reduced:
                return False
        coding = coding_of(path, directory)
        if (coding.page.shape, coding.page.dtype) != (shape, out.dtype) or not coding.reads(directory):
            return False
        coding.read(file, directory, rows, out, bookmarks)
    return True


def _picture_rows(path: Path, shape: tuple[int, ...], rows: Box, out: Array, bookmarks: Bookmarks) -> bool:
    with opened_picture(path) as picture:
        if picture.row_type is None or (picture.shape, picture.row_type) != (shape, out.dtype):
            return False
        out[0] = picture.rows(rows.start[1], rows.stop[1], bookmarks)[:, rows.slices[2]]
    return True
