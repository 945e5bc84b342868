"""A scan's grey values on a scale from air, 0, to metal, 1."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, Engine, Shape, Vector, Voxels, local_maximum, smooth
from porelife.cad import _thresholds as tuned
from porelife.segment import SegmentationRun
from porelife.segment.background import InvertedScan, UnpaddedScan, read_overview

_SIGMAS = (0.5, 1.0)  # voxels. Less does nothing, and more would close a break.


@dataclass(frozen=True)
class GreyLevels:
    voxels: Voxels
    voxel_um: Vector
    air: float
    metal: float
    sigma_voxels: float
    unpadded: UnpaddedScan | None

    @classmethod
    def of(cls, voxels: Voxels, found: SegmentationRun, engine: Engine) -> "GreyLevels | None":
        """None for a mask, or a scan without air."""
        quality = found.quality
        if not quality or quality.air_grey is None:
            return None
        unpadded = None
        if quality.padding:
            upright = InvertedScan.of(voxels) if quality.inverted else voxels
            unpadded = UnpaddedScan(upright, read_overview(upright, engine, inverted=quality.inverted))
        excess = quality.noise_share / tuned.NOISE_LEVEL
        sigma = float(np.clip(0.4 * excess ** (2 / 3), *_SIGMAS)) if excess > 1 else 0.0
        return cls(voxels, found.segmented.voxel_um, quality.air_grey, quality.metal_grey, sigma, unpadded)

    @property
    def shape(self) -> Shape:
        return self.voxels.shape

    def read(self, box: Box) -> Array:
        """NaN where nothing was scanned: in padding, and past the frame."""
        inner = box.clipped(Box.whole(self.shape))
        level = (self.voxels.read(inner).astype(np.float32) - self.air) / np.float32(self.metal - self.air)
        is_blank = ~np.isfinite(level)
        if self.unpadded and (padded := self.unpadded.padded(inner)) is not None:
            is_blank |= padded
        if self.sigma_voxels:
            known = smooth(~is_blank, self.sigma_voxels).clip(1e-3) if is_blank.any() else 1
            level = smooth(np.where(is_blank, 0, level), self.sigma_voxels) / known
        level[is_blank] = np.nan
        whole = np.full(box.shape, np.nan, np.float32)
        whole[inner.within(box).slices] = level
        return whole

    def at(self, places_um: Array) -> Array:
        """For places (n, 3) that lie close together."""
        places = (places_um / self.voxel_um).clip(0, np.subtract(self.shape, 1))
        box = Box.around(places.astype(int)).grown(3)
        return np.asarray(ndimage.map_coordinates(self.read(box), (places - box.start).T, order=1))


def is_dark(level: Array) -> Array:
    """Darker than metal can be, as judged by the metal nearby."""
    nearby = local_maximum(np.ascontiguousarray(np.nan_to_num(level)), tuned.METAL_REACH_VOXELS)
    return np.asarray(level < tuned.DARK_LEVEL * nearby.clip(tuned.LOWEST_METAL_LEVEL, 1))
