"""The Kitagawa-Takahashi diagram."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from porelife._core import Array, cycles_text
from porelife.fatigue import IDLE_MPA, THRESHOLD_BAND, Flaws, LoadCase, range_for_life_mpa
from porelife.murakami import GEOMETRY_FACTORS
from porelife.report._canvas import Chart, legend_beside, log_axis, new_axes, new_figure, to_png
from porelife.report._style import DOUBTFUL, HARMLESS, INK, KILLER, MUTED

_LIVES = (1e4, 1e5, 1e6, 1e7)
_MOST_MARKERS = 3000


def kitagawa(defects: pd.DataFrame, case: LoadCase, detection_limit_um: float | None) -> Chart:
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
    caption += " Curves are for the hot spot's load ratio." * ("outside_field" in defects)
    caption += " The range is that of the spectrum's largest block." * (len(case.spectrum) > 1)
    caption += f" Life curves are for surface {'pits' if case.size_free_model else 'defects'}." * bool(
        case.models
    )
    return Chart("kitagawa", "Kitagawa diagram", caption, to_png(figure))


def has_kitagawa(case: LoadCase | None) -> bool:
    return case is not None and case.has_limit and case.load.stress_range_mpa > IDLE_MPA


def marked_ranges_mpa(defects: pd.DataFrame, case: LoadCase) -> Array:
    return np.broadcast_to(case.largest_range_mpa(case.local_stress_of(Flaws.of(defects))), len(defects))


def draw_kitagawa(
    axes: Axes,
    defects: pd.DataFrame,
    case: LoadCase,
    detection_limit_um: float | None,
    *,
    life_curves: bool = True,
) -> None:
    stress_mpa, allowable_um = case.load.stress_range_mpa, case.allowable_sqrt_area_um
    marks = [
        *defects["sqrt_area_eff_um"].agg(["min", "max"]).dropna(),
        detection_limit_um or 30,
        min(allowable_um, 5000) or 30,
    ]
    sizes_um = np.geomspace(min(5, min(marks) / 2), max(1000, 2 * max(marks)), 200)
    limit_mpa = case.limit_range_mpa(Flaws(sizes_um))
    log_axis(axes, "x", sizes_um[0], sizes_um[-1])
    top_mpa = 1.5 * max(stress_mpa, case.threshold.plain_range_mpa if case.threshold else limit_mpa[0])
    log_axis(axes, "y", 0.8 * min(stress_mpa, limit_mpa[-1]), top_mpa)
    axes.grid(color="#eef1f4")
    axes.set_axisbelow(True)
    if detection_limit_um:
        axes.axvspan(
            sizes_um[0],
            detection_limit_um,
            color=MUTED,
            alpha=0.15,
            lw=0,
            label=f"Under the detection limit,\n{detection_limit_um:.0f} µm",
        )
    axes.plot(sizes_um, limit_mpa, color=INK, lw=2, label="Fatigue limit, surface")
    axes.plot(
        sizes_um,
        case.limit_range_mpa(Flaws(sizes_um, GEOMETRY_FACTORS["internal"])),
        color=INK,
        lw=1,
        ls="--",
        label="Fatigue limit, internal",
    )
    if case.threshold_origin == "alm":
        edges = (case.weakened(1 + side * THRESHOLD_BAND) for side in (-1, 1))
        low_mpa, high_mpa = (edge.limit_range_mpa(Flaws(sizes_um)) for edge in edges)
        axes.fill_between(sizes_um, low_mpa, high_mpa, color=INK, alpha=0.12, lw=0, label="Threshold ±20 %")
    for name, model in case.own_limit_models.items() if case.threshold else ():
        axes.plot(
            sizes_um,
            case.limit_range_mpa(Flaws(sizes_um), name),
            color=HARMLESS,
            label=f"Limit from {model.limit_name}, surface",
        )
    if case.models and life_curves:
        _life_curves(axes, case, sizes_um, limit_mpa, top_mpa)
    axes.axhline(stress_mpa, color=MUTED, lw=0.8)
    if allowable_um:
        axes.axvline(
            allowable_um,
            color=KILLER,
            lw=1,
            ls=":",
            label=f"Allowable at the surface,\n{allowable_um:,.0f} µm",
        )
    _defect_markers(axes, defects, marked_ranges_mpa(defects, case))


def _life_curves(axes: Axes, case: LoadCase, sizes_um: Array, limit_mpa: Array, top_mpa: float) -> None:
    """For each size, the stress at which the chosen life model gives each life."""
    stresses_mpa = np.geomspace(limit_mpa[-1], 1.3 * top_mpa, 40)
    lives = [case.scaled_to(each).life_cycles(Flaws(sizes_um), with_limit=False) for each in stresses_mpa]
    floor_mpa = 0 * limit_mpa if case.size_free_model else limit_mpa  # these know no limit
    colours = dict(zip(_LIVES, ("#cc79a7", "#d55e00", "#009e73", "#56b4e9"), strict=True))
    for life in sorted({*_LIVES, case.design_life or _LIVES[0]}):
        curve = range_for_life_mpa(life, stresses_mpa, np.array(lives))
        if (curve > np.maximum(floor_mpa, 1.001 * stresses_mpa[0])).any():
            design = life == case.design_life
            label = f"{cycles_text(life)} cycles" + " (design)" * design
            axes.plot(
                sizes_um,
                np.maximum(curve, floor_mpa),
                color=KILLER if design else colours[life],
                lw=1.8 if design else 1,
                label=label,
                zorder=1.9,
            )


def _defect_markers(axes: Axes, defects: pd.DataFrame, ranges_mpa: Array) -> None:
    kinds = {
        "No killer": (HARMLESS, ~defects["killer"] & ~defects["possible_killer"]),
        "Possible killer": (DOUBTFUL, defects["possible_killer"]),
        "Killer": (KILLER, defects["killer"]),
    }
    internal = defects["location"] == "internal"
    for name, (colour, chosen) in kinds.items():
        label = f"{name} ({chosen.sum():,})"
        for marker, place in (("o", ~internal), ("^", internal)):
            rows = np.flatnonzero(chosen & place)
            if len(rows := rows[:: 1 + len(rows) // _MOST_MARKERS]):
                axes.plot(
                    defects["sqrt_area_eff_um"].to_numpy()[rows],
                    ranges_mpa[rows],
                    marker,
                    color=colour,
                    mec="white",
                    mew=0.4,
                    ms=7,
                    label=label,
                )
                label = "_"
