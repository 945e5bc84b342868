"""Result folders, which appear whole or not at all."""

import filecmp
import glob
import json
import math
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from porelife._core import InputError, __version__, option
from porelife.settings import settings_of

FORMAT_VERSION = 1
_MARK = "unfinished"
REVIEWED = "reviewed"
_OWN = {"summary.json", "pores.csv", "defects.csv", "labels.zarr", "geometry.npz", "report.html", "figures"}


def is_result(folder: Path) -> bool:
    try:
        return {"format_version", "porelife_version"} <= set(
            json.loads((folder / "summary.json").read_bytes())
        )
    except (OSError, ValueError, TypeError):
        return False


def check_target(folder: Path, overwrite: bool) -> None:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if not is_result(folder):
        raise InputError(
            f"{folder} already exists and is not a porelife result, "
            "so it is never overwritten. Choose another output folder."
        )
    if not overwrite:
        raise InputError(
            f"{folder} already exists. Choose another output folder, "
            f"or add {option('overwrite', True)} to replace that result."
        )


def recover(folder: Path) -> None:
    """Clear away what a killed run left beside `folder`, and put back a result that it was replacing."""
    folder = folder.resolve()
    for leftover in folder.parent.glob(f".{glob.escape(folder.name)}.*-" + "[0-9a-f]" * 8):
        role = leftover.name[len(folder.name) + 2 : -9]
        if role == "earlier" and not folder.exists():
            leftover.rename(folder)
        elif role in ("earlier", "partial", "stale"):
            with suppress(
                OSError
            ):  # renamed first, so that a run still writing there cannot publish half of it
                shutil.rmtree(leftover.rename(_beside(folder, "stale")))


def _beside(folder: Path, role: str) -> Path:
    return folder.with_name(f".{folder.name}.{role}-{secrets.token_hex(4)}")


@contextmanager
def staged(folder: Path, overwrite: bool, keep_as: Path | None = None) -> Iterator[Path]:
    """Yield a folder to write in, which takes the place of `folder` only if all goes well.

    A result that was there is deleted, or renamed to `keep_as`.
    """
    recover(folder)
    check_target(folder, overwrite)
    stage = _beside(folder.resolve(), "partial")
    try:
        stage.mkdir(parents=True)
        (stage / _MARK).touch()
        yield stage
        if not (stage / _MARK).exists():
            raise InputError(
                f"Another run is writing to {folder}. Give each run an output folder of its own."
            )
        (stage / _MARK).unlink()
        check_target(folder, overwrite)
        _replace(folder.resolve(), stage, keep_as)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace(folder: Path, stage: Path, keep_as: Path | None) -> None:
    if not folder.exists():
        stage.rename(folder)
        return
    own = _OWN.union(read_summary(folder, any_version=True).get("files", ()) if is_result(folder) else ())
    for entry in folder.iterdir():  # what the user keeps beside a result stays
        if entry.name not in own and not (stage / entry.name).exists():
            if entry.is_dir() and not entry.is_symlink():
                shutil.copytree(entry, stage / entry.name, symlinks=True)
            else:
                shutil.copy2(entry, stage / entry.name, follow_symlinks=False)
    _set_aside_reviewed(stage)
    earlier = keep_as if keep_as and is_result(folder) else _beside(folder, "earlier")
    try:
        folder.rename(earlier)
        stage.rename(folder)
    finally:
        if not folder.exists():
            earlier.rename(folder)
    if earlier != keep_as:
        shutil.rmtree(earlier, ignore_errors=True)


def _set_aside_reviewed(folder: Path) -> None:
    """A reviewed result of another scan must not pass for this one's."""
    theirs = folder / REVIEWED / "geometry.npz"
    ours = folder / "geometry.npz"
    if theirs.exists() and not (ours.exists() and filecmp.cmp(theirs, ours, shallow=False)):
        theirs.parent.rename(first_unused(folder, f"{REVIEWED}.earlier"))


def first_unused(folder: Path, stem: str, suffix: str = "") -> Path:
    """STEM-1, or the next number that is free."""
    paths = (folder / f"{stem}-{number}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())


def to_jsonable(value: Any) -> Any:
    """The value as JSON can hold it, with null for what is endless or unknown."""
    if isinstance(value, dict):
        return {key: to_jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    if hasattr(value, "tolist"):
        return to_jsonable(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    """It lists the files written so far, so that replacing the result leaves none of them behind."""
    summary["files"] = sorted(entry.name for entry in folder.iterdir() if entry.name != _MARK)
    (folder / "summary.json").write_text(
        json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8"
    )


def read_summary(folder: Path, *, any_version: bool = False) -> dict[str, Any]:
    if not is_result(folder):
        raise InputError(
            f"{folder} is not a porelife result: it has no readable summary.json. "
            "Give a result folder or a table."
        )
    summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
    if summary["format_version"] != FORMAT_VERSION and not any_version:
        raise InputError(
            f"{folder} has format_version {summary['format_version']}, "
            f"and this porelife reads {FORMAT_VERSION}. Upgrade porelife."
        )
    return summary


def kind_of(summary: dict[str, Any]) -> str:
    """The command that made a result: "scan", "table" for `assess` of a table, "fracture", and so on."""
    return str(summary.get("kind") or ("table" if summary["input"]["format"] == "table" else "scan"))


def read_result(folder: Path, *kinds: str) -> dict[str, Any]:
    """The summary of a result that must be of one of these kinds."""
    if not folder.exists():
        recover(folder)
    if not folder.exists():
        raise InputError(f"{folder} does not exist. Check the path.")
    summary = read_summary(folder)
    if kind_of(summary) not in kinds:
        raise InputError(f"{folder} is a {kind_of(summary)} result. Give a {' or '.join(kinds)} result here.")
    return _with_every_setting(summary)


def summary_header(kind: str) -> dict[str, Any]:
    """What every summary starts with."""
    created = datetime.now(UTC).isoformat(timespec="seconds")
    return {
        "format_version": FORMAT_VERSION,
        "porelife_version": __version__,
        "kind": kind,
        "created": created,
    }


def _with_every_setting(summary: dict[str, Any]) -> dict[str, Any]:
    """A setting that is newer than a result has its default there."""
    function = {"scan": "scan", "table": "assess", "fracture": "fracture"}.get(kind_of(summary))
    defaults = {each.name: to_jsonable(each.default) for each in settings_of(function)} if function else {}
    return summary | {"settings": defaults | summary["settings"]}
