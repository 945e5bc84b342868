"""A closed contour around a place, as the best path in polar coordinates.

The path takes in what is unlike the fracture around it, and runs along rims and steps. It is sought again
from its own middle, so it forgets where it began. It cannot run off along a ridge or the specimen's edge.
"""

import numpy as np
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._close_up import GLOW_CELLS, CloseUp, are_enough
from porelife.fractography._likeness import likelihood_ratios
from porelife.fractography._polygons import Geometry
from porelife.fractography._ring_path import best_ring

_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_RAYS = np.exp(1j * _ANGLES)[:, None]
_STEP = 0.05  # in the logarithm of the radius
_RADII = np.exp(np.arange(np.log(0.3), np.log(3.2), _STEP))  # over the contour's; the last show the fracture
_WALKED = _RADII < 2.2
_ROUNDS = 4
_REGION_WEIGHT = 3.0
_LINE_WEIGHT = 3.0
_FREE_DRIFT = 0.6  # in the logarithm of the radius. Beyond that, another scale suits the contour better.
_MOST_DRIFT = 0.8
_AT_REST_SHARE = 0.04  # of the radius


def contour_around(view: CloseUp, start: Array, radius_cells: float, stiffness: float) -> Geometry | None:
    """`start` is a pixel. None if there is no contour of about this radius."""
    centre = complex(*view.window.cells(start))
    radius = radius_cells
    inner, outer = np.full(len(_ANGLES), 0.7 * radius), np.full(len(_ANGLES), 1.6 * radius)
    for _ in range(_ROUNDS):
        radii = radius * _RADII
        places = centre + _RAYS * radii
        if (rewards := _rewards(view, places, radii < inner[:, None], radii > outer[:, None])) is None:
            return None
        drift = np.abs(np.log(radii[_WALKED] / radius_cells))
        gain = rewards[0] - 2 * np.square((drift - _FREE_DRIFT).clip(0))
        path = best_ring(gain, rewards[1], _STEP / _ANGLES[1], stiffness)
        ring = centre + _RAYS[:, 0] * ndimage.gaussian_filter1d(radii[path], 0.7, mode="wrap")
        last_centre, last_radius = centre, radius
        centre, radius = _centre_and_radius(ring)
        if abs(np.log(radius / radius_cells)) > _MOST_DRIFT:
            return None
        if abs(centre - last_centre) + abs(radius - last_radius) < _AT_REST_SHARE * radius:
            break
        reach = np.interp(_ANGLES, np.angle(ring - centre), np.abs(ring - centre), period=2 * np.pi)
        inner, outer = reach - 1, reach + 2 + 0.1 * radius
    return view.shape_of(ring)


def _rewards(view: CloseUp, places: Array, is_inner: Array, is_outer: Array) -> tuple[Array, Array] | None:
    """For what a crossing takes in, and for the line that it lies on."""
    height, width = view.depth.shape
    rows, columns = np.rint(places.imag).astype(int), np.rint(places.real).astype(int)
    in_window = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    cells = rows.clip(0, height - 1), columns.clip(0, width - 1)
    is_fracture = view.is_fracture[cells] & in_window
    own, other = is_inner & is_fracture, is_outer & is_fracture
    if not are_enough(own, other):
        return None
    gain = np.maximum(*likelihood_ratios(view.window.features[cells], own, other)) * is_fracture
    taken_in = _REGION_WEIGHT * _STEP * np.cumsum(gain * _RADII, axis=1)
    energy, directed = view.window.texture.energy[cells], view.window.texture.directed[cells]
    lines = (
        directed * (in_window & (view.depth[cells] > GLOW_CELLS)) / (energy + np.median(energy[other]) + 1e-9)
    )
    return taken_in[:, _WALKED], _LINE_WEIGHT * (lines * np.square(_RAYS.conj()))[:, _WALKED]


def _centre_and_radius(ring: Array) -> tuple[complex, float]:
    following = np.roll(ring, -1)
    doubled_areas = (ring.conj() * following).imag
    centre = (ring + following) @ doubled_areas / (3 * doubled_areas.sum())
    return complex(centre), float(np.sqrt(doubled_areas.sum() / (2 * np.pi)))
