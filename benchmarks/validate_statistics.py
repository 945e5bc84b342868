"""Print the figures on builds of docs/validation.md."""

import time
from collections import Counter

import numpy as np
import pandas as pd

import porelife
from porelife.statistics._extremes import Gumbel, Peaks, largest_um, reduced_variate
from porelife.statistics._plate_effects import LEVEL, find_effects, worse_locations

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 867, "ratio": 0.1}


def false_alarms(studies: int) -> dict[str, float]:
    """Of 4 builds and 12 locations with skewed values and no effect."""
    random = np.random.default_rng(0)
    alarms = Counter()
    build, location = np.divmod(np.arange(48), 12)
    for _ in range(studies):
        values = random.gumbel(size=48)
        for effect in find_effects(values, location, build, 60.0 * (location // 3), random):
            alarms[effect.name] += effect.p_value <= LEVEL
        alarms["a location named"] += bool(worse_locations(values, location, build, random))
    return {name: count / studies for name, count in alarms.items()}


def coverage(populations: int) -> dict[str, float]:
    """Of 24 blocks of 1 mm³, with 30 defects per mm³ of 20 µm plus an exponential 15 µm, for 1,000 mm³."""
    random = np.random.default_rng(0)
    covered = Counter()
    true_um = 20 + 15 * np.log(30 * 1000)
    for _ in range(populations):
        blocks = [20 + random.exponential(15, count) for count in random.poisson(30, 24)]
        bounds = {
            "block maxima": Gumbel.of(np.array([each.max() for each in blocks])).bounds_um(
                reduced_variate(1000), 0.95
            ),
            "peaks": largest_um([Peaks.of(np.concatenate(blocks), 24, None, 20)], 1000, 0.95)[1],
        }
        for name, (low, high) in bounds.items():
            covered[name] += bool(low < true_um < high)
    return {name: count / populations for name, count in covered.items()}


def closed_form_risk(specimens: int) -> tuple[float, float]:
    """Found and expected. Killers are Poisson, so a part fails with 1 − exp(−their mean number).

    The rod is so thick that the rules at its surface add next to none.
    """
    load = {"material": "17-4ph-h1025", "stress_range_mpa": 400, "ratio": 0.1}
    sizes_um = np.geomspace(10, 2000, 2000)
    judged = porelife.assess(pd.DataFrame({"sqrt_area_um": sizes_um, "location": "internal"}), **load).defects
    killing_um = judged["sqrt_area_eff_um"][judged["killer"]].min()
    volume_mm3 = np.pi / 4 * 1000**2 * 10
    rod = {"diameter_mm": 1000, "length_mm": 10}
    risk = porelife.risk(
        defects_per_mm3=1 / volume_mm3, mean_excess_um=200, specimens=specimens, **rod, **load
    )
    return risk.summary["probability_of_failure"], float(-np.expm1(-np.exp(-killing_um / 200)))


if __name__ == "__main__":
    print("False alarms", false_alarms(1000))
    print("Coverage", coverage(2000))
    print("Risk, found and expected", closed_form_risk(100_000))
    for rate in (50, 0.02):
        start = time.perf_counter()
        lives = porelife.risk(
            defects_per_mm3=rate, mean_excess_um=30, diameter_mm=6, length_mm=15, **LOAD
        ).summary["life_cycles"]
        print(f"{rate} per mm³", lives, f"{time.perf_counter() - start:.1f} s")
