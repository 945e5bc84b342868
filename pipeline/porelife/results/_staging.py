"""Writing a result so that it appears whole or not at all, and is never lost once it is finished."""

import errno
import filecmp
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from porelife._core import InputError, option
from porelife.results._claims import INSIDE, claimed, hidden_beside, put_back
from porelife.results._folder import REVIEWED, first_unused, is_result, read_summary

_SUMMARY = "summary.json"
# What systems put on an empty disk.
_OF_DISKS = (
    "lost+found",
    "System Volume Information",
    "$RECYCLE.BIN",
    ".Trash",
    ".Spotlight",
    ".fseventsd",
    ".DS_Store",
)


def _is_fixed(folder: Path) -> bool:
    """The working folder, a mount point or one in a locked place cannot be swapped for another."""
    folder = folder.resolve()
    return folder.is_dir() and (
        Path.cwd().is_relative_to(folder) or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )


def check_target(folder: Path, overwrite: bool) -> None:
    if is_result(folder):
        if not overwrite:
            raise InputError(
                f"{folder} already exists. Choose another output folder, "
                f"or add {option('overwrite', True)} to replace that result."
            )
    elif folder.exists() and not (folder.is_dir() and _is_empty(folder)):
        raise InputError(
            f"{folder} already exists and is not a porelife result, "
            "so it is never overwritten. Choose a new or empty output folder."
        )


def _is_empty(folder: Path) -> bool:
    ignored = _OF_DISKS if _is_fixed(folder) else ()
    return all(entry.name.startswith((f".{INSIDE}.", *ignored)) for entry in folder.iterdir())


@contextmanager
def staged(folder: Path, overwrite: bool, keep_as: Path | None = None) -> Iterator[Path]:
    """Yield a folder to write in, which takes the place of `folder` only if all goes well.

    A result that was there is deleted, or renamed to `keep_as`.
    """
    with claimed(folder, inside=_is_fixed(folder)) as place:
        check_target(folder, overwrite)
        stage = hidden_beside(place, "partial")
        stage.mkdir()
        try:
            yield stage
        except BaseException:
            shutil.rmtree(stage, ignore_errors=True)
            raise
        try:
            check_target(folder, overwrite)
            if place == folder.resolve():
                _swap(place, stage, keep_as)
            else:
                _move_in(place, stage, keep_as)
        except (OSError, InputError) as error:
            raise _kept_beside(place, stage, error) from None
        except KeyboardInterrupt:
            shutil.rmtree(stage, ignore_errors=True)
            raise
        shutil.rmtree(stage, ignore_errors=True)


def _kept_beside(place: Path, stage: Path, error: Exception) -> InputError:
    kept = first_unused(place.parent, f"{place.name}.new")
    try:
        stage.rename(kept)
    except OSError:
        try:
            shutil.copytree(stage, kept, symlinks=True)  # something may hold a file of it open
        except OSError:
            kept = stage
    cause = (
        str(error)
        if isinstance(error, InputError)
        else f"{str(error).rstrip('.')}. A file in that folder may be open in another program."
    )
    return InputError(
        f"The result is finished and is kept in {kept}, since it could not be put in its place: {cause}"
    )


def _own_names(folder: Path) -> set[str]:
    return _OWN.union(read_summary(folder, any_version=True).get("files", ())) if is_result(folder) else set()


def _swap(folder: Path, stage: Path, keep_as: Path | None) -> None:
    if not folder.exists():
        stage.rename(folder)
        return
    own = _own_names(folder)
    for entry in folder.iterdir():  # what the user keeps beside a result stays
        if entry.name not in own and not (stage / entry.name).exists():
            if entry.is_dir() and not entry.is_symlink():
                shutil.copytree(entry, stage / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, stage / entry.name, follow_symlinks=False)
    _set_aside_reviewed(stage)
    earlier = keep_as if keep_as and is_result(folder) else hidden_beside(folder, "earlier")
    try:
        try:
            folder.rename(earlier)
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.EXDEV):
                raise
            _move_in(folder / INSIDE, _copied_into(folder, stage), keep_as)  # mounted from the same disk
            return
        stage.rename(folder)
    finally:
        if not folder.exists():
            earlier.rename(folder)
    if earlier != keep_as:
        shutil.rmtree(earlier, ignore_errors=True)


def _copied_into(folder: Path, stage: Path) -> Path:
    theirs = {entry.name for entry in folder.iterdir()} - _own_names(folder) - _own_names(stage)
    inner = hidden_beside(folder / INSIDE, "partial")
    return shutil.copytree(
        stage, inner, symlinks=True, ignore=lambda place, _: theirs if Path(place) == stage else ()
    )


def _move_in(place: Path, stage: Path, keep_as: Path | None) -> None:
    """Entry by entry. Without its summary the folder is no result, so that leaves first and comes last."""
    folder = place.parent
    new = sorted((entry.name for entry in stage.iterdir()), key=lambda name: name == _SUMMARY)
    old = [
        name
        for name in sorted(_own_names(folder).union(new), key=lambda name: name != _SUMMARY)
        if (folder / name).exists()
    ]
    earlier = hidden_beside(place, "earlier")
    earlier.mkdir()
    moved = []
    try:
        for name in old:
            (folder / name).rename(earlier / name)
        for name in new:
            moved.append((stage / name).rename(folder / name))
    except BaseException:
        for entry in moved:
            entry.rename(stage / entry.name)
        put_back(earlier, folder)
        earlier.rmdir()
        raise
    _set_aside_reviewed(folder)
    if keep_as and old:
        shutil.move(earlier, keep_as)
    for leftover in (earlier, stage):
        shutil.rmtree(leftover, ignore_errors=True)


def _set_aside_reviewed(folder: Path) -> None:
    """A reviewed result of another scan must not pass for this one's."""
    theirs = folder / REVIEWED / "geometry.npz"
    ours = folder / "geometry.npz"
    if theirs.exists() and not (ours.exists() and filecmp.cmp(theirs, ours, shallow=False)):
        theirs.parent.rename(first_unused(folder, f"{REVIEWED}.earlier"))


_OWN = {"summary.json", "pores.csv", "defects.csv", "labels.zarr", "geometry.npz", "report.html", "figures"}
