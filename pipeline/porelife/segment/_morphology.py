"""Dilation, erosion and closing by near-round balls.

A ball is built as a sum of short line segments (a zonohedron), so each step is one
vectorised maximum of an array with a shifted copy of itself.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided

from porelife._core import Array, Engine, pieces_of

_FEWEST_PACKED_CELLS = 200_000  # times the radius. For fewer, packing takes longer than it saves.
_DEPTH_CELLS_AT_ONCE = 200_000
_AXES = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
_FACES = [(1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1)]
_CORNERS = [(1, 1, 1), (1, 1, -1), (1, -1, 1), (1, -1, -1)]
_SEGMENTS = {1: 2 * _AXES, 2: _FACES, 3: 2 * _AXES + _FACES, 7: 2 * _AXES + 2 * _FACES + _CORNERS}


def _segments(radius: int) -> list[tuple[int, int, int]]:
    step = max((size for size in _SEGMENTS if size <= radius), default=0)
    return _SEGMENTS[step] + _segments(radius - step) if step else []


def _valid(values: Array, radius: int, combine: np.ufunc) -> Array:
    """Combine over the ball wherever it fits, so the result is `radius` smaller on each face."""
    values = np.ascontiguousarray(values)
    steps = np.array(values.strides) // values.itemsize
    shifts = [int(steps @ segment) for segment in _segments(radius)]
    flat = values.reshape(-1)
    buffers = [np.empty_like(flat), np.empty_like(flat)]
    for turn, shift in enumerate(shifts):
        flat = combine(flat[:-shift], flat[shift:], out=buffers[turn % 2][: len(flat) - shift])
    first = radius * int(steps.sum()) - sum(shifts) // 2
    return as_strided(flat[first:], [size - 2 * radius for size in values.shape], values.strides)


def _on_bits(mask: Array, radius: int, combine: np.ufunc) -> Array:
    """The same for a whole mask, whose faces repeat, with 64 cells in a word."""
    depth, height, width = mask.shape
    margin, whole = -(-radius // 8), width // 8
    pitch = 8 * -(-(whole + 1 + 2 * margin) // 8)
    padded = np.zeros((depth + 2 * radius + 1, height + 2 * radius, pitch), np.uint8)
    planes = padded[radius : radius + depth]
    rows = planes[:, radius : radius + height]
    rows[..., margin : margin + -(-width // 8)] = np.packbits(mask, axis=2, bitorder="little")
    first, last = mask[..., 0] * np.uint8(255), mask[..., -1] * np.uint8(255)
    rows[..., margin + whole] |= last << width % 8
    for byte in range(margin):
        rows[..., byte], rows[..., margin + whole + 1 + byte] = first, last
    planes[:, :radius], planes[:, radius + height :] = rows[:, :1], rows[:, -1:]
    padded[:radius], padded[radius + depth :] = planes[0], planes[-1]

    def from_bit(words: Array, bit: int) -> Array:
        words, bit = words[bit // 64 :], bit % 64
        return words[:-1] >> np.uint64(bit) | words[1:] << np.uint64(64 - bit) if bit else words

    steps = 8 * np.array(padded.strides[:2])
    shifts = [int(steps @ segment[:2]) + segment[2] for segment in _segments(radius)]
    words = np.append(padded.reshape(-1), np.zeros(8 * len(shifts) + 8, np.uint8)).view("<u8")
    for shift in shifts:
        later = from_bit(words, shift)
        words = combine(words[: len(later)], later)
    words = from_bit(words, radius * int(steps.sum()) + 8 * margin - sum(shifts) // 2)
    rows = as_strided(words.view(np.uint8), (depth, height, pitch), padded.strides)
    return np.unpackbits(rows, axis=2, count=width, bitorder="little").view(bool)


def _over_ball(values: Array, radius: int, combine: np.ufunc, combine_bits: np.ufunc) -> Array:
    if values.dtype == bool and values.size * radius > _FEWEST_PACKED_CELLS:
        return _on_bits(values, radius, combine_bits)
    return _valid(np.pad(values, radius, "edge"), radius, combine)


def dilate(values: Array, radius: int) -> Array:
    """Radius 1 is the 3 × 3 × 3 cube. Radius 2 skips every second cell, so it suits thick shapes only."""
    return _over_ball(values, radius, np.maximum, np.bitwise_or)


def erode(values: Array, radius: int) -> Array:
    return _over_ball(values, radius, np.minimum, np.bitwise_and)


def dilate_by_faces(mask: Array) -> Array:
    """With the cells that share a face with it."""
    grown = mask.copy()
    for axis in range(mask.ndim):
        thick, thin = np.moveaxis(grown, axis, 0), np.moveaxis(mask, axis, 0)
        thick[1:] |= thin[:-1]
        thick[:-1] |= thin[1:]
    return grown


def skin_of(mask: Array) -> Array:
    """Its cells that have a face to the outside, or to the frame."""
    return np.asarray(mask & dilate_by_faces(np.pad(~mask, 1, constant_values=True))[1:-1, 1:-1, 1:-1])


def close_inner(values: Array, radius: int) -> Array:
    """Closing of an array that has a margin of twice `radius`, which the result lacks."""
    return _valid(_valid(values, radius, np.maximum), radius, np.minimum)


def squared_depths(solid: Array, reach: int, engine: Engine, layers: Array | None = None) -> Array:
    """The squared distance to the nearest cell that is not solid, up to that of `reach`.

    Layers that are false in `layers` may be left at 0, and then take no memory.
    """
    squares = np.zeros(solid.shape, np.uint16)
    owns = pieces_of(len(solid), max(_DEPTH_CELLS_AT_ONCE // solid[0].size, reach // 2))
    owns = [own for own in owns if layers is None or layers[own].any()]
    slabs = [
        (solid[(first := max(own.start - reach, 0)) : own.stop + reach], own.start - first, own.stop - first)
        for own in owns
    ]
    for own, depths in zip(owns, engine.map("Seeking tight flaws", _slab_depths, reach, slabs), strict=True):
        squares[own] = depths
    return squares


def _slab_depths(reach: int, slab: tuple[Array, int, int]) -> Array:
    """Of the layers from a start to a stop."""
    solid, start, stop = slab
    # Along z a cell lies one step deeper than the one before it, or after it.
    steps = solid * np.uint8(reach)
    for layers in (steps, steps[::-1]):
        for before, layer in pairwise(layers):
            np.minimum(layer, before + 1, out=layer)
    depths = np.square(steps[start:stop], dtype=np.uint16)
    for _ in range(2):
        depths = _nearest_along(np.ascontiguousarray(np.moveaxis(depths, 0, 2)), reach)
    return np.ascontiguousarray(np.moveaxis(depths, 0, 2))


def _nearest_along(squares: Array, reach: int) -> Array:
    """One pass of a separable distance transform, along the first axis."""
    least, farther = squares.copy(), squares.copy()
    for step in range(1, min(reach, len(squares))):
        if step % 4 == 0 and step * step >= least.max():
            break  # as in a lattice, where no cell lies deep
        farther += np.uint16(2 * step - 1)
        np.minimum(least[step:], farther[:-step], out=least[step:])
        np.minimum(least[:-step], farther[step:], out=least[:-step])
    return least


@cache
def ball_offsets(radius: float) -> Array:
    """Rows of (dz, dy, dx, squared distance) for the voxels within `radius`."""
    reach = int(radius)
    offsets = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
    squared = np.square(offsets).sum(axis=1)
    return np.ascontiguousarray(np.column_stack([offsets, squared])[squared <= radius**2], np.int64)
