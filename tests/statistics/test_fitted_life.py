"""Cards that are fitted to broken specimens, and the lives that were published."""

import numpy as np
import pandas as pd
import pytest

import porelife
import validate_lives


def simulated(count=24, scatter=0.1, seed=3):
    """With log life = 17 − 4·log range − 0.8·log size."""
    random = np.random.default_rng(seed)
    range_mpa, size_um = random.uniform(200, 420, count), np.exp(random.uniform(3.4, 5.8, count))
    logs = 17 - 4 * np.log10(range_mpa) - 0.8 * np.log10(size_um) + random.normal(0, scatter, count)
    return pd.DataFrame(
        {
            "stress_range_mpa": range_mpa,
            "ratio": 0.1,
            "sqrt_area_um": size_um,
            "location": "surface",
            "cycles": 10**logs,
        }
    )


def test_a_known_law_is_recovered_with_its_scatter():
    law = porelife.calibrate(simulated(300)).summary["material"]["fitted_life"]
    found = [law[name] for name in ("stress_exponent", "size_exponent", "scatter_decades")]
    assert found == pytest.approx([-4, -0.8, 0.1], rel=0.12)


def test_runouts_lengthen_the_fit_and_are_no_failures():
    tests = simulated(200, scatter=0.25)
    stop = tests["cycles"].quantile(0.7)
    stopped = tests.assign(runout=tests["cycles"] > stop, cycles=tests["cycles"].clip(upper=stop))
    stopped["ratio"] = np.linspace(0.1, 0.1001, 200).round(8)  # too many ratios for a threshold
    slopes = [
        porelife.calibrate(each).summary["material"]["fitted_life"]["stress_exponent"]
        for each in (stopped, stopped[~stopped["runout"]])
    ]
    assert abs(slopes[0] + 4) < abs(slopes[1] + 4)


@pytest.mark.parametrize(
    "base", [None, "316l", "316l-andreau", "17-4ph-h1025", "ti64-powder-am", "alsi10mg-0deg"]
)
def test_the_error_on_show_is_that_of_a_written_card_without_the_test(tmp_path, base):
    tests = simulated(13)
    shown = porelife.calibrate(tests, material=base).tables["tests"].iloc[5]
    porelife.calibrate(tests.drop(5), tmp_path / "fit", material=base, report=False)
    found = porelife.assess(tests.iloc[[5]], material=tmp_path / "fit/card.toml").defects.iloc[0]
    lives = ["life_cycles", "life_safe_cycles"]
    assert shown[lives].tolist() == pytest.approx(found[lives].tolist(), rel=1e-4)


@pytest.mark.parametrize("base", [None, "316l", "17-4ph-h1025"])
def test_failures_alone_give_no_endless_life(tmp_path, base):
    study = porelife.calibrate(simulated(), tmp_path / "fit", material=base, report=False)
    light = {"material": tmp_path / "fit/card.toml", "stress_range_mpa": 30, "ratio": 0.1}
    result = porelife.assess(pd.DataFrame({"sqrt_area_um": [5.0]}), **light)
    assert (result.verdict, np.isfinite(result.defects["life_cycles"][0])) == ("reject", True)
    assert any("[strength]" in each for each in study.warnings) == bool(base)


def test_a_fitted_card_clears_nothing_beyond_its_tests(tmp_path):
    porelife.calibrate(simulated(), tmp_path / "fit", report=False)

    def verdict(size_um, range_mpa):
        load = {"stress_range_mpa": range_mpa, "ratio": 0.1, "design_life": 1000}
        table = pd.DataFrame({"sqrt_area_um": [size_um], "location": "surface"})
        return porelife.assess(table, material=tmp_path / "fit/card.toml", **load).verdict

    assert [verdict(100, 300), verdict(1000, 300), verdict(100, 500)] == [
        "accept",
        "inconclusive",
        "inconclusive",
    ]


def test_lives_that_rise_with_stress_are_refused():
    tests = simulated()
    with pytest.raises(porelife.InputError, match="falls with stress and size"):
        porelife.calibrate(tests.assign(cycles=1e12 / tests["cycles"]))


@pytest.mark.usefixtures("outside_data")
def test_published_lives_by_cards_fitted_to_the_others():
    sets = validate_lives.published_sets()
    lives = pd.concat([validate_lives.fitted(sets[name][1]) for name in validate_lives.POOLED])
    scores = validate_lives.scores(lives)
    assert scores["within 2"] >= 70 and scores["endless"] == 0
    assert scores["safe under"] >= 95 and scores["median under"] <= 6


@pytest.mark.usefixtures("outside_data")
def test_published_lives_by_the_cards_of_their_alloys():
    sets = validate_lives.published_sets()
    lives = {
        name: validate_lives.unfitted(sets[name][1], sets[name][0])
        for name in validate_lives.CONSTANT_AMPLITUDE
    }
    scores = validate_lives.scores(pd.concat(lives.values()))
    assert scores["safe under"] >= 97 and scores["safe endless"] == 0
    assert validate_lives.scores(pd.concat([lives["Feng"], lives["Merot, first blocks"]]))["within 3"] >= 80
    assert not np.isinf(validate_lives.unfitted(sets["Feng"][1], "316l-andreau")["life_safe_cycles"]).any()


def fitted_to(tests, tmp_path):
    porelife.calibrate(tests, tmp_path / "fit", report=False)

    def assess(size_um, location="surface", **settings):
        table = pd.DataFrame({"sqrt_area_um": [size_um], "location": location})
        return porelife.assess(table, material=tmp_path / "fit/card.toml", ratio=0.1, **settings)

    return assess


def test_an_unseen_defect_must_be_within_the_tests_too(tmp_path):
    tests = simulated()
    result = fitted_to(tests, tmp_path)(100, stress_range_mpa=300, design_life=1000, detection_limit_um=600)
    assert result.verdict == "inconclusive"
    assert result.summary["allowable_safe_sqrt_area_um"] == pytest.approx(
        tests["sqrt_area_um"].max(), rel=0.01
    )


def test_internal_origins_clear_no_surface(tmp_path):
    result = fitted_to(simulated().assign(location="internal"), tmp_path)(
        50, stress_range_mpa=300, design_life=1000
    )
    assert (result.verdict, "broke from inside" in result.summary["reasons"][0]) == ("inconclusive", True)


def test_the_margin_widens_under_the_tested_stresses(tmp_path):
    assess = fitted_to(simulated(14, scatter=0.3), tmp_path)
    rows = pd.concat([assess(100, stress_range_mpa=each).defects for each in (300, 100, 30)])
    assert (np.diff(rows["life_cycles"] / rows["life_safe_cycles"]) > 1).all()
    assert rows["life_safe_cycles"].is_monotonic_increasing


@pytest.mark.parametrize(("stop", "has_limit"), [(2e4, False), (1e8, True)])
def test_only_long_runouts_show_a_limit(stop, has_limit):
    tests = simulated(60)
    drive = tests["stress_range_mpa"] * np.sqrt(tests["sqrt_area_um"] + 80) * np.tile([0.95, 1.05], 30)
    runout = drive < drive.quantile(0.35)
    study = porelife.calibrate(tests.assign(runout=runout, cycles=tests["cycles"].mask(runout, stop)))
    card = study.summary["material"]
    assert ("threshold" in card, "no_endless_life" not in card) == (has_limit, has_limit)
