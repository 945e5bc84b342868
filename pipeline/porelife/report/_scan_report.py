"""Gathering what the report of a scan or a table shows, and writing its files."""

from pathlib import Path

from porelife._core import Voxels
from porelife.fatigue import Material
from porelife.plot import as_specimens
from porelife.report._body_section import body_section
from porelife.report._cad_sections import cad_sections
from porelife.report._charts import draw_charts
from porelife.report._document import render
from porelife.report._field_map import field_part
from porelife.report._machining_chart import machining_chart
from porelife.report._models import model_parts
from porelife.report._part_view import part_view
from porelife.report._pod_section import pod_section
from porelife.report._scan_content import SIGNERS, VIEW_LEGEND, scan_content
from porelife.report._section import PageSection
from porelife.report._specimen_charts import specimen_sections
from porelife.report._views import draw_views
from porelife.report._workbook import write_workbook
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
    sections = _sections(folder, assessment, shapes)
    views = []
    if shapes and assessment.geometry:
        for defect in assessment.defects.head(_WORST_PICTURED).to_dict("records"):
            views.append(draw_views(defect, assessment.geometry, shapes, voxels, assessment.summary))
    figures = folder / "figures"
    figures.mkdir()
    for chart in (chart for part in sections for chart in part.charts):
        (figures / f"{chart.name}.png").write_bytes(chart.png)
    for rank, svg in enumerate(views, 1):
        (figures / f"worst-{rank:02}.svg").write_text(svg, encoding="utf-8")
    content = scan_content(
        assessment.summary,
        assessment.defects,
        sections,
        views,
        material,
        logo=assessment.logo,
        has_grey=voxels is not None,
    )
    page = render(
        "report.html",
        **vars(content),
        kicker="Defect assessment",
        signers=SIGNERS,
        legend=VIEW_LEGEND,
        part_view=part_view(assessment, shapes, content.table.tones) if shapes else None,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
    write_workbook(folder / "report.xlsx", content, assessment)
    if assessment.summary["settings"]["pdf"]:
        from porelife.report._pdf import write_pdf

        write_pdf(folder / "report.pdf", content)


def _sections(folder: Path, assessment: Assessment, shapes: ScanShapes | None) -> list[PageSection]:
    summary = assessment.summary
    parts = []
    if assessment.bodies:
        parts.append(body_section(assessment.bodies))
    if assessment.machining is not None:
        settings = summary["settings"]
        chart = machining_chart(
            assessment.machining, settings["machining_allowance_um"], settings["design_life"]
        )
        parts.append(PageSection.of(chart))
    if summary.get("cad"):
        parts += cad_sections(summary["cad"], read_deviation(folder))
    if assessment.allowable is not None:
        parts.append(field_part(assessment.allowable, assessment.defects, summary))
    parts += model_parts(assessment.defects, assessment.case, assessment.curves)
    if assessment.row_cases:
        parts += specimen_sections(as_specimens(assessment.defects), assessment.row_cases)
    if summary.get("pod"):
        parts.append(pod_section(summary["pod"]))
    segmented = shapes.segmented if shapes else None
    charts = draw_charts(summary, assessment.defects, assessment.pores, assessment.case, segmented)
    return [*parts, *map(PageSection.of, charts)]
