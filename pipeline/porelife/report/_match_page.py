"""The report of a match: each likely defect beside the origin."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Array, size_text, tabulated
from porelife.report._canvas import Chart, to_png
from porelife.report._document import write_study_page
from porelife.report._micrograph import Picture
from porelife.report._section import PageSection
from porelife.results import CANDIDATE_COLUMNS, match_outcome, probability_text

_METHOD = (
    "Each pore, tight flaw, valley, inclusion and merged defect of the scan, as it was reviewed, is compared "
    "with the origin in the size and shape of its hull, its depth, and its neighbours. "
    "Either half of the break may be in view, so the mirror image is tried too. "
    "The scan's own ranking plays no part.",
    "The probabilities rest on assumed scatters between CT and SEM, "
    "and have been checked on simulated pairs only. "
    "A match needs 80 % or more. Percentages are rounded down.",
)


def write_match_report(
    folder: Path,
    summary: Mapping[str, Any],
    candidates: pd.DataFrame,
    picture: Picture,
    views: Sequence[str],
    overlays: Sequence[Array],
) -> None:
    rows = candidates.to_dict("records")
    origin = summary["origin"]
    parts = (
        [
            PageSection(
                "candidates",
                "Candidates",
                "Sizes are those of the hull, and depths those of its centre.",
                table=tabulated(rows, CANDIDATE_COLUMNS),
            )
        ]
        if rows
        else []
    )
    for row, svg, hull_um in zip(rows, views, overlays, strict=False):
        figure = picture.close_up(origin["defect_id"], 3.0, captioned=False)
        figure.axes[0].plot(*(np.vstack([hull_um, hull_um[:1]]) / picture.pixel_um).T, color="white", lw=1.8)
        name = f"candidate-{row['candidate']}"
        chart = Chart(name, "The origin", "SEM, with the CT hull in white, turned to fit.", to_png(figure))
        tiles = {
            "√area, CT and SEM": (
                f"{size_text(row['ct_sqrt_area_um'])} and {size_text(origin['sqrt_area_um'])} µm"
            ),
            "Effective √area": (
                f"{size_text(row['ct_sqrt_area_eff_um'])} and {size_text(origin['sqrt_area_eff_um'])} µm"
            ),
            "Depth": f"{size_text(row['ct_depth_um'])} and {size_text(row['sem_depth_um'])} µm",
            "Rank in the scan": f"{row['scan_rank']:,} of {summary['n_defects']:,}",
        }
        title = f"{row['candidate']}. Defect {row['defect_id']}, {probability_text(row['probability'])}"
        parts.append(PageSection(name, title, charts=[chart], layout="beside", svg=svg, tiles=tiles))
    if not rows:
        parts.append(
            PageSection(
                "origin",
                "The origin",
                charts=[
                    Chart(
                        "origin",
                        "The origin",
                        "",
                        to_png(picture.close_up(origin["defect_id"], 3.5, captioned=True)),
                    )
                ],
                layout="two",
            )
        )
    write_study_page(
        folder, "CT and fracture", summary, replace(match_outcome(summary, rows), table=()), parts, _METHOD
    )
