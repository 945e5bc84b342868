"""The report in a real browser."""

import io
import os
import re
import shutil

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

import porelife
from porelife.simulate import fractograph

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}


@pytest.fixture(scope="module")
def browser(needs):
    program = os.environ.get("PORELIFE_CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    needs(program, "no Chromium on PATH or in PORELIFE_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser, tmp_path):
    """Open a report by itself, and fail on any script error or request for another file."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda request: (
            request.url.endswith("alone.html")
            or request.url.startswith("data:")
            or faults.append(request.url)
        ),
    )

    def open_report(result):
        page.goto(shutil.copy(result.folder / "report.html", tmp_path / "alone.html").as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []


def column(page, title):
    index = page.locator("#defects th").all_inner_texts().index(title) + 1
    return page.locator(f"#defects td:nth-child({index})").all_inner_texts()


@pytest.fixture(scope="module")
def scanned(grey, tmp_path_factory):
    return porelife.scan(grey, tmp_path_factory.mktemp("scan") / "out", voxel_um=10, **LOAD)


def test_a_scan_report_shows_verdict_defects_and_figures(opened, scanned):
    result = scanned
    page = opened(result)
    assert page.locator("#verdict h2").inner_text() == "Verdict: reject"
    assert page.locator("#worst article").first.locator("image").count() == 3
    assert (
        f"{result.defects['sqrt_area_eff_um'][0]:.0f} µm" in page.locator("#worst article").first.inner_text()
    )
    assert (
        page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth > 0)")
        == [True] * 4
    )
    assert "Berez" in page.locator("#sources").inner_text()
    saved = {file.name for file in (result.folder / "figures").iterdir()}
    assert saved == {
        "kitagawa.png",
        "pore-map.png",
        "sizes.png",
        "porosity.png",
        "worst-01.svg",
        "worst-02.svg",
    }


def test_the_part_turns_when_it_is_dragged(opened, scanned):
    page = opened(scanned)
    canvas = page.locator("#part canvas")
    canvas.scroll_into_view_if_needed()

    def killer_across():
        """Where the red is, from the middle of the picture."""
        page.evaluate("new Promise(requestAnimationFrame)")
        red, _, blue = np.asarray(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int).T
        return np.nonzero(red > blue + 60)[0].mean() - len(red) / 2

    before = killer_across()
    box = canvas.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 100 + 120 * np.pi * box["width"] / 920, box["y"] + 200, steps=4)  # half a turn
    page.mouse.up()
    assert before > 10
    assert killer_across() == pytest.approx(-before, rel=0.3)
    page.get_by_role("button", name="Reset view").click()
    assert killer_across() == pytest.approx(before, abs=1)
    assert (scanned.folder / "report.html").stat().st_size < 1_000_000


@pytest.mark.parametrize("killers", [49, 2_010])
def test_printing_drops_no_killer(opened, tmp_path, killers):
    sizes_um = [*np.linspace(100, 400, killers), *np.linspace(3, 6, 30)]
    table = pd.DataFrame({"specimen": [f"S{n}x" for n in range(len(sizes_um))], "sqrt_area_um": sizes_um})
    result = porelife.assess(table, tmp_path / "out", **LOAD)
    assert result.summary["n_killers"] == killers
    page = opened(result)
    page.get_by_role("button", name="√area, µm").click()
    with pypdfium2.PdfDocument(page.pdf()) as printed:
        text = " ".join(each.get_textpage().get_text_bounded() for each in printed)
    assert set(re.findall(r"S\d+x", text)) == set(table["specimen"][:killers])
    assert "Click" not in text
    assert "Page 2 of" in text and "Approved by" in text


def test_a_report_without_pores_or_load(opened, grey, tmp_path):
    page = opened(porelife.scan(grey[52:], tmp_path / "out", voxel_um=10))
    assert page.locator("#verdict h2").inner_text() == "Verdict: not assessed"
    assert page.locator("#defects").count() == 0


def test_fifty_thousand_rows_sort_a_page_at_a_time(opened, tmp_path):
    sizes_um = np.random.default_rng(0).permutation(np.linspace(10, 509.99, 50_000))
    page = opened(porelife.assess(pd.DataFrame({"sqrt_area_um": sizes_um}), tmp_path / "out", **LOAD))
    assert column(page, "√area, µm")[0] == "510.0"
    page.get_by_role("button", name="√area, µm").click()
    assert (column(page, "√area, µm")[0], column(page, "Life, cycles")[0]) == ("10.0", "endless")
    page.get_by_role("button", name="Next").click()
    assert page.locator("#page").inner_text() == "21 to 40 of 50,000"
    assert page.locator("#defects tbody tr").count() == 20


def test_a_users_text_stays_text(opened, tmp_path):
    name = "</script><b>x</b> $a"
    table = pd.DataFrame({"specimen": [name], "sqrt_area_um": [50]})
    page = opened(
        porelife.assess(table, tmp_path / "out", hv=300, microstructure_um=1, stress_max_mpa=300, ratio=0)
    )
    assert column(page, "Specimen") == [name]


def test_fracture_and_campaign_reports_stand_alone(opened, tmp_path):
    truth = fractograph(side_pixels=400, diameter_pixels=70)
    Image.fromarray(truth.grey).save(tmp_path / "a.png")
    Image.fromarray(truth.defect).save(tmp_path / "mask.png")
    result = porelife.fracture(tmp_path / "a.png", tmp_path / "one", mask=truth.defect, pixel_um=2, **LOAD)
    heading = opened(result).locator("#verdict h2").inner_text()
    assert heading == f"Origin: subsurface, effective √area {result.defects['sqrt_area_eff_um'][0]:.0f} µm"
    (tmp_path / "tests.csv").write_text("specimen,image,mask,cycles\nA&B,a.png,mask.png,9e4\n", "utf-8")
    page = opened(porelife.fracture_campaign(tmp_path / "tests.csv", tmp_path / "all", pixel_um=2, **LOAD))
    assert page.locator("#gallery figcaption").inner_text().startswith("A&B: ")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 100)") == [True] * 4
