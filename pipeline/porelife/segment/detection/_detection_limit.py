"""The smallest pore that a scan can be trusted to show."""

import numpy as np

from porelife._core import Vector
from porelife.segment._ball import blurred_ball
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment.background import Survey
from porelife.segment.detection._detect import DEEP_SPOT_CONTRAST, DetectionThreshold

_RADII = np.geomspace(0.5, 200, 1200)
_OFF_GRID_VOXELS = 1.3  # nine pores in ten lie closer than this to a half-resolution sample
_SIZING_MARGIN = 1.15  # a pore of just the minimum size is dropped half the time


def detection_limit_by_size_um(min_voxels: int, voxel_um: Vector) -> float:
    """√area of a sphere that is safely over the minimum size."""
    radius_um = np.cbrt(3 * min_voxels * np.prod(voxel_um) / (4 * np.pi))
    return float(_SIZING_MARGIN * np.sqrt(np.pi) * radius_um)


def detection_limit_by_contrast_um(
    survey: Survey, threshold: DetectionThreshold, blur_voxels: float, pore_contrast: float, voxel_um: Vector
) -> float:
    """√area of the smallest sphere that stands two sigma clear of the threshold, where noise is high."""
    noise = 1.25 * survey.typical_noise
    needed = max(threshold.seed(noise), 1.1 * survey.grey_step / threshold.sensitivity)
    if survey.has_air:
        needed = max(needed, DEEP_SPOT_CONTRAST / threshold.sensitivity)  # beside the surface
    blur = float(np.sqrt(blur_voxels**2 + HALVING_VARIANCE))
    if threshold.fixed_grey is not None:
        needed = max(needed, (survey.typical_metal - threshold.fixed_grey) / survey.typical_contrast)
    visible = pore_contrast * blurred_ball(_OFF_GRID_VOXELS, _RADII, blur) > needed + 2 * noise
    return float(np.sqrt(np.pi) * _RADII[np.argmax(visible)] * max(voxel_um)) if visible.any() else np.inf
