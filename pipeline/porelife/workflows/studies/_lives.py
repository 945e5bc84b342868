"""`porelife lives`: the distribution of tested lives."""

from typing import Unpack

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, counted, option
from porelife.io.tables import (
    LIFE_KEYS,
    group_cells,
    group_columns,
    lives_in,
    refuse_bad_loads,
    text_of,
    unmarked_run_outs,
)
from porelife.report import lives_wording
from porelife.results import Study
from porelife.settings import LIVES, LivesKeywords, StudySettings, takes_settings
from porelife.statistics import fit_groups, fit_row
from porelife.workflows._job import job_for
from porelife.workflows.studies._study import identity_of, table_in, write_study


@takes_settings
def lives(
    table: PathArgument | pd.DataFrame,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[LivesKeywords],
) -> Study:
    """Fit lognormal and Weibull distributions to tested lives, with run-outs censored.

    Parameters
    ----------
    table : path or pandas.DataFrame
        With `cycles` and optionally `runout`. Tests are grouped by their load's columns, or by `group`.
    output, config, report, overwrite
        As for `scan`.

    Returns
    -------
    Study
        With the tables `fits` and `survival`.

    Examples
    --------
    >>> import pandas as pd
    >>> import porelife
    >>> round(porelife.lives(pd.DataFrame({"cycles": [1e4, 1e5, 1e6]})).summary["lognormal"]["mu"], 3)
    11.513
    """
    job = job_for(StudySettings, LIVES, settings, config)
    given = job.settings
    tests = table_in(table, LIFE_KEYS, job)
    if not (read := lives_in(tests)):
        raise InputError(
            f"{tests.name} has no column cycles, only {tests.listed}. "
            f"Say which it is with {option('column', 'cycles=HEADER')}."
        )
    cycles, runout = read
    columns = group_columns(tests, given.group)
    known = ~np.isnan(cycles)
    refuse_bad_loads(tests, columns, known)
    names = np.array(
        [
            ", ".join(f"{column} {text_of(cell)}" for column, cell in zip(columns, cells, strict=True))
            or "all"
            for cells in group_cells(tests, columns)
        ],
        object,
    )
    warnings = [*tests.warnings, *unmarked_run_outs(cycles, runout)]
    if not known.all():
        warnings.append(f"{counted(int((~known).sum()), 'row has', 'rows have')} no life, and are left out.")
    groups, curves, notes = fit_groups(
        cycles[known], runout[known], names[known], given.survival, given.confidence
    )
    warnings += notes
    if not any("lognormal" in group for group in groups):
        raise InputError(
            f"{tests.name} cannot be fitted. {warnings[-1]}"
            + (f" To pool its groups, add {option('group', 'none')}." if len(groups) > 1 else "")
        )
    fits = pd.DataFrame([fit_row(group) for group in groups])
    summary = {
        **lives_wording(fits, columns, given),
        "warnings": warnings,
        **(groups[0] if len(groups) == 1 else {}),
        "groups": groups,
        "input": identity_of(table),
        "settings": given.model_dump(include=set(LIVES)),
    }

    tables = {"fits": fits, "survival": pd.concat(curves, ignore_index=True)}
    return write_study("lives", summary, tables, output, report=report, overwrite=overwrite)
