"""batch.csv and batch.html: one row for each scan, in the order given, written anew whenever one ends."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from porelife._core import error_message
from porelife.results import BATCH_INDEX, BATCH_PAGE, BatchEntry, write_index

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

    def __init__(self, entries: list[BatchEntry], folder: Path, *, report: bool) -> None:
        self._folder = folder
        self._entries = entries
        self._report = report
        self._summaries: dict[str, Mapping[str, Any]] = {}
        self._rows: dict[str, dict[str, Any]] = {
            e.name: {"name": e.name, "volume": str(e.volume), "status": "waiting"}
            | {f"{key}_input" if key in _COLUMNS else key: cell for key, cell in e.carried.items()}
            for e in entries
        }
        self._columns = list(dict.fromkeys([*_COLUMNS, *self._rows[entries[0].name]]))
        self.ended = 0
        self._write()

    def __len__(self) -> int:
        return len(self._rows)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=self._columns)

    def succeed(self, name: str, status: str, summary: Mapping[str, Any]) -> None:
        self._summaries[name] = summary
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
        self._write()

    def _write(self) -> None:
        write_index(self.frame(), self._folder / BATCH_INDEX, is_final=self.ended == len(self))
        page = self._folder / BATCH_PAGE
        try:
            if self._report:
                page.write_text(self._page(), encoding="utf-8", errors="replace")
            else:
                page.unlink(missing_ok=True)  # that of an earlier run may show other verdicts
        except OSError as error:
            logging.getLogger("porelife").warning("%s is out of date: %s.", page, error.strerror)

    def _page(self) -> str:
        from porelife.report import BatchPart, batch_page

        parts = [
            BatchPart(entry, self._summaries.get(entry.name), self._rows[entry.name].get("error", ""))
            for entry in self._entries
        ]
        return batch_page(self._folder, parts)
