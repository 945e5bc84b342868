"""The life models side by side, and the charts of notch and delta-j."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from porelife._core import cycles_text, size_text
from porelife.fatigue import Flaws, LoadCase, life_column, range_for_life_mpa, suited_model, traced_model
from porelife.plot import INK, KILLER, MUTED, SERIES, legend_beside, log_axis
from porelife.report._canvas import Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

_WORST = 5
_PLACE = (0.8, 0.55, 5.4, 3.0)


def model_parts(
    defects: pd.DataFrame, case: LoadCase | None, curves: Mapping[str, pd.DataFrame]
) -> list[PageSection]:
    if not case:
        return []
    parts = [_side_by_side(defects, case)] if case.models and len(defects) else []
    if "sn_curves" in curves:
        parts.append(
            PageSection(
                "sn-curves", "S-N curves of ideal pores", charts=_sn_charts(curves["sn_curves"], case)
            )
        )
    if "crack_growth" in curves:
        parts.append(PageSection.of(_growth_chart(curves["crack_growth"], case)))
    if "acceptance_map" in curves:
        parts.append(
            PageSection("acceptance", "Defect acceptance", charts=_acceptance(curves["acceptance_map"], case))
        )
    if len(case.spectrum) > 1:
        parts.append(PageSection.of(_spectrum_chart(case)))
    return parts


def _side_by_side(defects: pd.DataFrame, case: LoadCase) -> PageSection:
    models = [model for model in case.models if life_column(model) in defects]
    table = [["Defect", "√area, µm", *models, "Suits it"]]
    reasons: dict[str, list[str]] = {}
    for row in defects.head(_WORST).to_dict("records"):
        suited, reason = suited_model(row, case)
        reasons.setdefault(reason, []).append(str(row["defect_id"]))
        lives = [cycles_text(row[life_column(model)]) for model in models]
        table.append([str(row["defect_id"]), size_text(row["sqrt_area_eff_um"]), *lives, suited or "none"])
    deciding = " and ".join(case.deciding)
    if len(case.deciding) > 1:
        deciding = f"the lowest of {deciding}" + (
            ", where they suit the defect" if case.size_free_model else ""
        )
    why = " ".join(
        f"Defect{'s' if len(ids) > 1 else ''} {', '.join(ids)}: {reason}" for reason, ids in reasons.items()
    )
    return PageSection(
        "models",
        "Life models",
        f"Cycles by each model that the card has. The life that counts is {deciding}. {why}",
        table=table,
    )


def _sn_charts(curves: pd.DataFrame, case: LoadCase) -> list[Chart]:
    ratio = round(case.load.ratio, 3)
    views = {
        "sn-ratios": (
            curves[curves["pore"] == "sphere"],
            "ratio",
            "An internal sphere at several load ratios.",
        ),
        "sn-pores": (
            curves[curves["ratio"] == ratio],
            "pore",
            f"Pores of several shapes and places, at R = {ratio:g}.",
        ),
    }
    charts = []
    for name, (shown, by, caption) in views.items():
        figure = new_figure(3.7)
        axes = new_axes(figure, _PLACE, "Life, cycles", "Stress amplitude, MPa")
        longest = max(1e8, 10 * (case.design_life or 0), 1e10 * ("swt" in case.deciding))
        for (key, own), colour in zip(shown.groupby(by, sort=False), SERIES, strict=False):
            label = f"R = {key:g}" if by == "ratio" else f"{str(key).capitalize()}, Kt {own['kt'].iat[0]:.2f}"
            axes.plot(
                own["life_cycles"].clip(1e-3, 1e30), own["stress_amplitude_mpa"], color=colour, label=label
            )
        axes.axhline(case.load.stress_amplitude_mpa, color=MUTED, ls=":", label="Applied")
        log_axis(axes, "x", 1e3, longest)
        seen = shown["stress_amplitude_mpa"][shown["life_cycles"] > 1e3]
        axes.set_ylim(0, 1.05 * max([case.load.stress_amplitude_mpa, *seen]))
        legend_beside(axes)
        charts.append(Chart(name, "S-N curves", caption, to_png(figure)))
    return charts


def _growth_chart(growth: pd.DataFrame, case: LoadCase) -> Chart:
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "Cycles", "Crack depth or radius, µm")
    for (name, own), colour in zip(growth.groupby("defect_id", sort=False), SERIES, strict=False):
        axes.plot(own["cycles"], own["crack_um"], color=colour, label=f"Defect {name}".replace("$", ""))
    if case.design_life and case.design_life < 2 * growth["cycles"].max():
        axes.axvline(case.design_life, color=KILLER, ls=":", label="Design life")
    axes.set_xlim(0)
    axes.xaxis.set_major_formatter(lambda value, _: cycles_text(value))
    axes.locator_params("x", nbins=5)
    log_axis(axes, "y", 0.8 * growth["crack_um"].min(), 1.2 * growth["crack_um"].max())
    legend_beside(axes)
    caption = (
        f"The worst defects, by "
        f"{traced_model(case)}. A step is an internal crack breaking through to the surface."
    )
    return Chart("crack-growth", "Crack growth", caption, to_png(figure))


def _acceptance(table: pd.DataFrame, case: LoadCase) -> list[Chart]:
    grid = table.pivot(index="stress_range_mpa", columns="sqrt_area_um", values="life_cycles")
    ranges_mpa = grid.index.to_numpy()
    sizes_um = grid.columns.to_numpy()
    lives = grid.to_numpy()
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "√area of a surface defect, µm", "Stress range, MPa")
    model = str(traced_model(case))
    limit_mpa = case.limit_range_mpa(Flaws(sizes_um), model)
    for life, colour in zip((1e3, 1e4, 1e5, 1e6, case.design_life), (*SERIES[:4], KILLER), strict=True):
        if life and (colour == KILLER or life != case.design_life):
            curve = np.maximum(range_for_life_mpa(life, ranges_mpa, lives, beyond=np.nan), limit_mpa)
            curve = np.where(np.where(np.isfinite(lives), lives, 0).max(axis=0) < life, limit_mpa, curve)
            if (curve > limit_mpa).any():
                axes.plot(
                    sizes_um,
                    curve,
                    color=colour,
                    label=f"{cycles_text(life)} cycles" + (" (design)" if colour == KILLER else ""),
                )
    axes.plot(
        sizes_um, limit_mpa, color=INK, lw=2, label=f"Limit from {case.own_limit_models[model].limit_name}"
    )
    axes.axhline(case.load.stress_range_mpa, color=MUTED, ls=":", label="Applied")
    log_axis(axes, "x", sizes_um[0], sizes_um[-1])
    log_axis(axes, "y", ranges_mpa[0], ranges_mpa[-1])
    legend_beside(axes)
    charts = [
        Chart("iso-life", "Lines of equal life", "A defect under a line outlasts that life.", to_png(figure))
    ]
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "Life, cycles", "√area of a surface defect, µm")
    for row, colour in zip(range(len(ranges_mpa) - 1, 10, -10), SERIES, strict=False):
        own = np.where((lives[row] > 0) & np.isfinite(lives[row]), lives[row], np.nan)
        axes.plot(own, sizes_um, color=colour, label=f"Range {ranges_mpa[row]:.0f} MPa")
    finite = lives[10:][(lives[10:] > 0) & np.isfinite(lives[10:])]
    log_axis(axes, "x", max(finite.min(initial=1e4) / 2, 1), min(2 * finite.max(initial=1e5), 1e9))
    log_axis(axes, "y", sizes_um[0], sizes_um[-1])
    legend_beside(axes)
    caption = "Lines of equal stress. Each ends at the size under which no crack grows."
    return [*charts, Chart("iso-stress", "Lines of equal stress", caption, to_png(figure))]


def _spectrum_chart(case: LoadCase) -> Chart:
    figure = new_figure(3.2)
    blocks = case.spectrum
    axes = new_axes(
        figure, (0.8, 0.55, 7.6, 2.5), "Cycles in one repeat, largest first", "Nominal stress, MPa"
    )
    order = np.argsort(-blocks.stress_range_mpa, kind="stable")
    edges = np.cumsum([0, *blocks.cycles[order]]).clip(blocks.cycles[order[0]] / 3)
    axes.stairs(
        blocks.stress_max_mpa[order], edges, baseline=blocks.stress_min_mpa[order], fill=True, color=SERIES[0]
    )
    axes.axhline(0, color=MUTED, lw=0.8)
    axes.use_sticky_edges = False
    log_axis(axes, "x", edges[0], edges[-1])
    return Chart("spectrum", "Load spectrum", "Each block, from its minimum to its maximum.", to_png(figure))
