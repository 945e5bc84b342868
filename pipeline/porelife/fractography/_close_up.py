"""The fracture around a place, at the scale that suits an outline. Places in cells are complex, x + iy."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._polygons import Geometry, filled, mask_of, polygons_in
from porelife.fractography._pyramid import Pyramid, Window
from porelife.fractography._section import Section
from porelife.fractography._texture import thinned

_REACH_CELLS = 80
_BLURRED_CELLS = 1.5  # this near the edge, a cell holds some background
GLOW_CELLS = 2.5  # and this near, the edge's own line would pass for a rim
_BAND_CELLS = 6  # the band along the edge, which differs from the rest of the fracture
_FEWEST_BAND_CELLS = 20


@dataclass(frozen=True)
class Sides:
    """The cells that tell what an outline's inside and its surroundings are like."""

    radius: float
    outside_by: Array
    own: Array
    other: Array


@dataclass(frozen=True)
class CloseUp:
    """`depth` is the way to the nearest cell that shows no fracture."""

    window: Window
    depth: Array

    @classmethod
    def of(cls, window: Window, metal: Geometry, fracture: Geometry) -> "CloseUp":
        below_edge, depth = (_depth_in(each, window) for each in (metal, fracture))
        features = window.features.copy()
        if (is_deep := depth > _BAND_CELLS + 2).sum() > _FEWEST_BAND_CELLS:
            usual = np.median(thinned(features[is_deep]), axis=0)
            layers = np.rint(below_edge) * (depth >= below_edge)
            for layer in range(1, _BAND_CELLS + 1):
                if (cells := layers == layer).sum() > _FEWEST_BAND_CELLS:
                    features[cells] -= np.median(features[cells], axis=0) - usual
        return cls(replace(window, features=features), depth)

    @property
    def is_fracture(self) -> Array:
        return np.asarray(self.depth > _BLURRED_CELLS)

    def directed_at(self, places: Array, normals: Array, usual_energy: float) -> Array:
        """Towards 1 on a clear line square to the normal, and towards -1 on one along it."""
        texture = self.window.texture
        lines = texture.directed * (self.depth > GLOW_CELLS) / (texture.energy + np.float32(usual_energy))
        return np.asarray(value_at(lines, places) * np.square(normals.conj()))

    def sides(self, shape: Geometry) -> Sides | None:
        """None if too little of either is in view."""
        window = self.window
        inside = mask_of(shape, window.shape, window.factor, window.corner)
        outside_by = np.where(
            inside,
            0.5 - ndimage.distance_transform_edt(inside),
            ndimage.distance_transform_edt(~inside) - 0.5,
        )
        radius = radius_of(shape) / window.factor
        own = (outside_by < -min(1.5, 0.15 * radius)) & self.is_fracture
        other = (outside_by > 2 + 0.1 * radius) & (outside_by < 8 + 1.3 * radius) & self.is_fracture
        return Sides(radius, outside_by, own, other) if are_enough(own, other) else None

    def shape_of(self, ring: Array) -> Geometry | None:
        parts = polygons_in(filled(self.window.pixels(np.column_stack([ring.real, ring.imag]))))
        return parts[0] if parts else None

    def cropped(self, low: Array, high: Array) -> "CloseUp":
        """To the cells between two corners (x, y)."""
        spans = np.s_[low[1] : high[1], low[0] : high[0]]
        return CloseUp(self.window.cropped(spans), self.depth[spans])


@dataclass
class CloseUps:
    """Close-ups around one place. `fracture` is the section less what hides it, such as labels."""

    pyramid: Pyramid
    section: Section
    fracture: Geometry
    centre: Array
    _by_level: dict[int, CloseUp] = field(default_factory=dict)

    def at(self, level: int) -> CloseUp:
        if level not in self._by_level:
            self._by_level[level] = self._close_up(level, self.centre, _REACH_CELLS)
        return self._by_level[level]

    def around(self, shape: Geometry, radius_cells: float) -> CloseUp:
        """At the coarsest scale that gives the shape at least this radius."""
        level = self.pyramid.level_for(radius_of(shape), radius_cells)
        margin = 1.4 * radius_of(shape) + 9 * 2**level
        low, high = np.reshape(shape.bounds, (2, 2)) + np.array([[-margin], [margin]])
        if np.abs(np.subtract([low, high], self.centre)).max() > _REACH_CELLS * 2**level:
            return self._close_up(level, (low + high) / 2, int((high - low).max() / 2 ** (level + 1)) + 1)
        whole = self.at(level)
        return whole.cropped(*whole.window.cells(np.array([low, high])).clip(0).astype(int))

    def _close_up(self, level: int, centre: Array, reach: int) -> CloseUp:
        return CloseUp.of(self.pyramid.window(level, centre, reach), self.section.metal, self.fracture)


def _depth_in(region: Geometry, window: Window) -> Array:
    # The frame is no edge, though a region may end there.
    inner = (np.subtract(window.shape, 2)).clip(1)
    corner = (window.corner[0] + window.factor, window.corner[1] + window.factor)
    inside = np.pad(mask_of(region, tuple(inner), window.factor, corner), 1, "edge")
    inside = inside[: window.shape[0], : window.shape[1]]
    if inside.all():
        return np.full(window.shape, _REACH_CELLS, np.float32)
    return np.asarray(ndimage.distance_transform_edt(inside), np.float32)


def are_enough(own: Array, other: Array) -> bool:
    return bool(np.count_nonzero(own) >= 8 and np.count_nonzero(other) >= 60)


def radius_of(shape: Geometry) -> float:
    return float(np.sqrt(shapely.area(shape) / np.pi))


def value_at(cells: Array, places: Array) -> Array:
    """Interpolated, and 0 outside the window."""
    return np.asarray(ndimage.map_coordinates(cells, [places.imag, places.real], order=1))
