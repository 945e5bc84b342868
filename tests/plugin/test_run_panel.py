"""The Run panel in a real window, with real clicks and keys."""

import tomllib
from importlib import resources

import pytest
import tifffile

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
        "Fractography",
    ]


def test_from_a_dropped_scan_to_its_review(window, tmp_path):
    tifffile.imwrite(tmp_path / "part.tif", volume())
    window.viewer.open(tmp_path / "part.tif", plugin="porelife")
    panel = window.panel("Run")
    window.click(panel.start)
    assert "no voxel size" in window.errors.pop()
    window.type(panel.voxel, "10\n")
    window.viewer.dims.set_point(0, DEEP[0])
    window.click(panel.previewing, window.point(8, panel.previewing.height() // 2))
    window.wait(lambda: "Preview" in window.viewer.layers)
    assert window.viewer.layers["Preview"].get_value(DEEP, world=True) == 1

    window.choose(panel.load.material, "17-4ph-h1025")
    window.type(panel.load.stress, "340")
    window.type(panel.load.ratio, "0.1")
    window.answers.append(tmp_path / "job.toml")
    window.click(window.button(panel, "Save job…"))
    assert tomllib.loads((tmp_path / "job.toml").read_text("utf-8"))["stress_max_mpa"] == 340
    window.click(panel.start, settle=False)
    window.click(panel.cancel)
    window.wait(lambda: not panel.task.running)
    assert not (tmp_path / "part-result").exists()
    window.click(panel.start)
    window.wait(lambda: not panel.task.running)
    expected = porelife.scan(tmp_path / "part.tif", config=tmp_path / "job.toml").defects
    assert window.column(window.panel("Review"), "Safety") == [
        f"{factor:.2f}" for factor in expected["safety_factor"]
    ]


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
