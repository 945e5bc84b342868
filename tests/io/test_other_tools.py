"""Tables as other tools head them, and tables of lives as labs keep them."""

import re

import numpy as np
import pandas as pd
import pytest

import porelife

# A disc of 600 by 600 by 20 µm, as a spheroid.
VOLUME_MM3 = np.pi / 6 * 0.6 * 0.6 * 0.02
FACE_UM = 300 * np.sqrt(np.pi)
AREA_MM2 = 0.5681


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        f"Volume [mm³];Projected size x [mm];Projected size y [mm]\n{VOLUME_MM3};0.6;0.6",
        "Projected area (xy-plane) [mm²];Projected size x [mm];Projected size y [mm]\n0.05;0.6;0.6",
        f"Diameter [mm];Volume [mm³]\n0.6;{VOLUME_MM3}",
        f"Volume [mm³];Sphericity\n{VOLUME_MM3};0.206",
        f"Label Index,Name (NA),Volume (mm³),Max Feret Diameter (mm)\n1,,{VOLUME_MM3},0.6",
        f"Volume (mm³),Aspect Ratio\n{VOLUME_MM3},0.03333",
        "Volume (mm³),Min Location X (mm),Max Location X (mm),Min Location Y (mm),Max Location Y "
        f"(mm)\n{VOLUME_MM3},-1,-0.4,2,2.6",
        f'"scan.Label-Analysis"\n"Volume3d (mm^3) ","Area3d (mm^2) ",index\n{VOLUME_MM3},{AREA_MM2},1',
        f"Volume3d (mm^3),Length3d (mm),Breadth3d (mm)\n{VOLUME_MM3},0.9,0.4",
        "Volume3d (mm^3),EigenVal1 (mm^2),EigenVal2 (mm^2),EigenVal3 "
        f"(mm^2)\n{VOLUME_MM3},0.018,0.018,0.00002",
        f"ID,Vol. (mm³),Major radius (mm),Int. radius (mm),Minor radius (mm)\n1,{VOLUME_MM3},0.3,0.3,0.01",
        f"ID,Vol. (mm³),Feret (mm),Major radius (mm),Int. radius (mm)\n1,{VOLUME_MM3},0.6,NaN,NaN",
        "Individual 3D analysis\nObject,Object volume,Major "
        f"diameter\n,Obj.V,Maj.Dm\n,mm^3,mm\n1,{VOLUME_MM3},0.6",
        "Max Feret [mm]\n0.6",
        f"Vol. (mm³),Feret (mm),Major radius (mm),Int. radius (mm)\n{VOLUME_MM3},0.6,0.04,0.03",
        f"Volume3d (mm^3),Shape_VA3d\n{VOLUME_MM3},{AREA_MM2**3 / (36 * np.pi * VOLUME_MM3**2)}",
        f"Volume (mm³),Surface Area (interpolated) (mm²)\n{VOLUME_MM3},{AREA_MM2}",
        f"Diameter [mm];Volume [mm³];Sphericity [%]\n0.1931;{VOLUME_MM3};20.6",
    ],
    ids=range(18),
)
def test_a_flat_flaw_is_never_a_sphere(table, text):
    assert porelife.assess(table(text)).defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        [FACE_UM], rel=0.01
    )


def test_a_round_pore_stays_round(table):
    text = f"Volume [µm³];Sphericity;Diameter [µm]\n{np.pi / 6 * 1e6};0.66;100\n{np.pi / 6 * 1e6};0.93;"
    assert porelife.assess(table(text)).defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        [88.6] * 2, rel=0.01
    )


@pytest.mark.parametrize(
    "form",
    [
        "Center Of Mass {} (µm)",
        "BaryCenter{} (µm) ",
        "{} Cent (µm)",
        "Centroid ({}) [µm]",
        "Position {} [µm]",
    ],
)
def test_close_pores_merge_under_any_heading_of_their_places(table, form):
    head = ",".join(form.format(axis) for axis in "XYZ")
    result = porelife.assess(table(f"Volume (µm³),{head}\n65450,0,0,0\n65450,60,0,0\n65450,900,0,0"))
    assert sorted(result.defects["n_pores"]) == [1, 2]
    assert not any("not merged" in each for each in result.warnings)


def test_following_a_hint_works(table):
    path = table("Void space (mm^3),X,Y,Z\n0.001,0,0,0\n0.001,0.15,0,0")
    with pytest.raises(porelife.InputError) as refusal:
        porelife.assess(path)
    column = {re.search(r'column=\{"(\w+)"', str(refusal.value))[1]: "Void space (mm^3)"}
    assert any(
        "no unit" in each and "length_unit" in each for each in porelife.assess(path, column=column).warnings
    )
    assert len(porelife.assess(path, column=column, length_unit="mm").defects) == 1


LIVES = "\n".join(
    f"A{number},300,{cycles}" for number, cycles in enumerate([410_000, 760_000, 530_000, 1_300_000, 880_000])
)


@pytest.mark.parametrize("units", ["-,MPa,-", "[-],[MPa],[cycles]", "--,--,--", ",N/mm²,"])
def test_a_row_of_units_is_no_test(table, units):
    study = porelife.lives(table(f"Specimen ID,Stress,Cycles\n{units}\n{LIVES}"))
    assert (study.tables["fits"]["n"].tolist(), [each for each in study.warnings if "left out" in each]) == (
        [5],
        [],
    )


@pytest.mark.parametrize("cell", ["3OO", "", "300 ?"])
def test_a_bad_stress_is_no_group(table, cell):
    with pytest.raises(porelife.InputError, match="row 7, column Stress"):
        porelife.lives(table(f"Specimen ID,Stress,Cycles\n{LIVES}\nB,{cell},500000"))


@pytest.mark.parametrize(
    ("more", "is_warned"),
    [
        ([2e6, 2e6], True),
        ([1e7], True),
        ([5_000_012, 5_000_340], True),
        ([">1e7", ">1e7"], False),
        ([2_340_000], False),
    ],
)
def test_lives_that_look_like_run_outs_are_warned_of(more, is_warned):
    study = porelife.lives(pd.DataFrame({"cycles": [4.1e5, 7.6e5, 5.3e5, 1.3e6, *more]}))
    assert any("like" in each and "run-out" in each for each in study.warnings) == is_warned


def test_a_safe_life_is_from_a_family_that_fits_or_is_not_given():
    random = np.random.default_rng(2)
    (fit,) = (
        porelife.lives(pd.DataFrame({"cycles": random.lognormal(13, 0.8, 200)}))
        .tables["fits"]
        .to_dict("records")
    )
    assert (fit["safe_life_family"], fit["safe_life_cycles"]) == (
        "lognormal",
        fit["lognormal_life_lower_cycles"],
    )
    assert 0.7 < fit["safe_life_cycles"] / np.exp(13 - 2.326 * 0.8) < 1.05
    few = porelife.lives(pd.DataFrame({"cycles": [3e4, 7e4, 9e4, 2.2e5, ">1e7"]}))
    assert few.tables["fits"]["safe_life_cycles"].isna().all()
    assert any("cannot give a safe life" in each for each in few.warnings)


def test_a_plate_table_may_say_specimen_id(tmp_path):
    places = {
        "x_mm": [10, 90] * 3,
        "y_mm": [10, 20, 30, 40, 50, 60],
        "cycles": [1e5, 2e5, 3e5, 1.5e5, 2.5e5, 4e5],
    }
    tests = pd.DataFrame({"Specimen ID": list("abcdef"), "Build ID": "one", **places})
    assert porelife.plate(tests).tables["specimens"]["specimen"].tolist() == list("abcdef")


@pytest.mark.parametrize(
    ("heading", "cell", "verdict"),
    [
        ("Max Feret Diameter", "0.7", "inconclusive"),
        ("Max Feret Diameter [mm]", "0.7x", "inconclusive"),
        ("Mean Feret Diameter [mm]", "0.5", "inconclusive"),
        ("Aspect Ratio", "0", "inconclusive"),
        ("Grey value", "3", "accept"),
        ("Compactness;Sphericity", "0.9;0.95", "accept"),
    ],
)
def test_a_shape_that_cannot_be_read_is_no_sphere_to_accept(table, heading, cell, verdict):
    load = {"material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 250, "detection_limit_um": 20}
    assert porelife.assess(table(f"Volume [mm³];{heading}\n0.0002;{cell}\n"), **load).verdict == verdict


def test_a_box_is_never_smaller_than_its_pore(table):
    path = table(
        "Volume [mm³];Projected size x [mm];Projected size y [mm];Projected size z "
        "[mm]\n0.004189;0.01;0.01;0.01"
    )
    assert porelife.assess(path).defects["sqrt_area_eff_um"][0] == pytest.approx(
        100 * np.sqrt(np.pi), rel=0.01
    )


@pytest.mark.parametrize("heading", ["σmax [MPa]", "S (MPa)", "Δσ"])
def test_lives_are_grouped_by_a_stress_symbol_and_remarks_may_mark_run_outs(table, heading):
    rows = "700,9e4,\n400,7e5,\n700,1.1e5,\n700,1.3e5,grip failure\n"
    rows += "400,9e5,\n400,1.2e6,\n400,3e6,run-out (stopped)"
    groups = porelife.lives(table(f"{heading},Cycles,Comment\n{rows}")).summary["groups"]
    assert sorted((each["n"], each["n_runouts"]) for each in groups) == [(3, 0), (4, 1)]


def test_a_factor_beneath_the_cycles_is_refused(table):
    with pytest.raises(porelife.InputError, match="kcycles"):
        porelife.lives(table("Stress,Cycles\nMPa,kcycles\n500,120\n500,150\n500,210"))


def test_run_outs_are_also_noticed_under_a_longer_life():
    lives = pd.DataFrame({"cycles": [3.1e5, 7.7e5, 2e6, 2e6, 1.234e7]})
    assert "2 lives of 2,000,000" in porelife.lives(lives).summary["warnings"][0]
