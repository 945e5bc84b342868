"""Voxels held as runs along x."""

import numpy as np

from porelife._core._blocks import Box
from porelife._core._compiled import kernel
from porelife._core._types import Array


def paint(runs: Array, labels: Array, box: Box) -> Array:
    """The labels within `box`, from rows of (z, y, first x, length)."""
    painted = np.zeros(box.shape, np.uint32)
    paint_into(runs, labels, box, painted)
    return painted


def paint_into(runs: Array, labels: Array, box: Box, painted: Array) -> None:
    rows = np.empty((len(runs), 5), np.int64)
    rows[:, :4], rows[:, 4] = runs[:, :4], labels
    _paint(rows, np.array(box.start, np.int64), painted)


@kernel
def _paint(runs: Array, corner: Array, painted: Array) -> None:
    for n in range(len(runs)):
        z, y, first = runs[n, 0] - corner[0], runs[n, 1] - corner[1], runs[n, 2] - corner[2]
        if 0 <= z < painted.shape[0] and 0 <= y < painted.shape[1]:
            for x in range(max(first, 0), min(first + runs[n, 3], painted.shape[2])):
                painted[z, y, x] = runs[n, 4]
