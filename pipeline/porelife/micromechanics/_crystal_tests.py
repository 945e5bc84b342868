"""Tension and stress cycles on a polycrystal, and the fatigue indicators (Zhang, sections 4 and 5)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from porelife._core import Array
from porelife.fatigue import Crystal, Load
from porelife.micromechanics._polycrystal import Aggregate, Polycrystal
from porelife.micromechanics._region import SolverRegion
from porelife.micromechanics._views import VoxelFields

STRAIN_RATE_PER_S = 1e-3
SKIN = 0.5  # of the averaging radius
_PER_CYCLE = 16
_LARGEST_STRAIN = 0.1


@dataclass(frozen=True)
class CrystalRun:
    """`fields` have one value for each voxel, and `results` are empty after a `failure`."""

    tables: dict[str, pd.DataFrame]
    fields: dict[str, Array]
    results: dict[str, float]
    failure: str | None


def pull(
    aggregate: Aggregate,
    law: Crystal,
    strain: float,
    announce: Callable[[int, int], None],
    *,
    section: float = 1.0,
    finite: bool = True,
) -> CrystalRun:
    """Up to an engineering `strain`, in steps that grow from the elastic range."""
    solid = Polycrystal(aggregate, law, finite=finite)
    targets = [0.0]
    first = 0.5 * law.slip_strength_mpa / law.c11_mpa
    while targets[-1] < strain:
        targets.append(min(strain, targets[-1] + min(max(first, 0.12 * targets[-1]), 0.004)))
    rows = [(0.0, 0.0, 0.0)]
    last = np.zeros(solid.size)
    failure = None
    last[-6] = 1
    for step, (start, end) in enumerate(itertools.pairwise(targets)):
        announce(step, len(targets) - 1)
        change = np.log1p(end) - np.log1p(start) if finite else end - start
        found = solid.step((end - start) / STRAIN_RATE_PER_S, last * change / last[-6], None)
        if found is None:
            failure = f"equilibrium was not found at a strain of {end:.2%}"
            break
        last = found
        true_mpa = solid.stress_mpa[:, 0].mean() / section
        rows.append((100 * end, true_mpa * np.exp(finite * solid.mean_strain[1:3].sum()), true_mpa))
    curve = pd.DataFrame(rows, columns=["strain_pct", "nominal_stress_mpa", "true_stress_mpa"])
    fields = {
        "axial_stress_mpa": _in_metal(solid, solid.stress_mpa[:, 0]),
        "accumulated_plastic_strain": solid.accumulated,
    }
    return CrystalRun({"tension": curve}, fields, {} if failure else tensile_properties(curve), failure)


def tensile_properties(curve: pd.DataFrame) -> dict[str, float]:
    strain = curve["strain_pct"].to_numpy() / 100
    stress_mpa = curve["nominal_stress_mpa"].to_numpy()
    modulus_mpa = stress_mpa[1] / strain[1]
    plastic = np.maximum.accumulate(strain - stress_mpa / modulus_mpa)
    proof_mpa = np.interp(0.002, plastic, stress_mpa, right=np.nan)
    return {
        "modulus_mpa": float(modulus_mpa),
        "yield_mpa": float(proof_mpa),
        "strength_mpa": float(stress_mpa.max()),
    }


def _in_metal(solid: Polycrystal, values: Array) -> Array:
    return np.asarray(values / solid.metal.clip(1e-9))


def beneath_skin(aggregate: Aggregate, skin_um: float) -> Array:
    """Each voxel's share of metal that lies deeper than this under a pore's wall."""
    deep = np.clip((aggregate.depth_um - skin_um) / aggregate.grid.spacing[0] + 0.5, 0, 1)
    return np.asarray(np.minimum(aggregate.metal, deep))


def averager(aggregate: Aggregate, radius_um: float, weights: Array) -> Callable[[Array], Array]:
    """The weighted mean within a ball around each voxel. A single voxel's value does not converge."""
    grid = aggregate.grid
    fine = 5
    reach = int(np.ceil(radius_um / grid.spacing[0]))
    line = ((np.arange(fine * (2 * reach + 1)) + 0.5) / fine - reach - 0.5) * grid.spacing[0]
    inside = line[:, None, None] ** 2 + line[:, None] ** 2 + line**2 <= radius_um**2
    ball = inside.reshape([2 * reach + 1, fine] * 3).mean(axis=(1, 3, 5))

    def summed(values: Array) -> Array:
        weighted = weights * values.reshape(grid.shape)
        return np.asarray(ndimage.convolve(weighted, ball, mode="wrap" if grid.periodic else "reflect"))

    volume = summed(np.ones(grid.count)).clip(1e-9)
    return lambda values: (summed(values) / volume * (weights >= 0.5)).ravel()


def cycle(
    aggregate: Aggregate,
    law: Crystal,
    load: Load,
    section: float,
    cycles: int,
    frequency_hz: float,
    radius_um: float,
    announce: Callable[[int, int], None],
    *,
    finite: bool = False,
) -> CrystalRun:
    """A sine wave of stress on the `section`'s share of the cube, after a rise to its maximum."""
    solid = Polycrystal(aggregate, law, finite=finite)
    rise = _PER_CYCLE // 4
    # Slip goes with a high power of stress, so the errors of the voxels that the wall cuts would rule it.
    beneath = beneath_skin(aggregate, SKIN * radius_um)
    average = averager(aggregate, radius_um, beneath)
    phases = 2 * np.pi * np.arange(1 - rise, _PER_CYCLE * cycles + 1) / _PER_CYCLE
    wave_mpa = load.stress_max_mpa - load.stress_amplitude_mpa * (1 - np.cos(phases))
    applied = np.where(phases < 0, load.stress_max_mpa * np.cos(phases), wave_mpa)
    probe_mpa = law.slip_strength_mpa  # in no time, so that nothing slips
    unit = Polycrystal(aggregate, law).step(0.0, np.zeros(solid.size), probe_mpa * section)
    if unit is None:
        return CrystalRun({}, {}, {}, "the elastic solution did not converge")
    unit /= probe_mpa
    extra = np.zeros((_PER_CYCLE, solid.size), np.float32)
    loops = []
    totals = []
    ends: list[tuple[Array, Array]] = []
    failure = None
    before = np.zeros(solid.grid.count)
    for step, (now, change) in enumerate(zip(applied, np.diff(applied, prepend=0), strict=True)):
        announce(step, len(applied))
        number, phase = divmod(step + 1 - rise, _PER_CYCLE)
        found = solid.step(1 / (frequency_hz * _PER_CYCLE), change * unit + extra[phase], now * section)
        if found is None or abs(solid.mean_strain[0]) > _LARGEST_STRAIN:
            what = "equilibrium was not found" if found is None else "the section stretched without limit"
            failure = f"{what} in cycle {number + bool(phase)}, at {now:.0f} MPa"
            break
        # The same step of the cycle before tells how far from elastic the next one will be.
        extra[phase] = (found - change * unit) * (step >= rise)
        loops.append((number + bool(phase), now, 100 * solid.mean_strain[0]))
        if phase in (0, _PER_CYCLE // 2):
            ends = [*ends[-1:], (_in_metal(solid, solid.stress_mpa[:, 0]), solid.axial_elastic_strain)]
        if phase == 0:
            gained = average(solid.accumulated - before)
            before = solid.accumulated.copy()
            totals.append((number, average(before).max(), gained.max()))
    tables = {
        "loops": pd.DataFrame(loops, columns=["cycle", "applied_stress_mpa", "mean_strain_pct"]),
        "cycles": pd.DataFrame(
            totals, columns=["cycle", "accumulated_plastic_strain", "plastic_strain_per_cycle"]
        ),
    }
    fields = {
        "axial_stress_mpa": _in_metal(solid, solid.stress_mpa[:, 0]),
        "accumulated_plastic_strain": solid.accumulated,
    }
    if failure:
        return CrystalRun(tables, fields, {}, failure)
    (low_mpa, low), (high_mpa, high) = ends
    swt_mpa = np.maximum(low_mpa, high_mpa) * np.abs(high - low) / 2
    fields |= {"fip1": gained, "fip3_mpa": averager(aggregate, radius_um, aggregate.metal)(swt_mpa)}
    hottest = int(gained.argmax())
    results = {
        "accumulated_plastic_strain": float(average(before)[hottest]),
        "fip1": float(gained[hottest]),
        "fip2": float(gained[hottest]),
        "fip3_mpa": float(fields["fip3_mpa"].max()),
        "largest_plastic_strain": float((before * (beneath.ravel() >= 0.5)).max()),
    }
    return CrystalRun(tables, fields, results, None)


def voxel_fields(cube: Aggregate, low_um: Array, region: SolverRegion | None, run: CrystalRun) -> VoxelFields:
    """The run's fields, placed in the scan that `region` is from."""
    shape = cube.grid.shape
    voxel_um = cube.grid.spacing[0]
    affine = np.eye(4)
    affine[:3, :3] = voxel_um * (region.frame.T if region else np.eye(3))
    affine[:3, 3] = region.in_scan(low_um + voxel_um / 2) if region else voxel_um / 2
    volumes = {name: values.reshape(shape) for name, values in run.fields.items()}
    volumes |= {"grain": (cube.grains + 1) * (cube.metal > 0), "metal": cube.metal}
    leading = volumes.get("fip1", volumes.get("accumulated_plastic_strain", cube.metal) * (cube.metal >= 0.5))
    hot = tuple(map(int, np.unravel_index(leading.argmax(), shape)))
    return VoxelFields(volumes, voxel_um, low_um, affine, hot)
