"""Given outlines against closed forms, on each side of each rule."""

import numpy as np
import pytest
import roifile
import shapely
from PIL import Image

import porelife
from micrographs import EDGE_Y, box, circle, disc, save_labelme, save_rois, surface

IMAGE = surface()
LEVEL_EDGE = [[0, EDGE_Y], [600, EDGE_Y]]
PIXEL_UM = 0.5


@pytest.fixture(params=["drawn edge", "found edge"])
def measure(request, tmp_path):
    def run(*shapes, **settings):
        named = {f"defect {number}": shape for number, shape in enumerate(shapes)}
        named |= {"edge": LEVEL_EDGE} if request.param == "drawn edge" else {}
        return porelife.fracture(
            IMAGE, roi=save_rois(tmp_path / "RoiSet.zip", named), pixel_um=PIXEL_UM, **settings
        )

    return run


def swept_circle(radius, ligament):
    return np.pi * radius**2 / 2 + 2 * radius * (radius + ligament)


CROSS = np.array(
    [
        (-1, -4),
        (1, -4),
        (1, -1),
        (4, -1),
        (4, 1),
        (1, 1),
        (1, 4),
        (-1, 4),
        (-1, 1),
        (-4, 1),
        (-4, -1),
        (-1, -1),
    ]
)
SHAPES = {
    "deep circle": (circle(300, 330, 40), "internal", np.pi * 40**2, 190),
    "ligament just over the width": (circle(300, 100 + 82 + 40, 40), "internal", np.pi * 40**2, 82),
    "ligament just under the width": (circle(300, 100 + 78 + 40, 40), "subsurface", swept_circle(40, 78), 78),
    "thin ligament": (circle(300, 144, 40), "subsurface", swept_circle(40, 4), 4),
    "half circle": (circle(300, 100, 50)[:181], "surface", np.pi * 50**2 / 2, 0),
    "circle across the edge": (circle(300, 100, 50), "surface", np.pi * 50**2 / 2, 0),
    "flat flaw, deeper than it is thick": (box(220, 125, 380, 145), "internal", 160 * 20, 25),
    "upright flaw, nearer than it is long": (box(290, 200, 310, 360), "subsurface", 20 * 260, 100),
    "surface flaw just under ten times its depth": (box(100, 100, 480, 140), "surface", 380 * 40, 0),
    "long shallow flaw": (box(30, 100, 570, 140), "surface", 10 * 40**2, 0),
    "branched": (CROSS * 10 + [300, 350], "internal", 80**2 - 2 * 30**2, 210),
}


@pytest.mark.parametrize(("points", "location", "area", "ligament"), SHAPES.values(), ids=SHAPES)
def test_closed_forms_within_one_percent(measure, points, location, area, ligament):
    (origin,) = measure(points).defects.to_dict("records")
    assert (origin["location"], origin["geometry_factor"]) == (
        location,
        0.5 if location == "internal" else 0.65,
    )
    assert origin["sqrt_area_eff_um"] == pytest.approx(PIXEL_UM * np.sqrt(area), rel=0.01)
    assert origin["ligament_um"] == pytest.approx(PIXEL_UM * ligament, rel=0.01, abs=0.15)


def test_raw_area_shape_and_type(measure):
    branched, round_one, cut = (
        measure(SHAPES[name][0]).defects.iloc[0] for name in ("branched", "deep circle", "half circle")
    )
    assert branched["sqrt_area_raw_um"] == pytest.approx(PIXEL_UM * np.sqrt(2800), rel=1e-3)
    assert branched["solidity"] == pytest.approx(2800 / 4600, rel=1e-3)
    assert (round_one["x_um"], round_one["y_um"]) == pytest.approx((299.5 * PIXEL_UM, 329.5 * PIXEL_UM))
    assert [each["pore_type"] for each in (branched, round_one, cut)] == ["lack_of_fusion", "gas", "gas"]


@pytest.mark.parametrize(("gap", "count"), [(39.6, 1), (40.4, 2)])
def test_pieces_merge_when_the_gap_is_under_the_smaller_width(measure, gap, count):
    pieces = circle(200, 380, 40), circle(260 + gap, 380, 20)
    result = measure(*pieces)
    area = shapely.multipoints(np.vstack(pieces[: 3 - count])).convex_hull.area
    assert (len(result.defects), len(result.pores)) == (count, 2)
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(PIXEL_UM * np.sqrt(area), rel=0.01)


@pytest.mark.parametrize(
    ("settings", "location", "area"),
    [
        ({"location_rule": "radius"}, "internal", np.pi * 40**2),
        ({"sweep": False}, "subsurface", np.pi * 40**2),
        ({"edge": "none"}, "internal", np.pi * 40**2),
        ({"edge": "0,119.5,50,119.5"}, "subsurface", swept_circle(40, 10)),
        ({"tilt_deg": 60}, "subsurface", 2 * swept_circle(40, 30)),
        ({"tilt_deg": -60, "tilt_axis": "y"}, "subsurface", 2 * swept_circle(40, 30)),
    ],
)
def test_options(measure, settings, location, area):
    origin = measure(circle(300, 170, 40), **settings).defects.iloc[0]
    assert origin["location"] == location
    assert origin["sqrt_area_eff_um"] == pytest.approx(PIXEL_UM * np.sqrt(area), rel=0.01)


@pytest.mark.parametrize("bore", [False, True])
def test_a_curved_edge_clips_the_sweep(tmp_path, bore):
    centre, radius = ((300, -250), 400) if bore else ((300, 260), 230)
    round_part, pore = (
        shapely.Point(centre).buffer(radius, 256),
        shapely.Point(300, 220 if bore else 100).buffer(45, 256),
    )
    swept = shapely.union(pore, shapely.affinity.translate(pore, 0, -150)).convex_hull
    area = (swept.difference(round_part) if bore else swept.intersection(round_part)).area
    image = surface(metal=disc(*centre, radius) ^ bore)
    roi = save_rois(tmp_path / "a.roi", {"a": shapely.get_coordinates(pore)})
    result = porelife.fracture(image, roi=roi, pixel_um=1)
    assert (result.summary["edge"], result.defects["location"][0]) == ("round", "subsurface")
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(np.sqrt(area), rel=0.01)


def test_the_frame_is_no_surface_but_is_warned_of():
    image = surface(metal=np.ones((500, 600), bool))
    near, cut = (porelife.fracture(image, mask=disc(300, y, 40), pixel_um=1) for y in (60, 10))
    assert (near.summary["edge"], near.defects["location"][0], near.defects["location_high"][0]) == (
        "none",
        "internal",
        "subsurface",
    )
    assert "just out of view" in near.warnings[0]
    assert cut.defects["truncated"][0] and "reaches the frame" in cut.warnings[0]


def test_every_form_of_outline_gives_the_same_size(tmp_path):
    oval = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.OVAL, left=270, top=140, right=330, bottom=200)
    oval.tofile(tmp_path / "oval.roi")
    Image.fromarray(disc(300, 170, 30)).save(tmp_path / "mask.png")
    Image.fromarray(np.where(disc(300, 170, 30), 0, 255).astype(np.uint8)).save(tmp_path / "dark.jpg")
    forms = [
        {"roi": tmp_path / "oval.roi"},
        {
            "roi": save_labelme(
                tmp_path / "a.json", ("surface pore", "circle", [[300, 170], [330, 170]], None)
            )
        },
        {"roi": save_labelme(tmp_path / "b.json", ("lof", "polygon", circle(300, 170, 30), None))},
        {"mask": tmp_path / "mask.png"},
        {"mask": tmp_path / "dark.jpg"},
        {"mask": disc(300, 170, 30) & ~disc(300, 170, 10)},
    ]
    for form in forms:
        result = porelife.fracture(IMAGE, pixel_um=1, **form)
        assert result.summary["status"] == "given"
        assert result.defects["sqrt_area_eff_um"].tolist() == pytest.approx(
            [np.sqrt(swept_circle(30, 40))], rel=0.01
        )
        assert result.defects["sqrt_area_hull_um"][0] == pytest.approx(30 * np.sqrt(np.pi), rel=0.01)


@pytest.mark.parametrize(("group", "count"), [(None, 2), (7, 1)])
def test_grouped_pieces_are_one_defect_however_far_apart(tmp_path, group, count):
    pieces = [("a", "rectangle", [[x, 400], [x + 20, 420]], group) for x in (200, 380)]
    defects = porelife.fracture(IMAGE, roi=save_labelme(tmp_path / "a.json", *pieces), pixel_um=1).defects
    assert defects["sqrt_area_eff_um"].tolist() == pytest.approx([np.sqrt(4000 if group else 400)] * count)


def test_load_life_and_final_crack(tmp_path):
    """44 µm at a range of 780 MPa is a check value of the life models."""
    radius = 44 / np.sqrt(np.pi / 2)
    shapes = {"origin": circle(300, 100, radius), "fish-eye": circle(300, 100, 250), "edge": LEVEL_EDGE}
    load = {"material": "17-4ph-h1025", "stress_range_mpa": 780, "ratio": 0.1}
    result = porelife.fracture(
        IMAGE, roi=save_rois(tmp_path / "a.zip", shapes), pixel_um=1, cycles=1.6e5, **load
    )
    origin, final_um = result.defects.iloc[0], 250 * np.sqrt(np.pi / 2)
    assert origin["delta_k_mpa_sqrt_m"] == pytest.approx(0.65 * 780 * np.sqrt(np.pi * 44e-6), rel=1e-3)
    assert (origin["life_cycles"], origin["life_ratio"]) == pytest.approx((8.03e4, 0.502), rel=0.01)
    assert (origin["final_crack_sqrt_area_um"], origin["final_crack_depth_um"]) == pytest.approx(
        (final_um, 250), rel=0.01
    )
    power = 1 - 4.243 / 2
    share = (44**power - final_um**power) / (44**power - 1500**power)
    assert origin["life_to_final_crack_cycles"] == pytest.approx(8.03e4 * share, rel=0.01)
    assert result.verdict == "reject"


def test_a_fracture_never_accepts_a_part():
    result = porelife.fracture(
        IMAGE, mask=disc(300, 300, 9), pixel_um=1, material="17-4ph-h1025", stress_max_mpa=100, ratio=0.1
    )
    assert (result.verdict, result.defects["killer"][0]) == ("inconclusive", False)


@pytest.mark.parametrize("radii", [(20, 30), (30, 20)])
def test_the_more_severe_half_counts(tmp_path, radii):
    porelife.fracture(IMAGE, tmp_path / "a", mask=disc(300, 300, radii[0]), pixel_um=1, report=False)
    result = porelife.fracture(
        IMAGE[:, ::-1], mask=disc(300, 300, radii[1]), pixel_um=1, other_half=tmp_path / "a"
    )
    sizes = result.defects.loc[
        0, ["sqrt_area_eff_um", "sqrt_area_eff_other_half_um", "sqrt_area_eff_this_half_um"]
    ]
    assert sizes.tolist() == pytest.approx(np.sqrt(np.pi) * np.array([30, *radii]), rel=0.01)
    assert "halves differ" in result.warnings[0]
