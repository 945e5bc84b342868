"""Compiled Gaussian and maximum filters on float32 boxes. Past a box's faces the outermost values repeat."""

from functools import cache

import numpy as np

from porelife._core._compiled import kernel, uint
from porelife._core._types import Array


@cache
def gaussian_taps(sigma: float) -> Array:
    reach = max(1, int(2.8 * sigma + 0.5))
    taps: Array = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def smooth(values: Array, sigma: float) -> Array:
    return sweep_filter(np.ascontiguousarray(values, np.float32), gaussian_taps(sigma), False)


def local_maximum(values: Array, reach: int) -> Array:
    return sweep_filter(values, np.ones(2 * reach + 1, np.float32), True)


@kernel
def _fold(target: Array, source: Array, starts: Array, taps: Array, largest: bool) -> None:
    """Weighted sum or maximum of the stretches of `source` that begin at `starts`. Taps are symmetric."""
    reach = len(taps) // 2
    middle = uint(starts[reach])
    centre = taps[reach]
    for t in range(reach):
        before = uint(starts[t])
        after = uint(starts[2 * reach - t])
        weight = taps[t]
        for i in range(len(target)):
            a, b = source[before + uint(i)], source[after + uint(i)]
            so_far = target[i] if t else centre * source[middle + uint(i)]
            # A plain `max` compiles to masked stores, which are three times as slow on some processors.
            target[i] = np.fmax(np.fmax(a, b), so_far) if largest else so_far + weight * (a + b)


@kernel
def sweep_filter(values: Array, taps: Array, largest: bool) -> Array:
    """Separable weighted sum or maximum. Rows run end to end, so the inner loops stay long."""
    depth, height, width = values.shape
    reach = len(taps) // 2
    pitch = width + 2 * reach
    out = np.empty((depth, height, width), np.float32)
    flat = values.reshape(-1)
    along_z = np.empty(height * width, np.float32)
    framed = np.empty((height + 2 * reach) * pitch, np.float32)
    along_y = np.empty(height * pitch, np.float32)
    along_x = np.empty(height * pitch - 2 * reach, np.float32)
    planes = np.empty(len(taps), np.int64)
    rows = np.empty(len(taps), np.int64)
    columns = np.empty(len(taps), np.int64)
    for z in range(depth):
        for t in range(len(taps)):
            planes[t] = min(max(z + t - reach, 0), depth - 1) * height * width
            rows[t] = t * pitch
            columns[t] = t
        _fold(along_z, flat, planes, taps, largest)
        for y in range(height + 2 * reach):
            source = uint(min(max(y - reach, 0), height - 1) * width)
            target = uint(y * pitch)
            for x in range(width):
                framed[target + uint(reach + x)] = along_z[source + uint(x)]
            for x in range(reach):
                framed[target + uint(x)] = along_z[source]
                framed[target + uint(reach + width + x)] = along_z[source + uint(width - 1)]
        _fold(along_y, framed, rows, taps, largest)
        _fold(along_x, along_y, columns, taps, largest)
        for y in range(height):
            for x in range(width):
                out[z, y, x] = along_x[uint(y * pitch + x)]
    return out
