"""Result folders and their summaries."""

import json
import math
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from porelife._core import InputError, __version__
from porelife.results._claims import recover
from porelife.settings import settings_of

BATCH_INDEX = "batch.csv"
BATCH_PAGE = "batch.html"
FORMAT_VERSION = 1
REVIEWED = "reviewed"


def is_result(folder: Path) -> bool:
    try:
        return {"format_version", "porelife_version"} <= set(
            json.loads((folder / "summary.json").read_bytes())
        )
    except (OSError, ValueError, TypeError):
        return False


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
    summary["files"] = sorted(entry.name for entry in folder.iterdir())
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
    if kind_of(summary) == "scan":
        summary = {"cad": None, "pod": None} | summary  # which older results lack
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
