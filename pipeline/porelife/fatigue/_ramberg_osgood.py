"""The cyclic stress-strain curve of Ramberg and Osgood, and Masing's branches of its loops."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Array


def two_power_root(total: Any, first: float, first_power: float, second: float, second_power: float) -> Array:
    """The x > 0 at which first·x^first_power + second·x^second_power = total. The powers share a sign.

    In logarithms the sum is convex, so Newton's method closes in from one side.
    """
    goal = np.log(np.maximum(total, 1e-300))
    alone = (goal - np.log(first)) / first_power, (goal - np.log(second)) / second_power
    place = np.minimum(*alone) if first_power > 0 else np.maximum(*alone)
    for _ in range(50):
        a, b = np.exp(first_power * (place - alone[0])), np.exp(second_power * (place - alone[1]))
        step = np.log(a + b) * (a + b) / (first_power * a + second_power * b)
        place = place - step
        if not np.any(np.abs(step) > 1e-11):
            break
    return np.asarray(np.exp(np.minimum(place, 700)))


@dataclass(frozen=True)
class RambergOsgood:
    """ε = σ/E + (σ/K′)^(1/n′), for σ ≥ 0."""

    modulus_mpa: float
    coefficient_mpa: float
    exponent: float

    @property
    def yield_mpa(self) -> float:
        return float(self.coefficient_mpa * 0.002**self.exponent)

    def strain(self, stress_mpa: Any) -> Any:
        return stress_mpa / self.modulus_mpa + (stress_mpa / self.coefficient_mpa) ** (1 / self.exponent)

    def stress_mpa(self, strain: Any) -> Array:
        elastic = self.coefficient_mpa / self.modulus_mpa
        return self.coefficient_mpa * two_power_root(strain, elastic, 1, 1, 1 / self.exponent)

    def strain_range(self, stress_range_mpa: Any) -> Any:
        return 2 * self.strain(stress_range_mpa / 2)

    def stress_range_mpa(self, strain_range: Any) -> Array:
        return 2 * self.stress_mpa(strain_range / 2)
