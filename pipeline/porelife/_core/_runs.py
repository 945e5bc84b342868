"""Voxels held as runs along x."""

import numpy as np

from porelife._core._blocks import Box
from porelife._core._sparse import expand
from porelife._core._types import Array


def paint(runs: Array, labels: Array, box: Box) -> Array:
    """The labels within `box`, from rows of (z, y, first x, length)."""
    painted = np.zeros(box.shape, np.uint32)
    painted.put(*voxels_of_runs(runs, labels, box))
    return painted


def voxels_of_runs(runs: Array, labels: Array, box: Box) -> tuple[Array, Array]:
    """The flat index within `box`, and the label, of each voxel of the runs."""
    first = np.maximum(runs[:, 2], box.start[2])
    stop = np.minimum(runs[:, 2] + runs[:, 3], box.stop[2])
    corners = np.column_stack([runs[:, :2], first])
    lengths = (stop - first).clip(0) * box.holds(corners)
    starts = (corners - box.start) @ np.array([box.shape[1] * box.shape[2], box.shape[2], 1])
    return expand(starts, lengths), np.repeat(labels, lengths)
