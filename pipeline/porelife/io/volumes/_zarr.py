"""OME-Zarr, and plain Zarr arrays."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from porelife._core import Array, Box, InputError, option
from porelife.io._limits import HEADER_BYTES, check_shape, read_limited
from porelife.io._units import Statement, agreed, any_micrometres_per, unknown_unit_text
from porelife.io.volumes._axes import SpaceAxes
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._sources import OpenedVolume

_NODE_DOCUMENTS = (".zarray", ".zgroup", "zarr.json")
ZARR_DOCUMENTS = (*_NODE_DOCUMENTS, ".zattrs")
_MOST_LEVELS = 4


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # metadata and each codec have errors of their own
        if "codec" in str(error).lower() and re.search("unknown|not available", str(error), re.IGNORECASE):
            raise InputError(
                f"{path} is packed with a codec that is not installed ({error}). "
                "Install it, or export with blosc or gzip."
            ) from None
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
        if name and not (folder / name).is_dir():
            raise InputError(
                f"{folder} has no member {name}. Its images are: {_listed(_images_in(folder), folder)}."
            )
        path = _the_image(folder / (name or ""), folder)
        node = _open(path)
        image = next(iter(_multiscales(node)), None)
        if image:
            path = path / image["datasets"][0]["path"]  # the finest
            if not path.is_dir():
                raise InputError(f"{folder} lacks its finest level, {path.name}. Copy or export it again.")
            node = _open(path)
        stated = _axes(image or {})
        names = [axis["name"] for axis in stated] or _dimension_names(node)
        axes = SpaceAxes.of(node.shape, names, folder)
        units = axes.pick([axis.get("unit") for axis in stated]) if len(stated) == node.ndim else []
        statements = _statements(image, axes, units)
        voxel_um, source = agreed(
            statements, unknown_unit_text(units) or "it has no OME-Zarr scale with units"
        )
        volume = OpenedVolume(
            DecodedSource(
                axes.shape, np.dtype(node.dtype), axes.sizes(node.chunks), partial(_decode, path, axes)
            ),
            np.dtype(node.dtype),
            "OME-Zarr" if statements else "Zarr",
            folder,
            voxel_um,
            source,
            warnings=_unstored(node),
            files=tuple(sorted(path.rglob("*"))),
        )
        return axes.turn(volume)


def _unstored(array: Any) -> tuple[str, ...]:
    """Zarr leaves out a chunk of one value, so only the grey values can tell whether it was lost."""
    if (missing := array.nchunks - array.nchunks_initialized) <= 0:
        return ()
    return (
        f"{missing:,} of the {array.nchunks:,} chunks are not stored, and are read as "
        f"{array.fill_value or 0:g}.",
    )


def _multiscales(node: Any) -> list[Any]:
    return (
        []
        if isinstance(node, zarr.Array)
        else list(node.attrs.get("ome", node.attrs).get("multiscales") or [])
    )


def _images_in(path: Path, levels: int = _MOST_LEVELS) -> list[Path]:
    """OME-Zarr images, and plain arrays of three axes or more."""
    if not any((path / document).is_file() for document in _NODE_DOCUMENTS):
        return []
    node = _open(path)
    if _multiscales(node) or isinstance(node, zarr.Array):
        return [path] if levels == _MOST_LEVELS or getattr(node, "ndim", 3) >= 3 else []
    return [each for child in sorted(path.iterdir()) if levels for each in _images_in(child, levels - 1)]


def _listed(images: list[Path], folder: Path) -> str:
    return ", ".join(image.relative_to(folder).as_posix() for image in images[:8]) or "none"


def _the_image(path: Path, folder: Path) -> Path:
    if not (images := _images_in(path)):
        raise InputError(f"{path} holds no volume. Give the folder of a Zarr image.")
    if len(images) > 1:
        raise InputError(
            f"{path} holds {len(images)} images. "
            f"Choose one with {option('dataset')}: {_listed(images, folder)}."
        )
    return images[0]


def _axes(image: Any) -> list[Any]:
    return [axis if isinstance(axis, dict) else {"name": axis} for axis in image.get("axes", [])]


def _dimension_names(array: Any) -> list[str]:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS", [])
    return [str(each) for each in names]


def _statements(image: Any, axes: SpaceAxes, units: list[str | None]) -> list[Statement]:
    per_unit = [any_micrometres_per(unit) for unit in units]
    if not per_unit or None in per_unit:
        return []
    scales = [
        axes.pick(each["scale"])
        for owner in (image["datasets"][0], image)
        for each in owner.get("coordinateTransformations", [])
        if "scale" in each
    ]
    return (
        [Statement((np.prod(scales, axis=0) * np.array(per_unit)).tolist(), "OME-Zarr scale")]
        if scales
        else []
    )


def _decode(path: Path, axes: SpaceAxes, box: Box) -> Array:
    with _explained(path):
        return np.asarray(_open(path)[axes.index(box)])
