"""Job files and material cards."""

import json
import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from porelife._core import InputError, nearest_hint, validated
from porelife._settings import BUILT_IN_FIELDS
from porelife.fatigue import Material
from porelife.io._limits import TOML_BYTES, read_limited
from porelife.io._text import decode, local_path

FORMAT_VERSION = 1
_PATHS = ("material", "pore_mask", "roi", "mask", "edge", "other_half", "part", "spectrum", "stress_field")
_PATH_LINE = re.compile(rf'^([ \t]*(?:{"|".join(_PATHS)})[ \t]*=[ \t]*")([^"\n]*)', re.MULTILINE)
_CARDS = resources.files("porelife.fatigue") / "cards"


def _read(path: Path) -> dict[str, Any]:
    return parse_toml(read_limited(path, TOML_BYTES, "a job file or card"), path)


def parse_toml(data: bytes, path: Path) -> dict[str, Any]:
    # In "cards\new.toml" TOML sees a line break, and a Windows user a folder.
    text = _PATH_LINE.sub(
        lambda line: line[1] + re.sub(r"\\+", "/", line[2]),
        decode(data, path)[0].replace("\r\n", "\n").replace("\r", "\n"),
    )
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    if (version := values.pop("format_version", FORMAT_VERSION)) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{path} has format_version {version!r}, "
            f"and this porelife reads {FORMAT_VERSION}. Upgrade porelife."
        )
    return values


def read_job(path: Path) -> dict[str, Any]:
    """The file's settings, with the paths in it taken from its own folder."""
    return with_paths_from(path.parent, _read(path))


def _lines(values: dict[str, Any]) -> str:
    """JSON's numbers, strings and lists are valid TOML."""
    return "".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
        for name, value in values.items()
        if value is not None
    )


def write_job(path: Path, settings: dict[str, Any]) -> None:
    path.write_text(_lines({"format_version": FORMAT_VERSION} | settings), encoding="utf-8")


def card_text(material: Material) -> str:
    values = material.model_dump()
    groups = {name: values.pop(name) for name in material.sources}
    return _lines(values) + "".join(f"\n[{name}]\n{_lines(group)}" for name, group in groups.items())


def with_paths_from(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings of a file in `folder`, with their paths made to count from there."""
    return settings | {
        key: str(local_path(folder, value))
        for key in (*_PATHS, "volume", "image")
        if isinstance(value := settings.get(key), str)
        and (key != "material" or _names_a_file(value))
        and (key != "stress_field" or value not in (*BUILT_IN_FIELDS, "uniform"))
        and (key != "edge" or value.lower().endswith((".roi", ".zip", ".json")))
    }


def _names_a_file(material: str) -> bool:
    return material.lower().endswith(".toml") or "/" in material or "\\" in material


def shipped_cards() -> list[str]:
    return sorted(card.name.removesuffix(".toml") for card in _CARDS.iterdir() if card.name.endswith(".toml"))


def read_material(name_or_path: str) -> Material:
    if _names_a_file(name_or_path):
        values = _read(Path(name_or_path))
    elif name_or_path.lower() in shipped_cards():
        values = tomllib.loads((_CARDS / f"{name_or_path.lower()}.toml").read_text(encoding="utf-8"))
    else:
        raise InputError(
            f"Unknown material {name_or_path!r}.{nearest_hint(name_or_path, shipped_cards())} "
            "`porelife materials` lists the cards, or give the path of a .toml card."
        )
    return validated(
        Material, {"format_version": FORMAT_VERSION, **values}, lambda key: f"{name_or_path}: {key}"
    )
