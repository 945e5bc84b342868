"""The reports of `lives`, `extremes`, `risk` and `calibrate`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.fatigue import Material, Threshold, fatigue_limit_range_mpa
from porelife.murakami import GEOMETRY_FACTORS, surface_equivalent_um
from porelife.plot import HARMLESS, INK, KILLER, MUTED, SAFE, SERIES, legend_beside, log_axis
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png
from porelife.report._cyclic_fits import cyclic_parts
from porelife.report._document import write_study_page
from porelife.report._section import PageSection
from porelife.report._titles import name_title, name_with_unit
from porelife.results import Study, study_outcome
from porelife.statistics import (
    DefectSample,
    Gumbel,
    fitted_survival,
    mean_excesses_um,
    plotting_variates,
    reduced_variate,
)

_PLACE = (0.8, 0.55, 5.7, 3.3)


def write_page(folder: Path, kicker: str, study: Study, parts: Sequence[PageSection], method: str) -> None:
    outcome = study_outcome(study.summary)
    if study.summary["kind"] == "calibration" and outcome.table:  # the terminal keeps the card's own keys
        headings, *rows = outcome.table
        in_words = [[name_title(group), name_with_unit(constant), *rest] for group, constant, *rest in rows]
        outcome = replace(outcome, table=[["Group", *headings[1:]], *in_words])
    write_study_page(
        folder,
        kicker,
        study.summary,
        outcome,
        [*([PageSection("results", "Results", table=outcome.table)] if outcome.table else []), *parts],
        [method],
    )


def write_lives_report(folder: Path, study: Study) -> None:
    figure = new_figure(4.0)
    survival = study.tables["survival"]
    axes = new_axes(figure, _PLACE, "Life, cycles", "Share surviving")
    cycles = np.geomspace(survival["cycles"].min() / 3, 3 * survival["cycles"].max(), 200)
    for group, colour in zip(
        (each for each in study.summary["groups"] if "lognormal" in each), SERIES * 3, strict=False
    ):
        own = survival[survival["group"] == group["group"]]
        lognormal, weibull = fitted_survival(group, cycles)
        axes.step(
            [cycles[0], *own["cycles"]],
            [1, *own["survival"]],
            where="post",
            color=colour,
            lw=1.8,
            label=group["group"][:28].replace("$", ""),
        )
        axes.fill_between(
            own["cycles"],
            own["survival_low"],
            own["survival_high"],
            step="post",
            color=colour,
            alpha=0.12,
            lw=0,
        )
        axes.plot(cycles, lognormal, color=colour, lw=0.9)
        axes.plot(cycles, weibull, "--", color=colour, lw=0.9)
    log_axis(axes, "x", cycles[0], cycles[-1])
    legend_beside(axes)
    chart = Chart(
        "survival",
        "Survival",
        "Steps are Kaplan-Meier's estimate, with Greenwood's bounds. "
        "Thin lines are the lognormal, and dashed ones the Weibull fit.",
        to_png(figure),
    )
    method = (
        "Maximum likelihood with run-outs censored. Bounds are exact for a lognormal without "
        "run-outs, and otherwise from the likelihood ratio. The better fit has the lower "
        "AICc, and barely so if the difference is under 2. fits.csv has all bounds."
    )
    write_page(folder, "Life statistics", study, [PageSection.of(chart)], method)


def write_extremes_report(folder: Path, study: Study, maxima_um: Array, sample: DefectSample | None) -> None:
    """Without a `sample`, only maxima are known."""
    summary = study.summary
    is_by_area = bool(sample and sample.is_by_area)
    size = "effective √area" if is_by_area else "√area"
    parts = []
    if summary["gumbel"]:
        figure = new_figure(4.0)
        fit = Gumbel(**summary["gumbel"])
        axes = new_axes(figure, _PLACE, f"Largest {size}, µm", "Reduced variate")
        variates = np.linspace(-2, max(5, np.log(summary["return_period"] or 1) + 0.5), 30)
        axes.fill_betweenx(
            variates,
            *np.array([fit.bounds_um(each, summary["settings"]["confidence"]) for each in variates]).T,
            color=MUTED,
            alpha=0.2,
            lw=0,
            label="Bounds",
        )
        axes.plot([fit.size_um(each) for each in variates], variates, color=INK, label="Gumbel")
        axes.plot(
            np.sort(maxima_um), plotting_variates(len(maxima_um)), "o", color=HARMLESS, label="Block maxima"
        )
        if (summary["return_period"] or 0) > 1:
            axes.axhline(
                float(reduced_variate(summary["return_period"])), color=KILLER, ls=":", label="Return period"
            )
        legend_beside(axes)
        parts.append(
            PageSection.of(
                Chart(
                    "gumbel",
                    "Block maxima",
                    "The points should follow the line. A bend to the right means a second population.",
                    to_png(figure),
                )
            )
        )
    if sample and summary["peaks"]:
        figure = new_figure(3.6)
        table = study.tables["exceedances"]
        rising = np.sort(sample.sizes_um)
        unit, counts = ("mm2", "valleys per mm²") if is_by_area else ("mm3", "defects per mm³")
        left = new_axes(figure, (0.8, 0.55, 3.5, 2.9), f"{size[0].upper()}{size[1:]}, µm", f"Larger {counts}")
        right = new_axes(figure, (5.3, 0.55, 3.5, 2.9), "Threshold, µm", "Mean excess, µm")
        seen = table[table["observed"] > 0]
        observed = seen[f"observed_per_{unit}"]
        left.plot(seen["sqrt_area_um"], observed, "o", color=HARMLESS)
        left.plot(table["sqrt_area_um"], table[f"peaks_per_{unit}"], color=INK)
        log_axis(left, "y", observed.min() / 30, 2 * observed.max())
        excess = mean_excesses_um(rising)
        right.plot(rising[:-5], excess[:-4], color=HARMLESS)
        right.axvline(next(iter(summary["peaks"].values()))["threshold_um"], color=KILLER, ls=":")
        parts.append(
            PageSection.of(
                Chart(
                    "peaks",
                    "Peaks over a threshold",
                    "Right of the dotted threshold the mean excess should be level. "
                    "If it rises, the tail is heavier than the fit.",
                    to_png(figure),
                )
            )
        )
    if is_by_area:
        basis = "Valleys are counted by area, each with its effective √area. Pores are left out. Of the fits"
    else:
        basis = "Sizes are those of the defects' hulls, without ligaments. "
        if sample and sample.is_valley.any():
            basis += "A valley has its effective √area instead. "
        basis += "Of the fits to all defects, and that of the pore types together"
    method = (
        f"Informed by ASTM E2283. {basis}, the largest prediction is the headline. The bounds hold "
        "if the fitted tail does; a rare kind of defect that the sample lacks is in none of them."
    )
    write_page(folder, "Largest valleys" if is_by_area else "Largest defects", study, parts, method)


def write_risk_report(folder: Path, study: Study, stress_mpa: float, has_valleys: bool) -> None:
    specimens = study.tables["specimens"]
    bands = study.tables["sn_bands"]
    parts = []
    has_lives = bool(np.isfinite(specimens["life_cycles"]).any())
    values = np.sort(
        specimens["life_cycles" if has_lives else "fatigue_limit_range_mpa"].to_numpy(float)
    ).clip(1)
    finite = values[np.isfinite(values)]
    figure = new_figure(4.0)
    axes = new_axes(
        figure, _PLACE, "Life, cycles" if has_lives else "Fatigue limit range, MPa", "Share failed"
    )
    axes.step(
        finite,
        np.arange(1, len(finite) + 1) / len(values),
        where="post",
        color=HARMLESS,
        label="Best estimate",
    )
    lowest = finite[0]
    if has_lives:
        safe = np.sort(specimens["life_safe_cycles"].to_numpy(float)).clip(1)
        safe = safe[np.isfinite(safe)]
        axes.step(
            safe, np.arange(1, len(safe) + 1) / len(values), where="post", color=SAFE, label="Safe life"
        )
        legend_beside(axes)
        lowest = safe[0]
    marked = study.summary["settings"]["design_life"] if has_lives else stress_mpa
    if marked:
        axes.axvline(marked, color=KILLER, ls=":")
    log_axis(
        axes, "x", min(lowest, marked or np.inf) / 1.2, 1.2 * max(np.quantile(finite, 0.995), marked or 0)
    )
    parts.append(
        PageSection.of(
            Chart(
                "distribution",
                "Distribution",
                "The dotted line is the design life, or without lives the applied stress. "
                "A curve that ends under 1 leaves endless lives.",
                to_png(figure),
            )
        )
    )
    if len(bands):
        figure = new_figure(4.0)
        axes = new_axes(figure, _PLACE, "Life, cycles", "Stress range, MPa")
        for name, label in zip(bands.columns[1:], ("2.5 % failed", "50 %", "97.5 %"), strict=True):
            axes.plot(
                bands[name].clip(1, 1e12),
                bands["stress_range_mpa"],
                color=INK,
                lw=2 if label == "50 %" else 0.9,
                label=label,
            )
        axes.fill_betweenx(
            bands["stress_range_mpa"],
            bands.iloc[:, 1].clip(1, 1e12),
            bands.iloc[:, 3].clip(1, 1e12),
            color=HARMLESS,
            alpha=0.15,
            lw=0,
        )
        axes.axhline(stress_mpa, color=KILLER, ls=":", label="Applied")
        log_axis(axes, "x", max(bands.iloc[:, 1].min() / 2, 10), 1e8)
        legend_beside(axes)
        parts.append(
            PageSection.of(
                Chart(
                    "sn-bands", "S-N bands", "The same virtual specimens at other stresses.", to_png(figure)
                )
            )
        )
    method = (
        "Each specimen gets a Poisson number of round defects at random depths, which go through "
        "the location and ligament rules and the life model. They are not merged again, "
        "since a scan's defects already are. The stress is uniform, and the population the same everywhere."
    )
    if has_valleys:
        method += (
            " Valleys are drawn for the specimen's area, not its volume. "
            "The largest counts as a surface defect with its effective √area."
        )
    write_page(folder, "Risk", study, parts, method)


def write_calibration_report(folder: Path, study: Study) -> None:
    tests = study.tables["tests"]
    if parts := cyclic_parts(tests, Material.model_validate(study.summary["material"])):
        method = (
            "Least squares on logarithms, "
            "with the life or the rate as the quantity that scatters. Growth tests are "
            "reduced to the effective ΔK by Newman's opening stress, "
            "at 0.3 of the flow stress. Bounds are the jackknife's."
        )
        if "hartman_schijve_left_out_ratio" in tests:
            method = (
                "Least squares on the logarithm of the rate, with one law for all curves and a threshold "
                "for each. The exponent is 2 unless another fits clearly better. "
                "The card has the threshold of a small crack."
            )
        write_page(folder, "Calibration", study, parts, method)
        return
    if "threshold_left_out_ratio" in tests:
        used = tests.dropna(subset="threshold_left_out_ratio")
        fitted = study.summary["material"]["threshold"]
        figure = new_figure(4.0)
        axes = new_axes(figure, _PLACE, "√area as of a surface defect, µm", "Stress range, MPa")
        sizes_um = surface_equivalent_um(used["sqrt_area_um"], used["geometry_factor"]).clip(1)
        span_um = np.geomspace(sizes_um.min() / 2, 2 * sizes_um.max(), 100)
        axes.plot(
            span_um,
            fatigue_limit_range_mpa(
                span_um,
                Threshold(fitted["delta_k_th_mpa_sqrt_m"], fitted["plain_range_mpa"]),
                geometry_factor=GEOMETRY_FACTORS["surface"],
            ),
            color=INK,
            label="Fitted limit",
        )
        for ran_out in used["runout"].unique():
            own = used["runout"] == ran_out
            axes.plot(
                sizes_um[own],
                used["stress_range_mpa"][own],
                "o",
                color=HARMLESS,
                mfc="white" if ran_out else HARMLESS,
                label="Run-out" if ran_out else "Failure",
            )
        log_axis(axes, "x", span_um[0], span_um[-1])
        log_axis(axes, "y", used["stress_range_mpa"].min() / 1.4, 1.3 * used["stress_range_mpa"].max())
        legend_beside(axes)
        parts.append(
            PageSection.of(
                Chart(
                    "kitagawa",
                    "Threshold",
                    f"At R = {fitted['ratio']:g}. Tests without a defect stand at 1 µm.",
                    to_png(figure),
                )
            )
        )
    if "life_safe_cycles" in tests:
        parts.insert(0, PageSection.of(_left_out_lives(tests.dropna(subset="life_cycles"))))
    elif columns := [
        name for name in ("stress_life_left_out_ratio", "growth_left_out_ratio") if name in tests
    ]:
        figure = new_figure(4.4)
        span = np.array([tests["cycles"].min() / 4, 4 * tests["cycles"].max()])
        axes = new_axes(
            figure, (WIDE_MARGIN, 0.55, 3.7, 3.7), "Life in test, cycles", "Predicted life, cycles"
        )
        axes.fill_between(
            span, span / 2, 2 * span, color=MUTED, alpha=0.2, lw=0, label="Within a factor of 2"
        )
        for name in columns:
            axes.plot(
                tests["cycles"],
                tests["cycles"] / tests[name],
                "o",
                label="Growth" if "growth" in name else "Basquin",
            )
        for which in "xy":
            log_axis(axes, which, *span)
        legend_beside(axes)
        parts.append(
            PageSection.of(
                Chart("left-out", "Lives", "Each is predicted by a fit that left it out.", to_png(figure))
            )
        )
    method = (
        "The threshold is fitted to failures and run-outs by a probit, or to fatigue limits by "
        "least squares on the logarithm of stress. Basquin's curve is fitted to lognormal "
        "lives with run-outs censored, and k to the failures' geometric mean. "
        "The fitted life takes the form that best predicts failures left out of the fit. Each point of its "
        "chart comes from a whole card made without that test, with the form chosen anew. "
        "The card records the range tested, and porelife warns outside it."
    )
    write_page(folder, "Calibration", study, parts, method)


def _left_out_lives(tests: pd.DataFrame) -> Chart:
    figure = new_figure(4.4)
    axes = new_axes(figure, (WIDE_MARGIN, 0.55, 3.7, 3.7), "Life in test, cycles", "Predicted life, cycles")
    span = np.array([tests["cycles"].min() / 10, 4 * tests["cycles"].max()])
    axes.plot(span, span, color=INK, lw=1, label="Equal")
    axes.fill_between(span, span / 2, 2 * span, color=MUTED, alpha=0.2, lw=0, label="Within a factor of 2")
    for name, marker, colour, label in (
        ("life_cycles", "o", HARMLESS, "Best estimate"),
        ("life_safe_cycles", "v", SAFE, "Safe life"),
    ):
        axes.plot(
            tests["cycles"], tests[name].clip(*span), marker, ms=5, color=colour, label=label, clip_on=False
        )
    for which in "xy":
        log_axis(axes, which, *span)
    legend_beside(axes)
    caption = (
        "Each life is that of a card fitted without this test. Above the line a prediction is too long, "
        "and no safe life should lie there. A life beyond the chart stands on its edge."
    )
    return Chart("left-out", "Predicted against tested life", caption, to_png(figure))
