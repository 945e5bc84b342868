"""batch.csv: one row for each scan, in the order given, written anew whenever one ends."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from porelife._core import error_message
from porelife.results import BATCH_INDEX, BatchEntry, write_index

_SUMMARY_COLUMNS = [
    "verdict",
    "n_pores",
    "n_defects",
    "n_killers",
    "porosity_pct",
    "detection_limit_um",
    "allowable_sqrt_area_um",
    "allowable_safe_sqrt_area_um",
]
_WORST_COLUMNS = ["sqrt_area_eff_um", "safety_factor", "life_cycles", "life_safe_cycles"]
_COLUMNS = [
    "name",
    "volume",
    "status",
    *_SUMMARY_COLUMNS,
    *(f"worst_{name}" for name in _WORST_COLUMNS),
    "n_warnings",
    "error",
]


class BatchTable:
    """Scans are known by their names."""

    def __init__(self, entries: list[BatchEntry], folder: Path) -> None:
        self._path = folder / BATCH_INDEX
        self._rows: dict[str, dict[str, Any]] = {
            e.name: {"name": e.name, "volume": str(e.volume), "status": "waiting"}
            | {f"{key}_input" if key in _COLUMNS else key: cell for key, cell in e.carried.items()}
            for e in entries
        }
        self._columns = list(dict.fromkeys([*_COLUMNS, *self._rows[entries[0].name]]))
        self.ended = 0
        write_index(self.frame(), self._path)

    def __len__(self) -> int:
        return len(self._rows)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=self._columns)

    def succeed(self, name: str, status: str, summary: Mapping[str, Any]) -> None:
        worst = summary["worst_defect"] or {}
        cells = {
            "status": status,
            **{column: summary[column] for column in _SUMMARY_COLUMNS},
            **{f"worst_{column}": worst.get(column) for column in _WORST_COLUMNS},
            "n_warnings": len(summary["warnings"]),
        }
        self._end(name, cells, f"{summary['verdict'].replace('_', ' ')} ({status})")

    @contextmanager
    def failing_alone(self, name: str) -> Iterator[None]:
        """An error goes into the row of its scan, and no further."""
        try:
            yield
        except Exception as error:
            if self._rows[name]["status"] != "waiting":  # it is the table that cannot be written
                raise
            self._end(name, {"status": "failed", "error": error_message(error)}, "failed")

    def _end(self, name: str, cells: Mapping[str, Any], outcome: str) -> None:
        self._rows[name] |= cells
        self.ended += 1
        logging.getLogger("porelife").info("%d/%d %s: %s", self.ended, len(self), name, outcome)
        write_index(self.frame(), self._path, is_final=self.ended == len(self))
