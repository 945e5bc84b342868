"""What the window's forms and its file readers ask of the library."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from porelife.io.volumes import OpenedVolume, open_volume, require_three_dimensions
from porelife.results import (
    is_result,
    kind_of,
    read_job,
    read_result,
    read_summary,
    with_paths_from,
    write_job,
)
from porelife.settings import Settings
from porelife.workflows import prepare_job


def checked_settings(settings: Mapping[str, Any], job_file: Path | None = None) -> Settings:
    """Those of a scan. They are refused as `porelife.scan` would refuse them."""
    return prepare_job(Settings, settings, job_file).settings


def open_scan(source: Any) -> OpenedVolume:
    volume = open_volume(source)
    require_three_dimensions(volume)
    return volume


def result_kind(path: Path) -> str | None:
    """The command that made a result folder, or None for anything else."""
    return kind_of(read_summary(path)) if is_result(path) else None


def reviewable_kind(folder: Path) -> str:
    """Refuses a result that no panel can show."""
    return kind_of(read_result(folder, "scan", "fracture", "campaign"))


def job_settings(job_file: Path) -> dict[str, Any]:
    """Those that the file gives for a scan. A waiver that the file leaves unsigned stays so."""
    given = checked_settings({}, job_file).model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if "waived_by" not in read_job(job_file):
        given.pop("waived_by", None)
    return given


def save_job(job_file: Path, settings: Mapping[str, Any]) -> None:
    """Paths are written whole, since a job file would count them from its own folder."""
    checked = checked_settings(settings).model_dump(mode="json", include=set(settings), exclude_none=True)
    write_job(job_file, with_paths_from(Path.cwd(), checked))
