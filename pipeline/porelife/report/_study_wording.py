"""Studies in words: the `headline`, `tone`, `reasons`, `facts` and `overview` of their summaries."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from porelife._core import Columns, counted, cycles_text, option, size_text, tabulated, words
from porelife.fatigue import LoadCase, Material
from porelife.results import margins_text
from porelife.settings import StudySettings
from porelife.statistics import LEVEL, MEASURES

if TYPE_CHECKING:
    from porelife.statistics import DefectSample, LargestDefect, RiskEstimate

_LIFE_COLUMNS: Columns = {
    "group": ("Group", str),
    "n": ("n", str),
    "n_runouts": ("Run-outs", str),
    "lognormal_mu": ("μ", "{:.3f}".format),
    "lognormal_sigma": ("σ", "{:.3f}".format),
    "weibull_shape": ("Shape", "{:.3g}".format),
    "weibull_scale": ("Scale", cycles_text),
    "best_fit": ("Better fit", str),
    "safe_life_cycles": ("Safe life", cycles_text),
}
_FIT_COLUMNS: Columns = {
    "type": ("Type", words),
    "method": ("Method", str),
    "n": ("n", "{:,.0f}".format),
    "predicted_um": ("Largest, µm", size_text),
    "low_um": ("Low", size_text),
    "high_um": ("High", size_text),
    "p_value": ("p of the fit", "{:.2f}".format),
}
_CONSTANT_COLUMNS: Columns = {
    "group": ("Table", str),
    "constant": ("Constant", str),
    "value": ("Value", "{:.4g}".format),
    "low": ("Low", "{:.4g}".format),
    "high": ("High", "{:.4g}".format),
    "left_out": ("Left out one at a time", str),
}


def lives_wording(fits: pd.DataFrame, grouped_by: Sequence[str], given: StudySettings) -> dict[str, Any]:
    lives = counted(int(fits["n"].sum()), "life", "lives")
    return {
        "headline": f"{lives} in {counted(len(fits), 'group', 'groups')}",
        "tone": "not_assessed",
        "reasons": [
            f"The safe life has a survival of {given.survival:.4g} with a confidence of "
            f"{given.confidence:g}, by the family that fits better, or by the lower if both fit. "
            "Far in the tail it is an extrapolation."
        ],
        "facts": {
            "Grouped by": ", ".join(grouped_by) or "nothing",
            "Run-outs": f"{fits['n_runouts'].sum()}, censored",
        },
        "overview": tabulated(fits.to_dict("records"), _LIFE_COLUMNS),
    }


def extremes_wording(found: "LargestDefect", sample: "DefectSample", given: StudySettings) -> dict[str, Any]:
    """With the warnings."""
    best = found.best
    scope = f"{found.volume_mm3:,.4g} mm³" if found.volume_mm3 else f"{found.return_period or 0:,.4g} blocks"
    if found.volume_mm3 and given.layer_um:
        scope += f" within {given.layer_um:g} µm of the surface"
    elif sample.is_by_area:
        scope = f"the valleys of {given.area_mm2:,.4g} mm²"
    size, flaw, extents = (
        ("effective √area", "valley", "areas") if sample.is_by_area else ("√area", "defect", "volumes")
    )
    if found.unexplained_um:
        headline = f"Largest {size} in {scope}: at least {size_text(found.unexplained_um)} µm"
        reason = f"The sample holds a {flaw} of that size, which no fit explains. Inspect more material."
    elif best:
        headline = f"Largest {size} in {scope}: {size_text(best['predicted_um'])} µm"
        reason = (
            f"Its {100 * given.confidence:g} % bounds are {size_text(best['low_um'])} and "
            f"{size_text(best['high_um'])} µm, by {best['method']}. This size is exceeded "
            f"once on average, so about 63 % of such {extents} hold a larger {flaw}."
        )
    else:
        headline = "Fitted, with no volume to predict for"
        reason = f"Add {option('volume_mm3')} or {option('return_period')}."
    by_volume = []
    if sample.is_valley.any() and not given.area_mm2:
        by_volume.append(
            "Valleys are counted as if the part had as much surface for its volume as the scans. "
            f"For the valleys of another shape, give its area with {option('area_mm2')}."
        )
    poor = [
        f"The fit by {row['method']} to {words(row['type'])} {flaw}s is poor. "
        "If its points bend to the right, the largest is underestimated."
        for row in found.poor_fits
    ]
    return {
        "headline": headline,
        "tone": "inconclusive" if found.unexplained_um else "not_assessed",
        "reasons": [reason],
        "facts": {"Sample": _sample_text(found, sample, given)},
        "overview": tabulated(found.fits, _FIT_COLUMNS),
        "warnings": sample.warnings + by_volume + poor,
    }


def _sample_text(found: "LargestDefect", sample: "DefectSample", given: StudySettings) -> str:
    if sample.is_by_area:
        text = f"{len(sample.sizes_um):,} valleys on {sample.area_mm2:.3g} mm²"
        if blocks := len(found.maxima_um):
            text += f", or {sample.area_mm2 / blocks:.3g} mm² per block"
        return text
    text = f"{len(sample.sizes_um):,} {'maxima' if given.maxima else 'defects'}"
    if sample.volume_mm3:
        text += f" in {sample.volume_mm3:.4g} mm³"
    if found.block_mm3:
        text += f", or {found.block_mm3:.4g} mm³ per block"
    if sample.is_valley.any():
        text += f". {sample.is_valley.sum():,} are valleys, on {sample.area_mm2:.3g} mm²"
    return text


def risk_wording(
    found: "RiskEstimate", case: LoadCase, part: str, population: str, *, has_spectrum: bool
) -> dict[str, Any]:
    count = len(found.specimens)
    low_pct, high_pct = (100 * bound for bound in found.bounds)
    by = f"by {cycles_text(case.design_life)} cycles" if case.judges_by_life else "at some life"
    chance = f"{100 * found.n_failed / count:.3g} %" if found.n_failed else f"under {high_pct:.2g} %"
    load = f"range {case.load.stress_range_mpa:.4g} MPa, R = {case.load.ratio:.3g}"
    if has_spectrum:
        load += ", in the largest block of a spectrum"
    facts = {"Part": part, "Population": population, "Material": case.material.name, "Load": load}
    if case.deciding:
        facts["Life model"] = ", ".join(case.deciding)
    facts["Margins"] = margins_text(case.margins.life_factor, case.limit_factor if case.has_limit else None)
    overview = [
        ["Share of specimens", "2.5 %", "50 %", "97.5 %"],
        ["Limit range, MPa", *(f"{each:.0f}" for each in found.fatigue_limit_range_mpa.values())],
    ]
    if found.life_cycles:
        overview.append(["Life, cycles", *map(cycles_text, found.life_cycles.values())])
    if found.life_safe_cycles:
        overview.append(["Safe life, cycles", *map(cycles_text, found.life_safe_cycles.values())])
    return {
        "headline": f"Probability of failure {by}: {chance}",
        "tone": "not_assessed",
        "reasons": [
            f"{found.n_failed:,} of {count:,} virtual specimens fail. The bounds of {low_pct:.3g} and "
            f"{high_pct:.3g} % are those of that count alone, "
            "and leave out the doubt in the population and the model.",
            "That is the best estimate. "
            f"With the margins, {100 * found.share_short_of_margin:.3g} % fall short.",
        ],
        "facts": facts,
        "overview": overview,
    }


def calibration_wording(
    material: Material, constants: Sequence[Mapping[str, Any]], n_tests: int, folder: Path, confidence: float
) -> dict[str, Any]:
    facts = {"Tests": str(n_tests), "Supports": ", ".join(material.supports)}
    if fitted := material.fitted_life:
        facts["Fitted life"] = (
            f"{fitted.form} form, with a lower bound {fitted.scatter_factor:.3g} times under it"
        )
        facts["Left out in turn"] = next(
            (row["left_out"] for row in constants if row["group"] == "fitted_life"), "not checked"
        )
    rows = [{**row, "left_out": None} if row["group"] == "fitted_life" else row for row in constants]
    return {
        "headline": f"Card: {material.name}",
        "tone": "not_assessed",
        "reasons": [
            f"Use it with {option('material', str(folder / 'card.toml'))}. Its constants are medians, "
            f"and their bounds have a confidence of {confidence:g}."
        ],
        "facts": facts,
        "overview": tabulated(rows, _CONSTANT_COLUMNS),
    }


def plate_wording(
    specimens: pd.DataFrame,
    tests: pd.DataFrame,
    lead: str,
    worse: Sequence[str],
    limit_um: float | None,
    *,
    has_mixed_loads: bool,
) -> dict[str, Any]:
    what = MEASURES[lead].title.lower()
    own = tests[tests["measure"] == lead]
    is_judged = (own["effect"] == "location").any()
    if worse:
        headline = f"Worse than the rest in {what}: {', '.join(worse)}"
    elif is_judged:
        headline = f"No location is clearly worse in {what}"
    else:
        headline = "Too few specimens, or too few locations per build, to compare locations"
    effects = ", ".join(own["effect"][own["p_value"] <= LEVEL]) or "none"
    reason = f"Effects on {what} at the 5 % level: {effects}. An effect that is not shown may still be there."
    counts = (
        counted(specimens[name].nunique(), name, f"{name}s") for name in ("specimen", "build", "location")
    )
    facts = {"Study": ", ".join(counts)}
    if limit_um:
        facts["Pores counted from"] = f"√area {limit_um:.0f} µm"
    columns: Columns = {
        "effect": (f"Effect on {what}", str),
        "effect_size": ("Size", "{:.3g}".format),
        "effect_measure": ("As", str),
        "p_value": ("p", "{:.3g}".format),
    }
    return {
        "headline": headline,
        "tone": "inconclusive" if worse or has_mixed_loads or not is_judged else "not_assessed",
        "reasons": [reason] if len(tests) else [],
        "facts": facts,
        "overview": tabulated(own.to_dict("records"), columns),
    }
