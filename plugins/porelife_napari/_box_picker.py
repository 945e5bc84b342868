"""A box in a scan, which is drawn with the mouse or typed: a region of interest, or a zone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from qtpy.QtWidgets import QSizePolicy, QWidget

from porelife import InputError
from porelife_napari._controls import button, column, field, guarded, number_in, row
from porelife_napari._docks import InFront
from porelife_napari._fields import as_typed

AXES = "zyx"
_LINE_SHARE = 1 / 250  # the width of the outline, over the larger side of the slice
_CLICK_SLACK = 4  # pixels of the screen

Ends = tuple[float | None, float | None]


class BoxPicker(QWidget):
    """Its numbers count from the first voxel. They are voxels, or µm if `voxel_um` is given."""

    def __init__(
        self,
        viewer: Any,
        scan: Callable[[], Any],
        name: str,
        colour: str,
        voxel_um: Callable[[], Sequence[float]] | None = None,
    ) -> None:
        super().__init__()
        self._viewer, self._scan, self._name, self._colour = viewer, scan, name, colour
        self._voxel_um = voxel_um
        self._layer: Any = None
        self._drawn_on: Any = None  # the scan whose scale the layer has
        unit = "µm" if voxel_um else "voxels"
        self.edits = [
            (
                field("start", f"Where it starts along {axis}, in {unit} from the first voxel."),
                field("end", f"Where it ends along {axis}, in {unit} from the first voxel."),
            )
            for axis in AXES
        ]
        self.draw = button("Draw", self._toggle, "Drag a rectangle on the slice in view.", checkable=True)
        self.first = button("Start here", lambda: self._cut(0), "The slice in view is its first.")
        self.last = button("End here", lambda: self._cut(1), "The slice in view is its last.")
        self.clear = button("Clear", self.show_ends, "Empty these fields.")
        ends = [
            part
            for axis, edits in zip(AXES, self.edits, strict=True)
            for part in (axis, edits[0], "to", edits[1])
        ]
        column(self, row(self.draw, self.first, self.last, self.clear), row(*ends))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Maximum)
        self._in_front = InFront(self)
        self._in_front.left.connect(self._leave)
        self._in_front.returned.connect(self.refresh)
        for edit in (edit for pair in self.edits for edit in pair):
            edit.editingFinished.connect(self.refresh)
        for event in (viewer.dims.events.current_step, viewer.dims.events.order, viewer.dims.events.ndisplay):
            event.connect(self._follow_view)
        viewer.mouse_drag_callbacks.append(self._on_press)

    def ends(self) -> list[Ends]:
        """Along z, y and x. An empty field gives None."""
        what = f"An end of the {self._name.lower()}"
        return [(number_in(start, what), number_in(stop, what)) for start, stop in self.edits]

    def closed_ends(self, axis: int) -> list[float]:
        """An empty field stands for the scan's own end."""
        start, stop = self.ends()[axis]
        if stop is None:
            stop = self._shape()[axis] * self._steps()[axis]
        return [start or 0, stop]

    def show_ends(self, ends: Sequence[Any] | None = None) -> None:
        for edits, pair in zip(self.edits, ends or [None] * 3, strict=True):
            for edit, value in zip(edits, pair or (None, None), strict=True):
                edit.setText(as_typed(value))
        self.refresh()

    def _steps(self) -> Sequence[float]:
        return self._voxel_um() if self._voxel_um else (1, 1, 1)

    def _shape(self) -> tuple[int, ...]:
        return tuple(self._scan().level_shapes[0].tolist())

    def _across(self) -> int:
        """The axis that the slider moves along."""
        self._scan()  # refuses if there is none
        if self._viewer.dims.ndisplay == 3:
            raise InputError("This works on a slice. Switch the view from 3D to 2D first.")
        return int(self._viewer.dims.order[-3] - (self._viewer.dims.ndim - 3))

    def _voxel_at(self, position: Any) -> list[int]:
        nearest = np.rint(self._scan().world_to_data(position))
        return [int(each) for each in np.clip(nearest, 0, np.subtract(self._shape(), 1))]

    def _put(self, axis: int, end: int, index: int) -> None:
        """So that the voxel at `index` is just within the box."""
        self.edits[axis][end].setText(f"{(index + end) * self._steps()[axis]:.7g}")

    def _cut(self, end: int) -> None:
        axis = self._across()
        self._put(axis, end, self._voxel_at(self._viewer.dims.point)[axis])
        self.refresh()

    def _toggle(self) -> None:
        is_wanted = self.draw.isChecked()
        self._put_down()
        if is_wanted:
            self._across()
            self._steps()  # both refuse now, rather than in the middle of the drag
            self._scan().visible = True
            self._viewer.layers.selection.active = self._scan()
            self.draw.setChecked(True)
            self._viewer.scene.camera.mouse_pan = False

    def _put_down(self) -> None:
        self.draw.setChecked(False)
        self._viewer.scene.camera.mouse_pan = True

    def _on_press(self, viewer: Any, event: Any) -> Iterator[None]:
        if not self.draw.isChecked() or event.button != 1:
            return
        viewer.scene.camera.mouse_pan = False  # a new layer, such as the preview, turns it on again
        start, pressed_at = event.position, np.array(event.pos)
        yield
        while True:
            if np.abs(event.pos - pressed_at).max() >= _CLICK_SLACK:
                guarded(lambda: self._span(start, event.position))()
            if event.type != "mouse_move":
                break
            yield
        self._put_down()

    def _span(self, one: Any, other: Any) -> None:
        corners = np.sort([self._voxel_at(one), self._voxel_at(other)], axis=0)
        for axis, end in product({0, 1, 2} - {self._across()}, (0, 1)):
            self._put(axis, end, corners[end, axis])
        self.refresh()

    def showEvent(self, event: Any) -> None:
        self.refresh()

    def hideEvent(self, event: Any) -> None:
        self._leave()

    def _leave(self) -> None:
        if self.draw.isChecked():
            self._put_down()
        self._remove_outline()

    def _remove_outline(self) -> None:
        layer, self._layer = self._layer, None
        if layer is not None and layer in self._viewer.layers:
            self._viewer.layers.remove(layer)

    def _follow_view(self, _: object = None) -> None:
        if self._layer is not None and self._layer in self._viewer.layers:
            with suppress(InputError):
                self._layer.data = self._edges()

    def refresh(self) -> None:
        """A box that cannot be read is not drawn. The run says what is wrong with it."""
        try:
            is_given = any(end is not None for pair in self.ends() for end in pair)
            edges = self._edges() if is_given and self.isVisible() and not self._in_front.isHidden() else None
        except InputError:
            edges = None
        if edges is None:
            self._remove_outline()
        elif (
            self._layer is not None and self._layer in self._viewer.layers and self._drawn_on is self._scan()
        ):
            self._layer.data = edges
        else:
            self._add_outline(edges)

    def _add_outline(self, edges: Any) -> None:
        self._remove_outline()
        self._drawn_on = scan = self._scan()
        self._layer = self._viewer.add_vectors(
            edges,
            ndim=3,
            name=self._name,
            scale=scan.scale,
            translate=scan.translate,
            units=scan.units,
            vector_style="line",
            edge_color=self._colour,
            edge_width=_LINE_SHARE * max(self._shape()[1:]),
            opacity=1,
        )
        self._viewer.layers.selection.active = scan
        self._viewer.scene.camera.mouse_pan = not self.draw.isChecked()

    def _edges(self) -> Any:
        """In voxels, as starts and vectors: all twelve in 3D, or the box's cut with the slice in view."""
        ends = np.array([self.closed_ends(axis) for axis in range(3)]) / np.array(self._steps())[:, None]
        # A whole voxel starts half a step before its centre. Past the last centre, the sliders would grow.
        spans = np.clip(
            ends - (0 if self._voxel_um else 0.5), 0, np.array(self._shape())[:, None] - 1
        ).tolist()
        if self._viewer.dims.ndisplay == 2:
            across = self._across()
            index = self._voxel_at(self._viewer.dims.point)[across]
            spans[across] = [index] if spans[across][0] <= index <= spans[across][1] else []
        corners = np.array(list(product(*spans))).reshape(-1, 3)
        edges = [
            (one, other - one)
            for one, other in product(corners, corners)
            if np.count_nonzero(other - one) == 1 and (other >= one).all()
        ]
        return np.array(edges).reshape(-1, 2, 3)
