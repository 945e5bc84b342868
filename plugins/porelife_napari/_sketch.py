"""The layers of a micrograph: what a person can edit, and what the rules make of it.

napari's points are (y, x), and the library's (x, y).
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from napari.utils.colormaps.standardize_color import transform_color
from qtpy.QtCore import QTimer

from porelife.session import GROWTH, HULL, LIGAMENT, NEIGHBOUR, OTHER_READING, OUTLINE, Array, Markup

_HANDLES = {"Growth": ("growth", GROWTH), "Edge": ("edges", NEIGHBOUR), "Outline": ("outlines", OUTLINE)}
_MARK = "#7cfc00"
_EXCLUDED = "#ff8c00"
_LINE_WIDTH = 2.0  # on the screen, so that a line does not hide a small pore when one zooms in
_CROSS_ARM = 2.5  # in widths of a line, as is the next
_DASH = 3.0


class Sketch:
    def __init__(self, viewer: Any, pixels: Array, edited: Callable[[], None]) -> None:
        self.viewer = viewer
        self._edited = edited
        self._quiet = False
        self._edits: set[str] = set()
        self._markup: list[tuple[Array, str]] = []
        self._live: list[tuple[Array, str]] = []
        viewer.dims.ndisplay = 2
        self.image = viewer.add_image(pixels, name="Micrograph", rgb=pixels.ndim == 3)
        viewer.fit_to_view()
        self.marks = viewer.add_shapes(name="Hull and ligament", ndim=2, opacity=0.9)
        self.marks.editable = False
        self.layers = {}
        for name, (_, colour) in _HANDLES.items():
            self.layers[name] = layer = viewer.add_shapes(name=name, ndim=2, opacity=1)
            layer.current_edge_color = colour
            layer.current_face_color = "transparent"
            layer.current_edge_width = self.width
            layer.events.data.connect(self._changed)
        # Vectors are drawn quickly enough to follow the pointer, and shapes are not.
        self.strokes = viewer.add_vectors(ndim=2, name="Marks and readings", vector_style="line", opacity=1)
        viewer.canvas.overlays.scale_bar.visible = False
        viewer.fit_to_view()
        self._zoomed = QTimer(singleShot=True, interval=150, timeout=self._fit_widths)
        viewer.scene.camera.events.zoom.connect(self._on_zoom)

    @property
    def width(self) -> float:
        """Of a line, in pixels of the image."""
        return float(_LINE_WIDTH / self.viewer.scene.camera.zoom)

    def _on_zoom(self) -> None:
        self._zoomed.start()

    def _fit_widths(self) -> None:
        if self.image not in self.viewer.layers:
            return
        for layer in (self.marks, *self.layers.values()):
            layer.current_edge_width = self.width
            layer.edge_width = self.width
            layer.refresh()
        self._draw_strokes()

    def close(self) -> None:
        self._zoomed.stop()
        self.viewer.scene.camera.events.zoom.disconnect(self._on_zoom)
        for layer in (self.image, self.marks, *self.layers.values(), self.strokes):
            if layer in self.viewer.layers:
                self.viewer.layers.remove(layer)

    def _changed(self, event: Any) -> None:
        if not self._quiet and event.action in ("added", "changed", "removed"):
            self._edits |= {name for name, layer in self.layers.items() if layer is event.source}
            self._edited()

    def _drawn(self, name: str) -> list[Array]:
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

    def take_edits(self) -> dict[str, list[Array]]:
        """The handles of each kind that a person has changed since the last call."""
        edits = {_HANDLES[name][0]: self._drawn(name) for name in self._edits}
        self._edits.clear()
        return edits

    def rest(self) -> None:
        for layer in self.layers.values():
            layer.mode = "pan_zoom"
        self.viewer.layers.selection.active = self.image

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

    def show_markup(self, markup: Markup, other_readings: Sequence[Array]) -> None:
        self._markup = [(ring, OTHER_READING) for ring in other_readings]
        self._markup += [(stroke, _MARK) for stroke in markup.included]
        self._markup += [(stroke, _EXCLUDED) for stroke in markup.excluded]
        if markup.box is not None:
            self._markup.append((box_ring(markup.box), _MARK))
        self._draw_strokes()

    def show_live(self, tool: str = "", *lines: Array) -> None:
        """What a tool is drawing, in the place of what it drew before. A line of one point is a cross."""
        if lines or self._live:
            self._live = [(line, _EXCLUDED if tool == "Exclude" else _MARK) for line in lines if len(line)]
            self._draw_strokes()

    def _draw_strokes(self) -> None:
        parts = [
            (
                _segments(_dashed(line, _DASH * self.width), step=2)
                if colour == OTHER_READING
                else self._solid(line),
                colour,
            )
            for line, colour in (*self._markup, *self._live)
        ]
        self.strokes.data = np.concatenate([np.zeros((0, 2, 2)), *(each for each, _ in parts)])[..., ::-1]
        if parts:
            colours = np.vstack([transform_color(colour) for _, colour in parts])
            self.strokes.edge_color = np.repeat(colours, [len(each) for each, _ in parts], axis=0)
            self.strokes.edge_width = self.width

    def _solid(self, line: Array) -> Array:
        if len(line) > 1:
            return _segments(line)
        arms = _CROSS_ARM * self.width * np.eye(2)
        return np.stack([line - arms, 2 * arms], axis=1)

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
                edge_width=self.width,
            )


def box_ring(corners: Array) -> Array:
    """Around two opposite corners, and back to the first."""
    (left, top), (right, bottom) = corners
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])


def _segments(line: Array, step: int = 1) -> Array:
    """As napari's vectors: each a start and the way from there."""
    return np.stack([line[:-1], np.diff(line, axis=0)], axis=1)[::step]


def _dashed(line: Array, length: float) -> Array:
    """Evenly spaced points, of whose segments every second one is drawn."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    places = np.linspace(0, along[-1], int(np.clip(along[-1] / length, 9, 2000)))
    return np.column_stack([np.interp(places, along, side) for side in line.T])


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
