"""Beam hardening and shading: smooth fields of the local metal level, air level and noise.

Fields are fitted to the overview, and live on nodes of 2 × 2 × 2 overview cells.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from porelife._core import Array, Box, in_pieces, kernel, smooth, uint
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import resample

_SLAB_CELLS = 1_000_000
_FEWEST_SLAB_NODES = 4  # along z, since interpolation starts afresh in each slab


def pooled(
    values: Array | Callable[[Box], Array], chosen: Array, above: float = -np.inf, cap: float = np.inf
) -> tuple[Array, Array]:
    """At each node, the sum and the count of the chosen values that lie `above` a bound, each with a `cap`.

    Values that are worked out box by box never leave the processor's cache.
    """
    shape = Box.whole(chosen.shape).coarsened(2).shape
    totals, weights = np.zeros(shape, np.float32), np.zeros(shape, np.float32)

    def pool(nodes: slice) -> None:
        box = Box((2 * nodes.start, 0, 0), (min(2 * nodes.stop, len(chosen)), *chosen.shape[1:]))
        some = np.ascontiguousarray(values(box) if callable(values) else values[box.slices], np.float32)
        taken = np.ascontiguousarray(chosen[box.slices])
        _pool(some, taken, np.float32(above), np.float32(cap), totals[nodes], weights[nodes])

    in_pieces(pool, shape[0], max(_SLAB_CELLS // (2 * chosen[0].size), _FEWEST_SLAB_NODES))
    return totals, weights


@kernel
def _pool(
    values: Array, chosen: Array, above: np.float32, cap: np.float32, totals: Array, weights: Array
) -> None:
    width = values.shape[2]
    terms, counts = np.zeros(width + 1, np.float32), np.zeros(width + 1, np.float32)
    for z in range(values.shape[0]):
        for y in range(values.shape[1]):
            row, taken = values[z, y], chosen[z, y]
            for x in range(width):
                counts[x] = np.float32(taken[x] & (row[x] > above))
                terms[x] = np.fmin(row[x], cap) if counts[x] else np.float32(0)
            total, weight = totals[z // 2, y // 2], weights[z // 2, y // 2]
            for i in range(len(total)):
                left, right = uint(2 * i), uint(2 * i + 1)
                total[i] = total[i] + terms[left] + terms[right]
                weight[i] += counts[left] + counts[right]


def coarser(totals: Array, weights: Array) -> tuple[Array, Array]:
    """The same on nodes of twice the size."""
    everywhere = np.ones(totals.shape, bool)
    return pooled(totals, everywhere)[0], pooled(weights, everywhere)[0]


def weighted_mean(totals: Array, weights: Array, sigma: float) -> Array:
    """A local weighted mean that falls back on ever wider ones where there is little weight."""
    if max(totals.shape) <= 2:
        return np.full(totals.shape, totals.sum() / max(weights.sum(), 1e-12), np.float32)
    wider = weighted_mean(*coarser(totals, weights), tuned.FALLBACK_SMOOTHING_NODES)
    prior = np.float32(tuned.FALLBACK_WEIGHT_RATIO)
    field = resample(wider, 2, Box.whole(totals.shape))
    field *= prior
    field += smooth(totals, sigma)
    support = smooth(weights, sigma)
    support += prior
    field /= support
    return field


def local_mean(values: Array | Callable[[Box], Array], chosen: Array, sigma: float) -> Array:
    return weighted_mean(*pooled(values, chosen), sigma)


def residual(means: Array, level: Array, box: Box) -> Array:
    fitted = resample(level, 2, box)
    difference: Array = np.subtract(means[box.slices], fitted, out=fitted)
    return difference


def fit_shading(means: Array, inner: Array, contrast: float, cell_noise: float) -> Array:
    """The grey level that sound metal has at each node, under beam hardening and other shading."""
    level = local_mean(means, inner, tuned.FIRST_METAL_SMOOTHING_NODES)
    misfit = partial(residual, means, level)
    for tolerance in tuned.SHADING_TOLERANCE_SHARES:
        limit = max(tolerance * contrast, tuned.SHADING_TOLERANCE_FLOOR_SIGMAS * cell_noise)
        for _ in range(tuned.SHADING_PASSES_COUNT):
            # Bright inclusions are clipped, not dropped, so that the fit still climbs a bright rim.
            totals, weights = pooled(misfit, inner, -limit, tuned.BRIGHT_CLIP_RATIO * limit)
            step = weighted_mean(totals, weights, tuned.METAL_SMOOTHING_NODES)
            level += step
            if not ((step <= -tuned.SHADING_SETTLED_SHARE * contrast) & (weights > 0)).any():
                break
    return level
