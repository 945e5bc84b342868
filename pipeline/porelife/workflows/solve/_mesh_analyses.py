"""The elastic and the cyclic analysis of a problem, as numbers and words."""

from dataclasses import replace
from functools import partial

import numpy as np

from porelife._core import cycles_text, option
from porelife.micromechanics import (
    SETTLED,
    ElasticSolution,
    MeshFields,
    cyclic_lives,
    largest_principal,
    solve_cyclic,
    solve_elastic,
    von_mises,
)
from porelife.workflows.solve._problem import Announce, Problem, Solution

CYCLES = 20
_MOST_UNKNOWNS = 75_000
_STABLE = 0.005


def _elastic(problem: Problem, announce: Announce) -> tuple[ElasticSolution, Solution]:
    region = problem.region
    assert region
    found = solve_elastic(region, problem.poisson_ratio, partial(announce, "Meshing and solving"))
    scalars = {"stress_concentration": largest_principal(found.stress)}
    if problem.load:
        scalars["von_mises_at_max_mpa"] = problem.load.stress_max_mpa * von_mises(found.stress)
    fields = MeshFields(region, found.solid.mesh, scalars, found.stress, "stress_over_applied", found.peak_um)
    peak_um = region.in_scan(found.peak_um)
    results = {
        "kt": None if found.failure else found.kt,
        "kt_change_pct": 100 * found.change,
        "peak_um": peak_um,
    }
    facts = {
        "Kt": "not settled"
        if found.failure
        else f"{found.kt:.3f} at ν = {problem.poisson_ratio:g}, "
        f"which the last of {len(found.steps)} meshes changed by {found.change:.1%}",
        "Peak": ", ".join(
            f"{axis} {at + 0:,.0f}" for axis, at in zip("zyx", peak_um.round() + 0.0, strict=True)
        )
        + " µm",
    }
    return found, Solution(
        f"Kt = {found.kt:.2f}", results, facts, {"convergence": found.steps}, fields, found.failure, []
    )


def elastic(problem: Problem, announce: Announce) -> Solution:
    return _elastic(problem, announce)[1]


def cyclic(problem: Problem, announce: Announce) -> Solution:
    found, first = _elastic(problem, announce)
    material, load = problem.material, problem.load
    assert material and material.plasticity and load
    if first.failure:
        return first
    # Hundreds of steps can afford only a coarser mesh: the first that is nearly right, or else the nearest.
    misses = (found.steps["kt"] / found.kt - 1).abs().where(found.steps["unknowns"] <= _MOST_UNKNOWNS, np.inf)
    chosen = int(misses.clip(lower=0.01).argmin())
    if misses[chosen] > 2 * SETTLED:
        return replace(
            first, failure=f"no mesh of up to {_MOST_UNKNOWNS:,} unknowns, as the cycles need, resolves Kt"
        )
    solid = found.earlier[chosen]
    count = problem.settings.n_cycles or CYCLES
    run = solve_cyclic(
        solid, material.plasticity, problem.poisson_ratio, load, count, partial(announce, "Cycling")
    )
    scalars = {
        "largest_principal_stress_mpa": largest_principal(run.stress_mpa),
        "accumulated_plastic_strain": run.plastic_strain,
    }
    solution = replace(
        first,
        tables=first.tables | {"loops": run.loops, "cycles": run.cycles},
        fields=MeshFields(solid.region, solid.mesh, scalars, run.stress_mpa, "stress_mpa", run.root_um),
        failure=run.failure,
    )
    if run.failure:
        return solution
    last = run.cycles.iloc[-1]
    drift = float(run.cycles["swt_mpa"].pct_change().iat[-1])
    results = {f"root_{name}": last[name] for name in run.cycles.columns[1:]}
    results |= {"root_um": solid.region.in_scan(run.root_um), "cyclic_mesh_kt": found.steps["kt"][chosen]}
    facts = {
        "At the root": (
            f"maximum {last.stress_max_mpa:.0f} MPa and strain amplitude "
            f"{last.strain_amplitude_pct:.3f} % in cycle {count}"
        ),
        "Mean stress": f"{round(last.stress_mean_mpa)} MPa at the root, where elastically it would be "
        f"{found.kt * load.stress_mean_mpa:.0f}",
    }
    headline = f"SWT at the root: {last.swt_mpa:.3g} MPa"
    warnings = []
    if lives := cyclic_lives(last, found.kt, load, material):
        results |= lives
        headline = f"Life: {cycles_text(results['life_cycles'])} cycles"
        if material.cyclic_curve:
            crude = cycles_text(results["life_neuber_cycles"])
            facts["By Neuber's rule"] = f"{crude} cycles with this Kt, which can be many times too long"
        warnings.append(
            "This life is that to start a crack, and takes no account of the pore's size. "
            "It is usually shorter than a tested life, and can be far shorter."
        )
    if abs(drift) > _STABLE:
        warnings.append(f"The loop still changes by {drift:.1%} a cycle. Raise {option('n_cycles')}.")
    if abs(miss := found.steps["kt"][chosen] / found.kt - 1) > 0.015:
        warnings.append(
            f"The cycles ran on a mesh whose Kt is {miss:+.1%} from the finest one's. "
            "A small change in Kt is a large one in life."
        )
    return replace(
        solution,
        headline=headline,
        results=first.results | results,
        facts=first.facts | facts,
        warnings=warnings,
    )
