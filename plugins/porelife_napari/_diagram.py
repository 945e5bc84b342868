"""The Kitagawa diagram that is linked with the table."""

from typing import Any

import numpy as np
import qtpy.QtWidgets  # noqa: F401  (matplotlib takes the Qt binding that is loaded first)
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from qtpy.QtCore import QPointF, Signal
from qtpy.QtGui import QColor, QPainter, QPen

from porelife.session import draw_kitagawa, has_kitagawa, marked_ranges_mpa

_LEGEND_INCHES = 2.75


class Diagram(FigureCanvasQTAgg):
    """The ring on the selected defect is painted over the figure, which so need not be drawn again."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__(Figure(dpi=80))  # type: ignore[no-untyped-call]
        self.axes = self.figure.add_subplot()
        self.marked_um = None
        self._review = None
        self._stale = False
        self._marked_mpa: float | None = None
        self.setMinimumSize(200, 130)
        self.setToolTip("Each marker is a defect. Click one to select it.")
        self.mpl_connect("button_press_event", self._clicked)
        self.mpl_connect("resize_event", self._fit)

    def _fit(self, _: object = None) -> None:
        width, height = np.maximum(self.figure.get_size_inches(), (4, 1.5))
        self.figure.subplots_adjust(0.8 / width, 0.48 / height, 1 - _LEGEND_INCHES / width, 1 - 0.08 / height)

    def show_review(self, review: Any) -> None:
        self._review = review
        self._stale = True
        self.update()

    def mark(self, size_um: Any, range_mpa: float | None = None) -> None:
        self.marked_um = size_um
        self._marked_mpa = range_mpa
        self.update()

    def _plot(self, review: Any) -> None:
        self.axes.clear()
        case = review.assessment.case
        self.axes.axis("on" if has_kitagawa(case) else "off")
        if not has_kitagawa(case):
            why = "There is no fatigue limit to draw." if case else "Give a material and a load."
            self.axes.text(0.5, 0.5, why, ha="center")
            return
        draw_kitagawa(
            self.axes,
            review.defects,
            case,
            review.summary["detection_limit_um"],
            life_curves=bool(case.design_life),
        )
        self.axes.set(xlabel="Effective √area, µm", ylabel="Stress range, MPa")
        self.axes.plot([], [], "^", color="grey", label="Triangles are internal")
        self.axes.plot([], [], "o", color="black", fillstyle="none", ms=9, label="The selected defect")
        handles, labels = self.axes.get_legend_handles_labels()
        self.axes.legend(
            handles,
            [label.replace(",\n", ", ") for label in labels],
            loc="upper right",
            bbox_to_anchor=(1, 1),
            bbox_transform=self.figure.transFigure,
            frameon=False,
            fontsize=8.5,
            handlelength=1.4,
            handletextpad=0.5,
            labelspacing=0.3,
            borderaxespad=0.1,
        )
        self.axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        self.axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))

    def point_of(self, size_um: float) -> QPointF:
        review: Any = self._review
        x, y = (
            self.axes.transData.transform(
                (size_um, self._marked_mpa or review.assessment.case.load.stress_range_mpa)
            )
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
        if self.marked_um and review and has_kitagawa(review.assessment.case):
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.Antialiasing)
                painter.setPen(QPen(QColor("black"), 2))
                painter.drawEllipse(self.point_of(self.marked_um), 8, 8)

    def _clicked(self, event: Any) -> None:
        review: Any = self._review
        if event.inaxes and review and has_kitagawa(review.assessment.case) and len(review.defects):
            ranges_mpa = marked_ranges_mpa(review.defects, review.assessment.case)
            places = self.axes.transData.transform(
                np.column_stack([review.defects["sqrt_area_eff_um"], ranges_mpa])
            )
            nearest = np.hypot(*(places - (event.x, event.y)).T).argmin()
            self.picked.emit(int(review.defects["defect_id"].iat[nearest]))
