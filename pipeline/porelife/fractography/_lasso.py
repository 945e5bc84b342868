"""A lasso that snaps to edges and bright rims: the intelligent scissors of Mortensen and Barrett (1995).

Each wire is the cheapest path through a window around its two ends, so its time does not grow with the image.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from porelife._core import Array, InputError
from porelife.fractography._texture import enlarged, shrunk

_MOST_CELLS = 160  # along a window's side; a wire then takes about 20 ms, and can follow the pointer
_MARGIN = 0.6  # of the distance between the ends: room for a half circle
_LEAST_MARGIN_PIXELS = 8
_BLUR_CELLS = 1.3  # hides noise, and still parts the two sides of a pore 15 pixels across
_RIM_WEIGHT = 1.25  # the crest of a rim then beats its flanks, and a step still beats its own shoulder
_FULL_STRENGTH_PERCENTILE = 98  # about the share of a window that one boundary leaves free
_LEAST_COST = 0.12  # of a step on plain ground; it keeps the wire from long detours to a stronger edge
_STEPS = ((1, 0), (0, 1), (1, 1), (-1, 1))  # as (x, y); each is also taken backwards


class Lasso:
    """An outline in the making. Points are (x, y), and `grey` is the image without its data bar."""

    def __init__(self, grey: Array) -> None:
        self._grey = grey
        self._wires: list[Array] = []  # each ends at an anchor, and the first is only that

    @property
    def anchors(self) -> Array:
        return np.reshape([wire[-1] for wire in self._wires], (-1, 2))

    def add(self, point: Array, reach_pixels: float) -> None:
        """Set an anchor on the strongest edge within reach of `point`."""
        anchor = self._snapped(point, reach_pixels)
        if not self._wires:
            self._wires.append(anchor[None])
        elif not np.array_equal(anchor, self.anchors[-1]):
            self._wires.append(_wire(self._grey, self.anchors[-1], anchor)[1:])

    def undo(self) -> None:
        del self._wires[-1:]

    def path(self, pointer: Array | None = None) -> Array:
        """The wire so far, and on to the `pointer`."""
        wires = list(self._wires)
        if wires and pointer is not None:
            wires.append(_wire(self._grey, self.anchors[-1], self._in_view(pointer))[1:])
        return np.concatenate([np.zeros((0, 2)), *wires])

    def closed(self) -> Array:
        """The ring back to the first anchor, without the staircase of its cells."""
        if len(self._wires) < 3:
            raise InputError("The lasso needs three points or more. Click further along the rim.")
        ring = self.path(self.anchors[0])[:-1]
        return np.asarray(ndimage.gaussian_filter1d(ring, 1.0, axis=0, mode="wrap"))

    def _in_view(self, point: Array) -> Array:
        return np.asarray(np.clip(point, 0, np.array(self._grey.shape[::-1]) - 1), float)

    def _snapped(self, point: Array, reach_pixels: float) -> Array:
        point = self._in_view(point)
        cells = _WireGrid.around(self._grey, point[None], 2 * reach_pixels + _LEAST_MARGIN_PIXELS)
        places = cells.pixels(np.arange(cells.grey.size))
        away = np.hypot(*(places - point).T) / max(reach_pixels, cells.factor)
        # Of two edges that are about as strong, the nearer is meant.
        pull = np.max(_strengths(cells.grey), axis=0).reshape(-1) * (1 - away**2 / 2) * (away <= 1)
        return np.asarray(places[pull.argmax()]) if pull.any() else point


@dataclass(frozen=True)
class _WireGrid:
    """A window in cells of `factor` pixels, from the pixel `corner` on. Cells are numbered row by row."""

    grey: Array
    factor: int
    corner: Array

    @classmethod
    def around(cls, grey: Array, points: Array, margin_pixels: float) -> "_WireGrid":
        corner = np.maximum(points.min(axis=0) - margin_pixels, 0).astype(int)
        end = np.minimum(points.max(axis=0) + margin_pixels + 1, grey.shape[::-1]).astype(int)
        factor = int(min(np.ceil((end - corner).max() / _MOST_CELLS), (end - corner).min()))
        crop = np.asarray(grey[corner[1] : end[1], corner[0] : end[0]], np.float32)
        return cls(shrunk(crop, factor), factor, corner)

    def number_at(self, point: Array) -> int:
        column, row = ((point - self.corner + 0.5) // self.factor).astype(int)
        return int(np.ravel_multi_index((row, column), self.grey.shape, mode="clip"))

    def pixels(self, numbers: Array) -> Array:
        rows, columns = np.unravel_index(numbers, self.grey.shape)
        return np.asarray(enlarged(np.column_stack([columns, rows]), self.factor) + self.corner)


def _strengths(grey: Array) -> list[Array]:
    """For each of `_STEPS`: how clearly an edge or a bright rim runs that way through each cell."""

    def derivative(down: int, across: int) -> Array:
        # A derivative's cut-off kernel does not quite sum to zero, so the level is taken out first.
        found = ndimage.gaussian_filter(grey - grey.mean(), _BLUR_CELLS, order=(down, across), mode="nearest")
        return np.asarray(found * _BLUR_CELLS ** (down + across))

    by_x, by_y = derivative(0, 1), derivative(1, 0)
    by_xx, by_xy, by_yy = derivative(0, 2), derivative(1, 1), derivative(2, 0)
    strengths = []
    for step in _STEPS:
        x, y = np.array([-step[1], step[0]]) / np.hypot(*step)
        edge = np.abs(x * by_x + y * by_y)
        rim = -(x * x * by_xx + 2 * x * y * by_xy + y * y * by_yy)
        strengths.append(np.maximum(edge, _RIM_WEIGHT * rim))
    return strengths


def _links(strengths: list[Array]) -> sparse.csr_array:
    """The cost of each step between neighbouring cells."""
    full = np.percentile(np.max(strengths, axis=0), _FULL_STRENGTH_PERCENTILE) or 1.0
    rows, columns = strengths[0].shape
    numbers = np.arange(rows * columns).reshape(rows, columns)
    starts, ends, costs = [], [], []
    for (x, y), strength in zip(_STEPS, strengths, strict=True):
        cost = (_LEAST_COST + np.square(1 - np.tanh(strength / full))).reshape(-1)
        start = numbers[: rows - y, max(-x, 0) : columns - max(x, 0)].reshape(-1)
        end = start + y * columns + x
        starts.append(start)
        ends.append(end)
        costs.append(np.hypot(x, y) * (cost[start] + cost[end]) / 2)
    return sparse.csr_array(
        (np.concatenate(costs), (np.concatenate(starts), np.concatenate(ends))), shape=(numbers.size,) * 2
    )


def _wire(grey: Array, start: Array, end: Array) -> Array:
    """The cheapest path, with both of its ends."""
    margin_pixels = _MARGIN * float(np.hypot(*(end - start))) + _LEAST_MARGIN_PIXELS
    cells = _WireGrid.around(grey, np.array([start, end]), margin_pixels)
    goal = cells.number_at(end)
    strengths = _strengths(cells.grey)
    onward = dijkstra(_links(strengths), directed=False, indices=goal, return_predecessors=True)[1]
    numbers = [cells.number_at(start)]
    while numbers[-1] != goal:
        numbers.append(onward[numbers[-1]])
    path = np.array(numbers)
    centred = cells.pixels(path) + cells.factor * _to_crest(np.max(strengths, axis=0), path)
    return np.vstack([start, centred[1:-1], end])


def _to_crest(strength: Array, numbers: Array) -> Array:
    """How far the crest lies from each cell of a path, as (x, y) in cells.

    Of two cells beside a crest, the shortest path takes the inner one, which would make every pore too small.
    """
    places = np.array(np.unravel_index(numbers, strength.shape), float)
    ahead = ndimage.gaussian_filter1d(places, _BLUR_CELLS, order=1, mode="nearest")
    normal = np.array([ahead[1], -ahead[0]]) / np.hypot(*ahead).clip(1e-9)
    left, own, right = (
        ndimage.map_coordinates(strength, places + side * normal, order=1, mode="nearest")
        for side in (-1, 0, 1)
    )
    bend = 2 * own - left - right
    shift = np.divide(right - left, 2 * bend, out=np.zeros(len(numbers)), where=bend > 0)
    return np.asarray((np.clip(shift, -1, 1) * normal)[::-1].T)
