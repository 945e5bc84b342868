"""The public figures show the result's own numbers, on the Axes that they are given."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import porelife
from porelife import plot

SIZES = pd.DataFrame({"sqrt_area_um": [25.0, 44.0, 181.0], "location": ["internal", "surface", "surface"]})
LOAD = {"material": "17-4ph-h1025", "stress_range_mpa": 400, "ratio": 0.1}


@pytest.fixture
def axes():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def study():
    tests = pd.DataFrame(
        {"specimen": list("ABCD"), "build": [1, 2] * 2, "x_mm": [50, 50, 200, 200], "y_mm": 100}
    )
    return porelife.plate(tests.assign(cycles=[1e5, 1e5, 1e4, 1e4]), plate_mm=250)


def test_kitagawa_has_the_limit_of_the_paper_and_marks_the_killer(axes, figures):
    assert plot.kitagawa(porelife.assess(SIZES, **LOAD), ax=axes) is axes
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert np.interp([44, 181], *lines["Fatigue limit, surface"].T) == pytest.approx([436.4, 247.8], rel=2e-3)
    assert lines["Killer (1)"].tolist() == [[181, 400]]
    assert figures.get_fignums() == []


def test_sizes_are_counted_by_location(axes):
    plot.size_distribution(porelife.assess(SIZES), axes)
    assert axes.get_legend_handles_labels()[1] == ["Surface (2)", "Internal (1)"]


def test_slices_outline_the_chosen_defect_where_it_is(reference, grey, axes):
    (number,) = reference.defects.query("location == 'internal'")["defect_id"]
    plot.defect_slices(reference, axes, defect_id=number, volume=grey)
    centres_um = [(440, 400), (440, 200), (400, 200)]
    for panel, centre_um in zip(axes.child_axes, centres_um, strict=True):
        radii_um = np.hypot(*(panel.lines[-1].get_xydata() - centre_um).T)
        assert radii_um == pytest.approx(60, abs=10)
        image = panel.images[0]
        left, right, bottom, top = image.get_extent()
        values = image.get_array()
        dark = np.argwhere(values[8:-8, 8:-8] < 0.3).mean(axis=0) + 8.5
        assert (
            left + dark[1] * (right - left) / values.shape[1],
            top + dark[0] * (bottom - top) / len(values),
        ) == pytest.approx(centre_um, abs=5)


def test_slices_find_the_scan_of_a_stored_result_or_say_that_they_have_none(
    reference, grey, tmp_path, figures
):
    grey.tofile(tmp_path / "rod.raw")
    layout = {"shape": grey.shape, "dtype": grey.dtype.name, "voxel_um": 10}
    porelife.scan(tmp_path / "rod.raw", tmp_path / "out", report=False, **layout)
    (tmp_path / "rod.raw").rename(tmp_path / "out/rod.raw")
    assert plot.defect_slices(porelife.assess(tmp_path / "out")).child_axes[0].images
    assert "give volume=" in plot.defect_slices(reference).get_title()
    with pytest.raises(porelife.InputError, match="not the scan"):
        plot.defect_slices(reference, volume=grey[::-1])


def test_the_plate_map_is_dark_where_life_is_short(study, axes):
    plot.plate_map(study, axes)
    brightness = {
        each.center[0]: sum(each.get_facecolor()[:3]) for each in axes.patches if isinstance(each, Circle)
    }
    assert brightness[200] < brightness[50]
    assert axes.get_xlim() == (0, 250)


def test_what_cannot_be_drawn_is_refused_before_a_figure_is_made(reference, study, figures):
    for draw, clue in [
        (lambda: plot.kitagawa(reference), "needs a material and a load"),
        (lambda: plot.kitagawa("folder"), r"porelife\.assess\(folder\)"),
        (lambda: plot.defect_slices(porelife.assess(SIZES)), "Only the result of a scan"),
        (lambda: plot.defect_slices(reference, defect_id=9), "no defect 9"),
        (lambda: plot.plate_map(reference), "porelife.plate"),
        (lambda: plot.plate_map(study, measure="porosity_pct"), "Choose from log_cycles"),
    ]:
        with pytest.raises(porelife.InputError, match=clue):
            draw()
    assert figures.get_fignums() == []
