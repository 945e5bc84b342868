"""Finding the specimen's edge.

A fracture is grainy in every direction. What lies around it is out of focus, machined, or dark.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._polygons import Geometry, filled, frame_of, mask_of, polygons_in, rings_of, walk
from porelife.fractography._section import Section, surroundings
from porelife.fractography._texture import Texture, blur, enlarged, sample, shrunk

_WORKING_PIXELS = 450
_LEAST_BACKGROUND = 0.005  # of the image
_SMOOTHER = 3.3  # the natural logarithm of how much less grain a background has
_TRIALS = 300


@dataclass(frozen=True)
class _Arc:
    """The line or circle bend·(x² + y²)/2 + normal·(x, y) + offset = 0, scaled to give distances near it."""

    bend: float
    normal: Array
    offset: float

    @classmethod
    def fitted(cls, points: Array, straight: bool) -> "_Arc":
        middle = points.mean(axis=0)
        x, y = (points - middle).T
        squares = x * x + y * y
        scale = 2 * np.sqrt(squares.mean()) + 1e-9
        # Taubin's fit, which stays exact as a circle opens into a line.
        columns = [x, y] + ([(squares - squares.mean()) / scale] if not straight else [])
        best = np.append(np.linalg.svd(np.column_stack(columns), full_matrices=False)[2][-1], 0)
        bend = 2 * best[2] / scale
        offset = bend * (middle @ middle - squares.mean()) / 2 - best[:2] @ middle
        return cls(bend, best[:2] - bend * middle, offset)

    def beyond(self, points: Array) -> Array:
        power = self.bend * np.square(points).sum(axis=1) / 2 + points @ self.normal + self.offset
        distance: Array = 2 * power / (1 + np.sqrt(np.abs(1 + 2 * self.bend * power)))
        return distance

    def facing_away(self, metal_points: Array) -> "_Arc":
        sign = -1 if np.median(self.beyond(metal_points)) > 0 else 1
        return _Arc(sign * self.bend, sign * self.normal, sign * self.offset)

    def within(self, bounds: Geometry) -> Geometry:
        """The part of `bounds` on its metal side."""
        if abs(self.bend) * bounds.length > 0.02:
            disc = shapely.Point(-self.normal / self.bend).buffer(1 / abs(self.bend), quad_segs=1000)
            return bounds.intersection(disc) if self.bend > 0 else bounds.difference(disc)
        middle = shapely.get_coordinates(bounds.centroid)
        way = self.normal + self.bend * middle[0]
        way /= np.hypot(*way)
        foot = middle[0] - self.beyond(middle) * way
        along = bounds.length * way[::-1] * (1, -1)
        back = bounds.length * way
        return bounds.intersection(
            shapely.Polygon([foot + along, foot - along, foot - along - back, foot + along - back])
        )


def find_section(grey: Array) -> Section:
    factor = max(1, round(max(grey.shape) / _WORKING_PIXELS))
    small = shrunk(grey, factor)
    metal = _metal(small) if min(small.shape) >= 16 else None
    if metal is None:
        return Section.unbounded(grey.shape)
    frame = frame_of(grey.shape)
    tolerance = 2.0 * factor
    # What reaches the frame goes on past it.
    body = filled(enlarged(max(rings_of(np.pad(metal, 3, "edge")), key=len) - 3, factor))
    hull = body.convex_hull
    arc = _best_arc(body, frame, tolerance)
    if frame.difference(arc.within(hull) if arc else hull).area < _LEAST_BACKGROUND * frame.area:
        return Section.unbounded(grey.shape)
    if arc:
        around = surroundings(grey.shape)
        for reach in (3.5 * tolerance, 3.0):
            points = np.concatenate(
                [_snapped(grey, line, reach) for line in _edges(arc.within(around), frame)]
            )
            arc = _simplest_fit(points).facing_away(_spread_through(body))
        if arc.within(frame).difference(hull.buffer(3 * tolerance)).area < 0.002 * frame.area:
            return Section(arc.within(around), around, "round" if arc.bend else "straight")
    traced = _traced(grey, hull, frame, 3.5 * tolerance)
    outside = polygons_in(frame.difference(arc.within(traced.buffer(0.5)) if arc else traced))
    background = [part for part in outside if part.area >= _LEAST_BACKGROUND * frame.area]
    if not background:
        return Section.unbounded(grey.shape)
    return Section(polygons_in(frame.difference(shapely.union_all(background)))[0], frame, "traced")


def doubt_about(section: Section, grey: Array) -> str | None:
    """Why the edge that was found may be none."""
    factor = max(1, round(max(grey.shape) / _WORKING_PIXELS))
    small = shrunk(grey, factor)
    metal = mask_of(section.metal, small.shape, factor)
    if not (background := ~ndimage.binary_dilation(metal, iterations=3)).any():
        return None
    if any(
        (background[0] & background[-1]).all() and not np.ptp(image[[0, -1]])
        for background, image in ((background, small), (background.T, small.T))
    ):
        return "may be a plain border around the picture"
    beside = ndimage.binary_dilation(metal, iterations=12) & background
    step = np.median(np.abs(small[beside] - np.median(small[metal]))) if beside.any() else np.inf
    return (
        "has the fracture's own grey beyond it, and may only be a smooth or blurred part of it"
        if step < 0.08 * np.ptp(np.percentile(small, [1, 99]))
        else None
    )


def _metal(small: Array) -> Array | None:
    """The largest grainy body, if its surroundings are far smoother; or else the largest bright one."""
    spread = np.ptp(np.percentile(small, [1, 99]))
    if not spread:
        return None
    texture = Texture.of(small / spread).pooled(1.5)
    grain = np.log(texture.grain + 2e-6)
    # The rims of a grip or holder have some grain too, but far more direction.
    fracture = grain + np.log(blur((texture.grain + 1e-6) / (texture.energy + 1e-6), 1.0))
    calm, rough = np.percentile(fracture, [2, 80])
    if rough - calm > 2.5:
        body = _largest_body(blur(fracture, 1.0) > max((rough + calm) / 2, rough - _SMOOTHER))
        if (
            0.08 < body.mean() < 1 - _LEAST_BACKGROUND
            and np.median(fracture[body]) - np.median(fracture[~body]) > 2.2
        ):
            return body
    level = blur(small, 1.0)
    if (bright := _brighter_body(level, spread, grain)) is not None:
        return bright
    if (dark := _brighter_body(-level, spread, grain)) is None:
        return None
    is_plain_white = np.percentile(level[~dark], 15) > np.percentile(level, 99) - 0.05 * spread
    return dark if is_plain_white else None


def _brighter_body(level: Array, spread: float, grain: Array) -> Array | None:
    typical, dark = np.percentile(level, [70, 1.5])
    if typical - dark < 0.3 * spread:  # the background takes most of the image
        typical = np.percentile(level, 90)
    body = _largest_body(level > (typical + dark) / 2)
    if not 0.08 < body.mean() < 1 - _LEAST_BACKGROUND:
        return None
    dim, middle = np.percentile(level[body], [15, 50])
    low, ground, high = np.percentile(level[~body], [15, 50, 85])
    distinct = dim - high > 0.45 * (middle - ground) > 0 and high - low < 0.5 * (middle - ground)
    return body if distinct and np.median(grain[~body]) < np.median(grain[body]) + 0.5 else None


def _largest_body(mask: Array) -> Array:
    """Less the narrow parts, such as the holder's screws, but with the corners of a square section."""
    reach = 0.06 * min(mask.shape)
    solid = ndimage.binary_fill_holes(mask)
    if solid.all():
        return np.asarray(solid)
    labels = ndimage.label(ndimage.distance_transform_edt(solid) > reach)[0]
    core = labels == 1 + np.bincount(labels.reshape(-1), minlength=2)[1:].argmax()
    if not core.any():
        return np.asarray(core)
    labels = ndimage.label(solid & (ndimage.distance_transform_edt(~core) < 1.45 * reach))[0]
    body: Array = ndimage.binary_fill_holes(labels == labels[core][0])
    return body


def _edges(metal: Geometry, frame: Geometry) -> list[Geometry]:
    return Section(metal, frame, "traced").edges


def _spread_through(body: Geometry) -> Array:
    left, top, right, bottom = body.bounds
    grid = np.stack(np.meshgrid(np.linspace(left, right, 40), np.linspace(top, bottom, 40)), -1).reshape(
        -1, 2
    )
    inside: Array = grid[shapely.contains_xy(body, grid)]
    return inside


def _best_arc(body: Geometry, frame: Geometry, tolerance: float) -> _Arc | None:
    """The line or circle that most of the boundary follows. It bridges a pore that breaks the surface."""
    if not (lines := _edges(body, frame)):
        return None
    points = np.concatenate([walk(line, tolerance)[0] for line in lines])
    inner = _spread_through(body)
    inner = inner[shapely.contains_xy(frame, inner)]
    random = np.random.default_rng(0)
    best = None
    most = 0.0
    for trial in range(_TRIALS):
        straight = trial % 3 == 0
        arc = _Arc.fitted(points[random.choice(len(points), 2 if straight else 3, replace=False)], straight)
        if (near := np.abs(arc.beyond(points)) < tolerance).sum() < max(0.7 * most, 8):
            continue
        arc = _Arc.fitted(points[near], straight).facing_away(inner)
        misses = arc.beyond(points) / tolerance
        support = np.clip(1 - np.square(misses), 0, None).sum() * (1.03 if straight else 1)
        # A small hollow circle is a pit, and no bore.
        if (
            support > most
            and np.mean(arc.beyond(inner) > 2 * tolerance) < 0.01
            and arc.bend * frame.length > -10
        ):
            best = arc
            most = support
    if best is None:
        return None
    shown = sum(line.length for line in _edges(best.within(frame.buffer(5)), frame))
    return best if shown and most * tolerance > 0.35 * shown else None


def _simplest_fit(points: Array) -> _Arc:
    """A line, unless a circle fits clearly better. Stray points are left out."""
    fits = []
    for straight in (True, False):
        kept = np.ones(len(points), bool)
        for _ in range(5):
            arc = _Arc.fitted(points[kept], straight)
            misses = np.abs(arc.beyond(points))
            kept = misses <= 3 * np.median(misses) + 0.05
        fits.append((arc, np.median(misses)))
    (line, line_miss), (circle, circle_miss) = fits
    return circle if line_miss > 1.3 * circle_miss + 0.05 else line


def _steps(grey: Array, points: Array, normals: Array, reach: float) -> tuple[Array, Array]:
    """How far along its normal each point of a line is from a step in grey, and whether that is clear."""
    pace = max(0.5, reach / 20)
    offsets = np.arange(-reach - 2 * pace, reach + 2.5 * pace, pace)
    profiles = sample(grey, points[:, None] + offsets[:, None] * normals[:, None])
    slope = np.abs(ndimage.gaussian_filter(profiles, (4, 1.6), order=(0, 1), mode="nearest"))
    steepest = 1 + slope[:, 1:-1].argmax(axis=1)
    rows = np.arange(len(points))
    # The specimen's shoulder often shows as a ring around it, whose outer step is the steeper.
    inner = (slope == ndimage.maximum_filter1d(slope, 5)) & (slope > 0.4 * slope.max(axis=1, keepdims=True))
    inner &= np.arange(len(offsets)) < steepest[:, None] - 9
    inner[:, 0] = False
    peak = np.where(inner.any(axis=1), inner.argmax(axis=1), steepest)
    before, top, after = (slope[rows, peak + side] for side in (-1, 0, 1))
    moves = offsets[peak] + pace * np.clip(
        (after - before) / (4 * top - 2 * before - 2 * after + 1e-9), -1, 1
    )
    return moves, top >= 0.3 * np.percentile(top, 70)


def _snapped(grey: Array, line: Geometry, reach: float) -> Array:
    points, normals = walk(line, max(1.0, line.length / 900))
    moves, clear = _steps(grey, points, normals, reach)
    snapped: Array = (points + moves[:, None] * normals)[clear]
    return snapped


def _traced(grey: Array, hull: Geometry, frame: Geometry, reach: float) -> Geometry:
    """The convex body's boundary, moved onto the step in grey where it is in view."""
    points, normals = walk(shapely.orient_polygons(hull).exterior, max(1.0, hull.length / 1500))
    normals = ndimage.gaussian_filter1d(normals, 4, axis=0, mode="wrap")
    seen = np.flatnonzero(shapely.contains_xy(frame, points))
    moves, clear = _steps(grey, points[seen], normals[seen], reach)
    steady = np.interp(seen, seen[clear], ndimage.median_filter(moves[clear], 41, mode="nearest"))
    points[seen] += ndimage.gaussian_filter1d(steady, 4)[:, None] * normals[seen]
    return filled(points).simplify(0.1).intersection(frame)
