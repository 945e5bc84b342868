"""The allowable defect size over a part."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from porelife._core import POSITION_COLUMNS, size_text
from porelife.plot import INK, KILLER
from porelife.report._canvas import WIDTH_INCHES, Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

_NUMBERED = 5


def field_part(allowable: pd.DataFrame, defects: pd.DataFrame, summary: Mapping[str, Any]) -> PageSection:
    points_mm = allowable[POSITION_COLUMNS].to_numpy()[::-1] / 1000
    sizes_um = allowable["allowable_sqrt_area_um"].to_numpy()[::-1]
    least_um = max(sizes_um.min(), 1.0)
    norm = LogNorm(least_um, float(np.clip(sizes_um.max(), 2 * least_um, max(30 * least_um, 300))), clip=True)
    low, high = points_mm.min(axis=0), points_mm.max(axis=0)
    span = (high - low).clip(0.02 * (high - low).max())  # across and up
    views = [(2, 1), (2, 0), (1, 0)]
    scale = min((WIDTH_INCHES - 3.5) / sum(span[across] for across, _ in views), 4.5 / span[:2].max())
    height = max(1.5, scale * span[:2].max())
    left = 0.7
    figure = new_figure(height + 0.8)
    worst = defects.head(_NUMBERED)
    for across, up in views:
        wide, tall = scale * span[across], scale * span[up]
        axes = new_axes(
            figure, (left, 0.55 + height - tall, wide, tall), f"{'zyx'[across]}, mm", f"{'zyx'[up]}, mm"
        )
        dots = axes.scatter(
            points_mm[:, across],
            points_mm[:, up],
            28,
            sizes_um.clip(least_um),
            cmap="YlOrRd_r",
            norm=norm,
            lw=0,
        )
        axes.plot(
            points_mm[-1, across], points_mm[-1, up], "*", ms=12, color="white", mec=KILLER, clip_on=False
        )
        for rank, place in zip(worst["rank"], worst[POSITION_COLUMNS].to_numpy(float) / 1000, strict=True):
            box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": INK, "lw": 0.6}
            axes.annotate(
                str(rank), (place[across], place[up]), ha="center", va="center", fontsize=8, bbox=box
            )
        axes.set(xlim=(low[across], low[across] + span[across]), ylim=(low[up] + span[up], low[up]))
        left += wide + 0.75
    bar = figure.colorbar(dots, new_axes(figure, (left - 0.5, 0.55, 0.13, height), "", ""), extend="max")
    ticks = np.geomspace(least_um, norm.vmax or 1, 5)
    bar.set_ticks(ticks.tolist(), labels=[size_text(each) for each in ticks])
    bar.minorticks_off()
    bar.set_label("Allowable √area, µm")
    bar.ax.yaxis.set_label_coords(5.5, 0.5)
    caption = (
        "The largest surface defect that each place allows, as the least along z, y and x. The star is the "
        "hot spot, and numbers are ranks. allowable.vtu holds the same for ParaView."
    )
    field = summary["stress_field"]
    table = []
    if field["kind"] == "mesh":
        rows = [
            [axis, *(f"{each + 0.0:.5f}" for each in row)]
            for axis, row in zip("xyz", field["transform"], strict=False)
        ]
        table = [["Mesh to scan", "x", "y", "z", f"Shift, {summary['settings']['field_length_unit']}"], *rows]
    return PageSection.of(Chart("allowable", "Allowable defect size", caption, to_png(figure)), table)
