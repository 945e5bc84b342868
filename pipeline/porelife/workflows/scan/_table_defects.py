"""From a table of sizes, or another tool's table of pores, to defects that can be assessed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import BAND_COLUMNS, Array
from porelife.fatigue import ASSESSED_COLUMNS
from porelife.io.tables import (
    SPECIMEN_KEYS,
    SQRT_AREA,
    ListedSizes,
    Table,
    centres_of,
    lives_in,
    read_listed,
    text_of,
)
from porelife.murakami import geometry_factors
from porelife.settings import ROW_LOAD_NAMES
from porelife.workflows._job import Job

_OWN_COLUMNS = {"rank", "sqrt_area_eff_um", "geometry_factor"}


@dataclass(frozen=True)
class TableDefects:
    defects: pd.DataFrame
    pores: pd.DataFrame | None
    warnings: list[str]
    doubts: list[str]


def defects_of(table: Table, job: Job[Any]) -> TableDefects:
    is_own_output = set(table.cells.columns) >= _OWN_COLUMNS
    if is_own_output:
        # Beside the result's own columns it carries those that it was made from, under names of like meaning.
        own = {
            name: name for name in ("sqrt_area_um", "location", "ligament_um") if name in table.cells.columns
        }
        table = replace(table, dialect=replace(table.dialect, column=own | dict(table.dialect.column or {})))
    listed = read_listed(table, job.settings.load_axis)
    rows = table.carried().reset_index(drop=True)
    if is_own_output:
        rows = rows.drop(
            columns=[*ASSESSED_COLUMNS, *(f"row_{name}" for name in ROW_LOAD_NAMES)], errors="ignore"
        )
    rows = rows.rename(columns={column: f"{column}_input" for column in ASSESSED_COLUMNS})
    if "specimen" not in rows and (named := table.find(*SPECIMEN_KEYS)):
        rows["specimen"] = [text_of(cell) for cell in table.cells[named]]
    rows = rows.assign(**_tested(table), **_model_inputs(table, job))
    warnings = [*table.warnings, *listed.notes]
    pores = None
    if listed.are_defects:
        column = table.find(*SQRT_AREA[:-1])
        sizes = (
            {"sqrt_area_um": table.micrometres(str(column))}
            if column not in (None, "sqrt_area_eff_um")
            else {}
        )
        defects = rows.assign(
            **sizes, location=listed.location, sqrt_area_eff_um=listed.sqrt_area_um, **_bands(table)
        )
    else:
        pores, defects = _by_the_rules(rows, listed, job)
        if listed.centres_um is not None or listed.ligament_um is not None:
            warnings.append(
                "The merge and ligament rules take each pore as a sphere of its √area, under a flat surface."
            )
    if unknown := int((defects["location"] == "").sum()):
        warnings.append(
            f"{unknown:,} of {len(defects):,} defects have no location and count as surface defects."
        )
    defects["location"] = defects["location"].replace("", "surface")
    defects["geometry_factor"] = geometry_factors(defects["location"].to_numpy())
    defects.insert(
        0, "defect_id", defects.pop("defect_id") if "defect_id" in defects else np.arange(1, len(defects) + 1)
    )
    return TableDefects(defects, pores, warnings, listed.doubts)


def _by_the_rules(
    rows: pd.DataFrame, listed: ListedSizes, job: Job[Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    from porelife.murakami import round_defects

    group, found = round_defects(
        listed.sqrt_area_um,
        listed.location,
        listed.ligament_um,
        listed.width_um,
        listed.centres_um,
        job.settings.load_axis,
        job.rules,
    )
    places = (
        {}
        if listed.centres_um is None
        else dict(zip(("z_um", "y_um", "x_um"), listed.centres_um.T, strict=True))
    )
    pores = rows.assign(**places, sqrt_area_um=listed.sqrt_area_um, defect_id=group + 1)
    defects = pores.iloc[found.index].assign(**found).reset_index(drop=True)
    if job.case and job.case.material.uses_kt and "kt" in pores:
        defects["kt"] = pores.groupby("defect_id")["kt"].max()[defects["defect_id"]].to_numpy()
    pores.insert(0, "pore_id", pores.pop("pore_id") if "pore_id" in pores else np.arange(1, len(pores) + 1))
    return pores, defects


def _bands(table: Table) -> dict[str, Array]:
    """The size bands of a scan's own defects.csv, which arrive as text."""
    if not set(BAND_COLUMNS) <= set(table.cells.columns):
        return {}
    sizes = {name: table.numbers(name) for name in BAND_COLUMNS if name.endswith("_um")}
    return sizes | {"truncated": np.isin(table.words("truncated"), ["true", "1"])}


def _model_inputs(table: Table, job: Job[Any]) -> dict[str, Array]:
    """Columns that only some loads and cards need as numbers. Otherwise they are carried as they are."""
    columns = {}
    models = job.case.models.values() if job.case else []
    if job.case and job.case.material.uses_kt:
        if column := table.find("kt"):
            columns["kt"] = table.numbers(column)
            table.refuse(
                (columns["kt"] < 1) | np.isinf(columns["kt"]), column, "Give a Kt of 1 or more, or none."
            )
        if column := table.find("aspectratio"):
            columns["aspect_ratio"] = table.numbers(column)
    if not all(model.needs_threshold for model in models) and (column := table.find("ligament")):
        columns["ligament_um"] = table.micrometres(column)
    if job.field and (centres_um := centres_of(table, [])) is not None:
        columns |= dict(zip(("z_um", "y_um", "x_um"), centres_um.T, strict=True))
    return columns


def _tested(table: Table) -> dict[str, Array]:
    """Tested lives in one form, to stand beside the predicted ones."""
    lives = lives_in(table)
    return {"tested_life_cycles": lives[0], "tested_runout": lives[1]} if lives else {}
