"""What the statistical commands share: their tables of tests, and writing their results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import InputError, PathArgument, option
from porelife.io.tables import Table, read_table, table_from_frame, write_table
from porelife.results import Body, Study, staged, summary_header, to_jsonable, write_summary
from porelife.settings import StudySettings
from porelife.statistics import Coupon
from porelife.workflows._job import Job


def table_in(source: Any, keys: tuple[str, ...], job: Job[StudySettings]) -> Table:
    dialect = job.dialect
    table = (
        table_from_frame(source, dialect)
        if isinstance(source, pd.DataFrame)
        else read_table(Path(source), keys, dialect)
    )
    if table.cells.empty:
        raise InputError(f"{table.name} has no rows.")
    return table


def identity_of(source: Any) -> dict[str, Any]:
    return {
        "path": None if source is None or isinstance(source, pd.DataFrame) else str(Path(source).resolve()),
        "format": "table",
    }


def write_study(
    kind: str,
    summary: Mapping[str, Any],
    tables: dict[str, pd.DataFrame],
    output: PathArgument | None,
    *,
    report: bool,
    overwrite: bool,
    texts: Mapping[str, str] | None = None,
    pictures: Mapping[str, bytes] | None = None,
    **shown: Any,
) -> Study:
    """The summary's `headline`, `tone`, `facts` and `overview` are what the terminal and the report show.

    `shown` is what the report of this kind needs besides.
    """
    study = Study(
        to_jsonable(summary_header(kind) | dict(summary)), tables, None if output is None else Path(output)
    )
    if study.folder:
        with staged(study.folder, overwrite) as stage:
            for name, table in tables.items():
                write_table(table, stage / f"{name}.csv")
            for name, text in (texts or {}).items():
                (stage / name).write_text(text, encoding="utf-8")
            for name, picture in (pictures or {}).items():
                (stage / name).parent.mkdir(exist_ok=True)
                (stage / name).write_bytes(picture)
            if report:
                from porelife.report import write_study_report

                write_study_report(stage, study, **shown)
            write_summary(stage, study.summary)
    return study


def read_coupon(folder: PathArgument) -> Coupon:
    return read_coupons(folder, {"": np.nan})[0]


def read_coupons(folder: PathArgument, bodies: Mapping[str, float]) -> list[Coupon]:
    """One for each specimen's body, where NaN stands for the whole scan."""
    from porelife.workflows._reviewed import ReviewedScan

    review = ReviewedScan.stored(Path(folder))
    whole = Body(review.assessment, review.shapes.automatic.segmented, review.revision.pores)
    known = review.assessment.bodies or {1: whole}
    if len(known) > 1 and len(bodies) > 1:
        _require_own_bodies(folder, bodies, len(known))
    coupons = []
    for number in bodies.values():
        if not (body := whole if np.isnan(number) else known.get(number)):  # type: ignore[call-overload]
            raise InputError(
                f"{folder} has no body {number:g}, only {', '.join(map(str, known))}. See its report."
            )
        own = body.assessment
        coupons.append(Coupon.of(own.summary, own.defects, body.pores, body.segmented, own.case))
    return coupons


def _require_own_bodies(folder: PathArgument, bodies: Mapping[str, float], count: int) -> None:
    """Otherwise the same pores would be counted for several specimens."""
    owners: dict[float, str] = {}
    for specimen, number in bodies.items():
        if np.isnan(number):
            raise InputError(
                f"{len(bodies)} specimens share {folder}, which has {count} bodies, but specimen {specimen} "
                "names no body. Give each its number in a column body, as the result's report shows it. "
                f"If that column has another heading, add {option('column', 'body=HEADER')}."
            )
        if number in owners:
            raise InputError(
                f"Specimens {owners[number]} and {specimen} are both given body {number:g} of {folder}. "
                "Give each its own number, as the result's report shows it."
            )
        owners[number] = specimen
