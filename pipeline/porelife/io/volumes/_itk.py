"""MetaImage, NRRD and NIfTI, through SimpleITK."""

import gzip
import os
import re
import sys
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import SimpleITK

from porelife._core import Array, InputError, Shape, Vector, Voxels
from porelife.io._units import is_plausible_voxel, micrometres_per
from porelife.io.volumes._sources import OpenedVolume, RawSource, SlabSource

# A bare number under this can only be millimetres: as micrometres it would be finer than any industrial scan.
_SURELY_MILLIMETRES = 0.25
_HEADER_BYTES = 65_536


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
    shape: Shape = (sizes[2], sizes[1], sizes[0])
    dtype = pixel_type(reader.GetPixelID())
    with _whole_gzip(path), (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        header = file.read(_HEADER_BYTES)
    voxels: Voxels = _uncompressed(path, kind, header, shape, dtype) or SlabSource(
        shape, _Whole(path, shape).slab, travels=False
    )
    voxel_um, source, warnings = _voxel_size(reader, kind, header)
    data = _field(header, "ElementDataFile|data ?file") if kind in ("MetaImage", "NRRD") else None
    return OpenedVolume(
        voxels, dtype, kind, path, voxel_um, source, warnings, (path.parent / data,) if data else ()
    )


class _Whole:
    """Compressed data, which ITK only decodes in one piece. It is let go once the last slab is out."""

    def __init__(self, path: Path, shape: Shape) -> None:
        self.path = path
        self.shape = shape
        self.image = None
        self.served = 0
        self.lock = threading.Lock()

    def slab(self, first: int, stop: int) -> Array:
        with self.lock:
            if self.image is None:
                _check_gzip(self.path)
                with explained(self.path):
                    self.image = SimpleITK.ReadImage(str(self.path))
            slab: Array = SimpleITK.GetArrayViewFromImage(self.image).reshape(self.shape)[first:stop].copy()
            self.served += stop - first
            if self.served >= self.shape[0]:
                self.image = None
                self.served = 0
        return slab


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


def _uncompressed(
    path: Path, kind: str, header: bytes, shape: Shape, dtype: np.dtype[Any]
) -> RawSource | None:
    """Plain data are read in place, block by block."""
    if kind == "DICOM":
        return None
    if kind == "NIfTI":
        order: Literal["<", ">"] = "<" if header[:4] == (348).to_bytes(4, "little") else ">"
        offset, slope, intercept = np.frombuffer(header, f"{order}f4", 3, 108).tolist()
        if path.suffix.lower() == ".gz":
            return None
        bits = int(np.frombuffer(header, f"{order}i2", 1, 72)[0])
        stored = RawSource(path, shape, np.dtype(f"u{max(bits // 8, 1)}"), int(offset)).checked()
        scaled = np.isfinite(slope) and slope != 0 and (slope, intercept) != (1, 0)
        return None if scaled else RawSource(path, shape, dtype.newbyteorder(order), stored.offset)
    if kind == "MetaImage":
        name = _field(header, "ElementDataFile") or ""
        end = re.search(rb"ElementDataFile[^\n]*\n", header)
        big = (
            "true"
            in f"{_field(header, 'BinaryDataByteOrderMSB')}{_field(header, 'ElementByteOrderMSB')}".lower()
        )
        plain = (
            str(_field(header, "CompressedData")).lower() != "true"
            and str(_field(header, "BinaryData")).lower() != "false"
        )
        skip = _field(header, "HeaderSize")
        name = "" if name.upper() == "LOCAL" else name
    else:
        end = re.search(rb"\r?\n\r?\n", header)
        header = header[: end.end()] if end else header
        name = _field(header, "data ?file") or ""
        big = _field(header, "endian") == "big"
        plain = _field(header, "encoding") == "raw"
        skip = _field(header, "(?:byte|line) ?skip")
    data = path.parent / name if name else path
    if not plain or skip not in (None, "0") or not data.is_file() or not (name or end):
        return None
    return RawSource(
        data, shape, dtype.newbyteorder(">" if big else "<"), end.end() if end and not name else 0
    ).checked()


def _voxel_size(reader: Any, kind: str, header: bytes) -> tuple[Vector | None, str, tuple[str, ...]]:
    spacing = (*reader.GetSpacing(), 1.0)[2::-1]  # ITK counts x, y, z
    scales: list[float | None] = [None] * 3
    if kind == "NIfTI" and reader.HasMetaDataKey("xyzt_units") and int(reader.GetMetaData("xyzt_units")) & 7:
        scales = [1e3] * 3  # ITK has converted to millimetres
    elif kind == "DICOM":
        scales = [1e3 if 1.0 not in spacing else None] * 3
    elif (
        kind == "NRRD"
        and len(units := re.findall(r'"([^"]*)"', _field(header, "(?:space )?units") or "")) == 3
    ):
        scales = [micrometres_per(unit) for unit in reversed(units)]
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
