"""Each defect rule on each side of its boundary, against closed forms."""

import numpy as np
import pytest
from shapely import LineString, MultiPoint, Point, union_all

import porelife
from phantoms import FACE_X, ball, cuboid, ellipsoid, render, rod, slab, union, without


def defects(solid, **settings):
    return porelife.scan(render(solid), voxel_um=10, **settings).defects


def within_5_pct(size_voxels):
    return pytest.approx(10 * size_voxels, rel=0.05)


def under_the_face(radius, ligament):
    return without(slab, ball((31.3, 48, FACE_X - radius - ligament), radius))


def swept_circle(radius, ligament):
    return np.sqrt(np.pi * radius**2 / 2 + 2 * radius * (radius + ligament))


@pytest.mark.parametrize("radius", [3, 6])
@pytest.mark.parametrize(
    ("ligament", "location"), [(-0.5, "surface"), (0, "surface"), (0.7, "subsurface"), (1.8, "subsurface")]
)
def test_a_pore_near_a_face_includes_its_ligament(radius, ligament, location):
    (defect,) = defects(under_the_face(radius, ligament * radius)).itertuples()
    assert (defect.location, defect.geometry_factor) == (location, 0.65)
    assert defect.sqrt_area_eff_um == within_5_pct(swept_circle(radius, ligament * radius))


@pytest.mark.parametrize("radius", [3, 6])
def test_a_ligament_over_the_width_makes_a_pore_internal(radius):
    (defect,) = defects(under_the_face(radius, 2.2 * radius)).itertuples()
    assert (defect.location, defect.geometry_factor) == ("internal", 0.5)
    assert defect.sqrt_area_eff_um == within_5_pct(radius * np.sqrt(np.pi))
    assert defect.ligament_um == within_5_pct(2.2 * radius)


@pytest.mark.parametrize("radius", [3, 6, 13, 26])
def test_a_hemispherical_pit_is_half_a_circle(radius):
    result = porelife.scan(render(without(slab, ball((31, 48, FACE_X), radius))), voxel_um=10)
    assert result.defects["location"].tolist() == ["surface"]
    assert result.defects["sqrt_area_eff_um"][0] == within_5_pct(radius * np.sqrt(np.pi / 2))
    assert result.summary["porosity_open_pct"] == result.summary["porosity_pct"] > 0


def test_the_swept_hull_is_clipped_to_a_round_section():
    (defect,) = defects(without(rod(24), ball((31, 47.5, 47.5 + 11), 9))).itertuples()
    swept = LineString([(11, 0), (40, 0)]).buffer(9, 64) & Point(0, 0).buffer(24, 64)
    assert defect.sqrt_area_eff_um == pytest.approx(10 * np.sqrt(swept.area), rel=0.015)


@pytest.mark.parametrize(("length", "size"), [(24, np.sqrt(24 * 4)), (72, np.sqrt(10) * 4)])
def test_a_long_shallow_flaw_is_capped(length, size):
    flaw = cuboid((27.5, 48 - length / 2, FACE_X - 4), (35.5, 48 + length / 2, 99))
    assert defects(without(slab, flaw))["sqrt_area_eff_um"].tolist() == [within_5_pct(size)]


def test_the_cap_and_the_sweep_can_be_turned_off():
    flaw = cuboid((27.5, 12, FACE_X - 4), (35.5, 84, 99))
    assert defects(without(slab, flaw), shallow_cap=False)["sqrt_area_eff_um"][0] == within_5_pct(
        np.sqrt(72 * 4)
    )
    assert defects(under_the_face(6, 4), sweep=False)["sqrt_area_eff_um"][0] == within_5_pct(
        6 * np.sqrt(np.pi)
    )


def pair(gap):
    return without(rod(46), ball((31, 47.5, 40), 6), ball((31, 47.5, 50 + gap), 4))


def test_pores_closer_than_the_smaller_width_merge():
    (defect,) = defects(pair(7.4)).itertuples()
    hull = union_all([Point(0, 0).buffer(6, 64), Point(17.4, 0).buffer(4, 64)]).convex_hull
    assert defect.n_pores == 2
    assert defect.sqrt_area_hull_um == within_5_pct(np.sqrt(hull.area))


def test_pores_farther_apart_do_not_merge():
    assert defects(pair(8.6))["n_pores"].tolist() == [1, 1]
    assert defects(pair(3), merge=False)["n_pores"].tolist() == [1, 1]


def test_the_gap_is_judged_in_3d_and_the_area_in_projection():
    stacked = without(rod(), ball((24, 48, 48), 5), ball((40, 48, 48), 5))
    assert defects(stacked)["sqrt_area_eff_um"].tolist() == [within_5_pct(5 * np.sqrt(np.pi))]
    assert len(defects(without(rod(), ball((20, 48, 48), 5), ball((42, 48, 50), 5)))) == 2


def test_width_is_the_extent_along_the_gap_unless_sqrt_area_is_chosen():
    discs = without(rod(), ellipsoid((26, 48, 48), (2.5, 9, 9)), ellipsoid((39, 48, 48), (2.5, 9, 9)))
    assert len(defects(discs)) == 2
    assert len(defects(discs, width_rule="sqrt_area")) == 1


def test_chains_join_but_a_merged_hull_does_not_merge_again():
    chain = [ball((31, 40, x), 4) for x in (34, 47, 60)]
    found = defects(without(rod(46), *chain, ball((31, 59, 47), 5)))
    assert sorted(found["n_pores"]) == [1, 3]


def test_sqrt_area_is_that_of_the_convex_hull():
    arms = union(
        cuboid((28.5, 30.5, 30.5), (34.5, 60.5, 36.5)), cuboid((28.5, 30.5, 30.5), (34.5, 36.5, 60.5))
    )
    hull = MultiPoint([(0, 0), (30, 0), (30, 6), (6, 30), (0, 30)]).convex_hull
    assert defects(without(rod(46), arms))["sqrt_area_hull_um"].tolist() == [within_5_pct(np.sqrt(hull.area))]


@pytest.mark.parametrize(("ligament", "location"), [(1.6, "subsurface"), (3.6, "internal")])
def test_the_radius_rule_turns_at_0_8(ligament, location):
    assert defects(under_the_face(10, ligament), location_rule="radius")["location"].tolist() == [location]


@pytest.mark.parametrize("bore", [8, 20])
def test_the_wall_of_a_bore_is_a_free_surface(bore):
    (defect,) = defects(without(rod(45), rod(bore), ball((31, 47.5, 47.5 + bore + 8), 4))).itertuples()
    swept = LineString([(bore + 8, 0), (4.5, 0)]).buffer(4, 64) - Point(0, 0).buffer(bore, 64)
    assert defect.location == "subsurface"
    assert defect.sqrt_area_eff_um == within_5_pct(np.sqrt(swept.area))


def test_the_edge_of_the_scan_is_no_free_surface():
    (defect,) = defects(without(slab, ball((31, 7, 30), 5))).itertuples()
    assert defect.location == "internal"
    assert defect.ligament_um == within_5_pct(FACE_X - 35)


def test_the_ligament_lies_in_the_plane_normal_to_the_load():
    assert defects(under_the_face(5, 4), load_axis="x")["location"].tolist() == ["internal"]
    assert defects(under_the_face(5, 4), load_axis="y")["location"].tolist() == ["subsurface"]


def test_the_size_band_says_where_the_class_could_change():
    load = {"material": "17-4ph-h1025", "stress_range_mpa": 380, "ratio": 0.1}
    result = porelife.scan(render(under_the_face(4, 8.4)), voxel_um=10, **load)
    (defect,) = result.defects.itertuples()
    assert (defect.location, defect.location_high) == ("internal", "subsurface")
    assert defect.sqrt_area_eff_low_um < defect.sqrt_area_eff_um < 0.7 * defect.sqrt_area_eff_high_um
    assert (defect.killer, defect.possible_killer, result.verdict) == (False, True, "inconclusive")
    assert "changes the location" in defect.note


@pytest.fixture(scope="module")
def mixed():
    pores = [
        ellipsoid((18, 40, 44), (3, 8, 5)),
        ball((44, 47.5, 80), 4),
        ball((30, 9, 48), 5),
        ball((50, 50, 30), 4),
        ball((52, 58, 36), 3),
    ]
    return render(without(rod(), *pores), (63, 96, 97))


@pytest.mark.parametrize("load", [(1, 0, 0), (2, 1, -1)])
@pytest.mark.parametrize(("order", "flips"), [((0, 1, 2), (0, 2)), ((2, 0, 1), ()), ((1, 2, 0), (1,))])
def test_flipping_or_transposing_scan_and_load_changes_nothing(mixed, load, order, flips):
    before = porelife.scan(mixed, voxel_um=10, load_axis=load).defects
    turned_load = np.array(load)[list(order)] * [-1 if axis in flips else 1 for axis in range(3)]
    after = porelife.scan(np.flip(mixed.transpose(order), flips), voxel_um=10, load_axis=turned_load).defects
    before, after = (table.sort_values(["n_pores", "sqrt_area_hull_um"]) for table in (before, after))
    assert after["location"].tolist() == before["location"].tolist()
    assert after["n_pores"].tolist() == before["n_pores"].tolist()
    assert after["sqrt_area_eff_um"].tolist() == pytest.approx(before["sqrt_area_eff_um"].tolist(), rel=0.01)
