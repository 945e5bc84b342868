"""Calibration and the data bar."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import porelife
from micrographs import disc, save_image, save_rois, surface, with_data_bar

# Pixel size, the data bar's first row, and the label of the scale bar in µm.
VENDOR_FILES = {
    "vendor/test_tiff_Zeiss_SEM_1k.tif": (2.615, 691, 200),
    "vendor/test_tiff_Zeiss_SEM_512pix.tif": (0.01165, 350, 0.2),
    "vendor/FEI-Helios-Ebeam-8bits.tif": (3.3724, 442, 500),
    "vendor/SEM_Image-SliceImage-001.tif": (0.385417, 1024, None),
    "vendor/image000.tif": (100 / 101, 960, 100),
    "fracture/A7075_2mm_250_01.tif": (0.4466, 716, 100),
}


@pytest.mark.parametrize("name", VENDOR_FILES)
def test_vendor_files_agree_with_their_scale_bars(outside_data, name):
    (pixel_um, rows, bar_um), found = VENDOR_FILES[name], porelife.inspect(outside_data / "sem" / name)
    assert found["pixel_um"] == pytest.approx(pixel_um, rel=3e-4)
    assert (found["shape"][0] - found["data_bar_px"], found["warnings"]) == (pytest.approx(rows, abs=1), [])
    assert found["scale_bar_px"] == (bar_um and pytest.approx(bar_um / pixel_um, abs=1.01))


def test_a_tilted_stage_is_warned_of_until_the_tilt_is_stated(outside_data):
    path, mask = outside_data / "sem/vendor/SEM_Image-SliceImage-001.tif", disc(750, 800, 30, (1024, 1536))
    unstated, stated = (porelife.fracture(path, mask=mask, edge="none", tilt_deg=tilt) for tilt in (None, 0))
    assert "tilted by 19.3°" in unstated.warnings[0]
    assert stated.warnings == []


FEI = "[Scan]\r\nPixelWidth=5e-07\r\nPixelHeight=5e-07\r\n[Image]\r\nResolutionX=600\r\nResolutionY=500\r\n"
TESCAN = "[MAIN]\r\nImageStripSize=50\r\nPixelSizeX=500.00e-9\r\nPixelSizeY=500.00e-9\r\n"
HITACHI = "[SemImageFile]\r\nInstructName=SU8000\r\nDataSize=600x500\r\nPixelSize=500.0\r\n"
JEOL = "$CM_FULL_SIZE 600 500\r\n$$SM_MICRON_BAR 200\r\n$$SM_MICRON_MARKER 0.1mm\r\n"
IMAGE = with_data_bar(surface(), 200)


@pytest.mark.parametrize(
    ("options", "sidecar", "source"),
    [
        ({"imagej": True, "resolution": (0.002, 0.002), "metadata": {"unit": "nm"}}, None, "ImageJ"),
        ({"extratags": [(34682, "s", 0, FEI, True)]}, None, "FEI"),
        ({"extratags": [(50431, "B", len(TESCAN) + 2, b"\xff\x00" + TESCAN.encode(), True)]}, None, "TESCAN"),
        ({}, ("a-tif.hdr", TESCAN.encode()), "TESCAN"),
        ({}, ("a.txt", HITACHI.encode("utf-16")), "Hitachi"),
        ({}, ("A.TXT", JEOL.encode()), "JEOL"),
    ],
)
def test_tags_and_sidecars(tmp_path, options, sidecar, source):
    if sidecar:
        (tmp_path / sidecar[0]).write_bytes(sidecar[1])
    found = porelife.inspect(save_image(tmp_path / "a.tif", IMAGE, **options))
    assert (found["pixel_um"], found["data_bar_px"], found["scale_bar_px"]) == pytest.approx((0.5, 50, 200))
    assert source in found["pixel_source"]
    assert found["warnings"] == []


def test_a_print_resolution_is_no_calibration(tmp_path):
    path = save_image(tmp_path / "a.tif", resolution=(300, 300))
    assert porelife.inspect(path)["pixel_um"] is None
    with pytest.raises(porelife.InputError, match="pixel size is unknown"):
        porelife.fracture(path, at=(300, 300))


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_the_scale_bar_calibrates(tmp_path, suffix):
    Image.fromarray(IMAGE).save(tmp_path / f"a{suffix}", quality=85)
    result = porelife.fracture(tmp_path / f"a{suffix}", mask=disc(300, 400, 40), scale_bar_um=100)
    assert result.summary["pixel_um"] == pytest.approx(0.5, rel=0.006)
    assert result.defects["ligament_um"][0] == pytest.approx(130, rel=0.01)  # the data bar is no edge


def test_a_burnt_in_or_drawn_bar_calibrates(tmp_path):
    burnt = surface().clip(1, 250)
    burnt[470:476, 400:550] = 255
    boxed = surface().clip(1, 250)
    boxed[450:490, 385:565], boxed[470:476, 400:550] = 255, 0
    line = save_rois(tmp_path / "a.zip", {"scale": [[10, 10], [40, 50]]})
    common = {"mask": disc(300, 300, 40), "scale_bar_um": 75}
    assert [porelife.fracture(each, **common).summary["pixel_um"] for each in (burnt, boxed)] == [0.5, 0.5]
    assert porelife.fracture(surface(), roi=line, **common).summary["pixel_um"] == 1.5


@pytest.mark.parametrize("scale", [0.5, 0.7])
def test_resizing_is_noticed(tmp_path, scale, without_ocr):
    small = np.asarray(Image.fromarray(IMAGE).resize((int(600 * scale), int(550 * scale))))
    tifffile.imwrite(tmp_path / "sized.tif", small, extratags=[(34682, "s", 0, FEI, True)])
    tifffile.imwrite(tmp_path / "blind.tif", small, imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    mask = disc(150, 150, 20, small.shape)
    for name, settings in (
        ("sized.tif", {}),
        ("sized.tif", {"scale_bar_um": 100}),
        ("blind.tif", {"scale_bar_um": 100}),
    ):
        result = porelife.fracture(tmp_path / name, mask=mask, **settings)
        assert result.summary["pixel_um"] == pytest.approx(0.5 / scale, rel=0.015)
        assert "disagree" in result.warnings[0]
    # Half of a round length is round too, so only the label can tell.
    assert bool(porelife.inspect(tmp_path / "blind.tif")["warnings"]) == (scale == 0.7)


def test_an_empty_background_above_the_data_bar_stays(tmp_path):
    grey = surface()[::-1].copy()
    grey[400:] = 0
    result = porelife.fracture(with_data_bar(grey, 200), mask=disc(300, 350, 30, (550, 600)), pixel_um=1)
    assert result.defects["ligament_um"][0] == pytest.approx(20, abs=0.6)
