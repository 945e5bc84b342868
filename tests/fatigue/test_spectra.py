"""Blocks and time histories."""

import numpy as np
import pandas as pd
import pytest

import porelife
from porelife.fatigue._flaws import Flaws, LocalStress
from porelife.fatigue._load import Spectrum
from porelife.fatigue._load_case import LoadCase
from porelife.results._cards import read_material

DEFECTS = pd.DataFrame({"sqrt_area_um": [60.0, 150, 15], "location": ["surface", "internal", "surface"]})
STEEL = {"material": "17-4ph-h1025"}


def spectrum(tmp_path, text):
    (path := tmp_path / "spectrum.csv").write_text(text, encoding="utf-8")
    return path


def lives(**load):
    return porelife.assess(DEFECTS, **load).defects.sort_values("defect_id")["life_cycles"].to_numpy()


@pytest.mark.parametrize("rule", ["growth", "miner"])
@pytest.mark.parametrize(
    ("material", "top_mpa"),
    [("17-4ph-h1025", 600), ("ti64-powder-am", 600), ("alsi10mg-illustrative", 220), ("alsi10mg-0deg", 120)],
)
def test_one_block_is_the_constant_load_however_it_is_cut(tmp_path, material, top_mpa, rule):
    constant = lives(material=material, stress_max_mpa=top_mpa, ratio=0.1)
    for rows in (f"{top_mpa},0.1,777\n", f"{top_mpa},0.1,70\n{top_mpa},0.1,5000\n"):
        path = spectrum(tmp_path, "stress_max_mpa,ratio,cycles\n" + rows)
        assert lives(material=material, spectrum=path, damage_rule=rule) == pytest.approx(constant)


def test_miners_sum_and_a_first_block_that_breaks_the_part(tmp_path):
    card = {"material": "ti64-powder-am", "life_model": "notch"}
    low, high = (lives(stress_amplitude_mpa=each, ratio=-1, **card) for each in (350, 450))
    path = spectrum(tmp_path, "Amplitude [MPa];Mean [MPa];Cycles\n350;0;9\n450;0;1\n")
    assert lives(spectrum=path, **card) == pytest.approx(10 / (9 / low + 1 / high), rel=1e-3)
    path = spectrum(tmp_path, "stress_max_mpa,stress_min_mpa,cycles\n450,-450,1e6\n10,-10,1e9\n-5,-90,10\n")
    assert lives(spectrum=path, **card) == pytest.approx(high)


def test_small_cycles_count_once_a_large_one_has_started_a_crack(tmp_path):
    path = spectrum(tmp_path, "stress_range_mpa,ratio,cycles\n500,0.1,1\n250,0.1,99\n")
    alone = lives(stress_range_mpa=500, ratio=0.1, life_model="growth", **STEEL)
    assert np.isinf(alone[2])
    assert lives(spectrum=path, life_model="growth", **STEEL) == pytest.approx(
        alone * 100 / (1 + 99 * 0.5**4.243), rel=1e-3
    )


def test_rainflow_of_the_repeating_history_of_astm_e1049():
    blocks = Spectrum.counted(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    assert (blocks.stress_range_mpa.tolist(), blocks.cycles.tolist()) == ([9, 7, 4, 3], [1, 1, 1, 1])
    assert Spectrum.counted(np.array([0.0, 5])).cycles.tolist() == [1]


def test_a_long_history_errs_on_the_safe_side_and_is_kept_with_the_result(tmp_path):
    import rainflow

    history = np.random.default_rng(0).normal(300, 130, 6000).round(1)
    path = spectrum(tmp_path, "time_s,Stress [MPa]\n" + "".join(f"{t},{s}\n" for t, s in enumerate(history)))
    ranges, means, counts = np.array([each[:3] for each in rainflow.extract_cycles(history)]).T
    driving = ranges / (ranges / (means + ranges / 2).clip(1e-9)) ** 0.2448
    exact = (
        lives(stress_range_mpa=700, ratio=0, life_model="growth", **STEEL)[0]
        * 700**4.243
        / np.average(driving**4.243, weights=counts)
    )
    result = porelife.assess(
        DEFECTS[:1], tmp_path / "a", spectrum=path, life_model="growth", report=False, **STEEL
    )
    assert 0.75 * exact < result.defects.life_cycles[0] < exact
    path.unlink()
    assert (
        porelife.assess(tmp_path / "a", design_life=10).defects.life_cycles[0]
        == result.defects.life_cycles[0]
    )
    assert porelife.assess(tmp_path / "a", stress_max_mpa=500, ratio=0.1).summary["spectrum"] is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max,min,cycles\n5,1,10\n", "in MPa"),
        ("Max [ksi],Min [ksi],cycles\n5,1,10\n", "in MPa"),
        ("stress_max_mpa,cycles\n500,10\n", "no spectrum"),
        ("stress_max_mpa,stress_min_mpa,cycles\n50,500,10\n", "row 2.*over the minimum"),
        ("stress_max_mpa,stress_min_mpa,ratio,cycles\n500,50,-1,10\n", "disagree"),
        ("stress_max_mpa,ratio,cycles\n500,0,\n", "empty"),
        ("stress_mpa\n5\n5\n", "never changes"),
    ],
)
def test_bad_spectra_are_refused(tmp_path, text, cause):
    with pytest.raises(porelife.InputError, match=cause):
        lives(spectrum=spectrum(tmp_path, text), **STEEL)


def test_classes_are_safe_for_a_field_of_either_sign():
    random = np.random.default_rng(0)
    top_mpa = random.uniform(-300, 300, 2000)
    blocks = Spectrum.of(top_mpa, top_mpa - random.uniform(1, 300, 2000), np.ones(2000))
    for sign in (1, -1):
        flaws = Flaws(np.array([60.0]), local_stress=LocalStress(sign))
        exact, classed = (
            LoadCase(read_material("17-4ph-h1025"), each).safety_factor(flaws)[0]
            for each in (blocks, blocks.condensed())
        )
        assert 0.85 * exact < classed <= exact
