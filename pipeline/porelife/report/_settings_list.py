"""The settings of a result, in words and with their units."""

from collections.abc import Collection, Mapping
from typing import Any

from porelife._core import axis_text, yes_no
from porelife.report._plain_words import file_name
from porelife.report._titles import name_title, name_unit
from porelife.settings import PATH_KEYS, every_setting


def settings_text(settings: Mapping[str, Any], without: Collection[str] = ()) -> dict[str, str]:
    units = {each.name: each.about.unit for each in every_setting()}
    listed = {}
    for name, value in settings.items():
        if value is None or name in without:
            continue
        if name == "zones":
            for zone, own in value.items():
                parts = settings_text(own).items()
                listed[f"Zone {zone}"] = "; ".join(f"{title}: {text}" for title, text in parts)
            continue
        title = name_title(name)
        unit = units.get(name) or name_unit(name)
        listed[f"{title}, {unit}" if title in listed else title] = (
            f"{_value_text(name, value)} {unit}".strip()
        )
    return listed


def _value_text(name: str, value: Any) -> str:
    if name.endswith("_axis") and isinstance(value, list):
        return axis_text(value)
    if name in ("z_um", "y_um", "x_um"):
        return " to ".join(map(_text, value))
    if name in PATH_KEYS:
        paths = value if isinstance(value, list) else [value]
        return ", ".join(file_name(each) if isinstance(each, str) else _text(each) for each in paths)
    if name == "life_model" and value == "lower":
        return "the lowest life of the models that suit the defect"
    if name in ("width_rule", "pore_type"):
        return name_title(value).lower()
    return f"{value:,.10g}" if isinstance(value, float) else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name_title(name)}: {_text(each)}" for name, each in value.items())
    if isinstance(value, list):
        if value and isinstance(value[0], list):  # spans of voxels, or points
            between = " to " if isinstance(value[0][0], int) else ", "
            return "; ".join(between.join(map(_text, item)) for item in value)
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return yes_no(value)
    return f"{value:.7g}" if isinstance(value, float) else str(value)
