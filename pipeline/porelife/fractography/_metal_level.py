"""How much darker than the metal around it each pixel of a section is."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, stats
from skimage.transform import resize

from porelife._core import Array, InputError

_SMOOTHING_PX = 0.8  # cuts white noise to a third, and leaves a line of one pixel half of its depth
_GRID_CELLS = 128  # along the longer side: enough for light, which varies slowly
_LEVEL_WIDTH_CELLS = 4.0  # follows vignetting, but not single pores
_FAR_WEIGHT = 1e-3  # of a wider average, which so counts only where no metal is near
_BRIGHT_PERCENTILE = 99  # is metal, even where the mount fills most of the image
_METAL_TOLERANCE = 0.12  # share of the contrast by which metal may be darker than the metal beside it
_METAL_NOISE = 3.0  # or by so many times the noise, lest only its bright half be averaged
_NOISE_LAG_PX = 5  # pixels so far apart share little of their noise
_MOST_ROUNDS = 40  # each adds a few cells to the metal, so that these cross the grid
_NOISE_MULTIPLE = 5.5  # noise alone goes this deep in under one of ten million pixels
_FAINTEST_SHARE = 0.25  # of the contrast; fainter marks are stains, grains and relief
_FAINTEST_OF_LEVEL = 0.02  # share of the metal's grey; the least that is no step of rounding


@dataclass(frozen=True)
class Darkness:
    """All in grey values. A pore must be deeper than `threshold` somewhere."""

    level: Array
    depth: Array
    threshold: float


def darkness_of(grey: Array, in_view: Array) -> Darkness:
    if not np.ptp(grey):
        raise InputError("it has one grey value all over. Give an image of the polished section.")
    smoothed = _average(grey, in_view, _SMOOTHING_PX)
    darkest = float(smoothed[in_view].min())
    noise = _noise(smoothed, in_view)
    level, contrast = _metal_level(smoothed, in_view, darkest, noise)
    depth = np.where(in_view, level - smoothed, np.float32(0))
    threshold = max(
        _NOISE_MULTIPLE * noise,
        _FAINTEST_SHARE * contrast,
        _FAINTEST_OF_LEVEL * abs(darkest + contrast),
    )
    return Darkness(level, depth, threshold)


def _noise(smoothed: Array, in_view: Array) -> float:
    """From the differences of nearby pixels, which neither the light nor a few edges move."""
    both = in_view[:, _NOISE_LAG_PX:] & in_view[:, :-_NOISE_LAG_PX]
    steps = (smoothed[:, _NOISE_LAG_PX:] - smoothed[:, :-_NOISE_LAG_PX])[both]
    return float(stats.median_abs_deviation(steps, scale="normal") / np.sqrt(2)) if len(steps) else 0.0


def _metal_level(smoothed: Array, in_view: Array, darkest: float, noise: float) -> tuple[Array, float]:
    """The metal grows from the brightest places. It follows slow changes of the light, and stops at steps."""
    step = max(max(smoothed.shape) // _GRID_CELLS, 1)
    centres = (slice(min(step // 2, min(smoothed.shape) - 1), None, step),) * 2
    cells = smoothed[centres]
    seen = in_view[centres]
    bright = float(np.percentile(cells[seen], _BRIGHT_PERCENTILE))
    contrast = bright - darkest
    level = np.full_like(cells, bright)
    metal = np.zeros_like(seen)
    for _ in range(_MOST_ROUNDS):
        grown = seen & (cells >= level - max(_METAL_TOLERANCE * contrast, _METAL_NOISE * noise))
        if np.array_equal(grown, metal) or not grown.any():
            break
        metal = grown
        level = _spread(cells, metal)
    return resize(level, smoothed.shape, order=1, mode="edge"), contrast


def _average(values: Array, known: Array, width: float) -> Array:
    weights = ndimage.gaussian_filter(known.astype(np.float32), width)
    return np.asarray(ndimage.gaussian_filter(values * known, width) / weights.clip(1e-6))


def _spread(cells: Array, metal: Array) -> Array:
    """The mean of the nearest metal, also across large pores and the mount."""
    total = np.zeros_like(cells)
    weights = np.zeros_like(cells)
    for power, width in enumerate((_LEVEL_WIDTH_CELLS, 4 * _LEVEL_WIDTH_CELLS, _GRID_CELLS / 2)):
        total += _FAR_WEIGHT**power * ndimage.gaussian_filter(cells * metal, width)
        weights += _FAR_WEIGHT**power * ndimage.gaussian_filter(metal.astype(np.float32), width)
    return np.asarray(total / weights)
