"""The few words and rows that stand for a result of any kind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from porelife._core import INCLUSION, TIGHT, VALLEY, Format, cycles_text, tabulated, yes_no
from porelife.results._fracture_outcomes import campaign_outcome, fracture_outcome, match_outcome
from porelife.results._outcomes import Outcome, key_facts, study_outcome, verdict_of, with_shown_safety_factor

if TYPE_CHECKING:
    import pandas as pd

_WORST_SHOWN = 5
_WORST: dict[str, tuple[str, Format]] = {
    "rank": ("Rank", str),
    "defect_id": ("Defect", str),
    "specimen": ("Specimen", str),
    "body": ("Body", str),
    "kind": ("Kind", str),
    "location": ("Location", str),
    "sqrt_area_eff_um": ("√area, µm", "{:,.0f}".format),
    "local_stress_range_mpa": ("Range, MPa", "{:.0f}".format),
    "applied_range_mpa": ("Range, MPa", "{:.0f}".format),
    "applied_ratio": ("R", "{:g}".format),
    "kt": ("Kt", lambda kt: f"{kt:.2f}" if isinstance(kt, float) else str(kt)),
    "safety_factor": ("Safety factor", "{:.2f}".format),
    "life_cycles": ("Life, cycles", cycles_text),
    "life_safe_cycles": ("Safe life", cycles_text),
    "killer": ("Killer", lambda flag: flag if isinstance(flag, str) else yes_no(flag)),
    "over_limit": ("Over a limit", yes_no),
}


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def result_outcome(summary: Mapping[str, Any], defects: "pd.DataFrame") -> Outcome:
    rows = with_shown_safety_factor(defects.head(_WORST_SHOWN)).to_dict("records")
    if summary["kind"] == "fracture":
        return fracture_outcome(summary, rows)
    rows = [
        row | {"kind": row["defect_kind"]} if row.get("defect_kind") in (TIGHT, INCLUSION) else row
        for row in rows
    ]
    rows = [row | {"location": VALLEY} if row.get("defect_kind") == VALLEY else row for row in rows]
    if summary["kind"] != "scan" or not summary.get("bodies"):
        rows = [{name: value for name, value in row.items() if name != "body"} for row in rows]
    rows = [row | {"killer": "possible"} if row.get("possible_killer") else row for row in rows]
    return replace(verdict_of(summary, key_facts(summary)), table=tabulated(rows, _WORST))


def any_study_outcome(summary: Mapping[str, Any], tables: "Mapping[str, pd.DataFrame]") -> Outcome:
    if summary["kind"] == "campaign":
        return campaign_outcome(summary, records(tables["specimens"]))
    if summary["kind"] == "match":
        return match_outcome(summary, records(tables["candidates"].head(_WORST_SHOWN)))
    return study_outcome(summary)
