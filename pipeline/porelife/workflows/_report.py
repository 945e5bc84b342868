"""Gathering what the report shows, and writing it with its figures."""

from pathlib import Path
from typing import Any

from porelife._core import Ragged, Voxels
from porelife.report._charts import draw_charts
from porelife.report._field_map import field_part
from porelife.report._models import model_parts
from porelife.report._page import render_page
from porelife.report._views import draw_views
from porelife.segment import Inspected
from porelife.workflows._conclude import Conclusion
from porelife.workflows._job import Job

_WORST_PICTURED = 10


def write_report(
    folder: Path,
    conclusion: Conclusion,
    job: Job[Any],
    inspected: Inspected | None,
    runs: Ragged | None,
    voxels: Voxels | None,
) -> None:
    """Without `voxels` the defects are drawn without their grey values."""
    charts = draw_charts(conclusion.summary, conclusion.defects, conclusion.pores, conclusion.case, inspected)
    parts = model_parts(conclusion.defects, conclusion.case, conclusion.curves)
    if conclusion.allowable is not None:
        parts.insert(0, field_part(conclusion.allowable, conclusion.defects, conclusion.summary))
    views = []
    if inspected and runs is not None and conclusion.geometry:
        for defect in conclusion.defects.head(_WORST_PICTURED).to_dict("records"):
            views.append(draw_views(defect, conclusion.geometry, inspected, runs, voxels, conclusion.summary))
    figures = folder / "figures"
    figures.mkdir()
    for chart in [*charts, *(chart for part in parts for chart in part.charts)]:
        (figures / f"{chart.name}.png").write_bytes(chart.png)
    for rank, svg in enumerate(views, 1):
        (figures / f"worst-{rank:02}.svg").write_text(svg, encoding="utf-8")
    page = render_page(
        conclusion.summary,
        conclusion.defects,
        charts,
        parts,
        views,
        job.material,
        has_grey=voxels is not None,
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
