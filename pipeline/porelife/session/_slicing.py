"""Slices through a place in the scan, as pictures."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Voxels
from porelife.results.review import ReviewedPores

_FILL_SHARE = 0.25  # of a defect's colour, so that the grey values still show through


@dataclass(frozen=True)
class SliceStyle:
    grey_limits: tuple[float, float]
    class_of_pore: Array  # 0 for the metal, and for a pore that is not coloured
    colours: Array  # (red, green, blue) of each class, in bytes


@dataclass(frozen=True)
class SlicePicture:
    box: Box
    pixels: Array  # rows, columns and (red, green, blue)


def slice_picture(
    voxels: Voxels | None, shapes: ReviewedPores, axis: int, wanted: Box, style: SliceStyle
) -> SlicePicture | None:
    """`wanted` is one voxel thick along `axis`. None if it is outside the scan."""
    box = wanted.clipped(Box.whole(shapes.automatic.shape))
    if min(box.shape) < 1:
        return None
    classes = style.class_of_pore.take(shapes.labels(box).squeeze(axis), mode="clip")
    low, high = style.grey_limits
    grey = voxels.read(box).squeeze(axis).astype(np.float32) if voxels else np.full(classes.shape, high)
    pixels = np.repeat(255 * np.nan_to_num((grey - low) / (high - low)).clip(0, 1)[..., None], 3, axis=2)
    own = classes > 0
    pixels[own] += _FILL_SHARE * (style.colours[classes[own]] - pixels[own])
    return SlicePicture(box, np.ascontiguousarray(pixels, np.uint8))
