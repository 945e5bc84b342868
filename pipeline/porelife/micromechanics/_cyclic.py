"""Cyclic plasticity around a pore, and the loop at its root (Biswal, sections 3.3 and 3.5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array
from porelife.fatigue import Load, Plasticity
from porelife.micromechanics._chaboche import ChabochePoints
from porelife.micromechanics._solid import Solid, factorised
from porelife.micromechanics._tensors import IN_PLANE, as_tensors, as_vectors, plane_stress, von_mises

_STEPS = 8  # from one peak to the other
_TOLERANCE = 1e-4  # of the wall's strain
_MOST_ITERATIONS = 80
_REMEMBERED = 8
_LARGEST_STRAIN = 0.1


@dataclass(frozen=True)
class CyclicSolution:
    """`loops` and `cycles` are at the root, along its principal stress. Fields are at the last maximum."""

    loops: pd.DataFrame
    cycles: pd.DataFrame
    root_um: Array
    stress_mpa: Array
    plastic_strain: Array
    failure: str | None


def load_steps(load: Load, cycles: int) -> Array:
    """Up to the maximum, and then down and up again for each cycle."""
    down = np.linspace(load.stress_max_mpa, load.stress_max_mpa * load.ratio, _STEPS + 1)
    first = np.linspace(0, load.stress_max_mpa, _STEPS + 1)[1:]
    return np.concatenate([first, np.tile(np.concatenate([down[1:], down[-2::-1]]), cycles)])


def solve_cyclic(
    solid: Solid,
    law: Plasticity,
    poisson_ratio: float,
    load: Load,
    cycles: int,
    announce: Callable[[int, int], None],
) -> CyclicSolution:
    points = ChabochePoints(law, poisson_ratio, 4 * len(solid.mesh.cells))
    wall = solid.wall
    inverse = factorised(solid.stiffness(points.elasticity)).solve
    unit = inverse(solid.load)
    # The wall is followed by material points of its own, in plane stress, where it is highly stressed.
    elastic = (wall.strain @ unit).reshape(-1, 6)[:, IN_PLANE] @ plane_stress(points.elasticity)
    principal, ways = np.linalg.eigh(as_tensors(elastic @ np.eye(6)[IN_PLANE]))
    hot = np.flatnonzero(principal[:, 2] * wall.is_own > 0.7 * principal[wall.is_own, 2].max())
    along = as_vectors(ways[hot, :, 2, None] * ways[hot, None, :, 2])
    stretch = wall.strain[(6 * hot[:, None] + IN_PLANE).ravel()]
    probes = ChabochePoints(law, poisson_ratio, len(hot))
    scale = load.stress_peak_mpa * np.abs(stretch @ unit).max()

    applied = load_steps(load, cycles)
    period = 2 * _STEPS
    displacement = np.zeros(len(unit))
    extra = np.zeros((period, len(unit)))
    history = []
    failure = None
    stress = points.strain
    for step, (now, change) in enumerate(zip(applied, np.diff(applied, prepend=0), strict=True)):
        announce(step, len(applied))
        start = displacement + change * unit

        def correction(guess: Array, now: float = now) -> Array:
            nonlocal stress
            stress = points.stress(solid.strain(guess))
            return np.asarray(inverse(now * solid.load - solid.force(stress)))

        def error(step: Array) -> float:
            overall = np.abs(step).max() / (load.stress_peak_mpa * np.abs(unit).max())
            return float(max(np.abs(stretch @ step).max() / scale, overall))

        # The same step of the cycle before tells how far from elastic this one will be.
        found = _fixed_point(correction, error, start + extra[step % period])
        if found is None:
            failure = f"equilibrium was not found in cycle {_cycle_of(step)}, at {now:.0f} MPa"
            break
        points.accept()
        displacement = found
        extra[step % period] = (found - start) * (step >= _STEPS)
        local = probes.drive((stretch @ displacement).reshape(-1, 3), IN_PLANE)
        history.append([(local * along).sum(axis=1), (probes.strain * along).sum(axis=1)])
        if von_mises(probes.strain).max() / 1.5 > _LARGEST_STRAIN:
            failure = f"the strain at the pore passed {_LARGEST_STRAIN:.0%} in cycle {_cycle_of(step)}"
            break
    stresses, strains = np.array(history).reshape(-1, 2, len(hot)).transpose(1, 0, 2)
    root = (
        int((stresses[-period:].max(axis=0) * np.ptp(strains[-period:], axis=0)).argmax()) if history else 0
    )
    loops = pd.DataFrame(
        {
            "cycle": _cycle_of(np.arange(len(history))),
            "applied_stress_mpa": applied[: len(history)],
            "root_stress_mpa": stresses[:, root],
            "root_strain_pct": 100 * strains[:, root],
        }
    )
    field = solid.at_nodes(stress)
    field[wall.nodes[hot]] = np.einsum("nij,nj->ni", wall.turns[hot], probes.stress(probes.strain))
    plastic = solid.at_nodes(points.state[:, 6], extrapolate=False)[:, 0]
    plastic[wall.nodes[hot]] = probes.state[:, 6]
    return CyclicSolution(
        loops, _by_cycle(loops), solid.mesh.points_um[wall.nodes[hot[root]]], field, plastic, failure
    )


def _cycle_of(step: Array | int) -> Array:
    """The first loading is cycle 0."""
    return np.asarray((step + _STEPS) // (2 * _STEPS))


def _fixed_point(
    correction: Callable[[Array], Array], error: Callable[[Array], float], guess: Array
) -> Array | None:
    """Iterations with the elastic stiffness, which is factorised once, sped up by Anderson's mixing."""
    steps: list[Array] = []
    ends: list[Array] = []
    for _ in range(_MOST_ITERATIONS):
        step = correction(guess)
        if not np.isfinite(step).all():
            return None
        if error(step) < _TOLERANCE:
            return guess
        steps = [*steps[-_REMEMBERED:], step]
        ends = [*ends[-_REMEMBERED:], guess + step]
        changes = np.diff(steps, axis=0)
        guess = ends[-1] - np.linalg.lstsq(changes @ changes.T, changes @ step, rcond=1e-12)[0] @ np.diff(
            ends, axis=0
        )
    return None


def _by_cycle(loops: pd.DataFrame) -> pd.DataFrame:
    ends = loops[loops["cycle"] > 0].groupby("cycle")[["root_stress_mpa", "root_strain_pct"]]
    top, bottom = ends.max(), ends.min()
    amplitude_pct = (top["root_strain_pct"] - bottom["root_strain_pct"]) / 2
    return pd.DataFrame(
        {
            "stress_max_mpa": top["root_stress_mpa"],
            "stress_min_mpa": bottom["root_stress_mpa"],
            "stress_mean_mpa": (top["root_stress_mpa"] + bottom["root_stress_mpa"]) / 2,
            "strain_amplitude_pct": amplitude_pct,
            "swt_mpa": top["root_stress_mpa"] * amplitude_pct / 100,
        }
    ).reset_index()
