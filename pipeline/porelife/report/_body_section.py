"""The specimens of a scan: where each lies, and its own verdict."""

from collections.abc import Mapping

import numpy as np

from porelife._core import Columns, cycles_text, tabulated
from porelife.plot import DOUBTFUL, HARMLESS, INK, KILLER, PART
from porelife.report._canvas import Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection
from porelife.results import Body

_COLOURS = {"reject": KILLER, "inconclusive": DOUBTFUL, "accept": HARMLESS, "not_assessed": PART}
_COLUMNS: Columns = {
    "body": ("Body", str),
    "verdict": ("Verdict", lambda name: name.replace("_", " ")),
    "part_volume_um3": ("Volume, mm³", lambda volume: f"{volume / 1e9:.4g}"),
    "porosity_pct": ("Porosity, %", "{:.3g}".format),
    "n_pores": ("Pores", "{:,}".format),
    "defect_id": ("Worst defect", str),
    "sqrt_area_eff_um": ("√area, µm", "{:,.0f}".format),
    "life_cycles": ("Life, cycles", cycles_text),
}


def body_section(bodies: Mapping[int, Body]) -> PageSection:
    middles_um = np.array([body.segmented.samples_um.mean(axis=0) for body in bodies.values()])
    up, across = sorted(np.argsort(np.ptp(middles_um, axis=0).round(-2), kind="stable")[1:])
    figure = new_figure(4.2)
    axes = new_axes(figure, (0.75, 0.55, 8, 3.5), f"{'zyx'[across]}, mm", f"{'zyx'[up]}, mm")
    rows = []
    for (number, body), middle_um in zip(bodies.items(), middles_um, strict=True):
        summary = body.assessment.summary
        places_mm = body.segmented.samples_um[:, [across, up]] / 1000
        axes.plot(*places_mm.T, ".", color=_COLOURS[summary["verdict"]], markersize=3)
        label = {"ha": "center", "va": "center", "weight": "bold", "color": INK, "backgroundcolor": "white"}
        axes.annotate(str(number), tuple(middle_um[[across, up]] / 1000), **label)  # type: ignore[arg-type]
        worst = body.assessment.defects.head(1).filter(_COLUMNS).to_dict("records")
        rows.append({**(worst[0] if worst else {}), **summary, "body": number})
    axes.set_aspect("equal", "datalim")
    axes.invert_yaxis()
    caption = "Bodies are numbered along x, then y, then z. Red is rejected, and orange is inconclusive."
    return PageSection.of(Chart("bodies", "Bodies", caption, to_png(figure)), tabulated(rows, _COLUMNS))
