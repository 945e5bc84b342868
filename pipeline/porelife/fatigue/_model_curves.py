"""The curves that some life models add to a result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.fatigue._defect_kt import round_kt
from porelife.fatigue._flaws import Flaws, LocalStress
from porelife.fatigue._kt import ellipsoid_kt
from porelife.fatigue._load import IDLE_MPA, Load, Spectrum
from porelife.fatigue._load_case import LoadCase

_WORST = 5
_BISWAL_RATIOS = (0.1, -0.2, -0.5, -1.0)


def model_curves(defects: pd.DataFrame, case: LoadCase | None) -> dict[str, pd.DataFrame]:
    tables: dict[str, pd.DataFrame] = {}
    if not case or case.load.stress_range_mpa <= IDLE_MPA:
        return tables
    if case.size_free_model:
        tables["sn_curves"] = sn_curves(case, case.size_free_model)
    if model := traced_model(case):
        tables["acceptance_map"] = _acceptance_map(case, model)
        if len(growth := _crack_growth(defects.head(_WORST), case, model)):
            tables["crack_growth"] = growth
    return tables


def traced_model(case: LoadCase) -> str | None:
    """The deciding model whose crack growth and acceptance map are shown."""
    return next((name for name in case.own_limit_models if name in case.deciding), None)


def sn_curves(case: LoadCase, model: str) -> pd.DataFrame:
    """Ideal pores at constant amplitude, as in Biswal's Figs. 12 and 13."""
    assert case.material.elastic
    nu = case.material.elastic.poisson_ratio
    strength = case.material.strength
    sphere, pit, under = round_kt(np.array([np.inf, 0, 0.4]), nu)
    pores = {
        "no pore": 1.0,
        "sphere": sphere,
        "surface pit": pit,
        "0.2 d under surface": under,
        "2:1 oblate": float(ellipsoid_kt([1, 2, 2], [1, 0, 0], poisson_ratio=nu)),
    }
    highest_mpa = (strength and strength.ultimate_mpa) or 2 * case.load.stress_peak_mpa
    tables = []
    for ratio in dict.fromkeys([*_BISWAL_RATIOS, round(case.load.ratio, 3)]):
        tops_mpa = highest_mpa * np.geomspace(0.1, 1, 60) / max(1, -ratio)
        unit = replace(case, spectrum=Spectrum.constant(Load(1 - ratio, ratio)), residual_mpa=0.0)
        for name, kt in pores.items():
            flaws = Flaws(
                np.ones(len(tops_mpa)), kt=np.full(len(tops_mpa), kt), local_stress=LocalStress(tops_mpa)
            )
            columns = {
                "pore": name,
                "kt": kt,
                "ratio": ratio,
                "stress_amplitude_mpa": tops_mpa * (1 - ratio) / 2,
            }
            tables.append(pd.DataFrame(columns | {"life_cycles": unit.life_cycles(flaws, model)}))
    return pd.concat(tables, ignore_index=True)


def _acceptance_map(case: LoadCase, model: str) -> pd.DataFrame:
    """Lives of surface defects by size and stress, as in Romano's Fig. 15."""
    sizes_um = np.geomspace(10, 1000, 61)
    applied_mpa = case.load.stress_range_mpa
    lowest_mpa = min(float(case.limit_range_mpa(Flaws(sizes_um[-1:]), model)[0]), applied_mpa)
    highest_mpa = applied_mpa * max(1.0, case.own_limit_models[model].highest_stress_mpa / case.peak_mpa())
    tables = [
        pd.DataFrame(
            {
                "stress_range_mpa": each,
                "sqrt_area_um": sizes_um,
                "life_cycles": case.scaled_to(each).life_cycles(Flaws(sizes_um), model),
            }
        )
        for each in np.geomspace(0.9 * lowest_mpa, 1.05 * highest_mpa, 60)
    ]
    return pd.concat(tables, ignore_index=True)


def _crack_growth(defects: pd.DataFrame, case: LoadCase, model: str) -> pd.DataFrame:
    flaws = Flaws.of(defects)
    size_um, cycles = case.own_limit_models[model].history(
        flaws, case.loads(case.local_stress_of(flaws)), case.spectrum.cycles
    )
    table = pd.DataFrame(
        {
            "defect_id": np.repeat(defects["defect_id"].to_numpy(), size_um.shape[1]),
            "cycles": cycles.ravel(),
            "crack_um": size_um.ravel(),
        }
    )
    grows = np.isfinite(cycles[:, -1]) & (cycles[:, -1] > 0)
    return table[np.repeat(grows, size_um.shape[1])].drop_duplicates(["defect_id", "cycles"])


def range_for_life_mpa(life: float, ranges_mpa: Array, lives: Array, beyond: float | None = None) -> Array:
    """For each column of `lives`, whose rows are the rising `ranges_mpa`, the range that gives this life."""
    log_lives = np.log(np.clip(lives, 1e-3, 1e30))
    return np.asarray(
        np.exp([np.interp(-np.log(life), -each, np.log(ranges_mpa), right=beyond) for each in log_lives.T])
    )
