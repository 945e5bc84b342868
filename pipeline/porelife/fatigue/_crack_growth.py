"""Elastic-plastic crack growth, after Romano, Patriarca, Foletti and Beretta (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porelife._core import Array, kernel
from porelife.fatigue._card import DeltaJLaw
from porelife.fatigue._closure import Closure
from porelife.fatigue._crack_shapes import Cracks
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._load import Load

_AT_ONCE = 4096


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
        lives = np.empty(len(flaws))
        factors = np.broadcast_to(flaws.geometry_factor, len(flaws))
        for start in range(0, len(flaws), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            ligaments = None if flaws.ligament_um is None else flaws.ligament_um[some]
            own = Flaws(flaws.sqrt_area_um[some], factors[some], ligament_um=ligaments)
            lives[some] = self._grown(own, driving[some], cycles)[1][:, -1]
        return lives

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
        reached = np.full(path.end_um.shape, np.inf)
        reached[path.length_um.sum(axis=1) == 0] = 0  # already beyond the final crack
        _grow(
            np.flatnonzero(slack > 0),
            path.length_um,
            path.intensity,
            np.array(driving),
            np.array(cycles, float),
            1e6 * law.coefficient_m_per_cycle,
            float(law.exponent),
            float(law.threshold_mpa_sqrt_m),
            float(law.threshold_exponent),
            reached,
        )
        return path.end_um, reached


@kernel
def _grow(
    growing: Array,
    length_um: Array,
    intensity: Array,
    driving: Array,
    cycles: Array,
    coefficient_um: float,
    exponent: float,
    threshold: float,
    threshold_exponent: float,
    reached: Array,
) -> None:
    rates = np.empty(len(cycles))
    per_repeat = cycles.sum()
    for crack in growing:
        block = 0
        left = cycles[0]
        done = 0.0
        powers = coefficient_um * driving[crack] ** exponent
        for cell in range(length_um.shape[1]):
            way = length_um[crack, cell]
            unit = intensity[crack, cell]
            advance = 0.0
            if way > 0:
                scale = unit**exponent
                for each in range(len(cycles)):
                    over = 1 - threshold / (driving[crack, each] * unit)
                    rates[each] = powers[each] * scale * over**threshold_exponent if over > 0 else 0.0
                    advance += rates[each] * cycles[each]
                if advance <= 0:
                    break
                # Within a cell the rates are steady, so whole repeats pass at once from any place in them.
                repeats = np.floor(way / advance)
                done = done + repeats * per_repeat
                way = min(way - repeats * advance, advance)
                while way > rates[block] * left:
                    way = way - rates[block] * left
                    done = done + left
                    block = (block + 1) % len(cycles)
                    left = cycles[block]
                if way > 0:
                    done = done + way / rates[block]
                    left = left - way / rates[block]
            reached[crack, cell] = done
