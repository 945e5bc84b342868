"""`porelife calibrate`: a material card from a user's own tests."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, option, tabulated, validated
from porelife.fatigue import Load, Material, paris_life_cycles
from porelife.io.tables import (
    RATE_KEYS,
    SQRT_AREA,
    STRAIN_KEYS,
    Table,
    growth_tests,
    lives_in,
    parse_heading,
    rate_column,
    strain_tests,
)
from porelife.murakami import GEOMETRY_FACTORS, geometry_factors
from porelife.results import Study, card_text
from porelife.settings import CALIBRATE, STRESSES, StudySettings
from porelife.statistics import Fit, fit_growth_factor, fit_stress_life, fit_threshold
from porelife.workflows._job import job_for
from porelife.workflows.studies import _calibrate_cyclic as cyclic
from porelife.workflows.studies._study import identity_of, table_in, write_study

_FEWEST = 6
_STRESS_KEYS = {name: (key := parse_heading(name).key, key.removesuffix("mpa")) for name in STRESSES}


def calibrate(
    table: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Study:
    """Fit a material card to tests, and write it as card.toml.

    Parameters
    ----------
    table : path or pandas.DataFrame
        One row per test: a stress, `ratio`, `sqrt_area_um` (0 for no defect), and `cycles` with `runout`.
        Or strain-controlled tests, or crack growth rates: its columns tell which.
    output, config, report, overwrite, **settings
        As for `scan`. What the tests cannot give is taken from the card `material`, if there is one.

    Returns
    -------
    Study
        With the tables `constants` and `tests`, and the card as `material` in its summary.
    """
    job = job_for(StudySettings, CALIBRATE, settings, config)
    keys = (*(key for keys in _STRESS_KEYS.values() for key in keys), *STRAIN_KEYS, *RATE_KEYS, "ratio", "r")
    given, read = job.settings, table_in(table, keys, job)
    card: dict[str, Any] = (
        job.material.model_dump(exclude_none=True, exclude={"calibration", "description"})
        if job.material
        else {"format_version": 1}
    )
    card["name"] = (
        given.name or f"fitted to {'a table' if isinstance(table, pd.DataFrame) else Path(read.name).stem}"
    )
    rows = []
    warnings: list[str] = []
    if rate_column(read):
        tests, fits = cyclic.with_effective_range(growth_tests(read), card, given), [cyclic.delta_j]
    elif read.find(*STRAIN_KEYS) and not read.find("sqrtareaeff", *SQRT_AREA):
        tests, fits = (
            cyclic.with_plastic_strain(strain_tests(read), card, given),
            [cyclic.cyclic_curve, cyclic.strain_life],
        )
    else:
        (tests, warnings), fits = _tests(read, given.step_tests), [_threshold, _stress_life, _growth]
    for fit_group in fits:
        group = fit_group.__name__.lstrip("_")
        outcome = fit_group(tests, card, given, job.material)
        if isinstance(outcome, str):
            warnings.append(
                f"[{group}] is {'that of the given card' if group in card else 'left out'}: {outcome}."
            )
            continue
        fit, used = outcome
        tests.loc[used.index, f"{group}_left_out_ratio"] = np.exp(fit.left_out)
        error = _error_text(group, fit, used)
        source = (
            f"Fitted by porelife to {len(used)} tests of {Path(read.name).name}; left out one at "
            f"a time, {error}"
        )
        card[group] = (
            card.get(group, {})
            | {name: float(f"{values[0]:.5g}") for name, values in fit.constants.items()}
            | {
                "source": source
                + f". The other constants: {card.get(group, {}).get('source')}" * (group == "growth")
                + ". The constraint factor and the final crack were given" * (group == "delta_j")
            }
        )
        card[group] |= {"ratio": float(used["ratio"].iat[0])} if group == "threshold" else {}
        rows += [
            {
                "group": group,
                "constant": name,
                "value": value,
                "low": low,
                "high": high,
                "n": len(used),
                "left_out": error,
            }
            for name, (value, low, high) in fit.constants.items()
        ]
    if not rows or not ({"threshold", "strain_life"} & card.keys() or job.material):
        raise InputError(f"No card can be fitted to {read.name}. " + " ".join(warnings[-3:]))
    for leading in [
        group for group in ("threshold", "growth", "stress_life") if f"{group}_left_out_ratio" in tests
    ][:1]:
        used = tests.dropna(subset=f"{leading}_left_out_ratio")
        spans = {
            name: [float(used[name].min()), float(used[name].max())]
            for name in ("stress_range_mpa", "ratio", "sqrt_area_um")
        }
        card["tested"] = {
            **spans,
            "source": f"The tests of {Path(read.name).name} that [{leading}] was fitted to",
        }
    material = validated(Material, card, lambda key: f"The fit to {read.name}: {key}")
    warnings += [
        f"The tests set no bound on {row['constant']} to one side. Add tests of other sizes or stresses."
        for row in rows
        if row["high"] == np.inf or row["low"] in (0, -np.inf)
    ]
    if material.illustrative:
        warnings.append(
            "The card is illustrative, like the one it started from, so no part is accepted on it. "
            "Once none of its tables holds an estimate, remove `illustrative` from card.toml."
        )
    number = "{:.4g}".format
    summary = {
        "headline": f"Card: {material.name}",
        "tone": "not_assessed",
        "reasons": [
            f"Use it with {option('material', Path(output or '.') / 'card.toml')}. It gives medians, "
            f"with no margin; the bounds have a confidence of {given.confidence:g}."
        ],
        "facts": {"Tests": str(len(tests)), "Supports": ", ".join(material.supports)},
        "overview": tabulated(
            rows,
            {
                "group": ("Table", str),
                "constant": ("Constant", str),
                "value": ("Value", number),
                "low": ("Low", number),
                "high": ("High", number),
                "left_out": ("Left out one at a time", str),
            },
        ),
        "warnings": [*read.warnings, *warnings],
        "material": material.model_dump(exclude_none=True),
        "input": identity_of(table),
        "settings": given.model_dump(include=set(CALIBRATE)),
    }

    def draw(folder: Path, study: Study) -> None:
        from porelife.report import write_calibration_report

        write_calibration_report(folder, study)

    return write_study(
        "calibration",
        summary,
        {"constants": pd.DataFrame(rows), "tests": tests},
        output,
        overwrite,
        draw if report else None,
        {"card.toml": card_text(material)},
    )


def _tests(table: Table, step_tests: bool) -> tuple[pd.DataFrame, list[str]]:
    stresses = {name: column for name, keys in _STRESS_KEYS.items() if (column := table.find(*keys))}
    ratio_column, size_column = (
        table.find("ratio", "r", "loadratio", "stressratio"),
        table.find("sqrtareaeff", *SQRT_AREA),
    )
    if not (stresses and ratio_column and size_column):
        raise InputError(
            f"{table.name} needs one of {', '.join(STRESSES)}, and ratio and sqrt_area_um. "
            f"It has {table.listed}. Say which is which with {option('column', 'NAME=HEADER')}."
        )
    (kind, column), ratio, size_um = (
        next(iter(stresses.items())),
        table.numbers(ratio_column),
        table.micrometres(size_column),
    )
    if (table.headings[column].unknown_unit or "mpa").lower() != "mpa":
        raise InputError(f"{table.name}, column {column}: stresses are in MPa. Convert the column.")
    stress_mpa, warnings = table.numbers(column), []
    table.refuse(~(stress_mpa > 0) | np.isinf(stress_mpa), column, "Give a stress above 0.")
    table.refuse(~(ratio < 1), ratio_column, "Give a load ratio under 1.")
    table.refuse((size_um < 0) | np.isinf(size_um), size_column, "Give a size, or 0 for no defect.")
    location = np.full(len(ratio), "surface", object)
    if placed := table.find("location"):
        table.refuse(
            ~np.isin(location := table.words(placed), list(GEOMETRY_FACTORS)) & (size_um > 0),
            placed,
            "Write surface, subsurface or internal.",
        )
    else:
        warnings.append(
            "The table has no location, so every defect counts as a surface one. "
            "Internal ones among them would make the threshold too high."
        )
    lives = None if step_tests else lives_in(table)
    if not (lives or step_tests):
        raise InputError(
            f"{table.name} has no column cycles, only {table.listed}. Say which it is with "
            f"{option('column', 'cycles=HEADER')}, or add {option('step_tests', True)} if each stress is a "
            "fatigue limit."
        )
    cycles, runout = lives or (np.full(len(ratio), np.nan), np.zeros(len(ratio), bool))
    range_mpa = stress_mpa * {STRESSES[0]: 1 - ratio, STRESSES[1]: 1, STRESSES[2]: 2}[kind]
    tests = pd.DataFrame(
        {
            "row": table.cells.index,
            "stress_range_mpa": range_mpa,
            "ratio": ratio,
            "sqrt_area_um": size_um,
            "geometry_factor": geometry_factors(location),
            "cycles": cycles,
            "runout": runout,
        }
    )
    complete = ~np.isnan(size_um) & (~np.isnan(cycles) if lives else True)
    warnings += [f"{(~complete).sum()} rows lack a size or a life, and are left out."] * (not complete.all())
    return tests[complete].reset_index(drop=True), warnings


def _threshold(
    tests: pd.DataFrame, card: Any, given: StudySettings, base: Material | None
) -> tuple[Fit, pd.DataFrame] | str:
    """At the load ratio that has the most tests with a defect."""
    flawed = tests[tests["sqrt_area_um"] > 0]
    used = tests[tests["ratio"].isin(flawed["ratio"].mode().head(1))]
    if used["sqrt_area_um"].nunique() < _FEWEST:
        return f"it needs {_FEWEST} defects of different sizes at one load ratio"
    broke = None if used["cycles"].isna().all() else ~used["runout"].to_numpy(bool)
    if broke is not None and min(broke.sum(), (~broke).sum()) < 3:
        return (
            "it needs 3 failures and 3 run-outs at one load ratio, "
            f"or {option('step_tests', True)} if each stress is a fatigue limit"
        )
    size_um, factor, range_mpa = (
        used[["sqrt_area_um", "geometry_factor", "stress_range_mpa"]].to_numpy(float).T
    )
    fit = fit_threshold(size_um, factor, range_mpa, broke, given.confidence)
    if loose := [name for name, (_, _, high) in fit.constants.items() if np.isinf(high)]:
        return (
            f"the tests set no upper bound on {' and '.join(loose)}; add some with other sizes and stresses"
        )
    return fit, used


def _stress_life(
    tests: pd.DataFrame, card: Any, given: StudySettings, base: Material | None
) -> tuple[Fit, pd.DataFrame] | str:
    used = tests[(tests["sqrt_area_um"] == 0) & tests["cycles"].notna()]
    broken = used[~used["runout"]]
    if len(broken) < _FEWEST or broken.groupby("ratio")["stress_range_mpa"].nunique().max() < 2:
        return f"it needs {_FEWEST} failures without a defect (size 0), at two stresses or more"
    walker = given.walker_exponent
    if (
        walker is None
        and broken["ratio"].nunique() < 2
        and (walker := card.get("stress_life", {}).get("walker_exponent")) is None
    ):
        return f"Walker's exponent needs tests at two load ratios, or {option('walker_exponent')}"
    range_mpa, ratio, cycles = used[["stress_range_mpa", "ratio", "cycles"]].to_numpy(float).T
    return fit_stress_life(
        range_mpa, ratio, cycles, used["runout"].to_numpy(bool), walker, given.confidence
    ), used


def _growth(
    tests: pd.DataFrame, card: Any, given: StudySettings, base: Material | None
) -> tuple[Fit, pd.DataFrame] | str:
    if not base or not base.growth:
        return f"the factor k needs a growth law, from a card given with {option('material')}"
    used = tests[
        (tests["sqrt_area_um"] > 0)
        & (tests["sqrt_area_um"] < base.growth.final_crack_um)
        & tests["cycles"].notna()
        & ~tests["runout"]
    ]
    if len(used) < 3:
        return "the factor k needs 3 failures from a defect"
    untuned = base.growth.model_copy(update={"tuning_factor": 1.0})
    lives = [
        paris_life_cycles(
            np.array(row.sqrt_area_um),
            Load(row.stress_range_mpa, row.ratio),
            untuned,
            geometry_factor=row.geometry_factor,
        )
        for row in used.itertuples()
    ]
    return fit_growth_factor(np.array(lives), used["cycles"].to_numpy(float), given.confidence), used


def _error_text(group: str, fit: Fit, used: pd.DataFrame) -> str:
    if group == "threshold" and used["cycles"].notna().any():
        return f"{((fit.left_out > 0) != used['runout']).sum()} of {len(used)} outcomes right"
    error = np.sqrt(np.nanmean(np.square(fit.left_out)))
    if group in ("threshold", "cyclic_curve"):
        return f"RMS error {100 * error:.1f} % in stress"
    return f"RMS error a factor of {np.exp(error):.2f} in {'rate' if group == 'delta_j' else 'life'}"
