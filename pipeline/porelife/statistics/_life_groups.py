"""Life distributions of several groups of tests."""

import math
from typing import Any

import pandas as pd

from porelife._core import Array
from porelife.statistics._lives import CLEAR_AICC, fit_lives, kaplan_meier, why_no_fit

_FEW_FAILURES = 8
_MOST_EXTRAPOLATED = 20


def fit_groups(
    cycles: Array, runout: Array, names: Array, survival: float, confidence: float
) -> tuple[list[dict[str, Any]], list[pd.DataFrame], list[str]]:
    """For each of the `names` its fits and its Kaplan-Meier curve; and warnings."""
    groups = []
    curves = []
    warnings = []
    for name in dict.fromkeys(names):
        own = names == name
        group = {"group": name, "n": int(own.sum()), "n_runouts": int(runout[own].sum())}
        curves.append(kaplan_meier(cycles[own], runout[own], confidence).assign(group=name))
        if cause := why_no_fit(cycles[own], runout[own]):
            warnings.append(f"For {name}: {cause}.")
        else:
            group |= fit_lives(cycles[own], runout[own], survival, confidence)
            group |= _safe_life(group, float(cycles[own & ~runout].min()))
            if not group["safe_life_family"]:
                warnings.append(
                    f"For {name}: these tests cannot give a safe life. Its bound would lie over "
                    f"{_MOST_EXTRAPOLATED} times under the shortest test. "
                    "Test more specimens, or ask for a lower survival."
                )
            if (own & ~runout).sum() < _FEW_FAILURES:
                warnings.append(
                    f"For {name}: with under {_FEW_FAILURES} failures the bounds are wide, and only "
                    "approximate."
                )
        groups.append(group)
    return groups, curves, warnings


def _safe_life(fits: dict[str, Any], shortest_cycles: float) -> dict[str, Any]:
    """The lower bound of the families that fit, unless it tells more of a family's tail than of the tests."""
    families = ("lognormal", "weibull")
    best = min(fits[family]["aicc"] for family in families)
    cycles, family = min(
        (fits[each]["life_lower_cycles"], each)
        for each in families
        if fits[each]["aicc"] <= best + CLEAR_AICC
    )
    if cycles < shortest_cycles / _MOST_EXTRAPOLATED:
        return {"safe_life_cycles": math.nan, "safe_life_family": None}
    return {"safe_life_cycles": cycles, "safe_life_family": family}


def fit_row(group: dict[str, Any]) -> dict[str, Any]:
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
        row["best_fit"] = group["best_fit"] + (", barely" if not group["best_is_clear"] else "")
        row |= {name: group[name] for name in ("safe_life_cycles", "safe_life_family")}
    return row
