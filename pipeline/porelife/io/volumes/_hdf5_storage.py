"""Whether all of an HDF5 dataset is there. HDF5 reads what is absent as zeros, without a word."""

import glob
import math
import os
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from porelife._core import InputError

_MOST_NESTED = 8


def check_storage(dataset: Any, path: Path, nested: int = 0) -> tuple[list[Path], list[str]]:
    """The other files that the dataset is read from, and warnings."""
    home = Path(dataset.file.filename)
    files = [] if home == path else [home]
    warnings = []
    _require_filters(dataset, path)
    if dataset.is_virtual:
        if nested > _MOST_NESTED:
            raise InputError(
                f"{path} has virtual datasets that lead in a circle. Export the volume as one dataset."
            )
        for source in dataset.virtual_sources():
            more_files, more_warnings = _check_source(source, home, path, nested)
            files += more_files
            warnings += more_warnings
        _require_all_mapped(dataset, path)
    left = dataset.nbytes
    for name, offset, size in dataset.external or ():
        files.append(_found(name, home, path))
        taken = min(size, left)
        left -= taken
        if files[-1].stat().st_size < offset + taken:
            raise InputError(f"{path} takes data from {name}, which is truncated. Copy it again.")
    if dataset.chunks and not dataset.is_virtual:
        warnings += _unwritten(dataset, home)
    return files, warnings


def load_filters() -> None:
    with suppress(ImportError):
        import_module("hdf5plugin")


def _require_filters(dataset: Any, path: Path) -> None:
    properties = dataset.id.get_create_plist()
    for code, _, _, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise InputError(
                f"{path} is packed with the HDF5 filter "
                f"{name.decode(errors='replace').partition(';')[0] or code}, which is not installed. "
                "Run `pip install hdf5plugin`, or export it with gzip."
            )


def _found(name: str, home: Path, path: Path) -> Path:
    """Where HDF5 looks: at the path itself, and beside the file that names it."""
    if name == ".":
        return home
    written = Path(name)
    places = (
        (written, home.parent / written.name) if written.is_absolute() else (home.parent / written, written)
    )
    if not (found := next(filter(os.path.isfile, places), None)):
        raise InputError(
            f"{path} takes a part of its data from {name}, which is missing. Put that file in its place."
        )
    return found


def _check_source(source: Any, home: Path, path: Path, nested: int) -> tuple[list[Path], list[str]]:
    if "%b" in source.file_name + source.dset_name:
        return _files_of_pattern(source, home, path), []
    place = _found(source.file_name, home, path)
    try:
        file = h5py.File(place, "r")
    except OSError as error:
        raise InputError(
            f"{path} takes data from {source.file_name}, which cannot be opened ({error}). Copy it again."
        ) from None
    with file:
        part = file.get(source.dset_name)
        if not isinstance(part, h5py.Dataset):
            raise InputError(
                f"{path} takes data from {source.dset_name} in {source.file_name}, which has no such "
                "dataset. Export it again."
            )
        if part.size < _selected(source.vspace) or not _lies_within(source.src_space, part.shape):
            raise InputError(
                f"{path} takes more data from {source.file_name} than that holds. Export it again."
            )
        return check_storage(part, path, nested + 1)


def _files_of_pattern(source: Any, home: Path, path: Path) -> list[Path]:
    """Numbered files or datasets. HDF5 ends the volume at the first that is missing."""
    in_files = "%b" in source.file_name
    if in_files:
        pattern = str(home.parent / source.file_name)
        start = Path(pattern.partition("%b")[0] + "0").parent
        wild = glob.escape(str(Path(pattern).relative_to(start))).replace("%b", "*")
        names = list(map(str, start.glob(wild)))
    else:
        pattern, names = source.dset_name.lstrip("/"), []
        with h5py.File(_found(source.file_name, home, path), "r") as file:
            file.visit_links(names.append)
    numbered = re.compile(re.escape(pattern).replace("%b", r"(\d+)"))
    numbers = {int(found[1]): name for name in names if (found := numbered.fullmatch(name))}
    if (first := min(set(range(len(numbers) + 1)) - set(numbers))) < max(numbers, default=1):
        name = Path(pattern.replace("%b", str(first))).name
        raise InputError(
            f"{path} takes a part of its data from {name}, which is missing. Put that in its place."
        )
    return [Path(name) for name in numbers.values() if in_files]


def _selected(space: Any) -> int:
    """0 for a selection without an end."""
    with suppress(RuntimeError, ValueError):
        if (count := int(space.get_select_npoints())) < 1 << 62:
            return max(count, 0)
    return 0


def _lies_within(space: Any, shape: tuple[int, ...]) -> bool:
    if space.get_select_type() != h5py.h5s.SEL_HYPERSLABS or not _selected(space):
        return True
    return bool(np.less(space.get_select_bounds()[1], shape).all())


def _require_all_mapped(dataset: Any, path: Path) -> None:
    counts = [_selected(source.vspace) for source in dataset.virtual_sources()]
    if all(counts) and sum(counts) < dataset.size:
        raise InputError(
            f"{path}: {1 - sum(counts) / dataset.size:.1%} of the virtual dataset {dataset.name} has no "
            "source. Export it whole."
        )


def _unwritten(dataset: Any, home: Path) -> list[str]:
    """Empty air or an empty mask may be left unwritten, so only the grey values can tell if it matters."""
    wanted = math.prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
    if not (missing := wanted - dataset.id.get_num_chunks()):
        return []
    return [
        f"{missing:,} of the {wanted:,} chunks of {dataset.name} in {home.name} were never written, and are "
        f"read as {dataset.fillvalue:g}."
    ]
