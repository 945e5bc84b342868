"""What hangs together, among sparse cells or linked items.

It is worked out on whole sets, never block by block, so no link across a block's face, edge or corner can
be lost.
"""

import numpy as np

from porelife._core._compiled import kernel
from porelife._core._groups import expand
from porelife._core._sparse import STEPS, as_int64, to_keys, unravelled
from porelife._core._types import Array


def touching_runs(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Pairs among sorted, disjoint runs along x that touch by a face, edge or corner."""
    plane, row, _ = STEPS
    lefts = []
    rights = []
    for step in (0, row, plane - row, plane, plane + row):
        first = np.searchsorted(stops, starts + step, "left")
        counts = np.searchsorted(starts, stops + step, "right") - first
        lefts.append(np.repeat(np.arange(len(starts)), counts))
        rights.append(expand(first, counts))
    return np.concatenate(lefts), np.concatenate(rights)


def join(count: int, left: Array, right: Array) -> Array:
    """Number the groups that links make among `count` items, in order of their first member."""
    groups = np.arange(count, dtype=np.int32)
    _unite(groups, np.ascontiguousarray(left, np.int64), np.ascontiguousarray(right, np.int64))
    return groups


@kernel
def _unite(parent: Array, left: Array, right: Array) -> None:
    """Union-find with each group's first member as its root. Importing scipy's graphs takes longer."""
    for link in range(len(left)):
        _link(parent, left[link], right[link])
    _number_roots(parent)


@kernel
def join_neighbours(near: Array) -> Array:
    """As `join`, where each item has a row of those that it is linked to. Numbers past the last are none."""
    parent = np.empty(len(near), np.int32)
    for item in range(len(near)):
        parent[item] = item
    for item in range(len(near)):
        for other in near[item]:
            if other < len(near):
                _link(parent, item, int(other))
    _number_roots(parent)
    return parent


@kernel
def _link(parent: Array, a: int, b: int) -> None:
    while parent[a] != parent[b]:
        if parent[a] < parent[b]:
            a, b = b, a
        above = parent[a]
        parent[a] = parent[b]
        a = above


@kernel
def _number_roots(parent: Array) -> None:
    count = 0
    for item in range(len(parent)):
        is_root = parent[item] == item
        parent[item] = count if is_root else parent[parent[item]]
        count += is_root


def components(keys: Array) -> Array:
    """The 26-connected component of each sorted key, numbered from 0."""
    plane, row, _ = STEPS
    return _joined_runs(keys, np.array([row, plane - row, plane, plane + row]), 1)


def face_components(keys: Array) -> Array:
    """The same for cells that share a face."""
    return _joined_runs(keys, STEPS[:2].copy(), 0)


def _joined_runs(keys: Array, steps: Array, slant: int) -> Array:
    groups = np.empty(len(keys), np.int32)
    _number_runs(as_int64(keys), steps, slant, groups)
    return groups


@kernel
def _number_runs(keys: Array, steps: Array, slant: int, groups: Array) -> None:
    """Two runs along x are linked if they overlap, or miss by `slant`, after one of the `steps`."""
    bounds = np.empty(len(keys) + 1, np.int32)
    count = 0
    for n in range(len(keys)):
        bounds[count] = n
        count += n == 0 or keys[n] != keys[n - 1] + 1
    bounds[count] = len(keys)
    parent = np.empty(count, np.int32)
    for run in range(count):
        parent[run] = run
    for step in steps:
        first = 0
        for run in range(count):
            start, last = keys[bounds[run]] + step - slant, keys[bounds[run + 1] - 1] + step + slant
            while first < count and keys[bounds[first + 1] - 1] < start:
                first += 1
            other = first
            while other < count and keys[bounds[other]] <= last:
                _link(parent, run, other)
                other += 1
    _number_roots(parent)
    for run in range(count):
        for n in range(bounds[run], bounds[run + 1]):
            groups[n] = parent[run]


def component_sizes(mask: Array) -> Array:
    """The number of cells in each 26-connected component of a dense mask."""
    changes = np.diff(mask, prepend=False, append=False)
    ends = to_keys(unravelled(np.flatnonzero(changes), changes.shape))
    starts = ends[::2]
    stops = ends[1::2]
    return np.bincount(join(len(starts), *touching_runs(starts, stops)), stops - starts)
