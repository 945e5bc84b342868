"""`porelife assess`: a table of sizes, or an earlier result, under a load."""

import hashlib
import shutil
from contextlib import nullcontext, suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from porelife._blocks import Voxels
from porelife._errors import InputError
from porelife._result import Result
from porelife._settings import GEOMETRY, SEGMENTATION, flag
from porelife.fatigue._assess import ASSESSED_COLUMNS
from porelife.io._folder import read_summary, recover, staged, write_summary
from porelife.io._geometry import read_geometry
from porelife.io._sources import fingerprint
from porelife.io._table import defects_from_table, read_table
from porelife.io._volume import open_volume
from porelife.murakami._rules import geometry_factors
from porelife.workflows._conclude import SCAN_FACTS, conclude_scan, conclude_table
from porelife.workflows._job import PathArgument, prepare_job


def assess(
    source: PathArgument | pd.DataFrame,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Result:
    """Judge a table of defect sizes, or an earlier result under a new load, without segmenting again.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table with `sqrt_area_um` and, if known, `location`; or a result folder, whose settings
        hold unless they are given anew.
    output, config, report, overwrite, **settings
        As for `scan`, less the settings of segmentation.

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
    path = None if isinstance(source, pd.DataFrame) else Path(source)
    folder = None if output is None else Path(output)
    if path and not path.exists():
        recover(path)
    earlier = read_summary(path) if path and path.is_dir() else None
    from_scan = earlier is not None and earlier["n_pores"] is not None
    unused = SEGMENTATION if from_scan else SEGMENTATION + GEOMETRY
    for name in unused:
        if settings.get(name) is not None:
            reason = (
                "is a setting of `porelife scan`"
                if name in SEGMENTATION
                else "needs outlines, which a table does not have"
            )
            raise InputError(f"{flag(name)} {reason}. Leave it out.")
    job = prepare_job(settings, config, earlier, unused=unused)
    inspected = runs = None
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        if path and earlier and from_scan:
            inspected, runs = read_geometry(path / "geometry.npz")
            conclusion = conclude_scan(inspected, {name: earlier[name] for name in SCAN_FACTS}, job)
            if stage:
                shutil.copyfile(path / "geometry.npz", stage / "geometry.npz")
                if (path / "labels.zarr").is_dir():
                    shutil.copytree(path / "labels.zarr", stage / "labels.zarr")
        else:
            table, identity = _table(source if path is None else path / "defects.csv" if earlier else path)
            identity["warnings"] += earlier["input"]["warnings"] if earlier else []
            conclusion = conclude_table(table, identity, job)
        if stage:
            conclusion.write_tables(stage)
            if report:
                from porelife.workflows._report import write_report

                write_report(
                    stage,
                    conclusion,
                    job,
                    inspected,
                    runs,
                    _scan_again(conclusion.summary["input"], path) if path and from_scan else None,
                )
            write_summary(stage, conclusion.summary)
    return conclusion.result(folder)


def _table(source: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    if isinstance(source, Path):
        table, name = read_table(source), str(source)
        identity = {"path": str(source.resolve()), "digest": hashlib.sha256(source.read_bytes()).hexdigest()}
    else:
        table, name, identity = source.reset_index(drop=True), "The table", {}
    table, warnings = defects_from_table(table, name)
    if {"fatigue_limit_range_mpa", "safety_factor"} <= set(
        table.columns
    ):  # an earlier assessment's own output
        table = table.drop(columns=list(ASSESSED_COLUMNS), errors="ignore")
    table = table.rename(columns={column: f"{column}_input" for column in ASSESSED_COLUMNS})
    table["geometry_factor"] = geometry_factors(table["location"].to_numpy(str))
    identifiers = table.pop("defect_id") if "defect_id" in table else np.arange(1, len(table) + 1)
    table.insert(0, "defect_id", identifiers)
    return table, {"path": None, **identity, "format": "table", "warnings": warnings}


def _scan_again(identity: dict[str, Any], result: Path) -> Voxels | None:
    """The grey values for the report's slices: the same scan where it was, or in or beside the result."""
    if not identity["path"]:
        return None
    name = PureWindowsPath(identity["path"]).name  # splits at either kind of slash
    for place in (Path(identity["path"]), result / name, result.resolve().parent / name):
        with suppress(InputError, OSError):
            voxels = open_volume(place).voxels
            if fingerprint(voxels) == identity["fingerprint"]:
                return voxels
    return None
