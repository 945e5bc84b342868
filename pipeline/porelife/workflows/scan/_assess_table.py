"""`porelife assess` on a table, whose rows may have loads of their own."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, PathArgument, option
from porelife.fatigue import Material
from porelife.io.tables import SIZE_KEYS, Dialect, Table, listed_shapes, read_table, table_from_frame
from porelife.results import (
    Assessment,
    joined_assessments,
    other_alloy_doubts,
    read_job,
    read_kept_shapes,
    to_jsonable,
)
from porelife.settings import (
    ROW_LOAD_NAMES,
    TABLE,
    CommonSettings,
    Settings,
    layered,
    loads_in_force,
    refuse_new_rules,
    settings_from,
)
from porelife.verdict import Indications, read_limits, with_defect_sizes
from porelife.workflows._conclude import conclude_table
from porelife.workflows._job import Job, job_for, prepare_job
from porelife.workflows.scan._segmentation import FROM_SEGMENTATION
from porelife.workflows.scan._table_defects import TableDefects, defects_of


def assess_table(
    source: Path | pd.DataFrame,
    settings: Mapping[str, Any],
    config: PathArgument | None,
    earlier: dict[str, Any] | None,
    unused: tuple[str, ...],
) -> tuple[Assessment, Material | None]:
    """`earlier` is the summary of `source`, if that is a result."""
    home = source if earlier and isinstance(source, Path) else None
    # The load may be whole only with a row's own cells, so the table is read without it.
    reading = job_for(
        Settings,
        (*TABLE, "voxel_um"),
        {name: settings.get(name) for name in (*TABLE, "voxel_um")},
        None if earlier else config,
    )
    table, identity = _read(source, reading.dialect, earlier)
    given = layered(read_job(Path(config)) if config else {}, settings)
    loads, warnings, unread = loads_in_force(table, given, earlier)

    def job_of(load: dict[str, float]) -> Job[Settings]:
        return prepare_job(Settings, layered(settings, load), config, earlier, unused=unused, home=home)

    groups = (
        loads.groupby(list(loads), dropna=False, sort=False).ngroup().to_numpy()
        if len(loads.columns)
        else np.zeros(len(loads), int)
    )
    jobs = []
    for row in np.unique(groups, return_index=True)[1] if len(loads.columns) else ():
        own = loads.iloc[row].dropna().to_dict()
        try:
            jobs.append(job_of(own))
        except InputError as error:
            raise InputError(f"{error} The load is that of row {loads.index[row]} of {table.name}.") from None
        if not jobs[-1].case:
            raise InputError(
                f"Row {loads.index[row]} of {table.name} has no stress. "
                "Give it one, or one for all such rows."
            )
    jobs = jobs or [job_of({})]
    if earlier:
        refuse_new_rules(to_jsonable(jobs[0].settings.model_dump()), earlier["settings"])
    found = defects_of(table, jobs[0])
    n_pores = earlier["n_pores"] if earlier else None if found.pores is None else len(found.pores)
    identity = {"format": "table", "warnings": [*found.warnings, *warnings]} | identity
    if doubts := [
        *identity.get("doubts", ()),
        *unread,
        *found.doubts,
        *other_alloy_doubts(table, jobs[0].material),
    ]:
        identity["doubts"] = list(dict.fromkeys(doubts))
    rows = np.arange(len(loads)) if found.pores is None else _first_pores(found)
    found = replace(
        found, defects=found.defects.assign(**{f"row_{name}": loads[name].to_numpy()[rows] for name in loads})
    )
    limits = jobs[0].settings.limits
    shapes = read_kept_shapes(home) if home else None
    if limits and shapes is None:
        shapes = with_defect_sizes(listed_shapes(table), found.pores, found.defects)
    readings = [] if shapes is None else read_limits(limits, Indications.of_table(shapes))
    if len(jobs) == 1:
        assessment = conclude_table(found.defects, found.pores, n_pores, identity, jobs[0], readings)
    else:
        owners = _groups_of_defects(groups, found, table)
        parts = [
            conclude_table(
                found.defects[owners == number].reset_index(drop=True),
                found.pores,
                n_pores,
                identity,
                job,
                readings,
            )
            for number, job in enumerate(jobs)
        ]
        assessment = joined_assessments(parts)
    if len(loads.columns):
        assessment.summary["row_loads"] = {
            "columns": list(loads),
            "n_loads": len(jobs),
            "design_life": assessment.summary["settings"]["design_life"],
        }
        # What is stored holds for rows without a cell, when the result is assessed again.
        shared = layered(
            {name: earlier["settings"][name] for name in ROW_LOAD_NAMES} if earlier else {}, given
        )
        stored = settings_from(CommonSettings, {name: shared.get(name) for name in ROW_LOAD_NAMES}, {}, "")
        assessment.summary["settings"] |= stored.model_dump(include=set(ROW_LOAD_NAMES))
    return replace(assessment, pore_shapes=shapes), jobs[0].material


def _read(
    source: Path | pd.DataFrame, dialect: Dialect, earlier: dict[str, Any] | None
) -> tuple[Table, dict[str, Any]]:
    if isinstance(source, pd.DataFrame):
        identity: dict[str, Any] = {"path": None}
        if source.attrs.get(FROM_SEGMENTATION):
            identity["doubts"] = [
                "This table does not tell what its scan could have missed. Assess the segmentation itself."
            ]
        return table_from_frame(source, dialect), identity
    if earlier:
        final = Dialect({"sqrt_area_um": "sqrt_area_eff_um"}, decimal="point")
        return read_table(source / "defects.csv", SIZE_KEYS, final), earlier["input"]
    table = read_table(source, SIZE_KEYS, dialect)
    with source.open("rb") as file:
        return table, {
            "path": str(source.resolve()),
            "digest": hashlib.file_digest(file, "sha256").hexdigest(),
        }


def _first_pores(found: TableDefects) -> Array:
    """The row of the table at which each defect starts."""
    assert found.pores is not None
    return np.asarray(
        pd.Series(range(len(found.pores)))
        .groupby(found.pores["defect_id"].to_numpy())
        .first()[found.defects["defect_id"]]
    )


def _groups_of_defects(groups: Array, found: TableDefects, table: Table) -> Array:
    if found.pores is None:
        return groups
    by_defect = pd.Series(groups).groupby(found.pores["defect_id"].to_numpy())
    if (by_defect.nunique() > 1).any():
        raise InputError(
            f"{table.name} has pores under different loads that lie close enough to merge. "
            f"Assess each specimen's pores by themselves, or add {option('merge', False)}."
        )
    return np.asarray(groups[_first_pores(found)])
