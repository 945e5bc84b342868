"""Sets of problems, which run side by side and go on after an interruption."""

import secrets
from collections.abc import Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from porelife._core import (
    Engine,
    Format,
    InputError,
    PathArgument,
    counted,
    cycles_text,
    error_message,
    option,
    tabulated,
)
from porelife.io import local_path
from porelife.io.tables import LIFE_KEYS, Dialect, parse_heading, read_table, table_from_frame
from porelife.results import (
    Study,
    first_unused,
    is_result,
    kind_of,
    read_summary,
    recover,
    summary_header,
    to_jsonable,
    with_paths_from,
    write_index,
)
from porelife.settings import SOLVE, SolveSettings, check_folder_name, layered, setting_columns
from porelife.workflows._job import Job, job_for
from porelife.workflows.solve._one_case import solve_one
from porelife.workflows.solve._problem import Problem, problems_of

INDEX = "cases.csv"
_LISTED = (
    *("kt", "kt_change_pct", "root_stress_max_mpa", "root_stress_mean_mpa", "root_strain_amplitude_pct"),
    *("accumulated_plastic_strain", "fip1", "fip2", "fip3_mpa", "modulus_mpa", "yield_mpa", "strength_mpa"),
    *("life_neuber_cycles", "life_p1_cycles", "life_p2_cycles", "life_p3_cycles", "life_cycles", "seconds"),
)
_STOPPED: set[str] = set()  # threads cannot be killed, so their solvers look here between steps


@dataclass(frozen=True)
class SolveEntry:
    """A problem, or why it could not be posed."""

    name: str
    problem: Problem | str
    carried: Mapping[str, Any] = field(default_factory=dict)


def cases_of_defects(source: Path, job: Job[SolveSettings]) -> list[SolveEntry]:
    from porelife.workflows._reviewed import ReviewedScan

    reviews = {source: ReviewedScan.stored(source)}
    entries = []
    for number in dict.fromkeys(
        job.settings.defect or reviews[source].defects["defect_id"].head(job.settings.worst)
    ):
        own = replace(job, settings=job.settings.model_copy(update={"defect": [number], "worst": None}))
        entries.append(
            SolveEntry(
                f"defect-{number}",
                _posed(lambda own=own: problems_of(source, own, reviews)),
                {"defect_id": number},
            )
        )
    return entries


def _posed(pose: Any) -> Problem | str:
    try:
        problems: list[Problem] = pose()
        return problems[0] if len(problems) == 1 else "A row is one case. Give each defect a row of its own."
    except InputError as error:
        return str(error)


def cases_of_table(source: Any, settings: Mapping[str, Any], config: PathArgument | None) -> list[SolveEntry]:
    known = {parse_heading(name).key: name for name in ("name", "result", *SOLVE)}
    shared = {name: value for name, value in settings.items() if name != "decimal"}
    dialect = Dialect(decimal=settings.get("decimal"))
    home = Path() if isinstance(source, pd.DataFrame) else Path(source).parent
    table = (
        table_from_frame(source, dialect)
        if isinstance(source, pd.DataFrame)
        else read_table(Path(source), known, dialect)
    )
    columns, used = setting_columns(table, known, skipped=[str(table.find(*LIFE_KEYS))])
    if table.cells.empty or not columns.keys() - {"name"}:
        raise InputError(
            f"{table.name} has no cases. Give a row for each, with settings such as pore_um as columns."
        )
    carried = table.carried().drop(columns=[each for each in used if table.headings[each].key == "name"])
    entries: list[SolveEntry] = []
    reviews: dict[Path, Any] = {}
    for row, number in enumerate(table.cells.index):
        cells = with_paths_from(
            home, {name: values[row] for name, values in columns.items() if values[row] != ""}
        )
        name = cells.pop("name", f"row-{number}")
        result = cells.pop("result", None)
        check_folder_name(name)
        if name.casefold() in (INDEX, *(each.name.casefold() for each in entries)):
            raise InputError(
                f"{table.name}, row {number}: the name {name!r} is taken. Give each case its own."
            )

        def pose(cells: Any = cells, result: Any = result) -> list[Problem]:
            job = job_for(SolveSettings, SOLVE, layered(shared, cells), config)
            return problems_of(local_path(home, result) if result else None, job, reviews)

        entries.append(SolveEntry(name, _posed(pose), carried.iloc[row].to_dict()))
    return entries


def solve_cases(
    entries: list[SolveEntry], folder: Path | None, engine: Engine, *, report: bool, overwrite: bool
) -> Study:
    if not any(isinstance(each.problem, Problem) for each in entries):
        raise InputError(
            f"{entries[0].name}: {entries[0].problem}" if entries else "There are no defects to solve."
        )
    if folder and is_result(folder):
        raise InputError(f"{folder} is the result of one case. Choose another output folder for a set.")
    if folder and not overwrite and _is_foreign(folder / INDEX):
        raise InputError(
            f"{folder / INDEX} would be replaced. "
            f"Choose another output folder, or add {option('overwrite', True)}."
        )
    outcomes = {each.name: _earlier(each, folder, report) for each in entries}
    waiting = [each for each in entries if outcomes[each.name]["status"] == "waiting"]
    run = secrets.token_hex(8)

    def index() -> pd.DataFrame:
        rows = [
            {"name": each.name, **_beside_results(each.carried), **outcomes[each.name]} for each in entries
        ]
        table = pd.DataFrame(rows).drop(columns="warnings", errors="ignore")
        if folder:
            write_index(table, folder / INDEX, is_final="waiting" not in set(table["status"]))
        return table

    table = index()
    shared = run, folder and folder.resolve(), report, overwrite
    results = engine.map("Solving", _solve_entry, shared, waiting)
    # An interrupted engine waits for its threads. Driven from the side, they can be told to stop first.
    with ThreadPoolExecutor(1) as side:
        try:
            for entry in waiting:
                outcomes[entry.name] = side.submit(next, results).result()
                table = index()
        finally:
            _STOPPED.add(run)
            side.submit(results.close)  # type: ignore[attr-defined]
    tally = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    shown: dict[str, tuple[str, Format]] = {
        "name": ("Case", str),
        "status": ("Status", str),
        "kt": ("Kt", "{:.2f}".format),
        "fip1": ("FIP1", "{:.3g}".format),
    }
    summary: dict[str, Any] = summary_header("solves") | {
        "headline": f"{counted(len(table), 'case', 'cases')}: {tally}",
        "tone": "not_assessed" if table["status"].isin(["done", "skipped"]).all() else "inconclusive",
        "reasons": [f"{name}: {each['error']}" for name, each in outcomes.items() if each.get("error")],
        "facts": {},
        "overview": tabulated(
            table.to_dict("records"), shown | {"life_cycles": ("Life, cycles", cycles_text)}
        ),
        "warnings": list(
            dict.fromkeys(text for each in outcomes.values() for text in each.get("warnings", ()))
        ),
    }
    return Study(to_jsonable(summary), {"cases": table}, folder)


def _beside_results(carried: Mapping[str, Any]) -> dict[str, Any]:
    taken = ("status", "error", "warnings", *_LISTED)
    return {f"{name}_input" if name in taken else name: cell for name, cell in carried.items()}


def _is_foreign(index: Path) -> bool:
    if not index.exists():
        return False
    with index.open(encoding="utf-8-sig", errors="replace") as file:
        headings = file.readline().strip().split(",")
    return headings[0] != "name" or "status" not in headings


def _earlier(entry: SolveEntry, folder: Path | None, report: bool) -> dict[str, Any]:
    if isinstance(entry.problem, str):
        return {"status": "failed", "error": entry.problem}
    if folder and folder.is_dir():
        recover(own := folder / entry.name)
        if is_result(own):
            if kind_of(summary := read_summary(own)) != "solve":
                return {"status": "failed", "error": f"{own} is another command's result. Rename the case."}
            has_report = not report or (own / "report.html").exists()
            if has_report and summary.get("fingerprint") == entry.problem.fingerprint:
                return _outcome(summary, "skipped")
    return {"status": "waiting"}


def _outcome(summary: Mapping[str, Any], status: str) -> dict[str, Any]:
    return {
        "status": status if summary["converged"] else "not converged",
        **{name: summary[name] for name in _LISTED if summary.get(name) is not None},
        "error": " ".join(summary["reasons"]),
        "warnings": summary["warnings"],
    }


def _solve_entry(shared: tuple[str, Path | None, bool, bool], entry: SolveEntry) -> dict[str, Any]:
    run, folder, report, overwrite = shared

    def check(stage: str, done: int, total: int) -> None:
        if run in _STOPPED:
            raise CancelledError

    assert isinstance(entry.problem, Problem)
    keep_as = first_unused(folder, f"{entry.name}.earlier") if folder and not overwrite else None
    try:
        study = solve_one(
            entry.problem,
            folder and folder / entry.name,
            check,
            report=report,
            overwrite=True,
            keep_as=keep_as,
        )
    except (InputError, OSError, MemoryError) as error:
        return {"status": "failed", "error": error_message(error)}
    return _outcome(study.summary, "done")
