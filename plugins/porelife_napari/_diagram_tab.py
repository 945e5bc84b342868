"""The tab that holds the Kitagawa diagram."""

from typing import Any

from qtpy.QtCore import QSize, Signal
from qtpy.QtWidgets import (
    QWidget,
)

from porelife_napari._controls import (
    column,
)


class DiagramTab(QWidget):
    """matplotlib is slow to import, so the diagram is made when it is first looked at."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.canvas: Any = None
        self._review = None
        self._marked: Any = (None, None)

    def sizeHint(self) -> QSize:
        return QSize(400, 270)  # room for the longest legend

    def showEvent(self, event: Any) -> None:
        if self.canvas is None:
            from porelife_napari._diagram import Diagram

            self.canvas = Diagram()
            self.canvas.picked.connect(self.picked)
            column(self, self.canvas, stretch=self.canvas)
            self.show_review(self._review)
            self.mark(*self._marked)

    def show_review(self, review: Any) -> None:
        self._review = review
        if self.canvas and review:
            self.canvas.show_review(review)

    def mark(self, size_um: Any, range_mpa: float | None) -> None:
        self._marked = size_um, range_mpa
        if self.canvas:
            self.canvas.mark(size_um, range_mpa)
