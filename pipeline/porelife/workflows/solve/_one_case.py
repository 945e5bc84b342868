"""Solving one problem, and writing its result."""

import threading
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from porelife._core import error_context
from porelife.io.tables import write_table
from porelife.results import (
    Study,
    staged,
    summary_header,
    to_jsonable,
    write_mesh_fields,
    write_summary,
    write_voxel_fields,
)
from porelife.settings import SOLVE
from porelife.workflows.solve._problem import Announce, Problem, Solution

_DRAWING = threading.Lock()  # matplotlib shares its fonts between threads


def solve_one(
    problem: Problem,
    folder: Path | None,
    announce: Announce,
    *,
    report: bool,
    overwrite: bool,
    keep_as: Path | None = None,
) -> Study:
    analysis = problem.settings.analysis
    started = time.perf_counter()
    if analysis in ("elastic", "cyclic"):
        from porelife.workflows.solve import _mesh_analyses as solvers
    else:
        from porelife.workflows.solve import _crystal_analyses as solvers  # type: ignore[no-redef]
    with staged(folder, overwrite, keep_as) if folder else nullcontext() as stage:
        with error_context(_subject(problem)):
            solution: Solution = getattr(solvers, analysis)(problem, announce)
        study = Study(_summary(problem, solution, time.perf_counter() - started), solution.tables, folder)
        if stage:
            for name, table in solution.tables.items():
                write_table(table, stage / f"{name}.csv")
            (write_mesh_fields if analysis in ("elastic", "cyclic") else write_voxel_fields)(
                stage, solution.fields
            )
            if report:
                from porelife.report import write_solve_report

                with _DRAWING:
                    write_solve_report(stage, study, solution.fields)
            write_summary(stage, study.summary)
    return study


def _subject(problem: Problem) -> str:
    given = problem.settings
    if problem.submodel:
        neighbours = len(problem.submodel.pores) - problem.submodel.n_own
        return f"defect {problem.origin['defect_id']}" + (
            f" with {neighbours} of its neighbours" if neighbours else ""
        )
    if not given.pore_um:
        return "metal without a pore"
    sizes = [f"{each:g}" for each in given.pore_um]
    shape = (
        f"a sphere of {sizes[0]} µm" if len(set(sizes)) == 1 else f"an ellipsoid of {' × '.join(sizes)} µm"
    )
    return shape + (
        f", its centre {given.centre_depth_um:g} µm under a surface"
        if given.centre_depth_um is not None
        else ""
    )


def _summary(problem: Problem, solution: Solution, seconds: float) -> dict[str, Any]:
    material = problem.material
    load = problem.load
    failure = solution.failure
    facts = {"Analysis": f"{problem.settings.analysis}, of {_subject(problem)}"}
    if material:
        facts["Material"] = material.name + (" (illustrative)" if material.illustrative else "")
    if load and problem.settings.analysis != "tension":
        facts["Load"] = (
            f"range {load.stress_range_mpa:.4g} MPa, maximum {load.stress_max_mpa:.4g} MPa, "
            f"R = {load.ratio:.3g}"
        )
    summary = summary_header("solve") | {
        "headline": "Not converged" if failure else solution.headline,
        "tone": "inconclusive" if failure else "not_assessed",
        "reasons": [f"There is no result and no life: {failure}."] if failure else [],
        "facts": facts | solution.facts,
        "overview": [],
        "warnings": [*problem.warnings, *solution.warnings],
        "converged": not failure,
        "life_cycles": None,
        **solution.results,
        "seconds": round(seconds, 1),
        "load": load
        and {
            "stress_range_mpa": load.stress_range_mpa,
            "stress_max_mpa": load.stress_max_mpa,
            "ratio": load.ratio,
        },
        "material": material and material.model_dump(exclude_none=True),
        "input": dict(problem.origin),
        "fingerprint": problem.fingerprint,
        "settings": problem.settings.model_dump(include=set(SOLVE)),
    }
    return dict(to_jsonable(summary))
