"""A plate study as the Build panel shows it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from porelife._core import cycles_text, size_text, tabulated
from porelife.plot import plate_map
from porelife.results import Study, read_job
from porelife.settings import PLATE_ONLY, StudySettings
from porelife.statistics import MEASURES
from porelife.workflows import job_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLICK_REACH = 0.08  # of the plate's longer side, which is a little more than a location's disc


def plate_settings(job_file: Path) -> dict[str, Any]:
    """What a job file says of the plate. It is checked, but stays as written: -y, and not 270 degrees."""
    job_for(StudySettings, PLATE_ONLY, {}, job_file)
    return {name: value for name, value in read_job(job_file).items() if name in PLATE_ONLY}


def plate_measures(study: Study) -> dict[str, str]:
    """The title of each measure that can be mapped. That of the headline is first."""
    specimens = study.tables["specimens"]
    return {
        name: each.title
        for name, each in MEASURES.items()
        if name in specimens and specimens[name].notna().any()
    }


def plate_specimens(study: Study, build: str | None, location: str | None = None) -> pd.DataFrame:
    """None stands for all."""
    rows = study.tables["specimens"]
    for name, wanted in (("build", build), ("location", location)):
        rows = rows if wanted is None else rows[rows[name] == wanted]
    return rows


def draw_plate(axes: "Axes", study: Study, build: str | None, measure: str) -> None:
    shown = replace(study, tables={"specimens": plate_specimens(study, build)})
    if measure in plate_measures(shown):
        plate_map(shown, axes, measure=measure)
    else:
        axes.axis("off")
        axes.text(0.5, 0.5, "No specimen of this build has that measure.", ha="center")


def plate_locations(study: Study, build: str | None) -> pd.DataFrame:
    """`x_mm` and `y_mm`, by the location's name."""
    return plate_specimens(study, build).groupby("location", sort=False)[["x_mm", "y_mm"]].mean()


def location_at(study: Study, build: str | None, x_mm: float, y_mm: float) -> str | None:
    places = plate_locations(study, build)
    distances_mm = np.hypot(places["x_mm"] - x_mm, places["y_mm"] - y_mm)
    reach_mm = _CLICK_REACH * np.ptp(study.summary["plate_bounds_mm"], axis=0).max()
    return str(distances_mm.idxmin()) if distances_mm.min() <= reach_mm else None


def specimen_table(specimens: pd.DataFrame) -> list[list[str]]:
    """Headings, then a line of text for each specimen. A run-out's life is marked as a least value."""
    rows = specimens.to_dict("records")
    for row in rows:
        if pd.notna(row.get("cycles")):
            row["life"] = ("> " if row["runout"] else "") + cycles_text(row["cycles"])
    columns: dict[str, Any] = {
        "specimen": ("Specimen", str),
        "build": ("Build", str),
        "location": ("Location", str),
        "life": ("Tested life,\ncycles", str),
        "largest_sqrt_area_um": ("Largest\n√area, µm", size_text),
        "n_killers": ("Killers", "{:.0f}".format),
    }
    return tabulated(rows, columns)
