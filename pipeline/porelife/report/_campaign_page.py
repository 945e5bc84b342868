"""The report of a campaign: its origins, and how they bear on the tested lives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from porelife._core import cycles_text, size_text, words
from porelife.fatigue import Flaws, LoadCase
from porelife.murakami import GEOMETRY_FACTORS
from porelife.plot import INK, MUTED, SERIES, legend_beside, log_axis
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png
from porelife.report._document import PageSection, write_study_page
from porelife.report._fracture_page import METHOD
from porelife.results import any_study_outcome

_MOST_NAMED = 20
_KEY = "Circles are at or under the surface, and triangles internal. Open markers are run-outs."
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
    loaded = specimens.dropna(subset=["sqrt_area_eff_um", "stress_range_mpa"])
    tested = loaded.dropna(subset=["tested_life_cycles"])
    predicted = tested.dropna(subset=["life_cycles"])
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
    if len(loaded):
        parts.append(PageSection.of(_kitagawa(loaded, cases)))
    if len(tested):
        parts.append(PageSection.of(_driving_force(tested)))
    if len(predicted):
        parts.append(PageSection.of(_prediction(predicted)))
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


def _plot(axes: Axes, rows: pd.DataFrame, across: str, up: str) -> dict[float, str]:
    """Markers, coloured by load ratio. Return the colours."""
    colours = {
        ratio: SERIES[index % len(SERIES)] for index, ratio in enumerate(sorted(rows["ratio"].unique()))
    }
    for ratio, colour in colours.items():
        axes.plot([], [], "o", color=colour, label=f"R = {ratio:g}")
    for row in rows.to_dict("records"):
        colour = colours[row["ratio"]]
        marker = "^" if row["location"] == "internal" else "o"
        axes.plot(
            row[across],
            row[up],
            marker,
            color=colour,
            mfc="white" if row["tested_runout"] else colour,
            ms=7,
            zorder=3,
            clip_on=False,
        )
        close = np.abs(np.log10(rows[[across, up]].to_numpy(float) / [row[across], row[up]])) < [0.12, 0.04]
        if len(rows) <= _MOST_NAMED and close.all(axis=1).sum() == 1:
            axes.annotate(
                row["specimen"],
                (row[across], row[up]),
                (6, 4),
                textcoords="offset points",
                fontsize=8,
                color=MUTED,
                parse_math=False,
            )
    axes.grid(color="#eef1f4")
    axes.set_axisbelow(True)
    return colours


def _kitagawa(rows: pd.DataFrame, cases: Sequence[LoadCase]) -> Chart:
    figure = new_figure(4.4)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 3.7), "Effective √area, µm", "Stress range, MPa")
    colours = _plot(axes, rows, "sqrt_area_eff_um", "stress_range_mpa")
    sizes_um = np.geomspace(
        min(5, rows["sqrt_area_eff_um"].min() / 2), max(1000, 2 * rows["sqrt_area_eff_um"].max()), 100
    )
    stresses_mpa = list(rows["stress_range_mpa"])
    curves = {
        (case.material.name, case.load.ratio): case
        for case in cases
        if case.load.ratio in colours and case.has_limit
    }
    for (name, ratio), case in curves.items():
        for location, style in (("surface", "-"), ("internal", "--")):
            limit_mpa = case.limit_range_mpa(Flaws(sizes_um, GEOMETRY_FACTORS[location]))
            label = (
                f"Limit, {location}"
                + (f", R = {ratio:g}" if len(colours) > 1 else "")
                + (f"\n{name}" if len(curves) > len(colours) else "")
            )
            axes.plot(sizes_um, limit_mpa, style, color=colours[ratio], lw=1.3, label=label)
            stresses_mpa += [limit_mpa[0], limit_mpa[-1]]
    log_axis(axes, "x", sizes_um[0], sizes_um[-1])
    log_axis(axes, "y", 0.8 * min(stresses_mpa), 1.3 * max(stresses_mpa))
    legend_beside(axes)
    return Chart(
        "kitagawa",
        "Kitagawa diagram",
        _KEY + (" A specimen that broke should lie above its limit curve." if curves else ""),
        to_png(figure),
    )


def _driving_force(rows: pd.DataFrame) -> Chart:
    figure = new_figure(4.0)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 3.3), "Life in test, cycles", "ΔK of the origin, MPa√m")
    _plot(axes, rows, "tested_life_cycles", "delta_k_mpa_sqrt_m")
    log_axis(axes, "x", rows["tested_life_cycles"].min() / 2, 2 * rows["tested_life_cycles"].max())
    log_axis(axes, "y", rows["delta_k_mpa_sqrt_m"].min() / 1.4, 1.4 * rows["delta_k_mpa_sqrt_m"].max())
    legend_beside(axes)
    return Chart("delta-k-life", "ΔK against life", _KEY, to_png(figure))


def _prediction(rows: pd.DataFrame) -> Chart:
    figure = new_figure(5.0)
    axes = new_axes(figure, (WIDE_MARGIN, 0.55, 4.3, 4.3), "Life in test, cycles", "Predicted life, cycles")
    lives = rows[["tested_life_cycles", "life_cycles"]].to_numpy(float)
    finite = lives[np.isfinite(lives) & (lives > 0)]
    span = np.array([finite.min() / 4, 4 * finite.max()])
    _plot(axes, rows.assign(life_cycles=rows["life_cycles"].clip(*span)), "tested_life_cycles", "life_cycles")
    axes.plot(span, span, color=INK, lw=1, label="Equal")
    for factor, alpha in ((2, 0.22), (3, 0.1)):
        axes.fill_between(
            span,
            span / factor,
            span * factor,
            color=MUTED,
            alpha=alpha,
            lw=0,
            label=f"Within a factor of {factor}",
        )
    for which in "xy":
        log_axis(axes, which, *span)
    legend_beside(axes)
    endless = " An endless prediction stands on the top edge." if np.isinf(lives).any() else ""
    return Chart(
        "predicted-life",
        "Predicted against tested life",
        f"Above the line, the prediction is unsafe. {_KEY}{endless}",
        to_png(figure),
    )
