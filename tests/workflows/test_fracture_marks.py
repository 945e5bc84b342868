"""A box and strokes, as settings and as the shapes of a file."""

import numpy as np
import pytest

import porelife
from micrographs import box, circle, disc, save_image, save_labelme, save_rois, surface

PORE_UM = 40 * np.sqrt(np.pi)
AROUND_PORE = box(256, 256, 344, 344)


@pytest.fixture(autouse=True)
def image(tmp_path):
    """A pore, with a smaller one that touches it on the right."""
    grey = surface()
    grey[disc(300, 300, 40) | disc(365, 300, 30)] = 50
    return save_image(tmp_path / "a.tif", grey)


def sized(image, *shapes):
    return porelife.fracture(image, pixel_um=1, roi=save_labelme(image.with_name("marks.json"), *shapes))


def test_a_box_bounds_the_outline_however_it_is_given(command, image, tmp_path):
    by_keyword = porelife.fracture(image, pixel_um=1, box=np.array([(343.5, 255.5), (255.5, 343.5)]))
    size_um = by_keyword.defects["sqrt_area_hull_um"][0]
    assert (size_um, by_keyword.summary["status"]) == (pytest.approx(PORE_UM, rel=0.06), "proposal")

    corners = "255.5,255.5,343.5,343.5"
    code, printed, _ = command(
        "fracture", "a.tif", "--pixel-um", 1, "--box", corners, "-o", "out", "--no-report"
    )
    assert code == 0 and f"{size_um:.1f} µm" in printed
    (tmp_path / "tests.csv").write_text(f'image,box\na.tif,"{corners}"\n', "utf-8")
    specimens = porelife.fracture_campaign(tmp_path / "tests.csv", pixel_um=1).tables["specimens"]
    by_file = porelife.fracture(image, pixel_um=1, roi=save_rois(tmp_path / "box.roi", {"box": AROUND_PORE}))
    for table in (specimens, by_file.defects):
        assert table["sqrt_area_hull_um"].tolist() == pytest.approx([size_um])
    assert any("If that shape is the outline itself" in each for each in by_file.summary["warnings"])


@pytest.mark.parametrize(
    "excluded",
    [("line", [(360, 285), (370, 315)]), ("point", [(370, 300)]), ("rectangle", [(342, 265), (400, 335)])],
)
def test_a_stroke_finds_the_pore_and_an_excluded_shape_cuts_off_its_neighbour(image, excluded):
    result = sized(image, ("Include", "line", [(280, 290), (315, 310)], None), ("exclude-1", *excluded, None))
    assert result.defects["sqrt_area_hull_um"].tolist() == pytest.approx([PORE_UM], rel=0.1)
    assert result.summary["edge"] == "straight"


def test_a_stroke_corrects_a_drawn_outline_which_becomes_a_proposal(image):
    result = sized(
        image,
        ("pore", "polygon", circle(300, 300, 40), None),
        ("include", "line", [(320, 300), (380, 300)], None),
    )
    assert result.summary["status"] == "proposal" and result.defects["feret_max_um"][0] > 119


@pytest.mark.parametrize(
    ("name", "ring", "size_um"),
    [
        ("pore in box", AROUND_PORE, 88),
        ("box", circle(300, 300, 40), PORE_UM),
        ("include", circle(300, 300, 40), PORE_UM),
        ("reading 2", circle(300, 300, 40), PORE_UM),
    ],
)
def test_other_closed_shapes_stay_outlines(image, name, ring, size_um):
    result = sized(image, (name, "polygon", ring, None), ("edge", "line", [(0, 100), (600, 100)], None))
    assert (result.summary["status"], result.defects["sqrt_area_eff_um"][0]) == (
        "given",
        pytest.approx(size_um, rel=0.01),
    )


@pytest.mark.parametrize(
    ("shapes", "clue"),
    [
        ([("box", "polygon", AROUND_PORE), ("box 2", "polygon", AROUND_PORE + 99)], "more than one box"),
        (
            [("box", "polygon", AROUND_PORE), ("pore", "polygon", circle(300, 300, 40))],
            "both an outline and a box",
        ),
        ([("exclude", "point", [(300, 300)])], "shape exclude in"),
        ([("include", "line", [(700, 300), (800, 300)])], "stroke lies outside"),
    ],
)
def test_marks_that_cannot_be_followed_are_refused(image, shapes, clue):
    with pytest.raises(porelife.InputError, match=clue):
        sized(image, *((*shape, None) for shape in shapes))


@pytest.mark.parametrize(
    ("corners", "clue"),
    [
        ("1,2,3", "X1,Y1,X2,Y2"),
        ("9,9,10,300", "less than 4"),
        ("700,9,800,99", "less than 4"),
        ("nan,9,80,99", "box"),
    ],
)
def test_a_bad_box_gets_one_message(command, corners, clue):
    code, _, errors = command("fracture", "a.tif", "--pixel-um", 1, "--box", corners, "-o", "out")
    assert (code, errors.count("\n")) == (2, 1) and clue in errors
