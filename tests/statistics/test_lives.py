"""Life distributions, against scipy and published figures."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import porelife


def test_censored_fits_agree_with_scipy():
    true = 1e5 * np.random.default_rng(1).weibull(1.5, 40)
    cycles, runout = true.clip(max=1.5e5), true > 1.5e5
    study = porelife.lives(pd.DataFrame({"cycles": cycles, "runout": runout}))
    data = stats.CensoredData.right_censored(cycles / 1e5, runout)
    (shape, _, scale), (sigma, _, median) = (
        each.fit(data, floc=0) for each in (stats.weibull_min, stats.lognorm)
    )
    weibull, lognormal = study.summary["weibull"], study.summary["lognormal"]
    assert [weibull["shape"], weibull["scale"], lognormal["sigma"], lognormal["mu"]] == pytest.approx(
        [shape, 1e5 * scale, sigma, np.log(1e5 * median)], rel=1e-3
    )


def test_kaplan_meier_by_hand():
    tests = pd.DataFrame({"cycles": [1e4, 2e4, 2e4, 3e4, 4e4, 5e4], "runout": [0, 0, 1, 1, 0, 0]})
    steps = porelife.lives(tests).tables["survival"]
    assert steps["at_risk"].tolist() == [6, 5, 2, 1]
    assert steps["survival"].tolist() == pytest.approx([5 / 6, 2 / 3, 1 / 3, 0])
    greenwood = np.sqrt(1 / (6 * 5) + 1 / (5 * 4))
    power = np.exp(1.959964 * greenwood / np.log(3 / 2))
    assert steps.loc[1, ["standard_error", "survival_low", "survival_high"]].tolist() == pytest.approx(
        [2 / 3 * greenwood, (2 / 3) ** power, (2 / 3) ** (1 / power)]
    )


def test_bounds_of_berez_table_4():
    logs = 11.7921 + 1.0872 * stats.zscore(np.random.default_rng(0).normal(size=44))
    fit = porelife.lives(pd.DataFrame({"cycles": np.exp(logs)})).summary["lognormal"]
    assert fit["mu_bounds"] + fit["sigma_bounds"] == pytest.approx(
        [11.4577, 12.1264, 0.9087, 1.3935], abs=2e-4
    )


def test_a_least_life_is_found():
    cycles = 2e5 + 1e5 * np.random.default_rng(0).weibull(2, 200)
    summary = porelife.lives(pd.DataFrame({"cycles": cycles})).summary
    shape, least, scale = stats.weibull_min.fit(cycles / 1e5, 2, loc=1.9)
    fit = summary["weibull3"]
    assert summary["best_fit"] == "weibull3"
    assert [fit["shape"], fit["scale"], fit["location"]] == pytest.approx(
        [shape, 1e5 * scale, 1e5 * least], rel=0.03
    )


def test_three_parameter_bounds_lie_on_the_likelihood_limit():
    lives = 2 + np.random.default_rng(0).weibull(2, 200)
    fit = porelife.lives(pd.DataFrame({"cycles": 1e5 * lives})).summary["weibull3"]

    def cost(**fixed):
        return stats.weibull_min.nnlf(stats.weibull_min.fit(lives, loc=1.9, **fixed), lives)

    held = [{"fc": each} for each in fit["shape_bounds"]] + [
        {"fscale": each / 1e5} for each in fit["scale_bounds"]
    ]
    assert [2 * (cost(**each) - cost()) for each in held] == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 4, rel=0.1
    )
    assert fit["location_bounds"][0] < fit["life_lower_cycles"] < fit["life_cycles"]


def test_published_lives_are_grouped_by_stress(command, outside_data, tmp_path):
    assert command("lives", outside_data / "tables" / "ornl-316h-lives.csv", "-o", "out")[0] == 0
    groups = json.loads((tmp_path / "out" / "summary.json").read_bytes())["groups"]
    (group,) = (each for each in groups if each["group"] == "smax 300")
    found = [
        group["lognormal"]["mu"],
        group["lognormal"]["sigma"],
        group["weibull"]["shape"],
        group["weibull"]["scale"],
    ]
    assert found == pytest.approx([13.5031, 1.3529, 0.6149, 1.5072e6], rel=2e-4)


@pytest.mark.parametrize(
    ("table", "clue"),
    [
        ({"cycles": [1e7] * 5, "runout": [1] * 5}, "run-outs"),
        ({"cycles": [1e4, 2e4]}, "needs 3"),
        ({"name": ["a"]}, "no column cycles"),
    ],
)
def test_what_cannot_be_fitted_is_refused(table, clue):
    with pytest.raises(porelife.InputError, match=clue):
        porelife.lives(pd.DataFrame(table))
