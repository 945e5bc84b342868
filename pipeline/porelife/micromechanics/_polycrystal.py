"""Grains on a voxel grid, taken through a load step by step."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from porelife._core import Array
from porelife.fatigue import Crystal
from porelife.micromechanics._slip import DYADS, SCHMID, hardened, respond
from porelife.micromechanics._spectral import VoxelGrid, apply_tangent
from porelife.micromechanics._tensors import cubic_stiffness, isotropic_stiffness, turning

_TOLERANCE = 1e-4  # of the stress, as RMS
_MOST_NEWTON = 40
_MOST_GRADIENTS = 300
_SPINS = (DYADS - np.swapaxes(DYADS, 1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2


@dataclass(frozen=True)
class Aggregate:
    """Each voxel's grain and share of metal. A grain's rotation takes its own axes to the grid's."""

    grid: VoxelGrid
    grains: Array
    rotations: Array
    metal: Array
    shears_freely: bool = False  # as a whole, which only a periodic grid can
    depth_um: Array | float = np.inf  # of each voxel's centre, under a pore's wall


class Polycrystal:
    """Under uniaxial stress along the first axis. With `finite`, lattices turn and the grid stretches.

    A step's unknowns are one vector: the nodes' displacements, and then the mean strain.
    """

    def __init__(self, aggregate: Aggregate, law: Crystal, *, finite: bool = False) -> None:
        self.grid = aggregate.grid
        self.law = law
        self.finite = finite
        self._shears_freely = aggregate.shears_freely
        self.metal = aggregate.metal.ravel().astype(float)
        self._owner = aggregate.grains.ravel().astype(np.intp)
        self._stiffness = cubic_stiffness(law.c11_mpa, law.c12_mpa, law.c44_mpa)
        count = self.grid.count
        self._compliance = np.linalg.inv(self._stiffness)
        self._orient(aggregate.rotations[self._owner] if finite else aggregate.rotations)
        self._owner = np.arange(count) if finite else self._owner
        self._before, self._after, self.stress_mpa = np.zeros((3, count, 6))
        self._slip = np.zeros((count, 12))
        self._tangent = np.zeros((count, 6, 6), np.float32)
        self.strength_mpa = np.full((count, 12), float(law.slip_strength_mpa))
        self._gain_mpa_per_s: Array | float = 0.0
        self._total_slip, self.accumulated = np.zeros((2, count))
        self.mean_strain = np.zeros(6)
        self.iterations = np.zeros(2, int)
        self.size = int(np.prod(self.grid.nodes)) + 6
        self._shear = (law.c11_mpa - law.c12_mpa + 3 * law.c44_mpa) / 5
        self._lame = (law.c11_mpa + 2 * law.c12_mpa - 2 * self._shear) / 3

    def _orient(self, rotations: Array) -> None:
        self.rotations = rotations
        self._turns = turning(np.swapaxes(rotations, 1, 2))
        self._elasticities = np.swapaxes(self._turns, 1, 2) @ self._stiffness @ self._turns

    @property
    def axial_elastic_strain(self) -> Array:
        return np.asarray(
            np.einsum("ni,ni->n", self._turns[self._owner, :, 0], self._before @ self._compliance)
        )

    def step(self, seconds: float, guess: Array, stress_mpa: float | None) -> Array | None:
        """To a mean axial stress or, without one, by the axial strain of `guess`. None if it fails."""
        free = np.array([stress_mpa is not None, True, True, *[self._shears_freely] * 3])
        poisson_ratio = self._lame / (2 * (self._lame + self._shear))
        uniform = isotropic_stiffness(2 * self._shear * (1 + poisson_ratio), poisson_ratio)
        mean_compliance = np.zeros((6, 6))
        mean_compliance[np.ix_(free, free)] = np.linalg.inv(uniform[np.ix_(free, free)]) / self.grid.count
        # Hardening is explicit. In steady tension the last step's gain foretells this one's.
        strength_mpa = self.strength_mpa + self._gain_mpa_per_s * (seconds * (stress_mpa is None))

        def relieved(force: Array) -> Array:
            nodal = self.grid.displacement(force[:-6].reshape(self.grid.nodes), self._lame, self._shear)
            return np.append(nodal, mean_compliance @ force[-6:])

        def unbalanced(unknowns: Array) -> tuple[Array, Array]:
            self._respond(unknowns, seconds, strength_mpa)
            force = -self._force(self.stress_mpa)
            force[-6] += (stress_mpa or 0) * self.grid.count
            return force, relieved(force)

        force, relief = unbalanced(guess)
        for _ in range(_MOST_NEWTON):
            level = max(
                float(np.vdot(self.stress_mpa, self.stress_mpa)),
                self.grid.count * (0.3 * self.law.slip_strength_mpa) ** 2,
            )
            allowed = _TOLERANCE**2 * level / (2 * self._shear)
            error = force @ relief
            if error <= allowed:
                self._accept(guess, seconds)
                return guess
            if not np.isfinite(error):
                return None
            change = self._conjugate_gradients(force, relief, relieved, max(0.3 * allowed, 2e-3 * error))
            descent = force @ change
            for _ in range(8):  # the energy is convex, so its slope along the step tells an overshoot
                force, relief = unbalanced(guess + change)
                if force @ change > -0.6 * descent:
                    break
                change = 0.5 * change
                descent = 0.5 * descent
            guess = guess + change
        return None

    def _strain(self, unknowns: Array) -> Array:
        return self.grid.strain(unknowns[:-6].reshape(self.grid.nodes), unknowns[-6:])

    def _force(self, stress: Array) -> Array:
        return np.append(*self.grid.force(stress))

    def _respond(self, unknowns: Array, seconds: float, strength_mpa: Array) -> None:
        self.iterations[0] += 1
        respond(
            self._strain(unknowns),
            self.metal,
            self._owner,
            self._turns,
            self._elasticities,
            self._stiffness,
            self._compliance,
            self._before,
            strength_mpa,
            seconds * self.law.reference_rate_per_s,
            self.law.rate_exponent,
            self._after,
            self._slip,
            self.stress_mpa,
            self._tangent,
        )

    def _conjugate_gradients(
        self, force: Array, relief: Array, relieved: Callable[[Array], Array], allowed: float
    ) -> Array:
        """SciPy's cannot stop on the preconditioned residual, which is the one that measures stress."""
        change = np.zeros(self.size)
        way = relief
        error = force @ relief
        for _ in range(_MOST_GRADIENTS):
            self.iterations[1] += 1
            apply_tangent(self._tangent, stress := self._strain(way))
            response = self._force(stress)
            share = error / (way @ response)
            change = change + share * way
            force = force - share * response
            relief = relieved(force)
            earlier = error
            if not (error := force @ relief) > allowed:
                break
            way = relief + error / earlier * way
        return change

    def _accept(self, unknowns: Array, seconds: float) -> None:
        gain_mpa = hardened(self.strength_mpa, self._total_slip, self._slip, self.law)
        self.strength_mpa = self.strength_mpa + gain_mpa
        self._gain_mpa_per_s = gain_mpa / (seconds or 1)
        self._total_slip += np.abs(self._slip) @ np.ones(12)
        # Zhang's Eq. 15 takes the whole plastic velocity gradient: its stretch and its spin.
        stretch = self._slip @ SCHMID
        spin = self._slip @ _SPINS
        self.accumulated += np.sqrt(
            2 / 3 * (np.einsum("ni,ni->n", stretch, stretch) + 2 * np.einsum("ni,ni->n", spin, spin))
        )
        self._before[:] = self._after
        self.mean_strain = self.mean_strain + unknowns[-6:]
        if self.finite:
            turn = self.grid.spin(unknowns[:-6].reshape(self.grid.nodes)) - np.einsum(
                "nij,nj->ni", self.rotations, spin
            )
            self._orient(Rotation.from_rotvec(turn).as_matrix() @ self.rotations)
            z, y, x = self.grid.spacing * np.exp(unknowns[-6:-3])
            self.grid = replace(self.grid, spacing=(z, y, x))
