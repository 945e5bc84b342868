"""The smallest pore that a scan can be trusted to show."""

import numpy as np

from porelife._core import Vector
from porelife.segment import _thresholds as tuned
from porelife.segment._ball import blurred_ball
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment.background import Survey
from porelife.segment.detection._detect import DetectionThreshold

_RADII = np.geomspace(0.5, 200, 1200)


def detection_limit_by_size_um(min_voxels: int, voxel_um: Vector) -> float:
    """√area of a sphere that is safely over the minimum size."""
    radius_um = np.cbrt(3 * min_voxels * np.prod(voxel_um) / (4 * np.pi))
    return float(tuned.LIMIT_SIZE_MARGIN_RATIO * np.sqrt(np.pi) * radius_um)


def detection_limit_by_contrast_um(
    survey: Survey, threshold: DetectionThreshold, blur_voxels: float, pore_contrast: float, voxel_um: Vector
) -> float:
    """√area of the smallest sphere that stands two sigma clear of the threshold, where noise is high."""
    noise = survey.high_noise
    needed = max(threshold.seed(noise), tuned.FAINTEST_PORE_GREYS * survey.grey_step / threshold.sensitivity)
    if survey.has_air:
        needed = max(needed, tuned.DEEP_SPOT_SHARE / threshold.sensitivity)  # beside the surface
    blur = float(np.sqrt(blur_voxels**2 + HALVING_VARIANCE))
    if threshold.fixed_grey is not None:
        needed = max(needed, (survey.typical_metal - threshold.fixed_grey) / survey.typical_contrast)
    deficit = pore_contrast * blurred_ball(tuned.LIMIT_OFF_GRID_VOXELS, _RADII, blur)
    visible = deficit > needed + tuned.LIMIT_CLEARANCE_SIGMAS * noise
    return float(np.sqrt(np.pi) * _RADII[np.argmax(visible)] * max(voxel_um)) if visible.any() else np.inf
