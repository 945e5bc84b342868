"""What the statistical commands share: their tables of tests, and writing their results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, PathArgument
from porelife.io.tables import Table, read_table, table_from_frame, write_table
from porelife.results import Study, staged, summary_header, to_jsonable, write_summary
from porelife.settings import StudySettings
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
    overwrite: bool,
    draw: Callable[[Path, Study], None] | None,
    texts: Mapping[str, str] | None = None,
) -> Study:
    """The summary's `headline`, `tone`, `facts` and `overview` are what the terminal and the report show."""
    study = Study(
        to_jsonable(summary_header(kind) | dict(summary)), tables, None if output is None else Path(output)
    )
    if study.folder:
        with staged(study.folder, overwrite) as stage:
            for name, table in tables.items():
                write_table(table, stage / f"{name}.csv")
            for name, text in (texts or {}).items():
                (stage / name).write_text(text, encoding="utf-8")
            if draw:
                draw(stage, study)
            write_summary(stage, study.summary)
    return study


@dataclass(frozen=True)
class Coupon:
    """A scan's result, with any review applied, as a sample of a population."""

    summary: dict[str, Any]
    defects: pd.DataFrame  # with the `pore_type` of the largest pore, and the least `depth_um`
    pores: pd.DataFrame
    segmented: Any

    @classmethod
    def read(cls, folder: Path) -> "Coupon":
        from porelife.workflows.scan import ReviewedScan

        review = ReviewedScan.stored(folder)
        pores = review.revision.pores
        by_defect = (
            pores.sort_values("volume_um3")
            .groupby("defect_id")
            .agg(pore_type=("pore_type", "last"), depth_um=("depth_um", "min"))
        )
        return cls(
            review.summary,
            review.defects.join(by_defect, on="defect_id"),
            pores,
            review.shapes.automatic.segmented,
        )

    @property
    def volume_mm3(self) -> float:
        return float(self.summary["part_volume_um3"] / 1e9)

    @property
    def limit_um(self) -> float:
        return float(self.summary["detection_limit_um"] or 0)

    def depths_um(self) -> Array:
        """Of points spread evenly through the part."""
        if not len(self.segmented.surface):
            raise InputError(
                f"The scan {self.summary['input']['path']} shows no surface, so its depths are unknown."
            )
        return np.asarray(self.segmented.surface.depth(self.segmented.samples_um))


def common_limit(coupons: list[Coupon]) -> tuple[float, list[str]]:
    limits = [coupon.limit_um for coupon in coupons]
    warning = (
        f"The scans' detection limits differ, from {min(limits):.0f} to {max(limits):.0f} µm. "
        "They are compared above the larger."
    )
    return max(limits), [warning] * (max(limits) > 1.1 * min(limits))
