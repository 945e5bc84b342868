"""`porelife risk`: from a population of defects to the chance that a part fails."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from porelife._core import InputError, PathArgument, cycles_text, option
from porelife.fatigue import IDLE_MPA, warnings_of
from porelife.murakami import GEOMETRY_FACTORS, Rules, severity
from porelife.results import Study
from porelife.settings import RISK, StudySettings
from porelife.statistics import (
    FEWEST_PEAKS,
    PartGeometry,
    Peaks,
    Population,
    judge_specimens,
    threshold_factors,
    worst_defects,
)
from porelife.workflows._job import job_for
from porelife.workflows.studies._extremes import DefectSample
from porelife.workflows.studies._study import Coupon, identity_of, write_study

_BANDS = {"p2_5": 0.025, "p50": 0.5, "p97_5": 0.975}


def risk(
    scans: Any = None,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Study:
    """Test virtual specimens, whose defects are drawn from a population and placed at random.

    Parameters
    ----------
    scans : path or sequence of paths, optional
        Scan results to take the population from. Without them, give `defects_per_mm3` and `mean_excess_um`.
    output, config, report, overwrite, **settings
        As for `scan`. The geometry is a rod, a plate, or the scanned `part`.

    Returns
    -------
    Study
        With the tables `specimens` and `sn_bands`, and `probability_of_failure` in its summary.
    """
    job = job_for(StudySettings, RISK, settings, config)
    if not (case := job.case):
        raise InputError(
            f"A risk needs a material and a load. Add {option('material')}, "
            f"a stress such as {option('stress_max_mpa')}, and {option('ratio')}."
        )
    if case.load.stress_range_mpa <= IDLE_MPA:
        raise InputError("The load never reaches tension, so no model gives any damage. Check its sign.")
    given, folders = (
        job.settings,
        [Path(each) for each in (scans if isinstance(scans, list | tuple) else [scans] if scans else [])],
    )
    (body, shape), (population, source, warnings) = (
        _body(given),
        _population(folders, given, case.allowable_sqrt_area_um, job.rules),
    )
    if case.size_free_model:
        warnings.append(
            "Virtual pores are round, and only the larger ones are placed. A sharp pore, "
            "or a small one just under the surface, can have a higher Kt than any of them. "
            "One larger than the card's tests fails if it would as a crack, whatever its listed life."
        )
    random = np.random.default_rng(given.seed)
    worst, factors = (
        worst_defects(population, body, given.specimens, job.rules, random),
        threshold_factors(given.specimens, given.threshold_scatter, random),
    )
    specimens = judge_specimens(worst, factors, case)

    def quantiles(values: Any) -> dict[str, float]:
        return dict(
            zip(
                _BANDS,
                np.quantile(values, list(_BANDS.values()), method="inverted_cdf").tolist(),
                strict=True,
            )
        )

    stress_mpa = case.load.stress_range_mpa
    lowest_mpa = min(specimens["fatigue_limit_range_mpa"].quantile(0.02) or 0.5 * stress_mpa, stress_mpa)
    highest_mpa = max(stress_mpa, case.threshold.plain_range_mpa if case.threshold else 1.5 * stress_mpa)
    stresses_mpa: Any = np.geomspace(0.95 * lowest_mpa, 1.15 * highest_mpa, 24) if case.models else []
    bands = pd.DataFrame(
        [
            [
                each,
                *quantiles(
                    judge_specimens(worst, factors, case.scaled_to(each), with_limits=False)["life_cycles"]
                ).values(),
            ]
            for each in stresses_mpa
        ],
        columns=["stress_range_mpa", *(f"life_{name}_cycles" for name in _BANDS)],
    )
    failed, count = int(specimens["fails"].sum()), given.specimens
    bounds = [
        special.betaincinv(failed, count - failed + 1, 0.025) if failed else 0.0,
        special.betaincinv(failed + 1, count - failed, 0.975) if failed < count else 1.0,
    ]
    lives, limits = (
        quantiles(specimens["life_cycles"]) if case.models else None,
        quantiles(specimens["fatigue_limit_range_mpa"]),
    )
    by = f"by {cycles_text(case.design_life)} cycles" if case.judges_by_life else "at some life"
    facts = {
        "Part": f"{shape}, {body.volume_mm3:,.4g} mm³",
        "Population": source,
        "Material": case.material.name,
        "Load": f"range {stress_mpa:.4g} MPa, R = {case.load.ratio:.3g}"
        + ", in the largest block of a spectrum" * bool(given.spectrum),
        **({"Life model": ", ".join(case.deciding)} if case.deciding else {}),
    }
    summary = {
        "headline": f"Probability of failure {by}: "
        + (f"{100 * failed / count:.3g} %" if failed else f"under {100 * bounds[1]:.2g} %"),
        "tone": "not_assessed",
        "reasons": [
            f"{failed:,} of {count:,} virtual specimens fail. The bounds of "
            f"{100 * bounds[0]:.3g} and {100 * bounds[1]:.3g} % are those of that count "
            "alone, and leave out the doubt in the population and the model."
        ],
        "facts": facts,
        "overview": [
            ["Share of specimens", "2.5 %", "50 %", "97.5 %"],
            ["Limit range, MPa", *(f"{each:.0f}" for each in limits.values())],
            *([["Life, cycles", *map(cycles_text, lives.values())]] if lives else []),
        ],
        "warnings": [*warnings_of(case), *job.spectrum_warnings, *warnings],
        "probability_of_failure": failed / count,
        "probability_bounds": bounds,
        "life_cycles": lives,
        "fatigue_limit_range_mpa": limits,
        "volume_mm3": body.volume_mm3,
        "material": case.material.model_dump(exclude_none=True),
        "input": identity_of(folders[0]) | {"n_sources": len(folders)}
        if folders
        else {"path": None, "format": "settings"},
        "settings": given.model_dump(include=set(RISK)),
    }

    def draw(folder: Path, study: Study) -> None:
        from porelife.report import write_risk_report

        write_risk_report(folder, study, stress_mpa)

    return write_study(
        "risk",
        summary,
        {"specimens": specimens, "sn_bands": bands},
        output,
        overwrite,
        draw if report else None,
    )


def _body(given: StudySettings) -> tuple[PartGeometry, str]:
    stated = {
        name
        for name in ("diameter_mm", "width_mm", "thickness_mm", "length_mm", "part")
        if getattr(given, name)
    }
    diameter, width, thickness, length = (
        each or 0.0 for each in (given.diameter_mm, given.width_mm, given.thickness_mm, given.length_mm)
    )
    if stated == {"diameter_mm", "length_mm"}:
        return PartGeometry.rod(diameter, length), f"a rod of {diameter:g} × {length:g} mm"
    if stated == {"width_mm", "thickness_mm", "length_mm"}:
        return PartGeometry.plate(
            width, thickness, length
        ), f"a plate of {width:g} × {thickness:g} × {length:g} mm"
    if stated != {"part"}:
        raise InputError(
            f"Give one geometry: {option('diameter_mm')} and {option('length_mm')}; or {option('width_mm')}, "
            f"{option('thickness_mm')} and {option('length_mm')}; or {option('part', 'RESULT')}."
        )
    coupon = Coupon.read(Path(str(given.part)))
    return PartGeometry.sampled(coupon.volume_mm3, coupon.depths_um()), f"as scanned in {given.part}"


def _population(
    folders: list[Path], given: StudySettings, allowable_um: float, rules: Rules
) -> tuple[Population, str, list[str]]:
    if bool(folders) == bool(given.defects_per_mm3 or given.mean_excess_um) or bool(
        given.defects_per_mm3
    ) != bool(given.mean_excess_um):
        raise InputError(
            f"Give one population: scan results, or {option('defects_per_mm3')} with "
            f"{option('mean_excess_um')}."
        )
    if given.defects_per_mm3 and given.mean_excess_um:
        stated = Peaks(given.threshold_um or 0.0, given.mean_excess_um, given.defects_per_mm3, 0, np.nan)
        text = f"{stated.per_mm3:g} per mm³ over {stated.threshold_um:g} µm, with a mean excess of "
        return (
            Population.of([stated], np.zeros(0), np.zeros(0), 1.0),
            f"{text}{stated.mean_excess_um:g} µm",
            [],
        )
    sample = DefectSample.of_scans(folders)
    fitted = [
        (own, tail)
        for own in (sample.kinds(given.threshold_um) or {"all": sample}).values()
        if (tail := own.peaks(given.threshold_um))
    ]
    if not fitted or not sample.volume_mm3:
        raise InputError(
            f"The scans have only {len(sample.sizes_um)} defects over their detection limit, "
            f"and a tail needs {FEWEST_PEAKS} over its threshold. Scan more material."
        )
    seen_um = np.concatenate([own.sizes_um[own.sizes_um <= tail.threshold_um] for own, tail in fitted])
    warnings = sample.warnings + [
        "The tail of the sizes fits poorly. Look at it with `porelife extremes`."
    ] * any(tail.p_value < 0.05 for _, tail in fitted)
    warnings += [
        f"Defects under the detection limit of {sample.limit_um:.0f} µm could kill, "
        "and are not in the population. The risk is higher than stated."
    ] * (allowable_um < 1.55 * sample.limit_um)
    population = Population.of([tail for _, tail in fitted], seen_um, sample.sizes_um, sample.volume_mm3)
    if _chance_of_scans(population, sample.coupons, rules) < 0.05:
        warnings.append(
            "The scans' own worst defects are worse than those of virtual specimens of their shape, "
            "as when pores gather under the surface. The risk may be higher than stated."
        )
    return population, f"{len(sample.sizes_um):,} defects in {sample.volume_mm3:.4g} mm³ of scans", warnings


def _chance_of_scans(population: Population, coupons: Sequence[Coupon], rules: Rules) -> float:
    """That random placement gives worst defects as severe as the scans' own, by Stouffer's method."""
    random, shares, count = np.random.default_rng(0), [], 400
    factors = np.array([GEOMETRY_FACTORS["surface"], GEOMETRY_FACTORS["internal"]])
    for coupon in (each for each in coupons if len(each.segmented.surface)):
        worst_um = worst_defects(
            population, PartGeometry.sampled(coupon.volume_mm3, coupon.depths_um()), count, rules, random
        ).sqrt_area_um
        real = severity(coupon.defects).to_numpy(float).max(initial=0)
        shares.append((0.5 + ((worst_um * factors**2).max(axis=1) > real).sum()) / (count + 1))
    return float(special.ndtr(special.ndtri(shares).sum() / np.sqrt(len(shares) or 1)))
