"""The columns of a table of defects that give each row its own load."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import STRESSES, InputError, option
from porelife.io.tables import Table
from porelife.settings._common import LIMITS, MAGNITUDES
from porelife.settings._layering import layered
from porelife.settings._table_columns import ANY_STRESS, setting_meant

ROW_LOAD_NAMES = (*STRESSES, "ratio", "design_life")
_AGREEING = 0.01
_STRESS_KEYS = {
    "stress_max_mpa": ("stressmax", "maxstress", "maximumstress", "smax", "sigmamax"),
    "stress_range_mpa": ("stressrange",),
    "stress_amplitude_mpa": ("stressamplitude",),
}
_MINIMUM_STEMS = ("stressmin", "minstress", "minimumstress", "smin", "sigmamin")
_MINIMUM_KEYS = tuple(stem + unit for stem in _MINIMUM_STEMS for unit in ("mpa", ""))
_OTHER_LOAD_KEYS = (*_MINIMUM_STEMS, "residualstress", "meanstress", "stressmean")
_RATIO_KEYS = ("ratio", "loadratio", "stressratio", "rratio")


def loads_in_force(
    table: Table, given: Mapping[str, Any], earlier: dict[str, Any] | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """In a table a row's cells win. In a result, a new load does. Also gives warnings and doubts."""
    none = pd.DataFrame(index=table.cells.index)
    if earlier:
        if not earlier.get("row_loads"):
            return none, [], []
        kept = layered(dict.fromkeys(earlier["row_loads"]["columns"], True), given)
        if given.keys() & MAGNITUDES:
            kept.pop("ratio", None)  # a new stress is never paired with an old ratio
        names = [name for name in earlier["row_loads"]["columns"] if name in kept and name not in given]
        stored = table.cells.reindex(columns=[f"row_{name}" for name in names])
        return stored.apply(pd.to_numeric).set_axis(names, axis=1), [], []
    if not given.keys() & {"material", "hv"}:
        if given.keys() & LIMITS and _stated_loads(table)[0].notna().any(axis=None):
            return (
                none,
                [],
                [f"The table has loads, which are not judged without a material. Add {option('material')}."],
            )
        return none, [], []
    loads, doubts = _stated_loads(table)
    warnings = []
    loads = loads.dropna(axis=1, how="all")
    if displaced := [
        name for name in given if name not in layered(given, dict.fromkeys(loads, True)) or name in loads
    ]:
        warnings.append(
            f"Where the table has its own {', '.join(loads)}, that wins over "
            f"{', '.join(map(option, displaced))}."
        )
    return loads, warnings, doubts


def _stated_loads(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """A column for each setting that the table has, with NaN in empty cells; and doubts."""
    keys = {
        name: [key + unit for key in stems for unit in ("mpa", "")] for name, stems in _STRESS_KEYS.items()
    }
    columns = {name: column for name in STRESSES if (column := table.find(*keys[name]))}
    stresses = list(columns)
    # Beside no stress, a column R is more likely a radius.
    if ratio := table.find(*_RATIO_KEYS, *(["r"] if stresses else [])):
        columns["ratio"] = ratio
    if life := table.find("designlife", "designlifecycles"):
        columns["design_life"] = life
    loads = pd.DataFrame({name: table.numbers(column) for name, column in columns.items()}, table.cells.index)
    for name in stresses:
        _check_in_mpa(table, columns[name])
    if stresses[:1] == [STRESSES[0]] and (least := table.find(*_MINIMUM_KEYS)):
        _check_in_mpa(table, least)
        with np.errstate(divide="ignore", invalid="ignore"):
            implied = pd.Series(table.numbers(least), table.cells.index) / table.numbers(columns[STRESSES[0]])
        if "ratio" in loads:
            differ = (loads["ratio"] - implied).abs() > _AGREEING
            table.refuse(differ.to_numpy(), least, "It does not agree with the row's maximum and ratio.")
        loads["ratio"] = loads.get("ratio", implied).fillna(implied)
        columns["minimum"] = least
    if len(stresses) > 1:
        loads = _one_stress_each(loads, stresses, table, columns)
    return loads, _unread_loads(table, set(columns.values()), has_stress=bool(stresses))


def _check_in_mpa(table: Table, column: str) -> None:
    heading = table.headings[column]
    if (heading.unknown_unit or heading.key[-3:]).lower() not in ("mpa", "n/mm2", "n/mm²"):
        raise InputError(f"{table.name}, column {column}: give stresses in MPa, and say so in the heading.")


def _unread_loads(table: Table, used: Collection[str], *, has_stress: bool) -> list[str]:
    """A verdict beside a load that it ignores would mislead, so each such column is a doubt."""
    is_own_output = bool(table.find("geometryfactor") and table.find("rank"))
    doubts = []
    for column, heading in table.headings.items():
        meant = setting_meant(heading, {})
        if column in used or is_own_output or not (table.words(column) != "").any():
            continue
        if heading.key.removesuffix("mpa") in _OTHER_LOAD_KEYS:
            step = f"Give each row {ANY_STRESS} with ratio, and any other load as a setting"
        elif meant == ANY_STRESS and not has_stress:
            step = f"If it is each row's load, name it {ANY_STRESS}"
        elif meant == "ratio" and not has_stress and not heading.unit:
            step = "If it is each row's load ratio, name it ratio"
        else:
            continue
        doubts.append(
            f"The column {column!r} looks like a load, but is not used. {step}. Otherwise rename it."
        )
    return doubts


def _one_stress_each(
    loads: pd.DataFrame, stresses: list[str], table: Table, columns: Mapping[str, str]
) -> pd.DataFrame:
    """A row may state its stress in several ways, if they agree."""
    shares = {STRESSES[0]: 1 - loads.get("ratio", np.nan), STRESSES[1]: 1, STRESSES[2]: 2}
    ranges_mpa = pd.DataFrame({name: loads[name] * shares[name] for name in stresses})
    is_unclear = (loads[stresses].count(axis=1) > 1) & (
        ranges_mpa.count(axis=1) < loads[stresses].count(axis=1)
    )
    differ = is_unclear | (ranges_mpa.max(axis=1) > (1 + _AGREEING) * ranges_mpa.min(axis=1))
    table.refuse(
        differ.to_numpy(),
        columns[stresses[0]],
        "The row's stresses do not agree with its ratio. Keep one of them.",
    )
    is_first = loads[stresses].notna().cumsum(axis=1) == 1
    return loads.assign(**loads[stresses].where(is_first))
