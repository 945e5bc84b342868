"""The tables of a card that strain-controlled tests and crack growth rates give."""

from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, option
from porelife.fatigue import Material, newman_opening_ratio
from porelife.statistics._calibration import Fit
from porelife.statistics._card_draft import CardDraft, FitSettings, TableFit
from porelife.statistics._cyclic_fits import fit_cyclic_curve, fit_growth_law, fit_life_line

_FEWEST = 5
_LEAST_PLASTIC = 1e-4  # under this it is mostly the error of the modulus
_NEAR_THRESHOLD_M = 2e-9
_SMALL_SCALE = 0.3  # the maximum over the flow stress that growth tests are reduced with


def stated(name: str, group: str, card: CardDraft, given: FitSettings) -> Any:
    """A constant that the tests cannot give: from its flag, or else from the card."""
    value = getattr(given, name) if getattr(given, name) is not None else card.get(group, {}).get(name)
    if value is None:
        raise InputError(
            f"These tests cannot give {name}. "
            f"Add {option(name)}, or a {option('material')} with it in [{group}]."
        )
    return value


def with_plastic_strain(tests: pd.DataFrame, card: CardDraft, given: FitSettings) -> pd.DataFrame:
    elastic = {name: stated(name, "elastic", card, given) for name in ("modulus_mpa", "poisson_ratio")}
    if given.modulus_mpa or given.poisson_ratio is not None:
        card["elastic"] = elastic | {"source": "Given by the user"}
    plastic = tests["strain_amplitude"] - tests["stress_amplitude_mpa"] / elastic["modulus_mpa"]
    if (stiff := plastic < -0.15 * tests["strain_amplitude"]).any():
        raise InputError(
            f"In row {tests['row'][stiff].iat[0]} the stress is well over the modulus times the strain. "
            "Check the modulus, and that both are amplitudes."
        )
    return tests.assign(plastic_strain_amplitude=plastic.clip(0))


def _enough(values: pd.Series) -> bool:
    return len(values) >= _FEWEST and values.round(6).nunique() >= 3


def ramberg_osgood_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
    used = tests[tests["plastic_strain_amplitude"] > _LEAST_PLASTIC]
    if not _enough(used["strain_amplitude"]):
        return f"it needs {_FEWEST} tests with plastic strain, at three amplitudes or more"
    amplitude_mpa, plastic = used[["stress_amplitude_mpa", "plastic_strain_amplitude"]].to_numpy(float).T
    return fit_cyclic_curve(amplitude_mpa, plastic, given.confidence), used


def strain_life_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
    used = tests[tests["cycles"].notna() & ~tests["runout"]]
    amplitude_mpa, plastic, cycles = (
        used[["stress_amplitude_mpa", "plastic_strain_amplitude", "cycles"]].to_numpy(float).T
    )
    ductile = plastic > _LEAST_PLASTIC
    if not _enough(used["strain_amplitude"][ductile]):
        return f"it needs {_FEWEST} failures with plastic strain, at three amplitudes or more"
    strength = fit_life_line(
        amplitude_mpa, cycles, ("strength_coefficient_mpa", "strength_exponent"), given.confidence
    )
    ductility = fit_life_line(
        plastic[ductile], cycles[ductile], ("ductility_coefficient", "ductility_exponent"), given.confidence
    )
    return Fit(strength.constants | ductility.constants, strength.left_out), used


def with_effective_range(tests: pd.DataFrame, card: CardDraft, given: FitSettings) -> pd.DataFrame:
    if not {"elastic", "cyclic_curve"} <= card.keys():
        raise InputError(
            "A growth law for delta-j goes with a cyclic curve. Calibrate strain-controlled tests first, "
            f"and give their card with {option('material')}."
        )
    own = {name: stated(name, "delta_j", card, given) for name in ("constraint_factor", "final_crack_um")}
    card["delta_j"] = card.get("delta_j", {}) | own
    ratio = tests["ratio"].to_numpy()
    share = (1 - newman_opening_ratio(ratio, _SMALL_SCALE, own["constraint_factor"])) / (1 - ratio)
    return tests.assign(delta_k_eff_mpa_sqrt_m=share * tests["delta_k_mpa_sqrt_m"])


def delta_j_table(
    tests: pd.DataFrame, card: CardDraft, given: FitSettings, base: Material | None
) -> TableFit:
    delta_k, rate_m = tests[["delta_k_eff_mpa_sqrt_m", "growth_m_per_cycle"]].to_numpy(float).T
    if len(tests) < 2 * _FEWEST or np.ptp(np.log10(rate_m)) < 1:
        return f"it needs {2 * _FEWEST} rates over a decade or more"
    threshold = None
    if rate_m.min() > _NEAR_THRESHOLD_M:
        threshold = card["delta_j"].get("threshold_mpa_sqrt_m")
        if not threshold or threshold >= delta_k.min():
            return f"its threshold needs rates under {_NEAR_THRESHOLD_M:g} m per cycle"
    return fit_growth_law(delta_k, rate_m, threshold, given.confidence), tests
