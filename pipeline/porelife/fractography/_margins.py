"""The margins round a micrograph: paper, a program's window, or the fill left by turning it.

A margin is plain white or black, and meets the picture along ruled lines that belong to one rectangle.
Grey levels run from 0 to 1.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._polygons import Geometry, frame_of, walk
from porelife.fractography._texture import sample

WHITE = 0.88  # and above: the grey of a window passes, and so does paper in a JPEG
BLACK = 0.04  # and below
_LEAST_PANEL = 0.03  # of the image's area
_RULED_PIXELS = 1.3  # how far a ruled line strays, with its staircase and JPEG loss
_LEAST_SIDE = 0.25  # of the panel's √area: a chord of a round section that long is clearly bent
_LEAST_RULED_SHARE = 0.45  # of a side; labels and background of the fill's grey hide the rest
_SQUARE_DEG = 1.2  # within which two sides belong to one rectangle
_UPRIGHT_DEG = 0.25  # nobody sets a specimen this level
_FILL_NOISE = 0.002  # half a grey level of 255: a detector gives more
_FLANK_REACH = 0.12  # of a side's length: twice as wide as a flank
_LEAST_GUTTER_PIXELS = 3  # a thinner white line may be the glow of an edge
_GLOW = 1.2  # a true edge is brighter than the fracture behind it by this factor or more


@dataclass(frozen=True)
class _RuledSide:
    line: Geometry
    turn_deg: float

    def is_square_to(self, turn_deg: float, tolerance_deg: float) -> bool:
        return abs((self.turn_deg - turn_deg + 45) % 90 - 45) < tolerance_deg


def panel_in(level: Array, near: Array) -> tuple[Geometry, bool]:
    """The panel, and whether a plain border may be either a margin or background."""
    frame = frame_of(level.shape)
    panel = frame
    unsure = False
    for is_white in (True, False):
        fill = level > WHITE if is_white else level < BLACK
        ruled = _ruled_sides(level, fill, near, is_white)
        sides = [
            side
            for side in ruled
            if any(side is not other and side.is_square_to(other.turn_deg, _SQUARE_DEG) for other in ruled)
            or (is_white and side.is_square_to(0, _UPRIGHT_DEG))
        ]
        for side in sides:
            panel = panel.intersection(_inner_side(side.line, frame.length))
        unsure |= len(sides) == 1 if is_white else bool(ruled)
    return (panel, unsure) if panel.area > _LEAST_PANEL * frame.area else (frame, False)


def _ruled_sides(level: Array, fill: Array, near: Array, is_white: bool) -> list[_RuledSide]:
    if (hull := _hull_of_content(fill, near)) is None:
        return []
    inner_frame = frame_of(level.shape, -0.9)
    sides = []
    for start, end in pairwise(shapely.get_coordinates(hull.exterior)):
        line = shapely.LineString([start, end])
        if line.length < _LEAST_SIDE * np.sqrt(hull.area) or not inner_frame.contains(line.centroid):
            continue
        points, normals = walk(line, 1.0)
        inside = [sample(fill, points - depth * normals) for depth in (1, _RULED_PIXELS + 0.5)]
        if np.mean(~inside[0] | ~inside[1]) < _LEAST_RULED_SHARE:
            continue
        is_margin = not _is_flank(level, points, normals) if is_white else _is_cut(level, points, normals)
        if is_margin:
            sides.append(_RuledSide(line, float(np.degrees(np.arctan2(*(end - start))))))
    return sides


def _hull_of_content(fill: Array, near: Array) -> Geometry | None:
    """The convex hull of the chosen piece that is not fill, anticlockwise. Thin lines join no pieces."""
    if fill.mean() < 0.002:
        return None
    labels = ndimage.label(ndimage.maximum_filter(ndimage.minimum_filter(~fill, 5), 5))[0]
    areas = np.bincount(labels.reshape(-1))[1:]
    spans = ndimage.find_objects(labels)
    large = np.flatnonzero(areas > _LEAST_PANEL * fill.size).tolist()
    if not large:
        return None

    def rank(index: int) -> tuple[int, int]:
        rows, columns = spans[index]
        held = (near >= (columns.start, rows.start)) & (near < (columns.stop, rows.stop))
        return int(held.all(axis=1).sum()), areas[index]

    # A flank as white as the margin parts the fracture from its background, but their boxes overlap.
    chosen = spans[max(large, key=rank)]
    joined = [
        index
        for index in large
        if all(min(a.stop, b.stop) > max(a.start, b.start) for a, b in zip(chosen, spans[index], strict=True))
    ]
    content = np.isin(labels, 1 + np.array(joined), kind="table")
    rows = np.flatnonzero(content.any(axis=1))
    ends = (content[rows].argmax(axis=1), content.shape[1] - 1 - content[rows, ::-1].argmax(axis=1))
    hull = shapely.multipoints(np.concatenate([np.column_stack([end, rows]) for end in ends])).convex_hull
    return shapely.orient_polygons(hull.simplify(_RULED_PIXELS).buffer(0.5, join_style="mitre"))


def _is_flank(level: Array, points: Array, normals: Array) -> bool:
    """White with darkness beyond it, that is not an even gutter between two panels."""
    offsets = np.arange(1, int(_FLANK_REACH * len(points)) + _LEAST_GUTTER_PIXELS)
    beyond = sample(level, np.rint(points + offsets[:, None, None] * normals))
    dark = beyond < 0.5 * np.median(sample(level, points - 8 * normals))
    if dark[len(dark) // 2 :].mean() < 0.5:
        return False
    narrow, wide = np.percentile((beyond > WHITE).sum(axis=0), [10, 90])
    return bool(narrow < _LEAST_GUTTER_PIXELS or wide - narrow > 1)


def _is_cut(level: Array, points: Array, normals: Array) -> bool:
    """Black with no noise, beside a fracture with no glow along its border."""

    def band(first: int, last: int) -> Array:
        places = np.rint(points + np.arange(first, last + 1)[:, None, None] * normals)
        return sample(level, places)

    noise = np.percentile(np.abs(np.diff(band(3, 14), axis=1)), 35)  # JPEG rings in the rest
    glow = np.median(band(-3, -1), axis=1).max() / (np.median(band(-9, -5)) + 1e-6)
    return bool(noise < _FILL_NOISE and glow < _GLOW)


def _inner_side(line: Geometry, reach: float) -> Geometry:
    start, end = shapely.get_coordinates(line)
    along = (end - start) * reach / line.length
    inward = along[::-1] * (-1, 1)
    return shapely.Polygon([start - along, end + along, end + along + inward, start - along + inward])
