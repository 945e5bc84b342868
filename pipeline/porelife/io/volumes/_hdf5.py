"""HDF5 and NeXus."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from porelife._core import Array, Box, InputError, Voxels, option
from porelife.io._units import Statement, agreed, any_micrometres_per
from porelife.io.volumes._axes import SpaceAxes
from porelife.io.volumes._decoded import DecodedSource
from porelife.io.volumes._hdf5_storage import check_storage, load_filters
from porelife.io.volumes._sources import OpenedVolume, RawSource

_MOST_MEMBERS = 100_000


@dataclass(frozen=True)
class _Member:
    """A dataset under the name by which it was reached. Behind a link its own is another."""

    name: str
    group: Any
    dataset: Any

    @property
    def is_signal(self) -> bool:
        return _is_signal(self.group, self.name)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    load_filters()
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (InputError, PermissionError):
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        if re.search("unable to lock|already open for write", str(error), re.IGNORECASE):
            raise InputError(
                f"{path} is still open for writing in another program. Close it there."
            ) from None
        raise InputError(
            f"{path} is truncated, damaged or no HDF5 file ({error}). Copy or export it again."
        ) from None


def open_hdf5(path: Path, name: str | None) -> OpenedVolume:
    with _opened(path) as file:
        member = _the_volume(file, path, name)
        dataset = member.dataset
        files, warnings = check_storage(dataset, path)
        names = _axis_names(member)
        axes = SpaceAxes.of(dataset.shape, names, path)
        if (offset := dataset.id.get_offset()) is not None and not files:
            voxels: Voxels = RawSource(path, axes.shape, dataset.dtype, offset)
        else:
            is_beside = any((path.parent / name).is_file() for name, _, _ in dataset.external or ())
            grain = axes.sizes(dataset.chunks) if dataset.chunks else (1, *axes.shape[1:])
            decode = partial(_decode, path, member.name, axes, is_beside)
            voxels = DecodedSource(axes.shape, dataset.dtype, grain, decode)
        voxel_um, source = agreed(
            [*_attribute_statements(member), *_coordinate_statements(member, axes, names)],
            f"its dataset {member.name} has no voxel size with a known unit",
        )
        kind = f"HDF5, dataset {member.name}"
        return axes.turn(
            OpenedVolume(voxels, dataset.dtype, kind, path, voxel_um, source, tuple(warnings), tuple(files))
        )


def _decode(path: Path, name: str, axes: SpaceAxes, is_beside: bool, box: Box) -> Array:
    """Unless told that raw files lie beside this one, HDF5 seeks them in the working folder."""
    access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
    if is_beside:
        access.set_efile_prefix(b"${ORIGIN}")
    with _opened(path) as file:
        dataset = h5py.Dataset(h5py.h5d.open(file.id, name.encode(), access)) if is_beside else file[name]
        return np.asarray(dataset[axes.index(box)])


def _is_volume(member: _Member) -> bool:
    dataset = member.dataset
    if isinstance(dataset, h5py.Dataset) and dataset.dtype.kind in "buif" and dataset.ndim >= 3:
        with suppress(InputError):
            return bool(SpaceAxes.of(dataset.shape, _axis_names(member), ""))
    return False


def _text(value: Any) -> str:
    value = np.ravel(value)[0] if np.size(value) else ""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _is_signal(group: Any, name: str) -> bool:
    return name.rpartition("/")[2] == _text(group.attrs.get("signal", ""))


def _members(file: Any) -> list[_Member]:
    """Links are followed, also into other files. One that leads nowhere has None for its dataset."""
    found: list[_Member] = []
    groups = [("", file["/"])]
    seen = {file["/"]}
    while groups and len(found) < _MOST_MEMBERS:
        name, group = groups.pop(0)
        for key in group:
            item = group.get(key)
            if not isinstance(item, h5py.Group):
                found.append(_Member(f"{name}/{key}", group, item))
            elif item not in seen:
                seen.add(item)
                groups.append((f"{name}/{key}", item))
    return found


def _broken_link(member: _Member, path: Path) -> InputError:
    link = member.group.get(member.name.rpartition("/")[2], getlink=True)
    target = (
        f"{link.path} in {link.filename}"
        if isinstance(link, h5py.ExternalLink)
        else getattr(link, "path", "data")
    )
    return InputError(
        f"{path}: {member.name} is a link to {target}, which is missing. Put that in its place."
    )


def _the_volume(file: Any, path: Path, name: str | None) -> _Member:
    members = _members(file)
    # Of several names for one dataset, that of a NeXus signal has the axes beside it.
    volumes = list(
        {
            each.dataset: each
            for each in sorted(filter(_is_volume, members), key=lambda each: each.is_signal)
        }.values()
    )
    broken = [each for each in members if each.dataset is None]
    listed = ", ".join(f"{each.name} {each.dataset.shape}" for each in volumes[:8]) or "none"
    if name:
        name = "/" + name.strip("/")
        if wanted := [each for each in broken if f"{name}/".startswith(f"{each.name}/")]:
            raise _broken_link(wanted[0], path)
        member = _Member(name, file.get(name.rpartition("/")[0] or "/"), file.get(name))
        if not _is_volume(member):
            raise InputError(f"{path} has no volume named {name[1:]}. Its volumes are: {listed}.")
        return member
    signals = [each for each in volumes if each.is_signal]
    if wanted := [each for each in broken if each.is_signal] or (broken if not volumes else []):
        raise _broken_link(wanted[0], path)
    if not volumes:
        shapes = [
            f"{each.name} {each.dataset.shape}" for each in members if getattr(each.dataset, "ndim", 0) > 1
        ]
        held = f", only {', '.join(shapes[:4])}" if shapes else ""
        raise InputError(
            f"{path} holds no single volume of three axes{held}. Export the scan as one 3D dataset."
        )
    if len(chosen := signals or volumes) != 1:
        raise InputError(
            f"{path} holds {len(volumes)} volumes ({listed}). Choose one with {option('dataset')}."
        )
    if {"image_key", "rotation_angle", "theta"} & set(chosen[0].group):
        raise InputError(
            f"{path}: {chosen[0].name} comes with angles, so it holds projections. "
            f"Give the reconstruction, or choose it with {option('dataset')}."
        )
    return chosen[0]


def _axis_names(member: _Member) -> list[str]:
    """As NeXus, HDF5 itself or ilastik names them."""
    own = member.dataset.attrs
    if "axistags" in own:
        return re.findall(r'"key":\s*"(\w+)"', _text(own["axistags"]))
    written = member.group.attrs.get("axes", own.get("axes", own.get("DIMENSION_LABELS", [])))
    names = [name for each in np.ravel(written) for name in re.split("[,:]", _text(each))]
    if not any(names):
        return [
            (scales[0].name or "").rpartition("/")[2] if len(scales) else "" for scales in member.dataset.dims
        ]
    return list(names[0]) if len(names) == 1 and re.fullmatch("[tczyx]{3,5}", names[0].lower()) else names


def _attribute_statements(member: _Member) -> Iterator[Statement]:
    """Fiji's attribute, or a spacing with a unit beside it."""
    for holder in (member.dataset, member.group):
        keys = ("voxel_size_unit", "voxel_size_units", "unit", "units")
        unit = next((_text(holder.attrs[key]) for key in keys if key in holder.attrs), None)
        for key, scale in (
            ("element_size_um", 1.0),
            ("voxel_size_um", 1.0),
            ("voxel_size", any_micrometres_per(unit)),
        ):
            sides = np.ravel(holder.attrs.get(key, []))
            if scale and len(sides) in (1, 3) and sides.dtype.kind in "uif":
                yield Statement(np.broadcast_to(sides * scale, 3).tolist(), f"the attribute {key}")


def _coordinate_statements(member: _Member, axes: SpaceAxes, names: list[str]) -> Iterator[Statement]:
    if len(names) < len(axes.stored_shape) - axes.kept[0]:
        return
    names = [name.strip() for name in axes.pick(names)]
    sides_um = []
    for name, size in zip(names, axes.shape, strict=True):
        places = member.group.get(name) if name else None
        # NeXus may give the centres of the voxels or their edges.
        if not isinstance(places, h5py.Dataset) or places.shape not in ((size,), (size + 1,)) or size < 2:
            return
        steps = np.diff(places[()].astype(float))
        if not steps.any():
            return
        if (is_odd := np.abs(steps - np.median(steps)) > 0.5 * abs(np.median(steps))).any():
            gap = int(np.argmax(is_odd))
            raise InputError(
                f"{member.dataset.file.filename}: the axis {name} does not run in even steps, first after "
                f"place {gap}. A slice is missing or out of order. Export the volume on an even grid."
            )
        if np.ptp(steps) > 0.05 * abs(steps.mean()):
            return
        sides_um.append(abs(steps.mean()) * (any_micrometres_per(_text(places.attrs.get("units", ""))) or 0))
    yield Statement(sides_um, f"the NeXus axes {', '.join(names)}")
