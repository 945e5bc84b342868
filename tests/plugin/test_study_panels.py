"""The Build and Calibrate panels in a real window, with real clicks."""

import numpy as np
import pandas as pd
import pytest
import tifffile

import porelife
from reviewed_part import volume

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")
STUDY = """specimen,build,location,x_mm,y_mm,cycles,runout,scan
1-A,1,A,-80,50,90000,no,
2-A,2,A,-80,50,1000000,yes,
1-B,1,B,80,-50,20000,no,
2-B,2,B,80,-50,30000,no,part.tif
"""


def finish(window, panel):
    window.click(panel.job.start)
    window.wait(lambda: not panel.job.task.running)


def test_a_specimen_is_reviewed_by_a_click_on_the_plate(window, tmp_path):
    tifffile.imwrite(tmp_path / "part.tif", volume())
    (tmp_path / "study.csv").write_text(STUDY, "utf-8")
    (tmp_path / "job.toml").write_text('voxel_um = 10\nplate_mm = 100\ngas_flow = "-y"\n', "utf-8")
    panel = window.panel("Build")
    view = panel.view

    def click_plate(*place_mm):
        view.canvas.draw()
        x, y = view.axes.transData.transform(place_mm) / view.canvas.device_pixel_ratio
        window.click(view.canvas, window.point(round(x), round(view.canvas.height() - y)))

    def listed(column):
        return [view.table.item(row, column).text() for row in range(view.table.rowCount())]

    for edit, name in ((panel.table, "study.csv"), (panel.job_file, "job.toml")):
        window.answers.append(tmp_path / name)
        window.click(window.button(edit.parent(), "Choose…"))
    assert panel.fields.settings() == {"plate_mm": "100", "gas_flow": "-y"}
    finish(window, panel)
    assert "off the plate" in window.errors.pop() and "off the plate" in panel.job.status.text()
    window.type(panel.fields.controls["plate_mm"], "250")
    finish(window, panel)

    click_plate(-80, 50)
    assert (listed(0), listed(3)[1][0]) == (["1-A", "2-A"], ">")
    window.click(view.table.viewport(), view.table.visualItemRect(view.table.item(0, 0)).center())
    assert "Specimen 1-A has no result" in window.errors.pop()
    click_plate(0, 0)
    assert len(listed(0)) == 4
    window.choose(view.measure, "Porosity")
    window.choose(view.build, "1")  # which has no scan
    window.choose(view.build, "2")
    click_plate(80, -50)
    assert "Scan" in window.viewer.layers
    assert window.panel("Review").review.folder == tmp_path / "study-plate-scans" / "2-B"


def test_a_fitted_card_becomes_the_material(window, tmp_path):
    stress_mpa, size_um = (each.ravel() for each in np.meshgrid([400, 500, 600, 700], [50, 100, 200]))
    cycles = 1e5 * (500 / stress_mpa) ** 4 * (100 / size_um) * np.random.default_rng(0).lognormal(0, 0.05, 12)
    tests = pd.DataFrame(
        {"stress_max_mpa": stress_mpa, "ratio": 0.1, "sqrt_area_um": size_um, "cycles": cycles}
    )
    tests.drop(columns="cycles").to_csv(tmp_path / "tests.csv", index=False)
    fracture, panel = window.panel("Fractography"), window.panel("Calibrate")
    window.type(panel.table, str(tmp_path / "tests.csv"))
    finish(window, panel)
    assert "cycles" in window.errors.pop() and not panel.use.isEnabled()

    tests.to_csv(tmp_path / "tests.csv", index=False)
    window.type(panel.fields.controls["name"], "Our <b>steel")
    finish(window, panel)
    assert panel.banner.text() == "Card: Our <b>steel" and "Tests: 12" in panel.findings.toPlainText()
    window.click(panel.use)
    card = window.panel("Run").settings()["material"]
    assert fracture.form.load.material.findData(card) > 0
    defect = pd.DataFrame({"sqrt_area_um": [100], "location": "surface"})
    result = porelife.assess(defect, material=card, stress_max_mpa=500, ratio=0.1, design_life=1e4)
    assert result.defects["life_cycles"][0] == pytest.approx(1e5, rel=0.1)
