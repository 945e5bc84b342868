"""Convex hulls and calliper sizes of many small point sets at once.

Qhull costs more to call than these hulls take to find, and it refuses flat and one-voxel pores.
"""

import numpy as np

from porelife._core import Array, Ragged, Vector, kernel


def load_frame(load_axis: Vector) -> Array:
    """Rows: the unit load direction, then two unit vectors that span the plane normal to it."""
    along = np.array(load_axis, float) / np.linalg.norm(load_axis)
    first, second = np.delete(np.eye(3), np.argmax(np.abs(along)), axis=0)
    first -= (first @ along) * along
    first /= np.linalg.norm(first)
    second -= (second @ along) * along + (second @ first) * first
    return np.array([along, first, second / np.linalg.norm(second)])


def hulls(points: Ragged, plane: Array) -> Ragged:
    """Anticlockwise hull of each set's projection on the two rows of `plane`."""
    bounds = np.zeros(len(points) + 1, np.int64)
    corners = np.empty((len(points.rows), 2), np.float32)
    flat = np.ascontiguousarray(points.rows @ plane.T.astype(np.float32))
    _wrap(flat, points.bounds, corners, bounds)
    return Ragged(corners[: bounds[-1]].copy(), bounds)


@kernel
def _wrap(points: Array, bounds: Array, corners: Array, ends: Array) -> None:
    count = 0
    for owner in range(len(bounds) - 1):
        first = bounds[owner]
        last = bounds[owner + 1]
        start = first
        for i in range(first, last):
            if (points[i, 0], points[i, 1]) < (points[start, 0], points[start, 1]):
                start = i
        at = start
        for _ in range(first, last):
            corners[count, 0], corners[count, 1] = points[at, 0], points[at, 1]
            count += 1
            x, y = np.float64(points[at, 0]), np.float64(points[at, 1])
            best = at
            bx = 0.0
            by = 0.0
            for i in range(first, last):
                dx, dy = points[i, 0] - x, points[i, 1] - y
                turn = bx * dy - by * dx
                if turn < 0 or (turn == 0 and dx * dx + dy * dy > bx * bx + by * by):
                    best = i
                    bx = dx
                    by = dy
            at = best
            if points[at, 0] == points[start, 0] and points[at, 1] == points[start, 1]:
                break
        ends[owner + 1] = count


def area_and_perimeter(polygons: Ragged) -> tuple[Array, Array]:
    corners = polygons.rows - polygons.rows[polygons.bounds[:-1]].astype(float)[polygons.owners]
    following = np.arange(1, len(corners) + 1)
    following[polygons.bounds[1:] - 1] = polygons.bounds[:-1]
    after = corners[following]
    doubled = polygons.reduce(np.add, corners[:, 0] * after[:, 1] - corners[:, 1] * after[:, 0])
    return np.abs(doubled) / 2, polygons.reduce(np.add, np.hypot(*(after - corners).T))


def largest_feret(points: Ragged) -> Array:
    diameters = np.zeros(len(points))
    _feret(points.rows, points.bounds, diameters)
    return diameters


@kernel
def _feret(points: Array, bounds: Array, diameters: Array) -> None:
    """Hop from point to farthest point, from several starts, until the way stops growing."""
    for owner in range(len(bounds) - 1):
        first = bounds[owner]
        last = bounds[owner + 1]
        longest = 0.0
        for start in range(6):
            at = first + (last - first) * start // 6
            way = -1.0
            while True:
                z = points[at, 0]
                y = points[at, 1]
                x = points[at, 2]
                before = way
                for i in range(first, last):
                    squared = (points[i, 0] - z) ** 2 + (points[i, 1] - y) ** 2 + (points[i, 2] - x) ** 2
                    if squared > way:
                        at = i
                        way = squared
                if way <= before:
                    break
            longest = max(longest, way)
        diameters[owner] = np.sqrt(longest)
