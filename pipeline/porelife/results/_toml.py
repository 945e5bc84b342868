"""The TOML of job files and material cards, as people on any system write it."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from porelife._core import InputError
from porelife.io import TOML_BYTES, decode, read_limited
from porelife.settings import IDENTITY, PATH_KEYS

TOML_FORMAT_VERSION = 1
_PATH_LINE = re.compile(rf'^([ \t]*(?:{"|".join(PATH_KEYS)})[ \t]*=[ \t]*")([^"\n]*)', re.MULTILINE)
_BARE_IDENTITY = re.compile(
    rf"""^([ \t]*(?:{"|".join(IDENTITY)})[ \t]*=[ \t]*)([^\s"'#\[{{][^"\n]*?)(?=[ \t]+#|[ \t]*$)""",
    re.MULTILINE,
)
_TYPED_NUMBER = re.compile(
    r"^([ \t]*\w+[ \t]*=[ \t]*)(-?\d+(?:[, ]\d+)+(?:\.\d+)?)(?=[ \t]*(?:#|$))", re.MULTILINE
)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_limited(path, TOML_BYTES, "a job file or card"), path)


def parse_toml(data: bytes, path: Path) -> dict[str, Any]:
    # In "cards\new.toml" TOML sees a line break, and a Windows user a folder.
    text = _PATH_LINE.sub(
        lambda line: line[1] + re.sub(r"\\+", "/", line[2]),
        decode(data, path)[0].replace("\r\n", "\n").replace("\r", "\n"),
    )
    # As numbers, the serials 007 and 1.10 would be refused or changed.
    text = _BARE_IDENTITY.sub(lambda line: line[1] + _toml_value(line[2]), text)
    text = _TYPED_NUMBER.sub(r'\1"\2"', text)  # for the settings to read, since TOML would refuse it
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    if (version := values.pop("format_version", TOML_FORMAT_VERSION)) not in (
        TOML_FORMAT_VERSION,
        str(TOML_FORMAT_VERSION),
    ):
        raise InputError(
            f"{path} has format_version {version!r}, "
            f"and this porelife reads {TOML_FORMAT_VERSION}. Upgrade porelife."
        )
    return values


def toml_lines(values: dict[str, Any]) -> str:
    return "".join(f"{name} = {_toml_value(value)}\n" for name, value in values.items() if value is not None)


def _toml_value(value: Any) -> str:
    """JSON's numbers, strings and lists are valid TOML."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (f"{_toml_value(name)} = {_toml_value(each)}" for name, each in value.items() if each is not None)
    return "{" + ", ".join(pairs) + "}"


def names_a_card_file(material: str) -> bool:
    return material.lower().endswith(".toml") or "/" in material or "\\" in material
