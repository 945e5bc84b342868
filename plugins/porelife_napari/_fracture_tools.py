"""The mouse tools of the Fractography panel: clicks, strokes, the box, the lasso and the scale bar."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from porelife import InputError
from porelife.session import Array, Lasso, Outlining
from porelife_napari._controls import button, notified, text
from porelife_napari._sketch import Sketch, box_ring

_TOOLS = {
    "Bar": ("Drag along it", "Type the label, then drag from one end of the scale bar to the other."),
    "Origin": ("Origin", "Click the origin, or drag a stroke over what belongs to it."),
    "Exclude": ("Exclude", "Click or drag over what is no part of the origin."),
    "Box": ("Box", "Drag a close box around the origin."),
    "Lasso": ("Lasso", "Click or drag along the rim. End on the first point, or double-click."),
}
_LEFT, _MIDDLE = 1, 3
# These are in pixels of the screen, since they stand for the steadiness of a hand.
_CLICK_SLACK = 4
_SNAP_REACH = 6
_CLOSING_REACH = 12
_ANCHOR_SPACING = 35


class MouseTools:
    """At most one tool is in hand. `apply` runs a step of the outline, and `calibrate` takes two points."""

    outlining: Outlining
    sketch: Sketch

    def __init__(
        self,
        viewer: Any,
        apply: Callable[[Callable[[], None]], None],
        calibrate: Callable[[Array, Array], None],
    ) -> None:
        self._viewer = viewer
        self._apply = apply
        self._calibrate = calibrate
        self._name: str | None = None
        self._zoom_on_double_click: list[Any] = []
        self.lasso: Lasso | None = None
        self.advice = text()
        self.buttons = {
            name: button(label, partial(self._toggle, name), tip, checkable=True)
            for name, (label, tip) in _TOOLS.items()
        }
        viewer.mouse_drag_callbacks.append(self._on_press)
        viewer.mouse_move_callbacks.append(self._on_hover)
        viewer.layers.selection.events.active.connect(self._on_other_layer)

    def attach(self, outlining: Outlining, sketch: Sketch) -> None:
        self.outlining = outlining
        self.sketch = sketch

    def take(self, name: str | None) -> None:
        self.put_down()
        self.sketch.rest()
        if name is None:
            return
        self._name = name
        self.buttons[name].setChecked(True)
        self.advice.setText(f"{_TOOLS[name][1]} Shift and drag moves the image.")
        self._viewer.scene.camera.mouse_pan = False
        if name == "Lasso":
            self.lasso = self.outlining.new_lasso()
            self._zoom_on_double_click = list(self._viewer.mouse_double_click_callbacks)
            self._viewer.mouse_double_click_callbacks[:] = [self._on_double_click]

    def put_down(self) -> None:
        if self._name is None:
            return
        if self.lasso:
            self._viewer.mouse_double_click_callbacks[:] = self._zoom_on_double_click
        self.buttons[self._name].setChecked(False)
        self._name = None
        self.lasso = None
        self.advice.setText("Drag moves the image, and the wheel zooms.")
        self.sketch.show_live()
        active = self._viewer.layers.selection.active
        self._viewer.scene.camera.mouse_pan = active.mouse_pan if active else True

    def undo_anchor(self) -> bool:
        """Whether an open lasso had a point to take back."""
        if not self.lasso or not len(self.lasso.anchors):
            return False
        self.lasso.undo()
        self._show_lasso()
        return True

    def _toggle(self, name: str) -> None:
        self.take(None if name == self._name else name)

    def _on_other_layer(self, event: Any) -> None:
        """A drag must not both edit another layer and mark the origin."""
        if self._name and event.value is not self.sketch.image:
            self.put_down()

    def _in_pixels(self, on_screen: float) -> float:
        return float(on_screen / self._viewer.scene.camera.zoom)

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        if self._name is None:
            return
        if event.button == _MIDDLE or (event.button == _LEFT and "Shift" in event.modifiers):
            yield from self._pan(event)
        elif event.button == _LEFT:
            with notified():
                yield from self._lasso_drag(event) if self.lasso else self._drag(self._name, event)

    def _pan(self, event: Any) -> Iterator[None]:
        camera = self._viewer.scene.camera
        held = np.array(event.position[-2:])
        yield
        while event.type == "mouse_move":
            camera.center = (*camera.center[:-2], *(camera.center[-2:] + held - event.position[-2:]))
            yield

    def _drag(self, name: str, event: Any) -> Iterator[None]:
        points = [_place(event)]
        yield
        while event.type == "mouse_move":
            points.append(_place(event))
            ends = np.array([points[0], points[-1]])
            self.sketch.show_live(name, {"Box": box_ring(ends), "Bar": ends}.get(name, np.array(points)))
            yield
        self.sketch.show_live()
        stroke = np.array([*points, _place(event)])
        is_click = np.abs(stroke - stroke[0]).max() < self._in_pixels(_CLICK_SLACK)
        if name == "Bar":
            self._calibrate(stroke[0], stroke[-1])
        elif name == "Box" and is_click:
            raise InputError("Hold the button down, and drag from one corner of the box to the opposite one.")
        elif name == "Box":
            self._apply(partial(self.outlining.enclose, stroke[[0, -1]]))
        else:
            step = self.outlining.include if name == "Origin" else self.outlining.exclude
            self._apply(partial(step, stroke[:1] if is_click else stroke))

    def _lasso_drag(self, event: Any) -> Iterator[None]:
        """A click sets one point, and a drag sets them as it goes."""
        lasso = self.lasso
        assert lasso
        last = _place(event)
        if self._would_close(last):
            self._close_lasso()
            return
        lasso.add(last, self._in_pixels(_SNAP_REACH))
        self._show_lasso()
        yield
        while event.type == "mouse_move":
            here = _place(event)
            if np.hypot(*(here - last)) > self._in_pixels(_ANCHOR_SPACING) and not self._would_close(here):
                lasso.add(here, self._in_pixels(_SNAP_REACH))
                last = here
            self._show_lasso(here)
            yield
        if np.hypot(*(_place(event) - last)) > self._in_pixels(_CLICK_SLACK):
            if self._would_close(_place(event)):
                self._close_lasso()
                return
            lasso.add(_place(event), self._in_pixels(_SNAP_REACH))
        self._show_lasso()

    def _on_hover(self, viewer: Any, event: Any) -> None:
        if self.lasso and len(self.lasso.anchors) and not event.is_dragging:
            place = _place(event)
            self._show_lasso(self.lasso.anchors[0] if self._would_close(place) else place)

    def _on_double_click(self, viewer: Any, event: Any) -> None:
        if self.lasso and len(self.lasso.anchors):
            with notified():
                self._close_lasso()

    def _would_close(self, place: Array) -> bool:
        anchors = self.lasso.anchors if self.lasso else np.zeros((0, 2))
        return len(anchors) > 2 and bool(np.hypot(*(place - anchors[0])) < self._in_pixels(_CLOSING_REACH))

    def _close_lasso(self) -> None:
        assert self.lasso
        self._apply(partial(self.outlining.close_lasso, self.lasso))
        self.lasso = self.outlining.new_lasso()
        self._show_lasso()

    def _show_lasso(self, pointer: Array | None = None) -> None:
        if self.lasso:
            self.sketch.show_live("Lasso", self.lasso.path(pointer), *self.lasso.anchors[:, None])


def _place(event: Any) -> Array:
    """As (x, y)."""
    return np.array(event.position[-2:][::-1])
