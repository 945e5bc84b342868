"""Bringing a panel to the front. Panels are found by name, so that none imports another."""

from typing import Any


def panel(viewer: Any, name: str) -> Any:
    """One of Run, Review and Fractography, in front of the others."""
    dock, widget = viewer.window.add_plugin_dock_widget("porelife", name, tabify=True)
    dock.show()
    dock.raise_()
    return widget
