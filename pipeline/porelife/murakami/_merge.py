"""Which pores act as one defect."""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Chosen,
    Engine,
    PointGrid,
    Ragged,
    first_least,
    join,
    kernel,
    search_tree,
    stacked,
    uint,
)

_MANY_POINTS = 3000
_POINTS_AT_ONCE = 100_000
_PROBES_TO_A_GUESS = 50
_NEARLY_SHORTEST_RATIO = 1.08  # a little over the root of the share that `_along_gap` takes


@dataclass(frozen=True)
class Neighbours:
    """Pairs of pores that could merge: their edge-to-edge gap, and the smaller one's extent along it."""

    count: int
    larger: Array
    smaller: Array
    gap: Array
    width: Array

    def groups(self, width: Array, grow: Array) -> Array:
        """Number the chains that form when every outline moves out by its own `grow`."""
        linked = self.gap - grow[self.larger] - grow[self.smaller] < width + 2 * grow[self.smaller]
        return join(self.count, self.larger[linked], self.smaller[linked])


@dataclass(frozen=True)
class _Pairs:
    """`larger` and `smaller` count the pores that are held here."""

    outlines: Chosen
    centres: Array
    radii: Array
    larger: Array
    smaller: Array
    farthest: Array


def find_neighbours(
    outlines: Ragged, centres: Array, sizes: Array, slack: Array, is_valley: Array, engine: Engine
) -> Neighbours:
    """`sizes` tell the smaller of two. Pairs that `slack` could not bring to merge are left out.

    So are two valleys, which would chain over the whole of a rough face.
    """
    count = len(outlines)
    radii = np.zeros(count)
    _bounding_radii(outlines.rows, outlines.bounds, centres, radii)
    reach = radii + 2 * slack
    near = PointGrid.of(centres).around(centres, 4 * reach)
    first, second = _once(near.owners.astype(np.intp), near.rows.astype(np.intp), reach)
    swap = (sizes[first] < sizes[second]) | ((sizes[first] == sizes[second]) & (first > second))
    larger, smaller = np.where(swap, second, first), np.where(swap, first, second)
    apart = np.linalg.norm(centres[larger] - centres[smaller], axis=1)
    possible = (apart < reach[larger] + 3 * reach[smaller]) & ~(is_valley[larger] & is_valley[smaller])
    larger, smaller = larger[possible], smaller[possible]
    # No pore merges whose centre is farther than this from the larger one's outline.
    farthest = 3 * reach[smaller] + 2 * slack[larger]
    order = np.argsort(larger, kind="stable")
    larger, smaller, farthest = larger[order], smaller[order], farthest[order]

    def batch(some: slice) -> _Pairs:
        pores, ends = np.unique(np.append(larger[some], smaller[some]), return_inverse=True)
        first, second = ends.reshape(2, -1)
        return _Pairs(Chosen(outlines, pores), centres[pores], radii[pores], first, second, farthest[some])

    # A pair's work grows with the points of its smaller pore.
    shares = np.cumsum(outlines.sizes[smaller]) // _POINTS_AT_ONCE
    firsts = [0, *(np.flatnonzero(np.diff(shares)) + 1).tolist()]
    spans = map(slice, firsts, [*firsts[1:], len(larger)])
    gap, width = stacked(engine.map("Assessing", _measure, None, list(map(batch, spans))))
    return Neighbours(count, larger, smaller, gap, width)


def _measure(_: None, pairs: _Pairs) -> list[Array]:
    """The gap and the width of each."""
    outlines, centres, larger, smaller = pairs.outlines.taken(), pairs.centres, pairs.larger, pairs.smaller
    gap, width = np.full(len(larger), np.inf), np.zeros(len(larger))
    sprawling = outlines.sizes[larger] > _MANY_POINTS
    _measure_pairs(
        outlines.rows.T.copy(), outlines.bounds, centres, pairs.radii, larger, smaller,
        pairs.farthest * ~sprawling, gap, width,
    )  # fmt: skip
    for index in np.unique(larger[sprawling]):
        grid, own = PointGrid.of(outlines[index]), np.flatnonzero(larger == index)
        reaches = pairs.farthest[own]
        for pair in own[grid.nearest(centres[smaller[own]], reach=reaches.max())[0][:, 0] < reaches]:
            points = outlines[smaller[pair]]
            probes = points[:: max(1, len(points) // _MANY_POINTS)]
            # The gap is no longer than one probe's way, and only nearly shortest ways count.
            bound = _NEARLY_SHORTEST_RATIO * grid.nearest(probes[::_PROBES_TO_A_GUESS])[0].min() + 1e-6
            ways, rows = grid.nearest(probes, reach=bound)
            is_near = np.isfinite(ways[:, 0])
            ways = outlines[index][rows[is_near, 0]] - probes[is_near]
            gap[pair], width[pair] = _along_gap(points.T.copy(), 0, len(points), ways)
    return [gap, width]


def close_pairs(centres: Array, reach: Array) -> tuple[Array, Array]:
    """Every pair within four times the greater reach, that one first. Searched size class by size class.

    It is for tables, whose places may lie so unevenly that they need a tree.
    """
    classes = np.ceil(2 * np.log2(reach.clip(1e-9)))
    firsts = [np.zeros(0, np.intp)]
    seconds = [np.zeros(0, np.intp)]
    everything = search_tree(centres)
    for size_class in np.unique(classes):
        members = np.flatnonzero(classes == size_class)
        found = search_tree(centres[members]).sparse_distance_matrix(
            everything, 4 * reach[members].max(), output_type="ndarray"
        )
        first, second = _once(members[found["i"]], found["j"], reach)
        firsts.append(first)
        seconds.append(second)
    return np.concatenate(firsts), np.concatenate(seconds)


def _once(first: Array, second: Array, reach: Array) -> tuple[Array, Array]:
    """Each pair in one order only, with the greater reach first."""
    is_kept = (reach[first] > reach[second]) | ((reach[first] == reach[second]) & (first < second))
    return first[is_kept], second[is_kept]


@kernel
def _squared(points: Array, index: int, z: float, y: float, x: float) -> float:
    squared: float = (points[index, 0] - z) ** 2 + (points[index, 1] - y) ** 2 + (points[index, 2] - x) ** 2
    return squared


@kernel
def _bounding_radii(points: Array, bounds: Array, centres: Array, radii: Array) -> None:
    for owner in range(len(radii)):
        for i in range(bounds[owner], bounds[owner + 1]):
            radii[owner] = max(
                radii[owner], _squared(points, i, centres[owner, 0], centres[owner, 1], centres[owner, 2])
            )
        radii[owner] = np.sqrt(radii[owner])


@kernel
def _along_gap(columns: Array, first: int, stop: int, ways: Array) -> tuple[float, float]:
    """The shortest of `ways`, and the extent along it of the points from `first` to `stop`.

    The direction is the mean of all nearly shortest ways: a single one is tilted by the sampling.
    """
    shortest = np.inf
    for i in range(len(ways)):
        shortest = min(shortest, _squared(ways, i, 0.0, 0.0, 0.0))
    z = y = x = 0.0
    for i in range(len(ways)):
        if _squared(ways, i, 0.0, 0.0, 0.0) <= 1.15 * shortest:
            z, y, x = z + ways[i, 0], y + ways[i, 1], x + ways[i, 2]
    length = np.sqrt(z * z + y * y + x * x)
    if length == 0:
        return np.sqrt(shortest), np.inf
    low = np.inf
    high = -np.inf
    for i in range(first, stop):
        along = (columns[0, i] * z + columns[1, i] * y + columns[2, i] * x) / length
        low, high = min(low, along), max(high, along)
    return np.sqrt(shortest), high - low


@kernel
def _squares_to(columns: Array, first: int, z: float, y: float, x: float, squares: Array) -> None:
    """From the points that begin at `first`."""
    to_z, to_y, to_x = np.float32(z), np.float32(y), np.float32(x)
    for i in range(len(squares)):
        at = uint(first) + uint(i)
        squares[i] = (
            (columns[0, at] - to_z) ** 2 + (columns[1, at] - to_y) ** 2 + (columns[2, at] - to_x) ** 2
        )


@kernel
def _measure_pairs(
    columns: Array, bounds: Array, centres: Array, radii: Array, larger: Array, smaller: Array,
    farthest: Array, gap: Array, width: Array,
) -> None:  # fmt: skip
    room, near = np.empty((2, columns.shape[1]), np.float32), np.empty((3, columns.shape[1]), np.float32)
    ways = np.empty((columns.shape[1], 3), np.float32)
    for pair in range(len(larger)):
        if farthest[pair] == 0:
            continue
        big, small = larger[pair], smaller[pair]
        of_big, of_small = (
            room[0, : bounds[big + 1] - bounds[big]],
            room[1, : bounds[small + 1] - bounds[small]],
        )
        # A first guess bounds the gap, and so rules out most points on both sides.
        _squares_to(columns, bounds[big], centres[small, 0], centres[small, 1], centres[small, 2], of_big)
        facing = first_least(of_big)
        if of_big[facing] > farthest[pair] ** 2:
            continue
        at = bounds[big] + facing
        _squares_to(
            columns, bounds[small], 1.0 * columns[0, at], 1.0 * columns[1, at], 1.0 * columns[2, at], of_small
        )
        bound = _NEARLY_SHORTEST_RATIO * np.sqrt(of_small[first_least(of_small)]) + 1e-6
        n_near = n_ways = 0
        for i in range(len(of_big)):
            if i == facing or of_big[i] <= (bound + radii[small]) ** 2:
                for axis in range(3):
                    near[axis, n_near] = columns[axis, bounds[big] + i]
                n_near += 1
        _squares_to(columns, bounds[small], centres[big, 0], centres[big, 1], centres[big, 2], of_small)
        for j in range(len(of_small)):
            if of_small[j] <= (bound + radii[big]) ** 2:
                at = bounds[small] + j
                of_near = of_big[:n_near]
                _squares_to(
                    near, 0, 1.0 * columns[0, at], 1.0 * columns[1, at], 1.0 * columns[2, at], of_near
                )
                nearest = first_least(of_near)
                for axis in range(3):
                    ways[n_ways, axis] = near[axis, nearest] - columns[axis, at]
                n_ways += 1
        gap[pair], width[pair] = _along_gap(columns, bounds[small], bounds[small + 1], ways[:n_ways])
