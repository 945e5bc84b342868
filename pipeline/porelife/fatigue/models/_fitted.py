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
    order = 70
    tables = ("fitted_life",)
    replaces_others = True  # its scatter is known, and a lower life from borrowed constants would void that
    endless_under_limit = True
    holds_at_grain_size = True  # under the tested stresses, flawless material outlasts the tests

    @property
    def law(self) -> FittedLife:
        assert self.material.fitted_life
        return self.material.fitted_life

    @property
    def scatter_factor(self) -> float:
        return self.law.scatter_factor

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

    def is_unproven(self, flaws: Flaws, loads: Sequence[Load]) -> Array:
        size_um = surface_equivalent_um(flaws.sqrt_area_um, flaws.geometry_factor)
        beyond = size_um > _ROUNDING * self.law.largest_sqrt_area_um
        for load in loads:
            beyond = beyond | (self._equivalent_range_mpa(load) > _ROUNDING * self.law.largest_range_mpa)
        return np.asarray(beyond)


MODEL = FittedModel
