"""How many defects of each size a volume holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.statistics._extremes import Peaks


@dataclass(frozen=True)
class Population:
    """How many defects per mm³ exceed each of the rising `sizes_um`."""

    sizes_um: Array
    per_mm3: Array

    @classmethod
    def of(cls, tails: Sequence[Peaks], seen_um: Array, every_um: Array, volume_mm3: float) -> "Population":
        """No tail stands for `seen_um`. No size is rarer than among `every_um`, whatever the tails say."""
        lowest = min([each.threshold_um for each in tails] + seen_um.tolist())
        sizes_um = np.geomspace(
            max(lowest, 0.01),
            max(
                1.01 * every_um.max(initial=0),
                *(each.threshold_um + 45 * each.mean_excess_um for each in tails),
            ),
            4000,
        )

        def counted(some_um: Array) -> Array:
            return np.asarray((len(some_um) - np.searchsorted(np.sort(some_um), sizes_um)) / volume_mm3)

        fitted = np.sum(
            [each.exceedances_per_mm3(sizes_um.clip(each.threshold_um)) for each in tails], axis=0
        )
        return cls(sizes_um, np.maximum(counted(seen_um) + fitted, counted(every_um)))

    def size_at(self, per_mm3: Array | float) -> Array:
        return np.asarray(np.interp(-np.log(per_mm3), -np.log(self.per_mm3.clip(1e-300)), self.sizes_um))
