"""Charts of specimens that each have their own load, and perhaps a tested life."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from porelife.fatigue import LoadCase
from porelife.plot import INK, MUTED, draw_specimen_kitagawa, draw_specimens, legend_beside, log_axis
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

_KEY = "Circles are at or under the surface, and triangles internal. Open markers are run-outs."


def specimen_sections(specimens: pd.DataFrame, cases: Sequence[LoadCase]) -> list[PageSection]:
    loaded = specimens.dropna(subset=["sqrt_area_eff_um", "stress_range_mpa"])
    tested = loaded.dropna(subset=["tested_life_cycles"])
    predicted = tested.dropna(subset=["life_cycles"])
    parts = []
    if len(loaded):
        parts.append(PageSection.of(_kitagawa(loaded, cases)))
    if len(tested):
        parts.append(PageSection.of(_driving_force(tested)))
    if len(predicted):
        parts.append(PageSection.of(_prediction(predicted)))
    return parts


def _kitagawa(rows: pd.DataFrame, cases: Sequence[LoadCase]) -> Chart:
    figure = new_figure(4.4)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 3.7), "Effective √area, µm", "Stress range, MPa")
    curves = draw_specimen_kitagawa(axes, rows, cases)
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
    draw_specimens(axes, rows, "tested_life_cycles", "delta_k_mpa_sqrt_m")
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
    draw_specimens(
        axes, rows.assign(life_cycles=rows["life_cycles"].clip(*span)), "tested_life_cycles", "life_cycles"
    )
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
