"""The crystal-plasticity analyses of a problem, as numbers and words."""

from dataclasses import replace
from functools import partial

import numpy as np

from porelife._core import Array, cycles_text, option
from porelife.micromechanics import (
    SKIN,
    Aggregate,
    CrystalRun,
    SolverRegion,
    crystal_lives,
    cube_around,
    cycle,
    pull,
    voxel_fields,
)
from porelife.workflows.solve._problem import Announce, Problem, Solution

_CYCLES = 20
_STEADY = 0.02
_SMALL_STRAIN = 0.05


def _cube(problem: Problem) -> tuple[Aggregate, Array, float]:
    """With its low corner, and its share of the section."""
    given = problem.settings
    assert problem.material and problem.material.crystal
    return cube_around(problem.region, problem.material.crystal, given.cube_um, given.grid, given.seed or 0)


def _solution(cube: Aggregate, low_um: Array, region: SolverRegion | None, run: CrystalRun) -> Solution:
    shape = cube.grid.shape
    voxel_um = cube.grid.spacing[0]
    facts = {"Cube": f"{shape[0] * voxel_um:g} µm, with {len(cube.rotations):,} grains on {shape[0]}³ voxels"}
    results = {
        **run.results,
        "n_grains": len(cube.rotations),
        "grid": shape[0],
        "cube_um": shape[0] * voxel_um,
    }
    return Solution("", results, facts, run.tables, voxel_fields(cube, low_um, region, run), run.failure, [])


def tension(problem: Problem, announce: Announce) -> Solution:
    cube, low_um, section = _cube(problem)
    given = problem.settings
    assert problem.material and problem.material.crystal and given.strain_pct
    run = pull(
        cube,
        problem.material.crystal,
        given.strain_pct / 100,
        partial(announce, "Pulling"),
        section=section,
        finite=given.finite_strain is not False,
    )
    solution = _solution(cube, low_um, problem.region, run)
    if run.failure:
        return solution
    modulus_mpa, yield_mpa, strength_mpa = (
        run.results[name] for name in ("modulus_mpa", "yield_mpa", "strength_mpa")
    )
    facts = {
        "Modulus": f"{modulus_mpa / 1000:.1f} GPa",
        "Yield strength": "not reached" if np.isnan(yield_mpa) else f"{yield_mpa:.0f} MPa, at 0.2 %",
    }
    return replace(
        solution,
        headline=f"Highest stress up to {given.strain_pct:g} %: {strength_mpa:.0f} MPa",
        facts=solution.facts | facts,
    )


def crystal(problem: Problem, announce: Announce) -> Solution:
    cube, low_um, section = _cube(problem)
    given = problem.settings
    material = problem.material
    assert material and material.crystal and problem.load
    fitted = material.crystal_life
    frequency_hz, radius_um = (
        getattr(given, name) or getattr(fitted, name) for name in ("frequency_hz", "averaging_um")
    )
    count = given.n_cycles or _CYCLES
    stage = partial(announce, "Cycling")
    run = cycle(
        cube,
        material.crystal,
        problem.load,
        section,
        count,
        frequency_hz,
        radius_um,
        stage,
        finite=bool(given.finite_strain),
    )
    solution = _solution(cube, low_um, problem.region, run)
    if run.failure:
        return solution
    found = run.results
    lives = crystal_lives(run.results, material)
    warnings = []
    facts = {
        "Cycles": f"{count} at {frequency_hz:,g} Hz",
        "Averaged": f"over a radius of {radius_um:g} µm"
        + (f", and slip only from {SKIN * radius_um:g} µm under the pore's wall" if problem.region else ""),
        "FIP1, FIP2": (
            f"{found['fip1']:.3g} of plastic strain in the last cycle, "
            f"and {found['accumulated_plastic_strain']:.3g} in all"
        ),
        "FIP3": f"{found['fip3_mpa']:.3g} MPa",
    }
    if fitted and (frequency_hz, radius_um, count) != (fitted.frequency_hz, fitted.averaging_um, _CYCLES):
        warnings.append(
            f"The card's lives were fitted under other conditions: {_CYCLES} cycles at "
            f"{fitted.frequency_hz:,g} Hz, and a radius of {fitted.averaging_um:g} µm."
        )
    if abs(drift := run.tables["cycles"]["plastic_strain_per_cycle"].pct_change().iat[-1]) > _STEADY:
        warnings.append(
            f"The plastic strain per cycle is not steady: it changes by {drift:+.0%} in the last one."
        )
    if found["largest_plastic_strain"] > _SMALL_STRAIN and not given.finite_strain:
        warnings.append(
            f"Some voxels have slipped by {found['largest_plastic_strain']:.0%}. "
            f"Check with {option('finite_strain', True)}."
        )
    if radius_um < 2 * cube.grid.spacing[0] - 1e-9:
        warnings.append("The averaging radius is under two voxels, so the indicators depend on the grid.")
    headline = f"FIP1 = {found['fip1']:.3g}"
    if lives:
        facts["Lives"] = (
            ", ".join(f"{name[5:7].upper()} {cycles_text(life)}" for name, life in lives.items()) + " cycles"
        )
        ends = dict.fromkeys(cycles_text(end(lives.values())) for end in (min, max))
        headline = f"Life: {' to '.join(ends)} cycles"
        lives["life_cycles"] = min(lives.values())
        warnings.append(
            "These lives compare cases, and do not predict. "
            "Each can be wrong by orders of magnitude, and also on the unsafe side."
        )
    return replace(
        solution,
        headline=headline,
        results=solution.results | lives,
        facts=solution.facts | facts,
        warnings=warnings,
    )
