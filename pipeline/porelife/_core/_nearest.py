"""Searching for the nearest of many points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._ragged import Ragged
from porelife._core._threads import in_pieces
from porelife._core._types import Array

_PLACES_AT_ONCE = 30_000
_BALLS_AT_ONCE = 5000
_POINTS_IN_CELL = 12.0
_MOST_CELLS_PER_POINT = 2
_FIRST_STRIDE = 1 << 22  # added to the bits of a float, it makes that about 1.4 times as large


def search_tree(points: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


@dataclass(frozen=True)
class PointGrid:
    """An exact search among the points of a surface, for places that lie near it.

    There it is several times as fast as a tree, and far quicker to build. The points are sorted into cubic
    cells, so that those of a row of cells lie side by side. Of two equally near points, the first is nearer.
    """

    columns: Array  # z, y and x of the sorted points
    order: Array
    bounds: Array  # of each cell's points
    layout: Array  # the least corner, the numbers of cells along each axis, and their side

    @classmethod
    def of(cls, points: Array) -> "PointGrid":
        points = np.ascontiguousarray(points, np.float32)
        count = len(points)
        low, high = Ragged(points, np.array([0, count])).extents() if count else np.zeros((2, 1, 3))
        z, y, x = spans = (high - low)[0].tolist()
        most = _MOST_CELLS_PER_POINT * count + 1
        side = max(
            (_POINTS_IN_CELL * (z * y + z * x + y * x) / (count + 1)) ** (1 / 2),
            (z * y * x / most) ** (1 / 3),
            (z + y + x) / most,
            1e-9,
        )
        # That suits points that cover their box. A lattice folds more surface into it.
        for _ in range(2):
            layout = np.array([*low[0], *(span // side + 1 for span in spans), side])
            cells, bounds = _cells_of(points, layout), np.zeros(int(layout[3:6].prod()) + 2, np.int32)
            filling = count / max(_count_cells(cells, bounds), 1)
            if not 0 < filling < _POINTS_IN_CELL / 2:
                break
            side *= (_POINTS_IN_CELL / filling) ** (1 / 2)
        columns, order = np.empty((3, count), np.float32), np.empty(count, np.int32)
        _deal_out(points, cells, bounds, columns, order)
        return cls(columns, order, bounds[:-1], layout)

    def __len__(self) -> int:
        return len(self.order)

    def nearest(self, places: Array, count: int = 1, *, reach: float = np.inf) -> tuple[Array, Array]:
        """Distances and rows, (places, count). Beyond reach they are `inf` and the row past the last."""
        places = np.ascontiguousarray(places, np.float32)
        distances = np.full((len(places), count), np.inf, np.float32)
        rows = np.full((len(places), count), len(self), np.int32)

        def search(some: slice) -> None:
            cells = _cells_of(places[some], self.layout)
            _search(
                self.columns, self.order, self.bounds, self.layout, places[some], cells, np.argsort(cells),
                np.float32(reach * reach), distances[some], rows[some],
            )  # fmt: skip

        in_pieces(search, len(places), _PLACES_AT_ONCE)
        return distances, rows

    def count_within(self, lows: Array, highs: Array) -> Array:
        """The number of points in each box, from its low corner up to but without its high one."""
        return np.diff(self._collected(np.hstack([lows, highs]), np.empty(1, np.int32), is_round=False))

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
        rows = np.empty(self._collected(boxes, self.order[:0], is_round=is_round)[-1] + 2, np.int32)
        ends = self._collected(boxes, rows, is_round=is_round)
        return Ragged(rows[: ends[-1]], ends)

    def _collected(self, boxes: Array, rows: Array, *, is_round: bool) -> Array:
        ends = np.zeros(len(boxes) + 1, np.int64)
        boxes = np.ascontiguousarray(boxes, float)
        _collect(self.columns, self.order, self.bounds, self.layout, boxes, is_round, ends, rows)
        return ends


def _cells_of(places: Array, layout: Array) -> Array:
    cells = np.empty(len(places), np.int32)
    _number_cells(places, layout, cells)
    return cells


@kernel
def _cell_along(place: float, layout: Array, axis: int) -> int:
    """The nearest one, for a place outside the grid."""
    steps = (place - layout[axis]) / layout[6]
    return int(min(steps, layout[3 + axis] - 1)) if steps > 0 else 0


@kernel
def _number_cells(places: Array, layout: Array, cells: Array) -> None:
    for n in range(len(places)):
        cell = 0
        for axis in range(3):
            cell = cell * int(layout[3 + axis]) + _cell_along(np.float64(places[n, axis]), layout, axis)
        cells[n] = cell


@kernel
def _count_cells(cells: Array, bounds: Array) -> int:
    """Leaves each cell's first place one entry after it, and returns how many cells hold a point."""
    for cell in cells:
        bounds[uint(cell + 2)] += 1
    total = filled = 0
    for cell in range(len(bounds)):
        filled += bounds[cell] > 0
        total += bounds[cell]
        bounds[cell] = total
    return filled


@kernel
def _deal_out(points: Array, cells: Array, bounds: Array, columns: Array, order: Array) -> None:
    for n in range(len(cells)):
        at = uint(bounds[uint(cells[n] + 1)])
        bounds[uint(cells[n] + 1)] += 1
        order[at] = n
        for axis in range(3):
            columns[axis, at] = points[n, axis]


@kernel
def _search(
    columns: Array, order: Array, bounds: Array, layout: Array, places: Array, cells: Array, turns: Array,
    squared_reach: np.float32, distances: Array, rows: Array,
) -> None:  # fmt: skip
    """The places of one cell share the points around it. Those that find too few try a wider box."""
    near, near_rows = np.empty((4, len(order)), np.float32), np.empty(len(order), np.int32)
    keys, box = np.empty(len(order) + 1, np.int64), np.empty((2, 3), np.int64)
    wanted = rows.shape[1]
    guess = stop = 0
    while stop < len(turns):
        first, cell = stop, cells[turns[stop]]
        while stop < len(turns) and cells[turns[stop]] == cell:
            stop += 1
        waiting, ring = stop, 1
        while waiting > first:
            for axis in range(3):
                home = _cell_along(np.float64(places[turns[first], axis]), layout, axis)
                box[0, axis], box[1, axis] = max(home - ring, 0), min(home + ring + 1, int(layout[3 + axis]))
            squares = near[3, : _gather(columns, order, bounds, layout, box, near, near_rows)]
            tried, waiting = waiting, first
            for turn in range(first, tried):
                n = turns[turn]
                z, y, x = places[n, 0], places[n, 1], places[n, 2]
                if not np.isfinite(z + y + x):
                    continue
                for i in range(len(squares)):
                    squares[i] = (near[0, i] - z) ** 2 + (near[1, i] - y) ** 2 + (near[2, i] - x) ** 2
                limit = min(_squared_clearance(places, n, layout, box), squared_reach)
                if wanted == 1:
                    guess = _bits_of(least_of(squares)) + 1
                found = _nearest_keys(
                    squares.view(np.int32),
                    near_rows,
                    wanted,
                    _bits_of(limit),
                    guess,
                    keys,
                )
                if found < wanted and limit < squared_reach:
                    turns[waiting] = n
                    waiting += 1
                    continue
                for i in range(found):
                    rank = 0
                    for other in range(found):
                        rank += keys[other] < keys[i]
                    if rank < wanted:
                        square = np.int32(keys[i] >> 32).view(np.float32)
                        distances[n, rank], rows[n, rank] = np.sqrt(square), keys[i] & 0xFFFFFFFF
                        # The next place has its last neighbour about as far away.
                        guess = (keys[i] >> 32) + _FIRST_STRIDE if rank == wanted - 1 else guess
            ring += 1 + ring // 3


@kernel
def _bits_of(square: np.float32) -> int:
    return int(np.float32(square).view(np.int32)) + 0


@kernel
def _gather(
    columns: Array, order: Array, bounds: Array, layout: Array, box: Array, near: Array, near_rows: Array
) -> int:
    count = 0
    for k in range(box[0, 0], box[1, 0]):
        for j in range(box[0, 1], box[1, 1]):
            row = (k * int(layout[4]) + j) * int(layout[5])
            for i in range(uint(bounds[uint(row + box[0, 2])]), uint(bounds[uint(row + box[1, 2])])):
                at = uint(count)
                near[0, at], near[1, at], near[2, at] = columns[0, i], columns[1, i], columns[2, i]
                near_rows[at] = order[i]
                count += 1
    return count


@kernel
def _squared_clearance(places: Array, n: int, layout: Array, box: Array) -> np.float32:
    """No point outside the box of cells is nearer to the place than this."""
    clearance = np.inf
    for axis in range(3):
        along = places[n, axis] - layout[axis]
        if box[0, axis] > 0:
            clearance = min(clearance, along - box[0, axis] * layout[6])
        if box[1, axis] < layout[3 + axis]:
            clearance = min(clearance, box[1, axis] * layout[6] - along)
    return np.float32(0.9999 * clearance * clearance)


@kernel
def _nearest_keys(bits: Array, rows: Array, wanted: int, limit: int, guess: int, keys: Array) -> int:
    """Lists a few more than are wanted, under the limit. A key has the square's bits and then the row.

    Counting vectorises, so the bound for the list is found by trial, in ever longer strides from the guess.
    """
    low, high, stride = -1, limit + 1, _FIRST_STRIDE
    tried = min(guess, limit)
    while high - low > 1:
        count = np.int32(0)
        for i in range(len(bits)):
            count = np.int32(count + (bits[i] < np.int32(tried)))
        if count < wanted:
            low = tried
            tried = min(tried + stride, limit if high > limit else (low + high) // 2)
        else:
            high = tried
            tried = max(tried - stride, (low + high) // 2)
            if count <= 2 * wanted + 4:
                break
        stride *= 2
    if low == limit and not count:
        return 0
    found, bound = 0, min(high, limit)
    for i in range(len(bits)):
        keys[uint(found)] = (np.int64(bits[i]) << 32) + rows[i]
        found += bits[i] < bound
    return found


@kernel
def _collect(
    columns: Array, order: Array, bounds: Array, layout: Array, boxes: Array, is_round: bool,
    ends: Array, rows: Array,
) -> None:  # fmt: skip
    """With `is_round`, it takes the ball within each box.

    With one entry in `rows` it only counts, and with none it counts all points of the cells that it meets.
    """
    count, step = 0, int(len(rows) > 1)
    for box in range(len(boxes)):
        z, y, x, z_end, y_end, x_end = boxes[box]
        mid_z, mid_y, mid_x = (z + z_end) / 2, (y + y_end) / 2, (x + x_end) / 2
        squared = (x_end - mid_x) ** 2 if is_round else np.inf
        left, right = _cell_along(x, layout, 2), _cell_along(x_end, layout, 2) + 1
        for k in range(_cell_along(z, layout, 0), _cell_along(z_end, layout, 0) + 1):
            for j in range(_cell_along(y, layout, 1), _cell_along(y_end, layout, 1) + 1):
                row = (k * int(layout[4]) + j) * int(layout[5])
                first, stop = bounds[uint(row + left)], bounds[uint(row + right)]
                if not len(rows):
                    count += max(stop - first, 0)
                    continue
                for i in range(uint(first), uint(stop)):
                    at_z, at_y, at_x = columns[0, i], columns[1, i], columns[2, i]
                    apart = (at_z - mid_z) ** 2 + (at_y - mid_y) ** 2 + (at_x - mid_x) ** 2
                    is_inside = (z <= at_z) & (at_z < z_end) & (y <= at_y) & (at_y < y_end)
                    rows[uint(count * step)] = order[i]
                    count += is_inside & (x <= at_x) & (at_x < x_end) & (apart < squared)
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
    least, last = least_of(squares), np.int32(max(len(squares) - 1, 0))
    first = last
    for i in range(len(squares)):
        first = min(first, np.int32(i) if squares[i] == least else last)
    return int(first) + 0
