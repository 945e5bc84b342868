"""The table of a plate study, and what its specimens' scans and fractures add to it."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, PathArgument, Progress, option
from porelife.io import local_path
from porelife.io.tables import Table, lives_in, text_of
from porelife.results import is_result, read_result
from porelife.settings import StudySettings, check_folder_name
from porelife.workflows.studies._study import Coupon, common_limit

_LENGTHS = {
    "x_mm": "x",
    "y_mm": "y",
    "height_mm": "height",
    "diameter_mm": "diameter",
    "width_mm": "width",
    "depth_mm": "depth",
}
_PATHS = {
    "scan": ("scan", "volume"),
    "result": ("result", "scanresult"),
    "fracture": ("fracture", "fractureresult"),
}


def read_layout(table: Table, given: StudySettings, folder: Path) -> tuple[pd.DataFrame, Array, list[str]]:
    """The specimens, the plate's corners as [[x, y], [x, y]], and warnings."""
    if missing := [name for name in ("specimen", "build", "x", "y") if not table.find(name)]:
        raise InputError(
            f"{table.name} has no column {missing[0]}{'_mm' * (len(missing[0]) == 1)}, "
            f"only {table.listed}. Say which it is with {option('column', 'NAME=HEADER')}."
        )

    def texts(*keys: str) -> list[str]:
        column = table.find(*keys)
        return [text_of(cell) for cell in table.cells[column]] if column else [""] * len(table.cells)

    rows = pd.DataFrame({name: texts(name) for name in ("specimen", "build", "location")})
    for name in ("specimen", "build"):
        table.refuse((rows[name] == "").to_numpy(), str(table.find(name)), "Give its name.")
    table.refuse(
        rows["specimen"].str.casefold().duplicated().to_numpy(),
        str(table.find("specimen")),
        "That name is repeated. Give each specimen its own.",
    )
    for name, key in _LENGTHS.items():
        if column := table.find(key):
            rows[name] = table.micrometres(column) / 1000
    rows["orientation_deg"] = (
        table.numbers(column) if (column := table.find("orientationdeg", "rotationdeg")) else np.nan
    )
    places_mm = rows[["x_mm", "y_mm"]].to_numpy()
    table.refuse(~np.isfinite(places_mm).all(axis=1), str(table.find("x")), "Give both x and y.")
    rows["location"] = [
        name or f"({x:g}, {y:g})" for name, (x, y) in zip(rows["location"], places_mm.round(1), strict=True)
    ]
    if lives := lives_in(table):
        rows["cycles"], rows["runout"] = lives
    for name, keys in _PATHS.items():
        rows[name] = [text and str(local_path(folder, text)) for text in texts(*keys)]
    warnings = ["No gas_flow is given, so no trend along it is tested."] * (given.gas_flow is None)
    spread_mm = rows.groupby("location")[["x_mm", "y_mm"]].agg(np.ptp).max(axis=1)
    if spread_mm.max() > 0.1 * np.ptp(places_mm, axis=0).max():
        warnings.append(
            f"The specimens of location {spread_mm.idxmax()} lie {spread_mm.max():.0f} mm "
            "apart, and are pooled."
        )
    if not given.plate_mm:
        margin = 0.15 * max(np.ptp(places_mm, axis=0).max(), 20)
        return (
            rows,
            np.array([places_mm.min(axis=0) - margin, places_mm.max(axis=0) + margin]),
            [*warnings, "No plate_mm is given, so the maps show only the specimens' surroundings."],
        )
    origin = given.plate_origin or ("centre" if places_mm.min() < 0 else "corner")
    bounds_mm = (np.array([[0], [1]]) - 0.5 * (origin == "centre")) * given.plate_mm
    for axis, key in enumerate("xy"):
        off = (places_mm[:, axis] < bounds_mm[0, axis]) | (places_mm[:, axis] > bounds_mm[1, axis])
        table.refuse(
            off,
            str(table.find(key)),
            f"It is off the plate, which reaches from {bounds_mm[0, axis]:g} to "
            f"{bounds_mm[1, axis]:g} mm. Check plate_mm and plate_origin.",
        )
    return (
        rows,
        bounds_mm,
        warnings
        + [f"No plate_origin is given, so positions are drawn from the plate's {origin}."]
        * (not given.plate_origin),
    )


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
    coupons = {index: Coupon.read(Path(path)) for index, path in rows["result"].items() if path}
    if not coupons:
        return rows, None, None, warnings
    limit_um, notes = common_limit(list(coupons.values()))
    loads = {
        repr([coupon.summary["load"], coupon.summary["material"], coupon.summary["settings"]["design_life"]])
        for coupon in coupons.values()
    }
    notes += [
        "The results are under different loads or materials, so killers and predicted lives are not mapped."
    ] * (len(loads) > 1)
    volumes_mm3 = [coupon.volume_mm3 for coupon in coupons.values()]
    notes += [
        "The scans differ in volume, and a larger one holds a larger defect and more killers by chance."
    ] * (max(volumes_mm3) > 1.5 * min(volumes_mm3))
    every = []
    for index, coupon in coupons.items():
        pores = coupon.pores[coupon.pores["sqrt_area_um"] >= limit_um]
        defects = coupon.defects[coupon.defects["sqrt_area_hull_um"] >= limit_um]
        figures = {
            "porosity_pct": 100 * pores["volume_um3"].sum() / coupon.summary["part_volume_um3"],
            "pores_per_mm3": len(pores) / coupon.volume_mm3,
            "largest_sqrt_area_um": defects["sqrt_area_eff_um"].to_numpy(float).max(initial=limit_um),
            "detection_limit_um": coupon.limit_um,
        }
        if len(loads) == 1 and coupon.summary["load"]:
            figures |= {
                "n_killers": defects["killer"].sum(),
                "predicted_life_cycles": defects["life_cycles"].min(),
            }
        for name, value in figures.items():
            rows.loc[index, name] = value
        every.append(_placed(pores, coupon, rows.loc[index]))
    return rows, pd.concat(every, ignore_index=True), limit_um, warnings + notes


def _run_scans(
    rows: pd.DataFrame,
    batch: Path | None,
    config: PathArgument | None,
    settings: Mapping[str, Any],
    progress: Progress | None,
) -> list[str]:
    waiting = rows[(rows["scan"] != "") & (rows["result"] == "")]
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
    rows.loc[waiting.index, "result"] = [
        str(batch / row.name) * (row.status != "failed") for row in index.itertuples()
    ]
    return [
        f"The scan of {row.name} failed, and is left out. {row.error}"
        for row in index.itertuples()
        if row.status == "failed"
    ]


def _placed(pores: pd.DataFrame, coupon: Coupon, row: pd.Series) -> pd.DataFrame:
    """A scan is placed if it was taken upright, and its height and orientation are given."""
    table = pd.DataFrame(
        {
            "specimen": row["specimen"],
            "location": row["location"],
            "sqrt_area_um": pores["sqrt_area_um"],
            "pore_type": pores["pore_type"],
        }
    )
    samples_um = coupon.segmented.samples_um
    if (
        list(coupon.summary["settings"]["build_axis"]) == [1, 0, 0]
        and np.isfinite([row.get("height_mm", np.nan), row["orientation_deg"]]).all()
    ):
        offsets = (
            pores["x_um"] - samples_um[:, 2].mean() + 1j * (pores["y_um"] - samples_um[:, 1].mean())
        ).to_numpy(complex) / 1000
        places = offsets * np.exp(1j * np.radians(row["orientation_deg"])) + complex(row["x_mm"], row["y_mm"])
        table = table.assign(
            x_mm=places.real, y_mm=places.imag, height_mm=row["height_mm"] + pores["z_um"] / 1000
        )
    return table
