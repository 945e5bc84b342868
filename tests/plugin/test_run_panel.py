"""The Run panel in a real window, with real clicks and keys."""

import tomllib
from importlib import resources

import numpy as np
import pytest
import tifffile
import trimesh
from PIL import Image

import porelife
from reviewed_part import DEEP, scanned, volume

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")


def test_the_manifest_is_valid(display):
    from npe2 import PluginManifest

    manifest = PluginManifest.from_file(resources.files("porelife_napari") / "napari.yaml")
    manifest.validate_imports()
    assert [widget.display_name for widget in manifest.contributions.widgets] == [
        "Run",
        "Review",
        "Build",
        "Calibrate",
        "Fractography",
    ]


def test_from_a_dropped_scan_to_its_review(window, tmp_path):
    tifffile.imwrite(tmp_path / "part.tif", volume())
    window.viewer.open(tmp_path / "part.tif", plugin="porelife")
    panel = window.panel("Run")
    window.click(panel.job.start)
    assert window.errors.pop() == panel.job.status.text() == "This scan states no voxel size. Type it, in µm."
    window.type(panel.voxel, "10\n")
    window.viewer.dims.set_point(0, DEEP[0])
    window.click(panel.preview.switch, window.point(8, panel.preview.switch.height() // 2))
    window.wait(lambda: "Preview" in window.viewer.layers)
    assert window.viewer.layers["Preview"].get_value(DEEP, world=True) == 1

    window.choose(panel.load.material, "17-4ph-h1025")
    window.type(panel.load.stress, "340")
    window.type(panel.load.ratio, "0.1")
    window.answers.append(tmp_path / "job.toml")
    window.click(window.button(panel, "Save job…"))
    assert tomllib.loads((tmp_path / "job.toml").read_text("utf-8"))["stress_max_mpa"] == 340
    window.click(panel.job.start, settle=False)
    window.click(panel.job.cancel)
    window.wait(lambda: not panel.job.task.running)
    assert not (tmp_path / "part-result").exists()
    window.click(panel.job.start)
    window.wait(lambda: not panel.job.task.running)
    expected = porelife.scan(tmp_path / "part.tif", config=tmp_path / "job.toml").defects
    assert window.column(window.panel("Review"), "Safety") == [
        f"{factor:.2f}" for factor in expected["safety_factor"]
    ]
    assert (panel.layer.currentText(), panel.voxel.text()) == ("part.tif", "10")  # not the review's copy


def test_what_is_drawn_and_typed_reaches_the_run_and_comes_back_from_a_job(window, tmp_path, monkeypatch):
    from qtpy.QtWidgets import QInputDialog

    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("gauge", True))
    for name in ("part.tif", "next.tif"):
        tifffile.imwrite(tmp_path / name, volume())
    trimesh.creation.box().export(tmp_path / "model.stl")
    Image.new("RGB", (8, 8)).save(tmp_path / "logo.png")
    panel, dims = window.open(tmp_path / "part.tif"), window.viewer.dims
    window.type(panel.voxel, "10\n")
    window.click(panel.region.draw)
    window.drag((90, 92), (3, 4))
    for index, end in ((2, panel.region.first), (30, panel.region.last)):
        dims.set_current_step(0, index)
        window.click(end)
    assert window.colour_at((60, 3.5)).tolist() == [0, 229, 255] and window.viewer.scene.camera.mouse_pan
    dims.set_current_step(0, 31)
    assert len(window.viewer.layers["Region of interest"].data) == 0

    def fill(title, edits, **texts):
        window.click_tab(panel.tabs, title)
        for name, typed in texts.items():
            window.type(edits[name], typed)

    fill("Surface", panel.surface.controls, machining_allowance_um="20", cad=f'"{tmp_path / "model.stl"}"')
    window.choose(panel.surface.controls["cad_unit"], "mm")
    fill("Limits", panel.limits.fields.controls, max_porosity_pct="2,5")
    window.click(panel.limits.add)
    window.click(panel.limits.box.draw)
    window.drag((10, 20), (79, 69))
    fill("Limits", panel.limits.fields.controls, max_pore_diameter_um="60")
    fill("Waivers", panel.waivers.reasons, detection="Tested by eddy current")
    fill("Report", panel.identity.controls, serial_number="007", customer='Example "A" Ltd')
    window.answers += [tmp_path / "logo.png", tmp_path / "job.toml"]
    window.click(window.button(panel.identity, "Choose…"))
    window.click(panel.pdf.controls["pdf"], window.point(8, 8))
    window.click(window.button(panel, "Save job…"))
    saved = tomllib.loads((tmp_path / "job.toml").read_text("utf-8"))
    assert saved == {
        "format_version": 1,
        "voxel_um": [10, 10, 10],
        "load_axis": [1, 0, 0],
        "sensitivity": 1,
        "roi_box": [[2, 31], [3, 91], [4, 93]],
        "cad": str(tmp_path / "model.stl"),
        "cad_unit": "mm",
        "machining_allowance_um": 20,
        "max_porosity_pct": 2.5,
        "zones": {"gauge": {"y_um": [100, 800], "x_um": [200, 700], "max_pore_diameter_um": 60}},
        "waive": {"detection": "Tested by eddy current"},
        "serial_number": "007",
        "customer": 'Example "A" Ltd',
        "logo": str(tmp_path / "logo.png"),
        "pdf": True,
    }

    (tmp_path / "other.toml").write_text("min_voxels = 30\n", "utf-8")
    window.answers += [tmp_path / "other.toml", tmp_path / "job.toml", tmp_path / "again.toml"]
    window.click(window.button(panel, "Open a job file…"))
    assert set(panel.settings()) == {"voxel_um", "load_axis", "sensitivity", "min_voxels"}
    assert panel.others.isVisible() and panel.tabs.tabText(3) == "Waivers"
    window.click(window.button(panel, "Open a job file…"))
    window.click(window.button(panel, "Save job…"))
    assert tomllib.loads((tmp_path / "again.toml").read_text("utf-8")) == saved
    assert panel.tabs.tabText(3) == "Waivers •"

    panel.surface.show_settings({})
    panel.pdf.show_settings({})
    window.click(panel.job.start)
    window.wait(lambda: not panel.job.task.running)
    summary = window.panel("Review").review.summary
    assert (summary["verdict"], summary["settings"]["serial_number"]) == ("reject", "007")
    assert window.panel("Review").review.defects["z_um"].max() < 400  # three pores lie at 500 µm
    window.open(tmp_path / "next.tif")
    assert not panel.settings().keys() & {"roi_box", "waive", "serial_number"}
    assert panel.settings()["customer"] == saved["customer"]


def test_a_region_follows_the_view_and_the_scan(window):
    viewer, panel = window.viewer, window.panel("Run")
    for tool in (panel.region.draw, panel.region.first):
        window.click(tool)
        assert "There is no scan" in window.errors.pop() and not panel.region.draw.isChecked()
    scan = viewer.add_image(np.zeros((40, 50, 60), np.uint8), scale=(2, 2, 2))
    viewer.dims.order = (2, 0, 1)
    viewer.fit_to_view()
    window.click(panel.region.draw)
    window.drag((10, 20), (60, 500))  # along z and y, and past the scan's end
    assert panel.settings()["roi_box"] == [[5, 31], [10, 50], [0, 60]]
    viewer.dims.ndisplay = 3
    assert len(viewer.layers["Region of interest"].data) == 12
    window.click(panel.region.last)
    assert "from 3D to 2D" in window.errors.pop()
    viewer.add_image(np.zeros((40, 50, 60), np.uint8), scale=(3, 3, 3), name="other")
    viewer.layers.remove(scan)
    window.settle()
    assert viewer.layers["Region of interest"].scale.tolist() == [3, 3, 3]
    viewer.layers.remove("other")
    window.settle()
    assert len(viewer.layers) == 0


def test_the_sample_data_can_be_used(window):
    window.viewer.open_sample("porelife", "simulated-rod")
    assert window.panel("Run").voxel.text() == "11"
    window.viewer.layers.clear()
    window.viewer.open_sample("porelife", "simulated-fracture")
    panel = window.panel("Fractography")
    window.click(panel.buttons["Layer"])
    window.click_image((308, 335))
    assert panel.banner.text().startswith("Proposed origin: subsurface")


def test_life_models_and_a_job_with_a_stress_field(window, tmp_path):
    job = tmp_path / "job.toml"
    load = 'material = "ti64-powder-am"\nspectrum = "s.csv"\nstress_field = "rotating-bending"\n'
    job.write_text(load, encoding="utf-8")
    (tmp_path / "s.csv").write_text("stress_max_mpa,ratio,cycles\n500,-1,10\n300,-1,90\n", encoding="utf-8")
    run = window.viewer.window.add_plugin_dock_widget("porelife", "Run")[1]
    run.open_job(job)
    assert "spectrum s.csv, stress field rotating-bending" in run.load.more.text()
    settings = {
        name: value for name, value in run.settings().items() if name not in ("voxel_um", "sensitivity")
    }
    porelife.assess(scanned(tmp_path), tmp_path / "bent", report=False, **settings)
    window.viewer.open(tmp_path / "bent", plugin="porelife")
    panel = window.panel("Review")
    assert (float(window.column(panel, "Kt")[0]) > 2, "Allowable size" in window.viewer.layers) == (
        True,
        True,
    )
    panel.load.material.show_value("17-4ph-h1025")
    panel.load.model.show_value("growth")
    panel.load.changed.emit()
    assert (panel.review.summary["life_models"], len(panel.review.summary["spectrum"]["cycles"])) == (
        ["growth"],
        2,
    )
