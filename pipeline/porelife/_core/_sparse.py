"""Sparse sets of grid cells, held as sorted 64-bit keys."""

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._threads import in_pieces
from porelife._core._types import Array

_KEYS_AT_ONCE = 500_000
_BITS = 20
_SHIFT = 64  # keeps indices just outside the frame positive
STEPS = np.array([1 << 2 * _BITS, 1 << _BITS, 1], np.int64)


def to_keys(indices: Array) -> Array:
    keys = indices[:, 0].astype(np.int64)
    for axis in (1, 2):
        keys <<= _BITS
        keys += indices[:, axis].astype(np.int64, copy=False)
    keys += _SHIFT * int(STEPS.sum())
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
    _locate(as_int64(keys), as_int64(wanted), positions)
    return positions


def is_among(keys: Array, wanted: Array) -> Array:
    """Whether each wanted key is one of the sorted `keys`."""
    return np.concatenate(in_pieces(lambda some: locate(keys, wanted[some]) >= 0, len(wanted), _KEYS_AT_ONCE))


def boxes_of(keys: Array, numbers: Array) -> tuple[Array, Array]:
    """For each number from 0, the least and the greatest indices of the cells that have it."""
    low = np.full((int(numbers.max(initial=-1)) + 1, 3), 1 << _BITS)
    high = -low
    _widen_boxes(as_int64(keys), np.ascontiguousarray(numbers, np.int32), low, high)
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


def as_int64(numbers: Array) -> Array:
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
    keys = as_int64(distinct(keys))
    for step in np.repeat(STEPS[::-1], reach).tolist():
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
