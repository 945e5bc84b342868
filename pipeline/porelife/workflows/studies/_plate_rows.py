"""What the scans and fractures of a plate study's specimens add to its table."""

import logging
from collections.abc import Mapping
from os.path import realpath
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, Progress
from porelife.results import is_result, read_result
from porelife.settings import check_folder_name
from porelife.statistics import Coupon, add_scan_figures
from porelife.workflows.studies._study import read_coupons


def with_results(
    rows: pd.DataFrame,
    batch: Path | None,
    config: PathArgument | None,
    settings: Mapping[str, Any],
    progress: Progress | None,
) -> tuple[pd.DataFrame, pd.DataFrame | None, float | None, list[str]]:
    """The specimens with their figures, all their pores, the limit above which both count, and warnings."""
    rows["result"] = [
        result or (scan if scan and is_result(Path(scan)) else "")
        for result, scan in zip(rows["result"], rows["scan"], strict=True)
    ]
    warnings = _run_scans(rows, batch, config, settings, progress)
    for index, path in rows["fracture"][rows["fracture"] != ""].items():
        rows.loc[index, "origin_sqrt_area_um"] = (
            read_result(Path(path), "fracture")["worst_defect"] or {}
        ).get("sqrt_area_eff_um", np.nan)
    coupons: dict[Any, Coupon] = {}
    scanned = rows[rows["result"] != ""]
    for _, own in scanned.groupby(scanned["result"].map(realpath), sort=False):  # however it is spelt
        bodies = dict(zip(own["specimen"], own.get("body", [np.nan] * len(own)), strict=True))
        coupons |= dict(zip(own.index, read_coupons(own["result"].iloc[0], bodies), strict=True))
    coupons = dict(sorted(coupons.items()))
    if not coupons:
        return rows, None, None, warnings
    pores, limit_um, notes = add_scan_figures(rows, coupons)
    return rows, pores, limit_um, warnings + notes


def _run_scans(
    rows: pd.DataFrame,
    batch: Path | None,
    config: PathArgument | None,
    settings: Mapping[str, Any],
    progress: Progress | None,
) -> list[str]:
    is_waiting = (rows["scan"] != "") & (rows["result"] == "")
    waiting = rows[is_waiting].drop_duplicates("scan")  # the bodies of one scan share its result
    if waiting.empty:
        return []
    if batch is None:
        raise InputError("Some scans are not yet results. Give an output folder, beside which they are run.")
    from porelife.results import BatchEntry
    from porelife.workflows.scan import run_batch

    for name in waiting["specimen"]:
        check_folder_name(name)
    logging.getLogger("porelife").info("Scanning into %s", batch)
    entries = [BatchEntry(Path(row.scan), row.specimen) for row in waiting.itertuples()]
    index = run_batch(entries, batch, settings, config=config, report=False, progress=progress).set_index(
        waiting.index
    )
    results = ["" if row.status == "failed" else str(batch / row.name) for row in index.itertuples()]
    rows.loc[is_waiting, "result"] = rows["scan"][is_waiting].map(
        dict(zip(waiting["scan"], results, strict=True))
    )
    return [
        f"The scan of {row.name} failed, and is left out. {row.error}"
        for row in index.itertuples()
        if row.status == "failed"
    ]
