"""Searching for the nearest of many points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._groups import Groups
from porelife._core._ragged import Ragged
from porelife._core._threads import in_pieces
from porelife._core._types import Array

_NEIGHBOURS_AT_ONCE = 20_000
_BALLS_AT_ONCE = 5000
_POINTS_IN_CELL = 12.0


def search_tree(points: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


@dataclass(frozen=True)
class PointGrid:
    """An exact search among the points of a surface, for places that lie near it.

    There it is several times as fast as a tree, and far quicker to build. The points are sorted along x
    within square columns.
    """

    points: Array
    order: Array
    bounds: Array  # of each column's points
    layout: Array  # the least z and y, the side of a column, and the numbers of columns along z and y

    @classmethod
    def of(cls, points: Array) -> "PointGrid":
        points = np.ascontiguousarray(points, np.float32)
        layout, cells = np.empty(5), np.empty((2, len(points)), np.int64)
        _lay_out(points, layout, cells)
        along = Groups.of(cells[1]).order
        columns = Groups.of(cells[0, along], int(layout[3] * layout[4]))
        order = along[columns.order].astype(np.int32)
        ordered = points.take(order, axis=0)
        _sort_columns(ordered, order, columns.bounds)
        return cls(ordered, order, columns.bounds, layout)

    def nearest(self, places: Array, count: int = 1, *, reach: float = np.inf) -> tuple[Array, Array]:
        """Distances and rows, (places, count). Beyond reach they are `inf` and the row past the last."""
        places = np.ascontiguousarray(places, np.float32)
        squares = np.full((len(places), count), reach * reach, np.float32)
        rows = np.full((len(places), count), len(self.points), np.int32)
        in_pieces(
            lambda some: _search(
                self.points, self.order, self.bounds, self.layout, places[some], squares[some], rows[some]
            ),
            len(places),
            1 + _NEIGHBOURS_AT_ONCE // count,
        )
        return squares, rows

    def count_within(self, lows: Array, highs: Array) -> Array:
        """The number of points in each box, from its low corner up to but without its high one."""
        return np.diff(self._collected(np.hstack([lows, highs]), self.order[:0], is_round=False))

    def within(self, lows: Array, highs: Array) -> Ragged:
        """The rows of those points."""
        return self._listed(np.hstack([lows, highs]), is_round=False)

    def around(self, places: Array, reach: Array | float) -> Ragged:
        """The rows of the points that are nearer to each place than its reach."""
        reaches = np.reshape(reach, (-1, 1))
        boxes = np.hstack([places - reaches, places + reaches])
        return Ragged.joined(
            in_pieces(lambda some: self._listed(boxes[some], is_round=True), len(boxes), _BALLS_AT_ONCE)
        )

    def _listed(self, boxes: Array, *, is_round: bool) -> Ragged:
        rows = np.empty(self._collected(boxes, self.order[:0], is_round=is_round)[-1], np.int32)
        return Ragged(rows, self._collected(boxes, rows, is_round=is_round))

    def _collected(self, boxes: Array, rows: Array, *, is_round: bool) -> Array:
        ends = np.zeros(len(boxes) + 1, np.int64)
        if len(self.points):
            boxes = np.ascontiguousarray(boxes, float)
            _collect(self.points, self.order, self.bounds, self.layout, boxes, is_round, ends, rows)
        return ends


@kernel
def _lay_out(points: Array, layout: Array, cells: Array) -> None:
    """Gives each point its column and its cell along x. The side suits points that cover their box."""
    low, span = np.zeros(3), np.zeros(3)
    for axis in range(3 if len(points) else 0):
        least = most = points[0, axis]
        for n in range(len(points)):
            least, most = min(least, points[n, axis]), max(most, points[n, axis])
        low[axis], span[axis] = least, most - least
    area = span[0] * span[1] + span[0] * span[2] + span[1] * span[2]
    side = max(
        np.sqrt(_POINTS_IN_CELL * area / (len(points) + 1)),
        (span[0] + span[1] + span[2]) / (len(points) + 1),
        1e-9,
    )
    width = int(span[1] / side) + 1
    layout[0], layout[1], layout[2], layout[3], layout[4] = (
        low[0],
        low[1],
        side,
        int(span[0] / side) + 1,
        width,
    )
    for n in range(len(points)):
        z = min(int((points[n, 0] - low[0]) / side), int(layout[3]) - 1)
        cells[0, n] = z * width + min(int((points[n, 1] - low[1]) / side), width - 1)
        cells[1, n] = (points[n, 2] - low[2]) / side


@kernel
def _sort_columns(points: Array, order: Array, bounds: Array) -> None:
    """By insertion, since the cells are in order already."""
    for column in range(len(bounds) - 1):
        for n in range(bounds[column] + 1, bounds[column + 1]):
            z, y, x, row = points[n, 0], points[n, 1], points[n, 2], order[n]
            at = n
            while at > bounds[column] and points[at - 1, 2] > x:
                points[at, 0], points[at, 1], points[at, 2] = (
                    points[at - 1, 0],
                    points[at - 1, 1],
                    points[at - 1, 2],
                )
                order[at] = order[at - 1]
                at -= 1
            points[at, 0], points[at, 1], points[at, 2], order[at] = z, y, x, row


@kernel
def _search(
    points: Array, order: Array, bounds: Array, layout: Array, places: Array, squares: Array, rows: Array
) -> None:
    """Ring after ring of columns, until none can hold a nearer point. Leaves distances in `squares`."""
    side, depth, width = layout[2], int(layout[3]), int(layout[4])
    last = squares.shape[1] - 1
    for n in range(len(places)):
        z, y, x = places[n, 0], places[n, 1], places[n, 2]
        at_z, at_y = (z - layout[0]) / side, (y - layout[1]) / side
        worst = squares[n, last]
        is_placed = np.isfinite(at_z + at_y)
        home_z = int(min(max(at_z, 0.0), depth - 1.0)) if is_placed else 0
        home_y = int(min(max(at_y, 0.0), width - 1.0)) if is_placed else 0
        inset = max(0.5 - max(abs(at_z - home_z - 0.5), abs(at_y - home_y - 0.5)), 0.0)
        for ring in range(max(depth, width) if is_placed else 0):
            if ring and ((ring - 1 + inset) * side) ** 2 >= worst:
                break
            for k in range(max(home_z - ring, 0), min(home_z + ring + 1, depth)):
                off_z = max(k - at_z, at_z - k - 1, 0.0)
                for j in range(home_y - ring, home_y + ring + 1, 1 if abs(k - home_z) == ring else 2 * ring):
                    if j < 0 or j >= width:
                        continue
                    first, stop = bounds[k * width + j], bounds[k * width + j + 1]
                    off_y = max(j - at_y, at_y - j - 1, 0.0)
                    aside = np.float32((off_z * off_z + off_y * off_y) * side * side)
                    if first == stop or aside >= worst:
                        continue
                    low, high = first, stop
                    while low < high:
                        middle = (low + high) >> 1
                        low, high = (middle + 1, high) if points[uint(middle), 2] < x else (low, middle)
                    for step in (1, -1):
                        i = low if step > 0 else low - 1
                        while first <= i < stop:
                            square = (points[uint(i), 2] - x) ** 2
                            if square + aside >= worst:
                                break
                            square += (points[uint(i), 0] - z) ** 2 + (points[uint(i), 1] - y) ** 2
                            if square < worst:
                                place = last
                                while place and squares[n, uint(place - 1)] > square:
                                    squares[n, uint(place)] = squares[n, uint(place - 1)]
                                    rows[n, uint(place)] = rows[n, uint(place - 1)]
                                    place -= 1
                                squares[n, uint(place)], rows[n, uint(place)] = square, order[uint(i)]
                                worst = squares[n, last]
                            i += step
        for place in range(last + 1):
            squares[n, place] = np.sqrt(squares[n, place]) if rows[n, place] < len(points) else np.inf


@kernel
def _collect(
    points: Array,
    order: Array,
    bounds: Array,
    layout: Array,
    boxes: Array,
    is_round: bool,
    ends: Array,
    rows: Array,
) -> None:
    """With no room in `rows`, it only counts. With `is_round`, it takes the ball within each box."""
    side, depth, width = layout[2], int(layout[3]), int(layout[4])
    count = 0
    for box in range(len(boxes)):
        z, y, x, z_end, y_end, x_end = boxes[box]
        mid_z, mid_y, mid_x = (z + z_end) / 2, (y + y_end) / 2, (x + x_end) / 2
        squared = (x_end - mid_x) ** 2 if is_round else np.inf
        for k in range(max(int((z - layout[0]) / side), 0), min(int((z_end - layout[0]) / side) + 1, depth)):
            for j in range(
                max(int((y - layout[1]) / side), 0), min(int((y_end - layout[1]) / side) + 1, width)
            ):
                low, high, stop = bounds[k * width + j], bounds[k * width + j + 1], bounds[k * width + j + 1]
                while low < high:
                    middle = (low + high) >> 1
                    low, high = (middle + 1, high) if points[uint(middle), 2] < x else (low, middle)
                for i in range(uint(high), uint(stop)):
                    if points[i, 2] >= x_end:
                        break
                    apart = (
                        (points[i, 0] - mid_z) ** 2
                        + (points[i, 1] - mid_y) ** 2
                        + (points[i, 2] - mid_x) ** 2
                    )
                    if (y <= points[i, 1] < y_end) & (z <= points[i, 0] < z_end) & (apart < squared):
                        if len(rows):
                            rows[count] = order[i]
                        count += 1
        ends[box + 1] = count


@kernel
def least_of(squares: Array) -> np.float32:
    """Floats that are not negative are ordered as their bits are, and a search among those vectorises."""
    bits = squares.view(np.int32)
    least = np.float32(np.inf).view(np.int32)
    for i in range(len(bits)):
        least = min(least, bits[i])
    return np.int32(least).view(np.float32)


@kernel
def first_least(squares: Array) -> int:
    first, least = 0, least_of(squares)
    while first < len(squares) - 1 and squares[first] != least:
        first += 1
    return first
