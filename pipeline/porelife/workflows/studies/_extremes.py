"""`porelife extremes`: the largest defect to expect in a volume."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, error_context, option
from porelife.io.tables import SQRT_AREA, parse_heading
from porelife.report import extremes_wording, field_extremes_wording
from porelife.results import Study, is_result, kind_of, read_result, read_summary
from porelife.settings import EXTREMES, ExtremesKeywords, StudySettings, takes_settings
from porelife.statistics import DefectSample, ExtremeSettings, LargestDefect, field_maxima, largest_defect
from porelife.workflows._job import Job, job_for
from porelife.workflows.studies._study import identity_of, read_coupon, table_in, write_study


@takes_settings
def extremes(
    source: PathArgument | Sequence[PathArgument] | pd.DataFrame,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[ExtremesKeywords],
) -> Study:
    """Estimate the largest √area to expect, by block maxima and by peaks over a threshold.

    Parameters
    ----------
    source : path, sequence of paths, or pandas.DataFrame
        Scan results; section results; a table with the column `maxima`; or one of sizes from the volume
        `inspected_mm3`.
    output, config, report, overwrite
        As for `scan`.

    Returns
    -------
    Study
        With the tables `fits` and `exceedances`.
    """
    job = job_for(StudySettings, EXTREMES, settings, config)
    given = job.settings
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    estimate = _from_sections if _is_section(sources[0]) else _from_volumes
    found, facts, sample = estimate(sources, job)
    best = found.best
    summary = {
        **facts,
        "gumbel": {name: found.gumbel[name] for name in ("location_um", "scale_um", "n", "p_value")}
        if found.gumbel
        else None,
        "peaks": {name: asdict(peaks) for name, peaks in found.tails.items()},
        "predicted_um": found.unexplained_um or best.get("predicted_um"),
        "predicted_bounds_um": [best["low_um"], best["high_um"]]
        if best and not found.unexplained_um
        else None,
        "standard_error_um": found.gumbel.get("standard_error_um"),
        "return_period": found.return_period,
        "volume_mm3": found.volume_mm3,
        "input": identity_of(sources[0]) | {"n_sources": len(sources)},
        "settings": given.model_dump(include=set(EXTREMES)),
    }
    tables = {"fits": pd.DataFrame(found.fits), "exceedances": found.exceedances}
    return write_study(
        "extremes",
        summary,
        tables,
        output,
        report=report,
        overwrite=overwrite,
        maxima_um=found.maxima_um,
        sample=sample,
    )


def _is_section(source: Any) -> bool:
    if isinstance(source, pd.DataFrame) or not is_result(Path(source)):
        return False
    return kind_of(read_summary(Path(source))) == "section"


def _from_volumes(
    sources: list[Any], job: Job[StudySettings]
) -> tuple[LargestDefect, dict[str, Any], DefectSample | None]:
    """The estimate, its part of the summary, and the sample if it is more than maxima."""
    given = job.settings
    scanned = not isinstance(sources[0], pd.DataFrame) and Path(sources[0]).is_dir()
    target_mm3 = _target_mm3(given, scanned, len(sources))
    if scanned:
        sample = DefectSample.of_scans([read_coupon(each) for each in sources], given.layer_um)
        if given.area_mm2 and not given.layer_um:
            sample, target_mm3 = sample.valleys_for(given.area_mm2)
    else:
        sample = _table_sample(sources[0], job)
    if target_mm3 and not sample.volume_mm3:
        raise InputError(
            f"{option('volume_mm3')} needs the volume that the table is from. "
            f"Add {option('inspected_mm3')}, or give {option('return_period')}."
        )
    found = largest_defect(sample, target_mm3, given.filled(ExtremeSettings))
    return found, extremes_wording(found, sample, given), None if given.maxima else sample


def _from_sections(
    sources: list[Any], job: Job[StudySettings]
) -> tuple[LargestDefect, dict[str, Any], DefectSample | None]:
    given = job.settings
    summaries = [read_result(Path(each), "section") for each in sources]
    with error_context(", ".join(map(str, sources))):
        for name in ("volume_mm3", "layer_um", "inspected_mm3", "maxima", "threshold_um"):
            if getattr(given, name) is not None:
                raise InputError(
                    f"{option(name)} does not apply to the fields of a section. "
                    f"Leave it out, and give {option('area_mm2')} or {option('return_period')}."
                )
        if given.area_mm2 and given.return_period:
            raise InputError(f"give only one of {option('area_mm2')} and {option('return_period')}.")
        sample, field_mm2 = field_maxima(summaries)
        if given.area_mm2 and given.area_mm2 <= field_mm2:
            raise InputError(
                f"one field has {field_mm2:.3g} mm². Give a larger {option('area_mm2')} than that."
            )
    period = given.area_mm2 / field_mm2 if given.area_mm2 else given.return_period
    found = largest_defect(
        sample, None, replace(given.filled(ExtremeSettings), maxima="sqrt_area_um", return_period=period)
    )
    wording = field_extremes_wording(found, sample, field_mm2, extremes_wording(found, sample, given))
    return found, wording | {"field_mm2": field_mm2}, None


def _target_mm3(given: StudySettings, scanned: bool, count: int) -> float | None:
    if (given.layer_um and not given.area_mm2) or (given.area_mm2 and not scanned):
        raise InputError(f"{option('layer_um')} and {option('area_mm2')} go together, and need scan results.")
    if sum(map(bool, (given.volume_mm3, given.area_mm2, given.return_period))) > 1:
        raise InputError(
            f"Give only one of {option('volume_mm3')}, {option('area_mm2')} and {option('return_period')}."
        )
    if (scanned and (given.maxima or given.inspected_mm3)) or (not scanned and count > 1):
        raise InputError(
            f"Give either scan results, or one table with {option('maxima')} or {option('inspected_mm3')}."
        )
    return given.layer_um / 1000 * given.area_mm2 if given.layer_um and given.area_mm2 else given.volume_mm3


def _table_sample(source: Any, job: Job[StudySettings]) -> DefectSample:
    given = job.settings
    keys = (parse_heading(given.maxima).key,) if given.maxima else SQRT_AREA
    table = table_in(source, keys, job)
    if not (column := table.find(*keys)) or not (given.maxima or given.inspected_mm3):
        raise InputError(
            f"{table.name} has the columns {table.listed}. Name that of its maxima with {option('maxima')}, "
            f"or give sqrt_area_um with {option('inspected_mm3')}."
        )
    unitless = given.maxima and not (
        table.headings[column].unit or table.headings[column].unknown_unit or given.length_unit
    )
    sizes_um = table.numbers(column) if unitless else table.micrometres(column)
    table.refuse((sizes_um <= 0) | np.isinf(sizes_um), column, "Give a size above 0.")
    types = (
        table.cells[named].astype(str).to_numpy(object)
        if (named := table.find("poretype", "type"))
        else np.full(len(sizes_um), "", object)
    )
    note = (
        f"The column {column} has no unit, so the results are in its own, "
        f"though they are labelled µm. State it with {option('length_unit')}."
    )
    return DefectSample(
        sizes_um,
        types,
        given.inspected_mm3,
        float(np.nanmin(sizes_um, initial=np.inf)),
        [*table.warnings, *([note] if unitless else [])],
    ).only(~np.isnan(sizes_um))
