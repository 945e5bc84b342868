"""From a mask to a field that changes sign on its outline."""

import numpy as np
import scipy

from porelife._core import Array, smooth
from porelife.segment import _thresholds as tuned

# An outline is known where it crosses the grid's lines. At this distance from a lone voxel, it has its area.
_THIN_REACH_VOXELS = np.float32(np.sqrt(0.5))


def mask_field(mask: Array) -> Array:
    """Smoothing takes the steps off a mask, but would wipe out what is one voxel thin."""
    field = smooth(mask, tuned.MASK_SMOOTHING_VOXELS) - np.float32(0.5)
    thin = mask & (field < tuned.THIN_MASK_SHARE)
    if thin.any():
        thin &= scipy.ndimage.maximum_filter(field, 3) < tuned.THIN_MASK_SHARE
        field[scipy.ndimage.binary_dilation(thin) & ~mask] = _THIN_REACH_VOXELS - 1
        field[thin] = _THIN_REACH_VOXELS
    return np.asarray(field)
