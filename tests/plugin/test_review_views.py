"""The Review panel's slices, its 3D view, its layout, and the settings that can be changed in it."""

import shutil

import numpy as np
import pytest
import tifffile
import trimesh

import porelife
from review_panel import answer, dismiss, show_tab
from reviewed_part import DEEP, NEAR, PAIR, scanned, volume

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return scanned(tmp_path_factory.mktemp("template"))


@pytest.fixture
def panel(window, template, tmp_path):
    return window.open(shutil.copytree(template, tmp_path / "result"))


def unreadable(*_):
    raise OSError("The disk is gone")


def turn_wheel(window, view, modifier):
    from qtpy.QtCore import QPointF
    from qtpy.QtGui import QWheelEvent
    from qtpy.QtWidgets import QApplication

    place, qt = QPointF(5, 5), window.qt
    notch = window.point(), window.point(0, 120), qt.NoButton, modifier, qt.NoScrollPhase, False
    QApplication.sendEvent(view, QWheelEvent(place, place, *notch))


def test_three_slices_move_together_and_3d_shows_real_shapes(window, panel, monkeypatch):
    slices, viewer = panel.slices, window.viewer

    def shown():
        window.wait(lambda: not slices.is_reading)
        return [view.picture.box.start[view.axis] for view in slices.views]

    def colour_at(view, voxel):
        return view.grab().toImage().pixelColor(view.pixel_of(np.multiply(voxel, 10.0)).toPoint())

    assert shown() == list(NEAR)
    for view in slices.views:  # the killer is red as far as its radius of 6 voxels, and no farther
        aside = np.isin(range(3), view.across)
        inside, outside = (colour_at(view, NEAR - reach * aside) for reach in (3, 6))
        assert inside.red() > inside.green() + 30 and outside.red() == outside.green() > 150
    across_y = slices.views[1]
    window.click(across_y, across_y.pixel_of(np.array([200.0, 480, 700])).toPoint())
    assert (shown(), viewer.dims.point[0]) == ([20, 48, 70], 200)
    turn_wheel(window, across_y, window.qt.NoModifier)
    viewer.dims.set_point(0, 600)
    assert shown() == [60, 49, 70]
    width_um = slices.width_um
    turn_wheel(window, across_y, window.qt.ControlModifier)
    assert slices.width_um < width_um and shown() == [60, 49, 70]
    with monkeypatch.context() as patch:
        patch.setattr("porelife_napari._review_slices.slice_picture", unreadable)
        turn_wheel(window, across_y, window.qt.NoModifier)
        shown()
    assert "The disk is gone" in window.errors.pop()
    window.panel("Run")
    assert not slices.isVisible()
    window.panel("Review")
    slices.parentWidget().destroyOnClose()
    for _ in range(2):
        window.click(panel.view.slices, window.point(6, 8))
    assert slices.isVisible()

    monkeypatch.setattr("porelife.session._solids._MOST_TRIANGLES", 1)  # room for the worst defect only
    panel.select(panel.review.defect_at(PAIR[0]))
    viewer.dims.ndisplay = 3
    worst, pair = (viewer.layers[name].data[0] for name in ("Defects in 3D", "Defects nearby"))
    assert np.linalg.norm(worst - np.multiply(NEAR, 10), axis=1) == pytest.approx(60, abs=7)
    assert np.ptp(pair, axis=0) == pytest.approx([80, 80, 200], abs=15)
    assert len(viewer.layers["Other defects"].data) == 3
    viewer.scene.camera.center = np.multiply(NEAR, 10)
    window.settle()
    window.click(window.canvas.native)
    assert (panel.current, shown()) == (panel.review.defect_at(NEAR), list(NEAR))
    viewer.dims.ndisplay = 2
    assert (shown(), viewer.dims.point[0]) == (list(NEAR), 120)


def test_the_maps_of_the_surface_are_layers(window, tmp_path):
    """The rod's model is 30 µm larger in radius than the rod."""
    trimesh.creation.cylinder(430, 2000, sections=96).export(tmp_path / "rod.stl")
    tifffile.imwrite(tmp_path / "part.tif", volume())
    settings = {"voxel_um": 10, "cad": tmp_path / "rod.stl", "cad_unit": "um", "report": False}
    panel = window.open(porelife.scan(tmp_path / "part.tif", tmp_path / "result", **settings).folder)
    layers = window.viewer.layers
    window.choose(panel.view.map, "CAD deviation")
    assert layers["CAD deviation, µm"].features["µm"].median() == pytest.approx(-30, abs=3)
    assert (window.viewer.dims.ndisplay, layers["Part surface"].visible) == (3, False)
    window.choose(panel.view.map, "Roughness")
    heights_um = layers["Roughness, µm"].features["µm"]
    assert heights_um.abs().mean() == pytest.approx(panel.review.summary["roughness"]["sa_um"], rel=1e-3)
    (tmp_path / "result" / "cad-deviation.npz").unlink()
    window.choose(panel.view.map, "CAD deviation")
    assert "lost" in window.errors.pop()
    assert (panel.view.map.currentText(), layers["Part surface"].visible) == ("none", True)


def test_every_control_is_explained_and_fits_a_small_screen(window, panel):
    from qtpy.QtWidgets import QPlainTextEdit, QPushButton, QWidget

    panel.review.change({"max_pore_diameter_um": 100})  # one more column
    panel.refresh()
    window.wait(lambda: panel.width() > panel.table.width())
    heights = {}
    for index in filter(panel.tabs.isTabVisible, range(panel.tabs.count())):
        show_tab(window, panel, page := panel.tabs.widget(index))
        assert panel.tabs.tabToolTip(index)
        heights[page] = panel.table.height()
        for part in filter(QWidget.isVisible, panel.findChildren(QWidget)):
            assert part.mapTo(panel, part.rect().topRight()).x() <= panel.width(), part
            if isinstance(part, QPushButton):
                assert part.width() >= part.fontMetrics().horizontalAdvance(part.text()), part.text()
    assert (window.frame.width(), window.frame.height()) == (1366, 768)
    assert panel.table.horizontalScrollBar().maximum() == 0
    assert window.unexplained(panel) == []
    views = [panel.table, panel.set_aside.list, panel.diagram.canvas, *panel.slices.views]
    assert all(each.toolTip() for each in (*views, *panel.findChildren(QPlainTextEdit)))
    assert heights[panel.corrections] > max(250, heights[panel.diagram])
    legend = panel.diagram.canvas.axes.get_legend()
    assert {"Killer (1)", "Fatigue limit, surface"} <= {each.get_text() for each in legend.get_texts()}
    figure_box, legend_box = panel.diagram.canvas.figure.bbox, legend.get_window_extent()
    assert figure_box.contains(*legend_box.min) and figure_box.contains(*legend_box.max)
    assert not legend_box.overlaps(panel.diagram.canvas.axes.bbox)


def test_the_axis_a_zone_and_the_allowance_are_changed(window, panel, monkeypatch):
    review, loading, limits = panel.review, panel.loading, panel.limits
    dismiss(window, panel, "a streak")
    pair = panel.current
    show_tab(window, panel, loading)
    window.choose(loading.axis, "x")
    # The two pores of the pair lie behind each other along x.
    size_um = review.defects.set_index("defect_id")["sqrt_area_eff_um"][pair]
    assert size_um == pytest.approx(40 * np.sqrt(np.pi), rel=0.05)
    assert (panel.current, review.defect_at(NEAR), window.viewer.dims.order[0]) == (pair, 0, 2)
    window.choose(loading.axis, "vector")
    window.type(loading.vector, "0,0,0\n")
    assert "all zeros" in window.errors.pop() and "not applied" in panel.banner.text()
    window.choose(loading.axis, "z")
    window.errors.clear()  # leaving the field has tried it again
    assert panel.banner.text().startswith("Accept") and "along z" in panel.banner.case.text()

    show_tab(window, panel, limits)
    form = limits.form
    monkeypatch.setattr("qtpy.QtWidgets.QInputDialog.getText", lambda *_: ("gauge", True))
    window.click(form.add)
    window.viewer.fit_to_view()
    window.click(form.box.draw)
    window.drag((420, 380), (540, 490))  # y and x, around the deep pore
    window.type(form.box.edits[0][1], "400")
    assert [*form.box.ends()[1], *form.box.ends()[2]] == pytest.approx([420, 550, 380, 500], abs=11)
    window.click(panel.buttons["Report"])
    assert "needs a limit" in window.errors.pop() and "not applied" in panel.banner.text()
    window.type(form.fields.controls["max_pore_diameter_um"], "80\n")
    assert panel.banner.text().startswith("Reject") and limits.readings.text().startswith("Exceeded")
    assert review.defects["defect_id"][review.defects["over_limit"]].tolist() == [review.defect_at(DEEP)]
    assert [window.viewer.layers["Zones"].data[at] for at in (DEEP, PAIR[0])] == [1, 0]
    assert review.failing([pair, review.defect_at(DEEP)]) == [review.defect_at(DEEP)]
    window.click(form.remove)
    assert "not applied" in panel.banner.text()
    window.click(limits.applying)
    assert panel.banner.text().startswith("Accept") and "Zones" not in window.viewer.layers
    window.type(form.fields.controls["max_porosity_pct"], "0,01")
    assert "not applied" in panel.banner.text()
    window.click(limits.applying)
    assert panel.banner.text().startswith("Reject")

    show_tab(window, panel, loading)
    window.type(loading.allowance, "170")
    window.click(panel.buttons["Report"])
    assert "allowance" in window.errors.pop() and "not applied" in panel.banner.text()
    window.click(loading.machine)
    assert "1 decision" in loading.question.message.text()
    answer(window, loading.question, loading.question.go)
    window.wait(lambda: not loading.task.running)
    machined = panel.review
    assert (machined.folder.name, machined.log, len(review.log)) == ("result-machined-170um", [], 1)
    assert (machined.defect_at(NEAR), machined.summary["settings"]["max_porosity_pct"]) == (0, 0.01)
    assert "170 µm machined off" in panel.banner.case.text() and "Scan" in window.viewer.layers
