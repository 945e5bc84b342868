"""`porelife inspect`: what a file is understood to hold."""

from os import PathLike
from typing import Any

from porelife._settings import LAYOUT, settings_from
from porelife.io._raw import Layout
from porelife.io._volume import open_volume


def inspect(path: str | PathLike[str], **layout: Any) -> dict[str, Any]:
    """What a scan, or a header alone, is understood to hold.

    Parameters
    ----------
    path : path
        A file, a folder of slices, or a header.
    **layout
        For raw data `shape`, `dtype`, `byte_order` and `header_bytes`; for HDF5 and Zarr, `dataset`.

    Returns
    -------
    dict
        `format`, `shape`, `dtype`, `voxel_um` and `warnings`. `voxel_source` says where the voxel size came
        from, or why it is None.
    """
    settings = settings_from({name: value for name, value in layout.items() if value is not None}, {}, "")
    volume = open_volume(path, Layout(**settings.model_dump(include=set(LAYOUT))))
    return {
        "path": volume.name,
        "format": volume.format,
        "shape": volume.voxels.shape and list(volume.voxels.shape),
        "dtype": None if volume.dtype is None else volume.dtype.name,
        "voxel_um": volume.voxel_um and list(volume.voxel_um),
        "voxel_source": volume.voxel_source,
        "warnings": list(volume.warnings),
    }
