"""The noise of a scan: its typical size, and how it differs from place to place."""

from functools import cache
from statistics import NormalDist

import numpy as np

from porelife._core import Array, Box
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample
from porelife.segment.background._overview import Overview, UnpaddedScan, cells_at, read_halved
from porelife.segment.background._samples import nodes_of, sampled, spread_cells
from porelife.segment.background._shading import local_mean, pooled, residual, weighted_mean

_SHARE_STEPS = 4000


def sample_noise(scan: UnpaddedScan, metal: Array, inner: Array) -> tuple[float, float]:
    """Noise in grey levels at half and at full resolution, from bricks spread through the metal."""
    cell = scan.overview.cell
    halved = []
    whole = []
    for index in spread_cells(inner, tuned.NOISE_BRICKS_COUNT):
        box = Box.around(index[None]).grown(2).scaled(cell).clipped(Box.whole(scan.shape))
        whole.append((scan.read(box) - resample(metal, 2 * cell, box))[cells_at(inner, cell, box)])
        box = box.coarsened(2)
        halved.append((read_halved(scan, box) - resample(metal, cell, box))[cells_at(inner, cell // 2, box)])
    half_noise, voxel_noise = (
        np.diff(np.percentile(np.concatenate(v), [50, 90]))[0] / 1.2816 for v in (halved, whole)
    )
    return float(half_noise), float(voxel_noise)


def noise_pattern(
    overview: Overview, level: Array, inner: Array, calm: Array, is_thick: bool, cell_noise: float
) -> Array:
    """At each node, the noise over the typical one. That is read in the `calm` cells among the `inner`.

    Unless the part `is_thick`, those cells hold edges, which would pass for noise.
    """
    clutter = _clutter_pattern(overview.means, level, calm, cell_noise)
    grain = _grain_pattern(overview.grain, inner, calm) if is_thick else clutter.clip(max=1)
    return np.asarray(np.maximum(clutter, grain).clip(tuned.LOWEST_NOISE_RATIO))


def _grain_pattern(grain: Array, inner: Array, calm: Array) -> Array:
    """Pores raise some readings by far, so each is clipped by a first estimate that they hardly move."""
    usual = np.nanmedian(grain.take(sampled(calm, 7)))
    if not usual > 0:
        return np.ones(Box.whole(grain.shape).coarsened(2).shape, np.float32)
    inner = inner & np.isfinite(grain)
    under = local_mean(lambda box: grain[box.slices] < usual, inner, tuned.GRAIN_SMOOTHING_NODES)
    first = _noise_by_share().take((under * _SHARE_STEPS + 0.5).astype(np.intp), mode="clip")
    most = np.float32(tuned.GRAIN_CLIP_RATIO * usual) * first

    def clipped(box: Box) -> Array:
        bounds = resample(most, 2, box)
        return np.asarray(np.minimum(grain[box.slices], bounds, out=bounds))

    pattern = local_mean(clipped, inner, tuned.GRAIN_SMOOTHING_NODES)
    return np.asarray(pattern / np.median(pattern[nodes_of(calm, 97)]))


@cache
def _noise_by_share() -> Array:
    """Half of all readings lie under the typical one, and fewer as the noise grows."""
    shares = np.linspace(0, 1, _SHARE_STEPS + 1).clip(0.5 / tuned.HIGHEST_NOISE_RATIO, 0.99)
    return 0.6745 / np.array(list(map(NormalDist().inv_cdf, (0.5 + shares / 2).tolist())), np.float32)


def _clutter_pattern(means: Array, level: Array, inner: Array, cell_noise: float) -> Array:
    """Scatter from cell to cell, with its streaks. It is read on the bright side, which pores spare."""
    misfit = residual(means, level, Box.whole(means.shape))
    if not len(brighter := sampled(inner & (misfit > 0), 7)):
        return np.ones(level.shape, np.float32)
    typical = float(np.median(misfit.take(brighter))) + 0.01 * cell_noise + 1e-12
    sums = pooled(misfit, inner, 0, tuned.NOISE_OUTLIER_RATIO * typical)
    scatter = weighted_mean(*sums, tuned.NOISE_SMOOTHING_NODES)
    ratio = scatter / np.float32(1.18 * typical)  # a half-normal's mean/median
    pattern: Array = np.clip(ratio, 0, tuned.HIGHEST_CLUTTER_RATIO)
    return pattern
