"""The layers that show the zones of acceptance limits, and the one in which a zone is drawn."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from qtpy.QtCore import QTimer

from porelife.session import Array, Box, ReviewSession, zone_spans_um
from porelife_napari._controls import guarded
from porelife_napari._layers import OwnLayers, class_colours, lazy_levels

ZONES = "Zones"
_PEN = "New zone"
_COLOUR = "#00d0d0"


class ZoneLayers:
    def __init__(self, own: OwnLayers, review: ReviewSession) -> None:
        self.own = own
        self.review = review
        self._shown: Any = None

    @property
    def is_drawing(self) -> bool:
        return self.own.get(_PEN) is not None

    def show(self, drawn_um: dict[int, tuple[float, float]] | None = None) -> None:
        """As a tint in a slice, and as edges in 3D. A zone that was just drawn is shown with the others."""
        spans_um = zone_spans_um(self.review, drawn_um)
        wanted = spans_um.tolist(), self.own.viewer.dims.ndisplay
        if wanted == self._shown and self.own.get(ZONES) is not None:
            return
        self._shown = wanted
        self.own.drop(ZONES)
        if not len(spans_um):
            return
        if self.own.viewer.dims.ndisplay == 3:
            width_um = np.ptp(spans_um, axis=1).max() / 200
            edges_um = np.vstack([_edges(*span) for span in spans_um])
            self.own.add(
                "vectors", edges_um, ZONES, edge_color=_COLOUR, edge_width=width_um, vector_style="line"
            )
        else:
            self._tint(spans_um)

    def _tint(self, spans_um: Array) -> None:
        voxel_um = np.array(self.review.facts["voxel_um"])
        spans = np.ceil(spans_um / voxel_um).astype(int)

        def read(box: Box) -> Array:
            is_inside = np.zeros(box.shape, np.uint8)
            for first, last in (spans - box.start).clip(0):
                is_inside[tuple(map(slice, first, last))] = 1
            return is_inside

        data, multiscale = lazy_levels(self.review.shapes.automatic.shape, np.uint8, read)
        style = {"colormap": class_colours([_COLOUR]), "opacity": 0.15}
        self.own.add("labels", data, ZONES, scale=voxel_um, multiscale=multiscale, **style)

    def draw(self, then: Callable[[dict[int, tuple[float, float]]], None]) -> None:
        """`then` gets the rectangle's ends in µm, by axis."""
        viewer = self.own.viewer
        voxel_um = np.array(self.review.facts["voxel_um"])
        width = 2 / viewer.scene.camera.zoom / voxel_um.min()
        style = {"edge_color": _COLOUR, "face_color": "transparent", "edge_width": width}
        pen = self.own.add("shapes", None, _PEN, ndim=3, scale=voxel_um, is_edited=True, **style)
        pen.mode = "add_rectangle"

        def finish() -> None:
            corners_um = pen.data[-1] * voxel_um
            drawn = {
                axis: (corners_um[:, axis].min(), corners_um[:, axis].max()) for axis in viewer.dims.displayed
            }
            self.stop_drawing()
            then(drawn)

        def follow(event: Any) -> None:
            if event.action == "added":  # napari is still using the layer
                QTimer.singleShot(0, guarded(finish))

        pen.events.data.connect(follow)

    def stop_drawing(self) -> None:
        self.own.drop(_PEN)


def _edges(low: Array, high: Array) -> Array:
    """Of a box, each as its start and its direction."""
    return np.array(
        [
            [np.where(is_high, high, low), (high - low) * np.eye(3)[axis]]
            for is_high in product((False, True), repeat=3)
            for axis in range(3)
            if not is_high[axis]
        ]
    )
