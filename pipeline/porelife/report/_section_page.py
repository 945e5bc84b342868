"""The report of `section`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from porelife._core import Columns, size_text, tabulated
from porelife.report._canvas import Chart
from porelife.report._document import write_study_page
from porelife.report._section import PageSection
from porelife.report._section_wording import PORE_COLUMNS, rows_of
from porelife.results import Study, study_outcome

_PORES_SHOWN = 10
_IMAGE_COLUMNS: Columns = {
    "image": ("Image", str),
    "pixel_um": ("Pixel, µm", "{:.4g}".format),
    "area_mm2": ("Area, mm²", "{:.4g}".format),
    "porosity_pct": ("Porosity, %", "{:#.3g}".format),
    "n_pores": ("Pores", str),
    "largest_sqrt_area_um": ("Largest √area, µm", size_text),
}
_KEY = (
    "Pores are red, and the largest have their numbers. What is left out is blue. "
    "Green rings mark the ends of scratches. The folder overlays/ has each picture at its full size."
)
_METHOD = (
    "Each pixel is compared with the metal around it, and a pore is outlined at half its depth. The porosity "
    "is the pores' share of the specimen's area. √area is the root of the area of a pore's convex hull in "
    "this plane. Pores with sound metal between them are not merged.",
    "The specimen is cut into fields of equal area. fields.csv has the largest pore of each, and "
    "porelife extremes fits these in the manner of ASTM E2283.",
)


def write_section_report(folder: Path, study: Study, previews: Mapping[str, bytes]) -> None:
    pictures = [Chart("", name, name, jpeg) for name, jpeg in previews.items()]
    largest = tabulated(rows_of(study.tables["pores"].head(_PORES_SHOWN)), PORE_COLUMNS)
    parts = [PageSection("overlays", "Overlays", _KEY, pictures, "one" if len(pictures) == 1 else "two")]
    if largest:
        parts.append(PageSection("pores", "Largest pores", "pores.csv has all of them.", table=largest))
    images = tabulated(rows_of(study.tables["images"]), _IMAGE_COLUMNS)
    parts.append(PageSection("images", "Images", table=images))
    outcome = replace(study_outcome(study.summary), table=())
    write_study_page(folder, "Pores in a section", study.summary, outcome, parts, _METHOD)
