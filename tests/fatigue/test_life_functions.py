"""The functions of porelife.fatigue, and a life model that is added as CONTRIBUTING.md says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import porelife
from porelife import fatigue

STEEL = porelife.read_material("17-4ph-h1025")
AT_780 = {"stress_range_mpa": 780, "ratio": 0.1}


def test_lives_match_the_corrected_equations_of_berez():
    sizes_um = [[25, 44], [110, 181]]
    lives = fatigue.life_cycles(sizes_um, STEEL, **AT_780)
    assert lives == pytest.approx(np.array([[1.53e5, 8.03e4], [2.77e4, 1.52e4]]), rel=0.01)
    both = fatigue.life_cycles(110, STEEL, **AT_780, location=["surface", "internal"], life_model="el-haddad")
    assert both == pytest.approx([5.914e4, 1.432e5], rel=0.01)
    assert fatigue.life_cycles(25, STEEL, stress_range_mpa=500, ratio=0.1) == np.inf


@pytest.mark.parametrize(
    ("card", "range_mpa"), [("ti64-powder-am", 500), ("alsi10mg-0deg", 150), ("alsi10mg-illustrative", 150)]
)
def test_lives_sizes_and_warnings_are_those_of_assess(card, range_mpa):
    table = pd.DataFrame({"sqrt_area_um": [60.0, 90, 300], "location": ["surface", "subsurface", "internal"]})
    load = {"stress_range_mpa": range_mpa, "ratio": 0.1}
    result = porelife.assess(table, material=card, design_life=1e4, **load)
    material = porelife.read_material(card)
    with pytest.warns(UserWarning) as caught:
        lives = fatigue.life_cycles(table["sqrt_area_um"], material, location=table["location"], **load)
        allowable_um = fatigue.allowable_sqrt_area_um(material, design_life=1e4, **load)
    assert lives.tolist() == result.defects.sort_values("defect_id")["life_cycles"].tolist()
    assert allowable_um == result.summary["allowable_sqrt_area_um"]
    assert str(caught[-1].message) in result.warnings


def test_a_converted_threshold_is_warned_of():
    with pytest.warns(UserWarning, match="Walker"):
        converted = fatigue.material_threshold(STEEL, ratio=0.5)
    assert converted.delta_k_th_mpa_sqrt_m == pytest.approx(
        4.06 * (0.5 / 0.9) ** STEEL.growth.walker_exponent
    )


@pytest.mark.parametrize(
    ("change", "clue"),
    [
        ({"material": "17-4ph-h1025"}, "read_material"),
        ({"material": porelife.read_material("316l-andreau")}, "no constants for a life"),
        ({"sqrt_area_um": [44, np.nan]}, "above 0"),
        ({"location": "inside"}, "surface, subsurface, internal"),
        ({"ratio": 1}, "under 1"),
        ({"ratio": 0.8, "stress_range_mpa": 100}, "cannot be converted"),
        ({"stress_range_mpa": -5}, "above 0"),
        ({"stress_range_mpa": 2000}, "tensile strength"),
        ({"life_model": "paris"}, "Choose from"),
        ({"life_model": "notch"}, "which the card 17-4ph-h1025 lacks"),
    ],
)
def test_no_life_is_given_for_bad_input(change, clue):
    with pytest.raises(porelife.InputError, match=clue):
        fatigue.life_cycles(**{"sqrt_area_um": 44, "material": STEEL, **AT_780} | change)


def test_the_model_in_contributing_needs_only_its_own_file(tmp_path):
    guide = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text(encoding="utf-8")
    source = next(each for each in re.findall(r"(?s)```python\n(.*?)```", guide) if "MODEL =" in each)
    package = shutil.copytree(
        Path(porelife.__file__).parent, tmp_path / "porelife", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "fatigue/models/_basquin.py").write_text(source, encoding="utf-8")
    (tmp_path / "sizes.csv").write_text("sqrt_area_um\n44\n", encoding="utf-8")
    job = "assess sizes.csv -o out --material 17-4ph-h1025 --stress-range-mpa 780 --ratio 0.1"
    job += " --life-model basquin"
    subprocess.run(
        [sys.executable, "-m", "porelife", *job.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        check=True,
    )
    curve = STEEL.stress_life
    expected = (780 / 0.9 * 0.45**curve.walker_exponent / curve.coefficient_mpa) ** (1 / curve.exponent)
    (defect,) = pd.read_csv(tmp_path / "out/defects.csv").itertuples()
    assert defect.life_basquin_cycles == defect.life_cycles == pytest.approx(expected, rel=1e-4)
