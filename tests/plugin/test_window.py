"""The napari plugin in a real window, with real clicks and keys."""

import json
import shutil

import numpy as np
import pytest
import tifffile

import porelife
from phantoms import ball, render, rod, union, without
from review_panel import answer, dismiss, show_tab
from reviewed_part import DEEP, LOAD, LONE, MISSED, NEAR, PAIR, scanned, volume

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")


def test_a_dropped_result_is_reviewed_with_keys_and_clicks(window, tmp_path):
    folder, viewer = scanned(tmp_path), window.viewer
    viewer.open(folder, plugin="porelife")
    panel = window.panel("Review")
    review, first = panel.review, panel.current
    assert (panel.banner.text().startswith("Reject: 4 defects, 1 killer"), first) == (
        True,
        review.defect_at(NEAR),
    )
    assert (viewer.layers["Scan"].scale.tolist(), viewer.canvas.overlays.scale_bar.visible) == (
        [10] * 3,
        True,
    )
    assert viewer.scene.camera.center[-2:] == pytest.approx((480, 780), abs=11)
    assert np.linalg.norm(viewer.layers["Ligament"].data[0, 1]) * 10 == pytest.approx(
        review.defects["ligament_um"][0], abs=0.1
    )
    assert window.colour_at(np.multiply(NEAR, 10)).argmax() == 0  # a killer is red

    window.key("N")
    assert (panel.current, viewer.dims.point[0]) == (review.defects["defect_id"][1], 500)
    assert window.colour_at(np.multiply(PAIR[0], 10)).argmin() == 2  # and a close call yellow
    window.key("B")
    window.key("X")
    window.click(panel.dismissal.go)
    assert ("reason" in panel.dismissal.fault.text(), review.log) == (True, [])
    answer(window, panel.dismissal, panel.dismissal.cancel)
    assert (panel.banner.text()[:6], review.log) == ("Reject", [])
    dismiss(window, panel, "a ring artefact")
    assert review.log[0].note == "a ring artefact"
    assert panel.banner.text().startswith("Accept: 3 defects, 0 killers")
    window.key("Y")
    assert window.column(panel, "Review") == ["confirmed", "", ""]
    again = porelife.assess(folder)
    assert (again.verdict, again.defects["review"][0]) == ("accept", "accepted")
    assert again.summary["review"][1]["text"].startswith("Confirmed defect")
    window.key("X")  # no killer, so nothing is asked
    assert (review.log[-1].action, panel.dismissal.isVisible()) == ("dismiss", False)
    for _ in range(3):
        window.key("U")
    assert (panel.banner.text()[:6], panel.current) == ("Reject", first)

    show_tab(window, panel, panel.loading)
    window.type(panel.load.stress, "200\n")
    assert panel.banner.text().startswith("Accept")
    assert float(window.column(panel, "Safety")[0]) == pytest.approx(
        review.defects["fatigue_limit_range_mpa"][0] / 180, abs=0.006
    )
    window.type(panel.load.ratio, "3\n")
    assert "load ratio" in window.errors.pop() and "not applied" in panel.banner.text()
    window.key("Y")
    assert "not applied" in panel.banner.text()
    window.type(panel.load.ratio, "0,1,\n")
    assert "not applied" in panel.banner.text()
    window.errors.clear()
    window.type(panel.load.ratio, "0.1\n")
    assert panel.banner.text().startswith("Accept")

    window.click_heading(panel, "√area,\nµm")
    assert (sizes := [float(cell) for cell in window.column(panel, "√area,\nµm")]) == sorted(sizes)
    window.click_row(panel, 0)
    assert panel.current == review.defect_at(LONE)
    viewer.fit_to_view()
    window.panel("Run")  # a click that is meant for another panel selects nothing here
    window.click_image(np.multiply(PAIR[1], 10))
    assert panel.current == review.defect_at(LONE)
    window.panel("Review")
    window.click_image(np.multiply(PAIR[1], 10))
    assert panel.selected() == [review.defect_at(PAIR[0])]
    panel.tabs.setCurrentWidget(panel.diagram)
    window.settle()
    window.click(panel.diagram.canvas, panel.diagram.canvas.point_of(5 * 10 * np.sqrt(np.pi)).toPoint())
    assert panel.selected() == [review.defect_at(DEEP)]
    window.type(panel.view.least, "110\n")
    assert window.column(panel, "Rank") == ["2", "1"]

    window.choose(panel.view.colouring, "pore label")
    assert review.defect_of(viewer.layers["Pore labels"].data[DEEP]) == review.defect_at(DEEP)
    viewer.dims.ndisplay = 3
    corners = viewer.layers["Part surface"].data[0]
    assert np.hypot(*(corners[:, 1:] - 475).T) == pytest.approx(400, abs=12)
    assert not viewer.layers["Scan"].visible
    assert not viewer.layers["Load"].data[:, 1, 1:].any()
    viewer.dims.ndisplay = 2
    assert viewer.layers["Scan"].visible


def test_corrections_by_mouse(window, tmp_path):
    panel = window.open(scanned(tmp_path))
    review, tools, viewer = panel.review, panel.corrections, window.viewer

    def size_um():
        return review.defects.set_index("defect_id")["sqrt_area_hull_um"][panel.current]

    window.click(tools.adding)
    viewer.dims.set_point(0, 10 * MISSED[0])
    viewer.fit_to_view()
    window.click_image(np.multiply(MISSED, 10))
    assert size_um() == pytest.approx(28 * np.sqrt(np.pi), rel=0.12)

    panel.select(review.defect_at(DEEP))
    before = size_um()
    window.click(tools.buttons["Repaint"])
    window.drag(np.multiply(DEEP, 10), np.multiply(DEEP, 10) + np.array([0, 0, 120]))
    window.type(tools.note, "a tail")
    window.click(tools.buttons["Apply"])
    assert 1.1 * before < size_um() < 1.5 * before
    assert "Brush" not in viewer.layers

    panel.select(review.defect_at(PAIR[0]))
    window.click(tools.buttons["Split"])
    assert size_um() == pytest.approx(40 * np.sqrt(np.pi), rel=0.04)
    viewer.fit_to_view()
    window.click_image(np.multiply(LONE, 10), shift=True)
    window.click(tools.buttons["Merge"])
    window.choose(tools.location, "surface")
    assert review.defects.set_index("defect_id").loc[
        panel.current, ["n_pores", "geometry_factor"]
    ].tolist() == [2, 0.65]
    window.click(tools.buttons["Merge"])
    assert "two defects or more" in window.errors.pop()

    window.click(panel.buttons["Confirm"])
    window.click(panel.buttons["Report"])
    writer = panel.writer
    window.type(writer.identity.controls["serial_number"], "SN-0042")
    window.type(writer.identity.controls["logo"], "no-such-logo.png")
    window.click(writer.question.go)
    assert "no-such-logo.png" in writer.question.fault.text() and not writer.task.running
    writer.identity.controls["logo"].clear()
    window.click(writer.pdf.controls["pdf"], window.point(6, 8))
    answer(window, writer.question, writer.question.go)
    window.wait(lambda: not writer.task.running)
    page = (review.folder / "reviewed" / "report.html").read_text("utf-8")
    assert "SN-0042" in page and "Confirmed defect" in page and "accepted." not in page
    assert (review.folder / "reviewed" / "report.pdf").read_bytes().startswith(b"%PDF")
    assert not review.report_is_stale
    listed = json.loads((review.folder / "reviewed" / "summary.json").read_bytes())["review"]
    assert [each["action"] for each in listed] == ["add", "repaint", "split", "merge", "locate", "accept"]
    assert listed[1]["text"].endswith("a tail")


def two_rods(folder):
    """The second has a killer. The places that were set aside are made up."""
    rods = union(rod(30, (40, 38)), rod(30, (40, 110)))
    tifffile.imwrite(folder / "two.tif", render(without(rods, ball((30, 40, 129), 9)), (64, 80, 150)))
    result = porelife.scan(folder / "two.tif", folder / "two", voxel_um=10, report=False, **LOAD)
    places = [*(("recess", 400, 200 + y, 1100) for y in range(120)), ("ring", 52, 300, 400)]
    listed = [dict(zip(("kind", "z_um", "y_um", "x_um"), each, strict=True), facing=None) for each in places]
    summary = json.loads((result.folder / "summary.json").read_bytes())
    (result.folder / "summary.json").write_text(json.dumps(summary | {"set_aside": listed}), "utf-8")
    return result.folder


def test_stray_input_decides_nothing(window, tmp_path):
    from qtpy.QtCore import QPoint, QPointF, Qt
    from qtpy.QtGui import QWheelEvent
    from qtpy.QtWidgets import QApplication

    window.open(scanned(tmp_path))
    panel = window.panel("Review")
    notch = QWheelEvent(
        QPointF(5, 5),
        QPointF(5, 5),
        QPoint(),
        QPoint(0, -120),
        Qt.NoButton,
        Qt.NoModifier,
        Qt.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(panel.corrections.location, notch)
    assert panel.review.log == []
    second = panel.table.visualRect(panel.model.index(1, 1)).center()
    for _ in range(2):
        window.click(panel.table.viewport(), second, Qt.ControlModifier)
    assert panel.selected() == [panel.current] == [panel.model.defect_at(0)]
    assert not panel.banner.bodies.isVisible() and "body" not in panel.model.names
    assert not panel.tabs.isTabVisible(panel.tabs.indexOf(panel.set_aside))

    panel = window.open(two_rods(tmp_path))
    viewer, tab = window.viewer, panel.set_aside
    assert (window.column(panel, "Body"), panel.banner.bodies.text()) == (
        ["2"],
        "Reject: body 2. Accept: body 1.",
    )
    assert "Defect 1 in body 2: 1 pore" in panel.corrections.about.text()
    assert "\nBody 1 (at" in panel.verdict.record.toPlainText()
    assert viewer.layers["Set aside"].text.values[[0, -1]].tolist() == ["ring 1", "recess 120"]
    panel.tabs.setCurrentWidget(tab)
    window.settle()
    for button, place_um in (
        (tab.next, (50, 300, 400)),
        (tab.next, (400, 200, 1100)),
        (tab.back, (50, 300, 400)),
    ):
        window.click(button)
        assert (viewer.dims.point[0], *viewer.scene.camera.center[-2:]) == pytest.approx(place_um)
    window.key("X")  # the killer is out of view
    assert "Select a defect" in window.errors.pop() and panel.review.log == []
    window.key("N")
    dismiss(window, panel, "made up")
    assert panel.banner.bodies.text() == "Inconclusive: body 2. Accept: body 1."


def test_a_moved_scan_is_asked_for(window, tmp_path):
    folder = scanned(tmp_path)
    tifffile.imwrite(tmp_path / "another.tif", volume()[:, ::-1])
    window.answers += [tmp_path / "another.tif", shutil.move(tmp_path / "part.tif", tmp_path / "moved.tif")]
    panel = window.open(folder)
    assert "not the scan" in window.errors.pop() and "Scan" not in window.viewer.layers
    window.click(panel.buttons["Find"])
    assert np.array_equal(window.viewer.layers["Scan"].data[12], volume()[12])


def test_a_large_volume_is_read_only_where_it_is_shown(window):
    from porelife_napari._layers import lazy_levels

    boxes = []

    def read(box):
        boxes.append(box)
        return np.full(box.shape, box.start[0] % 251, np.uint8)

    levels, multiscale = lazy_levels((9000, 400, 400), np.uint8, read)
    layer = window.viewer.add_image(levels, multiscale=multiscale, contrast_limits=(0, 255))
    window.viewer.dims.set_point(0, 7777)
    window.settle()
    assert layer.get_value((7777, 200, 200)) == (0, 7777 % 251)
    window.viewer.dims.ndisplay = 3
    window.settle()
    assert sum(np.prod(box.shape) for box in boxes) < 0.05 * 9000 * 400 * 400


def test_the_selected_defect_is_solved_and_its_wall_shown(window, tmp_path, monkeypatch):
    monkeypatch.setattr("porelife.micromechanics._elastic._MOST_UNKNOWNS", 0)  # two meshes only
    panel = window.open(folder := scanned(tmp_path))
    window.click_row(panel, window.column(panel, "Rank").index("3"))
    assert panel.current == panel.review.defect_at(DEEP)
    panel.tabs.setCurrentIndex(panel.tabs.count() - 1)
    window.settle()
    window.click(panel.solver.start)
    assert "Poisson's ratio" in window.errors.pop()
    window.type(panel.solver.poisson, "0.3")
    window.click(panel.solver.start)
    window.wait(lambda: "Kt = " in panel.solver.status.text())
    wall_um, _, factors = window.viewer.layers[f"defect-{panel.current}-elastic: stress concentration"].data
    assert np.linalg.norm(wall_um - np.multiply(DEEP, 10), axis=1) == pytest.approx(50, abs=3)
    assert factors.max() == pytest.approx(2.045, rel=0.07)
    assert not window.viewer.layers["Defects in 3D"].visible
    assert (folder / f"solves/defect-{panel.current}-elastic/report.html").exists()

    small = {"analysis": "tension", "material": "alsi10mg-0deg", "cube_um": 50, "grid": 10, "strain_pct": 0.1}
    window.viewer.open(
        porelife.solve(None, tmp_path / "cube", report=False, **small).folder, plugin="porelife"
    )
    assert window.viewer.layers["cube: grain"].data.max() == 25


def test_a_check_is_waived_in_the_reviewers_name_and_for_one_load(window, tmp_path):
    limits = {"max_pore_diameter_um": 600, "detection_limit_um": 900}
    tifffile.imwrite(tmp_path / "part.tif", volume())
    porelife.scan(tmp_path / "part.tif", tmp_path / "result", voxel_um=10, report=False, **limits)
    panel = window.open(tmp_path / "result")
    tab = panel.verdict
    assert tab.record.toPlainText().startswith("Check detection, failed")
    assert "passed" not in tab.record.toPlainText()
    window.click(tab.passed, window.point(6, tab.passed.height() // 2))
    assert "Check inputs, passed" in tab.record.toPlainText()
    window.click(tab.waive)
    assert "reason" in window.errors.pop()
    window.type(panel.reviewer, "QA")
    window.type(tab.reason, "Also tested by eddy current")
    window.click(tab.waive)
    window.wait(lambda: not panel.writer.task.running)
    summary = json.loads((tmp_path / "result/reviewed/summary.json").read_text(encoding="utf-8"))
    (waived,) = (each for each in summary["checks"] if each["status"] == "waived")
    assert (summary["verdict"], waived["waived_by"], waived["waiver"][:4]) == ("accept", "QA", "Also")
    panel.review.identify({"customer": "Example Ltd"})
    assert panel.review.summary["verdict"] == "accept"
    panel.review.set_load({"material": "17-4ph-h1025", "stress_max_mpa": 20, "ratio": 0.1})
    assert panel.review.summary["verdict"] == "inconclusive"
