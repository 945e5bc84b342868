"""porelife's own window: napari with every panel as a tab, and a menu that brings each back."""

from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMenu, QTabBar, QTabWidget

from porelife import InputError
from porelife_napari._controls import guarded
from porelife_napari._docks import panel
from porelife_napari._opening import open_in

_PANELS = {
    "Run": "find the pores of a scan",
    "Review": "look at a result",
    "Build": "map a build plate",
    "Calibrate": "fit a material card",
    "Fractography": "size a fracture origin",
}


def run_window(path: Path | None) -> None:
    import napari

    viewer = napari.Viewer(title="porelife")
    frame = furnish(viewer)
    frame.resize(frame.screen().availableSize())  # napari's own size would leave little room for the image
    frame.showMaximized()
    try:
        if path:
            open_in(viewer, path)
    except InputError:
        viewer.close()
        raise
    napari.run()


def furnish(viewer: Any) -> Any:
    """Return the main window."""
    menu = QMenu("porelife", viewer.window.main_menu)
    viewer.window.main_menu.insertMenu(viewer.window.help_menu.menuAction(), menu)
    for name, purpose in _PANELS.items():
        panel(viewer, name)
        menu.addAction(f"{name}: {purpose}", guarded(partial(panel, viewer, name)))
    menu.addSeparator()
    menu.addAction("Try a simulated scan", guarded(partial(_try_scan, viewer)))
    menu.addAction("Try a simulated fracture surface", guarded(partial(_try_fracture, viewer)))
    frame = panel(viewer, "Run").window()
    frame.setTabPosition(Qt.RightDockWidgetArea, QTabWidget.North)
    for tabs in frame.findChildren(QTabBar, options=Qt.FindDirectChildrenOnly):
        tabs.setDrawBase(False)  # napari's theme leaves it white
    return frame


def _try_scan(viewer: Any) -> None:
    viewer.open_sample("porelife", "simulated-rod")
    panel(viewer, "Run")


def _try_fracture(viewer: Any) -> None:
    viewer.open_sample("porelife", "simulated-fracture")
    panel(viewer, "Fractography").buttons["Layer"].click()
