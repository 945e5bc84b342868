"""From stress tensors to the load that a crack sees, and to the part's hot spot."""

import numpy as np

from porelife._core import Array
from porelife.fatigue import Flaws, LoadCase, LocalStress
from porelife.stress._mesh import Stresses

_STEPS = 100


def planes_of(stresses: Stresses, case: LoadCase) -> tuple[LocalStress, Array]:
    """The load on each principal plane that could be the worst, as (points, planes), and their normals."""
    cyclic, steady = stresses.cyclic, stresses.steady_mpa
    if steady is None:
        ways = np.linalg.eigh(cyclic)[1][:, :, [0, 2]]
    else:
        ends = (np.linalg.eigh(end * cyclic + steady)[1] for end in _ends(case))
        ways = np.concatenate([np.linalg.eigh(cyclic)[1], *ends], axis=2)
    ways = np.swapaxes(ways, 1, 2)
    ways = ways * np.sign(np.take_along_axis(ways, np.abs(ways).argmax(axis=2)[..., None], axis=2))
    factor = np.einsum("nki,nij,nkj->nk", ways, cyclic, ways)
    factor *= np.abs(factor) > 1e-6 * np.abs(factor).max(axis=1, keepdims=True)  # rounding noise is no load
    return LocalStress(
        factor, 0 * factor if steady is None else np.einsum("nki,nij,nkj->nk", ways, steady, ways)
    ), ways


def _ends(case: LoadCase) -> tuple[float, float]:
    return case.spectrum.stress_max_mpa.max(), case.spectrum.lowest_mpa.min()


def peak_mpa(stresses: Stresses, case: LoadCase) -> float:
    steady_mpa = 0 if stresses.steady_mpa is None else stresses.steady_mpa
    return float(
        max(np.abs(np.linalg.eigvalsh(end * stresses.cyclic + steady_mpa)).max() for end in _ends(case))
    )


def load_severity(local_stress: LocalStress, case: LoadCase) -> Array:
    """Maximum stress times range, to break ties. Without any tension, it follows the range."""
    top, bottom = _ends(case)
    range_mpa = np.abs(local_stress.factor) * (top - bottom)
    top_mpa = np.maximum(top * local_stress.factor, bottom * local_stress.factor) + local_stress.steady_mpa
    return np.asarray(range_mpa * np.maximum(top_mpa, 1e-9 * range_mpa))


def worst_loads(local_stress: LocalStress, owners: Array, flaws: Flaws, case: LoadCase) -> Array:
    """For each of the `flaws`, which of the loads that it owns is worst by the case's own models."""
    tried = Flaws(
        flaws.sqrt_area_um[owners],
        np.broadcast_to(flaws.geometry_factor, len(flaws))[owners],
        local_stress=local_stress,
    )
    keys = [-load_severity(local_stress, case), *([case.safety_factor(tried)] if case.has_limit else [])]
    keys += [case.life_cycles(tried)] if case.judges_by_life else []
    order = np.lexsort([*keys, owners])
    return np.asarray(order[np.searchsorted(owners[order], np.arange(len(flaws)))])


def allowable_sizes_um(local_stress: LocalStress, case: LoadCase) -> Array:
    """Each load is rounded up to a hundredth of the largest, so that few need to be solved."""
    classes = []
    for values, rounded in (
        (local_stress.factor, lambda steps: np.sign(steps) * np.ceil(np.abs(steps) - 1e-9)),
        (local_stress.steady_mpa, lambda steps: np.ceil(steps - 1e-9)),
    ):
        step = (np.abs(values).max() or 1.0) / _STEPS
        classes.append(step * rounded(values / step))  # type: ignore[no-untyped-call]
    distinct, place = np.unique(np.column_stack(classes), axis=0, return_inverse=True)
    return np.asarray(case.allowable_at(LocalStress(*distinct.T))[place.ravel()])
