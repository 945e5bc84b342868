"""Gathering what the report shows, and writing it with its figures."""

from pathlib import Path

from porelife._core import Voxels
from porelife.fatigue import Material
from porelife.plot import as_specimens
from porelife.report._body_section import body_section
from porelife.report._cad_sections import cad_sections
from porelife.report._charts import draw_charts
from porelife.report._document import PageSection
from porelife.report._field_map import field_part
from porelife.report._machining_chart import machining_chart
from porelife.report._models import model_parts
from porelife.report._page import render_page
from porelife.report._pod_section import pod_section
from porelife.report._specimen_charts import specimen_sections
from porelife.report._views import draw_views
from porelife.results import Assessment, ScanShapes, read_deviation

_WORST_PICTURED = 10


def write_report(
    folder: Path,
    assessment: Assessment,
    material: Material | None,
    shapes: ScanShapes | None = None,
    voxels: Voxels | None = None,
) -> None:
    """Without `voxels` the defects are drawn without their grey values."""
    charts = draw_charts(
        assessment.summary,
        assessment.defects,
        assessment.pores,
        assessment.case,
        shapes.segmented if shapes else None,
    )
    parts = model_parts(assessment.defects, assessment.case, assessment.curves)
    if assessment.row_cases:
        parts += specimen_sections(as_specimens(assessment.defects), assessment.row_cases)
    if assessment.allowable is not None:
        parts.insert(0, field_part(assessment.allowable, assessment.defects, assessment.summary))
    if assessment.summary.get("cad"):
        parts = [*cad_sections(assessment.summary["cad"], read_deviation(folder)), *parts]
    if assessment.machining is not None:
        settings = assessment.summary["settings"]
        chart = machining_chart(
            assessment.machining, settings["machining_allowance_um"], settings["design_life"]
        )
        parts.insert(0, PageSection.of(chart))
    if assessment.summary.get("pod"):
        parts.append(pod_section(assessment.summary["pod"]))
    if assessment.bodies:
        parts.insert(0, body_section(assessment.bodies))
    views = []
    if shapes and assessment.geometry:
        for defect in assessment.defects.head(_WORST_PICTURED).to_dict("records"):
            views.append(draw_views(defect, assessment.geometry, shapes, voxels, assessment.summary))
    figures = folder / "figures"
    figures.mkdir()
    for chart in [*charts, *(chart for part in parts for chart in part.charts)]:
        (figures / f"{chart.name}.png").write_bytes(chart.png)
    for rank, svg in enumerate(views, 1):
        (figures / f"worst-{rank:02}.svg").write_text(svg, encoding="utf-8")
    page = render_page(
        assessment.summary,
        assessment.defects,
        charts,
        parts,
        views,
        material,
        has_grey=voxels is not None,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
