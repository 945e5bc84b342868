"""Tables of load blocks, and time histories."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from porelife._core import Array, InputError
from porelife.io.tables._table import Dialect, Table, read_table

_NAMES = {
    "max": ("stressmax", "maxstress", "maximumstress", "max", "maximum", "smax"),
    "min": ("stressmin", "minstress", "minimumstress", "min", "minimum", "smin"),
    "range": ("stressrange", "range"),
    "amplitude": ("stressamplitude", "amplitude"),
    "mean": ("stressmean", "meanstress", "mean"),
    "history": ("stress",),
}
_KEYS = {kind: [name + unit for name in names for unit in ("mpa", "")] for kind, names in _NAMES.items()}
_CYCLES = ("cycles", "count", "n")
# Each as a sum of the maximum and the minimum.
_SHARES = {"max": (1, 0), "min": (0, 1), "range": (1, -1), "amplitude": (0.5, -0.5), "mean": (0.5, 0.5)}


@dataclass(frozen=True)
class LoadTable:
    """Either a time history, or blocks as maxima, minima and cycles."""

    warnings: list[str]
    history_mpa: Array | None = None
    blocks: tuple[Array, Array, Array] | None = None


def read_loads(path: Path, decimal: str | None) -> LoadTable:
    table = read_table(path, [key for keys in _KEYS.values() for key in keys], Dialect(decimal=decimal))
    if table.cells.empty:
        raise InputError(f"{path} has no rows. Give one for each block, or for each point of a history.")
    columns = {kind: column for kind, keys in _KEYS.items() if (column := table.find(*keys))}
    counts = table.find(*_CYCLES)
    warnings = list(table.warnings)
    if list(columns) == ["history"] and not counts:
        history_mpa = stresses_mpa(table, columns["history"])
        if time := table.find("time", "times", "t"):
            table.refuse(
                np.append(False, np.diff(table.numbers(time)) < 0), time, "Sort the history by time."
            )
        if not np.ptp(history_mpa):
            raise InputError(f"The stress in {path} never changes, so it has no cycles.")
        return LoadTable(warnings, history_mpa=history_mpa)
    ratio = table.find("ratio", "r", "loadratio", "stressratio")
    columns.pop("history", None)
    if not counts or len(columns) + bool(ratio) < 2 or (set(columns) == {"range", "amplitude"} and not ratio):
        raise InputError(
            f"{path} is no spectrum. Blocks need cycles and stress_max_mpa with stress_min_mpa or ratio, or "
            f"a range or amplitude with a mean or ratio. A history needs stress_mpa. It has {table.listed}."
        )
    cycles = table.numbers(counts)
    if table.headings[counts].unknown_unit:
        raise InputError(f"{path}, column {counts}: its unit may be a factor. Give plain cycles.")
    table.refuse(~((cycles >= 0) & np.isfinite(cycles)), counts, "Give a number of cycles, 0 or more.")
    top_mpa, bottom_mpa = _extremes(table, columns, ratio)
    used = (cycles > 0) & (top_mpa > bottom_mpa)
    if not used.any():
        raise InputError(f"No block of {path} has both cycles and a stress range.")
    return LoadTable(warnings, blocks=(top_mpa[used], bottom_mpa[used], cycles[used]))


def stresses_mpa(table: Table, column: str) -> Array:
    heading = table.headings[column]
    if (heading.unknown_unit or heading.key[-3:]).lower() not in ("mpa", "n/mm2", "n/mm²"):
        raise InputError(f"{table.name}, column {column}: give stresses in MPa, and say so in the heading.")
    values = table.numbers(column)
    table.refuse(~(np.abs(values) < 1e5), column, "Give a stress in MPa.")
    return values


def _extremes(table: Table, columns: dict[str, str], ratio: str | None) -> Array:
    """Any two of the columns fix a cycle. Further ones must agree with them."""
    rows = [np.tile(_SHARES[kind], (len(table.cells), 1)) for kind in columns]
    values = [stresses_mpa(table, column) for column in columns.values()]
    if ratio:
        ratios = table.numbers(ratio)
        table.refuse(~np.isfinite(ratios) | (ratios == 1), ratio, "Give the minimum over the maximum stress.")
        rows.append(np.column_stack([ratios, -np.ones(len(ratios))]))
        values.append(np.zeros(len(ratios)))
    design = np.stack(rows, axis=1)
    given = np.column_stack(values)
    first = next(iter(columns.values()))
    table.refuse(
        np.linalg.matrix_rank(design) < 2, first, "With this ratio it fixes no cycle. Add an amplitude."
    )
    ends: Array = np.einsum("nij,nj->ni", np.linalg.pinv(design), given).round(9)
    misfit = np.abs(np.einsum("nij,nj->ni", design, ends) - given).max(axis=1)
    table.refuse(
        misfit > 0.01 * np.abs(ends).max(axis=1), first, "The row's columns disagree. Keep two of them."
    )
    table.refuse(ends[:, 0] < ends[:, 1], first, "The maximum must be over the minimum.")
    return ends.T
