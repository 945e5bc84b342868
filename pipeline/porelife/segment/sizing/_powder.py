"""Unmelted powder within a pore, which carries no load and so counts as pore."""

import numpy as np
from scipy import ndimage

from porelife._core import Array, kernel
from porelife.segment import _thresholds as tuned


def fill_powder(labels: Array, count: int) -> Array:
    """Fill, in place, what a pore encloses in two of the three planes. Return the voxels gained."""
    gained = np.zeros(count)
    hemmed = np.zeros(count + 1, np.int64)
    _count_hemmed(labels, hemmed)
    if hemmed.max() < tuned.POWDER_FILLED_VOXELS:
        return gained
    spans = ndimage.find_objects(labels)
    for label in np.flatnonzero(hemmed >= tuned.POWDER_FILLED_VOXELS):
        window = labels[spans[label - 1]]
        rest = np.pad(window != label, 1, constant_values=True)
        votes = np.zeros(window.shape, np.uint8)
        for axis in range(3):
            plane = np.zeros((3, 3, 3), bool)
            np.moveaxis(plane, axis, 0)[1] = ndimage.generate_binary_structure(2, 1)
            regions = np.moveaxis(ndimage.label(rest, plane)[0], axis, 0)
            votes += np.moveaxis((regions > 0) & (regions != regions[:, :1, :1]), 0, axis)[1:-1, 1:-1, 1:-1]
        grains = (votes >= 2) & (window == 0)
        window[grains] = label
        gained[label - 1] = grains.sum()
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
