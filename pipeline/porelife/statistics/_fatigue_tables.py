"""The tables of a card that stress-controlled tests give."""

import numpy as np
import pandas as pd

from porelife._core import option
from porelife.fatigue import Load, Material, paris_life_cycles
from porelife.statistics._calibration import fit_growth_factor, fit_stress_life, fit_threshold
from porelife.statistics._card_draft import CardDraft, FitSettings, TableFit

_SHORTEST_RUNOUT_CYCLES = 1e6
_LATE_FAILURE = 0.9  # as a quantile of the lives
_FEWEST = 6


def threshold_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
    """At the load ratio that has the most tests with a defect."""
    # A run-out that was stopped while others still broke shows no fatigue limit.
    failures = tests.loc[~tests["runout"], "cycles"]
    shortest = np.fmax(_SHORTEST_RUNOUT_CYCLES, failures.quantile(_LATE_FAILURE))
    tests = tests[~(tests["runout"] & (tests["cycles"] < shortest))]
    flawed = tests[tests["sqrt_area_um"] > 0]
    used = tests[tests["ratio"].isin(flawed["ratio"].mode().head(1))]
    if used["sqrt_area_um"].nunique() < _FEWEST:
        return f"it needs {_FEWEST} defects of different sizes at one load ratio"
    broke = None if used["cycles"].isna().all() else ~used["runout"].to_numpy(bool)
    if broke is not None and min(broke.sum(), (~broke).sum()) < 3:
        return (
            f"it needs 3 failures and 3 run-outs of {shortest:,.0f} cycles or more at one load ratio, "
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


def basquin_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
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


def paris_table(tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None) -> TableFit:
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
