"""The Kitagawa-Takahashi diagram."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from porelife._core import Array, InputError, cycles_text
from porelife.fatigue import IDLE_MPA, THRESHOLD_BAND, Flaws, LoadCase, range_for_life_mpa
from porelife.murakami import GEOMETRY_FACTORS
from porelife.plot._axes import add_legend, axes_or_new, log_axis
from porelife.plot._specimens import as_specimens, draw_specimen_kitagawa
from porelife.plot._style import DOUBTFUL, HARMLESS, INK, KILLER, MUTED, SAFE
from porelife.results import Result, details_of

_LIVES = (1e4, 1e5, 1e6, 1e7)
_MOST_MARKERS = 3000


def kitagawa(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the Kitagawa-Takahashi diagram: each defect against the fatigue limit for its size.

    Parameters
    ----------
    result : Result
        Of `scan`, `assess` or `fracture`, with a material and a load.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the result has no load, or its card no fatigue limit.

    References
    ----------
    .. [1] D. Rigon and G. Meneghetti, "Estimating the fatigue thresholds of additively manufactured
       metallic materials with consideration of defects", Fatigue Design 2021.

    Examples
    --------
    >>> import pandas as pd
    >>> import porelife
    >>> sizes = pd.DataFrame({"sqrt_area_um": [25, 110], "location": ["internal", "surface"]})
    >>> result = porelife.assess(sizes, material="17-4ph-h1025", stress_range_mpa=400, ratio=0.1)
    >>> porelife.plot.kitagawa(result).get_ylabel()
    'Stress range, MPa'
    """
    if cases := details_of(result).row_cases:
        axes = axes_or_new(ax, (9, 4.8))
        draw_specimen_kitagawa(axes, as_specimens(result.defects), cases)
        return _labelled(axes, has_room_beside=ax is None)
    case = details_of(result).case
    if not case:
        raise InputError("A Kitagawa diagram needs a material and a load. Assess the defects with both.")
    if not has_kitagawa(case):
        cause = (
            "the load never reaches tension"
            if case.has_limit
            else f"{case.material.name} has no fatigue limit"
        )
        raise InputError(f"There is no Kitagawa diagram, since {cause}.")
    axes = axes_or_new(ax, (9, 4.8))
    draw_kitagawa(axes, result.defects, case, result.summary["detection_limit_um"])
    return _labelled(axes, has_room_beside=ax is None)


def _labelled(axes: Axes, *, has_room_beside: bool) -> Axes:
    axes.set(xlabel="Effective √area, µm", ylabel="Stress range, MPa")
    axes.plot([], [], "^", color=MUTED, label="Triangles are internal")
    add_legend(axes, has_room_beside=has_room_beside)
    return axes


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
    stress_mpa = case.load.stress_range_mpa
    allowable_um = case.allowable_sqrt_area_um
    marks = [
        *defects["sqrt_area_eff_um"][defects["sqrt_area_eff_um"] > 0].agg(["min", "max"]).dropna(),
        detection_limit_um or 30,
        min(allowable_um, 5000) or 30,
    ]
    sizes_um = np.geomspace(min(5, min(marks) / 2), max(1000, 2 * max(marks)), 200)
    limit_mpa = case.limit_range_mpa(Flaws(sizes_um))
    safe_mpa = case.safe.limit_range_mpa(Flaws(sizes_um))
    log_axis(axes, "x", sizes_um[0], sizes_um[-1])
    top_mpa = 1.5 * max(stress_mpa, case.threshold.plain_range_mpa if case.threshold else limit_mpa[0])
    log_axis(axes, "y", 0.8 * min(stress_mpa, safe_mpa[-1]), top_mpa)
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
    axes.plot(sizes_um, safe_mpa, color=SAFE, lw=1.6, label=f"Safe limit, surface (÷ {case.limit_factor:g})")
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
    if safe_um := case.safe.allowable_sqrt_area_um:
        axes.axvline(safe_um, color=SAFE, lw=1.4, ls=":", label=f"With the margins, {safe_um:,.0f} µm")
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
            label = f"{cycles_text(life)} cycles" + (" (design)" if design else "")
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
