"""`porelife solve`: the stress, the cyclic plasticity or the slip at a pore."""

from importlib.util import find_spec
from pathlib import Path
from typing import Unpack

import pandas as pd

from porelife._core import InputError, PathArgument, Progress, open_engine
from porelife.results import Study
from porelife.settings import SOLVE, SolveKeywords, SolveSettings, takes_settings
from porelife.workflows._job import job_for


@takes_settings
def solve(
    source: PathArgument | pd.DataFrame | None = None,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[SolveKeywords],
) -> Study:
    """Simulate the metal around an ideal pore, or around defects of a scan.

    Parameters
    ----------
    source : path or pandas.DataFrame, optional
        A scan's result, or a table with the settings of one case in each row. Without it, give `pore_um`.
    output, config, report, overwrite, workers, scheduler, progress
        As for `scan`. `analysis` is "elastic", "cyclic", "crystal" or "tension".

    Returns
    -------
    Study
        For one case, with `converged` and results such as `kt` and `life_cycles` in its summary. For a
        table or several defects, with the table `cases`; those that are finished in `output` are skipped.

    Examples
    --------
    >>> import porelife
    >>> round(porelife.solve(pore_um=100, poisson_ratio=0.3).summary["kt"], 2)
    2.05
    """
    require_solvers()
    from porelife.workflows.solve._cases import INDEX, cases_of_defects, cases_of_table, solve_cases
    from porelife.workflows.solve._one_case import solve_one
    from porelife.workflows.solve._problem import problems_of

    folder = None if output is None else Path(output)
    path = None
    if isinstance(source, pd.DataFrame) or (source is not None and (path := Path(source)).is_file()):
        if folder and path and (folder / INDEX).resolve() == path.resolve():
            raise InputError(f"The results would replace {path}. Choose another output folder.")
        cases = cases_of_table(source, settings, config)
    else:
        job = job_for(SolveSettings, SOLVE, settings, config)
        if folder and path and folder.resolve() == path.resolve():
            raise InputError(f"{folder} is the scan's own result. Choose another output folder.")
        if path and ((job.settings.worst or 1) > 1 or len(job.settings.defect or ()) > 1):
            cases = cases_of_defects(path, job)
        else:
            problem = problems_of(path, job, {})[0]
            return solve_one(
                problem, folder, progress or (lambda *_: None), report=report, overwrite=overwrite
            )
    with open_engine(workers, scheduler, progress) as engine:
        return solve_cases(cases, folder, engine, report=report, overwrite=overwrite)


def require_solvers() -> None:
    if not (find_spec("skfem") and find_spec("pyamg")):
        raise InputError(
            'The solvers need more packages. Install porelife with its extra: pip install ".[solve]".'
        )
