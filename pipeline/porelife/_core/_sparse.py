"""Sparse sets of grid cells, held as sorted 64-bit keys.

Connectivity is worked out on whole sets, never block by block, so no link across a block's face,
edge or corner can be lost.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._threads import in_pieces
from porelife._core._types import Array, Index

_KEYS_AT_ONCE = 500_000
_BITS = 20
_SHIFT = 64  # keeps indices just outside the frame positive
_STEPS = np.array([1 << 2 * _BITS, 1 << _BITS, 1], np.int64)


def to_keys(indices: Array) -> Array:
    keys = indices[:, 0].astype(np.int64)
    for axis in (1, 2):
        keys <<= _BITS
        keys += indices[:, axis].astype(np.int64, copy=False)
    keys += _SHIFT * int(_STEPS.sum())
    return keys


def to_indices(keys: Array, dtype: type = np.int64) -> Array:
    indices: Array = np.empty((len(keys), 3), dtype)
    for axis in range(3):
        indices[:, axis] = (keys >> (2 - axis) * _BITS & (1 << _BITS) - 1) - _SHIFT
    return indices


def unravelled(flat: Array, shape: tuple[int, ...]) -> Array:
    """Rows of (z, y, x). It is several times as fast as `np.unravel_index`."""
    indices = np.empty((len(flat), 3), flat.dtype)
    rows = flat // shape[2]
    planes = rows // shape[1]
    indices[:, 0], indices[:, 1], indices[:, 2] = planes, rows - planes * shape[1], flat - rows * shape[2]
    return indices


def centres(keys: Array, dtype: type = np.float64) -> Array:
    """Positions, in voxels, of cells of the half-resolution grid."""
    positions = to_indices(keys, dtype)
    positions *= 2
    positions += 0.5
    return positions


def locate(keys: Array, wanted: Array) -> Array:
    """Position of each wanted key in the sorted `keys`, or -1."""
    positions = np.empty(len(wanted), np.int64)
    _locate(_plain(keys), _plain(wanted), positions)
    return positions


def is_among(keys: Array, wanted: Array) -> Array:
    """Whether each wanted key is one of the sorted `keys`."""
    return np.concatenate(in_pieces(lambda some: locate(keys, wanted[some]) >= 0, len(wanted), _KEYS_AT_ONCE))


def boxes_of(keys: Array, numbers: Array) -> tuple[Array, Array]:
    """For each number from 0, the least and the greatest indices of the cells that have it."""
    low = np.full((int(numbers.max(initial=-1)) + 1, 3), 1 << _BITS)
    high = -low
    _widen_boxes(_plain(keys), np.ascontiguousarray(numbers, np.int32), low, high)
    return low, high


@kernel
def _widen_boxes(keys: Array, numbers: Array, low: Array, high: Array) -> None:
    for n in range(len(keys)):
        for axis in range(3):
            at = (keys[n] >> (2 - axis) * _BITS & (1 << _BITS) - 1) - _SHIFT
            low[numbers[n], axis], high[numbers[n], axis] = (
                min(low[numbers[n], axis], at),
                max(high[numbers[n], axis], at),
            )


def _plain(numbers: Array) -> Array:
    """As the one type that the kernels are compiled for."""
    plain = np.ascontiguousarray(numbers, np.int64)
    return plain if plain.flags.writeable else plain.copy()


@kernel
def _locate(keys: Array, wanted: Array, positions: Array) -> None:
    """Each search starts where the last one ended, since the wanted keys come mostly in order."""
    low = 0
    for n in range(len(wanted)):
        low = first_from(keys, wanted[n], low)
        positions[n] = low if low < len(keys) and keys[low] == wanted[n] else -1


@kernel
def first_from(keys: Array, wanted: int, guess: int) -> int:
    """The first of the sorted keys that is not less than the wanted one. The search widens from `guess`."""
    low, high, stride = guess, guess, 1
    while low > 0 and keys[uint(low - 1)] >= wanted:
        high, low, stride = low, max(low - stride, 0), 4 * stride
    while high < len(keys) and keys[uint(high)] < wanted:
        low, high, stride = high + 1, min(high + stride, len(keys)), 4 * stride
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[uint(middle)] < wanted else (low, middle)
    return low


@kernel
def key_of(z: float, y: float, x: float) -> int:
    """Of the cell in which a place lies."""
    return (((int(z + _SHIFT) << _BITS) + int(y + _SHIFT)) << _BITS) + int(x + _SHIFT)


def distinct(keys: Array) -> Array:
    ordered = np.sort(keys, axis=None)
    return np.compress(np.diff(ordered, prepend=-1) != 0, ordered)


def dilated(keys: Array, reach: int) -> Array:
    keys = _plain(distinct(keys))
    for step in np.repeat(_STEPS[::-1], reach).tolist():
        grown = np.empty(3 * len(keys), np.int64)
        keys = grown[: _spread(keys, step, grown)]
    return keys.copy()


@kernel
def _spread(keys: Array, step: int, grown: Array) -> int:
    """Merge the keys with themselves a step before and a step after."""
    before = same = after = count = 0
    while after < len(keys):
        first = keys[before] - step if before < len(keys) else 1 << 62
        second = keys[same] if same < len(keys) else 1 << 62
        third = keys[after] + step
        least = min(first, second, third)
        grown[count] = least
        count += 1
        before, same, after = before + (first == least), same + (second == least), after + (third == least)
    return count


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
    plane, row, _ = _STEPS
    return _joined_runs(keys, np.array([row, plane - row, plane, plane + row]), 1)


def face_components(keys: Array) -> Array:
    """The same for cells that share a face."""
    return _joined_runs(keys, _STEPS[:2].copy(), 0)


def _joined_runs(keys: Array, steps: Array, slant: int) -> Array:
    groups = np.empty(len(keys), np.int32)
    _number_runs(_plain(keys), steps, slant, groups)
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
        count = int(numbers.max(initial=-1)) + 1 if count is None else count
        order, bounds = np.empty(len(numbers), np.int64), np.zeros(count + 2, np.int64)
        _count_out(_plain(numbers), order, bounds)
        return cls(order[: bounds[count]], bounds[:-1])

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, number: Index) -> Array:
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def sizes(self) -> Array:
        return np.diff(self.bounds)


@kernel
def _count_out(numbers: Array, order: Array, bounds: Array) -> None:
    """A stable counting sort, which leaves out the numbers that `bounds` has no room for."""
    count = len(bounds) - 2
    for number in numbers:
        if 0 <= number < count:
            bounds[number + 2] += 1
    for number in range(count):
        bounds[number + 2] += bounds[number + 1]
    for member in range(len(numbers)):
        if 0 <= numbers[member] < count:
            order[bounds[numbers[member] + 1]] = member
            bounds[numbers[member] + 1] += 1


def sums_by(numbers: Array, values: Array) -> Array:
    """For each number from 0, the sum of the rows of `values` that have it."""
    sums = np.zeros((int(numbers.max(initial=-1)) + 1, values.shape[1]))
    _add_rows(_plain(numbers), np.ascontiguousarray(values), sums)
    return sums


@kernel
def _add_rows(numbers: Array, values: Array, sums: Array) -> None:
    for row in range(len(numbers)):
        for column in range(values.shape[1]):
            sums[numbers[row], column] += values[row, column]
