"""The bright ring that reconstruction leaves at the rim of the field of view."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Shape, Voxels
from porelife.segment import _thresholds as tuned
from porelife.segment.background._overview import otsu


@dataclass(frozen=True)
class RimlessScan:
    """The padding around the field is drawn in over its rim."""

    voxels: Voxels
    radius: float
    fill: float

    @property
    def shape(self) -> Shape:
        return self.voxels.shape

    def read(self, box: Box) -> Array:
        grey = self.voxels.read(box)
        return np.where(_radii(self.shape, box) < self.radius, grey, grey.dtype.type(self.fill))


def _radii(shape: Shape, box: Box) -> Array:
    y, x = (np.arange(box.start[axis], box.stop[axis]) - (shape[axis] - 1) / 2 for axis in (1, 2))
    return np.asarray(np.hypot(y[:, None], x))


def without_rim(voxels: Voxels) -> Voxels:
    """A rim runs all round a field that fills the frame, with real air and then the part within it."""
    depth, height, width = voxels.shape
    box = Box((depth // 2, 0, 0), (depth // 2 + 1, height, width))
    grey = voxels.read(box)[0].astype(np.float32)
    fill, edge = float(grey[0, 0]), min(height, width) / 2
    first_row = Box(box.start, (box.stop[0], 1, width))  # in which most scans show that they have no padding
    if (grey[:1][_radii(voxels.shape, first_row) > edge + 1] != fill).any():
        return voxels
    radii = _radii(voxels.shape, box)
    is_outside = radii > edge + 1
    if not np.isfinite(grey).all() or (grey[is_outside] != fill).any() or not is_outside.any():
        return voxels
    is_bright = grey > otsu(grey[radii < edge])
    rings = np.rint(edge - radii).astype(int).clip(0)
    counts = np.bincount(rings.ravel()).clip(1)
    bright, air = (
        np.bincount(rings.ravel(), each.ravel()) / counts for each in (is_bright, ~is_bright & (grey != fill))
    )
    widest = int(max(tuned.RIM_WIDTH_VOXELS, tuned.RIM_WIDTH_SHARE * edge))
    whole = np.flatnonzero(bright[:widest] > tuned.WHOLE_RING_SHARE)
    if not len(whole) or whole[0] > tuned.RIM_WIDTH_VOXELS / 2:
        return voxels
    inner = int(whole[-1]) + 2
    inner += int(np.argmax(air[inner:] > 0.5))
    if inner > widest + 2 or air[inner] <= 0.5 or not is_bright[rings > inner + 2].any():
        return voxels
    return RimlessScan(voxels, edge - inner - 2, fill)
