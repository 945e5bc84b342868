"""Predicted against published lives: cards fitted to the other tests, and the alloy cards with no fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import porelife
from scoring import OUTSIDE_DATA

_COLUMNS = ["specimen", "sqrt_area_um", "location", "stress_amplitude_mpa", "ratio", "cycles"]
POOLED = ("Feng", "Merot, first blocks", "Zhang")
CONSTANT_AMPLITUDE = (*POOLED, "Biswal")


def published_sets() -> dict[str, tuple[str, pd.DataFrame]]:
    """Each with the card of its alloy."""
    feng, merot, biswal, zhang = (
        pd.read_csv(OUTSIDE_DATA / f"fatigue/{name}.csv")
        for name in ("feng-316l", "merot-316l", "biswal-ti64", "zhang-alsi10mg")
    )
    merot = merot[merot["sqrt_area_um"] > 0]
    in_air = merot[~merot["condition"].str.contains("salt-spray|small-volume")]
    zhang = zhang[zhang["specimen"] != 18]  # its paper's own outlier
    sets = {
        "Feng": ("316l", feng),
        "Merot, first blocks": ("316l", in_air[in_air["prior_steps"] == 0]),
        "Merot, all steps": ("316l", in_air),
        "Biswal": ("ti64", biswal),
        "Zhang": ("alsi10mg", zhang),
    }
    return {name: (card, tests[_COLUMNS].reset_index(drop=True)) for name, (card, tests) in sets.items()}


def fitted(tests: pd.DataFrame, base: str | None = None) -> pd.DataFrame:
    """Each test by a card that is fitted to the others, with its form chosen from them alone."""
    return porelife.calibrate(tests, material=base).tables["tests"]


def unfitted(tests: pd.DataFrame, card: str) -> pd.DataFrame:
    defects = porelife.assess(tests, material=card).defects
    return defects.assign(cycles=defects["tested_life_cycles"])


def regression(tests: pd.DataFrame) -> pd.DataFrame:
    """The baseline: log life is linear in log stress, log √area and log(1 − R)."""
    terms = np.log10([tests["stress_amplitude_mpa"], tests["sqrt_area_um"], 1 - tests["ratio"]]).T
    design = np.column_stack([np.ones(len(tests)), terms])
    logs = np.log10(tests["cycles"].to_numpy(float))
    others = ~np.eye(len(tests), dtype=bool)
    lives = 10 ** np.array(
        [row @ np.linalg.lstsq(design[kept], logs[kept])[0] for row, kept in zip(design, others, strict=True)]
    )
    return tests.assign(life_cycles=lives, life_safe_cycles=lives / 4)


def scores(lives: pd.DataFrame) -> dict[str, float]:
    """Shares are in per cent. Those of a factor of 3, the median and the RMS are of finite lives."""
    misses = np.log10(lives["life_cycles"] / lives["cycles"])
    finite = misses[np.isfinite(misses)]
    under = lives["cycles"] / lives["life_safe_cycles"]
    return {
        "n": len(lives),
        "within 2": 100 * (misses.abs() <= np.log10(2)).mean(),
        "within 3": 100 * (finite.abs() <= np.log10(3)).mean(),
        "RMS": np.sqrt(np.mean(np.square(finite))),
        "median": 10 ** finite.median(),
        "endless": np.isinf(lives["life_cycles"]).sum(),
        "safe endless": np.isinf(lives["life_safe_cycles"]).sum(),
        "safe under": 100 * (under > 1).mean(),
        "median under": under.median(),
        "least under": under.min(),
    }


def _tables() -> Iterator[tuple[str, dict[str, pd.DataFrame]]]:
    sets = published_sets()
    yield "Plain regression", {name: regression(tests) for name, (_, tests) in sets.items()}
    yield "Fitted", {name: fitted(tests) for name, (_, tests) in sets.items()}
    yield "Fitted, with the alloy's card", {name: fitted(tests, card) for name, (card, tests) in sets.items()}
    yield "The alloy's card", {name: unfitted(tests, card) for name, (card, tests) in sets.items()}


if __name__ == "__main__":
    for title, lives in _tables():
        lives["316L, first blocks"] = pd.concat([lives[name] for name in POOLED[:2]])
        lives["Feng, first blocks and Zhang"] = pd.concat([lives[name] for name in POOLED])
        lives["The same, and Biswal"] = pd.concat([lives[name] for name in CONSTANT_AMPLITUDE])
        table = pd.DataFrame({name: scores(own) for name, own in lives.items()}).T
        print(f"\n{title}\n{table.round(2).to_string()}")
