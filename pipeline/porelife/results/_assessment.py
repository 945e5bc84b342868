"""Judged defects with their summary, and the tables that a result folder keeps of them."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from porelife.fatigue import ASSESSED_COLUMNS, LoadCase, model_curves
from porelife.io.tables import write_table
from porelife.murakami import Drawings
from porelife.results._details import ResultDetails, ScanShapes
from porelife.results._result import Result, with_details

# What segmentation found, which assessing a result again leaves as it is.
SCAN_FACTS = ("input", "voxel_um", "voxel_source", "scan_detection_limit_um", "scan_quality", "set_aside")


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

    @cached_property
    def curves(self) -> dict[str, pd.DataFrame]:
        return model_curves(self.defects, self.case)

    def write_tables(self, folder: Path) -> None:
        for name, curve in self.curves.items():
            write_table(curve, folder / f"{name}.csv")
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
        if self.geometry:
            self.summary["tables_digest"] = tables_digest(folder)

    def result(
        self, folder: Path | None, shapes: ScanShapes | None = None, home: Path | None = None
    ) -> Result:
        """`home` is the result that this one was made from, if any."""
        details = ResultDetails(self.case, shapes, self.geometry, home or folder)
        return with_details(Result(self.summary, self.defects, self.pores, folder), details)


def tables_digest(folder: Path) -> str:
    return hashlib.sha256(
        (folder / "pores.csv").read_bytes() + (folder / "defects.csv").read_bytes()
    ).hexdigest()
