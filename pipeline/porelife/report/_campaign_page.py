"""The report of a campaign: its origins, and how they bear on the tested lives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import cycles_text, size_text, words
from porelife.fatigue import LoadCase
from porelife.report._canvas import Chart
from porelife.report._document import write_study_page
from porelife.report._fracture_page import METHOD
from porelife.report._section import PageSection
from porelife.report._specimen_charts import specimen_sections
from porelife.results import any_study_outcome

_GROUPS = {"specimens": "Specimens", "location": "Location", "type": "Type", "sqrt_area_eff_um": "√area, µm"}


def write_campaign_report(
    folder: Path,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    gallery: Mapping[str, bytes],
    cases: Sequence[LoadCase],
) -> None:
    specimens, counts = tables["specimens"], tables["counts"]
    outcome = any_study_outcome(summary, tables)
    by_life = specimens.sort_values("tested_life_cycles", kind="stable").to_dict("records")
    pictures = [
        Chart("", row["specimen"], _caption(row), gallery[row["specimen"]])
        for row in by_life
        if row["specimen"] in gallery
    ]
    tally = [["", "Life in test, cycles:", *counts.columns[2:]]] + [
        [
            "" if index and row[0] == counts["group"][index - 1] else _GROUPS[row[0]],
            words(row[1]),
            *(str(cell) if cell else "·" for cell in row[2:]),
        ]
        for index, row in enumerate(counts.to_numpy().tolist())
    ]
    parts = []
    if pictures:
        key = (
            "Shortest life first. Red is the outline, yellow its hull, green the ligament and blue the edge."
        )
        parts.append(PageSection("gallery", "Origins", key, pictures, "gallery"))
    parts += specimen_sections(specimens, cases)
    parts += [
        PageSection("counts", "Counts by life span", table=tally),
        PageSection(
            "specimens",
            "All specimens",
            "specimens.csv has every column, and specimens/ a result for each.",
            table=outcome.table,
        ),
    ]
    write_study_page(folder, "Fractography campaign", summary, replace(outcome, table=()), parts, METHOD)


def _caption(row: Mapping[str, Any]) -> str:
    life = (
        ""
        if np.isnan(row["tested_life_cycles"])
        else f", {'over ' if row['tested_runout'] else ''}{cycles_text(row['tested_life_cycles'])} cycles"
    )
    return f"{row['specimen']}: {size_text(row['sqrt_area_eff_um'])} µm, {row['location']}{life}" + (
        " (proposal)" if row["status"] == "proposal" else ""
    )
