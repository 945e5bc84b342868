"""A segmented scan: all that assessment needs, under any load."""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array, Vector
from porelife.segment._bodies import Bodies
from porelife.segment._free_surface import Surface
from porelife.segment._pores import Pores
from porelife.segment._texture import SurfaceTexture


@dataclass(frozen=True)
class SegmentedScan:
    """Pores and free surface in µm. `samples_um` are points spread evenly through the part."""

    pores: Pores
    surface: Surface
    samples_um: Array
    share_in_region: Array  # of each pore's volume
    part_volume_um3: float
    voxel_um: Vector
    blur_voxels: float
    surface_known: bool  # false for a bare mask, which cannot tell where the surface is
    texture: SurfaceTexture | None = None
    bodies: Bodies | None = None  # if there are several
    machined_share: float = 0.0  # of the surface, which lies an allowance deeper than it was scanned

    def body_at(self, places_um: Array) -> Array:
        if self.bodies is None:
            return np.ones(len(places_um), int)
        return self.bodies.at(places_um, self.voxel_um)

    def with_surface(self, chosen: Array) -> "SegmentedScan":
        texture = self.texture and replace(
            self.texture, heights_um=self.texture.heights_um[chosen], is_rough=self.texture.is_rough[chosen]
        )
        return replace(self, surface=self.surface[chosen], texture=texture)

    def with_samples(self, is_kept: Array) -> "SegmentedScan":
        return replace(
            self, samples_um=self.samples_um[is_kept], part_volume_um3=self.part_volume_um3 * is_kept.mean()
        )

    def with_pores(self, chosen: Array) -> "SegmentedScan":
        return replace(self, pores=self.pores.take(chosen), share_in_region=self.share_in_region[chosen])
