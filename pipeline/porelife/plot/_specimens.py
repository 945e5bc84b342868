"""Specimens that each have their own load."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from porelife.fatigue import Flaws, LoadCase
from porelife.murakami import GEOMETRY_FACTORS
from porelife.plot._axes import log_axis
from porelife.plot._style import MUTED, SERIES

_MOST_NAMED = 20
_MOST_DRAWN = 500


def draw_specimens(axes: Axes, rows: pd.DataFrame, across: str, up: str) -> dict[float, str]:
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


def draw_specimen_kitagawa(axes: Axes, rows: pd.DataFrame, cases: Sequence[LoadCase]) -> bool:
    """Return whether it has limit curves."""
    colours = draw_specimens(axes, rows, "sqrt_area_eff_um", "stress_range_mpa")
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
        safe_mpa = case.safe.limit_range_mpa(Flaws(sizes_um))
        label = f"Safe limit, surface (÷ {case.limit_factor:g})"
        axes.plot(sizes_um, safe_mpa, ":", color=colours[ratio], lw=1.6, label=label)
        stresses_mpa.append(safe_mpa[-1])
    log_axis(axes, "x", sizes_um[0], sizes_um[-1])
    log_axis(axes, "y", 0.8 * min(stresses_mpa), 1.3 * max(stresses_mpa))
    return bool(curves)


def as_specimens(defects: pd.DataFrame) -> pd.DataFrame:
    """The rows of a table that was assessed under their own loads, with the columns of a campaign."""
    given = {
        "specimen": defects["defect_id"].astype(str),
        "tested_runout": False,
        "tested_life_cycles": np.nan,
    }
    rows = defects.assign(**{name: value for name, value in given.items() if name not in defects})
    return rows.assign(stress_range_mpa=defects["applied_range_mpa"], ratio=defects["applied_ratio"]).head(
        _MOST_DRAWN
    )
