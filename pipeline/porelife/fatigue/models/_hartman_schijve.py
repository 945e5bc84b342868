"""The growth of a small crack from the defect, by the law of Hartman and Schijve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import HartmanSchijveLaw
from porelife.fatigue._crack_shapes import Cracks
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._growth_path import cycles_along, in_portions
from porelife.fatigue._hartman_schijve import small_crack_rate_m
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import BEYOND_ANY_USE_CYCLES, IDLE_MPA, Load
from porelife.fatigue._thresholds import thresholds_near

if TYPE_CHECKING:
    import pandas as pd


class HartmanSchijveModel(LifeModel):
    title = "Hartman-Schijve"
    long_title = "Hartman-Schijve growth"
    order = 35
    tables = ("hartman_schijve",)
    endless_under_limit = True
    grows_crack = True
    holds_at_grain_size = True

    @property
    def law(self) -> HartmanSchijveLaw:
        assert self.material.hartman_schijve
        return self.material.hartman_schijve

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        return self._grown(flaws, [load], np.ones(1))

    def life_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        if self.options.damage_rule == "growth":
            return self._grown(flaws, loads, cycles)
        return super().life_cycles(flaws, loads, cycles)

    def _grown(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        law = self.law
        cracks = Cracks.in_sqrt_area(law.final_sqrt_area_um)
        tops_mpa = np.column_stack([np.broadcast_to(load.stress_max_mpa, len(flaws)) for load in loads])
        ratios = np.column_stack([np.broadcast_to(load.ratio, len(flaws)) for load in loads])

        def lives_of(own: Flaws, rows: slice) -> Array:
            # A defect that is only known to be internal is taken as deep, as the law's authors take it.
            ligament_um = np.nan if own.ligament_um is None else own.ligament_um
            own = replace(
                own,
                sqrt_area_um=own.sqrt_area_um.clip(1e-3),
                ligament_um=np.where(ligament_um >= 0, ligament_um, np.inf),
            )
            path = cracks.path(own, np.ones(len(own)))
            k_max = path.intensity[:, :, None] * tops_mpa[rows, None, :]
            rates_m = small_crack_rate_m(k_max, ratios[rows, None, :], law)
            return cycles_along(path, 1e6 * rates_m, cycles)[:, -1]

        lives = in_portions(flaws, len(loads), lives_of)
        if self.material.has_el_haddad_limit:
            return lives
        # The small threshold is a convention, and no evidence of a fatigue limit.
        return np.where(tops_mpa.max(axis=1) > IDLE_MPA, np.minimum(lives, BEYOND_ANY_USE_CYCLES), lives)

    def unproven(self, flaws: Flaws, loads: Sequence[Load]) -> dict[str, Any]:
        """The law knows nothing of yielding or of static failure, so something else must bound the stress."""
        material = self.material
        if material.strength and material.strength.ultimate_mpa:
            return {}
        unbounded: Any = True
        if material.has_el_haddad_limit:
            over = [
                load.stress_range_mpa > thresholds_near(material, load.ratio).plain_range_mpa
                for load in loads
            ]
            unbounded = np.any(over, axis=0)
        reason = (
            "The card has no tensile strength, so nothing shows that the metal bears this stress. "
            "Add [strength] to it, or fit it again with the card of its alloy as the material."
        )
        return {reason: unbounded}

    def is_past_final_crack(self, flaws: Flaws) -> Array:
        return flaws.sqrt_area_um >= self.law.final_sqrt_area_um

    def row_notes(self, assessed: "pd.DataFrame", loads: Sequence[Load], peak_mpa: Array) -> dict[str, Any]:
        ligament_um = Flaws.of(assessed).ligament_um
        is_unknown = True if ligament_um is None else np.isnan(ligament_um)
        return {
            "its depth is unknown, and is taken as large": (assessed["location"] == "internal") & is_unknown
        }


MODEL = HartmanSchijveModel
