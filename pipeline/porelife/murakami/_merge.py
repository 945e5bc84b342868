"""Which pores act as one defect."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, PointGrid, Ragged, in_pieces, join, kernel, search_tree

_MANY_POINTS = 3000
_PAIRS_AT_ONCE = 500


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


def find_neighbours(
    outlines: Ragged, centres: Array, sizes: Array, slack: Array, is_valley: Array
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
    gap = np.full(len(larger), np.inf)
    width = np.zeros(len(larger))
    sprawling = outlines.sizes[larger] > _MANY_POINTS
    # No pore merges whose centre is farther than this from the larger one's outline.
    farthest = 3 * reach[smaller] + 2 * slack[larger]
    limits = farthest * ~sprawling
    in_pieces(
        lambda some: _measure_pairs(
            outlines.rows,
            outlines.bounds,
            centres,
            radii,
            larger[some],
            smaller[some],
            limits[some],
            gap[some],
            width[some],
        ),
        len(larger),
        _PAIRS_AT_ONCE,
    )
    for index in np.unique(larger[sprawling]):
        tree = search_tree(outlines[index])
        pairs = np.flatnonzero(larger == index)
        reaches = farthest[pairs]
        for pair in pairs[
            tree.query(centres[smaller[pairs]], distance_upper_bound=reaches.max())[0] < reaches
        ]:
            points = outlines[smaller[pair]]
            probes = points[:: max(1, len(points) // _MANY_POINTS)]
            gap[pair], width[pair] = _along_gap(points, outlines[index][tree.query(probes)[1]] - probes)
    return Neighbours(count, larger, smaller, gap, width)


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
def _along_gap(points: Array, ways: Array) -> tuple[float, float]:
    """The shortest of `ways`, and the extent of `points` along it.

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
    for i in range(len(points)):
        along = (points[i, 0] * z + points[i, 1] * y + points[i, 2] * x) / length
        low, high = min(low, along), max(high, along)
    return np.sqrt(shortest), high - low


@kernel
def _measure_pairs(
    points: Array,
    bounds: Array,
    centres: Array,
    radii: Array,
    larger: Array,
    smaller: Array,
    farthest: Array,
    gap: Array,
    width: Array,
) -> None:
    for pair in range(len(larger)):
        if farthest[pair] == 0:
            continue
        big = points[bounds[larger[pair]] : bounds[larger[pair] + 1]]
        small = points[bounds[smaller[pair]] : bounds[smaller[pair] + 1]]
        # A first guess bounds the gap, and so rules out most points on both sides.
        cz, cy, cx = centres[smaller[pair]]
        bz, by, bx = centres[larger[pair]]
        facing = 0
        closest = np.inf
        for i in range(len(big)):
            squared = _squared(big, i, cz, cy, cx)
            if squared < closest:
                facing = i
                closest = squared
        if closest > farthest[pair] ** 2:
            continue
        bound = np.inf
        for j in range(len(small)):
            bound = min(
                bound,
                _squared(
                    small,
                    j,
                    np.float64(big[facing, 0]),
                    np.float64(big[facing, 1]),
                    np.float64(big[facing, 2]),
                ),
            )
        bound = 1.08 * np.sqrt(bound) + 1e-6
        near = np.empty((len(big), 3), np.float32)
        count = 0
        for i in range(len(big)):
            if i == facing or _squared(big, i, cz, cy, cx) <= (bound + radii[smaller[pair]]) ** 2:
                near[count, 0], near[count, 1], near[count, 2] = big[i, 0], big[i, 1], big[i, 2]
                count += 1
        ways = np.empty((len(small), 3), np.float32)
        for j in range(len(small)):
            ways[j, 0] = ways[j, 1] = ways[j, 2] = 1e15
            if _squared(small, j, bz, by, bx) <= (bound + radii[larger[pair]]) ** 2:
                z, y, x = np.float64(small[j, 0]), np.float64(small[j, 1]), np.float64(small[j, 2])
                nearest = 0
                shortest = np.inf
                for i in range(count):
                    squared = _squared(near, i, z, y, x)
                    if squared < shortest:
                        nearest = i
                        shortest = squared
                ways[j, 0], ways[j, 1], ways[j, 2] = (
                    near[nearest, 0] - z,
                    near[nearest, 1] - y,
                    near[nearest, 2] - x,
                )
        gap[pair], width[pair] = _along_gap(small, ways)
