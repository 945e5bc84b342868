"""`porelife scan` on many scans: one result folder each, and a table of them all."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from porelife._core import Engine, InputError, PathArgument, Progress, open_engine
from porelife.io.tables import Dialect
from porelife.results import (
    BATCH_INDEX,
    BatchEntry,
    claimed,
    entries_of_table,
    named_entries,
)
from porelife.settings import ScanBatchKeywords, Settings, takes_settings
from porelife.workflows._job import prepare_job, refuse_pdf_without_report
from porelife.workflows.scan._batch_table import BatchTable
from porelife.workflows.scan._due_scans import DueScan, due_scans
from porelife.workflows.scan._run import run_scan


@takes_settings
def scan_batch(
    volumes: Iterable[PathArgument] | PathArgument,
    output: PathArgument,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[ScanBatchKeywords],
) -> pd.DataFrame:
    """Scan many volumes, each into a folder of its own within `output`.

    A scan that fails does not stop the rest. One whose result is there already, from the same input and
    settings, is skipped. Any other earlier result is kept as NAME.earlier-1, unless `overwrite` is set.

    Parameters
    ----------
    volumes : sequence of paths, or path
        The scans; or a table with the column `volume`, and optionally `name` and any settings.
        A row's own settings win.
    output, config, report, overwrite, workers, progress
        As for `scan`.
    scheduler : str, optional
        Address of a Dask scheduler. Each of its workers then takes one whole scan at a time.

    Returns
    -------
    pandas.DataFrame
        The contents of batch.csv: one row per scan, with its `status` and its `verdict` or `error`.
    """
    refuse_pdf_without_report(settings, report)
    if isinstance(volumes, str | PathLike):
        dialect = Dialect(
            decimal=settings.get("decimal"), encoding=settings.get("encoding"), sheet=settings.get("sheet")
        )
        entries = entries_of_table(Path(volumes), dialect)
    else:
        prepare_job(Settings, settings, config)  # a fault that all scans share is told once
        entries = [BatchEntry(Path(volume)) for volume in volumes]
    return run_batch(
        entries,
        Path(output),
        settings,
        config=config,
        report=report,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )


def run_batch(
    entries: list[BatchEntry],
    folder: Path,
    settings: Mapping[str, Any],
    *,
    config: PathArgument | None,
    report: bool,
    progress: Progress | None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    entries = named_entries(entries)
    if (
        folder.exists()
        and not (folder / BATCH_INDEX).is_file()
        and (not folder.is_dir() or any(folder.glob("[!.]*")))
    ):
        raise InputError(
            f"{folder} already exists and is not a porelife batch. Choose another output folder."
        )
    with claimed(folder, inside=True), open_engine(workers, scheduler, progress) as engine:
        table = BatchTable(entries, folder, report=report)
        due = due_scans(entries, folder, table, settings, config, report=report, overwrite=overwrite)
        first = list(islice(due, 2 if scheduler else 0))
        due = chain(first, due)
        if len(first) > 1:  # a lone scan is sooner done if all workers share its blocks
            from porelife.workflows.scan._batch_workers import scan_on_workers

            scan_on_workers(due, table, engine, report)
        else:
            _scan_in_turn(due, table, engine, report)
    return table.frame()


def _scan_in_turn(due: Iterable[DueScan], table: BatchTable, engine: Engine, report: bool) -> None:
    def announce(stage: str, done: int, total: int) -> None:
        engine.announce(f"{table.ended + 1}/{len(table)} {stage}", done, total)

    counting = replace(engine, progress=announce)
    for scan in due:
        with table.failing_alone(scan.name):
            summary = run_scan(
                scan.job, counting, scan.folder, report=report, overwrite=True, keep_as=scan.keep_as
            ).summary
            table.succeed(scan.name, "done", summary)
