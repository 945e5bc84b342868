"""Outlines from a click, origins from the radial marks, and the edge."""

import numpy as np
import pytest
import shapely

import porelife
from micrographs import disc, save_image, surface
from porelife.simulate import fractograph
from real_origins import screenshot_mask
from validate_fracture import LOOKS, PLACES, hull_sqrt_area


def test_one_click_sizes_dark_bright_and_textured_origins():
    errors = []
    for seed in range(12):
        place = PLACES[seed % 4]
        truth = fractograph(
            side_pixels=480,
            diameter_pixels=60 + 7 * seed,
            look=LOOKS[seed % 3],
            place=place,
            seed=90_000 + seed,
        )
        result = porelife.fracture(truth.grey, pixel_um=1, at=truth.at)
        assert (result.summary["status"], result.defects["location"][0]) == (
            "proposal",
            place.replace("deep", "internal"),
        )
        errors.append(abs(result.defects["sqrt_area_hull_um"][0] / hull_sqrt_area(truth.defect) - 1))
    assert np.median(errors) < 0.05
    assert np.percentile(errors, 90) < 0.15


def painted(*discs):
    grey = surface()
    for each in discs:
        grey[disc(*each)] = 50
    return grey


def test_a_click_gives_the_same_answer_every_time_and_from_anywhere_within():
    sizes = [
        porelife.fracture(painted((300, 300, 40)), pixel_um=1, at=at).defects["sqrt_area_eff_um"][0]
        for at in ("300,300", "300,300", (325, 285))
    ]
    assert sizes[0] == sizes[1]
    assert sizes == pytest.approx([40 * np.sqrt(np.pi)] * 3, rel=0.02)


def test_more_clicks_include_and_exclude():
    apart = painted((200, 330, 40), (290, 330, 30), (520, 420, 25))
    result = porelife.fracture(apart, pixel_um=1, at=["200,330", "290,330; 520,420"])
    assert result.defects["n_pores"].tolist() == [2, 1]
    joined = painted((260, 330, 40), (325, 330, 35))
    whole, half = (
        porelife.fracture(joined, pixel_um=1, at=(260, 330), exclude=exclude).defects.iloc[0]
        for exclude in (None, (330, 330))
    )
    assert (whole["feret_max_um"], half["feret_max_um"]) == (
        pytest.approx(140, abs=4),
        pytest.approx(85, abs=12),
    )
    stretched = porelife.fracture(painted((300, 300, 40)), pixel_um=1, at=[(300, 300), (365, 300)])
    assert stretched.defects["feret_max_um"].tolist() == pytest.approx([106], abs=4)


def test_a_pore_as_dark_as_the_background_is_bridged():
    image = surface(metal=(np.indices((500, 600))[0] >= 100) & ~disc(300, 110, 50))
    area = shapely.Point(300, 110).buffer(50, 64).intersection(shapely.box(0, 100, 600, 500)).area
    origin = porelife.fracture(image, pixel_um=1, at=(300, 130)).defects.iloc[0]
    assert (origin["location"], origin["sqrt_area_eff_um"]) == (
        "surface",
        pytest.approx(np.sqrt(area), rel=0.03),
    )


def test_both_faces_of_a_corner_are_found():
    rows, columns = np.indices((500, 600))
    image = surface(metal=(rows >= 100) & (columns < 450))
    ligaments = [
        porelife.fracture(image, mask=disc(*at, 20), pixel_um=1).defects["ligament_um"][0]
        for at in ((400, 300), (200, 150))
    ]
    assert ligaments == pytest.approx([30, 30], abs=1)


@pytest.mark.parametrize("place", ["surface", "deep"])
def test_marks_lead_to_the_origin(place):
    truth = fractograph(side_pixels=600, diameter_pixels=30, place=place, overview=True, seed=90_000)
    result = porelife.fracture(truth.grey, pixel_um=10)
    (focus,) = result.summary["origins"]
    assert np.hypot(*(np.argwhere(truth.defect) - (focus["y_px"], focus["x_px"])).T).min() < 12
    assert (result.summary["status"], result.summary["edge"]) == ("proposal", "round")


def test_no_marks_no_origin(command, tmp_path):
    code, printed, _ = command("fracture", save_image(tmp_path / "a.tif"), "-o", "out", "--pixel-um", 1)
    assert (code, "none found" in printed) == (0, True)
    assert len((tmp_path / "out" / "defects.csv").read_text("utf-8").splitlines()) == 1


@pytest.mark.parametrize("name", ["A7075_2mm_250_01.tif", "A7075_8mm_250_01.tif"])
def test_a_real_fatigue_surface_without_an_origin(outside_data, name):
    summary = porelife.fracture(outside_data / "sem" / "fracture" / name).summary
    assert (summary["status"], summary["edge"]) == ("none found", "none")


def test_the_real_internal_origin_is_proposed(outside_data):
    """The place is model-labelled: the middle of the star of marks at lower left."""
    result = porelife.fracture(outside_data / "sem" / "fracture" / "sheb_p10_x137.jpg", pixel_um=10)
    (focus,) = result.summary["origins"]
    assert (focus["x_px"], focus["y_px"]) == pytest.approx((110, 311), abs=10)
    assert result.defects["location"].tolist() == ["internal"]


def test_real_lack_of_fusion_against_the_mask_beside_it(outside_data):
    panel, mask = screenshot_mask()
    origin = porelife.fracture(panel, pixel_um=1, at=(140, 80)).defects.iloc[0]
    assert (origin["location"], origin["sqrt_area_hull_um"]) == (
        "surface",
        pytest.approx(hull_sqrt_area(mask), rel=0.15),
    )
