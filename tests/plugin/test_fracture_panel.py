"""The Fractography panel in a real window, with real clicks, drags and keys. Places are (y, x)."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image

import porelife
from micrographs import circle, disc, save_image, surface, with_data_bar
from porelife.io.micrographs import can_read_text
from readings import BAND_PIXELS, RADII, give_three_readings
from reviewed_part import scanned

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")
PORE = (230, 300)
PORE_UM = 40 * np.sqrt(np.pi)


def opened(window, folder, *more_pores):
    grey = surface()
    for x, y, radius in ((*PORE[::-1], 40), *more_pores):
        grey[disc(x, y, radius)] = 50
    panel = window.open(save_image(folder / "a.tif", grey))
    window.type(panel.form.pixel, "1\n")
    window.click(panel.tools.buttons["Origin"])
    return panel


def worst(panel):
    return panel.tracing.assessment.defects.iloc[0]


def outline(panel):
    return shapely.union_all([piece.shape for piece in panel.tracing.examined.traced.pieces])


def test_fractography_from_scale_bar_to_the_next_specimen(window, tmp_path, without_ocr):
    grey = surface()
    grey[disc(300, 230, 40)] = 50
    for name in ("a.tif", "b.tif"):
        save_image(tmp_path / name, with_data_bar(grey, 200))
    panel = window.open(tmp_path / "a.tif")

    def origin():
        window.wait(lambda: not panel._pause.isActive())
        return panel.tracing.assessment.defects.iloc[0]

    window.type(panel.form.bar_um, "100")
    window.click(panel.tools.buttons["Bar"])
    window.drag((531, 329.5), (531, 529.5))
    assert float(panel.form.pixel.text()) == pytest.approx(0.5, rel=0.01)
    window.click_image((230, 300))
    assert (origin()["location"], origin()["sqrt_area_eff_um"]) == (
        "internal",
        pytest.approx(20 * np.sqrt(np.pi), rel=0.03),
    )

    window.click(panel.buttons["Edit Outline"])
    corners = window.viewer.layers["Outline"].data[0]
    top = corners[corners[:, 0].argmin()]
    window.drag(top, top - np.array([30, 0]))
    assert (origin()["location"], origin()["ligament_um"]) == ("subsurface", pytest.approx(30, abs=1.5))
    assert "subsurface" in panel.banner.text()

    window.click(panel.buttons["Edit Edge"])
    for end in list(window.viewer.layers["Edge"].data[0]):
        window.drag(end, end + np.array([20, 0]))
    assert origin()["ligament_um"] == pytest.approx(20, abs=1.5)

    window.type(panel.reviewer, "QA")
    window.click(panel.buttons["Confirm"])
    size_um, summary = (
        origin()["sqrt_area_eff_um"],
        json.loads((tmp_path / "a-origin" / "summary.json").read_bytes()),
    )
    assert (summary["status"], summary["worst_defect"]["sqrt_area_eff_um"]) == (
        "confirmed",
        pytest.approx(size_um),
    )
    window.click(panel.buttons["Next"])
    assert (panel.title.text(), panel.form.pixel.text(), panel.banner.text()) == (
        "b.tif, 2 of 2",
        "",
        "Calibrate first.",
    )
    window.click(panel.buttons["Back"])
    assert origin()["sqrt_area_eff_um"] == pytest.approx(size_um)

    (tmp_path / "tests.csv").write_text("image,outline\na.tif,a-origin\n", "utf-8")
    (row,) = porelife.fracture_campaign(tmp_path / "tests.csv").tables["specimens"].to_dict("records")
    assert (row["status"], row["sqrt_area_eff_um"]) == ("confirmed", pytest.approx(size_um, rel=1e-3))


def test_one_key_cycles_the_readings_and_the_choice_outlives_a_load_and_confirming(
    window, tmp_path, monkeypatch
):
    give_three_readings(monkeypatch)
    panel = opened(window, tmp_path)
    assert not panel.buttons["Reading"].isVisible()
    window.click_image(PORE)
    for rank in (1, 2, 3, 1):
        assert panel.reading.text() == f"Reading {rank} of 3" and panel.reading.isVisible()
        assert worst(panel)["sqrt_area_hull_um"] == pytest.approx(RADII[rank - 1] * np.sqrt(np.pi), rel=0.01)
        window.key("W")
    window.click(panel.buttons["Reading"])
    window.key("U")
    before = worst(panel).filter(like="sqrt_area").to_dict()

    window.type(panel.form.load.stress, "500\n")
    window.type(panel.form.load.ratio, "0.1\n")
    assert worst(panel)["delta_k_mpa_sqrt_m"] > 0
    assert (panel.reading.text(), worst(panel).filter(like="sqrt_area").to_dict()) == (
        "Reading 2 of 3",
        before,
    )
    window.click(panel.buttons["Confirm"])
    summary = json.loads((tmp_path / "a-origin" / "summary.json").read_bytes())
    assert [each["chosen"] for each in summary["readings"]] == [False, True, False]
    assert (summary["status"], summary["outline"]) == ("confirmed", "click")

    panel = window.open(tmp_path / "a-origin")
    assert (panel.reading.text(), panel.tracing.outlining.pieces[0].band_pixels) == (
        "Reading 2 of 3",
        BAND_PIXELS,
    )
    assert worst(panel).filter(like="sqrt_area").to_dict() == pytest.approx(before)
    window.click(panel.buttons["Edit Edge"])
    end = window.viewer.layers["Edge"].data[0][0]
    window.drag(end, end + np.array([12, 0]))
    window.wait(lambda: panel.tracing.assessment.summary["edge"] == "drawn")
    window.key("W")
    assert panel.reading.text() == "Reading 3 of 3"


def test_strokes_and_a_box_correct_the_outline_and_each_is_undone(window, tmp_path):
    panel = opened(window, tmp_path, (370, 230, 35))
    window.click(panel.tools.buttons["Box"])
    window.drag((185, 255), (275, 412))
    assert outline(panel).contains(shapely.MultiPoint([(300, 230), (370, 230)]))
    both = outline(panel).area

    window.click(panel.tools.buttons["Exclude"])
    window.drag((210, 370), (250, 380))
    assert not outline(panel).intersects(shapely.LineString([(370, 210), (380, 250)]))
    assert worst(panel)["sqrt_area_hull_um"] == pytest.approx(PORE_UM, rel=0.1)
    red, green, blue = window.colour_at((230, 375)).tolist()
    assert red > green > blue + 50  # the stroke is shown, in orange
    window.key("U")
    assert outline(panel).area == both

    window.click(panel.buttons["Clear"])
    assert (panel.banner.text(), len(window.viewer.layers["Marks and readings"].data)) == (
        "Click the origin.",
        0,
    )
    window.drag((230, 290), (290, 300))
    assert outline(panel).contains(shapely.LineString([(290, 230), (300, 288)]))
    for _ in range(2):
        window.click(panel.buttons["Undo"])
    assert outline(panel).area == both


def test_the_lasso_snaps_from_clicks_or_a_drag_and_a_stroke_cuts_its_outline(window, tmp_path):
    panel = opened(window, tmp_path)
    strokes = window.viewer.layers["Marks and readings"]
    window.click(panel.tools.buttons["Lasso"])
    rough = circle(*PORE, 42)
    window.click_image(rough[0])
    window.hover(rough[90])
    radii = np.hypot(*(strokes.data[:, 0] - PORE).T)
    assert len(radii) > 30 and np.median(radii) == pytest.approx(40, abs=1.5)  # where a chord would give 33
    window.click_image((350, 400))
    window.key("U")
    for place in rough[[90, 180, 270, 0]]:
        window.click_image(place)
    assert worst(panel)["sqrt_area_eff_um"] == pytest.approx(PORE_UM, rel=0.02)

    window.key("U")
    assert panel.tracing.assessment is None
    window.drag(*rough[::15], rough[0])
    assert worst(panel)["sqrt_area_eff_um"] == pytest.approx(PORE_UM, rel=0.02)

    window.click(panel.tools.buttons["Exclude"])
    window.drag((205, 325), (255, 325))
    assert outline(panel).contains(shapely.Point(285, 230)) and outline(panel).bounds[2] < 326


def test_a_double_click_closes_the_lasso_and_does_not_zoom(window, tmp_path):
    panel = opened(window, tmp_path)
    window.click(panel.tools.buttons["Lasso"])
    zoom = window.viewer.scene.camera.zoom
    for place in circle(*PORE, 42)[::90]:
        window.click_image(place)
    window.bot.mouseDClick(window.canvas.native, window.qt.LeftButton, pos=window.on_canvas(place))
    window.settle()
    assert (worst(panel)["sqrt_area_eff_um"], window.viewer.scene.camera.zoom) == (
        pytest.approx(PORE_UM, rel=0.02),
        zoom,
    )


def test_moving_the_image_marks_nothing(window, tmp_path):
    panel = opened(window, tmp_path)
    camera = window.viewer.scene.camera
    centre = np.array(camera.center[-2:])
    window.drag((300, 300), (340, 360), shift=True)
    assert camera.center[-2:] == pytest.approx(centre - (40, 60), abs=3)
    window.viewer.layers.selection.active = window.viewer.layers["Outline"]
    window.drag((340, 360), (300, 300))
    assert camera.center[-2:] == pytest.approx(centre, abs=5)
    assert not panel.tracing.outlining.can_undo and not panel.tools.buttons["Origin"].isChecked()


def test_keys_go_to_the_panel_in_front(window, tmp_path):
    review = window.open(scanned(tmp_path))
    window.key("Y")
    panel = opened(window, tmp_path)
    window.click_image(PORE)
    window.key("U")
    assert (panel.tracing.assessment, len(review.review.log)) == (None, 1)
    window.panel("Review")
    window.key("U")
    assert len(review.review.log) == 2


def test_a_real_pore_is_sized_by_click_box_and_lasso(window, outside_data):
    folder = outside_data / "sem" / "fracture"
    mask_um = np.sqrt(np.count_nonzero(np.asarray(Image.open(folder / "ti64_a_sam.png"))))  # made by a model
    panel = window.open(folder / "ti64_a.png")
    window.type(panel.form.pixel, "1\n")
    window.viewer.scene.camera.center = (72, 193)
    window.viewer.scene.camera.zoom = 6
    rim = [(60, 193), (72, 203), (84, 193), (72, 183), (60, 193)]
    for tool, marks in {
        "Origin": [[(72, 193)]],
        "Box": [[(57, 180), (87, 206)]],
        "Lasso": [[each] for each in rim],
    }.items():
        window.click(panel.tools.buttons[tool])
        for mark in marks:
            window.drag(*mark)
        assert worst(panel)["sqrt_area_raw_um"] == pytest.approx(mask_um, rel=0.2), tool
        window.key("U")


def test_a_label_that_was_read_fills_in_the_pixel_size(window, needs, tmp_path):
    needs(can_read_text(), "no OCR library; install the extra ocr")
    grey = surface()
    grey[disc(300, 230, 40)] = 50
    panel = window.open(save_image(tmp_path / "a.tif", with_data_bar(grey, 200)))
    assert (panel.form.pixel.text(), "read as “100 um”" in panel.details.text()) == ("0.5", True)
    window.click_image((230, 300))
    assert "Warning: The pixel size rests on the scale bar's label" in panel.details.text()
