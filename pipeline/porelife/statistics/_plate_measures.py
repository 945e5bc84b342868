"""What is mapped over a plate, and its figures per location."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array


@dataclass(frozen=True)
class Measure:
    title: str
    unit: str
    worse: int  # the sign of a change for the worse
    logarithmic: bool = False
    is_logarithm: bool = False

    def scaled(self, values: Array) -> Array:
        """As it is tested and averaged. An endless life counts as ten times the longest finite one."""
        if not self.logarithmic or self.is_logarithm:
            return values
        return np.asarray(np.log(values.clip(1, 10 * values[np.isfinite(values)].max(initial=1))))


# The first that a study has decides its headline.
MEASURES = {
    "log_cycles": Measure("Tested life", "cycles", -1, logarithmic=True, is_logarithm=True),
    "largest_sqrt_area_um": Measure("Largest √area", "µm", 1),
    "porosity_pct": Measure("Porosity", "%", 1),
    "pores_per_mm3": Measure("Pores per volume", "per mm³", 1),
    "n_killers": Measure("Killers", "per specimen", 1),
    "predicted_life_cycles": Measure("Predicted life", "cycles", -1, logarithmic=True),
    "origin_sqrt_area_um": Measure("Origin's √area", "µm", 1),
}


def location_table(specimens: pd.DataFrame) -> pd.DataFrame:
    groups = specimens.groupby("location", sort=False)
    table = groups.agg(n=("specimen", "size"), x_mm=("x_mm", "mean"), y_mm=("y_mm", "mean"))
    if "cycles" in specimens:
        table = table.join(
            groups.agg(
                n_tested=("cycles", "count"),
                n_runouts=("runout", "sum"),
                mean_cycles=("cycles", "mean"),
                std_cycles=("cycles", "std"),
                median_cycles=("cycles", "median"),
            )
        )
    if "log_cycles" in specimens:
        table["std_log_cycles"] = groups["log_cycles"].std()
    for name in (name for name in MEASURES if name in specimens and name != "log_cycles"):
        table[f"{'median' if name == 'predicted_life_cycles' else 'mean'}_{name}"] = groups[name].agg(
            "median" if name == "predicted_life_cycles" else "mean"
        )
    return table.reset_index()
