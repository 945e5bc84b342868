"""A material under a load: what each defect means, and which sizes are allowed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, InputError
from porelife.fatigue._el_haddad import Threshold, fatigue_limit_range_mpa, harmless_sqrt_area_um
from porelife.fatigue._finite_life import basquin_life_cycles
from porelife.fatigue._flaws import SURFACE_FACTOR, Flaws, LocalStress
from porelife.fatigue._life_model import LifeModel, LifeModelOptions, OwnLimitModel
from porelife.fatigue._load import BEYOND_ANY_USE_CYCLES, IDLE_MPA, Load, Spectrum, miner_life_cycles
from porelife.fatigue._load_factor import load_factor_for
from porelife.fatigue._margins import Margins, usual_limit_factor
from porelife.fatigue._material import Material
from porelife.fatigue._registry import LOWEST_LIFE, life_models
from porelife.fatigue._thresholds import ChosenThreshold, ratio_classes, threshold_near, thresholds_near

_GRAIN_SIZED_UM = 1.0  # without an S-N curve, flawless material lasts as long as with such a crack
_EL_HADDAD = "el-haddad"
SIZE_SPAN_UM = 1e-3, 1e6


@dataclass(frozen=True)
class LoadCase:
    material: Material
    spectrum: Spectrum  # nominal
    design_life: float | None = None
    life_model: str = LOWEST_LIFE
    options: LifeModelOptions = field(default_factory=LifeModelOptions)
    residual_mpa: float = 0.0
    hot_spot: LocalStress = field(default_factory=LocalStress)
    threshold_factor: float = 1.0
    field_peak_mpa: float = 0.0  # anywhere, and in any direction
    margins: Margins = field(default_factory=Margins)
    is_safe: bool = False  # every limit and life then has its margin
    cracks_only: bool = False  # without the models that do not see a defect's size

    def __post_init__(self) -> None:
        if self.life_model != LOWEST_LIFE and self.life_model not in self.models:
            needs = " and ".join(f"[{table}]" for table in life_models()[self.life_model].tables)
            raise InputError(
                f"The life model {self.life_model} needs {needs}, which the card {self.material.name} lacks."
            )
        for model in self.models.values():
            if refusal := model.refusal():
                raise InputError(refusal)

    @cached_property
    def models(self) -> dict[str, LifeModel]:
        """Those that the card has the constants for, by name."""
        kinds = {name: life_models()[name] for name in self.material.models}
        return {
            name: kind(
                self.material,
                self.options,
                self.threshold_factor / (self._limit_divisor if issubclass(kind, OwnLimitModel) else 1),
            )
            for name, kind in kinds.items()
            if not (self.cracks_only and kind.size_free)
        }

    @cached_property
    def deciding(self) -> dict[str, LifeModel]:
        """The models whose lowest life is `life_cycles`."""
        if self.life_model != LOWEST_LIFE:
            return {self.life_model: self.models[self.life_model]}
        alone = {name: model for name, model in self.models.items() if model.replaces_others}
        return alone or {name: model for name, model in self.models.items() if not model.only_if_chosen}

    @property
    def size_free_model(self) -> str | None:
        """The first that decides without seeing a defect's size."""
        return next((name for name, model in self.deciding.items() if model.size_free), None)

    @property
    def own_limit_models(self) -> dict[str, OwnLimitModel]:
        return {name: model for name, model in self.models.items() if isinstance(model, OwnLimitModel)}

    @property
    def judges_by_life(self) -> bool:
        return self.design_life is not None and bool(self.models)

    @property
    def has_limit(self) -> bool:
        return self.material.has_el_haddad_limit or bool(self.own_limit_models)

    def local_stress_of(self, flaws: Flaws) -> LocalStress:
        place = flaws.local_stress or self.hot_spot
        return replace(place, at_surface=~flaws.is_internal) if self.residual_mpa < 0 else place

    def extremes_mpa(self, local_stress: LocalStress | None = None) -> Iterator[tuple[Any, Any]]:
        """The local maximum and minimum of each block."""
        place = local_stress or self.hot_spot
        blocks = self.spectrum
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
        place = local_stress or self.hot_spot
        blocks = self.spectrum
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
    def limit_factor(self) -> float:
        if self.margins.limit_factor:
            return self.margins.limit_factor
        ratios = {float(load.ratio) for load in self.loads()} if self.material.has_el_haddad_limit else ()
        return usual_limit_factor(
            self.material, {threshold_near(self.material, ratio).origin for ratio in ratios}
        )

    @cached_property
    def safe(self) -> "LoadCase":
        """The same, with safe values in place of best estimates."""
        return replace(self, margins=replace(self.margins, limit_factor=self.limit_factor), is_safe=True)

    @property
    def _limit_divisor(self) -> float:
        return self.limit_factor if self.is_safe else 1.0

    def _applied(self, threshold: Threshold) -> Threshold:
        scaled = threshold.scaled(self.threshold_factor)
        divisor = self._limit_divisor
        return Threshold(scaled.delta_k_th_mpa_sqrt_m / divisor, scaled.plain_range_mpa / divisor)

    @cached_property
    def chosen_threshold(self) -> ChosenThreshold | None:
        return threshold_near(self.material, self.load.ratio) if self.material.has_el_haddad_limit else None

    @property
    def threshold(self) -> Threshold | None:
        return self._applied(self.chosen_threshold.threshold) if self.chosen_threshold else None

    @property
    def threshold_origin(self) -> str | None:
        return self.chosen_threshold.origin if self.chosen_threshold else None

    def safety_factor(self, flaws: Flaws, model: str | None = None) -> Array:
        """The fatigue limit over the applied range, in the worst block.

        The limit is the lowest that decides; or else El-Haddad's, or the own limit of the `model` named.
        """
        if model is None:
            if not self.has_limit:
                return self.design_life_factor(flaws)
            limits = [_EL_HADDAD] if self.material.has_el_haddad_limit else []
            limits += [name for name in self.own_limit_models if name in self.deciding or not limits]
            return np.asarray(np.min([self.safety_factor(flaws, each) for each in limits], axis=0))
        factor = np.full(len(flaws), np.inf)
        for load in self.loads(self.local_stress_of(flaws)):
            limit_mpa = self._limit_at(flaws, load.ratio, model)
            active = load.stress_range_mpa > IDLE_MPA
            np.minimum(factor, limit_mpa / load.stress_range_mpa, out=factor, where=active)
        return factor

    def _limit_at(self, flaws: Flaws, ratio: Any, model: str) -> Array:
        if model == _EL_HADDAD:
            threshold = self._applied(thresholds_near(self.material, ratio))
            return fatigue_limit_range_mpa(
                flaws.sqrt_area_um, threshold, geometry_factor=flaws.geometry_factor
            )
        ratios, place = ratio_classes(ratio)
        limit_mpa = np.empty(len(flaws))
        for index, each in enumerate(ratios):
            np.copyto(
                limit_mpa, self.own_limit_models[model].limit_range_mpa(flaws, each), where=place == index
            )
        return limit_mpa

    def design_life_factor(self, flaws: Flaws) -> Array:
        """By how much the load may grow before the life is the design life. Without one it is 0."""
        place = self.local_stress_of(flaws)
        factor = np.zeros(len(flaws))
        if self.design_life:
            own = replace(flaws, local_stress=place)
            factor = load_factor_for(self.design_life, own, self.life_cycles, len(self.spectrum))
        return np.where(self.largest_range_mpa(place) <= IDLE_MPA, np.inf, factor)

    def limit_range_mpa(self, flaws: Flaws, model: str | None = None) -> Array:
        return np.asarray(
            self.safety_factor(flaws, model) * self.largest_range_mpa(self.local_stress_of(flaws))
        )

    def life_cycles(self, flaws: Flaws, model: str | None = None, *, with_limit: bool = True) -> Array:
        """NaN only where the card lacks the model's constants."""
        if model is None and self.deciding:
            lives = {each: self.life_cycles(flaws, each, with_limit=with_limit) for each in self.deciding}
            return self.lowest_life(flaws, lives, with_limit=with_limit)
        if model not in self.models:
            return np.full(len(flaws), np.nan)
        blocks = self.loads(self.local_stress_of(flaws)), self.spectrum.cycles
        life = self.models[model].life_cycles(flaws, *blocks)
        if self.is_safe:
            bound = self.models[model].lower_bound_cycles(flaws, *blocks)
            life = np.minimum(life / self.margins.life_factor, bound)
        # The limit is asked of the whole spectrum: once one block has started a crack, all of them grow it.
        if self.models[model].endless_under_limit and with_limit and self.material.has_el_haddad_limit:
            return np.where(self.safety_factor(flaws, _EL_HADDAD) >= 1, np.inf, life)
        return life

    def lowest_life(self, flaws: Flaws, lives: Mapping[str, Array], *, with_limit: bool = True) -> Array:
        """Of the deciding models' `lives`. By default, one without size counts only where it suits."""
        if self.life_model != LOWEST_LIFE or not self.size_free_model:
            return np.asarray(np.min([lives[name] for name in self.deciding], axis=0))
        by_size = [lives[name] for name, model in self.deciding.items() if not model.size_free]
        by_kt = np.min([lives[name] for name, model in self.deciding.items() if model.size_free], axis=0)
        # A pore larger than those tested is no better than they were, so only smaller ones are let off.
        suits = flaws.is_round & (flaws.sqrt_area_um >= self.material.smallest_tested_um)
        if self.material.has_el_haddad_limit and with_limit:  # an S-N curve has no limit of its own
            harmless = self.safety_factor(flaws, _EL_HADDAD) >= 1
            by_kt = np.where(harmless & (~suits | (by_kt > BEYOND_ANY_USE_CYCLES)), np.inf, by_kt)
        if by_size:
            by_kt = np.where(suits, by_kt, np.inf)
        return np.asarray(np.min([by_kt, *by_size], axis=0))

    def kills(self, flaws: Flaws) -> Array:
        if self.judges_by_life:
            return np.asarray(self.life_cycles(flaws) < self.design_life)
        is_over_limit = self.safety_factor(flaws) < 1
        if self.material.has_el_haddad_limit and not self.size_free_model:
            return is_over_limit  # under it, every life is endless
        return np.asarray(is_over_limit | np.isfinite(self.life_cycles(flaws)))

    def unproven(self, flaws: Flaws) -> dict[str, Array]:
        """The deciding models' reasons not to be trusted, each with its rows."""
        loads = self.loads(self.local_stress_of(flaws))
        found = [each for model in self.deciding.values() for each in model.unproven(flaws, loads).items()]
        return {reason: np.broadcast_to(rows, len(flaws)) for reason, rows in found if np.any(rows)}

    def _is_disallowed(self, flaws: Flaws) -> Array:
        """A safe size must also be one that the models have evidence for."""
        unproven = self.unproven(flaws).values() if self.is_safe else ()
        return np.asarray(np.any([self.kills_as_crack(flaws), *unproven], axis=0))

    @property
    def is_past_yield(self) -> bool:
        """Whether the section yields, and a model that decides does not hold for that."""
        holds = self.deciding and all(model.holds_past_yield for model in self.deciding.values())
        return not holds and bool(
            max(self.peak_mpa(), self.field_peak_mpa) > (self.material.yield_mpa or np.inf)
        )

    @property
    def can_judge_cracks(self) -> bool:
        return self.has_limit or bool(self._as_cracks.models)

    @cached_property
    def _as_cracks(self) -> "LoadCase":
        return replace(self, cracks_only=True, life_model=LOWEST_LIFE)

    def kills_as_crack(self, flaws: Flaws) -> Array:
        """For flaws that may not be round, which a model without size cannot clear."""
        if not self.size_free_model:
            return self.kills(flaws)
        if self.can_judge_cracks:
            return self.kills(flaws) | self._as_cracks.kills(flaws)
        loaded = self.largest_range_mpa(self.local_stress_of(flaws)) > IDLE_MPA
        return np.asarray(
            self.kills(flaws) | ((flaws.sqrt_area_um > self.material.largest_tested_um) & loaded)
        )

    @cached_property
    def flawless_failure(self) -> str | None:
        """Why even material without a defect fails, if it does."""
        material = self.material
        strength = self.material.strength
        peak_mpa = max(self.peak_mpa(), self.field_peak_mpa)
        if strength and strength.ultimate_mpa and peak_mpa >= strength.ultimate_mpa:
            return (
                f"the peak stress of {peak_mpa:.0f} MPa reaches the tensile strength "
                f"of {strength.ultimate_mpa:.0f} MPa"
            )
        flawless = Flaws(np.zeros(1), kt=np.ones(1))
        over = None
        if material.has_el_haddad_limit:
            if (factor := self.safety_factor(flawless, _EL_HADDAD)[0]) >= 1:
                return None
            over = (
                f"the stress range of {self.load.stress_range_mpa:.0f} MPa is over its fatigue limit of "
                f"{factor * self.load.stress_range_mpa:.0f} MPa"
            )
        lives = [
            self.life_cycles(flawless, model)[0] for model in self.models if self.models[model].size_free
        ]
        if material.stress_life:
            alone = np.array([[basquin_life_cycles(load, material.stress_life)] for load in self.loads()])
            lives.append(miner_life_cycles(alone, self.spectrum.cycles)[0])
        if not lives and self.deciding and all(model.holds_at_grain_size for model in self.deciding.values()):
            lives.append(self.life_cycles(Flaws(np.array([_GRAIN_SIZED_UM])))[0])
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
            and not (self.own_limit_models or self.size_free_model)
            and not (self.is_safe and self.unproven(Flaws(np.array(SIZE_SPAN_UM))))
        ):
            size_um = harmless_sqrt_area_um(
                self.load.stress_range_mpa, self.threshold, geometry_factor=SURFACE_FACTOR
            )
            return min(size_um, SIZE_SPAN_UM[1])
        low_um, high_um = SIZE_SPAN_UM
        for _ in range(3):
            sizes_um = np.geomspace(low_um, high_um, 200)
            survivors = int(np.append(self._is_disallowed(Flaws(sizes_um)), True).argmax())
            if survivors in (0, len(sizes_um)):
                return float(high_um) if survivors else 0.0
            low_um, high_um = sizes_um[survivors - 1 : survivors + 1]
        return float(low_um)

    def allowable_at(self, local_stress: LocalStress) -> Array:
        """That size for each entry of `local_stress`, to 0.1 %."""
        least, most = np.log(SIZE_SPAN_UM)
        low, high = np.full((2, len(local_stress.factor)), [[least], [most]])
        for _ in range(15):
            middle = (low + high) / 2
            fails = self._is_disallowed(Flaws(np.exp(middle), local_stress=local_stress))
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        ultimate_mpa = (self.material.strength and self.material.strength.ultimate_mpa) or np.inf
        return np.where((low > least) & (self.peak_mpa(local_stress) < ultimate_mpa), np.exp(low), 0.0)
