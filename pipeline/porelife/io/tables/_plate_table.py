"""The table of a plate study: where each specimen stood."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, option
from porelife.io._text import local_path
from porelife.io.tables._lives import lives_in, unmarked_run_outs
from porelife.io.tables._pore_headings import SPECIMEN_KEYS
from porelife.io.tables._table import Table, text_of

_LENGTHS = {
    "x_mm": "x",
    "y_mm": "y",
    "height_mm": "height",
    "diameter_mm": "diameter",
    "width_mm": "width",
    "depth_mm": "depth",
}
_SPELLINGS = {"specimen": SPECIMEN_KEYS, "build": ("build", "buildid", "buildname", "buildno")}
_PATHS = {
    "scan": ("scan", "volume"),
    "result": ("result", "scanresult"),
    "fracture": ("fracture", "fractureresult"),
}


@dataclass(frozen=True)
class PlateSettings:
    """Each is filled from the setting of its name."""

    plate_mm: tuple[float, float] | None = None
    plate_origin: str | None = None
    gas_flow: float | None = None


def read_layout(table: Table, given: PlateSettings, folder: Path) -> tuple[pd.DataFrame, Array, list[str]]:
    """The specimens, the plate's corners as [[x, y], [x, y]], and warnings."""
    if missing := [
        name for name in ("specimen", "build", "x", "y") if not table.find(*_SPELLINGS.get(name, (name,)))
    ]:
        raise InputError(
            f"{table.name} has no column {missing[0]}{'_mm' if len(missing[0]) == 1 else ''}, "
            f"only {table.listed}. Say which it is with {option('column', 'NAME=HEADER')}."
        )

    def texts(*keys: str) -> list[str]:
        column = table.find(*keys)
        return [text_of(cell) for cell in table.cells[column]] if column else [""] * len(table.cells)

    rows = pd.DataFrame(
        {name: texts(*_SPELLINGS.get(name, (name,))) for name in ("specimen", "build", "location")}
    )
    for name in ("specimen", "build"):
        table.refuse((rows[name] == "").to_numpy(), str(table.find(*_SPELLINGS[name])), "Give its name.")
    table.refuse(
        rows["specimen"].str.casefold().duplicated().to_numpy(),
        str(table.find(*SPECIMEN_KEYS)),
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
    if column := table.find("body"):
        rows["body"] = table.numbers(column)
    for name, keys in _PATHS.items():
        rows[name] = [text and str(local_path(folder, text)) for text in texts(*keys)]
    warnings = ["No gas_flow is given, so no trend along it is tested."] if given.gas_flow is None else []
    warnings += unmarked_run_outs(*lives) if lives else []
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
        + (
            [f"No plate_origin is given, so positions are drawn from the plate's {origin}."]
            if not given.plate_origin
            else []
        ),
    )
