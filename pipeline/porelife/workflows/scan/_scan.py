"""`porelife scan`: from a CT scan to its verdict."""

from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from porelife._core import (
    PathArgument,
    Progress,
    open_engine,
)
from porelife.results import Result, Volume
from porelife.settings import ScanKeywords, takes_settings
from porelife.workflows._job import refuse_pdf_without_report
from porelife.workflows.scan._batch_page import retire_batch_page
from porelife.workflows.scan._run import run_scan
from porelife.workflows.scan._scan_job import prepare_scan


@takes_settings
def scan(
    volume: Volume | PathArgument | ArrayLike,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[ScanKeywords],
) -> Result:
    """Segment a CT scan, size its defects and judge the part.

    Parameters
    ----------
    volume : Volume, path or array, shape (z, y, x)
        A scan's file, a folder of slices, or grey values in memory.
    output : path, optional
        The result folder. Without it nothing is written.
    config : path, optional
        A job file. Keywords win over it.
    report, overwrite : bool
        Whether to write report.html and report.xlsx, and whether to replace an earlier result in `output`.
    workers : int, optional
        Threads to use. By default, one per core.
    scheduler : str, optional
        Address of a Dask scheduler, whose workers then read and work on the blocks.
    progress : callable, optional
        Called as ``progress(stage, done, total)``. An exception from it cancels the run.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For input that cannot be used. Earlier results are left as they were.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import Part, Pore, Scene
    >>> grey = Scene(Part("rod", (48, 80, 80)), (Pore.sphere((24, 40, 40), 12),)).render()
    >>> porelife.scan(grey, voxel_um=10, material="17-4ph-h1025", stress_max_mpa=600, ratio=0.1).verdict
    'reject'
    """
    refuse_pdf_without_report(settings, report)
    scan_job = prepare_scan(volume, settings, config)
    folder = None if output is None else Path(output)
    with open_engine(workers, scheduler, progress) as engine:
        result = run_scan(scan_job, engine, folder, report=report, overwrite=overwrite)
    retire_batch_page(folder)
    return result
