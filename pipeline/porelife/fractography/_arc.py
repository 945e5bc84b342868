"""Lines and circles fitted to the specimen's edge."""

from dataclasses import dataclass

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._polygons import Geometry, walk
from porelife.fractography._section import edges_of
from porelife.fractography._texture import thinned

_TRIALS = 150
_STRAY_SHARE = 0.15  # of the body may lie beyond: a shoulder, or an inset that was taken for fracture


@dataclass(frozen=True)
class Arc:
    """The line or circle bend·(x² + y²)/2 + normal·(x, y) + offset = 0, scaled to give distances near it."""

    bend: float
    normal: Array
    offset: float

    @classmethod
    def fitted(cls, points: Array, straight: bool) -> "Arc":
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

    def facing_away(self, metal_points: Array) -> "Arc":
        sign = -1 if np.median(self.beyond(metal_points)) > 0 else 1
        return Arc(sign * self.bend, sign * self.normal, sign * self.offset)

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


def spread_through(body: Geometry) -> Array:
    left, top, right, bottom = body.bounds
    grid = np.stack(np.meshgrid(np.linspace(left, right, 40), np.linspace(top, bottom, 40)), -1).reshape(
        -1, 2
    )
    inside: Array = grid[shapely.contains_xy(body, grid)]
    return inside


def best_arc(body: Geometry, frame: Geometry, tolerance: float) -> Arc | None:
    """The line or circle that most of the boundary follows. It bridges a pore that breaks the surface."""
    if not (lines := edges_of(body, frame)):
        return None
    points = np.concatenate([walk(line, tolerance)[0] for line in lines])
    inner = spread_through(body)
    inner = inner[shapely.contains_xy(frame, inner)]
    random = np.random.default_rng(0)
    best = None
    most = 0.0
    for trial in range(_TRIALS):
        straight = trial % 3 == 0
        arc = Arc.fitted(points[random.choice(len(points), 2 if straight else 3, replace=False)], straight)
        if (near := np.abs(arc.beyond(points)) < tolerance).sum() < max(0.9 * most, 8):
            continue
        arc = Arc.fitted(thinned(points[near], 150), straight).facing_away(inner)
        misses = arc.beyond(points) / tolerance
        support = np.clip(1 - np.square(misses), 0, None).sum() * (1.03 if straight else 1)
        # A small hollow circle is a pit, and no bore.
        if (
            support > most
            and np.mean(arc.beyond(inner) > 2 * tolerance) < _STRAY_SHARE
            and arc.bend * frame.length > -10
        ):
            best = arc
            most = support
    if best is None:
        return None
    shown = sum(line.length for line in edges_of(best.within(frame.buffer(5)), frame))
    return best if shown and most * tolerance > 0.35 * shown else None


def simplest_fit(points: Array) -> Arc:
    """A line, unless a circle fits clearly better. Stray points are left out."""
    fits = []
    for straight in (True, False):
        kept = np.ones(len(points), bool)
        for _ in range(5):
            arc = Arc.fitted(points[kept], straight)
            misses = np.abs(arc.beyond(points))
            kept = misses <= 3 * np.median(misses) + 0.05
        fits.append((arc, np.median(misses)))
    (line, line_miss), (circle, circle_miss) = fits
    return circle if line_miss > 1.3 * circle_miss + 0.05 else line
