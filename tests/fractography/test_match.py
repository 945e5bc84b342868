"""Finding a fracture's origin in the scan."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from skimage.morphology import convex_hull_image

import porelife
from fracture_pairs import PIXEL_UM, VOXEL_UM, broken_at, broken_at_valley, scene_of
from micrographs import disc, surface
from phantoms import ball, render, rod, without
from porelife._core import Box
from porelife.fractography._match import weigh
from porelife.session._review import ReviewSession
from porelife.simulate import Part, Pore, Scene
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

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


@pytest.fixture
def review(twins, tmp_path):
    session = ReviewSession.open(shutil.copytree(twins, tmp_path / "reviewed-scan"))
    session.reviewer = "QA"
    return session


def defect_near(review, z_um, x_um):
    apart_um = np.hypot(review.defects["z_um"] - z_um, review.defects["x_um"] - x_um)
    return int(review.defects["defect_id"][apart_um.idxmin()])


def test_a_dismissed_twin_is_no_candidate_until_that_is_undone(review, tmp_path, command):
    lower, upper = (defect_near(review, z_um, 450) for z_um in (200, 800))
    origin = broken(tmp_path / "sem", (150, 250, 50))
    review.decide("dismiss", [lower])
    code, printed, _ = command("match", review.folder, origin, "-o", "out")
    listed = pd.read_csv(tmp_path / "out" / "candidates.csv")
    assert (code, f"Match: defect {upper}," in printed, "1 decision applied" in printed) == (0, True, True)
    assert lower not in listed["defect_id"].tolist()
    assert listed["pore_id"][0] == review.revision.members([upper])[0]
    assert listed["scan_rank"][0] == 1
    written = review.export(tmp_path / "written", report=False).folder
    assert porelife.match(written, origin).summary["n_defects"] == 2
    review.undo()
    assert porelife.match(review.folder, origin).summary["status"] == "ambiguous"


def test_with_every_defect_dismissed_the_review_is_named_as_a_cause(review, tmp_path):
    review.decide("dismiss", review.defects["defect_id"].tolist())
    study = porelife.match(review.folder, broken(tmp_path / "sem", (150, 250, 50)), tmp_path / "out")
    assert (study.summary["status"], len(study.tables["candidates"])) == ("not_found", 0)
    assert "dismissed are no candidates" in study.summary["warnings"][0]


@pytest.mark.parametrize("is_new", [True, False], ids=["added", "repainted"])
def test_a_painted_pore_is_matched_as_it_was_painted(review, tmp_path, is_new):
    origin = broken(tmp_path / "sem", (300, 330, 120))
    assert porelife.match(review.folder, origin).summary["status"] == "not_found"
    box = Box((0, 0, 0), (70, 70, 70))
    labels = ball((50 if is_new else 20, 46.5, 46), 12)(*np.indices(box.shape)).astype(np.uint32)
    number = review.repaint(None if is_new else defect_near(review, 200, 450), labels, box)
    best = porelife.match(review.folder, origin, tmp_path / "out").summary["match"]
    assert (best["defect_id"], best["review"]) == (number, "added" if is_new else "repainted")
    assert best["size_ratio"] == pytest.approx(1, abs=0.05)
    assert f"Three slices through defect {number}" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_merged_defect_is_a_candidate_until_it_is_split(review, tmp_path):
    mask = convex_hull_image(disc(150, 250, 50) | disc(450, 315, 35))
    origin = porelife.fracture(surface(), tmp_path / "sem", mask=mask, pixel_um=1, report=False).folder
    assert porelife.match(review.folder, origin).summary["status"] == "not_found"
    review.decide("merge", [defect_near(review, 800, 450), defect_near(review, 800, 750)])
    best = porelife.match(review.folder, origin).summary["match"]
    assert (best["defect_id"], best["pore_id"]) == (defect_near(review, 800, 550), None)
    assert best["size_ratio"] == pytest.approx(1, abs=0.05)
    review.decide("split", [best["defect_id"]])
    assert porelife.match(review.folder, origin).summary["status"] == "not_found"


def test_a_location_that_was_set_is_listed(review, tmp_path):
    review.decide("locate", [defect_near(review, 200, 450)], location="surface")
    best = porelife.match(review.folder, broken(tmp_path / "sem", (150, 250, 50)), height_um=200).summary[
        "match"
    ]
    assert (best["location"], best["scan_rank"]) == ("surface", 1)


def test_decisions_on_other_pores_are_warned_of_and_not_applied(review, tmp_path):
    review.decide("dismiss", [defect_near(review, 200, 450)])
    record = review.folder / "review.json"
    record.write_text(json.dumps(json.loads(record.read_text("utf-8")) | {"basis": "other"}), "utf-8")
    summary = porelife.match(review.folder, broken(tmp_path / "sem", (150, 250, 50))).summary
    assert (summary["status"], "not applied" in summary["warnings"][0]) == ("ambiguous", True)


def test_a_tight_flaw_is_matched(tmp_path):
    def cracked(z, y, x):
        is_within = np.hypot(y - 47.5, x - 47.5) < 16
        return without(rod(), ball((10, 47, 60), 5))(z, y, x) * (
            1 - 0.16 * is_within * (1 - abs(z - 40)).clip(0)
        )

    porelife.scan(render(cracked, noise=0.06), tmp_path / "scan", voxel_um=10, report=False)
    porelife.fracture(surface(), tmp_path / "sem", mask=disc(300, 300, 80), pixel_um=2, report=False)
    study = porelife.match(tmp_path / "scan", tmp_path / "sem", tmp_path / "out", report=False)
    assert study.summary["status"] == "matched"
    assert pd.read_csv(tmp_path / "out" / "candidates.csv")["defect_kind"].tolist() == ["tight", "pore"]


@pytest.mark.parametrize("has_pore", [False, True], ids=["alone", "with a pore under it"])
def test_the_deepest_valley_of_a_rough_rod_is_matched(tmp_path, has_pore):
    part = BuiltPart("rod", (64, 128, 128), sa_voxels=2, seed=11)
    places, heights = part.skin()
    deepest = np.where(np.abs(places[:, 0] - 32) < 15, heights, 0).argmin()
    inward = (63.5 - places[deepest]) * (0, 1, 1)
    under = places[deepest] + inward / np.linalg.norm(inward) * (9 - heights[deepest])
    density = part.density() * ~(has_pore & ball(under, 6)(*np.indices(part.shape)))
    porelife.scan(Scanner().scan(density, seed=11), tmp_path / "scan", voxel_um=10, report=False)
    broken = broken_at_valley(part, density, places[deepest])
    y, x = np.indices(broken.mask.shape) * PIXEL_UM / VOXEL_UM
    mask = convex_hull_image(broken.mask | ball(under, 6)(under[0], y, x)) if has_pore else broken.mask
    porelife.fracture(broken.grey, tmp_path / "sem", mask=mask, pixel_um=PIXEL_UM, report=False)
    study = porelife.match(tmp_path / "scan", tmp_path / "sem", tmp_path / "out", height_um=10 * under[0])
    listed = pd.read_csv(tmp_path / "out" / "candidates.csv")
    assert (set(listed["defect_kind"]), listed["pore_id"].isna().all()) == ({"valley"}, True)
    best = study.summary["match"]
    assert [best[name] for name in ("z_um", "y_um", "x_um")] == pytest.approx(10 * places[deepest], abs=120)
    assert best["size_ratio"] == pytest.approx(1, abs=0.3)
    assert (best["ct_sqrt_area_um"] > 200) == has_pore  # neither the valley nor the pore is that large alone


@pytest.mark.parametrize(
    ("probability", "status", "shown"),
    [(0.8, "matched", "80%"), (0.7 + 0.1, "matched", "80%"), (0.7996, "ambiguous", "79%")],
)
def test_80_percent_is_a_match_and_nothing_less_is_shown_as_80(
    twins, tmp_path, monkeypatch, command, probability, status, shown
):
    def weigh_as_given(*arguments, **options):
        return replace(weigh(*arguments, **options), probability=np.array([probability, 0.1, 0.05]))

    monkeypatch.setattr("porelife.fractography._candidates.weigh", weigh_as_given)
    printed = command("match", twins, broken(tmp_path / "sem", (150, 250, 50)), "-o", "out")[1]
    assert json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["status"] == status
    assert (pd.read_csv(tmp_path / "out" / "candidates.csv")["probability"][0] >= 0.8) == (
        status == "matched"
    )
    assert set(re.findall(r"(?<![+\d-])(?:79|80)%", printed)) == {shown}
    assert f", {shown}<" in (tmp_path / "out" / "report.html").read_text("utf-8")
