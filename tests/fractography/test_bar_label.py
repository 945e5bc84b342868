"""Reading the scale bar's label. The truth is what was drawn, or a real file's own tags."""

import html
import json
import os
import socket
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

import porelife
from labelled_bars import LAYOUTS, LabelledBar
from micrographs import disc, save_image
from porelife.fractography import _bar_label
from porelife.fractography._printed_values import lengths_in, magnification
from porelife.io.micrographs import TextBox, TextLine, _lettering, can_read_text, open_micrograph
from validate_labels import REAL, outcome

BAR = LabelledBar(width=768, bar_pixels=200, font_pixels=14)
ORIGIN = {"mask": disc(300, 300, 40, (576, 768)), "edge": "none"}
HALF_MICRON = {"imagej": True, "resolution": (2, 2), "metadata": {"unit": "um"}}


@pytest.fixture
def ocr(needs):
    needs(can_read_text(), "no OCR library; install the extra ocr")


def inspected(tmp_path, bar, **options):
    return porelife.inspect(save_image(tmp_path / "a.tif", bar.render(), **options))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_label_is_told_from_the_other_lengths(ocr, tmp_path, layout):
    bar = replace(BAR, layout=layout, distance="5")
    found = inspected(tmp_path, bar)
    assert (found["scale_bar_label"], found["pixel_um"]) == ("100 µm", pytest.approx(0.5, rel=0.01))
    assert inspected(tmp_path, replace(bar, label=""))["pixel_um"] is None


@pytest.mark.parametrize(
    ("label", "length_um"),
    [("500 nm", 0.5), ("500 µm", 500), ("50.0um", 50), ("0.5 mm", 500), ("2 mm", 2000)],
)
def test_each_unit_in_a_jpeg(ocr, tmp_path, label, length_um):
    bar = replace(BAR, label=label, length_um=length_um, is_negative=True, jpeg_quality=70)
    assert inspected(tmp_path, bar)["pixel_um"] == pytest.approx(length_um / 200, rel=0.01)


@pytest.mark.parametrize(
    ("label", "layout", "clue"),
    [
        ("100", "inset", "no length"),
        ("100 pm", "inset", "not clear"),
        ("1,000 µm", "inset", "not clear"),
        ("10 µm/div", "inset", "not clear"),
        ("137 µm", "inset", "no usual length"),
        ("600 µm", "inset", "no usual length"),
        ("100 mm", "inset", "a pixel would be 500 µm"),
        ("100 nm", "zeiss", "magnification"),
        ("200 µm", "fei", "its data bar says “384 µm”"),
        ("50 µm", "tescan", "its data bar says “384 µm”"),
        ("50 µm  100 µm", "inset", "it could be"),
    ],
)
def test_a_doubtful_label_is_refused_with_the_reason(ocr, label, layout, clue):
    with pytest.raises(porelife.InputError, match=f"pixel size is unknown.*{clue}"):
        porelife.fracture(replace(BAR, label=label, layout=layout).render(), **ORIGIN)


def test_a_label_that_reads_differently_once_is_refused(ocr, monkeypatch, tmp_path):
    def misread(strip, box, stretch=1.0):
        line = _lettering.read_text(strip, box, stretch=stretch)
        return replace(line, text=line.text.replace("um", "nm")) if stretch < 1 else line

    monkeypatch.setattr(_bar_label, "read_text", misread)
    found = inspected(tmp_path, replace(BAR, label="40 um", layout="inset"))
    assert (found["pixel_um"], found["scale_bar_label"]) == (None, "40 um")


def test_what_was_read_is_shown_everywhere(ocr, tmp_path, command):
    save_image(tmp_path / "a.tif", BAR.render())
    Image.fromarray(ORIGIN["mask"]).save(tmp_path / "mask.png")
    code, printed, errors = command("fracture", "a.tif", "--mask", "mask.png", "--edge", "none", "-o", "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert (code, errors, summary["pixel_um"]) == (0, "", 0.5)
    assert "confirm it with --scale-bar-um 100" in summary["warnings"][0]
    page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    again = porelife.assess(tmp_path / "out").warnings[0]
    for shown in (printed, command("inspect", "a.tif")[1], summary["pixel_source"], page, again):
        assert "read as “100 µm”" in " ".join(shown.split())


def test_a_tag_wins_and_is_held_against_the_label(ocr, tmp_path):
    agreeing = inspected(tmp_path, BAR, **HALF_MICRON)
    assert ("“100 µm”, and agrees" in agreeing["pixel_source"], agreeing["warnings"]) == (True, [])
    halved = inspected(tmp_path, replace(BAR, bar_pixels=100), **HALF_MICRON)
    assert halved["pixel_um"] == 0.5
    assert "read as “100 µm”, which gives 1 µm" in halved["warnings"][0]


def test_a_stated_length_wins_and_is_held_against_the_label(ocr):
    right, wrong = (porelife.fracture(BAR.render(), scale_bar_um=each, **ORIGIN) for each in (100, 10))
    assert (right.warnings, wrong.summary["pixel_um"]) == ([], 0.05)
    assert "label disagree" in wrong.warnings[0]


def test_an_image_is_read_once_and_not_at_all_with_a_pixel_size(ocr, tmp_path):
    path = save_image(tmp_path / "a.tif", BAR.render(), **HALF_MICRON)
    _bar_label._label_of_strip.cache_clear()
    readings = []
    for settings in ({"pixel_um": 0.5}, {}, {}):
        porelife.fracture(path, **ORIGIN, **settings)
        readings.append(_bar_label._label_of_strip.cache_info().misses)
    assert readings == [0, 1, 1]


def test_colour_and_16_bits(ocr):
    grey = BAR.render()
    for pixels in (np.dstack([grey // 2, grey, grey // 3]), 200 * grey.astype(np.uint16)):
        assert outcome(pixels, 0.5)[0] == "right"


def test_reading_opens_no_connection(ocr, monkeypatch):
    def refuse(*arguments, **options):
        raise AssertionError("the network was used")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    _lettering._engines.cache_clear()
    _bar_label._label_of_strip.cache_clear()
    assert (outcome(BAR.render(), 0.5)[0], os.environ["ORT_DISABLE_TELEMETRY"]) == ("right", "1")


def test_without_the_extra_the_message_names_it(without_ocr, tmp_path):
    with pytest.raises(porelife.InputError, match=r"pixel size is unknown.*\.\[ocr\]"):
        porelife.fracture(BAR.render(), **ORIGIN)
    tifffile.imwrite(tmp_path / "a.tif", BAR.render(), **HALF_MICRON)
    found = porelife.inspect(tmp_path / "a.tif")
    assert (found["pixel_um"], found["scale_bar_label"], found["warnings"]) == (0.5, None, [])


@pytest.mark.parametrize("name", REAL)
def test_real_images_without_their_tags(ocr, outside_data, name):
    result = outcome(open_micrograph(outside_data / "sem" / name).pixels, REAL[name])[0]
    assert result == "right" or ("sheb" in name and result != "WRONG")  # its ruler is lost in the JPEG


def test_a_real_label_in_small_faint_letters(ocr, outside_data):
    left_panel = open_micrograph(outside_data / "sem/fracture/SAM_webpage.png").pixels[15:337, 19:307]
    assert outcome(left_panel, 208 / 288)[0] == "right"  # by the view field that is printed in it


def line_of(text):
    return TextLine(TextBox(0, 0, 10 * len(text), 20), text, np.ones(len(text)), 10.0 * np.arange(len(text)))


@pytest.mark.parametrize(
    ("text", "length_um", "is_named"),
    [
        ("0,5 mm", 500, False),
        ("15kV X200 100μm", 100, False),
        ("05 mm", None, False),
        ("2 50 μm", None, False),
        ("1O0 nm", None, False),
        ("WD10mm", 10_000, True),
        ("W.D. 10 mm", 10_000, True),
        ("5.0kV 5.0mm x500", 5000, True),
        ("Aperture Size = 30.00 μm", 30, True),
    ],
)
def test_printed_lengths(text, length_um, is_named):
    (found,) = lengths_in([line_of(text)])
    assert (found.length_um, bool(found.name)) == (length_um, is_named)


@pytest.mark.parametrize(
    ("text", "times"),
    [("Mag = 1.33 kX", 1330), ("X 2,500  15.0kV", 2500), ("8.0mm x1.00k SE", 1000), ("1024 x 768", None)],
)
def test_printed_magnifications(text, times):
    assert magnification([line_of(text)]) == times
