"""`porelife calibrate`: a material card from a user's own tests."""

from pathlib import Path
from typing import Unpack

import pandas as pd

from porelife._core import PathArgument
from porelife.io.tables import (
    TEST_KEYS,
)
from porelife.report import calibration_wording
from porelife.results import Study, card_text
from porelife.settings import CALIBRATE, CalibrateKeywords, StudySettings, takes_settings
from porelife.statistics import FitSettings, fit_card
from porelife.workflows._job import job_for
from porelife.workflows.studies._study import identity_of, table_in, write_study


@takes_settings
def calibrate(
    table: PathArgument | pd.DataFrame,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[CalibrateKeywords],
) -> Study:
    """Fit a material card to tests, and write it as card.toml.

    Parameters
    ----------
    table : path or pandas.DataFrame
        One row per test: a stress, `ratio`, `sqrt_area_um` (0 for no defect), and `cycles` with `runout`.
        Or strain-controlled tests, or crack growth rates: its columns tell which.
    output, config, report, overwrite
        As for `scan`. What the tests cannot give is taken from the card `material`, if there is one.

    Returns
    -------
    Study
        With the tables `constants` and `tests`, and the card as `material` in its summary.
    """
    job = job_for(StudySettings, CALIBRATE, settings, config)
    given = job.settings
    read = table_in(table, TEST_KEYS, job)
    name = given.name or f"fitted to {'a table' if isinstance(table, pd.DataFrame) else Path(read.name).stem}"
    fitted = fit_card(read, name, job.material, given.filled(FitSettings))
    summary = {
        **calibration_wording(
            fitted.material, fitted.constants, len(fitted.tests), Path(output or "."), given.confidence
        ),
        "warnings": [*read.warnings, *fitted.warnings],
        "material": fitted.material.model_dump(exclude_none=True),
        "input": identity_of(table),
        "settings": given.model_dump(include=set(CALIBRATE)),
    }
    tables = {"constants": pd.DataFrame(fitted.constants), "tests": fitted.tests}
    texts = {"card.toml": card_text(fitted.material)}
    return write_study(
        "calibration", summary, tables, output, report=report, overwrite=overwrite, texts=texts
    )
