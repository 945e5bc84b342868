"""Largest defects and risk, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import porelife
from porelife.statistics._extremes import Peaks
from porelife.statistics._population import Population
from validate_statistics import LOAD, closed_form_risk, coverage

ROD = {"diameter_mm": 6, "length_mm": 15}


def test_gumbel_agrees_with_scipy():
    maxima = np.random.default_rng(0).gumbel(80, 20, 30)
    summary = porelife.extremes(pd.DataFrame({"top_um": maxima}), maxima="top_um", return_period=500).summary
    fit = stats.gumbel_r.fit(maxima)
    assert [
        summary["gumbel"]["location_um"],
        summary["gumbel"]["scale_um"],
        summary["predicted_um"],
    ] == pytest.approx([*fit, stats.gumbel_r.isf(1 / 500, *fit)])


def test_published_maxima(outside_data, tmp_path):
    summary = porelife.extremes(
        outside_data / "tables" / "inclusion-maxima.csv", tmp_path / "out", maxima="Y", return_period=1000
    ).summary
    found = [
        summary["gumbel"]["location_um"],
        summary["gumbel"]["scale_um"],
        summary["predicted_um"],
        summary["standard_error_um"],
    ]
    assert found == pytest.approx([43.056, 14.981, 146.54, 17.74], abs=0.006)


def test_bounds_cover_the_truth():
    assert all(0.92 <= share <= 0.98 for share in coverage(500).values())


def test_a_rare_type_of_large_defects_is_fitted_apart():
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "sqrt_area_um": 20 + np.append(random.exponential(8, 3000), random.exponential(60, 150)),
            "pore_type": ["gas"] * 3000 + ["lack_of_fusion"] * 150,
        }
    )
    summary = porelife.extremes(table, inspected_mm3=10, volume_mm3=1000).summary
    low, high = summary["predicted_bounds_um"]
    assert low < 20 + 60 * np.log(15 * 1000) < high
    assert summary["peaks"].keys() == {"all", "gas", "lack_of_fusion"}


def test_too_few_maxima_are_refused():
    with pytest.raises(porelife.InputError, match="too few"):
        porelife.extremes(pd.DataFrame({"top_um": [10, 20, 30]}), maxima="top_um", return_period=100)


def test_risk_has_the_closed_form():
    found, expected = closed_form_risk(20_000)
    assert found == pytest.approx(expected, abs=0.012)


def test_a_rich_population_gives_short_tight_lives_and_a_sparse_one_long_scattered_lives():
    rich, sparse = (
        porelife.risk(defects_per_mm3=rate, mean_excess_um=30, specimens=1000, **ROD, **LOAD).summary[
            "life_cycles"
        ]
        for rate in (50, 0.02)
    )
    assert rich["p50"] < sparse["p50"] / 2
    assert rich["p97_5"] / rich["p2_5"] < (sparse["p97_5"] or np.inf) / sparse["p2_5"] / 2


def test_risk_is_seeded_and_scatter_widens_it():
    plain, again, scattered = (
        porelife.risk(
            defects_per_mm3=5,
            mean_excess_um=30,
            specimens=500,
            material="17-4ph-h1025",
            stress_max_mpa=400,
            ratio=0.1,
            threshold_scatter=scatter,
            **ROD,
        ).tables["specimens"]["fatigue_limit_range_mpa"]
        for scatter in (0, 0, 0.1)
    )
    assert plain.equals(again)
    assert np.log(scattered / plain).std() == pytest.approx(0.1, rel=0.3)


@pytest.mark.parametrize(
    ("given", "clue"),
    [({**ROD}, "material and a load"), ({**LOAD}, "one geometry"), ({**ROD, **LOAD}, "one population")],
)
def test_risk_names_what_it_lacks(given, clue):
    with pytest.raises(porelife.InputError, match=clue):
        porelife.risk(**given)


def test_a_lone_large_defect_is_not_fitted_away():
    sizes_um = np.append(20 + np.random.default_rng(0).exponential(8, 2000), 400)
    summary = porelife.extremes(
        pd.DataFrame({"sqrt_area_um": sizes_um}), inspected_mm3=100, volume_mm3=1000
    ).summary
    assert (summary["predicted_um"], summary["tone"]) == (400, "inconclusive")
    tail = Peaks.of(sizes_um, 100, None, 20)
    population = Population.of([tail], sizes_um[sizes_um <= tail.threshold_um], sizes_um, 100)
    assert population.size_at(0.5 / 100) == pytest.approx(400, rel=0.01)
