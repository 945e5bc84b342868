"""The scan's point spread, or blur, from the profile of its edges."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from porelife._core import Array, Box
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey

_PROBES = 60
_REACH = 7
_SIGMAS = np.geomspace(0.3, 5.0, 48)
_OFFSETS = np.linspace(-0.6, 0.6, 7)
_BINS_PER_VOXEL = 8
_ALONG = (np.arange(2 * _REACH * _BINS_PER_VOXEL + 1) + 0.5) / _BINS_PER_VOXEL - _REACH
ASSUMED_BLUR_VOXELS = 1.0


@dataclass(frozen=True)
class PointSpread:
    """A Gaussian blur. With no edge to measure it on, its standard deviation is assumed."""

    sigma_voxels: float
    measured: bool


@cache
def _edge_spread_functions() -> Array:
    """A step down, for each blur and offset, at each distance along the normal."""
    steps: Array = ndtr((_OFFSETS[:, None] - _ALONG) / _SIGMAS[:, None, None])
    return steps


def measure_point_spread(survey: Survey, edges: Surface) -> PointSpread:
    """Fit a blurred step across the edge at places spread over it."""
    if not len(edges):
        return PointSpread(ASSUMED_BLUR_VOXELS, measured=False)
    probes = edges[(np.arange(_PROBES) * 0.6180339887 % 1 * len(edges)).astype(int)]
    clear_air = _REACH if survey.has_air else 2.5  # past that, a pore's far wall would enter the profile
    fits = []
    for point, normal in zip(probes.points, probes.normals, strict=True):
        box = Box.around(np.rint(point[None]).astype(int)).grown(_REACH).clipped(Box.whole(survey.scan.shape))
        offsets = np.indices(box.shape).reshape(3, -1).T + (box.start - point)
        along = offsets @ normal
        column = (np.square(offsets).sum(axis=1) - along**2 < 6) & (along > -_REACH) & (along < clear_air)
        if column.sum() < 30:
            continue
        grey = survey.scan.read(box).reshape(-1)[column].astype(float)
        bins = ((along[column] + _REACH) * _BINS_PER_VOXEL).astype(np.intp)
        counts, totals = (np.bincount(bins, weights, len(_ALONG)) for weights in (None, grey - grey.mean()))
        steps = _edge_spread_functions()
        scatter = np.square(steps) @ counts - np.square(steps @ counts) / counts.sum()
        fits.append(_SIGMAS[np.argmax((steps @ totals / np.sqrt(scatter.clip(1e-9))).max(axis=1))])
    if not fits:
        return PointSpread(ASSUMED_BLUR_VOXELS, measured=False)
    # Roughness and shading only ever widen an edge, so the sharper fits are nearer the truth.
    widths = np.array(fits)
    crisp = widths[widths < 1.6 * np.percentile(widths, 25)]
    return PointSpread(float(np.median(crisp)), measured=True)
