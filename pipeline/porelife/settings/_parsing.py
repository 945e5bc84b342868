"""Reading a value as a flag, a job file or a Python caller gives it."""

import re
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field

from porelife._core import option

_AXES = {"z": (1, 0, 0), "y": (0, 1, 0), "x": (0, 0, 1)}


def items_of(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple) else [value]


def three_items(value: Any, form: str) -> Any:
    if len(items := items_of(value)) != 3:
        raise ValueError(f"it should be {form}")
    return items


def parse_voxel(value: Any) -> Any:
    items = items_of(value)
    return three_items(
        items * 3 if len(items) == 1 else items, "one number or Z,Y,X, with a point for decimals"
    )


def _axis(value: Any) -> Any:
    return three_items(
        _AXES.get(value.strip().lower(), value) if isinstance(value, str) else value,
        "z, y, x or a vector Z,Y,X",
    )


def parse_side(value: Any) -> Any:
    name = value.strip().lower().replace("−", "-") if isinstance(value, str) else ""
    if name[:1] in ("+", "-") and name[1:] in _AXES:
        return [part if name[0] == "+" else -part for part in _AXES[name[1:]]]
    return three_items(value, "+y, -x and so on, or a vector Z,Y,X")


def parse_transform(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() in ("register", "identity"):
        return value.strip().lower()
    rows = re.split(r"[\s,;]+", value.strip()) if isinstance(value, str) else items_of(value)
    try:
        numbers = [float(item) for row in rows for item in items_of(row)]
    except (ValueError, TypeError):
        numbers = []
    if len(numbers) < 12 or numbers[12:] not in ([], [0, 0, 0, 1]):
        raise ValueError("it should be register, identity, or the 12 or 16 numbers of a matrix, row by row")
    turn = [numbers[start : start + 3] for start in (0, 4, 8)]
    products = [
        sum(a * b for a, b in zip(one, other, strict=True)) - (one is other) for one in turn for other in turn
    ]
    if not all(abs(each) < 2e-3 for each in products):
        raise ValueError(f"it may only turn and shift. Units are set by {option('field_length_unit')}")
    return numbers[:12]


def parse_unit_name(value: Any) -> Any:
    return re.sub("[µμ]", "u", value.strip().lower()) if isinstance(value, str) else value


def parse_box(value: Any) -> Any:
    spans = three_items(value, "Z0:Z1,Y0:Y1,X0:X1, in voxels")
    spans = [re.split(":", span) if isinstance(span, str) else items_of(span) for span in spans]
    if any(len(span) != 2 for span in spans):
        raise ValueError("it should be Z0:Z1,Y0:Y1,X0:X1, in voxels")
    return spans


def parse_mapping(value: Any, form: str = "NAME=HEADER") -> Any:
    pairs = [value] if isinstance(value, str) else value
    if not isinstance(pairs, list | tuple):
        return value
    if not all(isinstance(pair, str) and "=" in pair for pair in pairs):
        raise ValueError(f"it should be {form}")
    return dict(pair.split("=", 1) for pair in pairs)


def _path(value: Any) -> Any:
    return fspath(value) if isinstance(value, PathLike) else value


def refuse_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


Positive = Annotated[float, Field(gt=0), BeforeValidator(refuse_bool)]
Count = Annotated[int, Field(ge=1)]
Span = tuple[Annotated[int, Field(ge=0)], int]
Axis = Annotated[tuple[float, float, float], BeforeValidator(_axis)]
PathText = Annotated[str, BeforeValidator(_path)]


Number = Annotated[float, BeforeValidator(refuse_bool)]


def card_name(material: Any) -> Any:
    """A card in memory is recorded under its name."""
    return material.name if isinstance(material, BaseModel) and hasattr(material, "name") else _path(material)
