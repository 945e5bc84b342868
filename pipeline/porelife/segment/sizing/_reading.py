"""Reading the grey values of a batch of crops."""

import numpy as np

from porelife._core import Array, Box, Voxels, kernel, uint
from porelife.segment.sizing._batches import START, STOP

_ONE_READ_RATIO = 25  # crops are read together if the box around them is at most this many times as large


def read_crops(scan: Voxels, crops: Array, ends: Array) -> Array:
    """One after another, each up to its end. Past the frame the outermost voxels repeat."""
    grey, frame = np.empty(ends[-1], np.float32), Box.whole(scan.shape)
    lows, highs = crops[:, START], crops[:, STOP]
    is_close = np.prod(highs.max(axis=0) - lows.min(axis=0)) <= _ONE_READ_RATIO * len(grey)
    for some in [slice(None)] if is_close else [slice(n, n + 1) for n in range(len(crops))]:
        box = Box(tuple(lows[some].min(axis=0).tolist()), tuple(highs[some].max(axis=0).tolist()))
        box = box.clipped(frame)
        flat, steps = _flattened(scan.read(box))
        corners = np.hstack([lows[some], highs[some]]) - box.start * 2
        _cut_out(flat, steps, np.array(box.shape), corners, ends[:-1][some], grey)
    return grey


def _flattened(values: Array) -> tuple[Array, Array]:
    """All memory from the first voxel to the last, and the steps along z and y. A view is not copied."""
    size = values.itemsize
    is_plain = values.dtype.isnative and values.dtype != np.float16 and values.flags.aligned
    if not is_plain or values.strides[2] != size or any(step <= 0 or step % size for step in values.strides):
        return _flattened(np.array(values, np.float32, order="C"))
    steps = np.array(values.strides) // size
    length = int(steps @ np.subtract(values.shape, 1)) + 1
    return np.lib.stride_tricks.as_strided(values, (length,), (size,), writeable=False), steps


@kernel
def _cut_out(flat: Array, steps: Array, shape: Array, corners: Array, firsts: Array, grey: Array) -> None:
    for crop in range(len(corners)):
        at, x, width = firsts[crop], corners[crop, 2], corners[crop, 5] - corners[crop, 2]
        is_inside = x >= 0 and x + width <= shape[2]
        for z in range(corners[crop, 0], corners[crop, 3]):
            for y in range(corners[crop, 1], corners[crop, 4]):
                row = min(max(z, 0), shape[0] - 1) * steps[0] + min(max(y, 0), shape[1] - 1) * steps[1]
                for i in range(uint(width if is_inside else 0)):
                    grey[uint(at) + i] = flat[uint(row + x) + i]
                for step in range(0 if is_inside else width):
                    grey[at + step] = flat[row + min(max(x + step, 0), shape[2] - 1)]
                at += width
