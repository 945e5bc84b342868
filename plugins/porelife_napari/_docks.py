"""Bringing a panel to the front. Panels are found by name, so that none imports another."""

from typing import Any

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QDockWidget, QOpenGLWidget, QWidget

_IS_GUARDED = "porelife_guards_layer_removal"


def panel(viewer: Any, name: str) -> Any:
    """A panel by its name in napari.yaml, in front of the others."""
    dock, widget = viewer.window.add_plugin_dock_widget("porelife", name, tabify=True)
    _guard_layer_removal(viewer, dock.parentWidget())
    dock.setWindowTitle(name)  # with "(porelife)" after each, the tabs would not fit
    dock.show()
    dock.raise_()
    return widget


def _guard_layer_removal(viewer: Any, frame: QWidget) -> None:
    """On removing a layer, napari runs its waiting OpenGL commands in whichever context is current.

    After a panel was painted, that is Qt's own, and the next drawing of the image would crash the program.
    """
    if not frame.property(_IS_GUARDED):
        frame.setProperty(_IS_GUARDED, True)
        canvas = frame.findChild(QOpenGLWidget)
        viewer.layers.events.removing.connect(lambda _: canvas.makeCurrent())


class InFront(QWidget):
    """An empty part of a panel, visible only while the panel is in front, to be the parent of its keys.

    Qt counts a panel behind another tab as visible, and would send it the keys that are meant for that other.
    """

    left = Signal()
    returned = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setFixedSize(0, 0)
        self._dock: QWidget | None = None

    def showEvent(self, event: Any) -> None:
        dock = self.parentWidget()
        while dock and not isinstance(dock, QDockWidget):
            dock = dock.parentWidget()
        if dock and dock is not self._dock:
            self._dock = dock
            dock.visibilityChanged.connect(self._follow)

    def _follow(self, is_in_front: bool) -> None:
        if self.window().isMinimized():
            return
        self.setVisible(is_in_front)
        (self.returned if is_in_front else self.left).emit()
