"""The table of defects, and the Kitagawa diagram that is linked with it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import qtpy.QtWidgets  # noqa: F401  (matplotlib takes the Qt binding that is loaded first)
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from qtpy.QtCore import QAbstractTableModel, QPointF, Qt, Signal
from qtpy.QtGui import QColor, QPainter, QPen

from porelife._wording import Format, cycles_text, size_text
from porelife.report._kitagawa import draw_kitagawa

_COLUMNS: dict[str, tuple[str, Format]] = {
    "rank": ("Rank", str),
    "defect_id": ("Defect", str),
    "location": ("Location", str),
    "sqrt_area_eff_um": ("√area, µm", size_text),
    "safety_factor": ("Safety", "{:.2f}".format),
    "life_cycles": ("Life", cycles_text),
    "review": ("Review", str),
}
FILTERS: dict[str, Callable[[pd.DataFrame], Any]] = {
    "All defects": lambda table: table["rank"] > 0,
    "Killers, also possible": lambda table: (
        table["killer"] | table["possible_killer"] if "killer" in table else table["rank"] < 0
    ),
    "Not yet reviewed": lambda table: table["review"] == "",
    "Reviewed": lambda table: table["review"] != "",
    "At or under the surface": lambda table: table["location"] != "internal",
    "Internal": lambda table: table["location"] == "internal",
}


class DefectTable(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows, self.names = pd.DataFrame({"defect_id": []}), list(_COLUMNS)
        self._order = ("rank", True)

    def show(self, defects: pd.DataFrame, chosen: str, least_um: float) -> None:
        defects = defects if "review" in defects else defects.assign(review="")
        self.beginResetModel()
        self.names = [
            name
            for name in _COLUMNS
            if name in defects and (name != "life_cycles" or defects[name].notna().any())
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
        name, row = self.names[index.column()], index.row()
        if role == Qt.DisplayRole:
            return _COLUMNS[name][1](self.rows[name].iat[row])
        if role == Qt.TextAlignmentRole:
            return Qt.AlignVCenter | (Qt.AlignLeft if name in ("location", "review") else Qt.AlignRight)
        if role == Qt.ForegroundRole and name in ("rank", "safety_factor") and "killer" in self.rows:
            return (
                QColor("#ff6b6b")
                if self.rows["killer"].iat[row]
                else QColor("#e69f00")
                if self.rows["possible_killer"].iat[row]
                else None
            )
        return None


class Diagram(FigureCanvasQTAgg):
    """The ring on the selected defect is painted over the figure, which so need not be drawn again."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__(Figure(dpi=80))  # type: ignore[no-untyped-call]
        self.axes, self.marked_um, self._review, self._stale = self.figure.add_subplot(), None, None, False
        self.setMinimumSize(200, 130)
        self.mpl_connect("button_press_event", self._clicked)
        self.mpl_connect("resize_event", self._fit)

    def _fit(self, _: object = None) -> None:
        width, height = np.maximum(self.figure.get_size_inches(), 1.5)
        self.figure.subplots_adjust(0.7 / width, 0.48 / height, 1 - 0.2 / width, 1 - 0.08 / height)

    def show_review(self, review: Any) -> None:
        self._review, self._stale = review, True
        self.update()

    def mark(self, size_um: Any) -> None:
        self.marked_um = size_um
        self.update()

    def _plot(self, review: Any) -> None:
        self.axes.clear()
        self.axes.set_axis_on() if review.job.case else self.axes.set_axis_off()
        if not review.job.case:
            self.axes.text(0.5, 0.5, "Give a material and a load.", ha="center")
            return
        draw_kitagawa(
            self.axes,
            review.defects,
            review.job.case,
            review.summary["detection_limit_um"],
            life_curves=bool(review.job.case.design_life),
        )
        self.axes.set(xlabel="Effective √area, µm", ylabel="Stress range, MPa")
        self.axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        self.axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))

    def point_of(self, size_um: float) -> QPointF:
        review: Any = self._review
        x, y = (
            self.axes.transData.transform((size_um, review.job.load.stress_range_mpa))
            / self.device_pixel_ratio
        )
        return QPointF(x, self.height() - y)

    def paintEvent(self, event: Any) -> None:
        review: Any = self._review
        if self._stale:
            self._stale = False
            self._plot(review)
            FigureCanvasAgg.draw(self)  # type: ignore[no-untyped-call]
        super().paintEvent(event)  # type: ignore[no-untyped-call]
        if self.marked_um and review and review.job.case:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.Antialiasing)
                painter.setPen(QPen(QColor("black"), 2))
                painter.drawEllipse(self.point_of(self.marked_um), 8, 8)

    def _clicked(self, event: Any) -> None:
        review: Any = self._review
        if event.inaxes and review and review.job.case and len(review.defects):
            nearest = np.abs(np.log(review.defects["sqrt_area_eff_um"].to_numpy() / event.xdata)).argmin()
            self.picked.emit(int(review.defects["defect_id"].iat[nearest]))
