"""A result in a few words, as the terminal, the report and a notebook all show it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from porelife._core import (
    axis_in_words,
    cad_findings_text,
    cad_fit_text,
    counted,
    flag,
    option,
    size_text,
    voxel_text,
)
from porelife.fatigue import life_models

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Outcome:
    """A result in a few words. `tone` is the verdict whose colour it takes."""

    heading: str
    tone: str
    facts: Mapping[str, str]
    table: Sequence[Sequence[str]] = ()


def verdict_of(summary: Mapping[str, Any], facts: Mapping[str, str]) -> Outcome:
    return Outcome(f"Verdict: {summary['verdict'].replace('_', ' ')}", summary["verdict"], facts)


def study_outcome(summary: Mapping[str, Any]) -> Outcome:
    return Outcome(summary["headline"], summary["tone"], summary["facts"], summary["overview"])


def is_table_result(summary: Mapping[str, Any]) -> bool:
    return bool(summary["input"]["format"] == "table")


def is_of_a_region(summary: Mapping[str, Any]) -> bool:
    return bool(summary["settings"].get("roi_box") or summary["settings"].get("roi_cylinder_um"))


def key_facts(summary: Mapping[str, Any]) -> dict[str, str]:
    """The few lines that say what was looked at, under what load, and what was found."""
    facts = {}
    settings = summary["settings"]
    if scanned := not is_table_result(summary):
        shape = " × ".join(map(str, summary["input"]["shape"]))
        facts["Scan"] = (
            f"{shape} voxels of {voxel_text(summary['voxel_um'])}, from "
            f"{source_text(summary['voxel_source'])}"
        )
        valleys, inclusions = summary.get("n_valleys"), summary.get("n_inclusions")
        found = [counted(summary["n_pores"], "pore", "pores")]
        if valleys:
            found.append(counted(valleys, "valley", "valleys"))
        if inclusions:
            found.append(counted(inclusions, "inclusion", "inclusions"))
        listed = " and ".join(found) + ("," if len(found) > 1 else "")
        facts["Found"] = f"{listed} in {counted(summary['n_defects'], 'defect', 'defects')}"
        if (rough := summary.get("roughness")) and (valleys or rough["rough_share"]):
            facts["Roughness"] = f"{roughness_text(rough)}, at a cut-off of {rough['cutoff_um']:,.0f} µm"
            if share := rough.get("cad_share"):
                facts["Roughness"] += f". The CAD model gives the form of {share:.0%} of the surface"
        if cad := summary.get("cad"):
            facts["CAD"] = f"{cad_fit_text(cad)}; {cad_findings_text(cad) or 'no missing or extra metal'}"
        facts["Porosity"] = (
            f"{summary['porosity_pct']:.3g} % ({summary['porosity_open_pct']:.3g} % open, "
            f"{summary['porosity_closed_pct']:.3g} % closed) "
            f"of {summary['part_volume_um3'] / 1e9:.4g} mm³, {summary['porosity_denominator']}"
        )
        if bodies := summary.get("bodies"):
            verdicts = Counter(each["verdict"].replace("_", " ") for each in bodies)
            facts["Bodies"] = ", ".join(f"{n} {name}" for name, n in verdicts.items())
        if allowance_um := settings.get("machining_allowance_um"):
            facts["Machining"] = (
                f"{allowance_um:,g} µm off the outer surface. Only the roughness is as scanned."
            )
        if is_of_a_region(summary):
            facts["Region"] = "only the region of interest is judged, and not the rest of the part"
        facts["Load axis"] = axis_in_words(settings["load_axis"])
    else:
        pores = "" if summary["n_pores"] is None else f"{counted(summary['n_pores'], 'pore', 'pores')} in "
        facts["Table"] = pores + counted(summary["n_defects"], "defect", "defects")
        if pores:
            facts["Load axis"] = axis_in_words(settings["load_axis"])
    if review := summary.get("review"):
        facts["Review"] = (
            f"{counted(len(review), 'decision', 'decisions')} by "
            f"{', '.join(dict.fromkeys(each['by'] for each in review))}"
        )
    facts |= load_facts(summary)
    if summary["load"]:
        place = "at the surface, at the hot spot" if summary.get("stress_field") else "at the surface"
        if summary.get("row_loads", {}).get("n_loads", 1) > 1:
            place += " under the hardest load"
        facts["Allowable"] = (
            f"√area {summary['allowable_sqrt_area_um']:,.0f} µm {place} as the best estimate, "
            f"and {summary['allowable_safe_sqrt_area_um']:,.0f} µm with the margins"
        )
        facts["Margins"] = margins_text(summary["life_factor"], summary["limit_factor"])
    for number, each in enumerate(summary.get("limits", ()), 1):
        facts[f"Limit {number}, {each['status']}"] = each["message"]
    if summary["detection_limit_um"] or scanned:
        facts["Detection limit"] = (
            f"√area {summary['detection_limit_um']:,.0f} µm" if summary["detection_limit_um"] else "unknown"
        )
        if pod := summary.get("pod"):
            bound = f"{pod['a90_95_um']:,.0f} µm" if pod["a90_95_um"] else "not shown"
            facts["Detection limit"] += f"; by simulated flaws, a90/95 is {bound}"
    return facts


def roughness_text(parameters: Mapping[str, float]) -> str:
    return (
        ", ".join(
            f"{name.capitalize()} {size_text(parameters[f'{name}_um'])}" for name in ("sa", "sq", "sv", "sz")
        )
        + " µm"
    )


def load_facts(summary: Mapping[str, Any]) -> dict[str, str]:
    facts = {}
    design_life = summary["settings"]["design_life"]
    design_life = summary.get("row_loads", {}).get("design_life", design_life)
    if summary["material"]:
        facts["Material"] = summary["material"]["name"] + (
            " (illustrative)" if summary["material"].get("illustrative") else ""
        )
    if load := summary["load"]:
        life = f"{design_life:,.0f} cycles" if design_life else "endless life"
        spectrum, field = summary.get("spectrum"), summary.get("stress_field")
        facts["Load"] = (
            f"range {load['stress_range_mpa']:.4g} MPa, "
            f"maximum {load['stress_max_mpa']:.4g} MPa, R = {round(load['ratio'], 4):g}"
            + (" in the largest block" if spectrum else "")
            + (" at the hot spot" if field else "")
            + (f", for {life}" if summary["material"] else "")
        )
        if by_row := summary.get("row_loads"):
            count = by_row["n_loads"]
            facts["Load"] = (
                f"each row's own, {count:,} in all" if count > 1 else f"{facts['Load']}, from the table"
            )
        if strain := summary["settings"].get("strain_amplitude_pct"):
            facts["Control"] = (
                f"strain amplitude {strain:g} %, at a strain ratio of {summary['settings']['ratio']:g}"
            )
        if residual := summary["settings"].get("residual_stress_mpa"):
            facts["Residual stress"] = f"{residual:g} MPa"
        if spectrum:
            blocks = counted(len(spectrum["cycles"]), "block", "blocks")
            facts["Spectrum"] = f"{blocks}, {sum(spectrum['cycles']):,.6g} cycles in each repeat"
        if field:
            facts["Stress field"] = _field_text(field)
        models = summary.get("life_models", ())
        if not all(life_models()[name].needs_threshold for name in models):
            facts["Life model"] = ("the lowest of " if len(models) > 1 else "") + ", ".join(models)
    return facts


def _field_text(field: Mapping[str, Any]) -> str:
    if field["kind"] != "mesh":
        text = (
            f"{field['kind'].replace('-', ' ')}, with a least section of {field['least_section_mm2']:.4g} mm²"
        )
    else:
        text = f"{field['tensor']} of {field['file']}"
        if "step" in field:
            text += f", {field['step']}"
        if "order" in field:
            text += f" (components {field['order']})"
        if misfit := field["misfit_um"]:
            text += (
                f", which misses the surface by {size_text(misfit['rms'])} µm RMS (95 % within "
                f"{size_text(misfit['p95'])})"
            )
    place = ", ".join(f"{axis} {at:,.0f}" for axis, at in zip("zyx", field["hot_spot_um"], strict=True))
    return f"{text}; hot spot at {place} µm"


TONE_COLOURS = {
    "accept": "#1b6e3c",
    "reject": "#b71c1c",
    "inconclusive": "#8a5a00",
    "not_assessed": "#2d5a87",
}


def source_text(source: str) -> str:
    """A size that the user gave is stored as coming from its flag, whoever called."""
    return next((option(name) for name in ("voxel_um", "pixel_um") if source == flag(name)), source)


def margins_text(life_factor: float, limit_factor: float | None) -> str:
    on_life = f"a factor of {life_factor:g} on life"
    return f"{on_life}, and of {limit_factor:g} on the fatigue limit" if limit_factor else on_life


def with_shown_safety_factor(defects: "pd.DataFrame") -> "pd.DataFrame":
    """With a design life, the safety factor on show is the one for that life."""
    if "safety_factor_design_life" not in defects:
        return defects
    return defects.assign(safety_factor=defects["safety_factor_design_life"].fillna(defects["safety_factor"]))
