"""The fatigue models against their papers, and the verdict."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import fit_growth_laws
import porelife
from porelife import fatigue
from porelife.results._cards import read_material, shipped_cards

STEEL = {"material": "17-4ph-h1025", "ratio": 0.1}


def assess(sizes_um, location="surface", **settings):
    return porelife.assess(
        pd.DataFrame({"sqrt_area_um": np.atleast_1d(sizes_um), "location": location}), **settings
    )


def row(size_um, location="surface", **settings):
    return assess(size_um, location, **settings).defects.iloc[0]


# Rigon and Meneghetti (2021), Table 2: card, HV, l, ΔKth, Δσ0, a0.
REVERSED = [
    ("ti64-ebm-masuo", 369, 2, 6.82, 1181, 10.6),
    ("ti64-dmls-masuo", 378, 2, 6.79, 1210, 10.0),
    ("ti64-liu", 380, 1, 6.36, 1216, 8.71),
    ("ti64-qian", 380, 1.2, 6.47, 1216, 9.01),
    ("17-4ph-romano", 350, 1, 6.49, 1120, 10.7),
    ("h13-pellizzari", 488, 0.86, 5.94, 1562, 4.60),
    ("ms300-nt-a", 358, 0.70, 6.26, 1146, 9.50),
    ("ms300-t-a", 555, 0.72, 5.69, 1776, 3.27),
    ("ms300-t-b", 618, 0.9, 5.70, 1978, 2.64),
]
# The table's R = 0.1 rows: ΔKth with the R = 0 coefficients, Δσ0 by its Eq. 3, and its a0, from 3.2·HV.
TENSILE = [("ti64-wycisk", 3.92, 755, 3.31), ("ti64-hu", 4.26, 745, 4.01), ("316l-andreau", 4.53, 483, 10.8)]


@pytest.mark.parametrize(("card", "hv", "length_um", "delta_k", "plain", "a0"), REVERSED)
def test_rigon_table_2_fully_reversed(card, hv, length_um, delta_k, plain, a0):
    for material in ({"material": card}, {"hv": hv, "microstructure_um": length_um}):
        threshold = assess(50, stress_range_mpa=300, ratio=-1, **material).summary["threshold"]
        found = [threshold[name] for name in ("delta_k_th_mpa_sqrt_m", "plain_range_mpa", "a0_um")]
        assert found == pytest.approx([delta_k, plain, a0], rel=0.01)


@pytest.mark.parametrize(("card", "delta_k", "plain", "printed_a0"), TENSILE)
def test_rigon_table_2_in_tension(card, delta_k, plain, printed_a0):
    reversed_, zero, tenth, half = (
        read_material(card).estimated_threshold(ratio) for ratio in (-1, 0, 0.1, 0.5)
    )
    assert zero.delta_k_th_mpa_sqrt_m == pytest.approx(delta_k, rel=0.01)
    assert tenth.plain_range_mpa == pytest.approx(plain, rel=0.01)
    assert fatigue.Threshold(zero.delta_k_th_mpa_sqrt_m, reversed_.plain_range_mpa).a0_um == pytest.approx(
        printed_a0, rel=0.01
    )
    assert tenth.delta_k_th_mpa_sqrt_m == pytest.approx(
        0.8 * zero.delta_k_th_mpa_sqrt_m + 0.2 * half.delta_k_th_mpa_sqrt_m
    )


def test_every_shipped_card_is_checked_here_or_with_its_life_model():
    with_lives = {
        "17-4ph-h1025",
        "ti64-powder-am",
        "alsi10mg-0deg",
        "alsi10mg-90deg",
        "alsi10mg-illustrative",
    }
    assert set(shipped_cards()) == with_lives | {*fit_growth_laws.ALLOYS, "ti64"} | {
        card[0] for card in REVERSED + TENSILE
    }


@pytest.mark.parametrize(
    ("size_um", "limit", "lives"),
    [
        (25, 518.3, (3.959e5, 1.53e5, 9.57e7, 4.65e5)),
        (44, 436.4, (1.361e5, 8.03e4, 1.36e7, 2.45e5)),
        (110, 307.6, (5.914e4, 2.77e4, 2.93e5, 8.45e4)),
        (181, 247.8, (3.722e4, 1.52e4, 1.83e5, 4.63e4)),
    ],
)
def test_finite_lives_of_berez(size_um, limit, lives):
    rows = [row(size_um, stress_range_mpa=stress, **STEEL) for stress in (780, 600)]
    assert [life for r in rows for life in (r.life_el_haddad_cycles, r.life_growth_cycles)] == pytest.approx(
        lives, rel=0.01
    )
    assert rows[0].fatigue_limit_range_mpa == pytest.approx(limit, rel=0.001)
    assert rows[0].safety_factor == pytest.approx(limit / 780, rel=0.001)
    assert rows[0].life_cycles == rows[0].life_growth_cycles


def test_the_other_life_models():
    assert row(
        110, "internal", stress_range_mpa=780, life_model="el-haddad", **STEEL
    ).life_cycles == pytest.approx(1.432e5, rel=0.01)
    assert row(44, stress_range_mpa=780, life_model="sheridan", **STEEL).life_cycles == pytest.approx(
        1.591e4, rel=0.01
    )


def test_growth_life_is_the_integral_of_the_growth_law():
    def cycles_per_metre(a):
        return 1 / (0.5 * 4.4082e-13 * (0.5 * 700 * np.sqrt(np.pi * a) / 0.6**0.2448) ** 4.243)

    life = row(90, "internal", material="17-4ph-h1025", stress_range_mpa=700, ratio=0.4).life_growth_cycles
    assert life == pytest.approx(quad(cycles_per_metre, 90e-6, 1.5e-3)[0], rel=1e-6)


@pytest.mark.parametrize(
    ("location", "factor"), [("surface", 1.43), ("subsurface", 1.41), ("internal", 1.56)]
)
def test_murakami_limit_is_an_amplitude(location, factor):
    defect = row(64, location, hv=280, microstructure_um=1, stress_amplitude_mpa=100, ratio=0)
    assert defect.murakami_limit_amplitude_mpa == pytest.approx(factor * 400 / 2 * 0.5**0.254)
    assert (
        defect.alm_limit_range_low_mpa
        < defect.alm_limit_range_mpa
        == defect.fatigue_limit_range_mpa
        < defect.alm_limit_range_high_mpa
    )


def test_three_ways_to_state_a_stress():
    loads = [{"stress_max_mpa": 500}, {"stress_range_mpa": 450}, {"stress_amplitude_mpa": 225}]
    expected = 0.65 * 450 * np.sqrt(np.pi * 80e-6)
    assert [row(80, **load, **STEEL).delta_k_mpa_sqrt_m for load in loads] == pytest.approx([expected] * 3)


def test_a_threshold_at_another_ratio_is_converted_with_a_warning_or_refused():
    result = assess(50, material="17-4ph-h1025", stress_range_mpa=300, ratio=0.5)
    assert result.summary["threshold"]["delta_k_th_mpa_sqrt_m"] == pytest.approx(4.06 * (0.5 / 0.9) ** 0.2448)
    assert any("converted" in warning for warning in result.warnings)
    for material in ({"material": "17-4ph-h1025"}, {"hv": 300, "microstructure_um": 1}):
        with pytest.raises(porelife.InputError, match=r"-1 to 0\.5"):
            assess(50, stress_range_mpa=300, ratio=0.7, **material)


def test_el_haddad_life_warns_away_from_its_calibration():
    warned = [
        any("calibrat" in w for w in assess(44, stress_range_mpa=s, life_model="el-haddad", **STEEL).warnings)
        for s in (780, 600)
    ]
    assert warned == [False, True]


def test_a_card_without_growth_constants_gives_limits_and_says_so():
    result = assess([20, 300], material="316l-andreau", stress_range_mpa=500, ratio=-1, design_life=10)
    assert result.defects["life_cycles"].isna().all()
    assert result.defects["killer"].tolist() == [True, False]
    assert any("no lives" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("size_um", "settings", "verdict"),
    [
        (44, {"stress_range_mpa": 436}, "accept"),
        (44, {"stress_range_mpa": 437}, "reject"),
        (44, {"stress_range_mpa": 780, "design_life": 8.0e4}, "accept"),
        (44, {"stress_range_mpa": 780, "design_life": 8.1e4}, "reject"),
        (10, {"stress_range_mpa": 436, "detection_limit_um": 43}, "accept"),
        (10, {"stress_range_mpa": 436, "detection_limit_um": 45}, "inconclusive"),
        (0.01, {"stress_max_mpa": 1200, "design_life": 10}, "reject"),
        (5000, {"stress_range_mpa": 100, "design_life": 10}, "reject"),
    ],
)
def test_verdicts_with_no_margin(size_um, settings, verdict):
    assert assess(size_um, **settings, **STEEL, life_factor=1, limit_factor=1).verdict == verdict


def test_a_flawless_part_is_rejected_at_too_high_a_load_and_unjudged_without_one(grey):
    sound = grey[52:]
    assert porelife.scan(sound, voxel_um=10).verdict == "not_assessed"
    verdicts = [
        porelife.scan(sound, voxel_um=10, stress_range_mpa=stress, **STEEL).verdict
        for stress in (300, 600, 770)
    ]
    assert verdicts == ["accept", "inconclusive", "reject"]


@given(
    st.floats(150, 1000),
    st.sampled_from([None, 2e4, 1e6, 1e9]),
    st.sampled_from(["lower", "el-haddad", "growth", "sheridan"]),
)
def test_life_falls_with_size_and_the_allowable_size_is_where_killers_begin(stress, design_life, model):
    settings = {"stress_range_mpa": stress, "design_life": design_life, "life_model": model, **STEEL}
    result = assess(np.geomspace(1, 3000, 80), **settings)
    table, allowable_um = result.defects, result.summary["allowable_sqrt_area_um"]
    assert table["sqrt_area_um"].is_monotonic_decreasing
    assert table["life_cycles"].is_monotonic_increasing
    if allowable_um:
        assert assess([0.999 * allowable_um, 1.001 * allowable_um], **settings).defects[
            "killer"
        ].tolist() == [True, False]
