"""A segmented scan: all that assessment needs, under any load."""

from dataclasses import dataclass

from porelife._core import Array, Vector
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
