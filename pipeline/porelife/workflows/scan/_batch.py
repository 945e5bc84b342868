"""`porelife scan` on many scans: one result folder each, and a table of them all."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from porelife._core import Engine, InputError, PathArgument, Progress, __version__, error_message, open_engine
from porelife.io.tables import Dialect
from porelife.results import (
    BATCH_INDEX,
    BatchEntry,
    claimed,
    entries_of_table,
    first_unused,
    is_result,
    named_entries,
    read_summary,
    recover,
    to_jsonable,
    write_index,
)
from porelife.settings import ScanBatchKeywords, Settings, layered, takes_settings
from porelife.workflows._job import prepare_job
from porelife.workflows.scan._run import run_scan
from porelife.workflows.scan._scan_job import ScanJob, prepare_scan

_SUMMARY_COLUMNS = [
    "verdict",
    "n_pores",
    "n_defects",
    "n_killers",
    "porosity_pct",
    "detection_limit_um",
    "allowable_sqrt_area_um",
    "allowable_safe_sqrt_area_um",
]
_WORST_COLUMNS = ["sqrt_area_eff_um", "safety_factor", "life_cycles", "life_safe_cycles"]
_COLUMNS = [
    "name",
    "volume",
    "status",
    *_SUMMARY_COLUMNS,
    *(f"worst_{name}" for name in _WORST_COLUMNS),
    "n_warnings",
    "error",
]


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
    output, config, report, overwrite, workers, scheduler, progress
        As for `scan`.

    Returns
    -------
    pandas.DataFrame
        The contents of batch.csv: one row per scan, with its `status` and its `verdict` or `error`.
    """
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
    rows: list[dict[str, Any]] = [
        {"name": e.name, "volume": str(e.volume), "status": "waiting"}
        | {f"{key}_input" if key in _COLUMNS else key: cell for key, cell in e.carried.items()}
        for e in entries
    ]
    with claimed(folder, inside=True), open_engine(workers, scheduler, progress) as engine:
        write_index(_index(rows), folder / BATCH_INDEX)
        for number, (entry, row) in enumerate(zip(entries, rows, strict=True), 1):
            try:
                scan_job = prepare_scan(entry.volume, layered(settings, entry.settings), config)
                row |= _run(
                    scan_job, folder / entry.name, _counting(engine, number, len(entries)), report, overwrite
                )
            except Exception as error:
                row |= {"status": "failed", "error": error_message(error)}
            outcome = (
                f"{row['verdict'].replace('_', ' ')} ({row['status']})" if "verdict" in row else "failed"
            )
            logging.getLogger("porelife").info("%d/%d %s: %s", number, len(entries), entry.name, outcome)
            write_index(_index(rows), folder / BATCH_INDEX, is_final=number == len(entries))
    return _index(rows)


def _counting(engine: Engine, number: int, total: int) -> Engine:
    return replace(
        engine, progress=lambda stage, done, steps: engine.announce(f"{number}/{total} {stage}", done, steps)
    )


def _run(scan_job: ScanJob, folder: Path, engine: Engine, report: bool, overwrite: bool) -> dict[str, Any]:
    recover(folder)
    earlier = read_summary(folder) if is_result(folder) else None
    if earlier and _is_finished(scan_job, earlier) and (not report or (folder / "report.html").exists()):
        status = "skipped"
        summary = earlier
    else:
        keep_as = None if overwrite else first_unused(folder.parent, f"{folder.name}.earlier")
        status = "done"
        summary = run_scan(scan_job, engine, folder, report=report, overwrite=True, keep_as=keep_as).summary
    worst = summary["worst_defect"] or {}
    return {
        "status": status,
        **{name: summary[name] for name in _SUMMARY_COLUMNS},
        **{f"worst_{name}": worst.get(name) for name in _WORST_COLUMNS},
        "n_warnings": len(summary["warnings"]),
    }


def _is_finished(scan_job: ScanJob, summary: Mapping[str, Any]) -> bool:
    material = scan_job.job.material and scan_job.job.material.model_dump(exclude_none=True)
    # Files are compared by their content or stamp, not by the path that leads to them.
    job = scan_job.job
    paths = dict.fromkeys(["material", "pore_mask", "spectrum", "stress_field", "cad"])
    field = [(job.field.facts if job.field else {}).get(name) for name in ("kind", "digest")]
    wanted = to_jsonable(
        [__version__, scan_job.stamp, job.settings.model_dump() | paths, material, job.spectrum_record, field]
    )
    is_same_cad = (scan_job.cad and scan_job.cad.digest) == (summary.get("cad") or {}).get("digest")
    return is_same_cad and bool(
        wanted
        == [
            summary["porelife_version"],
            summary["input"].get("stamp"),
            {name: summary["settings"].get(name) for name in Settings.model_fields} | paths,
            summary["material"],
            summary.get("spectrum"),
            [(summary.get("stress_field") or {}).get(name) for name in ("kind", "digest")],
        ]
    )


def _index(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*_COLUMNS, *rows[0]])))
