"""The table of defects."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from qtpy.QtCore import QAbstractTableModel, Qt
from qtpy.QtGui import QColor, QFontMetrics
from qtpy.QtWidgets import QHeaderView, QTableView

from porelife.session import (
    Format,
    cycles_text,
    size_text,
    with_shown_marks,
    with_shown_safety_factor,
    yes_no,
)


class _Column(NamedTuple):
    heading: str
    text: Format
    tip: str
    widest: str = ""  # of its cells, if that is wider than the heading


_COLUMNS = {
    "rank": _Column("Rank", str, "1 is the worst. Killers are red, and possible killers orange.", "500000"),
    "defect_id": _Column("Defect", str, "The defect's number, as in the report."),
    "body": _Column("Body", str, "The body of the scan that it lies in."),
    "location": _Column("Location", str, "Where it lies, by its distance from the surface.", "subsurface"),
    "sqrt_area_eff_um": _Column("√area,\nµm", size_text, "The root of its effective area across the load."),
    "local_stress_range_mpa": _Column("Range,\nMPa", "{:.0f}".format, "The stress range at the defect."),
    "kt": _Column("Kt", "{:.2f}".format, "The stress concentration factor.", "10.05"),
    "safety_factor": _Column(
        "Safety", "{:.2f}".format, "The safety factor: the stress that it bears, over the stress applied."
    ),
    "life_cycles": _Column("Life,\ncycles", cycles_text, "The best estimate of its life.", "9,990,000"),
    "life_safe_cycles": _Column("Safe life,\ncycles", cycles_text, "Its life with the margins.", "9,990,000"),
    "over_limit": _Column("Over\nlimit", yes_no, "Whether it exceeds an acceptance limit."),
    "review": _Column("Review", str, "What the review has decided about it.", "confirmed"),
}
_CELL_MARGIN = 10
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
        defects = with_shown_marks(with_shown_safety_factor(defects))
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
        if orientation != Qt.Horizontal:
            return None
        column = _COLUMNS[self.names[section]]
        return {Qt.DisplayRole: column.heading, Qt.ToolTipRole: f"{column.tip} Click to sort."}.get(role)

    def data(self, index: Any, role: Any = Qt.DisplayRole) -> Any:
        name = self.names[index.column()]
        row = index.row()
        if role in (Qt.DisplayRole, Qt.ToolTipRole):
            return _COLUMNS[name].text(self.rows[name].iat[row])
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
        self.setToolTip("The defects, worst first. Click one to see it. Hold Ctrl to select several.")
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(20)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setSectionResizeMode(QHeaderView.Interactive)
        header.setStyleSheet("QHeaderView::section { padding: 1px 0px; }")
        header.setSortIndicator(0, Qt.AscendingOrder)
        self.setSortingEnabled(True)

    def resizeEvent(self, event: Any) -> None:
        """A higher tab must not cover the selected row."""
        super().resizeEvent(event)
        self.scrollTo(self.currentIndex())

    def fit_columns(self) -> None:
        """The table asks for the width of all its columns, so that it never scrolls sideways."""
        bold = self.font()
        bold.setBold(True)
        total = 2 * self.frameWidth() + self.verticalScrollBar().sizeHint().width()
        for index, name in enumerate(self.model().names):
            column = _COLUMNS[name]
            heading = QFontMetrics(bold).size(0, column.heading).width()
            width = max(heading, self.fontMetrics().horizontalAdvance(column.widest)) + _CELL_MARGIN
            self.setColumnWidth(index, width)
            total += width
        self.setMinimumWidth(total)
