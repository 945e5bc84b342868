"""OME-Zarr, and plain Zarr arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from porelife._core import Array, InputError, option
from porelife.io._limits import HEADER_BYTES, check_shape, read_limited
from porelife.io._units import Statement, agreed, micrometres_per
from porelife.io.volumes._sources import OpenedVolume, SlabSource, axis_warnings

ZARR_DOCUMENTS = (".zarray", ".zgroup", ".zattrs", "zarr.json")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # metadata and each codec have errors of their own
        raise InputError(
            f"{path} is damaged or not OME-Zarr ({type(error).__name__}: {error}). Copy or export it again."
        ) from None


def _open(path: Path) -> Any:
    for document in filter(Path.is_file, map(path.joinpath, ZARR_DOCUMENTS)):
        read_limited(document, HEADER_BYTES, "a header")
    node = zarr.open(path, mode="r")
    if isinstance(node, zarr.Array):
        if "pickle" in str(node.metadata.to_dict()).lower():
            raise InputError(
                f"{path} is stored with pickle, which can run code and is never read. "
                "Export it with another codec."
            )
        check_shape(node.chunks, path)
    return node


def open_zarr(folder: Path, name: str | None) -> OpenedVolume:
    with _explained(folder):
        path = folder / (name or "")
        statements = []
        names = []
        node = _open(path)
        if not isinstance(node, zarr.Array):
            if not (scales := node.attrs.get("ome", node.attrs).get("multiscales")):
                raise InputError(
                    f"{path} is no OME-Zarr image. Choose one of its members with {option('dataset')}: "
                    f"{', '.join(sorted(node.keys())[:8])}."
                )
            finest = scales[0]["datasets"][0]
            path = path / finest["path"]
            node = _open(path)
            statements = _statements(scales[0], finest)
            names = [axis["name"] for axis in _axes(scales[0])[-3:]]
        *single, depth, height, width = node.shape
        if set(single) - {1}:
            raise InputError(
                f"{path} has the shape {node.shape}, with several channels or times. Export a single volume."
            )
        voxels = SlabSource(
            (depth, height, width), partial(_decode, path, (0,) * len(single)), depth=node.chunks[-3]
        )
        voxel_um, source = agreed(statements, "it has no OME-Zarr scale with units")
        return OpenedVolume(
            voxels,
            np.dtype(node.dtype),
            "OME-Zarr" if statements else "Zarr",
            folder,
            voxel_um,
            source,
            axis_warnings(names),
            files=tuple(sorted(path.rglob("*"))),
        )


def _axes(image: Any) -> list[Any]:
    return [axis if isinstance(axis, dict) else {"name": axis} for axis in image.get("axes", [])]


def _statements(image: Any, finest: Any) -> list[Statement]:
    scales = [
        each["scale"]
        for owner in (finest, image)
        for each in owner.get("coordinateTransformations", [])
        if "scale" in each
    ]
    units = [micrometres_per(axis.get("unit")) for axis in _axes(image)[-3:]]
    if not scales or len(units) < 3 or None in units:
        return []
    return [Statement((np.prod(scales, axis=0)[-3:] * np.array(units)).tolist(), "OME-Zarr scale")]


def _decode(path: Path, single: tuple[int, ...], first: int, stop: int) -> Array:
    with _explained(path):
        return np.asarray(_open(path)[*single, first:stop])
