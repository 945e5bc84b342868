"""The report of a plate study: maps to scale, and the sizes and lives of each location."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from porelife._core import cycles_text, tabulated, yes_no
from porelife.plot import (
    HARMLESS,
    KILLER,
    draw_footprints,
    draw_location_means,
    label_colour_bar,
    log_axis,
    shades_of,
)
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection
from porelife.report._study_pages import write_page
from porelife.results import Study
from porelife.statistics import MEASURES, Measure, smoothed

_MOST_BUILDS = 16
_METHOD = (
    "Tests shuffle the specimens 1,999 times: within their build for location, trend and "
    "scatter, and within their location for build. Lives are tested as logarithms. Locations "
    "are named by the largest t, "
    "which allows for comparing them all; the measures are not adjusted for each other."
)


def write_plate_report(folder: Path, study: Study, measures: Sequence[str]) -> None:
    specimens = study.tables["specimens"]
    locations = study.tables["locations"]
    summary = study.summary
    parts = [PageSection.of(_maps(name, specimens.dropna(subset=name), summary)) for name in measures]
    if "std_log_cycles" in locations and locations["std_log_cycles"].notna().sum() > 1:
        parts.insert(
            1, PageSection.of(_scatter(locations.dropna(subset=["std_log_cycles", "std_cycles"]), summary))
        )
    if (pores := study.tables.get("pores")) is not None and len(pores):
        parts.append(PageSection.of(_sizes(pores, summary["worse_locations"])))
        parts += (
            [PageSection.of(_placed(pores.dropna(subset="height_mm"), summary))]
            if "height_mm" in pores
            else []
        )
    number = "{:.3g}".format
    shown: Any = {
        "location": ("Location", str),
        "n": ("n", str),
        "mean_cycles": ("Mean life", cycles_text),
        "std_cycles": ("Its deviation", cycles_text),
        "mean_porosity_pct": ("Porosity, %", number),
        "mean_largest_sqrt_area_um": ("Largest √area, µm", number),
        "worse": ("Worse", yes_no),
    }
    tests: Any = {
        "measure": ("Measure", lambda name: MEASURES[name].title),
        "effect": ("Effect", str),
        "effect_size": ("Size", number),
        "effect_measure": ("As", str),
        "p_value": ("p", number),
    }
    parts += [
        PageSection("locations", "Locations", table=tabulated(locations.to_dict("records"), shown)),
        PageSection("tests", "All tests", table=tabulated(study.tables["tests"].to_dict("records"), tests)),
    ]
    write_page(folder, "Build plate", study, parts, _METHOD)


def _plate(
    figure: Figure,
    inches: tuple[float, float, float],
    summary: Mapping[str, Any],
    title: str,
    *,
    labelled: bool,
) -> Axes:
    width, height = figure.get_size_inches()
    left, bottom, side = inches
    bounds_mm = np.array(summary["plate_bounds_mm"])
    axes = figure.add_axes(
        (left / width, bottom / height, side / width, side / height),
        xlim=bounds_mm[:, 0],
        ylim=bounds_mm[:, 1],
        aspect="equal",
    )
    axes.set_title(title, fontsize=9, y=1, parse_math=False)
    if labelled:
        axes.tick_params(labelsize=8)
    else:
        axes.set(xticks=[], yticks=[])
    return axes


def _bar(
    figure: Figure, inches: tuple[float, float, float], shades: ScalarMappable, measure: Measure
) -> None:
    width, height = figure.get_size_inches()
    bar = figure.colorbar(
        shades,
        figure.add_axes((inches[0] / width, inches[1] / height, inches[2] / width, 0.1 / height)),
        orientation="horizontal",
    )
    label_colour_bar(bar, shades, measure)


def _maps(name: str, rows: pd.DataFrame, summary: Mapping[str, Any]) -> Chart:
    measure = MEASURES[name]
    bounds_mm = np.array(summary["plate_bounds_mm"])
    builds = list(dict.fromkeys(rows["build"]))[:_MOST_BUILDS]
    rows = rows.assign(value=measure.scaled(rows[name].to_numpy(float)))
    span_mm = np.ptp(bounds_mm, axis=0).max()
    lines = math.ceil(len(builds) / 4) if len(builds) > 1 else 0
    figure = new_figure(3.7 + 2.05 * lines)
    low = 2.05 * lines
    shades = shades_of(measure, rows["value"])
    axes = _plate(
        figure, (0.55, low + 0.85, 2.5), summary, "Mean of each location; x and y in mm", labelled=True
    )
    draw_location_means(axes, name, rows, summary, shades)
    _bar(figure, (1.2, low + 0.42, 4.0), shades, measure)
    if len(rows) >= 6 and len(rows[["x_mm", "y_mm"]].drop_duplicates()) >= 3:
        grid_mm = np.stack(np.meshgrid(*np.linspace(bounds_mm[0], bounds_mm[1], 70).T), axis=-1)
        mean, error = smoothed(rows[["x_mm", "y_mm"]].to_numpy(float), rows["value"].to_numpy(float), grid_mm)
        doubt = ScalarMappable(Normalize(0, np.nanmax(error, initial=1e-9)), colormaps["Greys"])
        for left, title, values, scale in (
            (3.4, "Smoothed", mean, shades),
            (6.2, "Its standard error", error, doubt),
        ):
            _plate(figure, (left, low + 0.85, 2.5), summary, title, labelled=False).imshow(
                values,
                scale.cmap,
                Normalize(*scale.get_clim()),
                origin="lower",
                extent=tuple(bounds_mm.T.reshape(-1)),
            )
        _bar(
            figure,
            (6.45, low + 0.42, 2.0),
            doubt,
            Measure("", "of the logarithm" if measure.logarithmic else measure.unit, 1),
        )
    for index, build in enumerate(builds if lines else ()):
        own = rows[rows["build"] == build]
        draw_footprints(
            _plate(
                figure,
                (0.55 + 2.13 * (index % 4), low - 2.0 - 2.05 * (index // 4), 1.75),
                summary,
                f"Build {build}",
                labelled=False,
            ),
            own,
            shades.to_rgba(own["value"].to_numpy()),
            span_mm,
        )
    return Chart(
        f"map-{name.replace('_', '-')}",
        measure.title,
        "Dark is worse. Outlines are footprints, to scale. "
        "Red names are worse than the rest, and blank areas have no specimen near.",
        to_png(figure),
    )


def _scatter(locations: pd.DataFrame, summary: Mapping[str, Any]) -> Chart:
    figure = new_figure(3.8)
    shades = ScalarMappable(Normalize(0, locations["std_log_cycles"].max() + 1e-9), colormaps["viridis_r"])
    axes = _plate(figure, (0.55, 0.85, 2.6), summary, "Scatter of each location", labelled=True)
    draw_footprints(
        axes,
        locations,
        shades.to_rgba(locations["std_log_cycles"].to_numpy()),
        np.ptp(summary["plate_bounds_mm"], axis=0).max(),
    )
    _bar(figure, (0.8, 0.42, 2.1), shades, Measure("", "deviation of the logarithm of life", 1))
    axes = new_axes(figure, (4.6, 0.6, 4.1, 2.9), "Mean life, cycles", "")
    axes.set_title("Standard deviation of life, cycles", fontsize=9, loc="left")
    axes.scatter(
        locations["mean_cycles"],
        locations["std_cycles"].clip(1),
        c=np.where(locations["worse"], KILLER, HARMLESS),
    )
    for which, name in (("x", "mean_cycles"), ("y", "std_cycles")):
        log_axis(axes, which, max(locations[name].min() / 1.5, 1), 1.5 * locations[name].max() + 2)
    return Chart("life-scatter", "Scatter of life", "Each point is a location.", to_png(figure))


def _sizes(pores: pd.DataFrame, worse: Sequence[str]) -> Chart:
    figure = new_figure(6.0)
    span_um = (0.9 * pores["sqrt_area_um"].min(), 1.1 * pores["sqrt_area_um"].max())
    for by, place in (("location", (0.8, 3.6, 4.3, 2.3)), ("specimen", (0.8, 0.8, 8.0, 2.0))):
        axes = new_axes(figure, place, "", "√area, µm")
        groups = pores.groupby(by, sort=False)["sqrt_area_um"]
        axes.boxplot(
            [own.to_numpy() for _, own in groups],
            flierprops={"markersize": 2},
            medianprops={"color": HARMLESS},
        )
        axes.set_xticks(
            range(1, len(groups) + 1),
            [str(name)[:10] * (len(groups) <= 70) for name, _ in groups],
            rotation=90,
            fontsize=7,
            parse_math=False,
        )
        log_axis(axes, "y", *span_um)
    axes = new_axes(figure, (WIDE_MARGIN + 4.9, 3.6, 2.8, 2.3), "√area, µm", "Pores")
    for location, own in pores.groupby("location", sort=False)["sqrt_area_um"]:
        axes.stairs(
            *np.histogram(own, np.geomspace(*span_um, 13)),
            lw=1,
            color=KILLER if location in worse else HARMLESS,
            alpha=0.7,
        )
    log_axis(axes, "x", *span_um)
    return Chart(
        "pore-sizes",
        "Pore sizes",
        "By location, as boxes and as one histogram each, red if worse; and below, by specimen.",
        to_png(figure),
    )


def _placed(pores: pd.DataFrame, summary: Mapping[str, Any]) -> Chart:
    figure = new_figure(3.8)
    pores = pores.nlargest(20_000, "sqrt_area_um")[::-1]
    top = _plate(figure, (0.55, 0.55, 2.9), summary, "From above; x and y in mm", labelled=True)
    side = new_axes(figure, (4.4, 0.55, 4.4, 2.9), "y, mm", "Height, mm")
    for axes, across, up in ((top, "x_mm", "y_mm"), (side, "y_mm", "height_mm")):
        axes.scatter(
            pores[across],
            pores[up],
            60 * np.square(pores["sqrt_area_um"] / pores["sqrt_area_um"].max()),
            HARMLESS,
            alpha=0.5,
            lw=0,
        )
    return Chart(
        "pores-on-plate",
        "Pores in plate coordinates",
        "Markers grow with √area, and are not to scale.",
        to_png(figure),
    )
