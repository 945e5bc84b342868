"""The layer that shows the zones whose acceptance limits are applied."""

from itertools import product
from typing import Any

import numpy as np

from porelife.session import Array, Box, ReviewSession, zone_spans_um
from porelife_napari._layers import OwnLayers, class_colours, lazy_levels

ZONES = "Zones"
_COLOUR = "#ffb300"


class ZoneLayer:
    def __init__(self, own: OwnLayers, review: ReviewSession) -> None:
        self.own = own
        self.review = review
        self._shown: Any = None

    def show(self) -> None:
        """As a tint in a slice, and as edges in 3D."""
        spans_um = zone_spans_um(self.review)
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
