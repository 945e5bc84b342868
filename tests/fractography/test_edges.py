"""An edge needs background beyond it. Places on real images are model-labelled."""

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import porelife
from micrographs import EDGE_Y, disc, surface
from porelife.fractography import FractureImage
from porelife.fractography._picture import find_picture
from porelife.simulate import fractograph
from real_fractographs import EDGE_FREE, SPOILERS, spoiled, view
from validate_edges import edge_error_pixels

DRAWN = [way for way in SPOILERS if way != "inset"]  # that inset is a real image


def section_of(image, near=None):
    return FractureImage(np.asarray(image)).section(near)


def miss_pixels(section, *points):
    return shapely.distance(shapely.union_all(section.edges), shapely.points(points)).max()


def close_up():
    return surface((300, 360), metal=True)


@pytest.mark.parametrize("way", DRAWN)
def test_what_is_drawn_on_a_close_up_is_no_edge(way):
    assert section_of(spoiled(Image.fromarray(close_up()), way, np.random.default_rng(1))).kind == "none"


@pytest.mark.parametrize("way", ["boxes", "grey box", "text"])
def test_labels_do_not_move_a_true_edge(way):
    section = section_of(spoiled(Image.fromarray(surface()), way, np.random.default_rng(1)))
    assert section.kind == "straight"
    assert miss_pixels(section, (50, EDGE_Y - 0.5), (550, EDGE_Y - 0.5)) < 0.5


@pytest.mark.parametrize("seed", range(4))
def test_simulated_figures(seed):
    truth = fractograph(side_pixels=400, diameter_pixels=30, look="rimmed", published=True, seed=seed)
    assert abs(edge_error_pixels(truth)) < 1


def test_the_edge_is_on_the_inner_side_of_a_bright_flank():
    grey = surface()
    for column in range(600):
        grey[EDGE_Y - 12 - column // 50 : EDGE_Y, column] = 215
    assert miss_pixels(section_of(grey), (300, EDGE_Y - 0.5)) < 1


def test_the_click_chooses_the_panel():
    page = np.full((340, 780), 255, np.uint8)
    page[20:320, 20:380] = close_up()
    page[20:320, 400:760] = surface((300, 360))
    assert section_of(page, np.array([200, 200])).kind == "none"
    assert miss_pixels(section_of(page, np.array([600, 200])), (600, 19.5 + EDGE_Y)) < 0.5


def test_a_lone_white_border_is_warned_of():
    grey = close_up()
    grey[:40] = 255
    summary = porelife.fracture(grey, mask=disc(180, 70, 20, grey.shape), pixel_um=1).summary
    assert summary["edge"] == "none"
    assert "taken for a margin" in str(summary["warnings"])


def picture_mask(grey):
    rows, columns = np.indices(grey.shape)
    return shapely.intersects_xy(find_picture(grey).shown, columns, rows)


def test_the_picture_leaves_out_margins_boxes_and_text():
    image = Image.fromarray(np.pad(close_up(), 20, constant_values=255))
    pen = ImageDraw.Draw(image)
    pen.rectangle((20, 20, 90, 70), 0)
    pen.text((200, 270), "Crack 12", 255, font_size=24)
    grey = np.asarray(image, np.float32)
    mask = picture_mask(grey)
    assert not mask[:20].any()
    assert not mask[:70, :90].any()
    assert mask[grey == 255].sum() < 20
    assert mask[80:260, 25:375].all()


@pytest.mark.parametrize("grey", [np.zeros((200, 200)), np.eye(8), np.eye(300)[:20]])
def test_blank_and_tiny_images_have_no_edge(grey):
    assert section_of(grey).kind == "none"
    assert picture_mask(grey).all()


@pytest.mark.parametrize(
    ("name", "near", "points"),
    [
        ("ti64", None, [(40, 54.5), (194, 56), (330, 56.5)]),
        ("sam whole", (160, 95), [(150, 49), (260, 48.5)]),
        ("sam panel", None, [(131, 34), (241, 33.5)]),
        ("labeling whole", (260, 107), [(100, 98.5), (400, 99.5)]),
        ("labeling panel", None, [(40, 46.5), (340, 47.5)]),
    ],
)
def test_real_edges(outside_data, name, near, points):
    section = section_of(view(name), near)
    assert miss_pixels(section, *points) < 1.5
    assert shapely.union_all(section.edges).intersection(shapely.box(0, 150, 700, 400)).is_empty


@pytest.mark.parametrize("way", SPOILERS)
def test_a_real_crop_without_an_edge(outside_data, way):
    crop = view("ti64").crop(EDGE_FREE["ti64"])
    assert section_of(spoiled(crop, way, np.random.default_rng(2))).kind == "none"
