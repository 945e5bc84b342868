"""Job files: settings in TOML."""

from pathlib import Path
from typing import Any

from porelife.io import local_path
from porelife.results._toml import TOML_FORMAT_VERSION, names_a_card_file, read_toml, toml_lines
from porelife.settings import BUILT_IN_FIELDS, PATH_KEYS


def read_job(path: Path) -> dict[str, Any]:
    """The file's settings, with the paths in it taken from its own folder."""
    return with_paths_from(path.parent, read_toml(path))


def write_job(path: Path, settings: dict[str, Any]) -> None:
    path.write_text(toml_lines({"format_version": TOML_FORMAT_VERSION} | settings), encoding="utf-8")


def with_paths_from(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings of a file in `folder`, with their paths made to count from there."""
    return settings | {
        key: str(local_path(folder, value))
        for key in (*PATH_KEYS, "volume", "image")
        if isinstance(value := settings.get(key), str)
        and (key != "logo" or value)
        and (key != "material" or names_a_card_file(value))
        and (key != "stress_field" or value not in (*BUILT_IN_FIELDS, "uniform"))
        and (key != "edge" or value.lower().endswith((".roi", ".zip", ".json")))
    }
