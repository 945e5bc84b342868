"""A build plate from above, coloured by what was measured at each location."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, Rectangle

from porelife._core import Array, InputError, cycles_text
from porelife.plot._axes import axes_or_new
from porelife.plot._style import INK, KILLER, MUTED
from porelife.results import Study
from porelife.statistics import MEASURES, Measure

_MOST_NAMED = 40
_FOOTPRINT_COLUMNS = ("diameter_mm", "width_mm", "depth_mm", "orientation_deg")


def plate_map(study: Study, ax: Axes | None = None, *, measure: str | None = None) -> Axes:
    """Draw the build plate to scale, with the mean of each location. Dark is worse.

    A location that the study finds worse than the rest has its name in red.

    Parameters
    ----------
    study : Study
        Of `porelife.plate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    measure : str, optional
        A column of the study's table `specimens`, such as "log_cycles", "largest_sqrt_area_um" or
        "porosity_pct". By default, that of the study's headline.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    .. [1] J. Berez, L. Sheridan and C. Saldaña, "Extreme variation in fatigue".

    Examples
    --------
    >>> import pandas as pd
    >>> import porelife
    >>> tests = pd.DataFrame({"specimen": ["A", "B", "C"], "build": 1, "cycles": [9e4, 7e4, 2e4]})
    >>> study = porelife.plate(tests.assign(x_mm=[50, 125, 200], y_mm=125), plate_mm=250)
    >>> porelife.plot.plate_map(study).get_title()
    'Tested life'
    """
    if not isinstance(study, Study) or study.summary["kind"] != "plate":
        raise InputError("A plate map needs what `porelife.plate` returns.")
    specimens = study.tables["specimens"]
    known = [name for name in MEASURES if name in specimens and specimens[name].notna().any()]
    if (name := measure or study.summary["lead_measure"]) not in known:
        raise InputError(f"The study has no measure {name!r}. Choose from {', '.join(known)}.")
    rows = specimens.dropna(subset=name)
    rows = rows.assign(value=MEASURES[name].scaled(rows[name].to_numpy(float)))
    axes = axes_or_new(ax, (5.6, 4.6))
    x_mm, y_mm = np.transpose(study.summary["plate_bounds_mm"])
    axes.set(xlim=x_mm, ylim=y_mm, aspect="equal", xlabel="x, mm", ylabel="y, mm", title=MEASURES[name].title)
    shades = shades_of(MEASURES[name], rows["value"])
    draw_location_means(axes, name, rows, study.summary, shades)
    label_colour_bar(axes.figure.colorbar(shades, ax=axes, shrink=0.8), shades, MEASURES[name])
    return axes


def shades_of(measure: Measure, values: pd.Series) -> ScalarMappable:
    colours = colormaps["viridis" if measure.worse < 0 else "viridis_r"]
    return ScalarMappable(Normalize(values.min(), values.max() + 1e-9), colours)


def label_colour_bar(bar: Colorbar, shades: ScalarMappable, measure: Measure) -> None:
    marks = np.linspace(*shades.get_clim(), 3)
    labels = [cycles_text(np.exp(each)) if measure.logarithmic else f"{each:.3g}" for each in marks]
    bar.set_ticks(marks.tolist(), labels=labels, fontsize=8)
    bar.set_label(measure.unit, fontsize=8, labelpad=1)


def draw_location_means(
    axes: Axes, name: str, rows: pd.DataFrame, summary: Mapping[str, Any], shades: ScalarMappable
) -> None:
    """`rows` are specimens, with the measure `name` as their `value`."""
    span_mm = np.ptp(summary["plate_bounds_mm"], axis=0).max()
    footprint = {each: "first" for each in _FOOTPRINT_COLUMNS if each in rows}
    pooled = rows.groupby("location", sort=False).agg(
        dict.fromkeys(("x_mm", "y_mm", "value"), "mean") | footprint
    )
    draw_footprints(axes, pooled, shades.to_rgba(pooled["value"].to_numpy()), span_mm)
    for location, row in pooled.iterrows() if len(pooled) <= _MOST_NAMED else ():
        is_worse = location in summary["worse_by_measure"].get(name, {})
        axes.text(
            row["x_mm"],
            row["y_mm"] - 0.06 * span_mm,
            str(location),
            ha="center",
            va="top",
            fontsize=7,
            color=KILLER if is_worse else MUTED,
            weight="bold" if is_worse else None,
            parse_math=False,
        )
    _arrows(axes, summary)


def _arrows(axes: Axes, summary: Mapping[str, Any]) -> None:
    for name, start in (("gas_flow", (0.06, 0.5)), ("recoater", (0.5, 0.94))):
        if (turn := summary["settings"][name]) is not None:
            way = 0.05 * np.array([np.cos(np.radians(turn)), np.sin(np.radians(turn))])
            axes.annotate(
                "",
                tuple(start + way),
                tuple(start - way),
                "axes fraction",
                arrowprops={"arrowstyle": "->", "color": INK},
            )
            beside = (0.01, 0.56) if name == "gas_flow" else (0.56, 0.93)
            axes.text(*beside, name.split("_")[0], transform=axes.transAxes, fontsize=7)


def draw_footprints(axes: Axes, rows: pd.DataFrame, colours: Array, span_mm: float) -> None:
    """A coloured disc that can be read, with the true footprint on it."""
    for row, colour in zip(rows.to_dict("records"), colours, strict=True):
        at = row["x_mm"], row["y_mm"]
        axes.add_patch(Circle(at, 0.055 * span_mm, fc=colour, lw=0))
        if row.get("diameter_mm", 0) > 0:
            axes.add_patch(Circle(at, row["diameter_mm"] / 2, fill=False, ec=INK, lw=0.6))
        elif row.get("width_mm", 0) > 0 and row.get("depth_mm", 0) > 0:
            corner = at[0] - row["width_mm"] / 2, at[1] - row["depth_mm"] / 2
            axes.add_patch(
                Rectangle(
                    corner,
                    row["width_mm"],
                    row["depth_mm"],
                    angle=np.nan_to_num(row["orientation_deg"]),
                    rotation_point="center",
                    fill=False,
                    ec=INK,
                    lw=0.6,
                )
            )
