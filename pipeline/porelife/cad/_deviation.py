"""How far the scanned surface stands over that of the model."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Vector
from porelife.cad import _thresholds as tuned
from porelife.cad._solid import CadSolid
from porelife.segment import Surface

_SIGMAS_PER_MAD = 1.4826


@dataclass(frozen=True)
class Tolerance:
    """How far a sound surface may lie under and over the model's, and the least depth of a core."""

    under_um: float
    over_um: float
    metal_core_um: float
    air_core_um: float
    rough_um: float  # how far under it the offset and the roughness alone reach


@dataclass(frozen=True)
class DeviationMap:
    """Points on the true surface, roughness included. A positive deviation is extra metal."""

    points_um: Array
    normals: Array
    deviation_um: Array

    @classmethod
    def of(cls, surface: Surface, solid: CadSolid) -> "DeviationMap":
        return cls(surface.points, surface.normals, solid.height_um(surface.points).astype(np.float32))

    @property
    def offset_um(self) -> float:
        return float(np.median(self.deviation_um))

    @property
    def scatter_um(self) -> float:
        """The standard deviation of the bulk, which lost struts do not widen."""
        return _SIGMAS_PER_MAD * float(np.median(np.abs(self.deviation_um - self.offset_um)))

    def tolerance(self, voxel_um: Vector) -> Tolerance:
        """An even offset and ordinary roughness are within it."""
        side_um = max(voxel_um)
        spread_um = max(tuned.TOLERANCE_VOXELS * side_um, tuned.TOLERANCE_SIGMAS * self.scatter_um)
        most_um = tuned.MOST_TOLERANCE_VOXELS * min(voxel_um)
        under_um, over_um = max(-self.offset_um, 0), max(self.offset_um, 0)
        return Tolerance(
            min(under_um + spread_um, most_um),
            min(over_um + spread_um, most_um),
            under_um + tuned.LEAST_CORE_DEPTH_VOXELS * side_um,
            over_um + tuned.LEAST_CORE_GAP_VOXELS * side_um + tuned.CORE_GAP_SIGMAS * self.scatter_um,
            under_um + tuned.TOLERANCE_SIGMAS * self.scatter_um,
        )

    @property
    def statistics_um(self) -> dict[str, float]:
        values = np.quantile(self.deviation_um, [0, 0.05, 0.5, 0.95, 1]).tolist()
        return {
            "mean": float(self.deviation_um.mean()),
            "std": float(self.deviation_um.std()),
            **dict(zip(("min", "p5", "median", "p95", "max"), values, strict=True)),
        }
