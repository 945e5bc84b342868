"""Unmelted powder within a pore, which carries no load and so counts as pore."""

import numpy as np

from porelife._core import Array, kernel
from porelife.segment import _thresholds as tuned


@kernel
def fill_powder(labels: Array, count: int) -> Array:
    """Fill, in place, what a pore encloses in two of the three planes. Return the voxels gained."""
    gained = np.zeros(count)
    hemmed = np.zeros(count + 1, np.int64)
    _count_hemmed(labels, hemmed)
    for label in range(1, count + 1):
        if hemmed[label] >= tuned.POWDER_FILLED_VOXELS:
            gained[label - 1] = _fill(labels, label)
    return gained


@kernel
def _fill(labels: Array, label: int) -> int:
    depth, height, width = labels.shape
    strides = (height * width, width, 1)
    label_at = labels.reshape(-1)
    reached = np.zeros(len(label_at), np.uint8)  # a bit for each plane in which it is open to the border
    stack = np.empty(len(label_at), np.int32)
    for plane in range(3):
        bit, waiting = 1 << plane, 0
        for z in range(depth):
            for y in range(height):
                for x in range(width):
                    at = (z * height + y) * width + x
                    is_border = (plane != 0) & ((z == 0) | (z == depth - 1))
                    is_border |= (plane != 1) & ((y == 0) | (y == height - 1))
                    is_border |= (plane != 2) & ((x == 0) | (x == width - 1))
                    if is_border and label_at[at] != label:
                        reached[at] |= bit
                        stack[waiting] = at
                        waiting += 1
        while waiting:
            waiting -= 1
            at = np.int64(stack[waiting])
            for side in range(6):
                # A step off the end of a row lands on the border, which is open anyway.
                beside = at + (2 * (side % 2) - 1) * strides[side // 2]
                is_step = side // 2 != plane and 0 <= beside < len(label_at)
                if is_step and not reached[beside] & bit and label_at[beside] != label:
                    reached[beside] |= bit
                    stack[waiting] = beside
                    waiting += 1
    gained = 0
    for at in range(len(label_at)):
        if not label_at[at] and not reached[at] & (reached[at] - 1):
            label_at[at] = label
            gained += 1
    return gained


@kernel
def _count_hemmed(labels: Array, hemmed: Array) -> None:
    """Count the voxels that meet one pore in all six directions, as any that it encloses must."""
    for z in range(labels.shape[0]):
        for y in range(labels.shape[1]):
            row = labels[z, y]
            last = -1
            for x in range(len(row)):
                if not row[x]:
                    continue
                if last >= 0 and row[last] == row[x]:
                    for gap in range(last + 1, x):
                        sides = 0
                        for k in range(labels.shape[0]):
                            sides |= (1 if k < z else 2) * (labels[k, y, gap] == row[x])
                        for j in range(labels.shape[1]):
                            sides |= (4 if j < y else 8) * (labels[z, j, gap] == row[x])
                        hemmed[row[x]] += sides == 15
                last = x
