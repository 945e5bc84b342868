"""Judged defects with their summary, and the tables that a result folder keeps of them."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import counted
from porelife.fatigue import ASSESSED_COLUMNS, LoadCase, model_curves
from porelife.io.tables import write_table
from porelife.murakami import Drawings
from porelife.results._details import ResultDetails, ScanShapes
from porelife.results._logo import LOGO_FILE
from porelife.results._result import Result, with_details
from porelife.segment import SegmentedScan

_KEPT_SHAPES = "pore-shapes.json"
# What segmentation found, which assessing a result again leaves as it is.
SCAN_FACTS = (
    "input",
    "voxel_um",
    "voxel_source",
    "scan_detection_limit_um",
    "scan_quality",
    "set_aside",
    "cad",
    "pod",
)


@dataclass(frozen=True)
class Assessment:
    summary: dict[str, Any]
    defects: pd.DataFrame
    pores: pd.DataFrame | None = None
    geometry: Drawings | None = None
    exact: bool = False  # whether the columns are a user's own, and keep all their digits
    case: LoadCase | None = None  # at the hot spot
    allowable: pd.DataFrame | None = None
    mesh: Any = None
    row_cases: Sequence[LoadCase] = ()  # in place of `case`, where rows have several loads
    pore_shapes: pd.DataFrame | None = None  # of a table, as its acceptance limits measure them

    bodies: "Mapping[int, Body]" = field(default_factory=dict)  # if the scan has several
    machining: pd.DataFrame | None = None  # the worst defect at each depth that could be removed
    logo: bytes | None = None  # as PNG

    @cached_property
    def curves(self) -> dict[str, pd.DataFrame]:
        return model_curves(self.defects, self.case)

    @cached_property
    def body_table(self) -> pd.DataFrame | None:
        if not self.bodies:
            return None
        table = pd.DataFrame(self.summary["bodies"]).drop(columns=["worst_defect", "reasons"])
        worst = [worst_defect(body.assessment.defects) or {} for body in self.bodies.values()]
        return table.join(pd.DataFrame(worst))

    def write_tables(self, folder: Path) -> None:
        if self.logo:
            (folder / LOGO_FILE).write_bytes(self.logo)
        for name, curve in self.curves.items():
            write_table(curve, folder / f"{name}.csv")
        if self.body_table is not None:
            write_table(self.body_table, folder / "bodies.csv")
        if self.machining is not None:
            write_table(self.machining, folder / "machining.csv")
        if self.allowable is not None:
            from porelife.io.meshes import write_points
            from porelife.results._kept_mesh import write_kept_mesh

            write_table(self.allowable, folder / "allowable.csv")
            values = {name: self.allowable[name].to_numpy() for name in self.allowable.columns[3:]}
            write_points(folder / "allowable.vtu", self.allowable.to_numpy()[:, :3], values)
            if self.mesh:
                write_kept_mesh(folder, self.mesh)
        for name, table in (("defects.csv", self.defects), ("pores.csv", self.pores)):
            if table is not None:
                carried = set(table.columns) - set(ASSESSED_COLUMNS) if self.exact else set()
                write_table(table, folder / name, exact=carried)
        if self.pore_shapes is not None:
            self.pore_shapes.to_json(folder / _KEPT_SHAPES, orient="split", index=False, double_precision=9)
        if self.geometry:
            self.summary["tables_digest"] = tables_digest(folder)

    def result(
        self, folder: Path | None, shapes: ScanShapes | None = None, home: Path | None = None
    ) -> Result:
        """`home` is the result that this one was made from, if any."""
        details = ResultDetails(self.case, shapes, self.geometry, home or folder, self.row_cases)
        return with_details(Result(self.summary, self.defects, self.pores, folder), details)


@dataclass(frozen=True)
class Body:
    assessment: Assessment
    segmented: SegmentedScan
    pores: pd.DataFrame  # with its valleys


def read_kept_shapes(folder: Path) -> pd.DataFrame | None:
    """defects.csv has lost the single pores, and the units that the table was read with."""
    if not (folder / _KEPT_SHAPES).is_file():
        return None
    kept = json.loads((folder / _KEPT_SHAPES).read_text(encoding="utf-8"))
    shapes = pd.DataFrame(kept["data"], columns=kept["columns"])
    return shapes.astype({name: float for name in kept["columns"] if name.endswith("_um")})


def tables_digest(folder: Path) -> str:
    return hashlib.sha256(
        (folder / "pores.csv").read_bytes() + (folder / "defects.csv").read_bytes()
    ).hexdigest()


def worst_defect(defects: pd.DataFrame) -> dict[Any, Any] | None:
    """As summary.json has it."""
    columns = ["defect_id", "location", "sqrt_area_eff_um", "safety_factor", "safety_factor_design_life"]
    rows = defects.head(1).filter([*columns, "life_cycles", "life_safe_cycles"]).to_dict("records")
    return rows[0] if rows else None


def joined_assessments(parts: Sequence[Assessment]) -> Assessment:
    """Of rows under different loads. The summary's load is that of the worst row."""
    tables = []
    for number, part in enumerate(parts):
        load = part.summary["load"]
        tables.append(
            part.defects.assign(
                applied_range_mpa=load["stress_range_mpa"], applied_ratio=load["ratio"]
            ).set_axis([number] * len(part.defects))
        )
    defects = pd.concat(tables)
    # A life counts against the row's own design life, so the safety factor on show comes before it.
    factor = defects.get("safety_factor_design_life", defects["safety_factor"]).fillna(
        defects["safety_factor"]
    )
    is_doubtful = defects.index.map(lambda number: parts[number].summary["verdict"] != "accept").to_numpy(
        bool
    )
    is_over = (
        defects["over_limit"].to_numpy(bool) if "over_limit" in defects else np.zeros(len(defects), bool)
    )
    defects = defects.iloc[
        np.lexsort(
            [
                defects["life_cycles"].fillna(np.inf),
                factor,
                ~is_doubtful,
                ~is_over,
                ~defects["killer"].to_numpy(bool),
            ]
        )
    ]
    ranked = [parts[number] for number in dict.fromkeys(defects.index)]
    verdicts = [part.summary["verdict"] for part in ranked]
    verdict = next(name for name in ("reject", "inconclusive", "accept") if name in verdicts)
    worst = ranked[verdicts.index(verdict)]
    tally = ", ".join(
        f"{verdicts.count(name)} {name}" for name in ("reject", "inconclusive", "accept") if name in verdicts
    )
    if any(each["status"] == "exceeded" for each in worst.summary["limits"]):
        tally = "a limit is exceeded, whatever the load"
    killers = int(defects["killer"].sum())
    overall = (
        f"The {len(defects):,} rows have {len(parts):,} loads: {tally}. "
        f"In all, {counted(killers, 'defect is a killer', 'defects are killers')}. Under the worst load:"
    )
    summary = worst.summary | {
        "reasons": [overall, *worst.summary["reasons"]],
        "checks": [
            min(same, key=lambda check: ("failed", "unknown", "waived", "passed").index(check["status"]))
            for same in zip(*(part.summary["checks"] for part in [worst, *ranked]), strict=True)
        ],
        "warnings": _distinct([text for part in ranked for text in part.summary["warnings"]]),
        "n_defects": len(defects),
        "n_killers": killers,
        **{
            name: min(part.summary[name] for part in parts)
            for name in ("allowable_sqrt_area_um", "allowable_safe_sqrt_area_um")
        },
    }
    defects = defects.reset_index(drop=True).assign(rank=np.arange(1, len(defects) + 1))
    row_cases = [part.case for part in parts if part.case]
    return Assessment(summary, defects, worst.pores, exact=True, row_cases=row_cases, logo=worst.logo)


def _distinct(warnings: Sequence[str]) -> list[str]:
    """Of those that differ only in their numbers, the first, which is that of the worst load."""
    first: dict[str, str] = {}
    for text in warnings:
        first.setdefault(re.sub(r"-?[\d.,]*\d", "", text), text)
    return list(first.values())


def stored_tables(folder: Path, summary: Mapping[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """None unless they are as they were written: a spreadsheet may have sorted, cut or converted them."""
    with suppress(OSError):
        if summary["n_pores"] and tables_digest(folder) == summary.get("tables_digest"):
            pores, defects = pd.read_csv(folder / "pores.csv"), pd.read_csv(folder / "defects.csv")
            # Older results lack these columns.
            defects = defects.assign(
                defect_kind=defects.get("defect_kind", "pore"), confidence=defects.get("confidence", 1.0)
            )
            return pores, defects.drop(columns=list(ASSESSED_COLUMNS), errors="ignore").sort_values(
                "defect_id", ignore_index=True
            )
    return None
