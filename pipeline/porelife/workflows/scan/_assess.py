"""`porelife assess`: a table of sizes, or an earlier result, under a load."""

import shutil
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Unpack

import pandas as pd

from porelife._core import InputError, PathArgument, option
from porelife.results import (
    Result,
    is_table_result,
    kind_of,
    read_result,
    recover,
    staged,
    write_summary,
)
from porelife.settings import SEGMENTATION, TABLE, AssessKeywords, Settings, takes_settings
from porelife.workflows._job import prepare_job, refuse_pdf_without_report, refuse_settings
from porelife.workflows.scan._assess_table import assess_table
from porelife.workflows.scan._batch_page import retire_batch_page
from porelife.workflows.scan._segmentation import Segmentation, assess_segmentation


@takes_settings
def assess(
    source: PathArgument | pd.DataFrame | Segmentation,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[AssessKeywords],
) -> Result:
    """Judge a table of defect sizes, or an earlier result under a new load, without segmenting again.

    A table may give each row its own stress, `ratio` and `design_life`. A filled cell wins over the keywords.

    Parameters
    ----------
    source : path, pandas.DataFrame or Segmentation
        A table with `sqrt_area_um` and, if known, `location`; another tool's table of pores; a result
        folder, whose settings hold unless they are given anew, and whose review decisions are applied;
        or what `segment_pores` returns.
    output, config, report, overwrite
        As for `scan`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import pandas as pd
    >>> import porelife
    >>> table = pd.DataFrame({"sqrt_area_um": [44.0], "location": ["surface"]})
    >>> result = porelife.assess(table, material="17-4ph-h1025", stress_range_mpa=780, ratio=0.1)
    >>> print(f"{result.defects.life_cycles[0]:.2e}")
    8.03e+04
    """
    refuse_pdf_without_report(settings, report)
    folder = None if output is None else Path(output)
    result = _assessed(source, folder, settings, config=config, report=report, overwrite=overwrite)
    retire_batch_page(folder)
    return result


def _assessed(
    source: PathArgument | pd.DataFrame | Segmentation,
    folder: Path | None,
    settings: AssessKeywords,
    *,
    config: PathArgument | None,
    report: bool,
    overwrite: bool,
) -> Result:
    if isinstance(source, Segmentation):
        refuse_settings(settings, (*SEGMENTATION, "voxel_um", "column", "length_unit"))
        return assess_segmentation(source, settings, config, folder, report=report, overwrite=overwrite)
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise InputError(
            f"A {type(source).__name__} cannot be assessed. Give a table, the folder of a result, or what "
            "`porelife.segment_pores` returns."
        )
    path = None if isinstance(source, pd.DataFrame) else Path(source)
    if path and not path.exists():
        recover(path)
    earlier = read_result(path, "scan", "table", "fracture") if path and path.is_dir() else None
    if path and earlier and kind_of(earlier) == "fracture":
        from porelife.workflows.fracture import assess_again

        return assess_again(
            path, earlier, folder, config=config, report=report, overwrite=overwrite, **settings
        )
    from_scan = earlier is not None and not is_table_result(earlier)
    unused = dict.fromkeys(SEGMENTATION, "is a setting of `porelife scan`")
    if earlier:
        unused |= dict.fromkeys(("voxel_um", *TABLE), "cannot change what a result has already read")
    if not from_scan:
        unused["machining_allowance_um"] = "needs a scan, since a table does not show the surface"
    for name, reason in unused.items():
        if settings.get(name) is not None:
            raise InputError(f"{option(name)} {reason}. Leave it out.")
    if path and earlier and from_scan:
        job = prepare_job(Settings, settings, config, earlier, unused=tuple(unused), home=path)
        from porelife.workflows._reviewed import ReviewedScan

        return ReviewedScan(path, earlier, job, afresh=True).export(
            folder, report=report, overwrite=overwrite
        )
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        assessment, material = assess_table(
            source if path is None else path, settings, config, earlier, tuple(unused)
        )
        if stage:
            if path and earlier and (path / "pores.csv").is_file():
                shutil.copyfile(path / "pores.csv", stage / "pores.csv")
            assessment.write_tables(stage)
            if report:
                from porelife.report import write_report

                write_report(stage, assessment, material)
            write_summary(stage, assessment.summary)
    return assessment.result(folder)
