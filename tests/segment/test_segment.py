"""Awkward parts, faulty scans, and the other ways to segment."""

import numpy as np
import pandas as pd
import pytest
from shapely import Point

import porelife
from comparisons import assert_same_defects
from phantoms import AIR, FACE_X, METAL, ball, cuboid, ellipsoid, render, rod, slab, union, without

BAR = cuboid((-9, 10, 10), (99, 86, 86))
MILD_LOAD = {"material": "17-4ph-h1025", "stress_range_mpa": 200, "ratio": 0.1}


def radius(y, x):
    return np.hypot(y - 47.5, x - 47.5)


SOUND_PARTS = {
    **{f"bore {bore}": without(rod(), rod(bore)) for bore in (3, 8, 16, 24)},
    **{f"gap {gap}": without(BAR, cuboid((-9, 40, 0), (99, 40 + gap, 99))) for gap in (4, 12, 24)},
    "cross hole": without(rod(), lambda z, y, x: np.hypot(z - 31, y - 47) < 6),
    "blind hole": without(rod(), lambda z, y, x: (np.hypot(z - 31, y - 47) < 7) & (x > 45)),
    "helical channel": without(
        rod(), lambda z, y, x: np.hypot(y - 47 - 15 * np.sin(z / 12), x - 47 - 15 * np.cos(z / 12)) < 6
    ),
    "slot": without(BAR, cuboid((-9, 40, 40), (99, 50, 99))),
    "two rods": union(rod(19, (47, 26)), rod(19, (47, 69))),
    "touching rods": union(rod(20, (47, 28)), rod(20, (47, 67))),
    "inner corner": without(cuboid((6, 10, 10), (58, 86, 86)), cuboid((30, 45, 45), (99, 99, 99))),
    "shoulder": lambda z, y, x: radius(y, x) < np.where(z < 30, 40, 22),
    "waist": lambda z, y, x: radius(y, x) < 25 + (z - 31) ** 2 / 70,
    "flat waist": lambda z, y, x: (abs(y - 47) < 7) & (abs(x - 47) < 25 + (z - 31) ** 2 / 70),
    "keyway": without(BAR, cuboid((12, 32, 76), (52, 64, 99))),
    "tilted rod": lambda z, y, x: radius(y - 0.4 * (z - 31), x) < 28,
    "thin tube": without(rod(), rod(33)),
    "cut by the frame": rod(56),
    "inclusions": lambda z, y, x: (
        rod()(z, y, x) + 1.5 * ball((31, 48, 48), 5)(z, y, x) + 2 * ball((31, 48, 66), 4)(z, y, x)
    ),
}


@pytest.mark.parametrize("name", SOUND_PARTS)
def test_the_shape_of_a_part_is_no_pore(name):
    result = porelife.scan(render(SOUND_PARTS[name]), voxel_um=10, **MILD_LOAD)
    unmet = [each["name"] for each in result.summary["checks"] if each["status"] != "passed"]
    is_across_load = name in (
        "cross hole",
        "blind hole",
        "helical channel",
        "keyway",
        "inner corner",
        "shoulder",
        "waist",
    )
    expected = ["margin"] if name == "inclusions" else ["stress-raisers"] * is_across_load
    assert (result.summary["n_pores"], unmet) == (0, expected)


@pytest.mark.parametrize(
    ("solid", "least_um"),
    [
        (without(rod(), cuboid((30.5, 0, 65), (32.5, 99, 99))), 330),
        (without(slab, ellipsoid((31, 48, FACE_X), (1, 20, 14))), 180),
        (without(rod(), lambda z, y, x: (abs(z - 31) < 0.2) & (radius(y, x) < 12)), 205),
        (without(slab, ball((31, 48, FACE_X - 18), 20)), 350),
        (without(BAR, cuboid((-9, 45, 45), (99, 99, 99)), ball((31, 43, 43), 6)), 85),
        (without(BAR, ball((31, 86, 86), 8)), 63),
        (without(rod(), rod(8), ball((31, 47.5, 56.5), 5)), 60),
        (without(rod(), rod(20), ball((31, 47.5, 68.5), 5)), 60),
    ],
    ids=[
        "edge crack",
        "thumbnail",
        "tight crack",
        "bottle",
        "in a fillet",
        "on an edge",
        "in a channel",
        "in a bore",
    ],
)
def test_flaws_in_awkward_places_are_found(solid, least_um):
    sizes_um = porelife.scan(render(solid), voxel_um=10).defects["sqrt_area_eff_um"]
    assert len(sizes_um) == 1
    assert least_um < sizes_um[0] < 1.5 * least_um


def cone(depth):
    return lambda z, y, x: np.hypot(z - 31, y - 48) < x - FACE_X + depth


@pytest.mark.parametrize(
    ("solid", "area"),
    [
        *[
            (without(slab, ellipsoid((31, 48, FACE_X), (a, a, c))), np.pi * a * c / 2)
            for a, c in ((10, 3), (15, 6), (20, 10))
        ],
        *[(without(slab, cone(depth)), depth**2) for depth in (12, 16)],
        (without(BAR, ball((31, 86, 86), 18)), np.pi * 18**2 / 4),
        (
            without(rod(45), rod(16), ball((31, 47.5, 63.5), 10)),
            (Point(16, 0).buffer(10) - Point(0, 0).buffer(16)).area,
        ),
    ],
)
def test_wide_pits_are_found_whole(solid, area):
    defects = porelife.scan(render(solid), voxel_um=10).defects
    assert defects["location"].tolist() == ["surface"]
    assert defects["sqrt_area_eff_um"][0] == pytest.approx(10 * np.sqrt(area), rel=0.07)


@pytest.mark.parametrize(
    "solid",
    [
        lambda z, y, x: radius(y, x) < np.minimum(40, 28 + 1.7 * abs(z - 31)),
        lambda z, y, x: radius(y, x) < np.where(abs(z - 31.5) < 2, 28, 40),
        without(rod(), cuboid((29.5, 0, 0), (33.5, 99, 99))),
        without(rod(), cuboid((27.5, 0, 65), (36.5, 99, 99))),
        without(rod(), lambda z, y, x: np.hypot(y - 47 - 9 * np.sin(z / 6), x - 47) < 2.5),
        lambda z, y, x: rod()(z, y, x) * (1 - 0.25 * ball((31, 48, 48), 20)(z, y, x)),
        without(lambda z, y, x: x > -9, ball((31, 48, 48), 5)),
    ],
    ids=["notch", "ring crack", "severed", "wide crack", "wormhole", "large and faint", "no surface"],
)
def test_what_could_be_a_large_flaw_is_never_accepted(solid):
    assert (
        porelife.scan(render(solid), voxel_um=10, **MILD_LOAD | {"stress_range_mpa": 300}).verdict != "accept"
    )


def test_in_a_thin_stack_a_ragged_void_is_a_pore_and_a_round_one_is_in_doubt():
    def ragged(z, y, x):
        return np.hypot(y - 90, x - 60) < 18 + 8 * np.sin(4 * np.arctan2(y - 90, x - 60))

    grey = render(without(rod(110, (120, 120)), ragged, rod(18, (140, 160))), (10, 240, 240))
    result = porelife.scan(grey, voxel_um=10)
    assert result.pores["volume_um3"].tolist() == [pytest.approx(np.pi * (18**2 + 8**2 / 2) * 1e4, rel=0.05)]
    assert [item["kind"] for item in result.summary["set_aside"]] == ["recess"]


def test_a_tight_crack_around_a_dark_pore_counts():
    wing = without(rod(46), ball((31, 48, 48), 6), lambda z, y, x: (abs(z - 31) < 0.2) & (radius(y, x) < 14))
    assert porelife.scan(render(wing), voxel_um=10).defects["sqrt_area_hull_um"][0] == pytest.approx(
        140 * np.sqrt(np.pi), rel=0.12
    )


def test_a_region_within_a_pore_holds_that_pore(grey):
    assert porelife.scan(grey, voxel_um=10, roi_box="18:22,38:42,42:46").summary[
        "porosity_pct"
    ] == pytest.approx(100)


@pytest.mark.parametrize(
    "padding", [[(0, 0), (0, 0), (30, 9)], [(10, 7), (40, 40), (40, 40)], [(0, 0), (3, 3), (0, 0)]]
)
def test_zero_padding_is_neither_air_nor_pore(grey, reference, padding):
    result = porelife.scan(np.pad(grey, padding), voxel_um=10)
    assert_same_defects(result, reference)
    assert result.summary["porosity_pct"] == pytest.approx(reference.summary["porosity_pct"], rel=0.15)


def test_air_clipped_to_zero_is_still_air(grey, reference):
    assert_same_defects(
        porelife.scan(np.clip(grey.astype(int) - AIR - 3000, 0, None), voxel_um=10), reference, rel=0.05
    )


def test_a_streak_is_no_pore_and_hides_none(grey, reference):
    streak = 0.12 * (METAL - AIR) * np.exp(-((np.arange(96) - 40.0) ** 2) / 4)[:, None]
    result = porelife.scan(grey - streak, voxel_um=10)
    assert_same_defects(result, reference, rel=0.12)


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: (v // 256).astype(np.uint8),
        lambda v: (v * 1e-6 - 0.02).astype(np.float32),
        lambda v: v.astype(">i4") - 30_000,
    ],
)
def test_the_scale_and_type_of_grey_values_do_not_matter(grey, reference, convert):
    assert_same_defects(porelife.scan(convert(grey), voxel_um=10), reference, rel=0.005)


def test_with_no_surface_in_view_pores_are_sized_with_a_warning():
    result = porelife.scan(render(without(lambda z, y, x: x > -9, ball((31, 48, 48), 5))), voxel_um=10)
    assert result.pores["equivalent_diameter_um"].tolist() == pytest.approx([100], rel=0.03)
    assert result.defects["ligament_um"].tolist() == [np.inf]
    assert any("No surface" in warning for warning in result.warnings)


def test_a_scan_that_shows_nothing_is_never_accepted():
    result = porelife.scan(render(lambda z, y, x: x > -9), voxel_um=10, **MILD_LOAD)
    assert (result.verdict, result.summary["n_pores"], result.summary["detection_limit_um"]) == (
        "inconclusive",
        0,
        None,
    )


def test_a_cut_off_pore_that_could_kill_makes_the_verdict_inconclusive():
    cut_off, whole = (render(without(rod(), ball((z, 48, 48), 5))) for z in (0, 30))
    load = MILD_LOAD | {"stress_range_mpa": 300}
    assert porelife.scan(whole, voxel_um=10, **load).verdict == "accept"
    result = porelife.scan(cut_off, voxel_um=10, **load)
    assert (result.verdict, result.pores["truncated"].tolist()) == ("inconclusive", [True])


@pytest.mark.parametrize(
    "settings", [{"method": "iso50"}, {"method": "otsu"}, {"threshold": (AIR + METAL) / 2}]
)
def test_global_thresholds(grey, reference, settings):
    result = porelife.scan(grey, voxel_um=10, **settings)
    assert_same_defects(result, reference, rel=0.05)
    assert result.summary["scan_quality"]["threshold_grey"] == pytest.approx((AIR + METAL) / 2, rel=0.03)


def test_a_higher_threshold_makes_pores_larger(grey):
    low, high = (
        porelife.scan(grey, voxel_um=10, threshold=level).pores["voxels"].sum() for level in (20_000, 32_000)
    )
    assert high > 1.3 * low


def test_the_minimum_size(grey):
    assert porelife.scan(grey, voxel_um=10, min_voxels=500).pores[
        "equivalent_diameter_um"
    ].tolist() == pytest.approx([120], rel=0.02)


def test_a_box_keeps_its_pores_and_the_surface_outside_it(grey):
    result = porelife.scan(grey, voxel_um=10, roi_box="32:64,36:60,60:85")
    assert result.defects["location"].tolist() == ["subsurface"]
    assert result.summary["part_volume_um3"] == pytest.approx(32 * 24 * 25 * 1000, rel=0.03)


def test_a_cylinder_follows_the_axis_of_the_part(grey):
    result = porelife.scan(np.roll(grey, 4, axis=1), voxel_um=10, roi_cylinder_um=(500, 400, 100))
    assert result.defects["location"].tolist() == ["internal"]
    assert result.summary["porosity_pct"] == pytest.approx(100 * (4 / 3 * 6**3) / (25**2 * 40), rel=0.04)


@pytest.fixture(scope="module")
def mask():
    z, y, x = np.ogrid[:64, :96, :96]
    return ball((20, 40, 44), 6)(z, y, x) | ball((44, 47.5, 80.5), 4)(z, y, x)


def test_a_mask_gives_the_pores_and_the_scan_the_surface(grey, reference, mask):
    result = porelife.scan(grey, voxel_um=10, pore_mask=mask)
    assert_same_defects(result, reference, rel=0.05)
    assert result.pores["voxels"].sum() == mask.sum()


def test_a_bare_mask_counts_every_defect_as_surface(mask):
    result = porelife.scan(mask, voxel_um=10, method="labels")
    assert set(result.defects["location"]) == {"surface"}
    assert result.summary["porosity_pct"] == pytest.approx(100 * mask.mean())
    with pytest.raises(porelife.InputError, match='method="labels"'):
        porelife.scan(mask, voxel_um=10)


def test_labels_keep_touching_flat_and_one_voxel_pores_apart():
    labels = np.zeros((20, 20, 300), np.int32)
    labels[2:6, 2:6, 2:6], labels[2:6, 2:6, 6:9], labels[12, 12, 12], labels[17, 3:9, 5:290] = 70_000, 3, 4, 5
    pores = porelife.scan(labels, voxel_um=10, method="labels", min_voxels=1).pores
    assert sorted(pores["voxels"]) == [1, 48, 64, 6 * 285]
    assert np.isfinite(pores[["sqrt_area_um", "sphericity", "aspect_ratio"]]).all(axis=None)


def test_a_segmented_part_needs_no_settings(reference, mask):
    z, y, x = np.ogrid[:64, :96, :96]
    assert_same_defects(porelife.scan(rod()(z, y, x) & ~mask, voxel_um=10), reference, rel=0.05)


def test_one_worker_gives_what_many_give(grey, reference):
    pd.testing.assert_frame_equal(
        porelife.scan(grey, voxel_um=10, workers=1).pores, reference.pores, check_exact=True
    )
