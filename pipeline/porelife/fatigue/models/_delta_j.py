"""Elastic-plastic crack growth with closure (Romano, Patriarca, Foletti and Beretta, 2018)."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core import Array, option
from porelife.fatigue._closure import LOWEST_RATIO, Closure
from porelife.fatigue._crack_growth import CrackGrowth
from porelife.fatigue._crack_shapes import Cracks
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import OwnLimitModel
from porelife.fatigue._load import Load, Spectrum

if TYPE_CHECKING:
    import pandas as pd


class DeltaJModel(OwnLimitModel):
    title = "delta-j"
    long_title = "Elastic-plastic crack, ΔJ"
    limit_name = "ΔJ"
    order = 50
    tables = ("elastic", "cyclic_curve", "delta_j")
    own_options = ("closure", "crack_shape")
    grows_crack = True
    holds_past_yield = True

    @cached_property
    def growth(self) -> CrackGrowth:
        material = self.material
        law = material.delta_j
        assert law and material.elastic
        closure = Closure(
            material.curve,
            material.elastic.poisson_ratio,
            self.highest_stress_mpa,
            law.constraint_factor,
            self.options.closure,
        )
        bar_um = self.options.bar_diameter_mm and 1000 * self.options.bar_diameter_mm
        cracks = Cracks(
            self.options.crack_shape, min(law.final_crack_um, bar_um / 2 if bar_um else np.inf), bar_um
        )
        weakened = law.model_copy(
            update={"threshold_mpa_sqrt_m": self.threshold_factor * law.threshold_mpa_sqrt_m}
        )
        return CrackGrowth(weakened, closure, cracks)

    @property
    def highest_stress_mpa(self) -> float:
        """The flow stress: midway from the cyclic yield stress to the tensile strength."""
        yield_mpa = self.material.curve.yield_mpa
        ultimate_mpa = (self.material.strength and self.material.strength.ultimate_mpa) or yield_mpa
        return (yield_mpa + ultimate_mpa) / 2

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        return self.growth.life_cycles(flaws, [load], np.ones(1))

    def life_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        if self.options.damage_rule == "growth":
            return self.growth.life_cycles(flaws, loads, cycles)
        return super().life_cycles(flaws, loads, cycles)

    def limit_range_mpa(self, flaws: Flaws, ratio: float) -> Array:
        return self.growth.limit_range_mpa(flaws, ratio)

    def history(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> tuple[Array, Array]:
        return self.growth.history(flaws, loads, cycles)

    def is_past_final_crack(self, flaws: Flaws) -> Array:
        return self.growth.cracks.start_um(flaws) >= self.growth.cracks.final_um

    def row_notes(self, assessed: "pd.DataFrame", loads: Sequence[Load], peak_mpa: Array) -> dict[str, Any]:
        outside = [
            (load.ratio < LOWEST_RATIO) | (load.stress_max_mpa >= self.highest_stress_mpa) for load in loads
        ]
        return {"outside the range of Newman's opening stress": np.any(outside, axis=0)}

    def range_warnings(self, load: Load, spectrum: Spectrum, *, is_chosen: bool, is_alone: bool) -> list[str]:
        if not (len(spectrum) > 1 and is_alone and self.options.damage_rule == "miner"):
            return []
        return [
            "Miner's sum leaves out the blocks that pass the threshold only once the crack has grown. "
            f"{option('damage_rule', 'growth')} counts them."
        ]


MODEL = DeltaJModel
