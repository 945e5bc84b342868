"""What in the image of a section is specimen, and what is mount, air or empty padding."""

import numpy as np
from scipy import ndimage
from skimage.morphology import convex_hull_image, isotropic_closing

from porelife._core import Array
from porelife.fractography._polygons import EIGHT

_MOUNT_SHARE = 0.12  # of the view's border; the short side of a frame has 0.18 or more, and a pore far less
_SMALLEST_PIECE = 0.02  # share of the largest piece of metal; smaller ones are filler or loose powder
_SHALLOWEST_NOTCH_PX = 4.0  # a shallower one may be the edge's own noise and staircase


def field_of_view(grey: Array) -> Array:
    """Leaves out one darkest value that fills all four corners, as around the circle of a CT slice."""
    blank = grey == grey.min()
    if blank.all() or not blank[:: len(grey) - 1, :: grey.shape[1] - 1].all():
        return np.ones(grey.shape, bool)
    # The hull keeps a black pore that is cut by the circle.
    hull = convex_hull_image(~blank)
    return np.asarray(~blank | ndimage.binary_erosion(hull, iterations=2))


def border_of(region: Array) -> Array:
    return np.asarray(region & ~ndimage.binary_erosion(region, EIGHT))


def specimen_in(in_view: Array, dark: Array, mouth_px: float) -> Array:
    """The metal with its pores, also those that open to the mount by less than `mouth_px`."""
    regions, _ = ndimage.label(dark, EIGHT)
    contact = np.bincount(regions[border_of(in_view)], minlength=regions.max() + 1)
    is_mount = contact >= _MOUNT_SHARE * contact.sum()
    is_mount[0] = False
    if not is_mount.any():
        return in_view
    pieces, _ = ndimage.label(in_view & ~is_mount[regions])
    areas = np.bincount(pieces.reshape(-1))
    areas[0] = 0
    solid = (areas >= max(_SMALLEST_PIECE * areas.max(), 1))[pieces]
    return np.asarray(solid | (_notches(solid, mouth_px / 2) & in_view))


def _notches(solid: Array, radius_px: float) -> Array:
    radius_px = min(radius_px, max(solid.shape) / 4)  # bounds the memory at high magnification
    margin = int(radius_px) + 2
    closed = isotropic_closing(np.pad(solid, margin, "edge"), radius_px)
    envelope = closed[margin:-margin, margin:-margin]
    gaps = envelope & ~solid
    deep = gaps & (ndimage.distance_transform_edt(envelope) >= _SHALLOWEST_NOTCH_PX)
    return np.asarray(ndimage.binary_propagation(deep, mask=gaps))
