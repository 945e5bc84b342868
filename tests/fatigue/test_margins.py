"""Safe lives, safe sizes and the verdict that they decide."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import porelife

STEEL = {"material": "17-4ph-h1025", "ratio": 0.1}
LIMIT_MPA, LIFE_AT_780 = 436.5, 8.05e4  # of a 44 µm surface defect, as test_fatigue.py brackets them


def assess(size_um, columns=None, **settings):
    table = pd.DataFrame({"sqrt_area_um": np.atleast_1d(size_um), "location": "surface", **(columns or {})})
    return porelife.assess(table, **settings)


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ({"stress_range_mpa": 0.99 * LIMIT_MPA / 1.25}, "accept"),
        ({"stress_range_mpa": 1.01 * LIMIT_MPA / 1.25}, "inconclusive"),
        ({"stress_range_mpa": 0.99 * LIMIT_MPA / 1.25, "limit_factor": 1.3}, "inconclusive"),
        ({"stress_range_mpa": 780, "design_life": 0.99 * LIFE_AT_780 / 4}, "accept"),
        ({"stress_range_mpa": 780, "design_life": 1.01 * LIFE_AT_780 / 4}, "inconclusive"),
        ({"stress_range_mpa": 780, "design_life": 1.01 * LIFE_AT_780 / 4, "life_factor": 3}, "accept"),
        ({"stress_range_mpa": 780, "design_life": 1.01 * LIFE_AT_780, "life_factor": 1}, "reject"),
    ],
)
def test_accept_needs_the_margin_and_reject_the_best_estimate(settings, verdict):
    assert assess(44, **STEEL, **settings).verdict == verdict


@pytest.mark.parametrize(("card", "factor"), [("17-4ph-h1025", 1.25), ("316l", 2), ("316l-andreau", 2)])
def test_the_safe_size_is_that_of_a_load_higher_by_the_limit_factor(card, factor):
    low, high = (
        assess(20, material=card, stress_range_mpa=top, ratio=0.1).summary for top in (150, 150 * factor)
    )
    assert low["limit_factor"] == factor
    assert low["allowable_safe_sqrt_area_um"] == pytest.approx(high["allowable_sqrt_area_um"])


@given(
    st.sampled_from(["316l", "ti64", "in718", "17-4ph-h1025", "ti64-powder-am", "alsi10mg-0deg"]),
    st.floats(20, 330),
    st.floats(-1, 0),
)
def test_a_safe_life_is_a_quarter_at_most_and_falls_with_size(card, range_mpa, ratio):
    sizes_um = np.geomspace(5, 5000, 12)
    found = assess(sizes_um, material=card, stress_range_mpa=range_mpa, ratio=ratio).defects
    best, safe = found.sort_values("defect_id")[["life_cycles", "life_safe_cycles"]].to_numpy().T
    assert (safe <= best / 4 * (1 + 1e-9)).all()
    assert (safe[1:] <= safe[:-1]).all() and (best[1:] <= best[:-1]).all()


@pytest.mark.parametrize("factor", ["life_factor", "limit_factor"])
def test_a_margin_under_1_is_refused(factor):
    with pytest.raises(porelife.InputError, match=factor):
        assess(44, **STEEL, stress_range_mpa=300, **{factor: 0.8})


def test_the_safety_factor_of_a_design_life_is_the_load_that_uses_it_up():
    load = STEEL | {"design_life": 1e4}
    found = assess(300, stress_range_mpa=450, **load).defects.iloc[0]
    assert found.safety_factor < 1 < found.safety_factor_design_life
    spent = assess(300, stress_range_mpa=450 * found.safety_factor_design_life, **load).defects.iloc[0]
    assert spent.life_cycles == pytest.approx(1e4, rel=1e-3)


@pytest.mark.parametrize("columns", [{}, {"kt": 2.05}])
@pytest.mark.parametrize("design_life", [None, 1e7])
@pytest.mark.parametrize(("card", "top_mpa"), [("ti64-powder-am", 400), ("alsi10mg-0deg", 60)])
def test_by_default_no_notch_model_clears_a_void(card, top_mpa, design_life, columns):
    load = {"stress_max_mpa": top_mpa, "ratio": 0.1, "design_life": design_life}
    assert assess(4800, columns, material=card, **load).verdict == "reject"


def test_by_default_no_notch_model_condemns_a_dent():
    load = {"material": "ti64-powder-am", "stress_max_mpa": 500, "ratio": 0.1, "design_life": 1e6}
    dent = assess(8, {"kt": 4}, **load).defects.iloc[0]
    assert dent.life_notch_cycles < 1e6 < dent.life_cycles


def test_over_the_defect_free_limit_an_alloy_card_still_clears_a_short_design_life():
    load = {"material": "316l", "stress_range_mpa": 420, "ratio": 0.1}
    safe = assess(100, **load).defects["life_safe_cycles"][0]
    assert [assess(100, **load, design_life=share * safe).verdict for share in (0.99, 1.01)] == [
        "accept",
        "inconclusive",
    ]
    assert "flawless" in assess(0.1, **load, design_life=1e6).summary["reasons"][-1]


def test_risk_counts_the_specimens_whose_safe_life_is_short():
    part = {
        "defects_per_mm3": 0.05,
        "mean_excess_um": 30,
        "diameter_mm": 6,
        "length_mm": 15,
        "specimens": 500,
    }
    study = porelife.risk(material="316l", stress_max_mpa=300, ratio=0.1, design_life=1.2e5, **part)
    short = (study.tables["specimens"]["life_safe_cycles"] < 1.2e5).mean()
    assert study.summary["probability_of_failure"] < short < 1
    assert study.summary["share_short_of_margin"] == pytest.approx(short)
