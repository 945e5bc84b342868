"""Fraunhofer EZRT volumes. The offsets are those that the tools rekheader and V³ agree on."""

import math
import struct
from pathlib import Path

import numpy as np

from porelife._core import InputError
from porelife.io._limits import check_shape
from porelife.io._units import Statement, agreed
from porelife.io.volumes._sources import OpenedVolume, RawSource

_HEADER_BYTES = 2048
_VOXEL_SIZES_AT = 584
_TYPES = {8: "u1", 16: "<u2", 32: "<f4"}


def open_rek(path: Path) -> OpenedVolume:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise InputError(f"{path} is truncated within its header. Copy or export it again.")
    width, height, bits, depth, stated_bytes = struct.unpack_from("<5H", header)
    if bits not in _TYPES:
        raise InputError(
            f"{path} has {bits} bits a voxel, and porelife reads 8, 16 or 32. Export it as TIFF."
        )
    shape = (depth, height, width)
    check_shape(shape, path)
    source = RawSource(path, shape, np.dtype(_TYPES[bits]), stated_bytes or _HEADER_BYTES).checked()
    if more := path.stat().st_size - source.offset - math.prod(shape) * source.dtype.itemsize:
        raise InputError(f"{path} has {more:,} bytes more than its header describes. Export it again.")
    across_um, along_um = struct.unpack_from("<2f", header, _VOXEL_SIZES_AT)
    voxel_um, origin = agreed(
        [Statement((along_um, across_um, across_um), "the .rek header")], "its header states no voxel size"
    )
    return OpenedVolume(source, source.dtype, "Fraunhofer .rek", path, voxel_um, origin)
