"""Dilation, erosion and closing by near-round balls, and growth of labels.

A ball is built as a sum of short line segments (a zonohedron), so each step is one
vectorised maximum of an array with a shifted copy of itself.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from porelife._compiled import kernel
from porelife._types import Array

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


def dilate(values: Array, radius: int) -> Array:
    """Radius 1 is the 3 × 3 × 3 cube. Radius 2 skips every second cell, so it suits thick shapes only."""
    return _valid(np.pad(values, radius, "edge"), radius, np.maximum)


def erode(values: Array, radius: int) -> Array:
    return _valid(np.pad(values, radius, "edge"), radius, np.minimum)


def close_inner(values: Array, radius: int) -> Array:
    """Closing of an array that has a margin of twice `radius`, which the result lacks."""
    return _valid(_valid(values, radius, np.maximum), radius, np.minimum)


@cache
def ball_offsets(radius: float) -> Array:
    """Rows of (dz, dy, dx, squared distance) for the voxels within `radius`."""
    reach = int(radius)
    offsets = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
    squared = np.square(offsets).sum(axis=1)
    return np.ascontiguousarray(np.column_stack([offsets, squared])[squared <= radius**2], np.int64)


def grow_labels(labels: Array, radius: float) -> Array:
    """Give each voxel within `radius` of a label the nearest one, and the lowest on a tie."""
    grown = labels.copy()
    _grow(labels, ball_offsets(radius), grown, np.where(labels > 0, 0, 30_000).astype(np.int16))
    return grown


@kernel
def _grow(labels: Array, offsets: Array, grown: Array, nearest: Array) -> None:
    depth, height, width = labels.shape
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                label = labels[z, y, x]
                if label == 0 or (
                    labels[max(z - 1, 0), y, x]
                    and labels[min(z + 1, depth - 1), y, x]
                    and labels[z, max(y - 1, 0), x]
                    and labels[z, min(y + 1, height - 1), x]
                    and labels[z, y, max(x - 1, 0)]
                    and labels[z, y, min(x + 1, width - 1)]
                ):
                    continue
                for n in range(len(offsets)):
                    k, j, i, squared = z + offsets[n, 0], y + offsets[n, 1], x + offsets[n, 2], offsets[n, 3]
                    if not (0 <= k < depth and 0 <= j < height and 0 <= i < width):
                        continue
                    if squared < nearest[k, j, i] or (squared == nearest[k, j, i] and label < grown[k, j, i]):
                        nearest[k, j, i], grown[k, j, i] = squared, label
