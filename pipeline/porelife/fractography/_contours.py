"""The closed contours around a click, at every scale."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._boundary import settled, snapped, with_like_texture
from porelife.fractography._close_up import CloseUps, radius_of
from porelife.fractography._merit import Cues, cues_of, merit_of
from porelife.fractography._mouth import carried_past_edge, out_to_edge
from porelife.fractography._polar_search import contour_around
from porelife.fractography._polygons import Geometry, overlap, polygons_in

# Radii in cells with their stiffness: a pore is round, and lack of fusion is not.
_TRIES = ((10, 8.0), (14, 3.0))
_FINEST_TRY = (6, 8.0)
_COARSEST_TRY = (22, 5.0)
_RATED_RADIUS_CELLS = 10
_FINAL_RADIUS_CELLS = 22
_SAME_START_OVERLAP = 0.85
_SAME_CONTOUR_OVERLAP = 0.92
_GLOW_CELLS = 5  # the edge's bright line draws a contour to itself from this far
_LEAST_GROWTH_RATIO = 1.15
_NEAR_SHARE = 0.1  # of √area: a click on the rim may lie this far outside the contour


@dataclass(frozen=True, eq=False)
class Contour:
    """`shape` is the part of `path` that lies within the section."""

    path: Geometry
    shape: Geometry
    cues: Cues

    @property
    def is_open(self) -> bool:
        return bool(self.shape.area < self.path.area - 1e-3)

    @property
    def merit(self) -> float:
        return merit_of(self.cues)


def is_at(shape: Geometry, point: Array, share: float = _NEAR_SHARE) -> bool:
    return bool(shapely.dwithin(shape, shapely.Point(point), 1 + share * np.sqrt(shape.area)))


@dataclass
class ContourSearch:
    """Clicks near each other mostly lead to the same contours, which are refined only once."""

    close_ups: CloseUps
    _refined: list[tuple[Geometry, list[Contour]]] = field(default_factory=list)

    def around(self, click: Array, radii_pixels: tuple[float, float] = (0, np.inf)) -> list[Contour]:
        found: list[Contour] = []
        n_levels = len(self.close_ups.pyramid.levels)
        for level in range(n_levels):
            tries = [*_TRIES, *[_FINEST_TRY] * (level == 0), *[_COARSEST_TRY] * (level == n_levels - 1)]
            for radius_cells, stiffness in tries:
                if radii_pixels[0] <= radius_cells * 2**level <= radii_pixels[1]:
                    rough = contour_around(self.close_ups.at(level), click, radius_cells, stiffness)
                    if rough and is_at(rough, click, 1.5 * _NEAR_SHARE):
                        found += self.from_rough(rough)
        return [each for each in dict.fromkeys(found) if is_at(each.shape, click)]

    def from_rough(self, rough: Geometry) -> list[Contour]:
        """As it is, with its lobes, and opened to an edge that is near."""
        for earlier, refined in self._refined:
            if overlap(rough, earlier) > _SAME_START_OVERLAP:
                return refined
        view = self.close_ups.around(rough, 1.2 * _RATED_RADIUS_CELLS)
        starts = [rough, settled(view, settled(view, rough))]
        if opened := carried_past_edge(starts[-1], self.close_ups.section.metal):
            starts.append(settled(self.close_ups.around(opened, 1.2 * _RATED_RADIUS_CELLS), opened))
        contours = self._rated(starts)
        self._refined.append((rough, contours))
        return contours

    def with_arms(self, contour: Contour) -> list[Contour]:
        """With all of its own texture that adjoins it. No ray from the middle follows a long, thin arm."""
        level = self.close_ups.pyramid.level_for(radius_of(contour.shape), _RATED_RADIUS_CELLS)
        grown = with_like_texture(self.close_ups.at(level), contour.shape)
        is_larger = grown and grown.convex_hull.area > _LEAST_GROWTH_RATIO * contour.shape.convex_hull.area
        return self._rated([grown]) if is_larger else []

    def _rated(self, starts: list[Geometry]) -> list[Contour]:
        contours: list[Contour] = []
        for start in starts:
            shape = snapped(self.close_ups.around(start, 1.2 * _RATED_RADIUS_CELLS), start)
            within = polygons_in(shape.intersection(self.close_ups.section.metal.buffer(0.01)))
            if not within or any(overlap(shape, each.path) > _SAME_CONTOUR_OVERLAP for each in contours):
                continue
            if cues := cues_of(self.close_ups.around(within[0], _RATED_RADIUS_CELLS), within[0]):
                contours.append(Contour(shape, within[0], cues))
        return contours

    def finished(self, contour: Contour) -> Geometry:
        """At a finer scale, if the image has one."""
        path = contour.path
        view = self.close_ups.around(contour.shape, _FINAL_RADIUS_CELLS)
        metal = self.close_ups.section.metal
        if radius_of(contour.shape) / view.window.factor >= _FINAL_RADIUS_CELLS:
            path = snapped(view, settled(view, path))
        parts = polygons_in(path.intersection(metal.buffer(0.01)))
        return out_to_edge(parts[0], metal, _GLOW_CELLS * view.window.factor) if parts else contour.shape
