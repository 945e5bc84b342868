"""A card fitted to tests made from known constants gives them back."""

import numpy as np
import pandas as pd
import pytest

import porelife


def limit_range_mpa(size_um):
    return (1 / 800**2 + (0.65 / 6) ** 2 * np.pi * size_um * 1e-6) ** -0.5


def constants_of(study):
    return study.tables["constants"].set_index("constant")


def test_threshold_from_failures_and_runouts(tmp_path):
    random = np.random.default_rng(0)
    size_um = np.geomspace(5, 900, 80)
    over = random.normal(0, 0.12, 80)
    runout = over + random.normal(0, 0.04, 80) < 0
    table = pd.DataFrame(
        {
            "stress_range_mpa": limit_range_mpa(size_um) * np.exp(over),
            "ratio": 0.1,
            "sqrt_area_um": size_um,
            "cycles": np.where(runout, 1e7, 1e6),
            "runout": runout,
        }
    )
    fitted = constants_of(porelife.calibrate(table, tmp_path / "fit")).query("group == 'threshold'")
    assert fitted["value"].tolist() == pytest.approx([6, 800], rel=0.06)
    assert (fitted["low"] < [6, 800]).all() and (fitted["high"] > [6, 800]).all()
    result = porelife.assess(
        pd.DataFrame({"sqrt_area_um": [100, 2000], "location": "surface"}),
        material=tmp_path / "fit" / "card.toml",
        stress_range_mpa=50,
        ratio=0.1,
    )
    assert result.defects["fatigue_limit_range_mpa"].iloc[1] == pytest.approx(limit_range_mpa(100), rel=0.06)
    assert "fitted to" in result.defects["note"].iloc[0]
    assert any("is outside that" in each for each in result.summary["warnings"])


def test_basquin_walker_and_the_growth_factor(tmp_path):
    ratio, cycles = np.tile([-1, 0.1, 0.5], 10), np.geomspace(1e4, 3e6, 30)
    peak_mpa = 2000 * cycles**-0.1 / ((1 - ratio) / 2) ** 0.6
    sound = pd.DataFrame(
        {
            "stress_max_mpa": peak_mpa,
            "ratio": ratio,
            "sqrt_area_um": 0,
            "cycles": cycles * np.random.default_rng(0).lognormal(0, 0.05, 30),
        }
    )
    fitted = constants_of(porelife.calibrate(sound, tmp_path / "a", material="17-4ph-h1025"))["value"]
    assert fitted[["coefficient_mpa", "exponent", "walker_exponent"]].tolist() == pytest.approx(
        [2000, -0.1, 0.6], rel=0.03
    )
    flawed = pd.DataFrame(
        {
            "stress_max_mpa": 867,
            "ratio": 0.1,
            "sqrt_area_um": [80, 120, 200, 300],
            "cycles": [9e4, 5e4, 4e4, 2e4],
        }
    )
    once, twice = (
        constants_of(
            porelife.calibrate(flawed.assign(cycles=flawed["cycles"] * times), material="17-4ph-h1025")
        )["value"]["tuning_factor"]
        for times in (1, 2)
    )
    assert once == pytest.approx(2 * twice)


def test_published_step_tests(outside_data):
    columns = ["sqrt_area_um=Def_init_SEM_size_mean", "stress_amplitude_mpa=s_corr_nicholas"]
    study = porelife.calibrate(
        outside_data / "tables" / "merot-316l-defects.csv", column=columns, step_tests=True
    )
    assert constants_of(study)["value"].tolist() == pytest.approx([10.5, 638], rel=0.02)


def test_all_runouts_give_no_card():
    table = pd.DataFrame(
        {
            "stress_range_mpa": 300,
            "ratio": 0.1,
            "sqrt_area_um": range(50, 130, 10),
            "cycles": 1e7,
            "runout": 1,
        }
    )
    with pytest.raises(porelife.InputError, match="3 failures"):
        porelife.calibrate(table)


def test_tests_that_show_no_threshold_give_no_card():
    table = pd.DataFrame(
        {
            "stress_range_mpa": range(380, 460, 10),
            "ratio": 0.1,
            "sqrt_area_um": range(50, 130, 10),
            "cycles": 1e6,
            "runout": ["0.0", "1.0"] * 4,
        }
    )
    with pytest.raises(porelife.InputError, match="no upper bound"):
        porelife.calibrate(table)
    with pytest.raises(porelife.InputError, match="step_tests=True"):
        porelife.calibrate(table.rename(columns={"cycles": "span"}))
