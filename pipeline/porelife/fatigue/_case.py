"""A material under a load: what each defect size means, and which sizes are allowed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from porelife._errors import InputError
from porelife._types import Array
from porelife.fatigue._el_haddad import Threshold, fatigue_limit_range_mpa, harmless_sqrt_area_um
from porelife.fatigue._finite_life import el_haddad_life_cycles, growth_life_cycles, plain_life_cycles
from porelife.fatigue._load import Load
from porelife.fatigue._material import Material, threshold_at
from porelife.murakami._rules import GEOMETRY_FACTORS

LifeModel = Literal["lower", "el-haddad", "growth", "sheridan"]
SURFACE_FACTOR = GEOMETRY_FACTORS["surface"]


@dataclass(frozen=True)
class Case:
    material: Material
    load: Load
    threshold: Threshold
    threshold_origin: str
    design_life: float | None
    life_model: LifeModel
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, material: Material, load: Load, design_life: float | None = None, life_model: LifeModel = "lower"
    ) -> "Case":
        chosen = threshold_at(material, load.ratio)
        case = cls(material, load, chosen.threshold, chosen.origin, design_life, life_model, chosen.warnings)
        if life_model != "lower" and life_model not in case.models:
            needs = "[growth]" if life_model == "growth" else "[growth] and [stress_life]"
            raise InputError(
                f"The life model {life_model} needs {needs}, which the card {material.name} lacks."
            )
        return replace(case, warnings=chosen.warnings + tuple(case._cautions()))

    @property
    def models(self) -> list[str]:
        """The life models that the card has the constants for."""
        if not self.material.growth:
            return []
        return ["el-haddad", "growth", "sheridan"] if self.material.stress_life else ["growth"]

    @property
    def judges_by_life(self) -> bool:
        return self.design_life is not None and bool(self.models)

    def limit_range_mpa(self, sqrt_area_um: Array, geometry_factor: Array | float) -> Array:
        return fatigue_limit_range_mpa(sqrt_area_um, self.threshold, geometry_factor=geometry_factor)

    def life_cycles(
        self, sqrt_area_um: Array, geometry_factor: Array | float, model: str | None = None
    ) -> Array:
        """Endless at or under the fatigue limit, and NaN where the card lacks the model's constants."""
        cycles = self.cycles_above_limit(sqrt_area_um, geometry_factor, model)
        harmless = self.load.stress_range_mpa <= self.limit_range_mpa(sqrt_area_um, geometry_factor)
        return np.where(harmless & ~np.isnan(cycles), np.inf, cycles)

    def cycles_above_limit(
        self, sqrt_area_um: Array, geometry_factor: Array | float, model: str | None = None
    ) -> Array:
        """The model's life as if there were no fatigue limit."""
        model = model or self.life_model
        if model == "lower":
            lives = (
                self.cycles_above_limit(sqrt_area_um, geometry_factor, each)
                for each in ("el-haddad", "growth")
            )
            return np.asarray(np.fmin(*lives))
        growth, curve = self.material.growth, self.material.stress_life
        cycles = np.full(len(sqrt_area_um), np.nan)
        if not growth or model not in self.models:
            return cycles
        if model == "growth" or not curve:
            return growth_life_cycles(sqrt_area_um, self.load, growth, geometry_factor=geometry_factor)
        factors = np.broadcast_to(geometry_factor, cycles.shape)
        for factor in np.unique(factors).tolist():
            same = factors == factor
            cycles[same] = el_haddad_life_cycles(
                sqrt_area_um[same],
                self.load,
                self.threshold,
                curve,
                growth,
                geometry_factor=factor,
                sheridan=model == "sheridan",
            )
        return cycles

    def kills(self, sqrt_area_um: Array, geometry_factor: Array | float) -> Array:
        if self.judges_by_life:
            return np.asarray(self.life_cycles(sqrt_area_um, geometry_factor) < self.design_life)
        return self.load.stress_range_mpa > self.limit_range_mpa(sqrt_area_um, geometry_factor)

    @cached_property
    def flawless_failure(self) -> str | None:
        """Why even material without a defect fails, if it does."""
        strength, curve, load = self.material.strength, self.material.stress_life, self.load
        if strength and strength.ultimate_mpa and load.stress_peak_mpa >= strength.ultimate_mpa:
            return (
                f"the peak stress of {load.stress_peak_mpa:.0f} MPa reaches the tensile strength "
                f"of {strength.ultimate_mpa:.0f} MPa"
            )
        if load.stress_range_mpa <= self.threshold.plain_range_mpa:
            return None
        if self.design_life is not None and curve:
            cycles = plain_life_cycles(load, curve)
            return (
                f"its life is {cycles:.3g} cycles, under the design life"
                if cycles < self.design_life
                else None
            )
        return (
            f"the stress range of {load.stress_range_mpa:.0f} MPa is over its fatigue limit of "
            f"{self.threshold.plain_range_mpa:.0f} MPa"
        )

    @cached_property
    def allowable_sqrt_area_um(self) -> float:
        """The largest surface defect that is no killer."""
        return 0.0 if self.flawless_failure else self.largest_survivor_um()

    def largest_survivor_um(self) -> float:
        harmless_um = harmless_sqrt_area_um(
            self.load.stress_range_mpa, self.threshold, geometry_factor=SURFACE_FACTOR
        )
        if not self.judges_by_life:
            return harmless_um
        low_um, high_um = 1e-3, 1e6
        for _ in range(2):
            sizes_um = np.geomspace(low_um, high_um, 2000)
            survivors = int((~self.kills(sizes_um, SURFACE_FACTOR)).sum())
            if survivors in (0, len(sizes_um)):
                return max(harmless_um, float(high_um) * bool(survivors))
            low_um, high_um = sizes_um[survivors - 1 : survivors + 1]
        return float(low_um)

    def _cautions(self) -> list[str]:
        material, load, notes = self.material, self.load, []
        if not material.growth:
            missing = "[growth]" if material.stress_life else "[growth] or [stress_life]"
            fallback = (
                " The design life cannot be used, so every defect above its limit is a killer."
                if self.design_life
                else ""
            )
            notes.append(
                f"{material.name} has no {missing} constants, "
                f"so there are fatigue limits but no lives.{fallback}"
            )
        elif not material.stress_life:
            notes.append(
                f"{material.name} has no [stress_life] constants, so lives are from crack growth alone."
            )
        for name, value in (("stress_range_mpa", load.stress_range_mpa), ("ratio", load.ratio)):
            low, high = getattr(material.tested, name, (value, value))
            if not low - 1e-6 <= value <= high + 1e-6:
                notes.append(
                    f"{material.name} was fitted to tests with {name} from {low:g} to "
                    f"{high:g}, and {value:g} is outside that."
                )
        known = material.calibration
        calibrated = (
            known
            and abs(load.stress_range_mpa / known.stress_range_mpa - 1) <= 0.02
            and abs(load.ratio - known.ratio) < 0.01
        )
        if self.life_model in ("el-haddad", "sheridan") and not calibrated:
            where = (
                f"only at a range of {known.stress_range_mpa:g} MPa and R = {known.ratio:g}"
                if known
                else "at no load"
            )
            notes.append(
                f"The finite-life El-Haddad model of {material.name} is calibrated {where}. "
                "Away from its calibration "
                "it can overestimate life many times over; --life-model lower is the safe choice."
            )
        if (
            material.strength
            and material.strength.yield_mpa
            and load.stress_peak_mpa > material.strength.yield_mpa
        ):
            notes.append(
                f"The peak stress of {load.stress_peak_mpa:.0f} MPa is over the yield strength of "
                f"{material.strength.yield_mpa:.0f} MPa, where these elastic models do not hold."
            )
        return notes
