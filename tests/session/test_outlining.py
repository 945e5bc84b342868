"""The steps of an outline, without a window. Points are (x, y)."""

import numpy as np
import pytest
import shapely

import porelife
from micrographs import circle, disc, save_image, surface, with_data_bar
from porelife import InputError
from porelife.session import TracingSession, open_micrograph
from readings import BAND_PIXELS, RADII, give_three_readings

CLICK = np.array([[300.0, 230.0]])


@pytest.fixture
def grey():
    grey = surface()
    grey[disc(300, 230, 40) | disc(120, 380, 30)] = 50
    return grey


@pytest.fixture
def session(grey):
    session = TracingSession(open_micrograph(grey))
    session.settings["pixel_um"] = 1.0
    return session


def radii(outlining):
    return sorted(np.sqrt(piece.shape.area / np.pi) for piece in outlining.pieces)


def test_a_mark_that_cannot_be_followed_changes_nothing(session):
    outlining = session.outlining
    with pytest.raises(InputError, match="no outline to cut"):
        outlining.exclude(CLICK)
    outlining.include(CLICK)
    with pytest.raises(InputError, match="outside the image"):
        outlining.include(CLICK + 1000)
    assert (len(outlining.markup.included), radii(outlining)) == (1, pytest.approx([40], rel=0.03))
    outlining.undo()
    with pytest.raises(InputError, match="nothing to undo"):
        outlining.undo()


def test_a_mark_outside_the_box_adds_to_what_the_box_gave(session):
    session.outlining.enclose(np.array([[345.0, 275.0], [255.0, 185.0]]))
    session.outlining.include(np.array([[120.0, 380.0]]))
    assert radii(session.outlining) == pytest.approx([30, 40], rel=0.04)


@pytest.mark.parametrize("turns", [1, 3])
def test_a_stroke_corrects_the_reading_on_show(session, monkeypatch, turns):
    give_three_readings(monkeypatch)
    outlining = session.outlining
    outlining.include(CLICK)
    outlining.next_reading()
    outlining.edit({"edges": [np.array([[0.0, 110.0], [600.0, 110.0]])]})
    for _ in range(turns - 1):
        outlining.next_reading()
    radius = RADII[turns % 3]
    outlining.exclude(np.array([[325.0, 200.0], [325.0, 260.0]]))
    left, _, right, _ = shapely.total_bounds([piece.shape for piece in outlining.pieces])
    assert left == pytest.approx(300 - radius, abs=2) and right < 326


def test_a_new_pixel_size_or_growth_region_keeps_the_proposal(session, monkeypatch):
    give_three_readings(monkeypatch)
    session.outlining.include(CLICK)
    session.assess()
    session.settings["pixel_um"] = 2.0
    session.outlining.edit({"growth": [circle(300, 230, 100)]})
    session.assess()
    sizes = session.assessment.defects.loc[0, ["sqrt_area_hull_um", "final_crack_sqrt_area_um"]].tolist()
    assert sizes == pytest.approx(2 * np.sqrt(np.pi) * np.array([40, 100]), rel=0.01)
    assert (len(session.assessment.summary["readings"]), session.examined.traced.pieces[0].band_pixels) == (
        3,
        BAND_PIXELS,
    )


def test_a_result_that_was_told_of_no_data_bar_reopens_without_one(grey, tmp_path):
    image = save_image(tmp_path / "a.tif", with_data_bar(grey, 200))
    porelife.fracture(image, tmp_path / "out", pixel_um=1, at=CLICK, data_bar_px=0, report=False)
    session = TracingSession(tmp_path / "out")
    session.assess()
    assert session.assessment.summary["data_bar_px"] == 0
