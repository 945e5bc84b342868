"""Rays along x through triangles. The signed count of crossings is not zero within a solid.

That also holds where shells overlap, as the struts of an exported lattice often do.
"""

import numpy as np

from porelife._core import Array, Shape, kernel

_ASIDE = np.array([1.41421356e-5, 1.73205081e-5, 0.0])  # of a cell, so that no ray meets an edge exactly


def filled(triangles: Array, shape: Shape) -> Array:
    """Which voxels of a grid lie within the solid. `triangles` are in voxels."""
    steps = np.zeros(shape, np.int8)
    _cross_rows(np.ascontiguousarray(triangles + _ASIDE), steps)
    return np.asarray(np.cumsum(steps, axis=2, dtype=np.int8) != 0)


def crossings(triangles: Array, points: Array) -> Array:
    """For each point: the signed count of crossings before it, their number, and the number after it."""
    counts = np.zeros((len(points), 3), np.int32)
    if not len(points):
        return counts
    side = 1 + int(np.sqrt(len(points) / 4))
    low = points.min(axis=0)
    cell = max(float(np.ptp(points[:, :2], axis=0).max()), 1.0) / (side - 0.5)
    places = (points - low).astype(float) / cell
    bins = places[:, 0].astype(np.int64) * side + places[:, 1].astype(np.int64)
    order = np.argsort(bins)
    bounds = np.searchsorted(bins[order], np.arange(side * side + 1))
    in_order = np.zeros_like(counts)
    _cross_points((triangles - low) / cell + _ASIDE, places[order], bounds, side, in_order)
    counts[order] = in_order
    return counts


@kernel
def _crossing(t: Array, z: float, y: float) -> tuple[int, float]:
    """The sign with which the ray at z and y crosses a triangle, or 0, and its x there."""
    a = (t[1, 0] - z) * (t[2, 1] - y) - (t[2, 0] - z) * (t[1, 1] - y)
    b = (t[2, 0] - z) * (t[0, 1] - y) - (t[0, 0] - z) * (t[2, 1] - y)
    c = (t[0, 0] - z) * (t[1, 1] - y) - (t[1, 0] - z) * (t[0, 1] - y)
    if (a > 0 and b > 0 and c > 0) or (a < 0 and b < 0 and c < 0):
        return (1 if a > 0 else -1), (a * t[0, 2] + b * t[1, 2] + c * t[2, 2]) / (a + b + c)
    return 0, 0.0


@kernel
def _span(t: Array, axis: int, size: int) -> tuple[int, int]:
    """The cells along an axis that a triangle reaches into."""
    low = min(t[0, axis], t[1, axis], t[2, axis])
    high = max(t[0, axis], t[1, axis], t[2, axis])
    return int(min(max(low, 0.0), size)), int(min(max(high + 1, 0.0), size))


@kernel
def _cross_rows(triangles: Array, steps: Array) -> None:
    for number in range(len(triangles)):
        triangle = triangles[number]
        first_z, stop_z = _span(triangle, 0, steps.shape[0])
        first_y, stop_y = _span(triangle, 1, steps.shape[1])
        for z in range(first_z, stop_z):
            for y in range(first_y, stop_y):
                sign, x = _crossing(triangle, float(z), float(y))
                if sign and x < steps.shape[2] - 1:
                    steps[z, y, int(max(x + 1, 0.0))] += sign


@kernel
def _cross_points(triangles: Array, points: Array, bounds: Array, side: int, counts: Array) -> None:
    for number in range(len(triangles)):
        triangle = triangles[number]
        first_z, stop_z = _span(triangle, 0, side)
        first_y, stop_y = _span(triangle, 1, side)
        for z in range(first_z, stop_z):
            for point in range(bounds[z * side + first_y], bounds[z * side + stop_y]):
                sign, x = _crossing(triangle, points[point, 0], points[point, 1])
                if sign and x < points[point, 2]:
                    counts[point, 0] += sign
                    counts[point, 1] += 1
                elif sign:
                    counts[point, 2] += 1
