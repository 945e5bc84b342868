"""The life models by name, with the choices within them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import Array
from porelife.fatigue._closure import Closure, ClosureRule
from porelife.fatigue._crack_shapes import Cracks, CrackShape
from porelife.fatigue._el_haddad import Threshold
from porelife.fatigue._finite_life import el_haddad_life_cycles, paris_life_cycles
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._kt import PIT_GAIN, sphere_kt
from porelife.fatigue._load import Load
from porelife.fatigue._material import Material
from porelife.fatigue._notch import (
    HysteresisLoop,
    NotchRule,
    fatigue_notch_factor,
    local_loop,
    swt_life_cycles,
    walker_life_cycles,
)
from porelife.fatigue._swt import elastic_swt_life_cycles

SIZE_FREE = ("notch", "swt")
ABOVE_LIMIT = ("el-haddad", "growth", "sheridan")  # endless under El-Haddad's limit


@dataclass(frozen=True)
class LifeModelOptions:
    notch_rule: NotchRule = "neuber"
    notch_life: Literal["swt", "walker"] = "swt"
    closure: ClosureRule = "vormwald"
    crack_shape: CrackShape = "murakami"
    bar_diameter_mm: float | None = None
    damage_rule: Literal["growth", "miner"] = "growth"


def life_column(model: str) -> str:
    return f"life_{model.replace('-', '_')}_cycles"


def kt_of(flaws: Flaws, material: Material) -> Array:
    if flaws.kt is not None:
        return flaws.kt
    assert material.elastic
    return np.asarray(sphere_kt(material.elastic.poisson_ratio) * np.where(flaws.is_internal, 1, PIT_GAIN))


def notch_loop(kt: Any, load: Load, material: Material, options: LifeModelOptions) -> HysteresisLoop:
    factor = fatigue_notch_factor(kt, material.notch.sensitivity if material.notch else 1.0)
    return local_loop(factor, load, material.curve, options.notch_rule)


def crack_growth(material: Material, options: LifeModelOptions, threshold_factor: float = 1.0) -> Any:
    from porelife.fatigue._delta_j import CrackGrowth  # needs the compiler, which the other models do not

    law, curve = material.delta_j, material.curve
    assert law and material.elastic
    ultimate_mpa = (material.strength and material.strength.ultimate_mpa) or curve.yield_mpa
    closure = Closure(
        curve,
        material.elastic.poisson_ratio,
        (curve.yield_mpa + ultimate_mpa) / 2,
        law.constraint_factor,
        options.closure,
    )
    bar_um = options.bar_diameter_mm and 1000 * options.bar_diameter_mm
    return CrackGrowth(
        law.model_copy(update={"threshold_mpa_sqrt_m": threshold_factor * law.threshold_mpa_sqrt_m}),
        closure,
        Cracks(options.crack_shape, min(law.final_crack_um, bar_um / 2 if bar_um else np.inf), bar_um),
    )


def size_free_lives(
    model: str, flaws: Flaws, loads: Sequence[Load], material: Material, options: LifeModelOptions
) -> list[Array]:
    """Under each load alone."""
    kt, life = kt_of(flaws, material), material.strain_life
    if model == "swt":
        assert material.swt
        return [elastic_swt_life_cycles(kt, load, material.swt) for load in loads]
    assert life
    loops = (notch_loop(kt, load, material, options) for load in loads)
    if options.notch_life == "swt":
        return [swt_life_cycles(loop, material.curve.modulus_mpa, life) for loop in loops]
    assert material.notch and material.notch.walker_exponent is not None
    return [walker_life_cycles(loop, life, material.notch.walker_exponent) for loop in loops]


def life_above_limit(model: str, flaws: Flaws, load: Load, threshold: Threshold, material: Material) -> Array:
    growth, curve, size_um = material.growth, material.stress_life, flaws.sqrt_area_um
    assert growth
    if model == "growth" or not curve:
        return paris_life_cycles(size_um, load, growth, geometry_factor=flaws.geometry_factor)
    return el_haddad_life_cycles(
        size_um,
        load,
        threshold,
        curve,
        growth,
        geometry_factor=flaws.geometry_factor,
        sheridan=model == "sheridan",
    )
