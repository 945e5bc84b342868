"""What a segmentation can be told."""

from dataclasses import dataclass
from typing import Literal

from porelife._core import Box, Vector
from porelife.segment import _thresholds as tuned

Method = Literal["local", "iso50", "otsu", "fixed", "labels"]


@dataclass(frozen=True)
class SegmentationSettings:
    method: Method = "local"
    threshold: float | None = None
    sensitivity: float = 1.0
    min_voxels: int = 22
    roi_box: Box | None = None
    roi_cylinder_um: Vector | None = None
    invert: bool | None = None
    roughness_cutoff_um: float = tuned.CUTOFF_UM
