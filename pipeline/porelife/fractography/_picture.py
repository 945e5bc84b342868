"""Which part of an image is micrograph, and not margin, other panel, label, inset or text."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._annotations import annotations_in
from porelife.fractography._data_bar import data_bar_top
from porelife.fractography._margins import panel_in
from porelife.fractography._polygons import Geometry, frame_of, mask_of
from porelife.fractography._texture import enlarged, shrunk

_WORKING_PIXELS = 660  # at most, along the longer side: lettering is still several pixels tall
_LEAST_PIXELS = 32  # a smaller image has no room for a label
_BLEED_PIXELS = 1.5  # at the working size: resampling and JPEG smear what is drawn this far


@dataclass(frozen=True)
class PictureArea:
    """`shown` is the `panel` less what is printed on it. If `unsure`, a border may be misjudged."""

    panel: Geometry
    shown: Geometry
    unsure: bool = False

    def cut_from(self, grey: Array) -> tuple[Array, Array]:
        """The pixels of the panel's box, and its corner (x, y)."""
        left, top, right, bottom = np.rint(np.add(self.panel.bounds, 0.5)).astype(int)
        return grey[top:bottom, left:right], np.array([left, top])


def find_picture(grey: Array, near: Array | None = None) -> PictureArea:
    """The panel that holds the points `near`, or else the largest. Those points are always shown."""
    frame = frame_of(grey.shape)
    factor = math.ceil(max(grey.shape) / _WORKING_PIXELS)
    small = shrunk(np.asarray(grey, np.float32), factor)
    if min(small.shape) < _LEAST_PIXELS or not np.ptp(small):
        return PictureArea(frame, frame)
    level = (small - small.min()) / np.ptp(small)
    points = (np.reshape([] if near is None else near, (-1, 2)) + 0.5) / factor - 0.5
    panel, unsure = panel_in(level, points)
    beyond = frame_of(level.shape).difference(panel)
    if beyond.area:
        beyond = beyond.union(_data_bar_of(level, panel))
    printed = annotations_in(level, ~mask_of(beyond.buffer(_BLEED_PIXELS), level.shape))

    def in_image(parts: list[Geometry]) -> Geometry:
        spared = shapely.multipoints(points)
        grown = [part.buffer(_BLEED_PIXELS, join_style="mitre") for part in parts]
        kept = shapely.union_all([part for part in grown if not part.intersects(spared)])
        return shapely.transform(kept, lambda corners: enlarged(corners, factor))

    panel = frame.difference(in_image([beyond]))
    return PictureArea(panel, panel.difference(in_image(printed)), unsure)


def _data_bar_of(level: Array, panel: Geometry) -> Geometry:
    """That of a whole image is cut off before it comes here, but a panel may have its own."""
    left, top, right, bottom = np.rint(np.add(panel.bounds, (2.5, 2.5, -1.5, -1.5))).astype(int)
    if min(right - left, bottom - top) < _LEAST_PIXELS:
        return shapely.Polygon()
    row = top + data_bar_top(np.rint(255 * level[top:bottom, left:right, None]).astype(np.uint8))
    return shapely.box(left - 3, row - 0.5, right + 3, bottom + 3) if row < bottom else shapely.Polygon()
