"""Opening a scan, whatever form it comes in."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from porelife._errors import InputError
from porelife.io._sources import ArraySource, Volume

_ITK_SUFFIXES = (".mhd", ".mha", ".nrrd", ".nhdr", ".nii", ".nii.gz")
_THINNEST = 4


def open_volume(source: Any) -> Volume:
    """`source` is a path, or a (z, y, x) array. Only headers are read."""
    volume = (
        _open_path(Path(source).absolute()) if isinstance(source, str | PathLike) else _open_array(source)
    )
    if volume.dtype.kind not in "buif":
        raise InputError(f"{volume.name} holds values of type {volume.dtype}. Give integers or floats.")
    return volume


def require_three_dimensions(volume: Volume) -> None:
    shape = volume.voxels.shape
    if min(shape) < _THINNEST:
        what = "a single slice" if min(shape) == 1 else f"only {min(shape)} voxels thick"
        raise InputError(
            f"{volume.name} is {what}, of shape {shape}. Pores are sized in 3D: give a stack, or a folder, "
            f"of {_THINNEST} slices or more."
        )


def _open_array(array: Any) -> Volume:
    if not isinstance(getattr(array, "dtype", None), np.dtype) or isinstance(array, np.ma.MaskedArray):
        array = np.asarray(array)
    if array.ndim == 2:
        array = np.asarray(array)[None]
    if array.ndim != 3:
        raise InputError(f"The array has the shape {array.shape}. Give three axes, as (z, y, x).")
    return Volume(ArraySource(array), array.dtype, "array", voxel_source="an array has no voxel size")


def _open_path(path: Path) -> Volume:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.is_dir():
        from porelife.io._slices import open_slices

        return open_slices(path)
    name = path.name.lower()
    if name.endswith((".tif", ".tiff", ".btf", ".tf8")):
        from porelife.io._tiff import open_tiff

        return open_tiff(path)
    if suffix := next(filter(name.endswith, _ITK_SUFFIXES), None):
        from porelife.io._itk import FORMATS, open_itk

        return open_itk(path, FORMATS[suffix])
    if name.endswith(".png"):
        raise InputError(f"{path} is a single slice. Give the folder that holds all the slices.")
    raise InputError(
        f"{path} is not a format that porelife reads. Give a TIFF, MHD, NRRD or NIfTI file, "
        "or a folder of slices."
    )
