"""`porelife risk`: from a population of defects to the chance that a part fails."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np

from porelife._core import InputError, PathArgument, option
from porelife.fatigue import IDLE_MPA, warnings_of
from porelife.murakami import Rules
from porelife.report import risk_wording
from porelife.results import Study
from porelife.settings import RISK, RiskKeywords, StudySettings, takes_settings
from porelife.statistics import (
    DefectSample,
    PartGeometry,
    Peaks,
    Population,
    estimate_risk,
    scanned_populations,
)
from porelife.workflows._job import job_for
from porelife.workflows.studies._study import identity_of, read_coupon, write_study


@takes_settings
def risk(
    scans: PathArgument | Sequence[PathArgument] | None = None,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[RiskKeywords],
) -> Study:
    """Test virtual specimens, whose defects are drawn from a population and placed at random.

    Parameters
    ----------
    scans : path or sequence of paths, optional
        Scan results to take the population from. Without them, give `defects_per_mm3` and `mean_excess_um`.
    output, config, report, overwrite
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
    given = job.settings
    given_scans = [scans] if isinstance(scans, str | PathLike) else scans or ()
    folders = [Path(each) for each in given_scans if each]
    body, shape = _body(given)
    population, valleys, source, warnings = _populations(
        folders, given, body, case.allowable_sqrt_area_um, job.rules
    )
    if case.size_free_model:
        warnings.append(
            "Virtual pores are round, and only the larger ones are placed. A sharp pore, "
            "or a small one just under the surface, can have a higher Kt than any of them. "
            "One larger than the card's tests fails if it would as a crack, whatever its listed life."
        )
    found = estimate_risk(
        population,
        valleys,
        body,
        case,
        job.rules,
        count=given.specimens,
        threshold_scatter=given.threshold_scatter,
        seed=given.seed,
    )
    part = f"{shape}, {body.volume_mm3:,.4g} mm³"
    if valleys:
        part += f", with {body.area_mm2:,.4g} mm² of surface"
    summary = {
        **risk_wording(found, case, part, source, has_spectrum=bool(given.spectrum)),
        "warnings": [*warnings_of(case), *job.spectrum_warnings, *warnings],
        "probability_of_failure": found.probability,
        "probability_bounds": found.bounds,
        "life_cycles": found.life_cycles,
        "life_safe_cycles": found.life_safe_cycles,
        "share_short_of_margin": found.share_short_of_margin,
        "fatigue_limit_range_mpa": found.fatigue_limit_range_mpa,
        "volume_mm3": body.volume_mm3,
        "material": case.material.model_dump(exclude_none=True),
        "input": identity_of(folders[0]) | {"n_sources": len(folders)}
        if folders
        else {"path": None, "format": "settings"},
        "settings": given.model_dump(include=set(RISK)),
    }

    tables = {"specimens": found.specimens, "sn_bands": found.sn_bands}
    return write_study(
        "risk",
        summary,
        tables,
        output,
        report=report,
        overwrite=overwrite,
        stress_mpa=case.load.stress_range_mpa,
        has_valleys=bool(valleys),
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
    return read_coupon(str(given.part)).geometry, f"as scanned in {given.part}"


def _populations(
    folders: list[Path], given: StudySettings, body: PartGeometry, allowable_um: float, rules: Rules
) -> tuple[Population | None, Population | None, str, list[str]]:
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
            None,
            f"{text}{stated.mean_excess_um:g} µm",
            [],
        )
    sample = DefectSample.of_scans([read_coupon(each) for each in folders])
    pores, valleys, warnings = scanned_populations(sample, body, given.threshold_um, allowable_um, rules)
    others = f"{(~sample.is_valley).sum():,} {'other ' if valleys else ''}defects"
    text = f"{others} in {sample.volume_mm3:.4g} mm³ of scans"
    if valleys:
        text = f"{sample.is_valley.sum():,} valleys on {sample.area_mm2:.3g} mm², and {text}"
    return pores, valleys, text, warnings
