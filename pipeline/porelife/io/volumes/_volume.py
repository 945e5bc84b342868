"""Opening a scan, whatever form it comes in."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError, Shape, option
from porelife.io._limits import check_shape
from porelife.io._suffixes import TABLE_SUFFIXES
from porelife.io._units import Statement, agreed
from porelife.io.volumes._dicom import is_dicom, open_dicom
from porelife.io.volumes._formats import ALSO_RAW, reader_for
from porelife.io.volumes._headers import Header, headers_in, is_header, read_header
from porelife.io.volumes._raw import RAW_SUFFIXES, Absent, Layout, open_raw
from porelife.io.volumes._slices import SLICE_SUFFIXES, images_in, open_slices
from porelife.io.volumes._sources import ArraySource, OpenedVolume

_THINNEST = 4
_NO_LAYOUT = Layout()


def open_volume(source: Any, layout: Layout = _NO_LAYOUT) -> OpenedVolume:
    """`source` is a path, or a (z, y, x) array. Only headers are read."""
    volume = (
        _open_path(Path(source).absolute(), layout)
        if isinstance(source, str | PathLike)
        else _open_array(source)
    )
    if isinstance(volume.voxels, Absent):
        return volume
    if volume.dtype is None or volume.dtype.kind not in "buif":
        raise InputError(f"{volume.name} holds values of type {volume.dtype}. Give integers or floats.")
    check_shape(volume.voxels.shape, volume.name)
    return volume


def require_three_dimensions(volume: OpenedVolume) -> None:
    if isinstance(volume.voxels, Absent):
        raise InputError(volume.voxels.reason)
    shape = volume.voxels.shape
    if min(shape) < _THINNEST:
        what = "a single slice" if min(shape) == 1 else f"only {min(shape)} voxels thick"
        raise InputError(
            f"{volume.name} is {what}, of shape {shape}. Pores are sized in 3D: give a stack, "
            f"or a folder, of {_THINNEST} slices or more."
        )


def _open_array(array: Any) -> OpenedVolume:
    if not isinstance(getattr(array, "dtype", None), np.dtype) or isinstance(array, np.ma.MaskedArray):
        kind = type(array).__name__
        if not (array := np.asarray(array)).ndim:
            raise InputError(f"A {kind} is no scan. Give a path, or an array of grey values.")
    if array.ndim == 2:
        array = np.asarray(array)[None]
    if array.ndim != 3:
        raise InputError(f"The array has the shape {array.shape}. Give three axes, as (z, y, x).")
    return OpenedVolume(ArraySource(array), array.dtype, "array", voxel_source="an array has no voxel size")


def _open_path(path: Path, layout: Layout) -> OpenedVolume:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if path.is_dir():
        return _open_folder(path, layout)
    name = path.name.lower()
    if is_header(path):
        return _open_described(read_header(path), layout)
    is_described = name.endswith(ALSO_RAW) and (
        layout.shape or any(header.data_name == path.name for header in headers_in(path.parent, path))
    )
    if not is_described and (reader := reader_for(path)):
        return _with_headers(reader(path, layout), headers_in(path.parent, path))
    if name.endswith(SLICE_SUFFIXES):
        raise InputError(f"{path} is a single slice. Give the folder that holds all the slices.")
    if name.endswith((".txm", ".txrm")):
        raise InputError(
            f"{path} is a Zeiss file, which porelife does not read. "
            "Export the reconstruction as TIFF slices or DICOM."
        )
    if name.endswith(TABLE_SUFFIXES):
        raise InputError(f"{path} is a table, and no scan. Give a table of defects to `porelife assess`.")
    headers = headers_in(path.parent, path)
    if (
        name.endswith(RAW_SUFFIXES)
        or layout.shape
        or any(header.data_name == path.name for header in headers)
    ):
        if not headers and not layout.shape and (mhd := path.with_suffix(".mhd")).is_file():
            return _open_path(mhd, layout)
        return _with_headers(open_raw(path, headers, layout), headers)
    raise InputError(
        f"{path} is not a format that porelife reads. "
        f"If it is raw data, give {option('shape', 'Z,Y,X')} and {option('dtype')}."
    )


def _open_folder(folder: Path, layout: Layout) -> OpenedVolume:
    if any((folder / name).is_file() for name in (".zarray", ".zgroup", "zarr.json")):
        from porelife.io.volumes._zarr import open_zarr

        return open_zarr(folder, layout.dataset)
    headers = headers_in(folder)
    data = {path for header in headers if (path := _data_of(header))}
    if len(data) > 1:
        raise InputError(
            f"{folder} holds several volumes: "
            f"{', '.join(sorted(path.name for path in data))}. Give one of them."
        )
    if data:
        return _open_path(data.pop(), layout)
    images = images_in(folder)
    if len(images) < _THINNEST and (files := sorted(filter(is_dicom, folder.iterdir()))):
        if len(files) == 1:
            return _open_path(files[0], layout)
        return _with_headers(open_dicom(folder, files), headers)
    if images:
        volume, step = open_slices(folder, headers)
        return _with_headers(volume, headers, step)
    inner = sorted(child.name for child in folder.iterdir() if not child.name.startswith("."))
    raise InputError(
        f"{folder} holds no slices. "
        + (
            f"Give the scan's own file or folder; this one holds {', '.join(inner[:6])}."
            if inner
            else "It is empty."
        )
    )


def _data_of(header: Header) -> Path | None:
    """The raw file that a header names or, after a renaming, that shares its name."""
    if not header.data_name and header.format != "Waygate .pca":
        return None
    wanted = [
        (header.data_name or "").lower(),
        *((header.path.stem + suffix).lower() for suffix in RAW_SUFFIXES),
    ]
    present = {
        path.name.lower(): path
        for path in header.path.parent.iterdir()
        if path.is_file() and not is_header(path)
    }
    return next((present[name] for name in wanted if name in present), None)


def _open_described(header: Header, layout: Layout) -> OpenedVolume:
    """The volume that a header belongs to, or the header alone."""
    folder = header.path.parent
    if data := _data_of(header):
        headers = [header, *(other for other in headers_in(folder, data) if other.path != header.path)]
        return _with_headers(open_raw(data, headers, layout), headers)
    if len(images_in(folder)) >= _THINNEST and header.dtype is None:
        return _open_folder(folder, layout)
    reason = (
        f"{header.path} is a header, and {header.data_name or 'its volume'} is not beside it. "
        "Put them in one folder."
    )
    warnings = (*header.warnings, "This is a header alone, without its data.")
    return OpenedVolume(
        Absent(header.shape, reason),
        header.dtype,
        header.format,
        header.path,
        header.voxel_um,
        header.voxel_source,
        warnings,
    )


def _with_headers(volume: OpenedVolume, headers: list[Header], slice_step: int | None = None) -> OpenedVolume:
    """Take the voxel size from the file and the headers beside it, if they all agree and fit the data."""
    if not headers:
        return volume
    shape = volume.voxels.shape
    warnings = [*volume.warnings, *(text for header in headers for text in header.passed_over)]
    statements = [Statement(volume.voxel_um, volume.voxel_source)] if volume.voxel_um else []
    statements += [Statement(header.voxel_um, header.voxel_source) for header in headers if header.voxel_um]
    voxel_um, source = agreed(statements, headers[0].voxel_source)
    if voxel_um and volume.pixel and abs(volume.pixel.sides_um[-1] / voxel_um[-1] - 1) > 1e-3:
        voxel_um, source = agreed([volume.pixel, Statement(voxel_um, source)], source)
    for header in (header for header in headers if header.voxel_um):
        name = header.path.name
        warnings += header.warnings if len(statements) == 1 else ()
        if slice_step not in (None, header.slice_step):
            voxel_um = None
            source = (
                f"the slices are numbered in steps of {slice_step}, "
                f"and {name} describes steps of {header.slice_step}"
            )
        elif header.shape and sorted(header.shape) != sorted(shape):
            mismatch = (
                f"{name} describes {' × '.join(map(str, header.shape))} voxels, "
                f"but there are {' × '.join(map(str, shape))}"
            )
            if cause := _resizing(header.shape, shape):
                voxel_um = None
                source = f"{mismatch}, as after {cause}"
            else:
                warnings.append(
                    f"{mismatch}. Its voxel size holds only if the scan was cropped, and not resized."
                )
    files = (*volume.files, *(header.path for header in headers))
    return replace(volume, voxel_um=voxel_um, voxel_source=source, warnings=tuple(warnings), files=files)


def _resizing(described: Shape, found: Shape) -> str | None:
    """What would explain the shape found, if cropping is the less likely cause."""
    for factor in range(2, 9):
        divided = np.abs(np.divide(described, factor) - found) <= 1
        if divided[1:].all():
            return "binning"
        if factor <= 4 and divided[0] and described[1:] == found[1:]:
            return f"keeping one slice in {factor}"
    return None
