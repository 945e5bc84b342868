"""A material card from a table of tests, whose columns tell which of the card's tables they can give."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, validated
from porelife.fatigue import ESTIMATED_LIMIT_FACTOR, MEASURED_LIMIT_FACTOR, Material
from porelife.io.tables import (
    SQRT_AREA,
    STRAIN_KEYS,
    Table,
    fatigue_tests,
    growth_tests,
    rate_column,
    strain_tests,
)
from porelife.murakami import geometry_factors
from porelife.statistics._calibration import Fit
from porelife.statistics._card_draft import CardDraft, FitSettings, TableFit
from porelife.statistics._cyclic_tables import (
    delta_j_table,
    ramberg_osgood_table,
    strain_life_table,
    with_effective_range,
    with_plastic_strain,
)
from porelife.statistics._fatigue_tables import basquin_table, paris_table, threshold_table
from porelife.statistics._fitted_life_table import ADVISED_FAILURES, add_fitted_life
from porelife.statistics._hartman_schijve_fit import hartman_schijve_table

_STRESS_TESTS = {"threshold": threshold_table, "stress_life": basquin_table, "growth": paris_table}
_STRAIN_TESTS = {"cyclic_curve": ramberg_osgood_table, "strain_life": strain_life_table}
_GROWTH_TESTS = {"delta_j": delta_j_table}


@dataclass(frozen=True)
class FittedCard:
    material: Material
    constants: list[dict[str, Any]]  # each with its bounds
    tests: pd.DataFrame
    warnings: list[str]


def fit_card(table: Table, name: str, base: Material | None, given: FitSettings) -> FittedCard:
    """What the tests cannot give is taken from `base`."""
    card: CardDraft = {"format_version": 1}
    if base:
        card = base.model_dump(exclude_none=True, exclude={"calibration", "description", "also_called"})
    card["name"] = name
    tests, fits, warnings = _tests_in(table, card, given)
    file_name = Path(table.name).name
    constants = []
    unfitted = {}
    for group, fit_table in fits.items():
        outcome = fit_table(tests, card, given, base)
        if isinstance(outcome, str):
            unfitted[group] = outcome
            continue
        fit, used = outcome
        tests.loc[used.index, f"{group}_left_out_ratio"] = np.exp(fit.left_out)
        error = _error_text(group, fit, used)
        source = f"Fitted by porelife to {len(used)} tests of {file_name}; left out one at a time, {error}"
        card[group] = _card_table(group, card.get(group, {}), fit, used, source)
        constants += _rows(group, fit.constants, len(used), error)
    fitted_groups = {row["group"] for row in constants}
    if "hartman_schijve" in fitted_groups and card.get("fitted_life", {}).get("form") == "growth law":
        del card["fitted_life"]
        warnings.append(
            "[fitted_life] is left out, since it scaled the earlier growth law. Fit the lives again."
        )
    of_lives: list[str] = []
    if fits is _STRESS_TESTS and (
        lives := _add_lives(tests, card, fitted_groups, given.confidence, file_name, of_lives)
    ):
        constants += lives
        # The fitted life takes the place of the other lives, so only a missing limit is worth a word.
        unfitted = {group: text for group, text in unfitted.items() if group == "threshold"}
    reasons = [
        f"[{group}] is {'that of the given card' if group in card else 'left out'}: {why}."
        for group, why in unfitted.items()
    ] + of_lives
    warnings += reasons
    if base:
        warnings += _name_borrowed(card, base, {row["group"] for row in constants})
    if not constants or not (
        {"threshold", "strain_life", "hartman_schijve", "fitted_life"} & card.keys() or base
    ):
        raise InputError(f"No card can be fitted to {table.name}. " + " ".join(reasons))
    if tested := _tested_range(tests, file_name):
        card["tested"] = tested
    material = validated(Material, card, lambda key: f"The fit to {table.name}: {key}")
    warnings += [
        f"The tests set no bound on {row['constant']} to one side. Add tests of other sizes or stresses."
        for row in constants
        if row["high"] == np.inf or row["low"] in (0, -np.inf)
    ]
    if material.illustrative:
        warnings.append(
            "The card is illustrative, like the one it started from, so no part is accepted on it. "
            "Once none of its tables holds an estimate, remove `illustrative` from card.toml."
        )
    return FittedCard(material, constants, tests, warnings)


def _rows(
    group: str, constants: Mapping[str, tuple[float, float, float]], count: int, error: str
) -> list[dict[str, Any]]:
    return [
        {
            "group": group,
            "constant": name,
            "value": value,
            "low": low,
            "high": high,
            "n": count,
            "left_out": error,
        }
        for name, (value, low, high) in constants.items()
    ]


def _add_lives(
    tests: pd.DataFrame,
    card: CardDraft,
    fitted_groups: Collection[str],
    confidence: float,
    file_name: str,
    warnings: list[str],
) -> list[dict[str, Any]]:
    """Add [fitted_life] to `card`, and each failure's life without it to `tests`. Return its constants."""
    if "threshold" in fitted_groups:
        card.pop("no_endless_life", None)
    if not (tests["cycles"].notna() & (tests["sqrt_area_um"] > 0)).any():
        return []
    finite = card if "threshold" in fitted_groups else _without_limit(card)
    outcome = add_fitted_life(tests, finite, confidence)
    if finite is not card and ("growth" in fitted_groups or not isinstance(outcome, str)):
        card.clear()
        card.update(finite)
        warnings.append(
            "These tests show no fatigue limit, so the card never gives an endless life. "
            "Use it with a design life."
        )
    if isinstance(outcome, str):
        warnings.append(
            f"[fitted_life] is {'that of the given card' if 'fitted_life' in card else 'left out'}: "
            f"{outcome}."
        )
        return []
    count = len(outcome.left_out)
    if count < ADVISED_FAILURES:
        warnings.append(
            f"With only {count} failures the scatter is poorly known. {ADVISED_FAILURES} or more are advised."
        )
    tests["fitted_life_left_out_ratio"] = tests["cycles"] / outcome.left_out["life_cycles"]
    tests[["life_cycles", "life_safe_cycles"]] = outcome.left_out
    error = outcome.error_text(tests["cycles"])
    card["fitted_life"]["source"] = (
        f"Fitted by porelife to {count} failures of {file_name}; left out one at a time, {error}"
    )
    return _rows("fitted_life", outcome.fit.bounds(confidence), count, error)


def _without_limit(card: CardDraft) -> CardDraft:
    """Another material's limit would call some of these broken specimens endless."""
    limits = ("delta_j",) if "growth" in card else ("delta_j", "threshold", "typical", "hardness")
    return {name: table for name, table in card.items() if name not in limits} | {"no_endless_life": True}


def _name_borrowed(card: CardDraft, base: Material, fitted_groups: Collection[str]) -> list[str]:
    """Each table that is still the given card's says so, and so does a warning."""
    own = base.model_dump(exclude_none=True)
    borrowed = [
        name
        for name in base.sources
        if name not in (*fitted_groups, "tested") and card.get(name) == own[name]
    ]
    for name in borrowed:
        card[name] = card[name] | {"source": f"From the card {base.name}: {card[name]['source']}"}
    if "threshold" in borrowed:
        card["threshold"]["limit_factor"] = max(
            ESTIMATED_LIMIT_FACTOR, card["threshold"].get("limit_factor", 0)
        )
    listed = ", ".join(f"[{name}]" for name in borrowed)
    return [f"Taken from the card {base.name}, and not from these tests: {listed}."] if borrowed else []


def _tests_in(
    table: Table, card: CardDraft, given: FitSettings
) -> tuple[pd.DataFrame, Mapping[str, Callable[..., TableFit]], list[str]]:
    if rate_column(table):
        rates = growth_tests(table)
        if given.constraint_factor is not None or "delta_j" in card:
            return with_effective_range(rates, card, given), _GROWTH_TESTS, []
        pooled = (
            "The table has no column curve, so the rates of each load ratio count as one curve. If they are "
            "of several specimens, add it: with one threshold for all, lives can be twice too long."
        )
        return rates, {"hartman_schijve": hartman_schijve_table}, [] if "curve" in rates else [pooled]
    if table.find(*STRAIN_KEYS) and not table.find("sqrtareaeff", *SQRT_AREA):
        return with_plastic_strain(strain_tests(table), card, given), _STRAIN_TESTS, []
    tests, warnings = fatigue_tests(table, given.step_tests)
    tests = tests.assign(location=geometry_factors(tests["location"].to_numpy()))
    return tests.rename(columns={"location": "geometry_factor"}), _STRESS_TESTS, warnings


def _card_table(
    group: str, before: dict[str, Any], fit: Fit, used: pd.DataFrame, source: str
) -> dict[str, Any]:
    table = before | {name: float(f"{values[0]:.5g}") for name, values in fit.constants.items()}
    if group == "growth":
        source += f". The other constants: {before.get('source')}"
    elif group == "delta_j":
        source += ". The constraint factor and the final crack were given"
    elif group == "hartman_schijve":
        source += ". The threshold is that of Iliopoulos et al. (2018) for small cracks, and is not fitted"
    elif group == "threshold":
        table["ratio"] = float(used["ratio"].iat[0])
        table.pop("limit_factor", None)
        if used["runout"].any():
            source += f". The limit is that for {used.loc[used['runout'], 'cycles'].min():,.0f} cycles"
        # The fit is a median, so some specimens broke under it. None of them may count as safe.
        broke = ~used["runout"].to_numpy(bool) & used["cycles"].notna().to_numpy()
        if (needed := float(np.exp(-fit.left_out[broke]).max(initial=0))) > MEASURED_LIMIT_FACTOR:
            table["limit_factor"] = math.ceil(100 * needed) / 100
    return table | {"source": source}


def _tested_range(tests: pd.DataFrame, file_name: str) -> dict[str, Any] | None:
    """That of the first of these tables to be fitted."""
    for group in ("fitted_life", "threshold", "growth", "stress_life"):
        if f"{group}_left_out_ratio" in tests:
            used = tests.dropna(subset=f"{group}_left_out_ratio")
            spans = {
                name: [float(used[name].min()), float(used[name].max())]
                for name in ("stress_range_mpa", "ratio", "sqrt_area_um")
            }
            return {**spans, "source": f"The tests of {file_name} that [{group}] was fitted to"}
    return None


def _error_text(group: str, fit: Fit, used: pd.DataFrame) -> str:
    if group == "threshold" and used["cycles"].notna().any():
        return f"{((fit.left_out > 0) != used['runout']).sum()} of {len(used)} outcomes right"
    error = np.sqrt(np.nanmean(np.square(fit.left_out)))
    if group in ("threshold", "cyclic_curve"):
        return f"RMS error {100 * error:.1f} % in stress"
    return (
        f"RMS error a factor of {np.exp(error):.2f} in {'rate' if 'growth_m_per_cycle' in used else 'life'}"
    )
