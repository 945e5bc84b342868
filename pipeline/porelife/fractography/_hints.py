"""What a person has marked, and making an outline obey it."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array, InputError, search_tree
from porelife.fractography._polygons import Geometry, mask_of, outline_of, polygons_in

# What a contour loses in merit.
_PER_STROKE_LEFT_OUT = 10.0
_FOR_AN_EXCLUDED_POINT = 6.0
_PER_SHARE_OUTSIDE_BOX = 30.0
_PER_LOG_OF_EMPTY_BOX = 15.0
_LOOSE_BOX_SHARE = 0.65  # a box is dragged with room to spare: the origin spans at least this much of it
_FARTHEST_JOINED_PIXELS = 10.0
_MARK_PIXELS = 1.0  # the radius of a click or a stroke


@dataclass(frozen=True)
class Hints:
    """`strokes` are lines to hold, `excluded` points to leave out, and `box` two corners to stay within."""

    strokes: list[Array] = field(default_factory=list)
    excluded: Array = field(default_factory=lambda: np.zeros((0, 2)))
    box: Array | None = None

    def misfit(self, shape: Geometry) -> float:
        lost = _FOR_AN_EXCLUDED_POINT * bool(shapely.contains_xy(shape, self.excluded).any())
        for stroke in self.strokes:
            lost += _PER_STROKE_LEFT_OUT * float(1 - shapely.contains_xy(shape, points_along(stroke)).mean())
        if self.box is not None:
            box = shapely.box(*self.box.ravel())
            if not (within := shape.intersection(box)).area:
                return np.inf
            spans = np.ptp(np.reshape(within.bounds, (2, 2)), axis=0) / np.ptp(self.box, axis=0)
            lost += _PER_SHARE_OUTSIDE_BOX * (1 - within.area / shape.area)
            lost += _PER_LOG_OF_EMPTY_BOX * float(np.log(_LOOSE_BOX_SHARE / spans).clip(0).sum())
        return lost

    def middle_of_box(self, metal: Geometry) -> Array:
        """Of its part in the metal, if it has one."""
        assert self.box is not None
        box = shapely.box(*self.box.ravel())
        return np.asarray(shapely.get_coordinates((box.intersection(metal) or box).point_on_surface())[0])

    def ellipse_in_box(self) -> Geometry:
        assert self.box is not None
        middle, sides = self.box.mean(axis=0), np.ptp(self.box, axis=0)
        radii = sides * (1 + _LOOSE_BOX_SHARE) / 4
        return shapely.transform(shapely.Point(0, 0).buffer(1), lambda points: middle + radii * points)

    def obeyed(self, shape: Geometry, clicks: Array) -> Geometry:
        """The shape within the box, holding the clicks and strokes, and clear of the excluded points."""
        if self.box is not None:
            shape = (
                polygons_in(shape.intersection(shapely.box(*self.box.ravel()))) or [self.ellipse_in_box()]
            )[0]
        held = np.concatenate([clicks, *map(points_along, self.strokes)])
        marks = [*shapely.points(clicks), *(line_of(stroke) for stroke in self.strokes)]
        for mark in marks:
            shape = stretched(shape, mark)
        shape = _clear_of(shape, held, self.excluded)
        for mark in marks:  # the cut may have passed over one
            shape = stretched(shape, mark)
        return shape


def line_of(stroke: Array) -> Geometry:
    return shapely.LineString(stroke) if np.ptp(stroke, axis=0).any() else shapely.Point(stroke[0])


def points_along(stroke: Array) -> Array:
    return np.asarray(shapely.get_coordinates(line_of(stroke).segmentize(2 * _MARK_PIXELS)))


def middle_of(stroke: Array, metal: Geometry) -> Array:
    """Of its part in the metal, if it has one."""
    points = points_along(stroke)
    if (is_metal := shapely.contains_xy(metal, points)).any():
        points = points[is_metal]
    return np.asarray(points[len(points) // 2])


def stretched(shape: Geometry, mark: Geometry) -> Geometry:
    """Drawn out to hold the mark, from the nearest stretch of its boundary."""
    body = polygons_in(shape)[0]
    for part in shapely.get_parts(mark.difference(body)):
        if not part.is_empty:
            root = body.intersection(part.buffer(body.distance(part) + 0.15 * np.sqrt(body.area)))
            body = body.union(root.union(part.buffer(_MARK_PIXELS)).convex_hull)
    return shapely.Polygon(polygons_in(body)[0].exterior)


def _clear_of(shape: Geometry, held: Array, excluded: Array) -> Geometry:
    """An area, or a stroke right across, is cut off as it is. Other marks take all up to a neck."""
    if not (is_within := shapely.contains_xy(shape, excluded)).any():
        return shape
    if not len(held):
        held = _farthest_from(shape, excluded[is_within])
    marked = _area_of(excluded)
    parts = polygons_in(shape.difference(marked))
    kept = max(parts, key=lambda part: shapely.contains_xy(part, held).sum(), default=None)
    if kept and (len(parts) > 1 or marked.buffer(-2 * _MARK_PIXELS).intersects(shape)):
        shape = shapely.Polygon(kept.exterior)
        if not (is_within := shapely.contains_xy(shape, excluded)).any():
            return shape
    return _parted(shape, held, excluded[is_within])


def _area_of(points: Array) -> Geometry:
    """Points that fill an area, or follow a line, lie close enough to be joined."""
    apart = search_tree(points).query(points, 2)[0][:, 1]
    reach = float(np.clip(np.median(apart), _MARK_PIXELS, _FARTHEST_JOINED_PIXELS))
    joined = shapely.union_all(shapely.buffer(shapely.points(points), 1.4 * reach, quad_segs=2))
    return joined.buffer(_MARK_PIXELS - 1.2 * reach)


def _farthest_from(shape: Geometry, points: Array) -> Array:
    """The middle of the widest part that the points leave."""
    left = shape.difference(shapely.multipoints(points).buffer(_MARK_PIXELS))
    return np.asarray(shapely.get_coordinates(shapely.maximum_inscribed_circle(left or shape, 1))[:1])


def _parted(shape: Geometry, held: Array, excluded: Array) -> Geometry:
    from skimage.segmentation import watershed

    low, high = np.rint(np.reshape(shape.bounds, (2, 2))).astype(int) + np.array([[-2], [3]])
    mask = mask_of(shape, tuple(high - low)[::-1], corner=(low[0], low[1]))
    nearest = ndimage.distance_transform_edt(~mask, return_indices=True)[1]
    markers = np.zeros(mask.shape, int)
    for label, points in ((1, held), (2, excluded)):
        x, y = np.clip(np.rint(points - low), 0, high - low - 1).astype(int).T
        markers[tuple(nearest[:, y, x])] = label
    kept = watershed(-ndimage.distance_transform_edt(mask), markers, mask=mask, compactness=0.5) == 1
    if kept.sum() < 4:
        raise InputError("the excluded points leave nothing of the outline. Move them away from the click.")
    return shapely.transform(outline_of(kept), lambda points: points + low)
