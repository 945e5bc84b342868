"""The PDF, the workbook and the page of a batch."""

import html
import re
from urllib.parse import unquote

import numpy as np
import openpyxl
import pandas as pd
import pypdfium2
import pytest
import tifffile
from PIL import Image

import porelife
from porelife.report import _pdf, _xlsx

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}
IDENTITY = {
    "part_number": "=1+1",
    "serial_number": "007",
    "customer": "Пример <b>&</b>",
    "operator": '#read("x") *a* $b$',
}
WAIVER = "Tested by _eddy_ current // twice"


def pages_of(result):
    with pypdfium2.PdfDocument(result.folder / "report.pdf") as document:
        assert document[0].get_size() == pytest.approx((595.3, 841.9), abs=0.1)  # A4
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in document]


def read_text(path):
    page = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", path.read_text("utf-8"))
    return " ".join(html.unescape(page).split())


def cells_of(result):
    book = openpyxl.load_workbook(result.folder / "report.xlsx")
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


@pytest.fixture(scope="module")
def signed(grey, tmp_path_factory):
    """Inconclusive, with a waiver, and with warnings that name a setting and a command."""
    folder = tmp_path_factory.mktemp("private place")
    tifffile.imwrite(folder / "rod.tif", grey)
    Image.new("RGB", (30, 10), "blue").save(folder / "logo.png")
    return porelife.scan(
        folder / "rod.tif",
        folder / "out",
        voxel_um=10,
        **{"material": "316l", "stress_max_mpa": 100, "ratio": 0.1, "design_life": 500},
        method="iso50",
        measured_sv_um=5000,
        waive={"inputs": WAIVER},
        logo=folder / "logo.png",
        pdf=True,
        **IDENTITY,
    )


def test_page_one_has_all_that_is_signed(signed):
    first, *_ = pages = pages_of(signed)
    worst = f"Defect {signed.defects['defect_id'][0]},"
    for text in (*IDENTITY.values(), "Verdict: inconclusive", "Stress raisers", WAIVER, worst, "Approved by"):
        assert text in first
    assert "√area: the square root" in first and "√area: the square root" not in " ".join(pages[1:])
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert signed.summary["input"]["digest"] in page


def test_a_customer_reads_no_path_or_flag_and_users_text_as_it_was_typed(signed):
    assert 'method="local"' in str(signed.warnings) and "`porelife" in str(signed.warnings)
    cells = cells_of(signed)
    assert "f" not in {cell.data_type for cell in cells}
    for text in (
        " ".join(pages_of(signed)),
        read_text(signed.folder / "report.html"),
        " ".join(str(cell.value) for cell in cells),
    ):
        assert "the setting “Segmentation method: local”" in text and "rod.tif" in text
        assert not re.search(r"private place|`|--[a-z]|[a-z]=|_um|_mpa", text)
        assert all(typed in text for typed in (*IDENTITY.values(), WAIVER))


def test_the_workbook_has_the_numbers_with_their_units(signed):
    sheets = pd.read_excel(signed.folder / "report.xlsx", None)
    assert sheets["Defects"]["Effective √area [µm]"].tolist() == pytest.approx(
        signed.defects["sqrt_area_eff_um"].tolist()
    )
    assert sheets["Pores"]["Volume [µm³]"].tolist() == pytest.approx(signed.pores["volume_um3"].tolist())
    assert set(sheets["Defects"]["Life [cycles]"]) == {"endless"}


def test_long_tables_lose_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(_pdf, "_MOST_RULED_ROWS", 200)
    monkeypatch.setattr(_xlsx, "_MOST_ROWS", 300)
    sizes_um = [*np.linspace(100, 400, 400), *np.linspace(3, 6, 30)]
    names = [f"S{number}x" for number in range(len(sizes_um))]
    table = pd.DataFrame({"specimen": names, "sqrt_area_um": sizes_um, "=Lot": "=A1\x01", "batch": "007"})
    result = porelife.assess(table, tmp_path / "out", pdf=True, **LOAD)
    assert set(re.findall(r"S\d+x", " ".join(pages_of(result)))) == set(names[:400])
    sheets = pd.read_excel(result.folder / "report.xlsx", None, dtype=object)
    defects = pd.concat([sheets["Defects"], sheets["Defects 2"]])
    assert defects["Specimen"].tolist() == result.defects["specimen"].tolist()
    assert (set(defects["=Lot"]), set(defects["Batch"])) == ({"=A1\ufffd"}, {"007"})


def test_letters_that_no_font_has_are_reported(caplog):
    _pdf._fonts_for("Пример \U00018b00")  # the Khitan small script
    assert "has the letters \U00018b00, so" in caplog.text


def test_a_batch_has_one_page_with_each_verdict_and_link(grey, tmp_path):
    tifffile.imwrite(tmp_path / "rod.tif", grey[30:])
    rows = ["volume;name;Serial number;machined", "rod.tif;a #1;007;yes", "lost/b.tif;b;1,10;no"]
    (tmp_path / "parts.csv").write_text("\n".join(rows), encoding="utf-8")
    given = {"voxel_um": 10, "customer": "A <b>", **LOAD}
    table = porelife.scan_batch(tmp_path / "parts.csv", tmp_path / "out", **given)
    assert table["Serial number"].tolist() == ["007", "1,10"]
    page = tmp_path / "out/batch.html"
    text = read_text(page)
    assert "Customer A <b> 2 scans: 1 reject, 1 could not be analysed" in text
    assert "a #1 reject 007" in text and "b could not be analysed b.tif does not exist" in text
    links = re.findall('<a href="(.*?)"', page.read_text("utf-8"))
    assert links == ["a%20%231/report.html", "a%20%231/report.xlsx"]
    assert all((page.parent / unquote(link)).is_file() for link in links)
    porelife.scan_batch(tmp_path / "parts.csv", tmp_path / "out", report=False, **given)
    assert not page.exists()


def test_page_one_says_that_only_a_region_was_judged(grey, tmp_path):
    job = {**LOAD, "design_life": 21_749, "roi_box": ((0, 30), (0, 96), (0, 96))}
    result = porelife.scan(grey, tmp_path / "part", voxel_um=10, pdf=True, **job)
    first = pages_of(result)[0]
    assert "The rest of the part was not judged." in first and "for 21,749 cycles" in first
    assert "Safety factor for endless life" in [cell.value for cell in cells_of(result)]


@pytest.fixture
def two_scans(grey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        tifffile.imwrite(f"{name}.tif", grey[30:])
    return ["a.tif", "b.tif"]


def test_one_serial_number_is_refused_for_several_parts(two_scans):
    table = porelife.scan_batch(two_scans, "out", voxel_um=10, serial_number="7", report=False)
    assert table["error"].str.contains("cannot name several parts").tolist() == [True, True]


def test_a_batchs_page_names_no_folder_and_goes_when_a_result_is_replaced(two_scans, tmp_path, caplog):
    (tmp_path / "Other Client" / "stack").mkdir(parents=True)
    porelife.scan_batch(["a.tif", "Other Client/stack"], "out", voxel_um=10)
    text = read_text(tmp_path / "out/batch.html")
    assert "stack holds no slices" in text and "Client" not in text
    porelife.assess("out/a", "out/a", overwrite=True, report=False, **LOAD)
    assert not (tmp_path / "out/batch.html").exists()
    assert "does not have this new result" in caplog.text
