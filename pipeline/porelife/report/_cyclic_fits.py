"""The charts of a calibration to strain-controlled tests or growth rates."""

import numpy as np
import pandas as pd

from porelife.fatigue import Material, small_crack_rate_m, strain_amplitudes
from porelife.plot import HARMLESS, INK, SERIES, legend_beside, log_axis
from porelife.report._canvas import WIDE_MARGIN, Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

_PLACE = (WIDE_MARGIN, 0.55, 5.4, 3.0)


def cyclic_parts(tests: pd.DataFrame, card: Material) -> list[PageSection]:
    drawers = {
        "cyclic_curve": _curve,
        "strain_life": _strain_life,
        "delta_j": _rates,
        "hartman_schijve": _small_crack_rates,
    }
    return [
        PageSection.of(draw(tests, card))
        for group, draw in drawers.items()
        if f"{group}_left_out_ratio" in tests
    ]


def _curve(tests: pd.DataFrame, card: Material) -> Chart:
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "Strain amplitude, %", "Stress amplitude, MPa")
    stress_mpa = np.linspace(0, 1.03 * tests["stress_amplitude_mpa"].max(), 100)
    axes.plot(100 * card.curve.strain(stress_mpa), stress_mpa, color=INK)
    axes.plot(100 * tests["strain_amplitude"], tests["stress_amplitude_mpa"], "o", color=HARMLESS)
    return Chart(
        "cyclic-curve",
        "Cyclic curve",
        "Ramberg and Osgood's curve through the stable loops' tips.",
        to_png(figure),
    )


def _strain_life(tests: pd.DataFrame, card: Material) -> Chart:
    assert card.strain_life and card.elastic
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "Life, cycles", "Strain amplitude, %")
    cycles = np.geomspace(tests["cycles"].min() / 2, 2 * tests["cycles"].max(), 100)
    elastic, plastic = strain_amplitudes(cycles, card.strain_life, card.elastic.modulus_mpa)
    for label, strain, colour in (
        ("Total", elastic + plastic, INK),
        ("Elastic", elastic, SERIES[2]),
        ("Plastic", plastic, SERIES[1]),
    ):
        axes.plot(cycles, 100 * strain, color=colour, label=label)
    for ran_out, own in tests.groupby("runout"):
        face, label = ("white", "Run-out, not fitted") if ran_out else (HARMLESS, "Failure")
        axes.plot(own["cycles"], 100 * own["strain_amplitude"], "o", color=HARMLESS, mfc=face, label=label)
    log_axis(axes, "x", cycles[0], cycles[-1])
    log_axis(axes, "y", 10 * tests["strain_amplitude"].min(), 150 * tests["strain_amplitude"].max())
    legend_beside(axes)
    return Chart(
        "strain-life",
        "Strain and life",
        "Basquin's and Coffin and Manson's lines, and their sum.",
        to_png(figure),
    )


def _rates(tests: pd.DataFrame, card: Material) -> Chart:
    figure = new_figure(3.7)
    law = card.delta_j
    assert law
    axes = new_axes(figure, _PLACE, "Effective ΔK, MPa√m", "Growth, m per cycle")
    limit = law.threshold_mpa_sqrt_m
    rates = tests["growth_m_per_cycle"]
    delta_k = limit * (1 + np.geomspace(1e-4, 1.2 * tests["delta_k_eff_mpa_sqrt_m"].max() / limit, 200))
    for (ratio, own), colour in zip(tests.groupby(tests["ratio"].round(2)), SERIES * 50, strict=False):
        axes.plot(
            own["delta_k_eff_mpa_sqrt_m"],
            own["growth_m_per_cycle"],
            "o",
            ms=4,
            color=colour,
            label=f"R = {ratio:g}",
        )
    axes.plot(delta_k, law.rate_m_per_cycle(delta_k), color=INK, label="Fit")
    log_axis(axes, "x", 0.8 * limit, delta_k[-1])
    axes.set(yscale="log", ylim=(rates.min() / 3, 3 * rates.max()))
    legend_beside(axes)
    return Chart(
        "growth-law",
        "Growth law",
        "With closure taken out, all load ratios should fall on one curve.",
        to_png(figure),
    )


def _small_crack_rates(tests: pd.DataFrame, card: Material) -> Chart:
    figure = new_figure(3.7)
    law = card.hartman_schijve
    assert law
    axes = new_axes(figure, _PLACE, "ΔK, MPa√m", "Growth, m per cycle")
    rates = tests["growth_m_per_cycle"]
    delta_k = np.geomspace(
        0.5 * tests["delta_k_mpa_sqrt_m"].min(), 1.2 * tests["delta_k_mpa_sqrt_m"].max(), 200
    )
    for (ratio, own), colour in zip(tests.groupby(tests["ratio"].round(2)), SERIES * 50, strict=False):
        axes.plot(
            own["delta_k_mpa_sqrt_m"],
            own["growth_m_per_cycle"],
            "o",
            ms=3,
            color=colour,
            label=f"R = {ratio:g}",
        )
        axes.plot(delta_k, small_crack_rate_m(delta_k / (1 - ratio), ratio, law), color=colour)
    log_axis(axes, "x", delta_k[0], delta_k[-1])
    axes.set(yscale="log", ylim=(rates.min() / 3, 3 * rates.max()))
    legend_beside(axes)
    caption = (
        "The lines are for a small crack. It has almost no threshold, "
        "so at a low ΔK it is faster than the tests."
    )
    return Chart("growth-law", "Growth law", caption, to_png(figure))
