"""The list of the places that were not counted as pores."""

from collections.abc import Callable

from qtpy.QtWidgets import QListWidget, QWidget

from porelife.session import SetAsidePlace
from porelife_napari._controls import button, column, guarded, row


class SetAsideTab(QWidget):
    def __init__(self, go_to: Callable[[SetAsidePlace], None]) -> None:
        super().__init__()
        self.go_to = go_to
        self.places: list[SetAsidePlace] = []
        self.list = QListWidget(toolTip="Not counted as pores. Check that none is a flaw.")
        self.list.setWordWrap(True)
        self.list.currentRowChanged.connect(guarded(self._show_current))
        self.list.itemClicked.connect(guarded(self._show_current))  # the view may have left the current one
        self.back = button(
            "Previous place", lambda: self.step(-1), "Show the place above this one in the list."
        )
        self.next = button("Next place", lambda: self.step(1), "Show the next place in the list.")
        column(self, row(self.back, self.next), self.list, stretch=self.list)

    def show_places(self, places: list[SetAsidePlace]) -> None:
        self.places = []  # clearing the list moves its current row
        self.list.clear()
        self.list.addItems([each.text for each in places])
        self.places = places

    def step(self, way: int) -> None:
        now = self.list.currentRow()
        if (wanted := min(max(now + way, 0), len(self.places) - 1)) == now:
            self._show_current()
        else:
            self.list.setCurrentRow(wanted)

    def _show_current(self) -> None:
        if 0 <= self.list.currentRow() < len(self.places):
            self.go_to(self.places[self.list.currentRow()])
