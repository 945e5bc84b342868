"""Plate studies: the demo's bad edge is found, and chance is not."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import tifffile

import porelife
from micrographs import disc, surface
from validate_statistics import false_alarms

PLATE = {"plate_mm": (250, 250), "plate_origin": "centre", "gas_flow": "+x"}


@pytest.fixture
def layout():
    rows = pd.DataFrame(product([1, 2, 3, 4], [-80, 0, 80], [-60, 0, 60]), columns=["build", "x_mm", "y_mm"])
    return rows.assign(
        specimen=[f"s{number}" for number in rows.index],
        cycles=np.random.default_rng(0).lognormal(12, 0.3, len(rows)),
    )


def test_a_bad_location_and_a_bad_build_are_told_apart(layout):
    layout.loc[(layout["x_mm"] == 80) & (layout["y_mm"] == 0), "cycles"] /= 10
    layout.loc[layout["build"] == 2, "cycles"] /= 3
    study = porelife.plate(layout, **PLATE)
    tests = study.tables["tests"].set_index("effect")
    assert study.summary["worse_locations"] == ["(80, 0)"]
    assert (tests["p_value"][["location", "build"]] < 0.01).all()
    slope = np.polyfit(layout["x_mm"], np.log(layout["cycles"]), 1)[0]
    assert tests["effect_size"]["trend along the gas flow"] == pytest.approx(100 * slope)
    own = layout.query("x_mm == -80 and y_mm == -60")["cycles"]
    assert study.tables["locations"].loc[0, ["n", "mean_cycles", "std_cycles"]].tolist() == pytest.approx(
        [4, own.mean(), own.std()]
    )


def test_false_alarms_are_one_in_twenty():
    assert all(0.02 <= share <= 0.085 for share in false_alarms(300).values())


def test_scans_are_run_and_compared_above_a_common_limit(layout, grey, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", grey)
    porelife.scan(grey, tmp_path / "b", voxel_um=20, report=False)
    porelife.fracture(surface(), tmp_path / "origin", pixel_um=1, mask=disc(300, 300, 30), report=False)
    layout.head(2).assign(scan=["a.tif", "b"], fracture=["origin", ""]).to_csv(
        tmp_path / "study.csv", index=False
    )
    study = porelife.plate(tmp_path / "study.csv", tmp_path / "out", voxel_um=10, **PLATE)
    specimens = study.tables["specimens"]
    assert (tmp_path / "out-scans" / "s0" / "summary.json").is_file()
    assert any("detection limits differ" in each for each in study.summary["warnings"])
    assert study.tables["pores"]["sqrt_area_um"].min() >= specimens["detection_limit_um"].max()
    assert specimens["origin_sqrt_area_um"][0] == pytest.approx(30 * np.sqrt(np.pi), rel=0.1)
    assert "Too few" in study.summary["headline"]


@pytest.mark.parametrize(
    ("change", "clue"),
    [
        ({"specimen": "same"}, "repeated"),
        ({"x_mm": 130}, "off the plate"),
        ({"runout": True}, "run-outs"),
        ({"y_mm": None}, "both x and y"),
    ],
)
def test_a_bad_table_is_refused(layout, change, clue):
    with pytest.raises(porelife.InputError, match=clue):
        porelife.plate(layout.assign(**change), **PLATE)


def test_the_demo_finds_its_bad_edge_and_its_scans_give_extremes_and_risk(command, tmp_path):
    assert command("demo", "plate", "-o", "demo")[0] == 0
    assert sorted(json.loads((tmp_path / "demo" / "summary.json").read_bytes())["worse_locations"]) == [
        "D1",
        "D2",
        "D3",
    ]
    scans = sorted((tmp_path / "demo-inputs" / "scans").glob("?-D?"))
    largest_um = max(pd.read_csv(each / "defects.csv")["sqrt_area_hull_um"].max() for each in scans)
    assert porelife.extremes(scans, tmp_path / "largest", volume_mm3=100).summary["predicted_um"] > largest_um
    whole, layer = (
        porelife.extremes(scans, **given).summary
        for given in ({"volume_mm3": 100}, {"layer_um": 1000, "area_mm2": 100})
    )
    assert layer["predicted_um"] == pytest.approx(whole["predicted_um"])  # that layer is the whole rod
    risk = porelife.risk(
        scans,
        tmp_path / "risk",
        part=scans[0],
        specimens=500,
        material="17-4ph-h1025",
        stress_max_mpa=867,
        ratio=0.1,
    )
    tested = [pd.read_csv(each / "defects.csv")["life_cycles"].min() for each in scans]
    assert (
        risk.summary["life_cycles"]["p2_5"] < min(tested) < max(tested) < risk.summary["life_cycles"]["p97_5"]
    )
    # Simulated pores never break the surface, so more lie just under it than chance would put there.
    assert any("worse than those of virtual" in each for each in risk.summary["warnings"])


def test_what_confounds_location_is_named(layout):
    apart = porelife.plate(
        layout.assign(
            x_mm=20 * layout["build"], y_mm=0, cycles=layout["cycles"] / np.where(layout["build"] == 1, 50, 1)
        ),
        **PLATE,
    )
    assert "per build" in apart.summary["headline"]
    assert apart.tables["tests"].set_index("effect")["p_value"]["build"] < 0.01
    mixed = porelife.plate(layout.assign(load_kn=[10, 20] * 18, location=list("abcd") * 9), **PLATE)
    assert all(clue in " ".join(mixed.summary["warnings"]) for clue in ("load_kn", "mm apart"))
