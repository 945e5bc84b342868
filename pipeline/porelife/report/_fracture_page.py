"""The report and figures of one fracture surface."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from porelife._core import Format, cycles_text, size_text, tabulated, words, yes_no
from porelife.fatigue import LoadCase
from porelife.plot import has_kitagawa
from porelife.report._canvas import Chart, to_png
from porelife.report._charts import kitagawa_chart
from porelife.report._document import write_study_page
from porelife.report._micrograph import Picture
from porelife.report._models import model_parts
from porelife.report._section import PageSection
from porelife.results import fracture_outcome

METHOD = (
    "An origin's size is the square root of the area of its convex hull. "
    "Pieces closer than the smaller one's width count as one, and an origin "
    "nearer to the surface than its own width includes its ligament. "
    "These are the rules of J. Berez, L. Sheridan and C. Saldaña, "
    "“Extreme variation in fatigue”, after Murakami and Masuo et al., and the same as for a CT scan.",
    "The type is judged from the outline's shape unless it is stated. "
    "Automatic sizing has been checked on simulated images, "
    "and not against measured real origins.",
)
_MOST_PICTURED = 10
_TILES: dict[str, tuple[str, Format]] = {
    "sqrt_area_eff_um": ("Effective √area, µm", size_text),
    "sqrt_area_eff_low_um": ("Size band from, µm", size_text),
    "sqrt_area_eff_high_um": ("to, µm", size_text),
    "sqrt_area_hull_um": ("Hull √area, µm", size_text),
    "sqrt_area_raw_um": ("Raw √area, µm", size_text),
    "sqrt_area_eff_this_half_um": ("This half, µm", size_text),
    "sqrt_area_eff_other_half_um": ("Other half, µm", size_text),
    "ligament_um": ("Ligament, µm", size_text),
    "geometry_factor": ("Y", str),
    "n_pores": ("Pieces", str),
    "pore_type": ("Type", words),
    "aspect_ratio": ("Aspect ratio", "{:.2f}".format),
    "solidity": ("Solidity", "{:.2f}".format),
    "final_crack_sqrt_area_um": ("Final crack √area, µm", size_text),
    "final_crack_depth_um": ("Final crack depth, µm", size_text),
    "delta_k_mpa_sqrt_m": ("ΔK, MPa√m", "{:.2f}".format),
    "fatigue_limit_range_mpa": ("Limit range, MPa", "{:.0f}".format),
    "life_cycles": ("Predicted life", cycles_text),
    "life_safe_cycles": ("Safe life", cycles_text),
    "life_to_final_crack_cycles": ("Growth to that crack", cycles_text),
    "tested_life_cycles": ("Life in test", cycles_text),
}
_READINGS: dict[str, tuple[str, Format]] = {
    "rank": ("Reading", str),
    "location": ("Location", str),
    "sqrt_area_eff_um": ("Effective √area, µm", size_text),
    "sqrt_area_hull_um": ("Hull √area, µm", size_text),
    "chosen": ("Used", yes_no),
}


def write_fracture_report(
    folder: Path,
    summary: Mapping[str, Any],
    defects: pd.DataFrame,
    picture: Picture,
    case: LoadCase | None,
    curves: Mapping[str, pd.DataFrame],
) -> None:
    (folder / "figures").mkdir()
    rows = defects.head(_MOST_PICTURED).to_dict("records")
    if summary["status"] != "proposal":
        picture = replace(
            picture, origins=replace(picture.origins, defects=picture.origins.defects.assign(proposed=False))
        )
    gone = "" if picture.grey is not None else " The image is no longer where it was."
    whole = Chart(
        "overview",
        "The whole image",
        "The whole image, without its data bar."
        + (" A cross marks where radial marks converge, with its confidence." if summary["origins"] else "")
        + gone,
        to_png(picture.whole(5 if rows else 8)),
    )
    parts = [] if picture.origins.marks else [PageSection.of(whole)]
    for row in rows if picture.origins.marks else ():
        name = "origin" if row["rank"] == 1 else f"origin-{row['rank']}"
        figure = picture.close_up(row["defect_id"], 3.5, captioned=True)
        figure.set_dpi(300)  # one column of a journal
        figure.savefig(folder / "figures" / f"{name}.pdf", dpi=300, metadata={"CreationDate": None})
        close = Chart(
            name,
            f"Origin {row['defect_id']}",
            (
                "The shaded ligament counts towards the effective area."
                if row["location"] == "subsurface"
                else ""
            ),
            to_png(figure),
        )
        tiles = dict(zip(*tabulated([row], _TILES), strict=True))
        note = (
            "The picture is of this half, and the numbers are of the other, which is more severe. "
            if row.get("half") == "other"
            else ""
        )
        note += f"Note: {row['note']}." if row.get("note") else ""
        parts.append(
            PageSection(
                name,
                f"Origin {row['defect_id']}, {row['location']}",
                note,
                [close, whole][: 1 + (row["rank"] == 1)],
                "two",
                tiles=tiles,
            )
        )
    if len(summary["readings"]) > 1:
        parts.append(_readings_section(summary, picture))
    if case and rows and has_kitagawa(case):
        parts.append(PageSection.of(kitagawa_chart(defects, case, None)))
    parts += model_parts(defects, case, curves)
    sources = [
        f"Material, {words(group)}: {source}."
        for group, source in (case.material.sources if case else {}).items()
    ]
    write_study_page(
        folder, "Fractography", summary, fracture_outcome(summary, rows), parts, [*METHOD, *sources]
    )


def _readings_section(summary: Mapping[str, Any], picture: Picture) -> PageSection:
    chart = Chart(
        "readings", "The readings", "The solid outline is the one used.", to_png(picture.readings(4))
    )
    return PageSection(
        "readings",
        "Readings",
        "The image allows more than one outline, so the size is uncertain. The readings are listed with "
        "the likeliest first. All other numbers in this report are those of the reading used.",
        [chart],
        "two",
        table=tabulated(summary["readings"], _READINGS),
    )
