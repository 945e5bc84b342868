"""Parts of the Review panel that hold others: its tabs, and its questions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qtpy.QtCore import QSize, Qt, QTimer
from qtpy.QtWidgets import QApplication, QDialog, QScrollArea, QSplitter, QTabWidget, QWidget

from porelife import InputError
from porelife_napari._controls import button, column, row, text
from porelife_napari._labels import window_message

_MOST_TAB_SHARE = 0.8  # of the height that the tabs and the table have together
_LEAST_TAB_PIXELS = 90


@contextmanager
def busy() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()


class TableAndTabs(QSplitter):
    """The tab in front gets the height that it needs, and the table all the rest."""

    def __init__(self, table: QWidget) -> None:
        super().__init__(Qt.Vertical, childrenCollapsible=False)
        self.tabs = QTabWidget(usesScrollButtons=False, minimumHeight=_LEAST_TAB_PIXELS)
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 3px 5px; }")
        self.addWidget(table)
        self.addWidget(self.tabs)
        self.setStretchFactor(0, 1)
        self._is_dragged = False
        self.splitterMoved.connect(lambda *_: setattr(self, "_is_dragged", True))
        self.tabs.currentChanged.connect(self._changed_tab)

    def add(self, title: str, page: QWidget, tip: str) -> None:
        self.tabs.setTabToolTip(self.tabs.addTab(page, title), tip)

    def _changed_tab(self, _: int) -> None:
        self._is_dragged = False
        self.fit()

    def fit(self) -> None:
        """Once the page has been laid out."""
        QTimer.singleShot(0, self, self._fit_now)

    def _fit_now(self) -> None:
        if self._is_dragged or not (page := self.tabs.currentWidget()):
            return
        content, room = (page.widget(), page.viewport()) if isinstance(page, QScrollArea) else (page, page)
        needed = max(content.heightForWidth(room.width()), content.minimumSizeHint().height())
        if not content.hasHeightForWidth():
            needed = content.sizeHint().height()
        total = sum(self.sizes())
        height = min(needed + self.tabs.height() - room.height(), int(_MOST_TAB_SHARE * total))
        self.setSizes([total - height, height])

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self.fit()


class Page(QScrollArea):
    """A tab that scrolls if it is too high, and widens the panel if it is too wide."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True, frameShape=QScrollArea.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.content = QWidget()

    def fill(self, *parts: QWidget) -> None:
        self.setWidget(column(self.content, *parts))

    def minimumSizeHint(self) -> QSize:
        return QSize(self.content.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width(), 0)


class Question(QDialog):
    """It stays open, and says why, for as long as its action is refused."""

    def __init__(self, parent: QWidget, title: str, verb: str, tip: str, *parts: QWidget) -> None:
        super().__init__(parent, windowTitle=title, minimumWidth=440)
        self._action: Callable[[], object] = lambda: None
        self.message = text()
        self.fault = text()
        self.fault.setStyleSheet("color: #ff6b6b;")
        self.go = button(verb, self._answer, tip)
        self.cancel = button("Cancel", self.reject, "Close this, and change nothing.")
        column(self, self.message, *parts, self.fault, row(self.go, self.cancel))
        self.layout().setContentsMargins(10, 10, 10, 10)
        self.go.setDefault(True)

    def ask(self, message: str, action: Callable[[], object]) -> None:
        self.message.setText(message)
        self._action = action
        self.fault.hide()
        self.adjustSize()
        self.open()

    def _answer(self) -> None:
        try:
            self._action()
        except (InputError, OSError) as error:
            self.fault.setText(window_message(error))
            self.fault.show()
            self.adjustSize()
        else:
            self.accept()
