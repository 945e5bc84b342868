"""`porelife section`: its folder, its refusals, and what `extremes` makes of it."""

import json

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from scipy import stats

import porelife
from sections import disc, drawn, with_data_bar

RADII_PX = np.random.default_rng(1).gumbel(10, 2, 12)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Twelve fields, each with one large pore and one small."""
    images = tmp_path_factory.mktemp("images")
    for number, radius in enumerate(RADII_PX):
        grey = drawn(disc(50, 60, radius) | disc(20, 130, 3), seed=number)[:100, :160]
        Image.fromarray(grey).save(images / f"{number:02}.png")
    (images / "notes.txt").write_text("polished to 1 µm", encoding="utf-8")
    return porelife.section(images, tmp_path_factory.mktemp("out") / "result", pixel_um=2, fields=12).folder


def test_the_folder_is_whole(result):
    summary = json.loads((result / "summary.json").read_bytes())
    assert (summary["verdict"], summary["format_version"]) == ("not_assessed", 1)
    assert (summary["pixel_um"], summary["n_pores"]) == (2, 24)
    assert "notes.txt" in summary["warnings"][0]
    assert len(list((result / "overlays").glob("*.png"))) == 12
    assert "seldom cuts a pore at its widest" in (result / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(result / "pores.csv").pore_id.is_unique


def test_each_field_has_its_area_and_its_largest_pore(result):
    fields = pd.read_csv(result / "fields.csv")
    assert fields.area_mm2.tolist() == pytest.approx([0.2 * 0.32] * 12)
    assert fields.sqrt_area_um.tolist() == pytest.approx(2 * np.sqrt(np.pi) * RADII_PX, rel=0.03)


def test_extremes_predicts_for_an_area(result):
    study = porelife.extremes(result, area_mm2=64)
    fit = stats.gumbel_r(*stats.gumbel_r.fit(2 * np.sqrt(np.pi) * RADII_PX))
    assert study.summary["return_period"] == pytest.approx(1000)
    assert study.summary["predicted_um"] == pytest.approx(fit.isf(1 / 1000), rel=0.03)
    assert "64 mm² of section" in study.summary["headline"]


@pytest.mark.parametrize(
    ("settings", "message"), [({"volume_mm3": 5}, "does not apply"), ({"area_mm2": 0.01}, "one field has")]
)
def test_extremes_refuses_what_fields_cannot_tell(result, settings, message):
    with pytest.raises(porelife.InputError, match=message):
        porelife.extremes(result, **settings)


def test_extremes_refuses_few_or_unequal_fields(result, tmp_path):
    other = porelife.section(drawn(), tmp_path / "other", pixel_um=2, report=False).folder
    with pytest.raises(porelife.InputError, match=r"other.*more images"):
        porelife.extremes(other, area_mm2=10)
    with pytest.raises(porelife.InputError, match="differ in area"):
        porelife.extremes([result, other], area_mm2=10)


def test_other_commands_refuse_it(result):
    for job in (porelife.assess, lambda folder: porelife.match(folder, folder)):
        with pytest.raises(porelife.InputError, match="is a section result"):
            job(result)


def test_the_pixel_size_comes_from_the_file_or_its_bar_and_is_never_guessed(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, drawn(), imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    assert porelife.section(path).summary["pixel_um"] == 0.5
    tifffile.imwrite(path, with_data_bar(drawn(), bar_px=100))
    assert porelife.section(path, scale_bar_um=50).summary["pixel_um"] == pytest.approx(0.5, rel=0.01)
    with pytest.raises(porelife.InputError, match=r"a\.tif.*pixel size is unknown"):
        porelife.section(path)


def test_bad_input_leaves_no_folder(tmp_path):
    with pytest.raises(porelife.InputError, match="holds no TIFF"):
        porelife.section(tmp_path, tmp_path / "out", pixel_um=1)
    Image.fromarray(drawn()).save(tmp_path / "a.png")
    Image.new("L", (50, 50), 9).save(tmp_path / "b.png")
    with pytest.raises(porelife.InputError, match=r"b\.png.*one grey value"):
        porelife.section(tmp_path, tmp_path / "out", pixel_um=1)
    assert not (tmp_path / "out").exists()


def test_the_command_reports_sound_metal(tmp_path, command):
    Image.fromarray(drawn(False)).convert("RGB").save(tmp_path / "a.jpg")
    code, printed, _ = command("section", "a.jpg", "-o", "out", "--pixel-um", 1)
    assert (code, "not assessed" in printed, "no pore found" in printed) == (0, True, True)
