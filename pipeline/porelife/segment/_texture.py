"""How the true surface stands over the reference."""

from dataclasses import dataclass

from porelife._core import Array


@dataclass(frozen=True)
class SurfaceTexture:
    heights_um: Array  # at each point of the scan's surface. NaN where no form fits, or outside the region.
    is_rough: Array
    cutoff_um: float
    narrowest_valley_um: float  # that keeps its depth
    unclear_share: float  # of the surface, which is uneven and cannot be told from its form
    drawn_share: float = 0.0  # of the surface, whose form is that of the CAD model
