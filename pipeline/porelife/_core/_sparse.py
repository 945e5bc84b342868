"""Sparse sets of grid cells, held as sorted 64-bit keys.

Connectivity is worked out on whole sets, never block by block, so no link across a block's face,
edge or corner can be lost.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core._compiled import kernel
from porelife._core._types import Array, Index

_BITS = 20
_SHIFT = 64  # keeps indices just outside the frame positive
_STEPS = np.array([1 << 2 * _BITS, 1 << _BITS, 1], np.int64)


def to_keys(indices: Array) -> Array:
    indices = indices.astype(np.int64) + _SHIFT
    keys: Array = (indices[:, 0] << 2 * _BITS) + (indices[:, 1] << _BITS) + indices[:, 2]
    return keys


def to_indices(keys: Array) -> Array:
    mask = (1 << _BITS) - 1
    indices: Array = np.column_stack([keys >> 2 * _BITS, (keys >> _BITS) & mask, keys & mask]) - _SHIFT
    return indices


def centres(keys: Array) -> Array:
    """Positions, in voxels, of cells of the half-resolution grid."""
    positions: Array = 2.0 * to_indices(keys) + 0.5
    return positions


def locate(keys: Array, wanted: Array) -> Array:
    """Position of each wanted key in the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    position = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[position] == wanted, position, -1)


def distinct(keys: Array) -> Array:
    ordered = np.sort(keys, axis=None)
    return np.compress(np.diff(ordered, prepend=-1) != 0, ordered)


def dilated(keys: Array, reach: int) -> Array:
    for step in _STEPS:
        keys = distinct(keys[:, None] + step * np.arange(-reach, reach + 1))
    return keys


def expand(first: Array, counts: Array) -> Array:
    """Concatenate the ranges that start at `first` and have `counts` members."""
    members: Array = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return members


def touching_runs(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Pairs among sorted, disjoint runs along x that touch by a face, edge or corner."""
    plane, row, _ = _STEPS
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
        a, b = left[link], right[link]
        while parent[a] != parent[b]:
            if parent[a] < parent[b]:
                a, b = b, a
            above = parent[a]
            parent[a] = parent[b]
            a = above
    count = 0
    for item in range(len(parent)):
        is_root = parent[item] == item
        parent[item] = count if is_root else parent[parent[item]]
        count += is_root


def components(keys: Array) -> Array:
    """The 26-connected component of each sorted key, numbered from 0."""
    if not len(keys):
        return np.zeros(0, np.int32)
    first = np.flatnonzero(np.diff(keys, prepend=-2) != 1)
    lengths = np.diff(first, append=len(keys))
    return np.repeat(join(len(first), *touching_runs(keys[first], keys[first] + lengths)), lengths)


def face_components(keys: Array) -> Array:
    """The same for cells that share a face."""
    lefts = []
    rights = []
    for step in _STEPS:
        beside = locate(keys, keys + step)
        lefts.append(np.flatnonzero(beside >= 0))
        rights.append(beside[lefts[-1]])
    return join(len(keys), np.concatenate(lefts), np.concatenate(rights))


def component_sizes(mask: Array) -> Array:
    """The number of cells in each 26-connected component of a dense mask."""
    changes = np.diff(mask, prepend=False, append=False)
    ends = to_keys(np.column_stack(np.unravel_index(np.flatnonzero(changes), changes.shape)))
    starts = ends[::2]
    stops = ends[1::2]
    return np.bincount(join(len(starts), *touching_runs(starts, stops)), stops - starts)


@dataclass(frozen=True)
class Groups:
    """The members of each numbered group. Negative numbers belong to none."""

    order: Array
    bounds: Array

    @classmethod
    def of(cls, numbers: Array, count: int | None = None) -> "Groups":
        order = np.argsort(numbers, kind="stable")
        count = int(numbers.max(initial=-1)) + 1 if count is None else count
        return cls(order, np.searchsorted(numbers[order], np.arange(count + 1)))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, number: Index) -> Array:
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def sizes(self) -> Array:
        return np.diff(self.bounds)
