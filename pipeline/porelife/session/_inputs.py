"""What the window's forms and its file readers ask of the library."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from porelife.io.volumes import OpenedVolume, open_volume, require_three_dimensions
from porelife.results import is_result, kind_of, read_result, read_summary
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
