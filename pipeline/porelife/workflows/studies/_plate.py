"""`porelife plate`: where on the build plate life is lost."""

from pathlib import Path
from typing import Unpack

import pandas as pd

from porelife._core import InputError, PathArgument, Progress
from porelife.io.tables import SPECIMEN_KEYS, PlateSettings, group_columns, read_layout
from porelife.report import plate_wording
from porelife.results import Study, check_target
from porelife.settings import PLATE_ONLY, PlateKeywords, Settings, StudySettings, takes_settings
from porelife.statistics import MEASURES, completed_logs, location_table, plate_tests
from porelife.workflows._job import job_for
from porelife.workflows.studies._plate_rows import with_results
from porelife.workflows.studies._study import identity_of, table_in, write_study


@takes_settings
def plate(
    table: PathArgument | pd.DataFrame,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[PlateKeywords],
) -> Study:
    """Map and test how pores and lives vary over a build plate.

    Parameters
    ----------
    table : path or pandas.DataFrame
        One row per specimen, with `specimen`, `build`, `x_mm` and `y_mm`; and `cycles`, or a `scan`.
    output, config, report, overwrite, progress
        As for `scan`. Scans that are not yet results are run into the batch folder OUTPUT-scans.

    Returns
    -------
    Study
        With the tables `specimens`, `locations` and `tests`, and `worse_locations` in its summary.
    """
    of_scans = {
        name: value
        for name, value in settings.items()
        if name in Settings.model_fields and name not in PLATE_ONLY
    }
    job = job_for(
        StudySettings,
        PLATE_ONLY,
        {name: value for name, value in settings.items() if name not in of_scans},
        config,
    )
    given = job.settings
    read = table_in(table, SPECIMEN_KEYS, job)
    if output is not None:
        check_target(Path(output), overwrite)
    specimens, bounds_mm, warnings = read_layout(
        read, given.filled(PlateSettings), Path() if isinstance(table, pd.DataFrame) else Path(table).parent
    )
    batch = (
        None if output is None else Path(output).resolve().with_name(f"{Path(output).resolve().name}-scans")
    )
    specimens, pores, limit_um, notes = with_results(specimens, batch, config, of_scans, progress)
    if "cycles" in specimens and (known := specimens["cycles"].notna()).any():
        if specimens["runout"][known].all():
            notes.append("All tests are run-outs, so the lives tell nothing of location.")
        else:
            logs = completed_logs(
                specimens["cycles"][known].to_numpy(float), specimens["runout"][known].to_numpy(bool)
            )
            specimens.loc[known, "log_cycles"] = logs
            if specimens["runout"].any():
                notes.append(
                    "In tests and maps a run-out counts with its expected life; in mean_cycles, "
                    "with the cycles that it reached."
                )
    if loads := group_columns(read, None) if "log_cycles" in specimens else []:
        notes.append(
            f"The lives differ in {', '.join(loads)}, which can hide or feign an effect of location. "
            "Map one load at a time."
        )
    if not (measures := [name for name in MEASURES if name in specimens and specimens[name].notna().any()]):
        raise InputError(
            f"{read.name} has nothing to map. Give each specimen its cycles to failure, or a scan or result. "
            + " ".join(notes)
        )
    tests, worse = plate_tests(specimens, measures, given.gas_flow, given.seed, notes)
    lead = measures[0]
    locations = location_table(specimens).assign(
        worse=lambda table: table["location"].isin(worse.get(lead, {}))
    )
    summary = {
        **plate_wording(
            specimens, tests, lead, list(worse.get(lead, {})), limit_um, has_mixed_loads=bool(loads)
        ),
        "warnings": [*read.warnings, *warnings, *notes],
        "lead_measure": lead,
        "worse_locations": list(worse.get(lead, {})),
        "worse_by_measure": worse,
        "detection_limit_um": limit_um,
        "plate_bounds_mm": bounds_mm,
        "input": identity_of(table),
        "settings": given.model_dump(include=set(PLATE_ONLY)),
    }

    tables = {"specimens": specimens, "locations": locations, "tests": tests}
    if pores is not None:
        tables["pores"] = pores
    return write_study(
        "plate", summary, tables, output, report=report, overwrite=overwrite, measures=measures
    )
