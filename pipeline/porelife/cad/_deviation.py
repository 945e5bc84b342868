"""How far the scanned surface stands over that of the model."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.cad._solid import CadSolid
from porelife.segment import SegmentedScan

_MOST_POINTS = 300_000
_SIGMAS_PER_MAD = 1.4826


@dataclass(frozen=True)
class DeviationMap:
    """Points on the true surface, roughness included. A positive deviation is extra metal."""

    points_um: Array
    normals: Array
    deviation_um: Array

    @classmethod
    def of(cls, segmented: SegmentedScan, solid: CadSolid) -> "DeviationMap":
        count = len(segmented.surface)
        chosen = np.sort(np.random.default_rng(0).choice(count, min(count, _MOST_POINTS), replace=False))
        surface = segmented.surface[chosen]
        points_um = surface.points + heights_um(segmented)[chosen, None] * surface.normals
        return cls(points_um, surface.normals, solid.height_um(points_um).astype(np.float32))

    @property
    def offset_um(self) -> float:
        return float(np.median(self.deviation_um))

    @property
    def scatter_um(self) -> float:
        """The standard deviation of the bulk, which lost struts do not widen."""
        return _SIGMAS_PER_MAD * float(np.median(np.abs(self.deviation_um - self.offset_um)))

    @property
    def statistics_um(self) -> dict[str, float]:
        values = np.quantile(self.deviation_um, [0, 0.05, 0.5, 0.95, 1]).tolist()
        return {
            "mean": float(self.deviation_um.mean()),
            "std": float(self.deviation_um.std()),
            **dict(zip(("min", "p5", "median", "p95", "max"), values, strict=True)),
        }


def heights_um(segmented: SegmentedScan) -> Array:
    """What to add to the scan's surface for the true one. Only on rough faces is it the smoothed form."""
    if not (texture := segmented.texture):
        return np.zeros(len(segmented.surface), np.float32)
    return np.where(texture.is_rough, np.nan_to_num(texture.heights_um), 0).astype(np.float32)
