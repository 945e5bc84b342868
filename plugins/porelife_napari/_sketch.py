"""The layers of a micrograph: what a person can edit, and what the rules make of it.

napari's points are (y, x), and the library's (x, y).
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from porelife.session import GROWTH, HULL, LIGAMENT, NEIGHBOUR, OUTLINE, Array

_HANDLES = {"Growth": ("growth", GROWTH), "Edge": ("edges", NEIGHBOUR), "Outline": ("outlines", OUTLINE)}


class Sketch:
    def __init__(self, viewer: Any, pixels: Array, edited: Callable[[], None]) -> None:
        self.viewer = viewer
        self._edited = edited
        self._quiet = False
        self._edge_is_set = False
        viewer.dims.ndisplay = 2
        self.width = max(pixels.shape[:2]) / 280
        self.image = viewer.add_image(pixels, name="Micrograph", rgb=pixels.ndim == 3)
        self.marks = viewer.add_shapes(name="Hull and ligament", ndim=2, opacity=0.9)
        self.marks.editable = False
        self.layers = {}
        for name, (_, colour) in _HANDLES.items():
            self.layers[name] = layer = viewer.add_shapes(name=name, ndim=2, opacity=1)
            layer.current_edge_color = colour
            layer.current_face_color = "transparent"
            layer.current_edge_width = self.width
            layer.events.data.connect(self._changed)
        viewer.canvas.overlays.scale_bar.visible = False
        viewer.fit_to_view()

    def close(self) -> None:
        for layer in (self.image, self.marks, *self.layers.values()):
            if layer in self.viewer.layers:
                self.viewer.layers.remove(layer)

    def _changed(self, event: Any) -> None:
        if not self._quiet and event.action in ("added", "changed", "removed"):
            self._edge_is_set |= event.source is self.layers["Edge"]
            self._edited()

    def drawn(self, name: str) -> list[Array]:
        layer = self.layers[name]
        shapes = [
            _corners(np.array(points, float), kind)[:, ::-1]
            for points, kind in zip(layer.data, layer.shape_type, strict=True)
        ]
        closed = [kind not in ("path", "line") and name == "Edge" for kind in layer.shape_type]
        return [
            np.vstack([points, points[:1]]) if close else points
            for points, close in zip(shapes, closed, strict=True)
        ]

    @property
    def edges(self) -> list[Array] | None:
        """None while it is for porelife to find them."""
        return self.drawn("Edge") if self._edge_is_set else None

    def rest(self, *, pan: bool) -> None:
        for layer in self.layers.values():
            layer.mode = "pan_zoom"
        self.viewer.layers.selection.active = self.image
        self.viewer.scene.camera.mouse_pan = pan

    def edit(self, name: str, mode: str) -> None:
        layer = self.viewer.layers.selection.active = self.layers[name]
        if mode == "direct":
            layer.mode = "direct"
            layer.selected_data = set(range(layer.nshapes))
            return
        if name == "Edge":  # a drawn edge takes the place of the one found
            self._fill(name, [], "path")
        layer.mode = "add_polyline" if name == "Edge" else "add_polygon"

    def _fill(self, name: str, shapes: Sequence[Array], kind: str) -> None:
        layer = self.layers[name]
        self._quiet = True
        layer.selected_data = set()
        layer.data = []
        for points in shapes:
            is_ring = kind == "path" and np.array_equal(points[0], points[-1])
            layer.add(
                points[: len(points) - is_ring, ::-1],
                shape_type="polygon" if is_ring else kind,
                edge_color=_HANDLES[name][1],
                face_color="transparent",
                edge_width=self.width,
            )
        self._quiet = False

    def show_handles(self, handles: Mapping[str, list[Array]]) -> None:
        for name, (key, _) in _HANDLES.items():
            self._fill(name, handles[key], "path" if name == "Edge" else "polygon")
        self._edge_is_set = True

    def show_marks(self, marks: Mapping[int, Any], foci: Sequence[Any]) -> None:
        lines = [(np.vstack([each.hull, each.hull[:1]]), HULL) for each in marks.values()]
        lines += [
            (np.vstack([each.effective, each.effective[:1]]), HULL)
            for each in marks.values()
            if each.effective is not None
        ]
        lines += [
            (each.ligament, LIGAMENT)
            for each in marks.values()
            if each.ligament is not None and np.ptp(each.ligament, axis=0).any()
        ]
        lines += [
            (np.array([focus.x, focus.y]) + 8 * self.width * np.array([-arm, arm]), "white")
            for focus in foci
            for arm in np.eye(2)
        ]
        self.marks.data = []
        if lines:
            self.marks.add_paths(
                [points[:, ::-1] for points, _ in lines],
                edge_color=[colour for _, colour in lines],
                edge_width=0.8 * self.width,
            )


def _corners(points: Array, kind: str) -> Array:
    """napari keeps an ellipse as the corners of its box."""
    if kind != "ellipse":
        return points
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)[:, None]
    ring: Array = (
        points.mean(axis=0)
        + (np.cos(turn) * (points[1] - points[0]) + np.sin(turn) * (points[3] - points[0])) / 2
    )
    return ring
