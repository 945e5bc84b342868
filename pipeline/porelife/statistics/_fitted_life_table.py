"""The [fitted_life] of a card, and the error of the whole card on tests that were left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife.fatigue import Flaws, Load, LoadCase, Material, Spectrum, Threshold, fatigue_limit_range_mpa
from porelife.statistics._card_draft import CardDraft
from porelife.statistics._life_fit import FEWEST_FAILURES_FOR_LIFE, LifeFit, fit_life, life_table

ADVISED_FAILURES = 12
_MOST_FOLDS = 200

_WAYS_ON = "Add others, or give the card of the alloy"


@dataclass(frozen=True)
class CheckedLife:
    fit: LifeFit
    left_out: pd.DataFrame  # for each failure, its `life_cycles` and `life_safe_cycles` by a card without it

    def error_text(self, tested_cycles: pd.Series) -> str:
        tested = tested_cycles[self.left_out.index]
        misses = np.log10(self.left_out["life_cycles"] / tested)
        finite = misses[np.isfinite(misses)]
        text = f"{(misses.abs() <= np.log10(2)).sum()} of {len(misses)} lives within a factor of 2"
        if len(finite):
            text += f", RMS {np.sqrt(np.mean(np.square(finite))):.2f} decades"
        if len(finite) < len(misses):
            text += f", and {len(misses) - len(finite)} wrongly endless"
        n_safe = (self.left_out["life_safe_cycles"] < tested).sum()
        return f"{text}; the safe life is under the tested one for {n_safe}"


def add_fitted_life(tests: pd.DataFrame, card: CardDraft, confidence: float) -> CheckedLife | str:
    """`card` has all its other tables. A text says why there is no fit."""
    flawed = tests[(tests["sqrt_area_um"] > 0) & tests["cycles"].notna()]
    failures = flawed[~flawed["runout"]]
    if len(failures) < FEWEST_FAILURES_FOR_LIFE:
        return (
            f"it needs {FEWEST_FAILURES_FOR_LIFE} failures from a defect, and {ADVISED_FAILURES} are advised"
        )
    # A fitted threshold explains the run-outs, and the lives are then those above it.
    used = failures if "threshold_left_out_ratio" in tests else flawed
    growth = None
    if law := card.get("hartman_schijve"):
        growth = _lives(used, Material(name="growth", hartman_schijve=law))["life_cycles"]

    def fit_to(kept: pd.DataFrame) -> LifeFit | None:
        return fit_life(kept, None if growth is None else growth[kept.index].to_numpy())

    if not (fit := fit_to(used)):
        return f"the tests do not show a life that falls with stress and size. {_WAYS_ON}"
    lives = []
    for _, left_out in failures.groupby(np.arange(len(failures)) % _MOST_FOLDS):
        kept = used.drop(left_out.index)
        if not (own_fit := fit_to(kept)):
            return f"it rests on the test in row {left_out['row'].iat[0]} alone. {_WAYS_ON}"
        own = card | {"fitted_life": life_table(own_fit, kept, confidence) | {"source": "left out"}}
        for index in left_out.index:
            test = left_out.loc[[index]]
            lives.append(_lives(test, Material.model_validate(_with_threshold_left_out(own, test.iloc[0]))))
    card["fitted_life"] = life_table(fit, used, confidence)
    return CheckedLife(fit, pd.concat(lives).sort_index())


def _lives(tests: pd.DataFrame, material: Material) -> pd.DataFrame:
    """As `assess` gives them, each under its own load."""
    rows = []
    for test in tests.itertuples():
        case = LoadCase(material, Spectrum.constant(Load(test.stress_range_mpa, test.ratio)))
        flaw = Flaws(np.array([test.sqrt_area_um]), test.geometry_factor)
        rows.append((case.life_cycles(flaw)[0], case.safe.life_cycles(flaw)[0]))
    return pd.DataFrame(rows, tests.index, ["life_cycles", "life_safe_cycles"])


def _with_threshold_left_out(card: CardDraft, test: pd.Series) -> CardDraft:
    """Scaled so that it gives this test the limit that its own fit without the test gave."""
    if np.isnan(over_limit := test.get("threshold_left_out_ratio", np.nan)):
        return card
    names = "delta_k_th_mpa_sqrt_m", "plain_range_mpa"
    fitted = Threshold(*(card["threshold"][name] for name in names))
    limit_mpa = fatigue_limit_range_mpa(test["sqrt_area_um"], fitted, geometry_factor=test["geometry_factor"])
    scale = float(test["stress_range_mpa"] / over_limit / limit_mpa)
    return card | {"threshold": card["threshold"] | {name: scale * card["threshold"][name] for name in names}}
