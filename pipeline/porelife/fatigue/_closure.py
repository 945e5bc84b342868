"""Crack closure, and the part of a cycle that drives a crack (Romano et al., sections 3.4 and 4.2)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from porelife._core import Array
from porelife.fatigue._load import Load
from porelife.fatigue._ramberg_osgood import RambergOsgood

ClosureRule = Literal["vormwald", "mcclung"]
LOWEST_RATIO = -2.0


def newman_opening_ratio(ratio: Any, stress_over_flow: Any, constraint_factor: float) -> Array:
    """Newman's opening stress over the maximum stress. Beyond its range it keeps its last value."""
    ratio = np.maximum(ratio, LOWEST_RATIO)
    s = np.minimum(stress_over_flow, 1.0)
    alpha = constraint_factor
    a0 = (0.825 - 0.34 * alpha + 0.05 * alpha**2) * np.cos(np.pi * s / 2) ** (1 / alpha)
    a1 = (0.415 - 0.071 * alpha) * s
    a3 = 2 * a0 + a1 - 1
    curved = np.where(ratio > 0, (1 - a0 - a1 - a3) * ratio**2 + a3 * ratio**3, 0)
    return np.asarray(np.maximum(ratio, a0 + a1 * ratio + curved))


@dataclass(frozen=True)
class Closure:
    curve: RambergOsgood
    poisson_ratio: float
    flow_mpa: float
    constraint_factor: float
    rule: ClosureRule

    def effective_ranges(self, load: Load) -> tuple[Array, Array]:
        """Of stress and of plastic strain: Eqs. 10 and 11."""
        curve = self.curve
        top_mpa = load.stress_max_mpa
        open_mpa = top_mpa * (
            1 - newman_opening_ratio(load.ratio, top_mpa / self.flow_mpa, self.constraint_factor)
        )
        closed_mpa = np.maximum(load.stress_range_mpa - open_mpa, 0)
        strain = curve.strain_range(load.stress_range_mpa) - curve.strain_range(closed_mpa)
        stress_mpa = curve.stress_range_mpa(strain) if self.rule == "vormwald" else open_mpa
        return stress_mpa, np.maximum(strain - stress_mpa / curve.modulus_mpa, 0)

    def driving_range_mpa(self, load: Load) -> Array:
        """The range whose elastic ΔK has this cycle's ΔJ_eff: ΔJ_eff = (Y·range)²·π·a/E′, by Eqs. 7 to 9."""
        stress_mpa, plastic = self.effective_ranges(load)
        plane_strain_mpa = self.curve.modulus_mpa / (1 - self.poisson_ratio**2)
        work = 0.75 / np.sqrt(self.curve.exponent) * stress_mpa * plastic
        return np.asarray(np.sqrt(np.square(stress_mpa) + plane_strain_mpa * work))
