"""A life that `porelife calibrate` has fitted to broken specimens."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import FittedLife
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import Load
from porelife.fatigue.models._hartman_schijve import HartmanSchijveModel
from porelife.murakami import surface_equivalent_um

_ROUNDING = 1.001


class FittedModel(LifeModel):
    title = "fitted"
    long_title = "Fitted to your own tests"
    order = 70
    tables = ("fitted_life",)
    replaces_others = True  # its scatter is known, and a lower life from borrowed constants would void that
    endless_under_limit = True
    holds_at_grain_size = True  # under the tested stresses, flawless material outlasts the tests

    @property
    def law(self) -> FittedLife:
        assert self.material.fitted_life
        return self.material.fitted_life

    def lower_bound_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        return _LowerBound(self.material, self.options).life_cycles(flaws, loads, cycles)

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        law = self.law
        if law.form == "growth law":
            growth = HartmanSchijveModel(self.material, self.options)
            return np.asarray(10**law.intercept * growth.life_at(flaws, load))
        ratio = np.clip(load.ratio, *law.ratio_span)
        size_um = surface_equivalent_um(flaws.sqrt_area_um, flaws.geometry_factor).clip(1e-3)
        # Tests of like sizes can show a weak effect of size. Beyond them, it counts at least as in ΔK.
        steeper = min(0.0, law.stress_exponent / 2 - law.size_exponent)
        log_life = (
            law.intercept
            + law.stress_exponent * np.log10(self._equivalent_range_mpa(load))
            + law.size_exponent * np.log10(size_um)
            + steeper * np.log10(np.maximum(size_um / law.largest_sqrt_area_um, 1))
            + law.ratio_exponent * np.log10(1 - ratio)
        )
        return np.asarray(10 ** np.minimum(log_life, 100))

    def _equivalent_range_mpa(self, load: Load) -> Any:
        """Above the tested ratios the maximum stress is kept, and below them the range."""
        return load.stress_range_mpa * np.maximum((1 - self.law.ratio_span[1]) / (1 - load.ratio), 1)

    def refusal(self) -> str | None:
        if self.law.form == "growth law" and not self.material.hartman_schijve:
            return f"[fitted_life] of {self.material.name} scales a growth law, and needs [hartman_schijve]."
        return None

    def unproven(self, flaws: Flaws, loads: Sequence[Load]) -> dict[str, Any]:
        law = self.law
        size_um = surface_equivalent_um(flaws.sqrt_area_um, flaws.geometry_factor)
        range_mpa = np.max([self._equivalent_range_mpa(load) for load in loads], axis=0)
        beyond = {
            "The card's tests all had smaller defects": size_um > _ROUNDING * law.largest_sqrt_area_um,
            "The card's tests were all at a lower stress": range_mpa > _ROUNDING * law.largest_range_mpa,
            # A crack that reaches the air grows much faster than a buried one.
            "The card's tests all broke from inside": bool(law.internal_only) & ~flaws.is_internal,
        }
        return {
            f"{why}. Add tests like this case, or use the card of the alloy.": rows
            for why, rows in beyond.items()
        }


class _LowerBound(FittedModel):
    """Under the tested stresses and sizes, each exponent is at the unfavourable end of its bounds."""

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        law = self.law
        size_um = surface_equivalent_um(flaws.sqrt_area_um, flaws.geometry_factor).clip(1e-3)
        lighter = np.maximum(law.smallest_range_mpa / self._equivalent_range_mpa(load), 1)
        smaller = np.maximum(law.smallest_sqrt_area_um / size_um, 1)
        widening = lighter**law.stress_exponent_doubt * smaller**law.size_exponent_doubt
        return np.asarray(super().life_at(flaws, load) / (law.scatter_factor * widening))


MODEL = FittedModel
