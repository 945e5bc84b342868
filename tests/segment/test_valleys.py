"""Rough surfaces and their valleys. The truth is that of a drawn profile, or of the simulator's skin."""

import html
import shutil

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from scipy.spatial.distance import pdist

import porelife
from phantoms import ball, cuboid, render, rod, without
from porelife._core._engine import Engine
from porelife.fatigue import Threshold, fatigue_limit_range_mpa
from porelife.io.volumes._volume import open_volume
from porelife.murakami._rules import SHALLOW_CAP
from porelife.segment import SegmentationSettings, segment_scan
from porelife.session._review import ReviewSession
from porelife.simulate import Pore
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

SHAPE = (64, 128, 128)
LOAD = {"material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 200}
Z, Y, X = np.indices(SHAPE)


def scan(grey, output=None, **settings):
    return porelife.scan(grey, output, voxel_um=10, **settings)


@pytest.fixture(scope="module")
def built():
    return BuiltPart("rod", SHAPE, sa_voxels=2, powder_grains=30, seed=11)


@pytest.fixture(scope="module")
def rough(built):
    return Scanner().scan(built.density(), seed=11)


@pytest.fixture(scope="module")
def folder(rough, tmp_path_factory):
    return scan(rough, tmp_path_factory.mktemp("rough") / "result", **LOAD).folder


def test_a_rough_rod_has_its_roughness_and_valleys_but_no_pore(built, rough):
    result = scan(rough)
    places, heights = built.skin()
    roughness = result.summary["roughness"]
    assert roughness["sa_um"] == pytest.approx(20, rel=0.15)
    assert roughness["sv_um"] == pytest.approx(-10 * heights.min(), rel=0.2)
    assert (len(result.pores), result.summary["porosity_pct"]) == (0, 0)
    assert set(result.defects["defect_kind"]) == {"valley"}
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(-10 * np.sqrt(10) * heights.min(), rel=0.2)
    apart_um = result.defects[["z_um", "y_um", "x_um"]].to_numpy() - 10 * places[heights.argmin()]
    assert np.linalg.norm(apart_um, axis=1).min() < 120
    assert not np.asarray(result.labels).any()


@pytest.mark.parametrize("form", ["rod", "plate", "dog-bone", "channel"])
def test_a_machined_part_has_no_valley(form):
    assert scan(Scanner().scan(BuiltPart(form, SHAPE).density(), seed=12)).defects.empty


@pytest.mark.parametrize(
    "radius_at",
    [lambda z: np.where(z < 20, 40, 28), lambda z: 40 - np.sqrt(np.clip(12**2 - (z - 32) ** 2, 0, None))],
    ids=["shoulder", "groove"],
)
def test_a_turned_shape_is_no_roughness(radius_at):
    assert scan(render(lambda z, y, x: np.hypot(y - 47.5, x - 47.5) < radius_at(z))).defects.empty


@pytest.mark.parametrize("offset", [0.0, 0.5, 1.0, 1.5])
def test_a_sharp_face_is_traced_wherever_it_lies_among_the_voxels(offset):
    grey = render(
        lambda z, y, x: (np.abs(y - 40 - offset) < 20) & (np.abs(x - 48 - offset) < 30),
        (48, 80, 96),
        blur=0.3,
    )
    run = segment_scan(open_volume(grey).voxels, (10, 10, 10), SegmentationSettings(), Engine(1))
    normals = run.segmented.surface.normals
    for axis, width in ((1, 60), (2, 40)):
        for sign in (1, -1):
            assert (sign * normals[:, axis] > 0.9).sum() > 0.75 * 48 * width / 4
    assert not len(run.segmented.pores)


def test_a_valley_with_a_narrow_tip_is_one_defect():
    density = BuiltPart("rod", SHAPE, sa_voxels=2.5, grain_voxels=3.2, seed=14).density()
    places_um = scan(Scanner().scan(density, seed=14)).defects[["z_um", "y_um", "x_um"]].to_numpy()[:20]
    assert pdist(places_um).min() > 30


def test_a_long_dent_is_a_shallow_crack_only_across_the_load():
    def dented(z, y, x):
        depth = 6 * np.exp(-np.square((z - 48) / 7)) * np.exp(-np.square(np.square((y - 63.5) / 45)))
        return (x < 90 - depth) & (x > 10)

    grey = render(dented, (96, 128, 110), noise=0.03)
    across, along = (scan(grey, load_axis=axis).defects["sqrt_area_eff_um"].tolist() for axis in "zy")
    assert across == [pytest.approx(np.sqrt(10) * 60, rel=0.15)]
    assert along == [pytest.approx(np.sqrt(np.sqrt(np.pi) * 70 * 60), rel=0.15)]


@pytest.mark.parametrize(
    "hollow",
    [
        (np.abs(Z - 32) < 1.5) & (X > 90),
        (np.abs(Z - 32) < 4) & (X > 92),
        np.abs(Z - 32) < 0.4 * (X - 90),
        ball((32, 64, 111), 18)(Z, Y, X),
        ball((32, 64, 101), 13)(Z, Y, X),
    ],
    ids=["crack", "slot", "notch", "pit", "open pore"],
)
def test_a_deep_hollow_in_a_rough_face_is_never_accepted(hollow):
    density = BuiltPart("rod", SHAPE, sa_voxels=1, seed=13).density()
    assert (
        scan(Scanner().scan(density * ~hollow, seed=13), **LOAD | {"stress_max_mpa": 240}).verdict != "accept"
    )


def test_a_pore_under_a_rough_face_is_a_pore_and_joins_its_valley(built):
    places, heights = built.skin()
    inward = (
        np.array([0, 63.5, 63.5])
        - places[(middle := np.abs(places[:, 0] - 32) < 15)][heights[middle].argmin()]
    )
    inward = inward * (0, 1, 1) / np.linalg.norm(inward[1:])
    centre = places[middle][heights[middle].argmin()] + inward * (9 - heights[middle].min())
    result = scan(Scanner().scan(built.density() * ~ball(centre, 6)(Z, Y, X), seed=11))
    assert result.pores["equivalent_diameter_um"].tolist() == [pytest.approx(120, rel=0.1)]
    assert result.defects.loc[0, ["defect_kind", "n_pores"]].tolist() == ["valley", 1]


def test_valleys_are_the_same_in_any_blocks(rough):
    whole, split = (
        segment_scan(open_volume(rough).voxels, (10, 10, 10), SegmentationSettings(), engine).segmented
        for engine in (Engine(1), Engine(2, block_shape=(24, 40, 56)))
    )
    assert whole.pores.is_valley.any()
    assert np.array_equal(whole.pores.outlines.rows, split.pores.outlines.rows)


def test_valleys_are_the_same_on_a_dask_cluster(rough, tmp_path):
    from distributed import LocalCluster

    tifffile.imwrite(tmp_path / "rough.tif", rough)
    options = {"processes": False, "dashboard_address": None, "host": "127.0.0.1", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        found = scan(tmp_path / "rough.tif", scheduler=cluster.scheduler_address)
    assert found.defects.equals(scan(rough).defects)


def test_valleys_come_back_from_the_stored_result(rough, folder):
    sizes_um = scan(rough).defects["sqrt_area_eff_um"]
    assert porelife.assess(folder).defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        sizes_um.tolist(), rel=1e-4
    )
    assert "Surface heights" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_measured_valley_counts_as_a_long_crack():
    grey = render(without(rod(), ball((30, 47, 47), 3)))
    allowed_um = scan(grey, **LOAD).summary["allowable_safe_sqrt_area_um"]
    verdicts = [
        scan(grey, measured_sv_um=share * allowed_um / np.sqrt(10), **LOAD).verdict for share in (0.9, 1.1)
    ]
    assert verdicts == ["accept", "inconclusive"]


def test_valleys_are_counted_by_area(folder, tmp_path):
    area_mm2 = np.pi * 0.96 * 0.64
    own = porelife.extremes(folder, area_mm2=area_mm2).summary
    study = porelife.extremes(folder, tmp_path / "largest", area_mm2=100 * area_mm2)
    larger, counts = study.summary, study.tables["exceedances"]
    assert counts["observed_per_mm2"].tolist() == pytest.approx(list(counts["observed"] / area_mm2), rel=0.15)
    page = (tmp_path / "largest" / "report.html").read_text(encoding="utf-8")
    assert "such areas hold a larger valley" in page and "each with its effective √area" in page
    assert "defects' hulls" not in html.unescape(page) and "mm³" not in larger["facts"]["Sample"]
    assert own["volume_mm3"] == pytest.approx(np.pi * 0.48**2 * 0.64, rel=0.1)
    assert larger["predicted_um"] > own["predicted_um"]
    load = LOAD | {"stress_max_mpa": 260, "threshold_scatter": 0, "specimens": 4000}
    slender, stout = (
        porelife.risk(folder, diameter_mm=diameter, length_mm=20 / diameter, **load).summary
        for diameter in (1, 8)
    )
    assert slender["facts"]["Part"].endswith(f"with {20 * np.pi:.4g} mm² of surface")
    assert (
        0.02 < slender["probability_of_failure"] == pytest.approx(stout["probability_of_failure"], abs=0.01)
    )


def test_a_valley_is_reviewed_like_a_pore_but_not_solved(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "result")
    review = ReviewSession.open(tmp_path / "result")
    review.reviewer = "QA"
    first, second, third = review.defects["defect_id"][:3]
    sizes_um = review.defects["sqrt_area_eff_um"].tolist()
    with pytest.raises(porelife.InputError, match="valley of the surface"):
        porelife.solve(folder, defect=int(first), poisson_ratio=0.3)
    review.decide("dismiss", [first])
    assert review.defects["sqrt_area_eff_um"].tolist() == pytest.approx(sizes_um[1:])
    review.decide("merge", [second, third])
    exported = review.export(tmp_path / "reviewed")
    assert (len(exported.defects), len(exported.pores)) == (len(sizes_um) - 2, 0)


@pytest.mark.parametrize("form", ["gyroid", "struts", "thread"])
def test_the_air_in_a_lattice_is_no_porosity_and_earns_no_accept(form):
    result = scan(Scanner().scan(BuiltPart(form, (80, 160, 160)).density(), seed=14), **LOAD)
    assert (result.summary["n_pores"], result.verdict) == (0, "inconclusive")


def test_pores_under_thin_ligaments_of_a_lattice_are_found():
    part = BuiltPart("gyroid", SHAPE)
    room = np.argwhere((np.abs(part.form_depth(Z, Y, X) - 3.8) < 0.1) & (np.abs(Z - 32) < 20))
    centres = room[:: len(room) // 3][:3]
    density = part.density(tuple(Pore.sphere(tuple(centre), 5) for centre in centres))
    found_um = scan(Scanner().scan(density, seed=15)).pores[["z_um", "y_um", "x_um"]].to_numpy()
    assert np.linalg.norm(found_um - 10 * centres[:, None], axis=2).min(axis=1).max() < 20


@pytest.mark.parametrize(
    ("depth_um", "threshold", "plain_mpa", "limit_mpa"),
    [(111, 3.8, 540, 167), (110, 3.8, 540, 168), (214, 3.8, 540, 123), (52, 6.82, 1180, 431)],
)
def test_the_limits_of_as_built_titanium_are_those_in_the_docs(depth_um, threshold, plain_mpa, limit_mpa):
    computed_mpa = fatigue_limit_range_mpa(
        SHALLOW_CAP * depth_um, Threshold(threshold, plain_mpa), geometry_factor=0.65
    )
    assert computed_mpa == pytest.approx(limit_mpa, rel=0.005)


def test_a_smooth_face_does_not_hide_the_valleys_of_a_rough_one(built):
    smooth = BuiltPart("rod", SHAPE).density()
    result = scan(Scanner().scan(np.concatenate([built.density(), smooth], axis=2), seed=11))
    assert set(result.defects["body"]) == {1}
    assert result.summary["roughness"]["sv_um"] == pytest.approx(-10 * built.skin()[1].min(), rel=0.25)


def test_the_flats_of_a_hexagon_have_no_valley():
    def hexagon(z, y, x):
        ways = ((1, 0), (0.5, 0.866), (0.5, -0.866))
        return np.max([np.abs(a * (x - 47.5) + b * (y - 47.5)) for a, b in ways], axis=0) < 36

    assert scan(render(hexagon)).defects.empty


def test_an_open_notch_is_shown_and_meets_no_limit():
    bar = cuboid((-9, 12, 12), (99, 84, 84))
    result = scan(render(without(bar, lambda z, y, x: x > 76 + 0.7 * abs(z - 32))), max_sqrt_area_um=150)
    assert (result.verdict, [item["kind"] for item in result.summary["set_aside"]]) == (
        "inconclusive",
        ["groove"],
    )


def test_a_rough_rod_keeps_its_valleys_among_machined_ones(built):
    smooth = BuiltPart("rod", SHAPE).density()
    density = np.block([[built.density(), smooth], [smooth, smooth]])
    noise = 0.04 * np.random.default_rng(15).standard_normal(density.shape, np.float32)
    result = scan(ndimage.gaussian_filter(density, 0.8) + noise, max_sqrt_area_um=120)
    assert sorted(body["verdict"] for body in result.summary["bodies"]) == ["accept"] * 3 + ["reject"]
    worst_um = result.defects["sqrt_area_eff_um"].max()
    assert worst_um == pytest.approx(10 * np.sqrt(10) * built.deepest_valley()[1], rel=0.2)


def test_one_narrow_rough_face_of_a_machined_plate_has_its_valleys():
    _, y, x = np.ogrid[:64, :64, :300]
    random = np.random.default_rng(16)
    depths = ndimage.gaussian_filter(random.standard_normal((64, 64, 1)), (3, 3, 0))
    depths *= 2 / depths.std()
    metal = (np.abs(y - 31.5) < 20) & (x > 15 + depths) & (x < 285)
    result = scan(ndimage.gaussian_filter(1.0 * metal, 0.8) + 0.04 * random.standard_normal(metal.shape))
    assert result.summary["roughness"]["sv_um"] == pytest.approx(10 * depths[:, 12:52].max(), rel=0.3)
    assert (result.defects["x_um"] < 250).all()


def test_a_measured_valley_is_held_against_a_limit_on_size_without_a_load():
    grey = render(rod())
    verdicts = [scan(grey, max_sqrt_area_um=120, measured_sv_um=sv_um).verdict for sv_um in (35, 40)]
    assert verdicts == ["accept", "inconclusive"]  # the limit is √10 times 37.9 µm


def test_a_review_cannot_make_a_valley_smaller(folder, tmp_path):
    review = ReviewSession.open(shutil.copytree(folder, tmp_path / "result"))
    worst = int(review.defects["defect_id"].iloc[0])
    with pytest.raises(porelife.InputError, match="Only pores"):
        review.canvas(worst, (0, 0, 0))
    with pytest.raises(porelife.InputError, match="in the surface"):
        review.decide("locate", [worst], location="internal")
