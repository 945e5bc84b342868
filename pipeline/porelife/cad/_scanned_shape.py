"""The scanned surface as it truly is, which is what a model is fitted to and measured against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array
from porelife.cad import _thresholds as tuned
from porelife.cad._grey import GreyLevels
from porelife.cad._registration import some_of
from porelife.segment import SegmentedScan, Surface

_MOST_POINTS = 300_000
_LARGEST_PORES = 200
_FRAME_MARGIN_VOXELS = 3  # the scan's surface ends about that far within its frame


@dataclass(frozen=True)
class ScannedShape:
    """`surface` has its roughness back, and nothing where it was carried across a pit."""

    surface: Surface
    with_voids: Surface  # and the walls of the largest pores, which may be designed cavities
    sq_um: float
    grey: GreyLevels

    @classmethod
    def of(cls, segmented: SegmentedScan, grey: GreyLevels) -> "ScannedShape":
        smoothed, heights = segmented.surface, heights_um(segmented)
        chosen = np.random.default_rng(0).permutation(len(smoothed))[:_MOST_POINTS]
        some = smoothed[np.sort(chosen)]
        true = Surface(
            some.points + heights[np.sort(chosen), None] * some.normals, some.normals, some.softness
        )
        surface = true[grey.touches_metal(true.points)]
        pores = segmented.pores
        largest = np.argsort(-pores.volume_um3 * ~pores.is_valley)[:_LARGEST_PORES]
        walls = some_of(grey.walls_among(pores.outlines.take(largest).rows), len(surface) // 3)
        return cls(surface, Surface.joined([surface, walls]), float(np.std(heights)), grey)

    @property
    def voxel_um(self) -> float:
        return max(self.grey.voxel_um)

    @cached_property
    def size_um(self) -> float:
        return float(np.linalg.norm(np.ptp(self.surface.points, axis=0)))

    @property
    def match_um(self) -> float:
        """The distance within which two surfaces are the same one."""
        return max(
            tuned.MATCH_VOXELS * self.voxel_um,
            tuned.MATCH_SIZE_SHARE * self.size_um,
            tuned.MATCH_SQ * self.sq_um,
        )

    def in_frame(self, points_um: Array) -> Array:
        voxels = points_um / self.grey.voxel_um
        last = np.subtract(self.grey.shape, 1 + _FRAME_MARGIN_VOXELS)
        is_within = ((voxels > _FRAME_MARGIN_VOXELS) & (voxels < last)).all(axis=1)
        return np.asarray(is_within & ~self.grey.is_padding(points_um))


def heights_um(segmented: SegmentedScan) -> Array:
    """What to add to the scan's surface for the true one. Only on rough faces is it the smoothed form."""
    if not (texture := segmented.texture):
        return np.zeros(len(segmented.surface), np.float32)
    return np.where(texture.is_rough, np.nan_to_num(texture.heights_um), 0).astype(np.float32)
