"""Convex hulls and calliper sizes of many small point sets at once.

Qhull costs more to call than these hulls take to find, and it refuses flat and one-voxel pores.
"""

import numpy as np

from porelife._core import Array, Ragged, Vector, kernel, uint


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
    across = plane.T.astype(np.float32)

    def wrapped(some: Ragged, _: slice) -> Ragged:
        bounds = np.zeros(len(some) + 1, np.int64)
        corners = np.empty((len(some.rows), 2), np.float32)
        _wrap(np.ascontiguousarray(some.rows @ across, np.float32), some.bounds, corners, bounds)
        return Ragged(corners[: bounds[-1]].copy(), bounds)

    return Ragged.joined(points.in_pieces(wrapped))


@kernel
def _wrap(points: Array, bounds: Array, corners: Array, ends: Array) -> None:
    """Quickhull, which reorders `points`. A side waits with the stretch of points that may lie beyond it."""
    sides = np.empty((len(points) + 2, 6))
    count = 0
    for owner in range(len(bounds) - 1):
        first, stop = bounds[owner], bounds[owner + 1]
        low = high = first
        for i in range(first, stop):
            low = i if (points[i, 0], points[i, 1]) < (points[low, 0], points[low, 1]) else low
            high = i if (points[i, 0], points[i, 1]) > (points[high, 0], points[high, 1]) else high
        waiting = 0 if first == stop else 1 if low == high else 2
        for side in range(waiting):
            start, end = (low, high) if side else (high, low)
            sides[side, 0], sides[side, 1], sides[side, 2] = (
                points[start, 0],
                points[start, 1],
                points[end, 0],
            )
            sides[side, 3], sides[side, 4], sides[side, 5] = points[end, 1], first, stop
        while waiting:
            waiting -= 1
            x, y, first, stop = (
                sides[waiting, 0],
                sides[waiting, 1],
                int(sides[waiting, 4]),
                int(sides[waiting, 5]),
            )
            dx, dy = sides[waiting, 2] - x, sides[waiting, 3] - y
            kept = first
            farthest = far_x = far_y = 0.0
            for i in range(uint(first), uint(stop)):
                u, v = points[i, 0], points[i, 1]
                beyond = (u - x) * dy - (v - y) * dx
                if beyond >= farthest and (beyond > farthest or (u - far_x) * dx + (v - far_y) * dy < 0):
                    farthest, far_x, far_y = beyond, u, v
                points[i, 0], points[i, 1] = points[uint(kept), 0], points[uint(kept), 1]
                points[uint(kept), 0], points[uint(kept), 1] = u, v
                kept += beyond > 0
            if kept == first:
                corners[count, 0], corners[count, 1] = x, y
                count += 1
                continue
            sides[waiting, 0], sides[waiting, 1], sides[waiting, 5] = far_x, far_y, kept
            sides[waiting + 1, 0], sides[waiting + 1, 1], sides[waiting + 1, 2] = x, y, far_x
            sides[waiting + 1, 3], sides[waiting + 1, 4], sides[waiting + 1, 5] = far_y, first, kept
            waiting += 2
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
    points.in_pieces(lambda some, owners: _feret(some.rows, some.bounds, diameters[owners]))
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
