"""Outlines of origins as real images show them, and what a person's marks do to them."""

import numpy as np
import pytest
import shapely

import porelife
from micrographs import disc, surface
from porelife.fractography import Drawn, FractureImage, Piece, trace
from porelife.fractography._ring_path import best_ring
from real_origins import real_origins
from validate_fracture import hard_case, hull_sqrt_area

NOTHING = np.zeros((0, 2))


def traced(grey, excluded=NOTHING, **drawn):
    return trace(FractureImage(grey), Drawn(**drawn), np.array(excluded, float), seek_edge=True)


def rimmed_pore(x, y, radius):
    """Dark on one side and bright on the other, with a rim whose crest is the outline."""
    grey = surface().astype(float)
    rows, columns = np.indices(grey.shape)
    away = np.hypot(columns - x, rows - y) - radius
    grey[away < 0] = np.where(columns < x + 0.2 * radius, 50, 170)[away < 0]
    return (grey + 100 * np.exp(-np.square(away / 1.5))).clip(0, 255)


def test_the_best_ring_follows_a_groove_of_gain_across_its_gap():
    groove = np.rint(20 + 6 * np.sin(np.linspace(0, 2 * np.pi, 64, endpoint=False))).astype(int)
    gain = 1.0 * (np.arange(40) == groove[:, None])
    gain[14:19] = 0
    path = best_ring(gain, np.zeros(gain.shape, complex), 0.3, 1.0)
    assert np.abs(path - groove).max() <= 1


@pytest.mark.parametrize("radius", [9, 20])
def test_a_rimmed_pore_under_the_surface_is_the_same_from_either_half(radius):
    top = int(np.argmax(surface().mean(axis=1) > 0.7 * surface().mean()))
    y = top + 1.6 * radius
    grey = rimmed_pore(300, y, radius)
    for x in (300 - 0.4 * radius, 300 + 0.6 * radius):
        origin = porelife.fracture(grey, pixel_um=1, at=(x, y)).defects.iloc[0]
        assert (origin["location"], origin["pore_type"]) == ("subsurface", "gas")
        assert origin["sqrt_area_hull_um"] == pytest.approx(np.sqrt(np.pi) * radius, rel=0.06)


def test_simulated_origins_with_the_traits_of_real_ones():
    errors = []
    for seed in range(91_000, 91_010):
        truth = hard_case(seed, 384)[1]
        size = porelife.fracture(truth.grey, pixel_um=1, at=truth.at).defects["sqrt_area_hull_um"][0]
        errors.append(abs(size / hull_sqrt_area(truth.defect) - 1))
    assert np.median(errors) < 0.05
    assert np.percentile(errors, 80) < 0.15


def test_a_disc_within_a_disc_gives_both_readings():
    """It may be a pore in its fish-eye, or a pore with a dark floor, so either may come first."""
    grey = surface(metal=np.ones((500, 600), bool))
    grey[disc(300, 250, 90)] = 165
    grey[disc(300, 250, 25)] = 40
    found = traced(grey, clicks=[np.array([300.0, 250])])
    radii = [np.sqrt(pieces[0].shape.area / np.pi) for pieces in found.readings]
    assert sorted(radii[:2]) == pytest.approx([25, 90], rel=0.05)
    assert any("uncertain" in warning for warning in found.warnings)


def test_a_box_picks_the_reading_that_fills_it():
    grey = surface(metal=np.ones((500, 600), bool))
    grey[disc(300, 250, 90)] = 165
    grey[disc(300, 250, 25)] = 40
    (piece,) = traced(grey, box=np.array([[410.0, 360], [195, 150]])).pieces
    assert np.sqrt(piece.shape.area / np.pi) == pytest.approx(90, rel=0.05)


def test_an_outline_holds_a_click_on_its_rim_and_a_stroke_beyond_it():
    grey = rimmed_pore(300, 300, 20)
    stroke = np.array([[300.0, 300], [300, 340]])
    (piece,) = traced(grey, clicks=[np.array([321.0, 300])], strokes=[stroke]).pieces
    assert piece.shape.contains(shapely.Point(321, 300))
    assert piece.shape.contains(shapely.LineString(stroke))
    assert np.sqrt(piece.shape.area) < 1.2 * np.sqrt(np.pi) * 20


def test_a_stroke_across_a_drawn_outline_cuts_it_there():
    drawn = Piece(shapely.box(200, 250, 320, 310), proposed=True)
    across = np.column_stack([np.full(80, 290), np.arange(240, 320)])
    (piece,) = traced(surface(), across, pieces=[drawn]).pieces
    assert piece.shape.bounds == pytest.approx((200, 250, 290, 310), abs=1.5)


def test_a_clear_pore_has_one_reading_and_a_narrow_band():
    found = traced(rimmed_pore(300, 300, 30), clicks=[np.array([290.0, 300])])
    assert (len(found.readings), found.warnings) == (1, [])
    assert 0 < found.pieces[0].band_pixels < 3


def test_a_second_click_chooses_the_reading_that_holds_both():
    grey = surface()
    grey[disc(300, 300, 60)] = 110
    grey[disc(300, 303, 25)] = 10
    sizes = [
        porelife.fracture(grey, pixel_um=1, at=at).defects["sqrt_area_hull_um"].tolist()
        for at in ([(300, 303), (345, 300)], [(345, 300), (300, 303)])
    ]
    assert sizes == [pytest.approx([60 * np.sqrt(np.pi)], rel=0.04)] * 2


def test_thin_arms_are_among_the_readings():
    grey = surface()
    grey[disc(300, 300, 35)] = grey[292:308, 180:420] = 50
    found = traced(grey, clicks=[np.array([300.0, 300])])
    assert max(np.ptp(pieces[0].shape.bounds[::2]) for pieces in found.readings) == pytest.approx(240, abs=10)


def test_a_box_that_cuts_the_origin_is_warned_of():
    warnings = [
        traced(rimmed_pore(300, 300, 50), box=300 + reach * np.array([[-1, -1], [1, 1]])).warnings
        for reach in (38, 58)
    ]
    assert [any("beyond the box" in each for each in own) for own in warnings] == [True, False]


def test_a_box_may_reach_into_the_background_but_a_click_may_not():
    grey = surface()
    grey[disc(300, 90, 50) & (grey > 40)] = 60
    assert porelife.fracture(grey, pixel_um=1, box=(240, 30, 360, 150)).defects["location"][0] == "surface"
    with pytest.raises(porelife.InputError, match="300,60 is in the background"):
        porelife.fracture(grey, pixel_um=1, at=(300, 60))


def test_an_excluded_area_takes_no_more_than_it_covers():
    drawn = Piece(shapely.box(200, 250, 320, 310), proposed=True)
    area = np.mgrid[290:340:2, 240:320:2].reshape(2, -1).T
    (piece,) = traced(surface(), area, pieces=[drawn]).pieces
    assert piece.shape.area == pytest.approx(90 * 60, rel=0.03)


@pytest.mark.parametrize(("name", "location"), [("ti64_a", "subsurface"), ("SAM_webpage", "surface")])
def test_real_origins_against_their_masks(outside_data, name, location):
    origin = real_origins()[name]
    given = porelife.fracture(origin.grey, pixel_um=1, mask=origin.mask).defects.iloc[0]
    found = [porelife.fracture(origin.grey, pixel_um=1, at=at).defects.iloc[0] for at in origin.clicks(4, 1)]
    sizes = [each["sqrt_area_eff_um"] for each in found]
    assert [each["location"] for each in (given, *found)] == [location] * 5
    assert sizes == pytest.approx([given["sqrt_area_eff_um"]] * 4, rel=0.2)
    assert max(sizes) < 1.1 * min(sizes)


def test_the_real_pore_under_the_surface_is_sized_with_no_click(outside_data):
    origin = real_origins()["ti64_a"]
    (found,) = porelife.fracture(origin.grey, pixel_um=1).defects.to_dict("records")
    assert (found["x_um"], found["y_um"]) == pytest.approx((194, 71), abs=4)
    assert found["sqrt_area_hull_um"] == pytest.approx(hull_sqrt_area(origin.mask), rel=0.2)
