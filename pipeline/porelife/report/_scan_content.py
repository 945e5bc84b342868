"""What the report of a scan or a table says. The HTML page, the PDF and the workbook all show this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from porelife._core import INCLUSION, TIGHT, VALLEY, check_text, cycles_text
from porelife.fatigue import Material
from porelife.plot import HULL, LIGAMENT, NEIGHBOUR, OUTLINE
from porelife.report._defect_table import ListedDefects
from porelife.report._document import made_text, time_text, title_of
from porelife.report._method import METHOD, measurements, sources
from porelife.report._plain_words import PlainWords
from porelife.report._section import PageSection
from porelife.report._settings_list import settings_text
from porelife.report._titles import check_title, name_title
from porelife.results import (
    Outcome,
    is_of_a_region,
    is_table_result,
    key_facts,
    verdict_of,
    with_shown_safety_factor,
)
from porelife.settings import GEOMETRY, IDENTITY, SEGMENTATION

SIGNERS = ("Tested by", "Checked by", "Approved by")
VIEW_LEGEND = {
    "outline in this slice": OUTLINE,
    "hull, shaded where it is extended to the surface": HULL,
    "ligament": LIGAMENT,
    "other pores": NEIGHBOUR,
}
_SHOWN_ELSEWHERE = (*IDENTITY, "logo", "pdf", "meshes", "waive", "waived_by")
_KINDS = {TIGHT: ", a tight flaw", INCLUSION: ", an inclusion"}


@dataclass(frozen=True)
class ShownDefect:
    heading: str
    badges: Mapping[str, str]  # each with its tone
    svg: str
    facts: Mapping[str, str]
    notes: Sequence[str]


@dataclass(frozen=True)
class ScanContent:
    title: str
    made: str
    digest: str  # with its label
    logo: bytes | None
    identity: Mapping[str, str]
    outcome: Outcome
    reasons: Sequence[str]
    checks: Sequence[Mapping[str, str]]
    waivers: Mapping[str, str]
    warnings: Sequence[str]
    review: Sequence[Sequence[str]]  # with its headings
    worst: Sequence[ShownDefect]
    view_notes: Sequence[str]
    sections: Sequence[PageSection]
    table: ListedDefects
    settings: Mapping[str, str]
    measurements: Mapping[str, str]
    method: str
    sources: Sequence[str]


def scan_content(
    stored: Mapping[str, Any],
    defects: pd.DataFrame,
    sections: Sequence[PageSection],
    views: Sequence[str],
    material: Material | None,
    *,
    logo: bytes | None,
    has_grey: bool,
) -> ScanContent:
    plain = PlainWords(stored)
    summary = plain.summary(stored)
    settings = summary["settings"]
    defects = with_shown_safety_factor(defects)
    is_table = is_table_result(summary)
    facts = key_facts(summary)
    if material and material.description:
        facts["Material"] = f"{material.description}; card {facts['Material']}"
    unused = [*_SHOWN_ELSEWHERE, *(SEGMENTATION if is_table else ())]
    if summary["n_pores"] is None:
        unused += GEOMETRY
    source = title_of(summary["input"])
    title = settings["part_number"] or source
    if settings["serial_number"]:
        title += f", serial {settings['serial_number']}"
    digest = summary["input"].get("digest") or "none, since the table was not read from a file"
    pictured = views or [""] * min(len(defects), 1)
    return ScanContent(
        title=title,
        made=made_text(summary),
        digest=f"Digest of the {'table' if is_table else 'scan'}: {digest}",
        logo=logo,
        identity=identity_text(settings) | {"Table" if is_table else "Scan file": source},
        outcome=verdict_of(summary, plain.pairs(facts)),
        reasons=[*_reasons(summary), *_scope(summary)],
        checks=[
            {
                "title": check_title(each["name"]),
                **{key: each[key] for key in ("status", "message", "next_step")},
            }
            for each in summary["checks"]
        ],
        waivers=_waivers(summary),
        warnings=summary["warnings"],
        review=_review(summary),
        worst=[
            _shown_defect(row, svg, summary, plain)
            for row, svg in zip(defects.head(len(pictured)).to_dict("records"), pictured, strict=True)
        ],
        view_notes=_view_notes(summary, has_grey) if views else [],
        sections=[plain.section(part) for part in sections],
        table=ListedDefects.of(defects, carried=is_table),
        settings=settings_text(settings, unused),
        measurements=measurements(summary),
        method=METHOD,
        sources=[plain(text) for text in sources(material)],
    )


def identity_text(settings: Mapping[str, Any]) -> dict[str, str]:
    return {name_title(name): settings[name] for name in IDENTITY if settings.get(name)}


def _scope(summary: Mapping[str, Any]) -> list[str]:
    """Nobody should sign for a whole part on the verdict of a region."""
    if is_of_a_region(summary):
        return ["This verdict holds only for a region of interest. The rest of the part was not judged."]
    return []


def _reasons(summary: Mapping[str, Any]) -> list[str]:
    """The table of checks follows, so the checks that leave the verdict open are only named."""
    if summary["verdict"] != "inconclusive":
        return list(summary["reasons"])
    unmet = [each for each in summary["checks"] if each["status"] in ("failed", "unknown")]
    reasons = []
    for reason in summary["reasons"]:
        for check in unmet:
            reason = reason.removesuffix(check_text(check)).strip()
        reasons.append(reason)
    names = ", ".join(check_title(each["name"]) for each in unmet)
    which = "this check has" if len(unmet) == 1 else "these checks have"
    return [f"The part cannot be accepted yet, because {which} not passed: {names}.", *filter(None, reasons)]


def _waivers(summary: Mapping[str, Any]) -> dict[str, str]:
    settings = summary["settings"]
    used = {each["name"] for each in summary["checks"] if each["status"] == "waived"}
    signer = settings["waived_by"] or "an unnamed user"
    why = "a waiver never lifts a reject" if summary["verdict"] == "reject" else "it is not needed"
    return {
        check_title(name): f"Waived by {signer}: {reason}"
        if name in used
        else f"Not applied, since {why}. Given by {signer}: {reason}"
        for name, reason in (settings["waive"] or {}).items()
    }


def _review(summary: Mapping[str, Any]) -> list[list[str]]:
    rows = [
        [str(each["number"]), each["text"], each["by"], time_text(each["at"])]
        for each in summary.get("review") or ()
    ]
    return [["No.", "Decision", "By", "When, UTC"], *rows] if rows else []


def _view_notes(summary: Mapping[str, Any], has_grey: bool) -> list[str]:
    notes = []
    if summary.get("stress_field"):
        notes.append(
            "The slices are cut along the load axis. Each size is as seen along the defect's own principal "
            "stress."
        )
    if not has_grey:
        notes.append("The scan is no longer where it was, so the outlines are drawn without its grey values.")
    return notes


def _shown_defect(
    row: Mapping[str, Any], svg: str, summary: Mapping[str, Any], plain: PlainWords
) -> ShownDefect:
    kind = row.get("defect_kind", "")
    heading = f"{row['rank']}. Defect {row['defect_id']}"
    if summary.get("bodies"):
        heading += f" in body {row['body']}"
    if isinstance(specimen := row.get("specimen"), str) and specimen:
        heading += f" of specimen {specimen}"
    heading += f", {'a valley of the surface' if kind == VALLEY else row['location']}{_KINDS.get(kind, '')}"
    badges = {}
    if row.get("killer"):
        badges["killer"] = "killer"
    elif row.get("possible_killer"):
        badges["possible killer"] = "possible"
    if row.get("over_limit"):
        badges["over a limit"] = "killer"
    notes = []
    if svg and row.get("review"):
        notes.append(f"Review: {row['review']}.")
    if isinstance(note := row.get("note"), str) and note:
        notes.append(f"Note: {plain(note)}.")
    return ShownDefect(heading, badges, svg, _sizes(row, is_scanned=bool(svg)) | _under_load(row), notes)


def _sizes(row: Mapping[str, Any], *, is_scanned: bool) -> dict[str, str]:
    facts = {"Effective √area": f"{row['sqrt_area_eff_um']:,.0f} µm"}
    if not is_scanned:
        return facts
    ligament_um = row["ligament_um"]
    return facts | {
        "Size band": f"{row['sqrt_area_eff_low_um']:,.0f} to {row['sqrt_area_eff_high_um']:,.0f} µm",
        "Hull alone": f"{row['sqrt_area_hull_um']:,.0f} µm",
        "Ligament": f"{ligament_um:,.0f} µm" if math.isfinite(ligament_um) else "no surface",
        "Pores": f"{row['n_pores']:,}",
    }


def _under_load(row: Mapping[str, Any]) -> dict[str, str]:
    if "killer" not in row:
        return {}
    facts = {}
    if "outside_field" in row:
        facts[f"Range, R {row['local_ratio']:.2g}"] = f"{row['local_stress_range_mpa']:.0f} MPa"
    if isinstance(row.get("kt"), float):
        facts["Kt"] = f"{row['kt']:.2f}"
    facts["ΔK"] = f"{row['delta_k_mpa_sqrt_m']:.2f} MPa√m"
    factor = "Safety factor, design life" if "safety_factor_design_life" in row else "Safety factor"
    facts[factor] = "–" if math.isnan(row["safety_factor"]) else f"{row['safety_factor']:.2f}"
    facts["Life, cycles"] = cycles_text(row["life_cycles"])
    facts["Safe life"] = cycles_text(row["life_safe_cycles"])
    return facts
