"""Elastic-plastic crack growth, after Romano, Patriarca, Foletti and Beretta (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import DeltaJLaw
from porelife.fatigue._closure import Closure
from porelife.fatigue._crack_shapes import Cracks
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._growth_path import cycles_along, in_portions
from porelife.fatigue._load import Load


@dataclass(frozen=True)
class CrackGrowth:
    law: DeltaJLaw
    closure: Closure
    cracks: Cracks

    def limit_range_mpa(self, flaws: Flaws, ratio: float) -> Array:
        """Eq. 12: the range at which ΔJ_eff reaches its threshold."""
        tops_mpa = self.closure.flow_mpa * np.geomspace(1e-5, 20, 3000)
        ranges_mpa = tops_mpa * (1 - ratio) / max(1, -ratio)
        driving = np.maximum.accumulate(np.log(self.closure.driving_range_mpa(Load(ranges_mpa, ratio))))
        needed = np.log(self.law.threshold_mpa_sqrt_m / self.cracks.start_intensity(flaws))
        return np.asarray(np.exp(np.interp(needed, driving, np.log(ranges_mpa))))

    def life_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        """The crack grows through the blocks in order, each of `cycles` at its load."""
        driving = self._driving(flaws, loads)
        return in_portions(
            flaws, len(loads), lambda own, rows: self._grown(own, driving[rows], cycles)[1][:, -1]
        )

    def history(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> tuple[Array, Array]:
        """Each crack's depth or radius in µm, and the cycles to reach it. Shape (defects, steps)."""
        size_um, reached = self._grown(flaws, self._driving(flaws, loads), cycles)
        first_um = self.cracks.start_um(flaws)
        size_um = np.minimum(size_um, np.maximum(first_um, self.cracks.final_um)[:, None])
        return np.column_stack([first_um, size_um]), np.pad(reached, ((0, 0), (1, 0)))

    def _driving(self, flaws: Flaws, loads: Sequence[Load]) -> Array:
        ranges = np.column_stack([self.closure.driving_range_mpa(load) for load in loads])
        return np.broadcast_to(ranges, (len(flaws), len(loads)))

    def _grown(self, flaws: Flaws, driving: Array, cycles: Array) -> tuple[Array, Array]:
        law = self.law
        first = driving.max(axis=1) * self.cracks.start_intensity(flaws)
        slack = 1 - np.square(law.threshold_mpa_sqrt_m / first.clip(1e-100))
        path = self.cracks.path(flaws, slack)
        delta_k = path.intensity[:, :, None] * driving[:, None, :]
        rates_m = np.where(slack[:, None, None] > 0, law.rate_m_per_cycle(delta_k), 0)
        return path.end_um, cycles_along(path, 1e6 * rates_m, cycles)
