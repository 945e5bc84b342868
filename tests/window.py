"""A napari window that is worked as a person would. Qt is imported only once there is a display."""

from itertools import pairwise

import numpy as np


def _belongs_to_qt(control):
    """The arrows of a bar of tabs, and the corner of a table."""
    return control.parent().inherits("QTabBar") or control.parent().inherits("QTableView")


class Window:
    def __init__(self, qtbot, monkeypatch, folder, size=(1366, 768)):
        monkeypatch.setenv("NAPARI_CONFIG", str(folder / "napari.yaml"))
        import napari
        from napari.utils.notifications import notification_manager
        from qtpy.QtCore import QPoint, Qt
        from qtpy.QtGui import QDesktopServices
        from qtpy.QtWidgets import QFileDialog

        self.bot, self.qt, self.point, self.errors, self.answers = qtbot, Qt, QPoint, [], []
        monkeypatch.setattr(notification_manager, "dispatch", self._notified)
        monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)
        for dialog in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, dialog, lambda *_, **__: (str(self.answers.pop(0)), ""))
        self.viewer = napari.Viewer()
        self.frame, self.canvas = self.viewer.window._qt_window, self.viewer.window._qt_viewer.canvas
        self.frame.resize(*size)
        self.frame.activateWindow()
        qtbot.waitUntil(self.frame.isActiveWindow)

    def _notified(self, notification):
        if notification.severity == "error":
            self.errors.append(notification.message)

    def close(self):
        self.viewer.close()

    def settle(self):
        self.bot.wait(20)

    def wait(self, condition):
        self.bot.waitUntil(condition, timeout=120_000)
        self.settle()

    def panel(self, name):
        from porelife_napari._docks import panel

        found = panel(self.viewer, name)
        self.settle()
        return found

    def open(self, path):
        from porelife_napari._opening import open_in

        found = open_in(self.viewer, path)
        self.settle()
        return found

    def button(self, panel, text):
        from qtpy.QtWidgets import QPushButton

        return next(each for each in panel.findChildren(QPushButton) if each.text() == text)

    def click(self, widget, place=None, modifier=None, settle=True):
        assert widget.isVisible() and widget.isEnabled()
        self.bot.mouseClick(
            widget, self.qt.LeftButton, modifier or self.qt.NoModifier, place or widget.rect().center()
        )
        if settle:
            self.settle()

    def click_tab(self, tabs, title):
        index = next(each for each in range(tabs.count()) if tabs.tabText(each).startswith(title))
        self.click(tabs.tabBar(), tabs.tabBar().tabRect(index).center())

    def key(self, letter):
        self.canvas.native.setFocus()
        self.bot.keyClick(self.canvas.native, letter.lower())
        self.settle()

    def type(self, edit, text):
        edit.setFocus()
        edit.selectAll()
        self.bot.keyClicks(edit, text.strip())
        if text.endswith("\n"):
            self.bot.keyClick(edit, self.qt.Key_Return)
        self.settle()

    def choose(self, combo, text):
        """By an entry's text, or by the value that it stands for."""
        index = max(combo.findText(text), combo.findData(text))
        assert index >= 0, text
        combo.showPopup()
        self.settle()
        combo.view().setCurrentIndex(combo.model().index(index, 0))
        self.bot.keyClick(combo.view(), self.qt.Key_Return)
        self.settle()

    def unexplained(self, panel):
        """The controls that lack a tooltip, or that nothing on the screen names."""
        from qtpy.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QSlider

        named = {label.buddy() for label in panel.findChildren(QLabel) if label.text()}
        controls = [
            each
            for kind in (QComboBox, QLineEdit, QSlider, QAbstractButton)
            for each in panel.findChildren(kind)
            if not isinstance(each.parent(), QComboBox) and not _belongs_to_qt(each)
        ]
        assert controls
        return [
            (type(each).__name__, each.toolTip() or getattr(each, "text", str)())
            for each in controls
            if not each.toolTip() or not (each.text() if isinstance(each, QAbstractButton) else each in named)
        ]

    def on_canvas(self, world):
        self.settle()
        camera, native = self.viewer.scene.camera, self.canvas.native
        y, x = (np.array(world)[-2:] - camera.center[-2:]) * camera.zoom
        return self.point(round(x + native.width() / 2), round(y + native.height() / 2))

    def click_image(self, world, shift=False):
        self.click(self.canvas.native, self.on_canvas(world), self.qt.ShiftModifier if shift else None)

    def drag(self, *places, shift=False):
        points, native = [self.on_canvas(place) for place in places], self.canvas.native
        modifier = self.qt.ShiftModifier if shift else self.qt.NoModifier
        self.bot.mousePress(native, self.qt.LeftButton, modifier, points[0])
        for first, last in pairwise(points):
            for share in (0.2, 0.6, 1.0) if len(points) == 2 else (1.0,):
                self.settle()
                self.bot.mouseMove(native, first + (last - first) * share)
        self.settle()
        self.bot.mouseRelease(native, self.qt.LeftButton, modifier, points[-1])
        self.settle()

    def hover(self, world):
        from qtpy.QtCore import QEvent, QPointF
        from qtpy.QtGui import QMouseEvent
        from qtpy.QtWidgets import QApplication

        place, none = QPointF(self.on_canvas(world)), self.qt.NoButton
        QApplication.sendEvent(
            self.canvas.native, QMouseEvent(QEvent.MouseMove, place, place, none, none, self.qt.NoModifier)
        )
        self.settle()

    def colour_at(self, world):
        place = self.on_canvas(world)
        return self.viewer.screenshot(canvas_only=True, flash=False)[place.y(), place.x(), :3]

    def _index_of(self, panel, heading):
        return [
            panel.model.headerData(index, self.qt.Horizontal) for index in range(panel.model.columnCount())
        ].index(heading)

    def column(self, panel, heading):
        return [
            panel.model.index(row, self._index_of(panel, heading)).data()
            for row in range(panel.model.rowCount())
        ]

    def click_heading(self, panel, heading):
        header = panel.table.horizontalHeader()
        self.click(
            header.viewport(),
            self.point(header.sectionViewportPosition(self._index_of(panel, heading)) + 12, 8),
        )

    def click_row(self, panel, row):
        self.click(panel.table.viewport(), panel.table.visualRect(panel.model.index(row, 1)).center())
