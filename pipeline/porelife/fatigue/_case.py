"""A material under a load: what each defect means, and which sizes are allowed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from porelife._core import Array, InputError, option
from porelife.fatigue._el_haddad import Threshold, fatigue_limit_range_mpa, harmless_sqrt_area_um
from porelife.fatigue._finite_life import basquin_life_cycles
from porelife.fatigue._flaws import SURFACE_FACTOR, Flaws, LocalStress
from porelife.fatigue._lives import (
    ABOVE_LIMIT,
    SIZE_FREE,
    LifeModelOptions,
    crack_growth,
    life_above_limit,
    size_free_lives,
)
from porelife.fatigue._load import Load, Spectrum, miner_life_cycles
from porelife.fatigue._material import NEEDS, Material
from porelife.fatigue._thresholds import ChosenThreshold, threshold_near

LifeModel = Literal["lower", "el-haddad", "growth", "sheridan", "notch", "delta-j", "swt"]
IDLE_MPA = 1e-6  # stands for the range of a cycle that never reaches tension
SIZE_SPAN_UM = 1e-3, 1e6
_MOST_RATIOS = 100


@dataclass(frozen=True)
class LoadCase:
    material: Material
    spectrum: Spectrum  # nominal
    design_life: float | None = None
    life_model: LifeModel = "lower"
    options: LifeModelOptions = field(default_factory=LifeModelOptions)
    residual_mpa: float = 0.0
    hot_spot: LocalStress = field(default_factory=LocalStress)
    threshold_factor: float = 1.0
    field_peak_mpa: float = 0.0  # anywhere, and in any direction

    def __post_init__(self) -> None:
        name, notch = self.material.name, self.material.notch
        if self.life_model != "lower" and self.life_model not in self.models:
            needs = " and ".join(f"[{group}]" for group in NEEDS[self.life_model])
            raise InputError(f"The life model {self.life_model} needs {needs}, which the card {name} lacks.")
        if (
            "notch" in self.models
            and self.options.notch_life == "walker"
            and not (notch and notch.walker_exponent is not None)
        ):
            raise InputError(
                f"{option('notch_life', 'walker')} needs walker_exponent in [notch], which {name} lacks."
            )

    @property
    def models(self) -> list[str]:
        return self.material.models

    @property
    def deciding(self) -> list[str]:
        """The models whose lowest life is `life_cycles`."""
        if self.life_model != "lower":
            return [self.life_model]
        return [model for model in self.models if model != "sheridan"]

    @property
    def judges_by_life(self) -> bool:
        return self.design_life is not None and bool(self.models)

    @property
    def has_limit(self) -> bool:
        return self.material.has_threshold or "delta-j" in self.models

    def local_stress_of(self, flaws: Flaws) -> LocalStress:
        place = flaws.local_stress or self.hot_spot
        return replace(place, at_surface=~flaws.is_internal) if self.residual_mpa < 0 else place

    def extremes_mpa(self, local_stress: LocalStress | None = None) -> Iterator[tuple[Any, Any]]:
        """The local maximum and minimum of each block."""
        place, blocks = local_stress or self.hot_spot, self.spectrum
        steady_mpa = place.steady_mpa + self.residual_mpa
        if self.residual_mpa < 0:  # no credit for what yielding takes away
            ends = place.factor * blocks.stress_max_mpa.max(), place.factor * blocks.lowest_mpa.min()
            peak_mpa = np.maximum(np.maximum(*ends) + place.steady_mpa, -np.minimum(*ends) - steady_mpa)
            holds = (peak_mpa < (self.material.yield_mpa or 0)) & place.at_surface
            steady_mpa = np.where(holds, steady_mpa, place.steady_mpa)
        for top_mpa, bottom_mpa, range_mpa in zip(
            blocks.stress_max_mpa, blocks.lowest_mpa, blocks.stress_range_mpa, strict=True
        ):
            local_mpa = np.maximum(place.factor * top_mpa, place.factor * bottom_mpa) + steady_mpa
            yield local_mpa, local_mpa - np.abs(place.factor) * range_mpa

    def peak_mpa(self, local_stress: LocalStress | None = None) -> Any:
        place, blocks = local_stress or self.hot_spot, self.spectrum
        spread_mpa = np.abs(place.factor) * (blocks.stress_min_mpa - blocks.lowest_mpa).reshape(
            -1, *[1] * np.ndim(place.factor)
        )
        ends = zip(self.extremes_mpa(place), spread_mpa, strict=True)
        return np.max([np.maximum(top, spread - bottom) for (top, bottom), spread in ends], axis=0)

    def loads(self, local_stress: LocalStress | None = None) -> list[Load]:
        loads = []
        for top_mpa, bottom_mpa in self.extremes_mpa(local_stress):
            active = (top_mpa > IDLE_MPA) & (top_mpa - bottom_mpa > IDLE_MPA)
            ratio = np.round(bottom_mpa / np.maximum(top_mpa, IDLE_MPA), 12).clip(max=1 - 1e-12)
            loads.append(
                Load(np.where(active, top_mpa - bottom_mpa, IDLE_MPA)[()], np.where(active, ratio, 0)[()])
            )
        return loads

    def largest_range_mpa(self, local_stress: LocalStress | None = None) -> Any:
        """Among the cycles that reach tension."""
        return np.max([load.stress_range_mpa for load in self.loads(local_stress)], axis=0)

    @cached_property
    def load(self) -> Load:
        """The largest cycle at the hot spot."""
        load = max(self.loads(), key=lambda each: (each.stress_range_mpa, each.ratio))
        return Load(float(load.stress_range_mpa), float(load.ratio))

    def scaled_to(self, stress_range_mpa: float) -> "LoadCase":
        return replace(self, spectrum=self.spectrum.scaled(stress_range_mpa / self.load.stress_range_mpa))

    def weakened(self, factor: float) -> "LoadCase":
        """With the threshold for crack growth multiplied by `factor`."""
        return replace(self, threshold_factor=factor * self.threshold_factor)

    @cached_property
    def chosen_threshold(self) -> ChosenThreshold | None:
        return threshold_near(self.material, self.load.ratio) if self.material.has_threshold else None

    @property
    def threshold(self) -> Threshold | None:
        return (
            self.chosen_threshold.threshold.scaled(self.threshold_factor) if self.chosen_threshold else None
        )

    @property
    def threshold_origin(self) -> str | None:
        return self.chosen_threshold.origin if self.chosen_threshold else None

    def _threshold(self, ratio: Any) -> Threshold:
        ratios, place = _classes(ratio)
        found = [threshold_near(self.material, each).threshold for each in ratios]
        values = np.array([(each.delta_k_th_mpa_sqrt_m, each.plain_range_mpa) for each in found]).reshape(
            -1, 2
        )
        return Threshold(*values[place].T).scaled(self.threshold_factor)

    @cached_property
    def crack_growth(self) -> Any:
        return crack_growth(self.material, self.options, self.threshold_factor)

    def safety_factor(self, flaws: Flaws, model: str | None = None) -> Array:
        """The limit of "el-haddad" or "delta-j" over the applied range, in the worst block."""
        if model is None:
            if not self.has_limit:
                return self._strength_factor(flaws)
            limits = ["el-haddad"] * self.material.has_threshold
            limits += ["delta-j"] * ("delta-j" in self.deciding or not limits)
            return np.asarray(np.min([self.safety_factor(flaws, each) for each in limits], axis=0))
        factor = np.full(len(flaws), np.inf)
        for load in self.loads(self.local_stress_of(flaws)):
            if model == "delta-j":
                (ratios, place), limit_mpa = _classes(load.ratio), np.empty(len(flaws))
                for index, ratio in enumerate(ratios):
                    np.copyto(
                        limit_mpa, self.crack_growth.limit_range_mpa(flaws, ratio), where=place == index
                    )
            else:
                limit_mpa = fatigue_limit_range_mpa(
                    flaws.sqrt_area_um, self._threshold(load.ratio), geometry_factor=flaws.geometry_factor
                )
            active = load.stress_range_mpa > IDLE_MPA
            np.minimum(factor, limit_mpa / load.stress_range_mpa, out=factor, where=active)
        return factor

    def _strength_factor(self, flaws: Flaws) -> Array:
        """For a card without a limit: by how much the load may grow before the life is the design life."""
        place = self.local_stress_of(flaws)
        low, high = np.full((2, len(flaws)), [[-7.0], [7.0]])
        for _ in range(24 if self.design_life else 0):
            middle = (low + high) / 2
            harder = replace(flaws, local_stress=replace(place, factor=place.factor * np.exp(middle)))
            fails = self.life_cycles(harder) < self.design_life
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        idle = self.largest_range_mpa(place) <= IDLE_MPA
        return np.where(idle, np.inf, np.exp(low) * bool(self.design_life))

    def limit_range_mpa(self, flaws: Flaws, model: str | None = None) -> Array:
        return np.asarray(
            self.safety_factor(flaws, model) * self.largest_range_mpa(self.local_stress_of(flaws))
        )

    def life_cycles(self, flaws: Flaws, model: str | None = None, *, with_limit: bool = True) -> Array:
        """NaN only where the card lacks the model's constants."""
        if model is None and self.deciding:
            lives = [self.life_cycles(flaws, each, with_limit=with_limit) for each in self.deciding]
            return np.asarray(np.min(lives, axis=0))
        if model not in self.models:
            return np.full(len(flaws), np.nan)
        loads, cycles = self.loads(self.local_stress_of(flaws)), self.spectrum.cycles
        in_order = self.options.damage_rule == "growth" and model in ("growth", "delta-j")
        if model == "delta-j" and in_order:
            return np.asarray(self.crack_growth.life_cycles(flaws, loads, cycles))
        if model == "delta-j":
            lives = [self.crack_growth.life_cycles(flaws, [load], np.ones(1)) for load in loads]
        elif model in SIZE_FREE:
            lives = size_free_lives(model, flaws, loads, self.material, self.options)
        else:
            # Once one block has started a crack, those under the limit grow it too.
            lives = [
                life_above_limit(model, flaws, load, self._threshold(load.ratio), self.material)
                for load in loads
            ]
        active = [np.broadcast_to(load.stress_range_mpa > IDLE_MPA, len(flaws)) for load in loads]
        life = miner_life_cycles(np.where(active, lives, np.inf), cycles, in_order=in_order)
        if model in ABOVE_LIMIT and with_limit:
            return np.where(self.safety_factor(flaws, "el-haddad") >= 1, np.inf, life)
        return life

    def kills(self, flaws: Flaws) -> Array:
        if self.judges_by_life:
            return np.asarray(self.life_cycles(flaws) < self.design_life)
        return self.safety_factor(flaws) < 1

    @cached_property
    def _as_cracks(self) -> "LoadCase":
        material = self.material.model_copy(update={"strain_life": None, "swt": None})
        return replace(self, material=material, life_model="lower")

    def kills_as_crack(self, flaws: Flaws) -> Array:
        """For flaws that may not be round, which a model without size cannot clear."""
        if not set(self.deciding) & set(SIZE_FREE):
            return self.kills(flaws)
        if self.has_limit:
            return self.kills(flaws) | self._as_cracks.kills(flaws)
        loaded = self.largest_range_mpa(self.local_stress_of(flaws)) > IDLE_MPA
        return np.asarray(
            self.kills(flaws) | ((flaws.sqrt_area_um > self.material.largest_tested_um) & loaded)
        )

    @cached_property
    def flawless_failure(self) -> str | None:
        """Why even material without a defect fails, if it does."""
        material, strength, peak_mpa = (
            self.material,
            self.material.strength,
            max(self.peak_mpa(), self.field_peak_mpa),
        )
        if strength and strength.ultimate_mpa and peak_mpa >= strength.ultimate_mpa:
            return (
                f"the peak stress of {peak_mpa:.0f} MPa reaches the tensile strength "
                f"of {strength.ultimate_mpa:.0f} MPa"
            )
        flawless, over = Flaws(np.zeros(1), kt=np.ones(1)), None
        if material.has_threshold:
            if (factor := self.safety_factor(flawless, "el-haddad")[0]) >= 1:
                return None
            over = (
                f"the stress range of {self.load.stress_range_mpa:.0f} MPa is over its fatigue limit of "
                f"{factor * self.load.stress_range_mpa:.0f} MPa"
            )
        lives = [self.life_cycles(flawless, model)[0] for model in SIZE_FREE if model in self.models]
        if material.stress_life:
            alone = np.array([[basquin_life_cycles(load, material.stress_life)] for load in self.loads()])
            lives.append(miner_life_cycles(alone, self.spectrum.cycles)[0])
        if self.design_life is None or not lives:
            return over
        short = min(lives) < self.design_life
        return f"its life is {min(lives):.3g} cycles, under the design life" if short else None

    @cached_property
    def allowable_sqrt_area_um(self) -> float:
        """The largest surface defect that is no killer at the hot spot, whatever its shape."""
        if self.flawless_failure:
            return 0.0
        if (
            self.threshold
            and not self.judges_by_life
            and len(self.spectrum) == 1
            and not self.material.delta_j
        ):
            size_um = harmless_sqrt_area_um(
                self.load.stress_range_mpa, self.threshold, geometry_factor=SURFACE_FACTOR
            )
            return min(size_um, SIZE_SPAN_UM[1])
        low_um, high_um = SIZE_SPAN_UM
        for _ in range(3):
            sizes_um = np.geomspace(low_um, high_um, 200)
            survivors = int(np.append(self.kills_as_crack(Flaws(sizes_um)), True).argmax())
            if survivors in (0, len(sizes_um)):
                return float(high_um) * bool(survivors)
            low_um, high_um = sizes_um[survivors - 1 : survivors + 1]
        return float(low_um)

    def allowable_at(self, local_stress: LocalStress) -> Array:
        """That size for each entry of `local_stress`, to 0.1 %."""
        least, most = np.log(SIZE_SPAN_UM)
        low, high = np.full((2, len(local_stress.factor)), [[least], [most]])
        for _ in range(15):
            middle = (low + high) / 2
            fails = self.kills_as_crack(Flaws(np.exp(middle), local_stress=local_stress))
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        ultimate_mpa = (self.material.strength and self.material.strength.ultimate_mpa) or np.inf
        return np.where((low > least) & (self.peak_mpa(local_stress) < ultimate_mpa), np.exp(low), 0.0)


def _classes(ratio: Any) -> tuple[list[float], Any]:
    """The distinct load ratios, and the place of each among them. Too many are rounded up."""
    ratios, place = np.unique(np.round(ratio, 9), return_inverse=True)
    if len(ratios) > _MOST_RATIOS:
        coarse = 1 - 2 * 1.02 ** np.floor(np.log((1 - ratios) / 2 + 1e-12) / np.log(1.02) + 1e-6)
        ratios, merged = np.unique(coarse, return_inverse=True)
        place = merged[place]
    return ratios.clip(max=1 - 1e-9).tolist(), place
