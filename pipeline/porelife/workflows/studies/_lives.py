"""`porelife lives`: the distribution of tested lives."""

from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, counted, cycles_text, option, tabulated
from porelife.io.tables import LIFE_KEYS, lives_in, text_of
from porelife.results import Study
from porelife.settings import LIVES, StudySettings
from porelife.statistics import fit_lives, kaplan_meier, why_no_fit
from porelife.workflows._job import job_for
from porelife.workflows.studies._groups import group_cells, group_columns
from porelife.workflows.studies._study import identity_of, table_in, write_study


def lives(
    table: Any,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Study:
    """Fit lognormal and Weibull distributions to tested lives, with run-outs censored.

    Parameters
    ----------
    table : path or pandas.DataFrame
        With `cycles` and optionally `runout`. Tests are grouped by their load's columns, or by `group`.
    output, config, report, overwrite, **settings
        As for `scan`.

    Returns
    -------
    Study
        With the tables `fits` and `survival`.

    Examples
    --------
    >>> import pandas as pd
    >>> import porelife
    >>> round(porelife.lives(pd.DataFrame({"cycles": [1e4, 1e5, 1e6]})).summary["lognormal"]["mu"], 3)
    11.513
    """
    job = job_for(StudySettings, LIVES, settings, config)
    given, tests = job.settings, table_in(table, LIFE_KEYS, job)
    if not (read := lives_in(tests)):
        raise InputError(
            f"{tests.name} has no column cycles, only {tests.listed}. "
            f"Say which it is with {option('column', 'cycles=HEADER')}."
        )
    cycles, runout = read
    columns, known = group_columns(tests, given.group), ~np.isnan(cycles)
    names = np.array(
        [
            ", ".join(f"{column} {text_of(cell)}" for column, cell in zip(columns, cells, strict=True))
            or "all"
            for cells in group_cells(tests, columns)
        ],
        object,
    )
    warnings = [
        *tests.warnings,
        *[f"{counted(int((~known).sum()), 'row has', 'rows have')} no life, and are left out."]
        * (not known.all()),
    ]
    groups, curves = [], []
    for name in dict.fromkeys(names[known]):
        own = known & (names == name)
        group = {"group": name, "n": int(own.sum()), "n_runouts": int(runout[own].sum())}
        curves.append(kaplan_meier(cycles[own], runout[own], given.confidence).assign(group=name))
        if cause := why_no_fit(cycles[own], runout[own]):
            warnings.append(f"For {name}: {cause}.")
        else:
            group |= fit_lives(cycles[own], runout[own], given.survival, given.confidence)
            warnings += [f"For {name}: with under 8 failures the bounds are wide, and only approximate."] * (
                int((own & ~runout).sum()) < 8
            )
        groups.append(group)
    if not any("lognormal" in group for group in groups):
        raise InputError(
            f"{tests.name} cannot be fitted. {warnings[-1]}"
            + f" To pool its groups, add {option('group', 'none')}." * (len(groups) > 1)
        )
    fits = pd.DataFrame([_flat(group) for group in groups])
    share = f"{given.survival:.4g}"
    summary = {
        "headline": (
            f"{counted(int(known.sum()), 'life', 'lives')} in {counted(len(groups), 'group', 'groups')}"
        ),
        "tone": "not_assessed",
        "reasons": [
            f"The safe life has a survival of {share} with a confidence of "
            f"{given.confidence:g}, by the lower of the two families. Far in the tail it is an extrapolation."
        ],
        "facts": {
            "Grouped by": ", ".join(columns) or "nothing",
            "Run-outs": f"{runout[known].sum()}, censored",
        },
        "overview": tabulated(fits.to_dict("records"), _SHOWN),
        "warnings": warnings,
        **(groups[0] if len(groups) == 1 else {}),
        "groups": groups,
        "input": identity_of(table),
        "settings": given.model_dump(include=set(LIVES)),
    }

    def draw(folder: Any, study: Study) -> None:
        from porelife.report import write_lives_report

        write_lives_report(folder, study)

    return write_study(
        "lives",
        summary,
        {"fits": fits, "survival": pd.concat(curves, ignore_index=True)},
        output,
        overwrite,
        draw if report else None,
    )


_SHOWN: Any = {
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


def _flat(group: dict[str, Any]) -> dict[str, Any]:
    row = {name: group[name] for name in ("group", "n", "n_runouts")}
    for family in ("lognormal", "weibull", "weibull3"):
        for name, value in (group.get(family) or {}).items():
            stem = f"{family}_{name.removesuffix('_bounds')}"
            row |= (
                {f"{stem}_low": value[0], f"{stem}_high": value[1]}
                if name.endswith("_bounds")
                else {stem: value}
            )
    if "best_fit" in group:
        row["best_fit"] = group["best_fit"] + ", barely" * (not group["best_is_clear"])
        row["safe_life_cycles"] = min(row["lognormal_life_lower_cycles"], row["weibull_life_lower_cycles"])
    return row
