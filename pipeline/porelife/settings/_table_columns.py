"""Columns of a table that hold each row's own settings."""

import difflib
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from porelife._core import STRESSES, InputError
from porelife.io.tables import VOXEL, Heading, Table, text_of
from porelife.settings._catalogue import every_setting
from porelife.settings._common import LIMITS
from porelife.settings._identity import IDENTITY

_ONE_OR_THREE = {
    each.name
    for each in every_setting()
    if each.kind is tuple and each.about.form.endswith("|Z,Y,X") and each.about.unit
}
_NUMERIC = _ONE_OR_THREE | {
    each.name for each in every_setting() if each.kind in (int, float) and not each.about.form
}
ANY_STRESS = ", ".join(STRESSES[:-1]) + f" or {STRESSES[-1]}"
_FORBIDDEN_IN_NAMES = set('/\\:*?"<>|')


def setting_columns(
    table: Table, known: Mapping[str, str], skipped: Collection[str] = ()
) -> tuple[dict[str, list[Any]], list[str]]:
    """The cells of each setting, and the columns used. `known` maps a heading's key to a name."""
    known = {
        **known,
        **{key.removesuffix("mpa"): name for key, name in known.items()},
    }  # as in "Stress max [MPa]"
    columns: dict[str, list[Any]] = {}
    used: dict[str, str] = {}
    for column, heading in table.headings.items():
        if name := known.get(heading.key):
            if name in used:
                raise InputError(
                    f"{table.name}: both {used[name]!r} and {column!r} give {name}. Remove or rename one."
                )
            columns[name] = _setting_cells(table, column, name)
            used[name] = column
        elif column not in skipped and (meant := setting_meant(heading, known)):
            raise InputError(
                f"{table.name}: the column {column!r} is no setting. "
                f"Did you mean {meant}? Otherwise rename it."
            )
    return columns, list(used.values())


def check_folder_name(name: str) -> None:
    if _FORBIDDEN_IN_NAMES & set(name) or name.startswith(".") or len(name) > 200 or not name.isprintable():
        raise InputError(f"The name {name!r} cannot be that of a folder. Use letters, digits, - and _.")


def setting_meant(heading: Heading, known: Mapping[str, str]) -> str | None:
    """Carried through unused, such a column would stand beside a verdict that ignores it."""
    # A measured porosity or diameter is no misspelt limit, and "machined" is no misspelt machine.
    keys = [
        key
        for key, name in known.items()
        if name not in (*LIMITS, *IDENTITY, "logo")
        or (name in LIMITS and key[:3] == heading.key[:3] in ("max", "min"))
    ]
    if heading.key != "stress" and (close := difflib.get_close_matches(heading.key, keys, n=1, cutoff=0.8)):
        return known[close[0]]
    is_property = re.search("uts|yield|strength|modulus|proof|^r[mp]", heading.key)
    in_mpa = (
        re.search("^mpa|mpa(max|min)?$", heading.key + (heading.unknown_unit or "").lower())
        and not is_property
    )
    if in_mpa or re.fullmatch(r"(max|min)\w*stress|stress\w{0,3}|s(igma)?max", heading.key):
        return ANY_STRESS
    if heading.key in ("r", "rratio", "stressratio", "loadratio"):
        return "ratio"
    return known.get("voxel", "pixel_um") if re.search("voxel|pixel|resolution", heading.key) else None


def _setting_cells(table: Table, column: str, name: str) -> list[Any]:
    """Numbers are read as the table writes them. Anything else is left to the settings' own checks."""
    texts = [text_of(cell) for cell in table.cells[column]]
    heading = table.headings[column]
    stated = heading.unit and heading.unit.length != (1 if name.endswith("_um") else VOXEL)
    if stated or (heading.unknown_unit or "mpa").lower() not in (
        ("mpa", "°", "deg") if name.endswith("_deg") else ("mpa",)
    ):
        raise InputError(f"{table.name}, column {column}: settings are in µm and MPa. Convert the column.")
    if name not in _NUMERIC:
        return texts
    listed = np.array([text.count(",") == 2 and name in _ONE_OR_THREE for text in texts], bool)
    numbers = table.numbers(column, table.cells[column].mask(listed, ""))
    return [
        text if is_list else "" if np.isnan(number) else number
        for text, is_list, number in zip(texts, listed, numbers.tolist(), strict=True)
    ]
