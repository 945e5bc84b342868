"""The lie of a surface over its reference: its true depths, its hollows and its troughs.

Each point stands on a foot, which is its place on the reference. Lengths are in the voxel's longest side.
"""

from collections.abc import Callable

import numpy as np

from porelife._core import Array, Engine, PointGrid, Ragged, join_neighbours, kernel, pieces_of, stacked
from porelife.segment import _thresholds as tuned

_POINTS_AT_ONCE = 30_000


def _in_batches(feet: Array, engine: Engine, work: Callable[..., list[Array]], *shared: Array) -> list[Array]:
    """`work` gets the grid of all feet and what is shared, and some of the feet with the row of the first."""
    batches = [(feet[some], some.start) for some in pieces_of(len(feet), _POINTS_AT_ONCE)]
    return stacked(engine.map("Finding valleys", work, (PointGrid.of(feet), *shared), batches))


def _neighbours(feet: Array, engine: Engine) -> Array:
    return _in_batches(feet, engine, _rows_around)[0]


def _search(grid: PointGrid, feet: Array) -> tuple[Array, Array]:
    return grid.nearest(feet, tuned.NEIGHBOUR_POINTS_COUNT, reach=tuned.NEIGHBOUR_REACH_VOXELS)


def _rows_around(shared: tuple[PointGrid], batch: tuple[Array, int]) -> list[Array]:
    return [_search(shared[0], batch[0])[1]]


def _rises_around(shared: tuple[PointGrid, Array], batch: tuple[Array, int]) -> list[Array]:
    (grid, heights), (feet, first) = shared, batch
    distances, near = _search(grid, feet)
    sums = np.zeros((len(feet), 2))
    _sum_rises(heights, heights[first : first + len(feet)], distances, near, sums)
    return [near, sums]


def sharpened(feet: Array, heights: Array, variance: float, engine: Engine) -> Array:
    """Blur moves a surface by half its variance times the curvature, which is measured and taken back."""
    near, sums = _in_batches(feet, engine, _rises_around, heights)
    curvature = 4 * sums[:, 0] / np.maximum(sums[:, 1], np.median(sums[:, 1]) + 1e-6)
    # The points stand unevenly, so that a slope passes for some curvature. The mean over them takes that out.
    return np.asarray(heights - variance / 2 * _mean_around(curvature, near))


@kernel
def _sum_rises(heights: Array, own: Array, distances: Array, near: Array, sums: Array) -> None:
    """The rises to each point's neighbours and their squared distances. Drops those of another sheet."""
    for n in range(len(near)):
        for k in range(near.shape[1]):
            if near[n, k] < len(heights):
                rise = heights[near[n, k]] - own[n]
                # In a corner or under an overhang, points of another sheet stand on the same feet.
                if abs(rise) <= tuned.STEEPEST_FLANK_RATIO * max(distances[n, k], 1.0):
                    sums[n, 0] += rise
                    sums[n, 1] += distances[n, k] ** 2
                else:
                    near[n, k] = len(heights)


@kernel
def _mean_around(values: Array, near: Array) -> Array:
    means = np.empty(len(near))
    for n in range(len(near)):
        total, count = 0.0, 0
        for other in near[n]:
            if other < len(near):
                total, count = total + values[other], count + 1
        means[n] = total / max(count, 1)
    return means


def basins(feet: Array, depths: Array, engine: Engine) -> Array:
    """Number the hollows: each point drains to its deepest neighbour, and low passes join two hollows."""
    near = _neighbours(feet, engine)
    rank = np.empty(len(feet), np.int64)
    rank[np.argsort(depths, kind="stable")] = np.arange(len(feet))
    parent, passes = np.arange(len(feet)), np.empty((near.size, 2), np.int64)
    passes = passes[: _drain(near, rank, parent, passes)]
    levels = np.minimum(depths[passes[:, 0]], depths[passes[:, 1]])
    _flood(passes, levels, np.argsort(-levels, kind="stable"), depths, rank, parent)
    return np.asarray(np.cumsum(parent == np.arange(len(feet)))[parent] - 1)


@kernel
def _drain(near: Array, rank: Array, parent: Array, passes: Array) -> int:
    """Gives each point its bottom, and returns how many pairs of neighbours have different ones."""
    for n in range(len(near)):
        for other in near[n]:
            if other < len(near) and rank[other] > rank[parent[n]]:
                parent[n] = other
    for n in range(len(near)):
        parent[n] = _root(parent, n)
    count = 0
    for n in range(len(near)):
        for other in near[n]:
            if other < len(near) and parent[other] != parent[n]:
                passes[count, 0], passes[count, 1] = n, other
                count += 1
    return count


@kernel
def _flood(passes: Array, levels: Array, order: Array, depths: Array, rank: Array, parent: Array) -> None:
    for n in order:
        one, other = _root(parent, passes[n, 0]), _root(parent, passes[n, 1])
        lesser, greater = (one, other) if rank[one] < rank[other] else (other, one)
        if levels[n] > min(
            tuned.VALLEY_PASS_SHARE * depths[greater], depths[lesser] - tuned.VALLEY_RIPPLE_VOXELS
        ):
            parent[lesser] = greater
    for n in range(len(parent)):
        parent[n] = _root(parent, n)


@kernel
def _root(parent: Array, member: int) -> int:
    while parent[member] != member:
        member = parent[member]
    return member


def trough_lengths(feet: Array, is_under: Array, is_at_frame: Array, engine: Engine) -> Array:
    """For each point, how far the surface runs on from there without rising to the reference.

    A trough that the frame cuts may be of any length.
    """
    lengths = np.zeros(len(feet))
    if len(under := feet[is_under]):
        trough = join_neighbours(_neighbours(under, engine))
        low, high = Ragged.of(under, trough, int(trough.max()) + 1).extents()
        is_cut = np.bincount(trough, is_at_frame[is_under]) > 0
        lengths[is_under] = np.where(is_cut, np.inf, np.linalg.norm(high - low, axis=1))[trough]
    return lengths
