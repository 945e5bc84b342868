"""NIfTI-2, which ITK does not read. The layout is that of nifti2.h."""

import gzip
import math
import struct
import zlib
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from porelife._core import Array, InputError, Shape, Voxels
from porelife.io._limits import check_shape
from porelife.io._units import Statement, agreed
from porelife.io.volumes._sources import ConvertedSource, OpenedVolume, RawSource
from porelife.io.volumes._whole import WholeSource

_HEADER_BYTES = 540
NIFTI_TYPES = {
    2: "u1",
    4: "i2",
    8: "i4",
    16: "f4",
    64: "f8",
    256: "i1",
    512: "u2",
    768: "u4",
    1024: "i8",
    1280: "u8",
}
_UNITS_UM = {1: 1e6, 2: 1e3, 3: 1.0}


def is_nifti2(path: Path) -> bool:
    return _read(path, 0, 8)[4:] == b"n+2\0"


def open_nifti2(path: Path) -> OpenedVolume:
    header = _read(path, 0, _HEADER_BYTES, whole=True)
    order = "<" if header[:4] == _HEADER_BYTES.to_bytes(4, "little") else ">"
    code, _, count, *sizes = struct.unpack_from(f"{order}2h8q", header, 12)
    x, y, z = struct.unpack_from(f"{order}3d", header, 112)
    offset, slope, intercept = struct.unpack_from(f"{order}q2d", header, 168)
    (units,) = struct.unpack_from(f"{order}i", header, 500)
    sizes = [*sizes[: max(count, 0)], 1, 1, 1]
    if code not in NIFTI_TYPES or any(size > 1 for size in sizes[3:]):
        raise InputError(
            f"{path} holds several values per voxel, or an unknown type. Export a single grey volume."
        )
    shape = (sizes[2], sizes[1], sizes[0])
    check_shape(shape, path)
    if not _HEADER_BYTES <= offset < 1 << 32:
        raise InputError(
            f"{path} is damaged: its data would start at byte {offset}. Copy or export it again."
        )
    stored = np.dtype(order + NIFTI_TYPES[code])
    scaling = (slope, intercept) if math.isfinite(slope) and slope and (slope, intercept) != (1, 0) else None
    if path.suffix.lower() == ".gz":
        voxels: Voxels = WholeSource(shape, partial(_decode, path, offset, shape, stored, scaling))
    else:
        voxels = RawSource(path, shape, stored, offset).checked()
        voxels = ConvertedSource(voxels, partial(_scaled, *scaling)) if scaling else voxels
    unit_um = _UNITS_UM.get(units & 7, 0)
    voxel_um, source = agreed(
        [Statement([abs(side) * unit_um for side in (z, y, x)], "NIfTI spacing")],
        f"its spacing of {z:g}, {y:g}, {x:g} " + ("is no voxel of a CT scan" if unit_um else "has no unit"),
    )
    if conflict := sform_conflict(header):
        voxel_um, source = None, conflict
    return OpenedVolume(
        voxels, np.dtype(np.float32) if scaling else stored, "NIfTI-2", path, voxel_um, source
    )


def sform_conflict(header: bytes) -> str | None:
    """NIfTI states the spacing twice, in both of its versions. A matrix of ones was never set."""
    order = "<" if int.from_bytes(header[:4], "little") in (348, _HEADER_BYTES) else ">"
    places = (
        (("3d", 112), ("i", 348), ("12d", 400))
        if header[4:7] == b"n+2"
        else (("3f", 80), ("h", 254), ("12f", 280))
    )
    spacing, (code,), rows = (struct.unpack_from(order + form, header, start) for form, start in places)
    sides = np.linalg.norm(np.reshape(rows, (3, 4))[:, :3], axis=0)
    if not code or np.allclose(sides, 1) or np.allclose(sides, np.abs(spacing), rtol=1e-3, atol=0):
        return None
    first, second = (", ".join(f"{side:g}" for side in each[::-1]) for each in (spacing, sides))
    return f"its sources disagree: {first} from pixdim, but {second} from the sform"


def _read(path: Path, start: int, count: int, *, whole: bool = False) -> bytes:
    try:
        with cast(BinaryIO, (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb")) as file:
            file.seek(start)
            # In pieces, so that a header that claims too much allocates nothing.
            data = bytearray()
            while piece := file.read(min(count - len(data), 1 << 26)):
                data += piece
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Copy or export it again.") from None
    if whole and len(data) < count:
        raise InputError(
            f"{path} is truncated: {count - len(data):,} bytes are missing. Copy or export it again."
        )
    return cast(bytes, data)


def _decode(
    path: Path, offset: int, shape: Shape, stored: np.dtype[Any], scaling: tuple[float, float] | None
) -> Array:
    values = np.frombuffer(
        _read(path, offset, math.prod(shape) * stored.itemsize, whole=True), stored
    ).reshape(shape)
    return _scaled(*scaling, values) if scaling else values


def _scaled(slope: float, intercept: float, values: Array) -> Array:
    return values.astype(np.float32) * slope + intercept
