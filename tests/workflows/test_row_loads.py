"""Tables whose rows have loads of their own."""

import numpy as np
import pandas as pd
import pytest

import porelife

CARD = {"material": "17-4ph-h1025"}
ROWS = pd.DataFrame(
    {
        "specimen": ["007", "B", "C"],
        "sqrt_area_um": [200, 60, 90],
        "location": ["surface", "internal", "surface"],
        "stress_max_mpa": [700, 300, np.nan],
        "ratio": [0.1, -1, np.nan],
        "design_life": [np.nan, 1e4, 1e6],
    }
)
FALLBACK = {"stress_amplitude_mpa": 60, "ratio": 0}


def lives(result):
    return result.defects.sort_values("specimen")[
        ["life_cycles", "life_safe_cycles", "safety_factor"]
    ].to_numpy()


def test_each_row_is_as_if_alone_and_its_cells_win():
    result = porelife.assess(ROWS, **CARD, **FALLBACK)
    loads = [
        {"stress_max_mpa": 700, "ratio": 0.1},
        {"stress_max_mpa": 300, "ratio": -1, "design_life": 1e4},
        FALLBACK | {"design_life": 1e6},
    ]
    alone = [porelife.assess(ROWS.iloc[[row], :3], **CARD, **load) for row, load in enumerate(loads)]
    assert lives(result).tolist() == np.vstack([lives(each) for each in alone]).tolist()
    assert [each.verdict for each in (result, *alone)] == ["reject", "reject", "accept", "accept"]
    assert "specimen 007" in " ".join(result.summary["reasons"])
    assert any("wins over" in each for each in result.warnings)


def test_a_result_keeps_its_rows_loads_until_a_new_one_is_given(tmp_path):
    ROWS.to_csv(tmp_path / "rows.csv", index=False)
    first = porelife.assess(tmp_path / "rows.csv", tmp_path / "out", **CARD, **FALLBACK)
    assert "007" in (tmp_path / "out/report.html").read_text("utf-8")
    assert lives(porelife.assess(tmp_path / "out")) == pytest.approx(lives(first), rel=1e-4)
    assert porelife.assess(tmp_path / "out", stress_max_mpa=100, ratio=0).verdict == "accept"


@pytest.mark.parametrize(
    ("change", "clue"),
    [
        ({}, "[Rr]ow 4"),
        ({"stress_max_mpa": 300, "ratio": [0.1, 1.5, 0.1]}, "row 3"),
        ({"stress_max_mpa": 300, "ratio": 0.1, "stress_range_mpa": 400}, "do not agree"),
        ({"stress_max_mpa": ["300", "high", "300"], "ratio": 0.1}, "high"),
    ],
)
def test_a_bad_load_names_its_row(tmp_path, change, clue):
    ROWS.assign(**change).to_csv(tmp_path / "rows.csv", index=False)
    with pytest.raises(porelife.InputError, match=clue):
        porelife.assess(tmp_path / "rows.csv", **CARD)


@pytest.mark.parametrize("heading", ["Stress max [ksi]", "stress_max"])
def test_the_unit_of_a_stress_is_not_guessed(heading):
    with pytest.raises(porelife.InputError, match="MPa"):
        porelife.assess(ROWS.rename(columns={"stress_max_mpa": heading}), **CARD, **FALLBACK)


@pytest.mark.parametrize(
    "columns",
    [
        {"R": 0.7},
        {"Stress [MPa]": 900},
        {"residual_stress_mpa": 300},
        {"stress_min_mpa": -500},
        {"material": "AlSi10Mg"},
    ],
)
def test_a_load_or_alloy_that_is_not_used_stands_in_the_way_of_accept(columns):
    table = pd.DataFrame({"sqrt_area_um": [20], "location": "surface"})
    results = [
        porelife.assess(each, material="316l", **FALLBACK) for each in (table, table.assign(**columns))
    ]
    assert [each.verdict for each in results] == ["accept", "inconclusive"]
    assert repr(*columns) in results[1].summary["reasons"][0]


def test_a_minimum_stress_gives_the_ratio():
    table = pd.DataFrame({"sqrt_area_um": [50], "stress_max_mpa": 130, "stress_min_mpa": -130})
    assert porelife.assess(table, **CARD, ratio=0.1).summary["load"]["stress_range_mpa"] == 260
    with pytest.raises(porelife.InputError, match="does not agree"):
        porelife.assess(table.assign(ratio=0.1), **CARD)
