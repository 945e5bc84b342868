"""HDF5 and NeXus."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from porelife._core import Array, InputError, Voxels, option
from porelife.io._units import Statement, agreed, micrometres_per
from porelife.io.volumes._sources import OpenedVolume, RawSource, SlabSource, axis_warnings


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is truncated, damaged or no HDF5 file ({error}). Copy or export it again."
        ) from None


def open_hdf5(path: Path, name: str | None) -> OpenedVolume:
    with _opened(path) as file:
        dataset = _the_volume(file, path, name)
        *single, depth, height, width = dataset.shape
        shape = (depth, height, width)
        if (offset := dataset.id.get_offset()) is not None and Path(dataset.file.filename) == path:
            voxels: Voxels = RawSource(path, shape, dataset.dtype, offset)
        else:
            decode = partial(_decode, path, name or dataset.name, (0,) * len(single))
            voxels = SlabSource(shape, decode, depth=dataset.chunks[-3] if dataset.chunks else 1)
        voxel_um, source = agreed(
            list(_statements(dataset)), f"its dataset {dataset.name} has no voxel size with a unit"
        )
        return OpenedVolume(
            voxels,
            dataset.dtype,
            f"HDF5, dataset {dataset.name}",
            path,
            voxel_um,
            source,
            axis_warnings(_axis_names(dataset)),
        )


def _decode(path: Path, name: str, single: tuple[int, ...], first: int, stop: int) -> Array:
    with _opened(path) as file:
        return np.asarray(file[name][*single, first:stop])


def _is_volume(item: Any) -> bool:
    return (
        isinstance(item, h5py.Dataset)
        and item.ndim >= 3
        and set(item.shape[:-3]) <= {1}
        and item.dtype.kind in "buif"
    )


def _text(value: Any) -> str:
    value = np.ravel(value)[0] if np.size(value) else ""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _the_volume(file: Any, path: Path, name: str | None) -> Any:
    volumes: list[Any] = []
    file.visititems(lambda _, item: volumes.append(item) if _is_volume(item) else None)
    listed = ", ".join(f"{item.name} {item.shape}" for item in volumes[:8]) or "none"
    if name:
        if not _is_volume(file.get(name)):
            raise InputError(f"{path} has no volume named {name}. Its volumes are: {listed}.")
        return file[name]
    signals = [
        item for item in volumes if item.name.rpartition("/")[2] == _text(item.parent.attrs.get("signal", ""))
    ]
    if len(chosen := signals or volumes) != 1:
        raise InputError(
            f"{path} holds {len(volumes)} volumes ({listed}). Choose one with {option('dataset')}."
        )
    if {"image_key", "rotation_angle", "theta"} & set(chosen[0].parent):
        raise InputError(
            f"{path}: {chosen[0].name} comes with angles, so it holds projections. "
            f"Give the reconstruction, or choose it with {option('dataset')}."
        )
    return chosen[0]


def _axis_names(dataset: Any) -> list[str]:
    written = dataset.parent.attrs.get("axes", dataset.attrs.get("axes", []))
    return [name for each in np.ravel(written) for name in _text(each).replace(",", ":").split(":")][-3:]


def _statements(dataset: Any) -> Iterator[Statement]:
    """Fiji's attribute, a spacing with a unit beside it, and the coordinates of NeXus axes."""
    for holder in (dataset, dataset.parent):
        unit = next(
            (
                _text(holder.attrs[key])
                for key in ("voxel_size_unit", "voxel_size_units", "unit", "units")
                if key in holder.attrs
            ),
            None,
        )
        for key, scale in (
            ("element_size_um", 1.0),
            ("voxel_size_um", 1.0),
            ("voxel_size", micrometres_per(unit)),
        ):
            sides = np.ravel(holder.attrs.get(key, []))
            if scale and len(sides) in (1, 3) and sides.dtype.kind in "uif":
                yield Statement(np.broadcast_to(sides * scale, 3).tolist(), f"the attribute {key}")
    names = _axis_names(dataset)
    axes = [dataset.parent.get(name.strip()) for name in names]
    if len(axes) == 3 and all(
        isinstance(axis, h5py.Dataset) and axis.shape == (size,) and size > 1
        for axis, size in zip(axes, dataset.shape[-3:], strict=True)
    ):
        steps = [
            np.abs(np.diff(axis[()].astype(float)))
            * (micrometres_per(_text(axis.attrs.get("units", ""))) or 0)
            for axis in axes
        ]
        if all(step.mean() > 0 and np.ptp(step) < 0.05 * step.mean() for step in steps):
            yield Statement([step.mean() for step in steps], f"the NeXus axes {', '.join(names)}")
