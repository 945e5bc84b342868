"""Folders of one image per slice."""

import re
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from porelife._errors import InputError
from porelife._types import Array
from porelife.io._sources import SlabSource, Volume
from porelife.io._tiff import opened_tiff

SUFFIXES = (".tif", ".tiff", ".png")


def open_slices(folder: Path) -> Volume:
    files = [
        file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES and not file.name.startswith(".")
    ]
    if not files:
        inner = sorted(child.name for child in folder.iterdir() if child.is_dir())
        mend = (
            f"Give the folder that does; this one holds {', '.join(inner[:6])}."
            if inner
            else "Check the path."
        )
        raise InputError(f"{folder} holds no TIFF or PNG slices. {mend}")
    files = _in_order(files)
    first = read_image(files[0])
    decode = partial(_decode, tuple(files), first.shape, first.dtype.str)
    voxels = SlabSource((len(files), first.shape[0], first.shape[1]), decode)
    return Volume(
        voxels,
        first.dtype,
        "folder of slices",
        folder,
        None,
        "a folder of slices does not state their spacing",
        files=tuple(files),
    )


def _in_order(files: list[Path]) -> list[Path]:
    """Sort by the numbers in the names, which must run without a gap."""
    numbers = {file: [int(digits) for digits in re.findall(r"\d+", file.stem)] for file in files}
    patterns = {re.sub(r"\d+", "#", file.stem.lower()): file for file in sorted(files)}
    if len(patterns) > 1:
        one, other = list(patterns.values())[:2]
        raise InputError(
            f"{one.parent} mixes series of images, such as {one.name} and {other.name}. "
            "Keep only the slices in it."
        )
    files = sorted(files, key=numbers.__getitem__)
    steps = [np.subtract(numbers[after], numbers[before]).tolist() for before, after in pairwise(files)]
    for (before, after), step in zip(pairwise(files), steps, strict=True):
        if not any(step) or step != min(steps):
            cause = "a slice is missing between" if any(step) else "the same slice number is in"
            raise InputError(
                f"{before.parent}: {cause} {before.name} and {after.name}. Complete or tidy the series."
            )
    return files


def read_image(path: Path) -> Array:
    if path.suffix.lower() == ".png":
        from PIL import Image

        try:
            with Image.open(path) as image:
                pixels = np.asarray(image.convert("RGB") if image.mode == "P" else image)
        except (OSError, SyntaxError, ValueError) as error:
            raise InputError(f"{path} is truncated or damaged ({error}). Copy or export it again.") from None
    else:
        with opened_tiff(path) as tiff:
            if len(tiff.pages) > 1:
                raise InputError(
                    f"{path} is a stack of its own, not one slice. Give that file in place of its folder."
                )
            pixels = tiff.asarray(maxworkers=1)
    if pixels.ndim == 3:
        if pixels.shape[2] > 2 and (pixels[..., :3] != pixels[..., :1]).any():
            raise InputError(f"{path} is a colour image. Export the slices as grey values.")
        pixels = pixels[..., 0]
    return pixels.astype(np.uint8) if pixels.dtype == bool else pixels


def _decode(files: tuple[Path, ...], shape: tuple[int, ...], dtype: str, first: int, stop: int) -> Array:
    slab = np.empty((stop - first, *shape), dtype)
    for layer, file in zip(slab, files[first:stop], strict=True):
        pixels = read_image(file)
        if (pixels.shape, pixels.dtype) != (layer.shape, layer.dtype):
            raise InputError(
                f"{file} is {pixels.shape} {pixels.dtype}, "
                f"but {files[0].name} is {layer.shape} {layer.dtype}. "
                "All slices must be alike."
            )
        layer[...] = pixels
    return slab
