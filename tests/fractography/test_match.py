"""Finding a fracture's origin in the scan."""

import numpy as np
import pandas as pd
import pytest

import porelife
from fracture_pairs import PIXEL_UM, VOXEL_UM, broken_at, scene_of
from micrographs import disc, surface
from porelife.simulate import Part, Pore, Scene

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 600, "ratio": 0.1}


def test_the_right_defect_comes_first_among_two_hundred(tmp_path):
    scene, random = scene_of(90_000), np.random.default_rng(0)
    scanned = porelife.scan(scene.render(), tmp_path / "scan", voxel_um=VOXEL_UM, report=False, **LOAD)
    truth, firsts = scene.truth(), 0
    for index in truth.index[truth["sqrt_area_um"] > 50][:10]:
        broken = broken_at(scene, scene.pores[index], random, 820)
        porelife.fracture(
            broken.grey, tmp_path / "sem", mask=broken.mask, pixel_um=PIXEL_UM, report=False, overwrite=True
        )
        hints = {"height_um": truth["z_um"][index] + 80, "rotation_deg": broken.rotation_deg}
        plain, hinted = (porelife.match(tmp_path / "scan", tmp_path / "sem", **each) for each in ({}, hints))
        best, place = hinted.summary["match"], ["z_um", "y_um", "x_um"]
        assert [best[name] for name in place] == pytest.approx(truth.loc[index, place].tolist(), abs=120)
        assert best["scan_rank"] == scanned.defects.set_index("defect_id")["rank"][best["defect_id"]]
        assert best["size_ratio"] == pytest.approx(1, abs=0.2)
        firsts += plain.tables["candidates"]["defect_id"][0] == best["defect_id"]
    assert firsts >= 9


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two equal pores, 150 µm under a plate's face, of which only the upper has a neighbour."""
    folder = tmp_path_factory.mktemp("twins") / "scan"
    pores = (Pore.sphere((20, 38.5, 45), 10), Pore.sphere((80, 38.5, 45), 10), Pore.sphere((80, 45, 75), 7))
    porelife.scan(
        Scene(Part("plate", (100, 120, 120)), pores).render(), folder, voxel_um=10, report=False, **LOAD
    )
    return folder


def broken(folder, *discs):
    mask = np.any([disc(*each) for each in discs], axis=0)
    return porelife.fracture(surface(), folder, mask=mask, pixel_um=1, report=False).folder


def test_twins_are_ambiguous_until_height_or_a_neighbour_tells(twins, tmp_path, command):
    alone, paired = (
        broken(tmp_path / "alone", (150, 250, 50)),
        broken(tmp_path / "paired", (150, 250, 50), (450, 315, 35)),
    )
    code, printed, _ = command("match", twins, alone, "-o", "out")
    assert (code, "ambiguous" in printed) == (0, True)
    assert pd.read_csv(tmp_path / "out" / "candidates.csv")["probability"][:2].tolist() == pytest.approx(
        [0.5, 0.5], abs=0.1
    )
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count("Three slices") == 3
    assert porelife.match(twins, alone, height_um=250).summary["match"]["z_um"] == pytest.approx(200, abs=5)
    assert porelife.match(twins, paired).summary["match"]["z_um"] == pytest.approx(800, abs=5)


@pytest.mark.parametrize(
    ("origin", "status"), [((300, 120, 8), "under_detection_limit"), ((300, 330, 160), "not_found")]
)
def test_origins_that_the_scan_does_not_have(twins, tmp_path, origin, status):
    summary = porelife.match(twins, broken(tmp_path / "sem", origin)).summary
    assert (summary["status"], summary["match"]) == (status, None)


def test_results_in_the_wrong_order(twins, tmp_path):
    with pytest.raises(porelife.InputError, match="is a fracture result"):
        porelife.match(broken(tmp_path / "sem", (300, 300, 30)), twins)
