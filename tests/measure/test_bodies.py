"""Several specimens in one scan."""

import numpy as np
import pandas as pd
import pytest

import porelife
from phantoms import ball, render, rod, union, without

LOAD = {"material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 300}
CENTRES = [(40, 38), (38, 110), (111, 40), (109, 112)]


@pytest.fixture(scope="module")
def grey():
    rods = union(*(rod(30, centre) for centre in CENTRES))
    return render(without(rods, ball((30, 38, 129), 9), ball((20, 111, 40), 3)), (64, 150, 150))


@pytest.fixture(scope="module")
def result(grey, tmp_path_factory):
    return porelife.scan(grey, tmp_path_factory.mktemp("bodies") / "result", voxel_um=10, **LOAD)


def test_each_body_has_its_own_porosity_worst_defect_and_verdict(result):
    bodies = pd.read_csv(result.folder / "bodies.csv")
    assert bodies[["y_um", "x_um"]].to_numpy() == pytest.approx(10 * np.array(CENTRES), abs=10)
    assert bodies["verdict"].tolist() == ["accept", "reject", "accept", "accept"]
    assert bodies["porosity_pct"].tolist() == pytest.approx(
        [100 * 4 / 3 * radius**3 / (30**2 * 64) for radius in (0, 9, 3, 0)], rel=0.1
    )
    assert result.defects["body"].tolist() == [2, 3]
    assert bodies["defect_id"][1:3].tolist() == result.defects["defect_id"].tolist()
    assert result.verdict == "reject"
    assert result.summary["reasons"][0].startswith("Of 4 bodies, body 2 is the worst.")
    assert 'id="bodies"' in (result.folder / "report.html").read_text(encoding="utf-8")


def test_sound_bodies_do_not_dilute_the_porosity_of_another(grey):
    result = porelife.scan(grey, voxel_um=10, max_porosity_pct=1)
    assert result.summary["porosity_pct"] < 0.5
    assert result.verdict == "reject"


@pytest.fixture
def table(result):
    return pd.DataFrame(
        {"specimen": list("abcd"), "build": 1, "x_mm": [0, 50, 0, 50], "y_mm": [0, 0, 50, 50]}
    ).assign(result=str(result.folder), body=[4, 3, 2, 1])


def test_bodies_stand_as_specimens_on_a_plate(table):
    specimens = porelife.plate(table).tables["specimens"]
    assert specimens["n_killers"].tolist() == [0, 0, 1, 0]
    assert np.isinf(specimens["predicted_life_cycles"]).tolist() == [True, True, False, True]
    with pytest.raises(porelife.InputError, match="no body 5"):
        porelife.plate(table.assign(body=[5, 3, 2, 1]))


def test_specimens_that_share_a_scan_each_need_their_own_body(table, result):
    misnamed = table.rename(columns={"body": "body no"})
    respelt = [*table["result"][:3], str(result.folder / ".." / "result")]
    for wrong, clue in (
        (misnamed, "specimen a names no body"),
        (table.assign(body=[4, None, 2, 1]), "specimen b names no body"),
        (table.assign(body=[4, 3, 2, 3], result=respelt), "b and d are both given body 3"),
    ):
        with pytest.raises(porelife.InputError, match=clue):
            porelife.plate(wrong)
    named = porelife.plate(misnamed, column={"body": "body no"})
    assert named.tables["specimens"]["body"].tolist() == [4, 3, 2, 1]
    assert porelife.plate(misnamed.head(1)).tables["specimens"]["n_killers"].tolist() == [1]


def test_specimens_may_share_a_scan_of_one_body(table, grey, tmp_path):
    porelife.scan(grey[:, :75, :75], tmp_path / "one", voxel_um=10, report=False, **LOAD)
    shared = table.assign(result=str(tmp_path / "one"), body=[1, 1, None, None])
    specimens = porelife.plate(shared).tables["specimens"]
    assert specimens["n_killers"].tolist() == [0] * 4
    assert specimens["predicted_life_cycles"].tolist() == [np.inf] * 4
    porelife.assess(tmp_path / "one", tmp_path / "overloaded", report=False, stress_max_mpa=1100, ratio=0.1)
    overloaded = porelife.plate(table.head(1).assign(result=str(tmp_path / "overloaded"), body=1))
    assert overloaded.tables["specimens"]["predicted_life_cycles"].isna().all()


def test_pores_do_not_merge_across_the_air():
    rods = union(rod(28, (40, 36)), rod(28, (40, 99)))
    grey = render(without(rods, ball((32, 40, 54), 7), ball((32, 40, 82), 8)), (64, 80, 140))
    assert [each["n_pores"] for each in porelife.scan(grey, voxel_um=10).summary["bodies"]] == [1, 1]
