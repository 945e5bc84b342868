"""report.html: one file that works offline."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from porelife._core import cycles_text, yes_no
from porelife.fatigue import Material
from porelife.plot import HULL, LIGAMENT, NEIGHBOUR, OUTLINE
from porelife.report._canvas import Chart
from porelife.report._document import PageSection, settings_text, templates, title_of
from porelife.results import is_table_result, key_facts, verdict_of, with_shown_safety_factor
from porelife.settings import GEOMETRY, SEGMENTATION

_MOST_ROWS = 100_000
_COLUMNS = {
    "rank": "Rank",
    "defect_id": "Defect",
    "specimen": "Specimen",
    "body": "Body",
    "location": "Location",
    "defect_kind": "Kind",
    "sqrt_area_eff_um": "√area, µm",
    "ligament_um": "Ligament, µm",
    "n_pores": "Pores",
    "z_um": "z, µm",
    "y_um": "y, µm",
    "x_um": "x, µm",
    "local_stress_range_mpa": "Range, MPa",
    "applied_range_mpa": "Range, MPa",
    "applied_ratio": "R",
    "kt": "Kt",
    "delta_k_mpa_sqrt_m": "ΔK, MPa√m",
    "fatigue_limit_range_mpa": "Limit range, MPa",
    "safety_factor": "Safety factor",
    "life_cycles": "Life, cycles",
    "life_safe_cycles": "Safe life",
    "tested_life_cycles": "Life in test",
    "killer": "Killer",
    "over_limit": "Over a limit",
}
_MOST_CARRIED = 3


def render_page(
    summary: Mapping[str, Any],
    defects: pd.DataFrame,
    charts: list[Chart],
    parts: list[PageSection],
    views: list[str],
    material: Material | None,
    *,
    has_grey: bool,
) -> str:
    defects = with_shown_safety_factor(defects)
    worst = [
        (row, _defect_facts(row), svg)
        for row, svg in zip(defects.head(len(views)).to_dict("records"), views, strict=True)
    ]
    return (
        templates()
        .get_template("report.html")
        .render(
            summary=summary,
            kicker="Defect assessment",
            title=title_of(summary["input"]),
            outcome=verdict_of(summary, key_facts(summary)),
            worst=worst,
            has_grey=has_grey,
            charts=charts,
            parts=parts,
            table=_table_json(defects, carried=is_table_result(summary)),
            rows_shown=min(len(defects), _MOST_ROWS),
            settings=_settings(summary),
            measurements=_measurements(summary),
            sources=material.sources if material else {},
            colours={"OUTLINE": OUTLINE, "NEIGHBOUR": NEIGHBOUR, "HULL": HULL, "LIGAMENT": LIGAMENT},
        )
    )


def _defect_facts(row: Mapping[str, Any]) -> dict[str, str]:
    ligament_um = row["ligament_um"]
    facts = {
        "Effective √area": f"{row['sqrt_area_eff_um']:,.0f} µm",
        "Size band": f"{row['sqrt_area_eff_low_um']:,.0f} to {row['sqrt_area_eff_high_um']:,.0f} µm",
        "Hull alone": f"{row['sqrt_area_hull_um']:,.0f} µm",
        "Ligament": f"{ligament_um:,.0f} µm" if math.isfinite(ligament_um) else "no surface",
        "Pores": f"{row['n_pores']:,}",
    }
    if "killer" in row:
        if "outside_field" in row:
            facts[f"Range, R {row['local_ratio']:.2g}"] = f"{row['local_stress_range_mpa']:.0f} MPa"
        if "kt" in row:
            facts["Kt"] = f"{row['kt']:.2f}"
        facts["ΔK"] = f"{row['delta_k_mpa_sqrt_m']:.2f} MPa√m"
        facts["Safety factor, design life" if "safety_factor_design_life" in row else "Safety factor"] = (
            f"{row['safety_factor']:.2f}"
        )
        facts["Life, cycles"] = cycles_text(row["life_cycles"])
        facts["Safe life"] = cycles_text(row["life_safe_cycles"])
    return facts


def _table_json(defects: pd.DataFrame, carried: bool) -> str:
    """The table as JSON that is safe within a script element. The page draws one screenful at a time."""
    titles = {name: title for name, title in _COLUMNS.items() if name in defects}
    if "defect_kind" in defects and (defects["defect_kind"] == "pore").all():
        del titles["defect_kind"]
    if "body" in defects and (defects["body"] == 1).all():
        del titles["body"]
    if "safety_factor_design_life" in defects:
        titles["safety_factor"] = "Safety factor, design life"
    if carried:  # a table's own text columns name its specimens
        own = [
            name
            for name in defects.columns[2 : defects.columns.get_loc("geometry_factor")]
            if name not in titles and name != "sqrt_area_um"
        ]
        titles = (
            dict(list(titles.items())[:2])
            | {
                name: f"{name}\u200b" if name in titles.values() else str(name)
                for name in own[:_MOST_CARRIED]
            }
            | titles
        )
    table = (
        defects.head(_MOST_ROWS)[list(titles)]
        .replace(math.inf, 1e300)
        .set_axis(list(titles.values()), axis=1)
    )
    if "over_limit" in defects:
        table["Over a limit"] = table["Over a limit"].map(yes_no)
    if "killer" in defects:
        table["Killer"] = (
            table["Killer"]
            .map({True: "yes", False: "no"})
            .mask(defects["possible_killer"].head(_MOST_ROWS), "possibly")
        )
    return str(table.to_json(orient="split", index=False, double_precision=3)).replace("<", "\\u003c")


def _settings(summary: Mapping[str, Any]) -> dict[str, str]:
    unused = SEGMENTATION + GEOMETRY * (summary["n_pores"] is None) if is_table_result(summary) else ()
    return settings_text({name: value for name, value in summary["settings"].items() if name not in unused})


def _measurements(summary: Mapping[str, Any]) -> dict[str, str]:
    found = {"Input": summary["input"]["path"] or "in memory", "Format": summary["input"]["format"]}
    if digest := summary["input"].get("digest"):
        found["Digest"] = digest[:16]
    if quality := summary.get("scan_quality"):
        found["Noise"] = f"{quality['noise_share']:.1%} of the contrast"
        found["Blur"] = f"{quality['blur_voxels']:.2f} voxels"
        contrast = quality["pore_contrast_share"]
        found["Pore contrast"] = (
            "no resolved pore to measure" if contrast is None else f"{contrast:.0%} of that of air"
        )
    if threshold := summary["threshold"]:
        origin = {
            "measured": "measured",
            "converted": "converted to this R",
            "bounded": "bounded from another R",
            "alm": "estimated from hardness, ±20 %",
            "typical": "typical of the alloy",
        }
        found["ΔKth"] = f"{threshold['delta_k_th_mpa_sqrt_m']:.2f} MPa√m ({origin[threshold['origin']]})"
        found["Defect-free limit"] = f"range {threshold['plain_range_mpa']:.0f} MPa"
        found["El-Haddad a₀"] = f"{threshold['a0_um']:.1f} µm"
    return found
