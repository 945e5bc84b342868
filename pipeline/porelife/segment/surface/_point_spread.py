"""The scan's point spread, or blur, from the profile of its edges."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from porelife._core import Array, Box, normal_cdf
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._probes import spread_picks
from porelife.segment.background import Survey

_REACH = tuned.EDGE_REACH_VOXELS
_SIGMAS = np.geomspace(tuned.SHARPEST_BLUR_VOXELS, tuned.WIDEST_BLUR_VOXELS, 48)
_OFFSETS = np.linspace(-tuned.EDGE_OFFSET_VOXELS, tuned.EDGE_OFFSET_VOXELS, 7)
_BINS_PER_VOXEL = 8
_ALONG = (np.arange(2 * _REACH * _BINS_PER_VOXEL + 1) + 0.5) / _BINS_PER_VOXEL - _REACH


@dataclass(frozen=True)
class PointSpread:
    """A Gaussian blur. With no edge to measure it on, its standard deviation is assumed."""

    sigma_voxels: float
    measured: bool


@cache
def _edge_spread_functions() -> Array:
    """A step down, for each blur and offset, at each distance along the normal."""
    steps: Array = normal_cdf((_OFFSETS[:, None] - _ALONG) / _SIGMAS[:, None, None])
    return steps


def measure_point_spread(survey: Survey, edges: Surface) -> PointSpread:
    """Fit a blurred step across the edge at places spread over it."""
    if not len(edges):
        return PointSpread(tuned.ASSUMED_BLUR_VOXELS, measured=False)
    probes = edges[spread_picks(tuned.EDGE_PROBES_COUNT, len(edges))]
    clear_air = _REACH if survey.has_air else tuned.EDGE_REACH_IN_PORE_VOXELS
    fits = []
    for point, normal in zip(probes.points, probes.normals, strict=True):
        box = Box.around(np.rint(point[None]).astype(int)).grown(_REACH).clipped(Box.whole(survey.scan.shape))
        offsets = np.indices(box.shape).reshape(3, -1).T + (box.start - point)
        along = offsets @ normal
        near_normal = np.square(offsets).sum(axis=1) - along**2 < tuned.EDGE_COLUMN_SQUARED_VOXELS
        column = near_normal & (along > -_REACH) & (along < clear_air)
        if column.sum() < tuned.EDGE_COLUMN_FEWEST_VOXELS:
            continue
        grey = survey.scan.read(box).reshape(-1)[column].astype(float)
        bins = ((along[column] + _REACH) * _BINS_PER_VOXEL).astype(np.intp)
        counts, totals = (np.bincount(bins, weights, len(_ALONG)) for weights in (None, grey - grey.mean()))
        steps = _edge_spread_functions()
        scatter = np.square(steps) @ counts - np.square(steps @ counts) / counts.sum()
        fits.append(_SIGMAS[np.argmax((steps @ totals / np.sqrt(scatter.clip(1e-9))).max(axis=1))])
    if not fits:
        return PointSpread(tuned.ASSUMED_BLUR_VOXELS, measured=False)
    # Roughness and shading only ever widen an edge, so the sharper fits are nearer the truth.
    widths = np.array(fits)
    crisp = widths[widths < tuned.SOFT_EDGE_RATIO * np.percentile(widths, tuned.SHARP_EDGE_PERCENTILE)]
    return PointSpread(float(np.median(crisp)), measured=True)
