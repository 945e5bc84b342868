"""Power-law slip on the twelve systems of a face-centred cubic crystal, and its hardening (Zhang, 3.2)."""

import itertools

import numpy as np

from porelife._core import Array, kernel
from porelife.fatigue import Crystal
from porelife.micromechanics._tensors import as_vectors

_SYSTEMS = [
    (way, plane)
    for plane in ((1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1))
    for way in itertools.product((1, 0, -1), repeat=3)
    if way > (0, 0, 0) and np.dot(way, plane) == 0
]
DYADS = np.array([np.outer(way, plane) for way, plane in _SYSTEMS]) / np.sqrt(6)
SCHMID = np.ascontiguousarray(as_vectors(DYADS))
_COPLANAR = np.kron(np.eye(4), np.ones((3, 3))) > 0


def hardened(strength_mpa: Array, total_slip: Array, slip: Array, law: Crystal) -> Array:
    """The gain in each system's strength over a step with this `slip`."""
    amount = np.abs(slip)
    coupling = np.where(_COPLANAR, 1.0, law.latent_ratio)
    if law.saturation_exponent:  # each system saturates by itself, as in DAMASK's phenopowerlaw
        room = 1 - strength_mpa / law.saturation_mpa
        return np.asarray(
            law.hardening_mpa * (amount * np.sign(room) * np.abs(room) ** law.saturation_exponent) @ coupling
        )
    middle = (
        law.hardening_mpa
        * (total_slip + amount.sum(axis=1) / 2)
        / (law.saturation_mpa - law.slip_strength_mpa)
    )
    return np.asarray((law.hardening_mpa * (1 - np.tanh(middle) ** 2))[:, None] * (amount @ coupling))


@kernel
def _potential(
    stress: Array,
    trial: Array,
    compliance: Array,
    strength: Array,
    reference: float,
    power: int,
    slip: Array,
    slope: Array,
    base: Array,
) -> float:
    """The stress at the end of a step is where this is least. Also fills each system's slip and its slope."""
    energy = 0.0
    for i in range(6):
        for j in range(6):
            energy += 0.5 * (stress[i] - trial[i]) * compliance[i, j] * (stress[j] - trial[j])
    for system in range(12):
        shear = 0.0
        for i in range(6):
            shear += SCHMID[system, i] * stress[i]
        slope[system] = reference / strength[system]
        slip[system] = shear
    bits = power - 1
    for system in range(12):
        base[system] = max(abs(slip[system]) / strength[system], 1e-3)  # tinier powers would be slow
    while bits:
        for system in range(12):
            slope[system] *= base[system] if bits & 1 else 1.0
            base[system] *= base[system]
        bits >>= 1
    for system in range(12):
        energy += slope[system] * slip[system] ** 2 / (power + 1)
        slip[system] *= slope[system]
        slope[system] *= power
    return energy


@kernel
def _invert(matrix: Array) -> None:
    """In place. It is positive definite, so it needs no pivoting."""
    for k in range(6):
        pivot = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(6):
            matrix[k, j] *= pivot
        for i in range(6):
            if i != k:
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(6):
                    matrix[i, j] -= factor * matrix[k, j]


@kernel
def respond(
    strain: Array,
    metal: Array,
    owner: Array,
    turns: Array,
    elasticities: Array,
    stiffness: Array,
    compliance: Array,
    before: Array,
    strength: Array,
    reference: float,
    power: int,
    after: Array,
    slips: Array,
    stress: Array,
    tangent: Array,
) -> None:
    """A backward Euler step of `strain`. `before` and `after` are stresses in the crystals' own axes.

    `turns` take a grain's tensors to those axes. `stress` and `tangent` are scaled by the share of `metal`.
    """
    trial = np.empty(6)
    now = np.empty(6)
    step = np.empty(6)
    moved = np.empty(6)
    residual = np.empty(6)
    slip = np.empty(12)
    slope = np.empty(12)
    matrix = np.empty((6, 6))
    half = np.empty((6, 6))
    own = np.empty(12)
    base = np.empty(12)
    for voxel in range(len(strain)):
        if metal[voxel] == 0:
            continue
        grain = owner[voxel]
        for i in range(6):
            step[i] = 0.0
            for j in range(6):
                step[i] += turns[grain, i, j] * strain[voxel, j]
        for i in range(6):
            trial[i] = before[voxel, i]
            for j in range(6):
                trial[i] += stiffness[i, j] * step[j]
        for system in range(12):
            own[system] = strength[voxel, system]
        least = _potential(trial, trial, compliance, own, reference, power, slip, slope, base)
        if slope.sum() * stiffness[0, 0] < 0.01:  # so little slip that an explicit step is as good
            for i in range(6):
                residual[i] = 0.0
                for system in range(12):
                    residual[i] += slip[system] * SCHMID[system, i]
            for i in range(6):
                now[i] = trial[i]
                for j in range(6):
                    now[i] -= stiffness[i, j] * residual[j]
                    tangent[voxel, i, j] = metal[voxel] * elasticities[grain, i, j]
        else:
            for i in range(6):
                now[i] = after[voxel, i]
            energy = _potential(now, trial, compliance, own, reference, power, slip, slope, base)
            if least < energy:
                now[:] = trial
                energy = _potential(now, trial, compliance, own, reference, power, slip, slope, base)
            for _ in range(200):
                for i in range(6):
                    residual[i] = 0.0
                    for j in range(6):
                        residual[i] += compliance[i, j] * (now[j] - trial[j])
                        matrix[i, j] = compliance[i, j]
                for system in range(12):
                    for i in range(6):
                        residual[i] += slip[system] * SCHMID[system, i]
                    if slope[system] > 1e-4 * compliance[0, 0]:
                        for i in range(6):
                            for j in range(6):
                                matrix[i, j] += slope[system] * SCHMID[system, i] * SCHMID[system, j]
                _invert(matrix)
                size = 0.0
                for i in range(6):
                    step[i] = 0.0
                    for j in range(6):
                        step[i] -= matrix[i, j] * residual[j]
                    size = max(size, abs(step[i]))
                if size < 1e-4 * own[0]:
                    for i in range(6):
                        now[i] += step[i]
                        for system in range(12):
                            slip[system] += slope[system] * SCHMID[system, i] * step[i]
                    break
                share = 1.0
                for _ in range(40):
                    for i in range(6):
                        moved[i] = now[i] + share * step[i]
                    least = _potential(moved, trial, compliance, own, reference, power, slip, slope, base)
                    if least <= energy:
                        break
                    share *= 0.4
                energy = least
                for i in range(6):
                    now[i] = moved[i]
            for i in range(6):
                for j in range(6):
                    total = 0.0
                    for k in range(6):
                        total += matrix[i, k] * turns[grain, k, j]
                    half[i, j] = metal[voxel] * total
            for i in range(6):
                for j in range(6):
                    total = 0.0
                    for k in range(6):
                        total += turns[grain, k, i] * half[k, j]
                    tangent[voxel, i, j] = total
        for i in range(6):
            total = 0.0
            for j in range(6):
                total += turns[grain, j, i] * now[j]
            after[voxel, i] = now[i]
            stress[voxel, i] = metal[voxel] * total
        for system in range(12):
            slips[voxel, system] = slip[system]
