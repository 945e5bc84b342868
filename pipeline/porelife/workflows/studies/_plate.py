"""`porelife plate`: where on the build plate life is lost."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, Progress, counted, tabulated
from porelife.results import Study, check_target
from porelife.settings import PLATE_ONLY, Settings, StudySettings
from porelife.statistics import LEVEL, MEASURES, completed_logs, find_effects, location_table, worse_locations
from porelife.workflows._job import job_for
from porelife.workflows.studies._groups import group_columns
from porelife.workflows.studies._plate_rows import read_layout, with_results
from porelife.workflows.studies._study import identity_of, table_in, write_study

_FEWEST = 6


def plate(
    table: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Study:
    """Map and test how pores and lives vary over a build plate.

    Parameters
    ----------
    table : path or pandas.DataFrame
        One row per specimen, with `specimen`, `build`, `x_mm` and `y_mm`; and `cycles`, or a `scan`.
    output, config, report, overwrite, progress, **settings
        As for `scan`. Scans that are not yet results are run into the batch folder OUTPUT-scans.

    Returns
    -------
    Study
        With the tables `specimens`, `locations` and `tests`, and `worse_locations` in its summary.
    """
    of_scans = {
        name: value
        for name, value in settings.items()
        if name in Settings.model_fields and name not in PLATE_ONLY
    }
    job = job_for(
        StudySettings,
        PLATE_ONLY,
        {name: value for name, value in settings.items() if name not in of_scans},
        config,
    )
    given, read = job.settings, table_in(table, ("specimen",), job)
    if output is not None:
        check_target(Path(output), overwrite)
    specimens, bounds_mm, warnings = read_layout(
        read, given, Path() if isinstance(table, pd.DataFrame) else Path(table).parent
    )
    batch = (
        None if output is None else Path(output).resolve().with_name(f"{Path(output).resolve().name}-scans")
    )
    specimens, pores, limit_um, notes = with_results(specimens, batch, config, of_scans, progress)
    if "cycles" in specimens and (known := specimens["cycles"].notna()).any():
        if specimens["runout"][known].all():
            notes.append("All tests are run-outs, so the lives tell nothing of location.")
        else:
            logs = completed_logs(
                specimens["cycles"][known].to_numpy(float), specimens["runout"][known].to_numpy(bool)
            )
            specimens.loc[known, "log_cycles"] = logs
            notes += [
                "In tests and maps a run-out counts with its expected life; in mean_cycles, "
                "with the cycles that it reached."
            ] * bool(specimens["runout"].any())
    if loads := group_columns(read, None) if "log_cycles" in specimens else []:
        notes.append(
            f"The lives differ in {', '.join(loads)}, which can hide or feign an effect of location. "
            "Map one load at a time."
        )
    if not (measures := [name for name in MEASURES if name in specimens and specimens[name].notna().any()]):
        raise InputError(
            f"{read.name} has nothing to map. Give each specimen its cycles to failure, or a scan or result. "
            + " ".join(notes)
        )
    tests, worse = _tested(specimens, measures, given, notes)
    lead = measures[0]
    locations = location_table(specimens).assign(
        worse=lambda table: table["location"].isin(worse.get(lead, {}))
    )
    judged = bool(len(tests)) and ((tests["measure"] == lead) & (tests["effect"] == "location")).any()
    what = MEASURES[lead].title.lower()
    found = tests[(tests["measure"] == lead) & (tests["p_value"] <= LEVEL)]["effect"].tolist()
    number = "{:.3g}".format
    summary = {
        "headline": f"Worse than the rest in {what}: {', '.join(worse[lead])}"
        if worse.get(lead)
        else f"No location is clearly worse in {what}"
        if judged
        else "Too few specimens, or too few locations per build, to compare locations",
        "tone": "inconclusive" if worse.get(lead) or loads or not judged else "not_assessed",
        "reasons": [
            f"Effects on {what} at the 5 % level: {', '.join(found) or 'none'}. "
            "An effect that is not shown may still be there."
        ]
        * bool(len(tests)),
        "facts": {
            "Study": (
                f"{counted(len(specimens), 'specimen', 'specimens')}, "
                f"{counted(specimens['build'].nunique(), 'build', 'builds')}, "
                f"{counted(len(locations), 'location', 'locations')}"
            )
        }
        | ({"Pores counted from": f"√area {limit_um:.0f} µm"} if limit_um else {}),
        "overview": tabulated(
            tests[tests["measure"] == lead].to_dict("records"),
            {
                "effect": (f"Effect on {what}", str),
                "effect_size": ("Size", number),
                "effect_measure": ("As", str),
                "p_value": ("p", number),
            },
        ),
        "warnings": [*read.warnings, *warnings, *notes],
        "lead_measure": lead,
        "worse_locations": list(worse.get(lead, {})),
        "worse_by_measure": worse,
        "detection_limit_um": limit_um,
        "plate_bounds_mm": bounds_mm,
        "input": identity_of(table),
        "settings": given.model_dump(include=set(PLATE_ONLY)),
    }

    def draw(folder: Path, study: Study) -> None:
        from porelife.report import write_plate_report

        write_plate_report(folder, study, measures)

    tables = {"specimens": specimens, "locations": locations, "tests": tests} | (
        {} if pores is None else {"pores": pores}
    )
    return write_study("plate", summary, tables, output, overwrite, draw if report else None)


def _tested(
    specimens: pd.DataFrame, measures: list[str], given: StudySettings, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
    rows, worse = [], {}
    for name in measures:
        own, measure, random = (
            specimens.dropna(subset=name),
            MEASURES[name],
            np.random.default_rng(given.seed),
        )
        values = measure.scaled(own[name].to_numpy(float))
        if len(own) < _FEWEST or not np.ptp(values):
            notes.append(f"{measure.title} is not tested: that needs {_FEWEST} specimens that differ in it.")
            continue
        (location, names), build = pd.factorize(own["location"]), pd.factorize(own["build"])[0]
        turn = np.radians(given.gas_flow or 0)
        downstream_mm = (
            None
            if given.gas_flow is None
            else own[["x_mm", "y_mm"]].to_numpy(float) @ [np.cos(turn), np.sin(turn)]
        )
        rows += [
            (
                name,
                each.name,
                each.size,
                each.measure
                if "η" in each.measure
                else f"change in {'ln(life)' if measure.logarithmic else 'value'} {each.measure}",
                each.p_value,
                len(own),
            )
            for each in find_effects(values, location, build, downstream_mm, random)
        ]
        worse[name] = {
            str(names[index]): chance
            for index, chance in worse_locations(measure.worse * values, location, build, random).items()
        }
    return pd.DataFrame(
        rows, columns=["measure", "effect", "effect_size", "effect_measure", "p_value", "n"]
    ), worse
