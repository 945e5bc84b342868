"""What a micrograph or an ROI file says about itself is read."""

import json

import numpy as np
import pytest
import shapely
import tifffile
from PIL import Image, ImageDraw, ImageOps
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi

import porelife
from micrographs import surface
from porelife.io.micrographs._micrograph import open_micrograph
from porelife.io.micrographs._outlines import read_shapes

GREY = surface()
SQUARE = np.array([[100, 50], [140, 50], [140, 80], [100, 80]])


def shapes_of(roi, tmp_path):
    roi.tofile(tmp_path / "a.roi")
    return read_shapes(tmp_path / "a.roi", open_micrograph(GREY), len(GREY))


def test_a_fitted_line_is_a_natural_spline_through_the_centres_of_its_pixels(tmp_path):
    roi = ImagejRoi.frompoints([[0, 100], [100, 20], [200, 100]])
    roi.roitype, roi.options = ROI_TYPE.POLYLINE, ROI_OPTIONS.SPLINE_FIT
    (line,) = shapes_of(roi, tmp_path)
    # Half-way to the middle knot, such a spline has risen by 11/16.
    assert np.interp([0, 50, 100, 200], *line.points.T) == pytest.approx(
        [100, 100 - 80 * 11 / 16, 20, 100], abs=0.01
    )


def test_a_composite_roi_may_have_curves(tmp_path):
    # A square of 60, with a parabola of height 15 on one side and a straight cubic on another.
    path = [0, 100, 100, 2, 130, 70, 160, 100, 3, 160, 120, 160, 140, 160, 160, 1, 100, 160, 4]
    roi = ImagejRoi(
        roitype=ROI_TYPE.RECT, shape_roi_size=len(path), multi_coordinates=np.array(path, np.float32)
    )
    (area,) = shapes_of(roi, tmp_path)
    assert shapely.Polygon(area.points).area == pytest.approx(60 * 60 + 2 / 3 * 60 * 15, rel=0.001)


@pytest.mark.parametrize("code", range(2, 9))
def test_an_image_is_turned_as_pillow_turns_it_and_an_roi_from_imagej_with_it(tmp_path, code):
    marked = np.zeros(GREY.shape, np.uint8)
    marked[50:80, 100:140] = 255
    exif = Image.Exif()
    exif[274] = code
    Image.fromarray(marked).save(tmp_path / "a.png", exif=exif)
    image = open_micrograph(tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as stored:
        np.testing.assert_array_equal(image.pixels, ImageOps.exif_transpose(stored))
    ImagejRoi.frompoints(SQUARE).tofile(tmp_path / "a.roi")
    (shape,) = read_shapes(tmp_path / "a.roi", image, image.shape[0])
    assert shape.points.mean(axis=0)[::-1] == pytest.approx(np.argwhere(image.pixels).mean(axis=0))


def test_the_outlines_of_a_turned_image_are_read_back_in_their_place(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(GREY).save(image := tmp_path / "a.jpg", exif=exif)
    drawn = {
        "shapes": [{"label": "origin", "points": SQUARE.tolist()}],
        "imageHeight": 600,
        "imageWidth": 500,
    }
    (tmp_path / "a.json").write_text(json.dumps(drawn))
    # Before images were turned, porelife wrote outlines on the stored pixels.
    older = {
        "format_version": 1,
        "shapes": [{"label": "origin", "points": [[y, 500 - x] for x, y in SQUARE.tolist()]}],
    }
    (tmp_path / "older.json").write_text(json.dumps(older | {"imageHeight": 500, "imageWidth": 600}))
    porelife.fracture(image, tmp_path / "out", roi=tmp_path / "a.json", pixel_um=1, edge="none", report=False)
    for roi in ("a.json", "out/outlines.json", "out/RoiSet.zip", "older.json"):
        result = porelife.fracture(image, roi=tmp_path / roi, pixel_um=1, edge="none")
        assert result.defects[["x_um", "y_um"]].iloc[0].tolist() == pytest.approx([119.5, 64.5])


def test_a_page_is_chosen_or_the_first_is_said_to_be_used(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", np.stack([GREY, GREY[::-1]]))
    assert "first of its 2 pages" in open_micrograph(path).warnings[0]
    np.testing.assert_array_equal(open_micrograph(path, 2).pixels, GREY[::-1])
    with pytest.raises(porelife.InputError, match="has 2 pages"):
        porelife.fracture(path, pixel_um=1, image_page=3)


def test_a_jeol_magnification_gives_an_inferred_pixel_size(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY)
    (tmp_path / "a.txt").write_text("$CM_MAG 200\n$CM_FULL_SIZE 600 500\n")
    found = porelife.inspect(tmp_path / "a.tif")
    assert (found["pixel_um"], "inferred" in found["pixel_source"]) == (
        pytest.approx(128_000 / 200 / 600),
        True,
    )


def ruler(draw):
    draw.rectangle([0, 450, 600, 500], 0)
    for tick in range(11):
        draw.rectangle([330 + 24 * tick, 454, 331 + 24 * tick, 462 + 3 * (tick % 5 == 0)], 255)
    draw.text((20, 475), "SU3500 15.0kV 10.1mm x111 SE", 255)
    draw.text((530, 475), "100um", 255)


def inset(draw, bar=0, box=255, thickness=5):
    draw.rectangle([320, 430, 590, 485], box)
    draw.rectangle([335, 440, 574, 439 + thickness], bar)
    draw.text((435, 460), "100 um", bar)


def inset_at_the_corner(draw):
    draw.rectangle([320, 450, 600, 500], 255)
    draw.rectangle([335, 462, 574, 467], 0)
    draw.text((435, 478), "100 um", 0)


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
@pytest.mark.parametrize(
    "paint",
    [
        ruler,
        inset,
        inset_at_the_corner,
        lambda draw: inset(draw, 255, 0),
        lambda draw: inset(draw, 30, thickness=2),
    ],
)
def test_rulers_and_insets_give_their_length(tmp_path, paint, kind):
    image = Image.fromarray(GREY)
    paint(ImageDraw.Draw(image))
    image.save(path := tmp_path / f"a.{kind.lower()}", quality=85)
    assert porelife.inspect(path)["scale_bar_px"] == pytest.approx(240, abs=1)


def test_a_preview_before_the_image_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(GREY[::4, ::4], subfiletype=1)
        tiff.write(GREY)
    assert open_micrograph(tmp_path / "a.tif").shape == GREY.shape


def test_an_ome_tiff_gives_its_pixel_size(tmp_path):
    sizes = {"PhysicalSizeX": 250, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.5}
    tifffile.imwrite(tmp_path / "a.ome.tif", GREY, metadata=sizes)
    assert open_micrograph(tmp_path / "a.ome.tif").tags.pixel_um == pytest.approx((0.5, 0.25))
