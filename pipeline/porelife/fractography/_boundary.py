"""Refining a contour, as the best closed path within a ribbon around it. Lengths are in cells."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._close_up import CloseUp, Sides, value_at
from porelife.fractography._likeness import likelihood_ratios
from porelife.fractography._polygons import Geometry, rings_of, walk
from porelife.fractography._ring_path import best_ring
from porelife.fractography._texture import blur, sample

STEP_CELLS = 0.5
_PACE_CELLS = 1.5
_RIM_WIDTHS_CELLS = (1.1, 2.0)
_BEND_WEIGHT = 1.9  # against the slope, so that a rim answers more at its crest than on its flanks
_CREST_WEIGHT = 6.0
_CREST_WIDTHS = 2.0
_FLANK_CELLS = 2.5
_PLAIN_SLOPES = 2.0  # a rim no stronger than this many of the fracture's usual slopes is half believed


@dataclass(frozen=True)
class _Pull:
    """How far a contour may move, and the weights of what moves it."""

    reach_share: float  # of its radius
    least_reach_cells: float
    region: float
    line: float
    rim: float
    stiffness: float


_TO_REGION = _Pull(reach_share=0.35, least_reach_cells=3, region=4.5, line=2.0, rim=0.0, stiffness=3.0)
_TO_RIM = _Pull(reach_share=0.15, least_reach_cells=4, region=3.5, line=1.2, rim=7.0, stiffness=4.0)


@dataclass(frozen=True)
class Ribbon:
    """Points along a smoothed contour, with its outward normals."""

    points: Array
    normals: Array
    pace: float

    @classmethod
    def along(cls, shape: Geometry, view: CloseUp) -> "Ribbon":
        factor = view.window.factor
        line = shapely.orient_polygons(shape).exterior
        points = view.window.cells(walk(line, min(_PACE_CELLS * factor, line.length / 32))[0]) @ [1, 1j]
        smoothed = _smoothed_round(points)
        ahead = np.roll(smoothed, -1) - np.roll(smoothed, 1)
        smoothed += _smoothed_round(points - smoothed)  # or it would shrink
        return cls(smoothed, -1j * ahead / np.abs(ahead).clip(1e-9), line.length / factor / len(points))

    def places(self, offsets: Array) -> Array:
        return np.asarray(self.points[:, None] + self.normals[:, None] * offsets)

    def rim_strength(self, view: CloseUp, offsets: Array) -> Array:
        """The local energy of a bright rim, a step, or any mix of the two (Perona and Malik, 1990)."""
        room = int(3 * max(_RIM_WIDTHS_CELLS) / STEP_CELLS)
        places = self.places(offsets[0] + STEP_CELLS * np.arange(-room, len(offsets) + room))
        profiles = sample(view.window.grey, np.stack([places.real, places.imag], axis=-1))
        profiles = ndimage.gaussian_filter1d(profiles, 1, axis=0, mode="wrap")
        strengths = []
        for width in np.divide(_RIM_WIDTHS_CELLS, STEP_CELLS):
            level, slope, bend = (
                width**n * ndimage.gaussian_filter1d(profiles, width, order=n) for n in range(3)
            )
            # The bright side of a plain step bends too, but only a crest stands over both of its sides.
            lag = round(_CREST_WIDTHS * width)
            crest = level - np.maximum(np.roll(level, lag, axis=1), np.roll(level, -lag, axis=1))
            ridge = np.minimum(-_BEND_WEIGHT * bend, _CREST_WEIGHT * crest).clip(0)
            strengths.append(np.hypot(slope, ridge))
        return np.asarray(np.max(strengths, axis=0)[:, room:-room])


def _smoothed_round(values: Array, points: float = 2) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, points, axis=0, mode="wrap"))


def usual_energy(view: CloseUp, sides: Sides) -> float:
    return float(np.median(view.window.texture.energy[sides.other])) + 1e-9


def settled(view: CloseUp, shape: Geometry) -> Geometry:
    """Moved to where the origin's texture ends, so that it takes in lobes."""
    return _moved(view, shape, _TO_REGION) or shape


def snapped(view: CloseUp, shape: Geometry) -> Geometry:
    """Moved onto the rim or the step in grey beside it."""
    return _moved(view, shape, _TO_RIM) or shape


def _moved(view: CloseUp, shape: Geometry, pull: _Pull) -> Geometry | None:
    if not (sides := view.sides(shape)):
        return None
    ribbon = Ribbon.along(shape, view)
    reach = max(pull.least_reach_cells, pull.reach_share * sides.radius)
    offsets = STEP_CELLS * np.arange(-int(reach / STEP_CELLS), int(reach / STEP_CELLS) + 1)
    places = ribbon.places(offsets)
    alike, odd = likelihood_ratios(view.window.features, sides.own, sides.other)
    # A rim or a ridge makes the cells beside it unusual too.
    belongs = np.maximum(alike, ndimage.grey_erosion(odd, 3)) * view.is_fracture
    gain = pull.region * STEP_CELLS / max(sides.radius, 10) * np.cumsum(value_at(belongs, places), axis=1)
    gain -= 0.3 * np.square(offsets / reach)  # with no evidence it stays
    energy = usual_energy(view, sides)
    if pull.rim:
        strength = ribbon.rim_strength(view, offsets) * (value_at(view.depth, places) > 2)
        # Each rim is held against its own flanks only, or a bright ripple within would win.
        nearby = ndimage.maximum_filter1d(strength, 2 * int(_FLANK_CELLS / STEP_CELLS) + 1)
        gain += (
            pull.rim * np.square(strength) / (np.square(_smoothed_round(nearby)) + _PLAIN_SLOPES**2 * energy)
        )
    lines = pull.line * view.directed_at(places, ribbon.normals[:, None], energy)
    path = best_ring(gain, lines, STEP_CELLS / ribbon.pace, pull.stiffness)
    return view.shape_of(ribbon.points + ribbon.normals * _smoothed_round(offsets[path], 1))


def with_like_texture(view: CloseUp, shape: Geometry) -> Geometry | None:
    """The shape, and the cells joined to it that are like its inside."""
    if not (sides := view.sides(shape)):
        return None
    alike = blur(likelihood_ratios(view.window.features, sides.own, sides.other)[0], 1.0) > 0
    # Texture is pooled, so cells at the boundary are like neither side.
    joined = ndimage.binary_dilation(alike & view.is_fracture) | (sides.outside_by < 0)
    labels = ndimage.label(joined)[0]
    ring = max(rings_of(labels == labels[sides.own][0]), key=len)
    return view.shape_of(ring @ [1, 1j])
