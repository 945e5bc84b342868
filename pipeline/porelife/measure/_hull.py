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
    areas, perimeters = np.zeros((2, len(polygons)))
    _measure_polygons(np.ascontiguousarray(polygons.rows), polygons.bounds, areas, perimeters)
    return areas, perimeters


@kernel
def _measure_polygons(corners: Array, bounds: Array, areas: Array, perimeters: Array) -> None:
    """From each one's first corner, so that a small polygon far from the origin keeps its digits."""
    for owner in range(len(areas)):
        first, stop = bounds[owner], bounds[owner + 1]
        doubled = x = y = 0.0
        for i in range(first + 1, stop + 1):
            at = i if i < stop else first
            next_x = np.float64(corners[at, 0]) - corners[first, 0]
            next_y = np.float64(corners[at, 1]) - corners[first, 1]
            doubled += x * next_y - y * next_x
            perimeters[owner] += np.sqrt((next_x - x) ** 2 + (next_y - y) ** 2)
            x, y = next_x, next_y
        areas[owner] = abs(doubled) / 2


def largest_feret(points: Ragged) -> Array:
    diameters = np.zeros(len(points))
    points.in_pieces(lambda some, owners: _feret(some.rows, some.bounds, diameters[owners]))
    return diameters


@kernel
def _feret(points: Array, bounds: Array, diameters: Array) -> None:
    """Hop from point to farthest point, from several starts, until the way stops growing."""
    columns = np.empty((4, len(points)), np.float32)
    for owner in range(len(bounds) - 1):
        first, count = bounds[owner], bounds[owner + 1] - bounds[owner]
        for i in range(count):
            for axis in range(3):
                columns[axis, i] = points[uint(first + i), axis]
        squares = columns[3, :count]
        longest = 0.0
        for start in range(6):
            at = count * start // 6
            way = -1.0
            while True:
                z, y, x = columns[0, at], columns[1, at], columns[2, at]
                for i in range(count):
                    squares[i] = (
                        (columns[0, i] - z) ** 2 + (columns[1, i] - y) ** 2 + (columns[2, i] - x) ** 2
                    )
                at = _first_greatest(squares)
                if squares[at] <= way:
                    break
                way = squares[at]
            longest = max(longest, way)
        diameters[owner] = np.sqrt(longest)


@kernel
def _first_greatest(squares: Array) -> int:
    """Both loops vectorise, since floats that are not negative are ordered as their bits are."""
    bits = squares.view(np.int32)
    greatest, first = np.int32(0), np.int32(len(bits))
    for i in range(len(bits)):
        greatest = max(greatest, bits[i])
    for i in range(len(bits)):
        first = min(first, np.int32(i) if bits[i] == greatest else np.int32(len(bits)))
    return int(first)
