"""MetaImage, NRRD and NIfTI, through SimpleITK."""

import gzip
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import SimpleITK

from porelife._core import Array, InputError, Shape, Vector, Voxels
from porelife.io._units import any_micrometres_per, is_plausible_voxel, unknown_unit_text
from porelife.io.volumes._axes import SpaceAxes
from porelife.io.volumes._nifti2 import NIFTI_TYPES, sform_conflict
from porelife.io.volumes._sources import ConvertedSource, OpenedVolume, RawSource
from porelife.io.volumes._whole import WholeSource

# A bare number under this can only be millimetres: as micrometres it would be finer than any industrial scan.
_SURELY_MILLIMETRES = 0.25
_HEADER_BYTES = 65_536
_MOST_SHEAR = 0.02


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn ITK's exceptions, and what its C++ code prints, into one message."""
    sys.stderr.flush()
    with tempfile.TemporaryFile() as printed:
        terminal = os.dup(2)
        os.dup2(printed.fileno(), 2)
        try:
            yield
            printed.seek(0)
            if b"not read completely" in printed.read():
                raise RuntimeError("the data end early")
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1].strip()
            # ITK's "Reason" is the system's last error, which may be of another file.
            cause = "its data cannot be read to their end" if cause.startswith("Reason:") else cause
            raise InputError(
                f"{path} or its data file is missing, truncated or damaged ({cause}). "
                "Copy or export it again."
            ) from None
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)


def pixel_type(pixel_id: int) -> np.dtype[Any]:
    dtype: np.dtype[Any] = SimpleITK.GetArrayViewFromImage(SimpleITK.Image([1, 1], pixel_id)).dtype
    return dtype


def open_itk(path: Path, kind: str) -> OpenedVolume:
    reader = SimpleITK.ImageFileReader()
    reader.SetFileName(str(path))
    reader.SetImageIO("GDCMImageIO" if kind == "DICOM" else "")
    with explained(path):
        reader.ReadImageInformation()
    sizes = [*reader.GetSize(), 1]
    if reader.GetNumberOfComponents() > 1 or any(size > 1 for size in sizes[3:]):
        raise InputError(f"{path} holds several values per voxel. Export a single grey volume.")
    ways = np.reshape(reader.GetDirection(), (reader.GetDimension(), -1))[:3, :3]
    if np.abs(np.triu(ways.T @ ways, 1)).max() > _MOST_SHEAR:
        raise InputError(f"{path} has axes that are not at right angles. Export it on a square grid.")
    shape: Shape = (sizes[2], sizes[1], sizes[0])
    dtype = pixel_type(reader.GetPixelID())
    with _whole_gzip(path), (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        header = file.read(_HEADER_BYTES)
    voxels: Voxels = _uncompressed(path, kind, header, shape, dtype) or WholeSource(
        shape, partial(_decode, path, shape)
    )
    voxel_um, source, warnings = _voxel_size(reader, kind, header)
    data = _field(header, "ElementDataFile|data ?file") if kind in ("MetaImage", "NRRD") else None
    volume = OpenedVolume(
        voxels, dtype, kind, path, voxel_um, source, warnings, (path.parent / data,) if data else ()
    )
    labels = re.findall(r'"([^"]*)"', _field(header, "labels") or "") if kind == "NRRD" else []
    return SpaceAxes.of(shape, labels[::-1], path).turn(volume) if len(labels) == 3 else volume


def _decode(path: Path, shape: Shape) -> Array:
    _check_gzip(path)
    with explained(path):
        image = SimpleITK.ReadImage(str(path))
    return np.asarray(_Held(image)).reshape(shape)


class _Held:
    """An image's own memory as an array that keeps the image alive, since a copy would double it."""

    def __init__(self, image: Any) -> None:
        self.image = image
        self.__array_interface__ = SimpleITK.GetArrayViewFromImage(image).__array_interface__


@contextmanager
def _whole_gzip(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Copy or export it again.") from None


def _check_gzip(path: Path) -> None:
    """ITK fills the missing end of a truncated NIfTI file with zeros."""
    if path.suffix.lower() == ".gz":
        with _whole_gzip(path), gzip.open(path) as file:
            file.seek(0, os.SEEK_END)


def _field(header: bytes, name: str) -> str | None:
    found = re.search(rb"^(?:%b)\s*[:=]\s*(.*?)\s*$" % name.encode(), header, re.MULTILINE | re.IGNORECASE)
    return found[1].decode("utf-8", "replace") if found else None


def _is_on(value: str | None) -> bool | None:
    """MetaImage looks only at the first letter."""
    return None if value is None else value[:1] in ("T", "t", "1")


def _uncompressed(path: Path, kind: str, header: bytes, shape: Shape, dtype: np.dtype[Any]) -> Voxels | None:
    """Plain data are read in place, block by block."""
    if kind == "DICOM":
        return None
    if kind == "NIfTI":
        order: Literal["<", ">"] = "<" if header[:4] == (348).to_bytes(4, "little") else ">"
        offset, slope, intercept = np.frombuffer(header, f"{order}f4", 3, 108).tolist()
        if path.suffix.lower() == ".gz":
            return None
        code = int(np.frombuffer(header, f"{order}i2", 1, 70)[0])
        kind_stored = NIFTI_TYPES.get(code, dtype.str[1:])
        stored = RawSource(path, shape, np.dtype(order + kind_stored), int(offset)).checked()
        if np.isfinite(slope) and slope != 0 and (slope, intercept) != (1, 0):
            return ConvertedSource(
                stored, partial(_scaled, slope, intercept if np.isfinite(intercept) else 0, dtype)
            )
        return stored
    if kind == "MetaImage":
        name = _field(header, "ElementDataFile") or ""
        end = re.search(rb"ElementDataFile[^\n]*\n", header)
        orders = {_is_on(_field(header, f"{name}ByteOrderMSB")) for name in ("BinaryData", "Element")} - {
            None
        }
        big = True in orders
        plain = (
            len(orders) < 2
            and not _is_on(_field(header, "CompressedData"))
            and _is_on(_field(header, "BinaryData")) is not False
        )
        skip = _field(header, "HeaderSize")
        name = "" if name.upper() == "LOCAL" else name
    else:
        end = re.search(rb"\r?\n\r?\n", header)
        header = header[: end.end()] if end else header
        name = _field(header, "data ?file") or ""
        endian = str(_field(header, "endian")).lower()
        big = endian == "big"
        plain = str(_field(header, "encoding")).lower() == "raw" and (
            endian in ("big", "little") or dtype.itemsize == 1
        )
        skips = {_field(header, f"{kind} ?skip") for kind in ("byte", "line")} - {None, "0"}
        skip = skips.pop() if skips else None
    data = path.parent / name if name else path
    if not plain or skip not in (None, "0") or not data.is_file() or not (name or end):
        return None
    return RawSource(
        data, shape, dtype.newbyteorder(">" if big else "<"), end.end() if end and not name else 0
    ).checked()


def _scaled(slope: float, intercept: float, dtype: np.dtype[Any], values: Array) -> Array:
    """Rounded as ITK rounds them."""
    return np.asarray(values.astype(dtype).astype(float) * slope + intercept, dtype)


def _voxel_size(reader: Any, kind: str, header: bytes) -> tuple[Vector | None, str, tuple[str, ...]]:
    spacing = (*reader.GetSpacing(), 1.0)[2::-1]  # ITK counts x, y, z
    scales: list[float | None] = [None] * 3
    if kind == "NRRD" and "nan" in str(_field(header, "spacings")).lower().split()[-3:]:
        return None, "it does not state a spacing for each axis", ()
    if kind == "NIfTI" and (conflict := sform_conflict(header)):
        return None, conflict, ()
    if kind == "NIfTI" and reader.HasMetaDataKey("xyzt_units") and int(reader.GetMetaData("xyzt_units")) & 7:
        scales = [1e3] * 3  # ITK has converted to millimetres
    elif kind == "DICOM":
        scales = [1e3 if 1.0 not in spacing else None] * 3
    elif units := _stated_units(kind, header):
        if unknown := unknown_unit_text(units):
            return None, unknown, ()
        if len(units) != 3 or not all(units):
            return None, "it does not state a unit for each axis", ()
        scales = [any_micrometres_per(unit) for unit in reversed(units)]
    shown = ", ".join(f"{side:g}" for side in spacing)
    warnings: tuple[str, ...] = ()
    if None in scales:
        if max(spacing) > _SURELY_MILLIMETRES:
            return None, f"its spacing of {shown} has no unit", ()
        warnings = (
            f"The {kind} spacing of {shown} states no unit and is read as millimetres, as ITK defines it.",
        )
    z, y, x = (float(f"{side * (scale or 1e3):.7g}") for side, scale in zip(spacing, scales, strict=True))
    if not is_plausible_voxel((z, y, x)):
        return None, f"its spacing of {shown} is a default, or no voxel of a CT scan", ()
    return (z, y, x), f"{kind} spacing", warnings


def _stated_units(kind: str, header: bytes) -> list[str]:
    """For x, y and z, or none at all."""
    if kind == "MetaImage":
        unit = _field(header.partition(b"ElementDataFile")[0], "DistanceUnits")
        return [unit] * 3 if unit and unit != "?" else []
    if kind != "NRRD":
        return []
    text = re.split(rb"\r?\n\r?\n", header, maxsplit=1)[0]
    units = re.findall(r'"([^"]*)"', _field(text, "space ?units") or _field(text, "units") or "")
    return units if any(units) else []
