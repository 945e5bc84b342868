"""`porelife inspect`: what a file is understood to hold."""

from os import PathLike
from typing import Any

from porelife.io._volume import open_volume


def inspect(path: str | PathLike[str]) -> dict[str, Any]:
    """A scan's format, `shape`, `dtype` and `voxel_um`, with where that came from or why it is None."""
    volume = open_volume(path)
    return {
        "path": volume.name,
        "format": volume.format,
        "shape": list(volume.voxels.shape),
        "dtype": volume.dtype.name,
        "voxel_um": volume.voxel_um and list(volume.voxel_um),
        "voxel_source": volume.voxel_source,
        "warnings": list(volume.warnings),
    }
