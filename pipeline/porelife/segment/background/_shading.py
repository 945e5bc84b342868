"""Beam hardening and shading: smooth fields of the local metal level, air level and noise.

Fields are fitted to the overview, and live on nodes of 2 × 2 × 2 overview cells.
"""

import numpy as np

from porelife._core import Array, Box, kernel, smooth
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample


def pooled(values: Array, chosen: Array) -> tuple[Array, Array]:
    shape = Box.whole(values.shape).coarsened(2).shape
    totals, weights = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    _pool(np.ascontiguousarray(values, np.float32), np.ascontiguousarray(chosen, np.bool_), totals, weights)
    return totals, weights


@kernel
def _pool(values: Array, chosen: Array, totals: Array, weights: Array) -> None:
    for z in range(values.shape[0]):
        for y in range(values.shape[1]):
            row = values[z, y]
            taken = chosen[z, y]
            total = totals[z // 2, y // 2]
            weight = weights[z // 2, y // 2]
            for x in range(len(row)):
                if taken[x]:
                    total[x >> 1] += row[x]
                    weight[x >> 1] += 1


def _weighted_mean(totals: Array, weights: Array, sigma: float) -> Array:
    """A local weighted mean that falls back on ever wider ones where there is little weight."""
    if max(totals.shape) <= 2:
        return np.full(totals.shape, totals.sum() / max(weights.sum(), 1e-12), np.float32)
    everywhere = np.ones(totals.shape, bool)
    wider = _weighted_mean(
        pooled(totals, everywhere)[0], pooled(weights, everywhere)[0], tuned.FALLBACK_SMOOTHING_NODES
    )
    prior = np.float32(tuned.FALLBACK_WEIGHT_RATIO)
    field: Array = smooth(totals, sigma) + prior * resample(wider, 2, Box.whole(totals.shape))
    field /= smooth(weights, sigma) + prior
    return field


def local_mean(values: Array, chosen: Array, sigma: float) -> Array:
    return _weighted_mean(*pooled(values, chosen), sigma)


def residual(means: Array, level: Array) -> Array:
    fitted = resample(level, 2, Box.whole(means.shape))
    difference: Array = np.subtract(means, fitted, out=fitted)
    return difference


@kernel
def _pool_misfit(
    means: Array, fitted: Array, inner: Array, limit: float, totals: Array, weights: Array
) -> None:
    """Bright inclusions are clipped, not dropped, so that the fit still climbs a bright rim."""
    for z in range(means.shape[0]):
        for y in range(means.shape[1]):
            row, fit, taken = means[z, y], fitted[z, y], inner[z, y]
            total, weight = totals[z // 2, y // 2], weights[z // 2, y // 2]
            for x in range(len(row)):
                if taken[x] and row[x] - fit[x] > -limit:
                    total[x >> 1] += min(row[x] - fit[x], tuned.BRIGHT_CLIP_RATIO * limit)
                    weight[x >> 1] += 1


def fit_shading(means: Array, inner: Array, contrast: float, cell_noise: float) -> Array:
    """The grey level that sound metal has at each node, under beam hardening and other shading."""
    level = local_mean(means, inner, tuned.FIRST_METAL_SMOOTHING_NODES)
    for tolerance in tuned.SHADING_TOLERANCE_SHARES:
        limit = max(tolerance * contrast, tuned.SHADING_TOLERANCE_FLOOR_SIGMAS * cell_noise)
        for _ in range(tuned.SHADING_PASSES_COUNT):
            totals, weights = np.zeros_like(level), np.zeros_like(level)
            _pool_misfit(means, resample(level, 2, Box.whole(means.shape)), inner, limit, totals, weights)
            step = _weighted_mean(totals, weights, tuned.METAL_SMOOTHING_NODES)
            level += step
            if step.min(where=weights > 0, initial=0) > -tuned.SHADING_SETTLED_SHARE * contrast:
                break
    return level
