"""`porelife scan` on many scans: one result folder each, and a table of them all."""

import difflib
import itertools
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._blocks import Engine, Progress
from porelife._errors import InputError, explained
from porelife._settings import STRESSES, Settings, layered
from porelife._version import __version__
from porelife.io._folder import is_result, plain, read_summary, recover
from porelife.io._headings import parse_heading
from porelife.io._table import Dialect, Table, read_table, text_of
from porelife.io._table_writing import write_table
from porelife.io._toml import with_paths_from
from porelife.workflows._engine import open_engine
from porelife.workflows._job import PathArgument, prepare_job
from porelife.workflows._scan import Order, place_order, run_order

_INDEX = "batch.csv"
_SUMMARY_COLUMNS = [
    "verdict",
    "n_pores",
    "n_defects",
    "n_killers",
    "porosity_pct",
    "detection_limit_um",
    "allowable_sqrt_area_um",
]
_WORST_COLUMNS = ["sqrt_area_eff_um", "safety_factor"]
_NUMERIC = (
    *STRESSES,
    "voxel_um",
    "threshold",
    "sensitivity",
    "min_voxels",
    "hv",
    "microstructure_um",
    "ratio",
    "design_life",
    "detection_limit_um",
)
_FORBIDDEN_IN_NAMES = set('/\\:*?"<>|')


@dataclass(frozen=True)
class _Entry:
    volume: Path
    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    carried: Mapping[str, Any] = field(default_factory=dict)


def scan_batch(
    volumes: Sequence[PathArgument] | PathArgument,
    output: PathArgument,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Scan many volumes, each into a folder of its own within `output`.

    A scan that fails does not stop the rest. One whose result is there already, from the same input and
    settings, is skipped. Any other earlier result is kept as NAME.earlier-1, unless `overwrite` is set.

    Parameters
    ----------
    volumes : sequence of paths, or path
        The scans; or a table with the column `volume`, and optionally `name` and any settings.
        A row's own settings win.
    output, config, report, overwrite, workers, scheduler, progress, **settings
        As for `scan`.

    Returns
    -------
    pandas.DataFrame
        The contents of batch.csv: one row per scan, with its `status` and its `verdict` or `error`.
    """
    if isinstance(volumes, str | PathLike):
        entries = _from_table(
            Path(volumes), Dialect(**{name: settings.get(name) for name in ("decimal", "encoding", "sheet")})
        )
    else:
        prepare_job(settings, config)  # a fault that all scans share is told once
        entries = [_Entry(Path(volume)) for volume in volumes]
    entries, folder = _named(entries), Path(output)
    if (
        folder.exists()
        and not (folder / _INDEX).is_file()
        and (not folder.is_dir() or any(folder.glob("[!.]*")))
    ):
        raise InputError(
            f"{folder} already exists and is not a porelife batch. Choose another output folder."
        )
    rows: list[dict[str, Any]] = [
        {"name": e.name, "volume": str(e.volume), "status": "waiting", **e.carried} for e in entries
    ]
    with open_engine(workers, scheduler, progress) as engine:
        _write_index(rows, folder)
        for number, (entry, row) in enumerate(zip(entries, rows, strict=True), 1):
            try:
                order = place_order(entry.volume, layered(settings, entry.settings), config)
                row |= _run(
                    order, folder / entry.name, _counting(engine, number, len(entries)), report, overwrite
                )
            except Exception as error:
                row |= {"status": "failed", "error": explained(error)}
            outcome = (
                f"{row['verdict'].replace('_', ' ')} ({row['status']})" if "verdict" in row else "failed"
            )
            logging.getLogger("porelife").info("%d/%d %s: %s", number, len(entries), entry.name, outcome)
            _write_index(rows, folder)
    return _index(rows)


def _counting(engine: Engine, number: int, total: int) -> Engine:
    return replace(
        engine, progress=lambda stage, done, steps: engine.announce(f"{number}/{total} {stage}", done, steps)
    )


def _run(order: Order, folder: Path, engine: Engine, report: bool, overwrite: bool) -> dict[str, Any]:
    recover(folder)
    if (
        is_result(folder)
        and _is_finished(order, read_summary(folder))
        and (not report or (folder / "report.html").exists())
    ):
        status, summary = "skipped", read_summary(folder)
    else:
        spares = (folder.with_name(f"{folder.name}.earlier-{number}") for number in itertools.count(1))
        keep_as = None if overwrite else next(spare for spare in spares if not spare.exists())
        status, summary = (
            "done",
            run_order(order, engine, folder, report=report, overwrite=True, keep_as=keep_as).summary,
        )
    worst = summary["worst_defect"] or {}
    return {
        "status": status,
        **{name: summary[name] for name in _SUMMARY_COLUMNS},
        **{f"worst_{name}": worst.get(name) for name in _WORST_COLUMNS},
        "n_warnings": len(summary["warnings"]),
    }


def _is_finished(order: Order, summary: Mapping[str, Any]) -> bool:
    material = order.job.material and order.job.material.model_dump(exclude_none=True)
    # Files are compared by their content or stamp, not by the path that leads to them.
    paths = {"material": None, "pore_mask": None}
    wanted = plain([__version__, order.stamp, order.job.settings.model_dump() | paths, material])
    return bool(
        wanted
        == [
            summary["porelife_version"],
            summary["input"].get("stamp"),
            summary["settings"] | paths,
            summary["material"],
        ]
    )


def _from_table(path: Path, dialect: Dialect) -> list[_Entry]:
    table = read_table(path, ["volume"], dialect)
    known = {parse_heading(name).key: name for name in ["volume", "name", *Settings.model_fields]}
    known |= {key.removesuffix("mpa"): name for key, name in known.items()}  # as in "Stress max [MPa]"
    columns = {}
    for column, heading in table.headings.items():
        if name := known.get(heading.key):
            columns[name] = _setting_cells(table, column, name)
        elif close := difflib.get_close_matches(heading.key, list(known), n=1, cutoff=0.8):
            raise InputError(
                f"{path}: the column {column!r} is no setting. "
                f"Did you mean {known[close[0]]}? Otherwise rename it."
            )
    if "volume" not in columns:
        raise InputError(
            f"{path} has no column volume, only {table.listed}. Name the column of scan paths so."
        )
    table.refuse(np.equal(columns["volume"], ""), str(table.find("volume")), "Give the scan's path.")
    carried = table.carried().drop(
        columns=[column for column, heading in table.headings.items() if heading.key in known]
    )
    entries = []
    for row in range(len(table.cells)):
        cells = with_paths_from(
            path.parent, {name: values[row] for name, values in columns.items() if values[row] != ""}
        )
        entries.append(
            _Entry(Path(cells.pop("volume")), cells.pop("name", ""), cells, carried.iloc[row].to_dict())
        )
    return entries


def _setting_cells(table: Table, column: str, name: str) -> list[Any]:
    """Numbers are read as the table writes them. Anything else is left to the settings' own checks."""
    texts, heading = [text_of(cell) for cell in table.cells[column]], table.headings[column]
    if (heading.unit and heading.unit.length != 1) or (heading.unknown_unit or "mpa").lower() != "mpa":
        raise InputError(f"{table.name}, column {column}: settings are in µm and MPa. Convert the column.")
    if name not in _NUMERIC:
        return texts
    listed = np.array([text.count(",") == 2 and name == "voxel_um" for text in texts])
    numbers = table.numbers(column, table.cells[column].mask(listed, ""))
    return [
        text if is_list else "" if np.isnan(number) else number
        for text, is_list, number in zip(texts, listed, numbers.tolist(), strict=True)
    ]


def _named(entries: list[_Entry]) -> list[_Entry]:
    """Name each scan after its file, with as many of its folders as it takes to tell them apart."""
    if not entries:
        raise InputError("The batch has no scans. List at least one.")

    def name(entry: _Entry, folders: int) -> str:
        path = entry.volume.resolve()
        stem = path.name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
        return entry.name or "-".join(
            [*path.parent.parts[1:][len(path.parent.parts) - 1 - folders :], stem.lstrip(".")]
        )

    levels = [0] * len(entries)
    for _ in range(4):
        names = [name(entry, folders).casefold() for entry, folders in zip(entries, levels, strict=True)]
        clashing = [names.count(each) > 1 for each in names]
        if not any(clashing):
            break
        levels = [
            min(folders + clash, len(e.volume.resolve().parts) - 2)
            for e, folders, clash in zip(entries, levels, clashing, strict=True)
        ]
    else:
        raise InputError(
            "Two scans would share a result folder, one of them "
            f"{entries[clashing.index(True)].volume}. List them in a table with a column name."
        )
    for entry in entries:
        if (
            _FORBIDDEN_IN_NAMES & set(entry.name)
            or entry.name.startswith(".")
            or entry.name.casefold() == _INDEX
        ):
            raise InputError(
                f"The name {entry.name!r} cannot be that of a folder. Use letters, digits, - and _."
            )
    return [replace(entry, name=name(entry, folders)) for entry, folders in zip(entries, levels, strict=True)]


def _index(rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [
        "name",
        "volume",
        "status",
        *_SUMMARY_COLUMNS,
        *(f"worst_{name}" for name in _WORST_COLUMNS),
        "n_warnings",
        "error",
    ]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*columns, *rows[0]])))


def _write_index(rows: list[dict[str, Any]], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{_INDEX}.partial"
    try:
        write_table(_index(rows), partial)
        partial.replace(folder / _INDEX)
    finally:
        partial.unlink(missing_ok=True)
