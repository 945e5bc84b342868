"""The table of defects."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from qtpy.QtCore import QAbstractTableModel, Qt
from qtpy.QtGui import QColor
from qtpy.QtWidgets import QHeaderView, QTableView

from porelife.session import Format, cycles_text, size_text, with_shown_safety_factor, yes_no

_COLUMNS: dict[str, tuple[str, Format]] = {
    "rank": ("Rank", str),
    "defect_id": ("Defect", str),
    "body": ("Body", str),
    "location": ("Location", str),
    "sqrt_area_eff_um": ("√area, µm", size_text),
    "local_stress_range_mpa": ("MPa", "{:.0f}".format),
    "kt": ("Kt", "{:.2f}".format),
    "safety_factor": ("Safety", "{:.2f}".format),
    "life_cycles": ("Life", cycles_text),
    "life_safe_cycles": ("Safe life", cycles_text),
    "over_limit": ("Over limit", yes_no),
    "review": ("Review", str),
}
_WIDEST = {
    "rank": "50000",
    "defect_id": "Defect",
    "body": "Body",
    "location": "subsurface",
    "sqrt_area_eff_um": "√area, µm",
    "safety_factor": "Safety",
    "local_stress_range_mpa": "1000",
    "kt": "2.05",
    "over_limit": "Over limit",
    "life_cycles": "9,990,000",
    "life_safe_cycles": "9,990,000",
}
FILTERS: dict[str, Callable[[pd.DataFrame], Any]] = {
    "All defects": lambda table: table["rank"] > 0,
    "Killers, also possible": lambda table: (
        table["killer"] | table["possible_killer"] if "killer" in table else table["rank"] < 0
    ),
    "Over a limit": lambda table: table.get("over_limit", table["rank"] < 0),
    "Not yet reviewed": lambda table: table["review"] == "",
    "Reviewed": lambda table: table["review"] != "",
    "At or under the surface": lambda table: table["location"] != "internal",
    "Valleys": lambda table: table["location"] == "valley",
    "Tight flaws": lambda table: table["defect_kind"] == "tight",
    "Inclusions": lambda table: table["defect_kind"] == "inclusion",
    "Internal": lambda table: table["location"] == "internal",
}


class DefectTable(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows = pd.DataFrame({"defect_id": []})
        self.names = list(_COLUMNS)
        self._order = ("rank", True)

    def show(self, defects: pd.DataFrame, chosen: str, least_um: float, *, has_bodies: bool) -> None:
        defects = defects if has_bodies else defects.drop(columns="body", errors="ignore")
        defects = defects if "review" in defects else defects.assign(review="")
        defects = with_shown_safety_factor(defects)
        defects = defects.assign(
            location=defects["location"].mask(defects["defect_kind"] == "valley", "valley")
        )
        self.beginResetModel()
        self.names = [
            name
            for name in _COLUMNS
            if name in defects and (not name.startswith("life") or defects["life_cycles"].notna().any())
        ]
        self._order = self._order if self._order[0] in self.names else ("rank", True)
        self.rows = self._sorted(
            defects[FILTERS[chosen](defects) & (defects["sqrt_area_eff_um"] >= least_um)]
        )
        self.endResetModel()

    def _sorted(self, rows: pd.DataFrame) -> pd.DataFrame:
        name, rising = self._order
        return rows.sort_values(name, ascending=rising, kind="stable") if name in rows else rows

    def sort(self, column: int, order: Any = Qt.AscendingOrder) -> None:
        self.beginResetModel()
        self._order = self.names[column], order == Qt.AscendingOrder
        self.rows = self._sorted(self.rows)
        self.endResetModel()

    def defect_at(self, row: int) -> int:
        return int(self.rows["defect_id"].iat[row])

    def row_of(self, defect_id: int) -> int | None:
        found = np.flatnonzero(self.rows["defect_id"].to_numpy() == defect_id)
        return int(found[0]) if len(found) else None

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.names)

    def headerData(self, section: int, orientation: Any, role: Any = Qt.DisplayRole) -> str | None:
        return (
            _COLUMNS[self.names[section]][0]
            if role == Qt.DisplayRole and orientation == Qt.Horizontal
            else None
        )

    def data(self, index: Any, role: Any = Qt.DisplayRole) -> Any:
        name = self.names[index.column()]
        row = index.row()
        if role in (Qt.DisplayRole, Qt.ToolTipRole):
            return _COLUMNS[name][1](self.rows[name].iat[row])
        if role == Qt.TextAlignmentRole:
            return Qt.AlignVCenter | (Qt.AlignLeft if name == "review" else Qt.AlignHCenter)
        if role == Qt.ForegroundRole and name in ("rank", "safety_factor") and "killer" in self.rows:
            return (
                QColor("#ff6b6b")
                if self.rows["killer"].iat[row]
                else QColor("#e69f00")
                if self.rows["possible_killer"].iat[row]
                else None
            )
        return None


class DefectTableView(QTableView):
    def __init__(self, model: DefectTable) -> None:
        super().__init__(
            selectionBehavior=QTableView.SelectRows, showGrid=False, wordWrap=False, minimumHeight=110
        )
        self.setModel(model)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(20)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setSectionResizeMode(QHeaderView.Interactive)
        header.setStyleSheet("QHeaderView::section { padding: 1px 3px; }")
        header.setSortIndicator(0, Qt.AscendingOrder)
        self.setSortingEnabled(True)

    def fit_columns(self) -> None:
        for index, name in enumerate(self.model().names):
            self.setColumnWidth(index, self.fontMetrics().horizontalAdvance(_WIDEST.get(name, "")) + 20)
