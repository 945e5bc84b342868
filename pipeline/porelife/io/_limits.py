"""Limits far above real use. Past them a file is refused before anything is allocated for it."""

import math
from collections.abc import Sequence
from pathlib import Path

from porelife._core import InputError

HEADER_BYTES = 16 << 20
TOML_BYTES = 1 << 20
TABLE_BYTES = 1 << 30
TABLE_COLUMNS = 4096
SHEET_CELLS = 50_000_000
VOXELS_PER_AXIS = 100_000
VOXELS_PER_SLICE = 1 << 30
VOXELS = 1 << 40


def read_limited(path: Path, limit: int, what: str) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} has {size:,} bytes, over the limit of {limit:,} for {what}. "
            "Check that it is the right file."
        )
    return path.read_bytes()


def check_shape(shape: Sequence[int], name: object) -> None:
    if min(shape) < 1:
        raise InputError(f"{name} declares the shape {tuple(shape)}, which holds nothing. Check its header.")
    if max(shape) > VOXELS_PER_AXIS or math.prod(shape[-2:]) > VOXELS_PER_SLICE or math.prod(shape) > VOXELS:
        raise InputError(
            f"{name} declares the shape {tuple(shape)}, "
            f"over the limit of {VOXELS_PER_AXIS:,} voxels along an axis, "
            f"{VOXELS_PER_SLICE:,} in a slice or {VOXELS:,} in all. Check its header."
        )
