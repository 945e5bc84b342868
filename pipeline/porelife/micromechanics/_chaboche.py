"""Von Mises plasticity with several back-stresses and isotropic softening (Biswal's Eqs. 5 to 8)."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, kernel
from porelife.fatigue import Plasticity
from porelife.micromechanics._tensors import isotropic_stiffness


@dataclass
class ChabochePoints:
    """Material points. Each row of a state is the plastic strain, its path length, and the back-stresses."""

    law: Plasticity
    poisson_ratio: float
    count: int

    def __post_init__(self) -> None:
        self.state, self._tried = np.zeros((2, self.count, 7 + 6 * len(self.law.recall_rates)))
        self.strain = np.zeros((self.count, 6))
        self._back = np.array([self.law.back_moduli_mpa, self.law.recall_rates], float)

    @property
    def elasticity(self) -> Array:
        return isotropic_stiffness(self.law.modulus_mpa, self.poisson_ratio)

    def stress(self, strain: Array) -> Array:
        """At the end of a step to this strain, which counts only once it is accepted."""
        law = self.law
        stress = np.empty_like(strain)
        nu = self.poisson_ratio
        shear = law.modulus_mpa / (2 + 2 * nu)
        bulk = law.modulus_mpa / (3 - 6 * nu)
        softening = float(law.yield_mpa), float(law.yield_change_mpa), float(law.change_rate)
        _return_map(strain, self.state, shear, bulk, *softening, self._back, self._tried, stress)
        return stress

    def accept(self) -> None:
        self.state, self._tried = self._tried, self.state

    def drive(self, strain: Array, given: list[int]) -> Array:
        """Take a step in which the `given` strains are set, and the other stresses stay 0."""
        rest = [each for each in range(6) if each not in given]
        compliance = np.linalg.inv(self.elasticity[np.ix_(rest, rest)])
        self.strain[:, given] = strain
        for _ in range(200):
            stress = self.stress(self.strain)
            if np.abs(stress[:, rest]).max() < 1e-7 * self.law.yield_mpa:
                break
            self.strain[:, rest] -= stress[:, rest] @ compliance
        self.accept()
        return stress


@kernel
def _return_map(
    strain: Array,
    state: Array,
    shear: float,
    bulk: float,
    first_yield: float,
    change: float,
    change_rate: float,
    back: Array,
    after: Array,
    stress: Array,
) -> None:
    """Each back-stress is integrated exactly for a fixed flow direction, so that steps may be large."""
    terms = back.shape[1]
    root = np.sqrt(1.5)
    kept = np.ones(terms)
    relative = np.empty(6)
    for point in range(len(strain)):
        volume = strain[point, 0] + strain[point, 1] + strain[point, 2]
        for i in range(state.shape[1]):
            after[point, i] = state[point, i]
        for i in range(6):
            stress[point, i] = (
                2 * shear * (strain[point, i] - state[point, i] - (volume / 3 if i < 3 else 0.0))
            )
        flow = 0.0
        size = 1.0
        for k in range(terms):
            kept[k] = 1.0
        for turn in range(60):
            size = 0.0
            for i in range(6):
                relative[i] = stress[point, i]
                for k in range(terms):
                    relative[i] -= kept[k] * state[point, 7 + 6 * k + i]
                size += relative[i] ** 2
            size = np.sqrt(size)
            if turn == 0 and root * size <= first_yield + min(change, 0.0):
                break
            left = np.exp(-change_rate * (state[point, 6] + flow))
            excess = root * size - 3 * shear * flow - first_yield - change * (1 - left)
            if turn == 0 and excess <= 0:
                break
            slope = 3 * shear + change * change_rate * left
            for k in range(terms):
                along = 0.0
                for i in range(6):
                    along += relative[i] * state[point, 7 + 6 * k + i]
                excess -= back[0, k] / back[1, k] * (1 - kept[k])
                slope += kept[k] * (back[0, k] - root * back[1, k] * along / size)
            if abs(excess) < 1e-9 * first_yield:
                break
            flow = max(flow + excess / slope, 0.0)
            for k in range(terms):
                kept[k] = np.exp(-back[1, k] * flow)
        if flow > 0:
            after[point, 6] += flow
            for i in range(6):
                way = relative[i] / size
                after[point, i] += root * flow * way
                stress[point, i] -= 2 * shear * root * flow * way
                for k in range(terms):
                    gained = back[0, k] / back[1, k] * (1 - kept[k]) * way / root
                    after[point, 7 + 6 * k + i] = kept[k] * state[point, 7 + 6 * k + i] + gained
        for i in range(3):
            stress[point, i] += bulk * volume
