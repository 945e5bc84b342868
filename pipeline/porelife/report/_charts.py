"""The report's charts: where the pores are, how large, and how many."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from porelife._core import POSITION_COLUMNS, Array, axis_text
from porelife.fatigue import LoadCase
from porelife.measure import PorosityProfile, porosity_profiles
from porelife.plot import (
    DOUBTFUL,
    HARMLESS,
    INK,
    KILLER,
    MUTED,
    PART,
    draw_kitagawa,
    draw_sizes,
    has_kitagawa,
    legend_beside,
)
from porelife.report._canvas import WIDTH_INCHES, Chart, new_axes, new_figure, to_png
from porelife.report._height_map import height_map
from porelife.segment import SegmentedScan

_MOST_PORES = 5000
_NUMBERED = 5


def draw_charts(
    summary: Mapping[str, Any],
    defects: pd.DataFrame,
    pores: pd.DataFrame | None,
    case: LoadCase | None,
    segmented: SegmentedScan | None,
) -> list[Chart]:
    charts = (
        [kitagawa_chart(defects, case, summary["detection_limit_um"])] if case and has_kitagawa(case) else []
    )
    if segmented and pores is not None:
        charts.append(_pore_map(summary, defects, pores, segmented))
    if segmented and (heights := height_map(summary, defects, segmented)):
        charts.append(heights)
    if len(defects):
        charts.append(_sizes(summary, defects, pores if segmented else None))
    if segmented and pores is not None and len(pores):
        charts.append(_profiles(summary, segmented))
    return charts


def _pore_map(
    summary: Mapping[str, Any], defects: pd.DataFrame, pores: pd.DataFrame, segmented: SegmentedScan
) -> Chart:
    size_mm = np.array(summary["input"]["shape"]) * segmented.voxel_um / 1000
    views = [(2, 1), (2, 0), (1, 0)]  # across and up
    scale = min((WIDTH_INCHES - 2.3) / sum(size_mm[across] for across, _ in views), 5.5 / size_mm[:2].max())
    height = max(1.0, scale * size_mm[:2].max())
    figure = new_figure(height + 1.0)
    left = 0.7
    by_defect = defects.set_index("defect_id").loc[pores["defect_id"]]
    order = np.argsort(-by_defect["rank"].to_numpy(), kind="stable")[-_MOST_PORES:]
    colours = np.full(len(pores), HARMLESS)
    if "killer" in defects:
        colours = np.select([by_defect["killer"], by_defect["possible_killer"]], [KILLER, DOUBTFUL], HARMLESS)
    centres_mm = pores[POSITION_COLUMNS].to_numpy()[order] / 1000
    points = np.clip(pores["equivalent_diameter_um"].to_numpy()[order] / 1000 * scale * 72, 2.0, 40)
    for across, up in views:
        tall = max(scale * size_mm[up], 0.3)
        axes = new_axes(
            figure,
            (left, 0.55 + height - tall, max(scale * size_mm[across], 0.3), tall),
            f"{'zyx'[across]}, mm",
            f"{'zyx'[up]}, mm",
        )
        _silhouette(axes, segmented.samples_um[:, [up, across]] / 1000, size_mm[[up, across]])
        axes.scatter(
            centres_mm[:, across], centres_mm[:, up], points**2, colours[order], alpha=0.8, linewidths=0
        )
        for defect in defects.head(_NUMBERED).query("n_pores > 0").to_dict("records"):
            place = [defect[f"{'zyx'[axis]}_um"] / 1000 for axis in (across, up)]
            axes.annotate(
                str(defect["rank"]),
                (place[0], place[1]),
                (5, 5),
                textcoords="offset points",
                fontsize=9,
                weight="bold",
                color=INK,
            )
        axes.set(xlim=(0, size_mm[across]), ylim=(size_mm[up], 0))
        left += scale * size_mm[across] + 0.75
    shown = (
        f"The pores of the worst defects, {_MOST_PORES:,} of {len(pores):,},"
        if len(pores) > _MOST_PORES
        else "All pores,"
    )
    colouring = " Red is a killer, amber a possible one." if "killer" in defects else ""
    caption = (
        f"{shown} seen along z, y and x, to scale where they are large enough to see. "
        f"Numbers are ranks.{colouring}"
    )
    return Chart("pore-map", "Pore map", caption, to_png(figure))


def _silhouette(axes: Axes, samples_mm: Array, size_mm: Array) -> None:
    bins = np.clip(np.rint(45 * size_mm / np.sqrt(size_mm.prod())), 2, 300).astype(int)
    counts = np.histogramdd(samples_mm, bins, [(0, size_mm[0]), (0, size_mm[1])])[0]
    shade = LinearSegmentedColormap.from_list("part", ["white", PART])
    axes.imshow(
        counts,
        shade,
        vmin=0,
        vmax=3,
        extent=(0, size_mm[1], size_mm[0], 0),
        aspect="auto",
        interpolation="bilinear",
    )


def _sizes(summary: Mapping[str, Any], defects: pd.DataFrame, pores: pd.DataFrame | None) -> Chart:
    figure = new_figure(3.4)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 2.7), "", "")
    draw_sizes(axes, defects, pores, summary["detection_limit_um"])
    legend_beside(axes)
    caption = (
        "Defects by location."
        if pores is None or pores.empty
        else "Single pores, before merging and ligaments. The type is judged from shape alone."
    )
    return Chart("sizes", "Size distribution", caption, to_png(figure))


def _profiles(summary: Mapping[str, Any], segmented: SegmentedScan) -> Chart:
    figure = new_figure(3.2)
    axis = summary["settings"]["load_axis"]
    along, by_depth = porosity_profiles(segmented, axis)
    _porosity_steps(
        new_axes(figure, (0.8, 0.55, 3.6, 2.5), f"Position along {axis_text(axis)}, mm", "Porosity, %"), along
    )
    if by_depth:
        _porosity_steps(
            new_axes(figure, (5.3, 0.55, 3.6, 2.5), "Depth below the surface, mm", "Porosity, %"), by_depth
        )
    caption = "Pore volume over part volume, along the load axis and by depth. The dashed line is the mean."
    return Chart("porosity", "Porosity profiles", caption, to_png(figure))


def _porosity_steps(axes: Axes, profile: PorosityProfile) -> None:
    axes.stairs(profile.porosity_pct, profile.edges_um / 1000, fill=True, color=HARMLESS)
    axes.axhline(profile.mean_pct, color=MUTED, lw=1, ls="--")


def kitagawa_chart(defects: pd.DataFrame, case: LoadCase, detection_limit_um: float | None) -> Chart:
    figure = new_figure(4.8)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 4.1), "Effective √area, µm", "Stress range, MPa")
    draw_kitagawa(axes, defects, case, detection_limit_um)
    legend_beside(axes)
    caption = (
        f"Each defect stands at {'its own' if 'outside_field' in defects else 'the applied'} "
        "stress range: circles "
        "are at or under the surface, triangles internal. A defect above its limit curve starts a crack."
    )
    for model in () if case.threshold else case.own_limit_models.values():
        caption += f" The limit is where {model.limit_name} reaches its threshold."
    if "outside_field" in defects:
        caption += " Curves are for the hot spot's load ratio."
    if len(case.spectrum) > 1:
        caption += " The range is that of the spectrum's largest block."
    if case.models:
        caption += f" Life curves are for surface {'pits' if case.size_free_model else 'defects'}."
    return Chart("kitagawa", "Kitagawa diagram", caption, to_png(figure))
