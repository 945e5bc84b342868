"""Following the specimen's edge near a rough line, and telling where there is evidence for it.

The picture is unrolled into a strip along the line. A flank, a shoulder and the background are all even
along that strip, and a fracture is not. The edge is the stiff path with fracture inside it, none outside,
and a step in grey across it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._polygons import Geometry, walk
from porelife.fractography._texture import sample

_REACH = (0.07, 0.04)  # of the picture's side, inwards and outwards: a rough line may take in a flank
_CALMER = 0.4  # background is at most this share as rough as the fracture beside it
_FULL_STEP = 0.06  # grey per pixel; a steeper step counts no more, or a flank's outer one would win
_STEP_WORTH_PIXELS = 8.0  # of wrongly placed fracture
_BEND_COST_PIXELS = 6.0  # for each pixel that the path moves sideways
_LEAST_STEP = 0.012  # grey per pixel
_LEAST_CONTRAST = 0.08  # in grey, between the fracture and what is beyond it
_EVEN_BUT_ALIKE = -0.4  # against -1 for background: a smooth band of the fracture's grey may be metal
_GLARE = 0.3  # in grey, above the fracture
_NOTCH_PIXELS = 2.5  # a deeper dip is a defect that breaks the surface, and is bridged
_NOTCH_WINDOW = 0.5  # of the picture's side: twice the widest such defect
_BURR_WIDTH = 0.08  # of the picture's side: a narrower bump is a burr, powder or an arrow
_BAND_PIXELS = (3, 10)  # on either side of the path, clear of its glow


@dataclass(frozen=True)
class EdgePath:
    """For each point: is it `shown`, is it on a `step` with background beyond, and is that of other grey."""

    points: Array
    normals: Array
    shown: Array
    step: Array
    contrast: Array

    @property
    def support(self) -> float:
        return float(self.step.sum() / max(self.shown.sum(), 1))


def follow_edge(level: Array, shown: Array, line: Geometry) -> EdgePath:
    """`level` spans about 1. The metal is on the left of `line`, if y is taken to point up."""
    side = float(np.sqrt(level.size))
    mode = "wrap" if line.is_closed else "nearest"
    points, normals = walk(line, 1.0)
    normals = ndimage.gaussian_filter1d(normals, 0.02 * side, axis=0, mode=mode)
    normals /= np.hypot(*normals.T).clip(1e-6)[:, None]
    offsets = np.arange(-int(_REACH[0] * side) - _BAND_PIXELS[1], int(_REACH[1] * side) + _BAND_PIXELS[1])
    places = points[:, None] + offsets[:, None] * normals[:, None]
    strip = sample(level, places)
    seen = sample(np.pad(shown, 1).astype(np.float32), places + 1) > 0.99
    slope = np.abs(ndimage.gaussian_filter(strip, (2.5, 0.9), order=(0, 1), mode=(mode, "nearest"))) * seen
    rough = _roughness(strip, mode)
    typical = _typical(rough[:, offsets < -_BAND_PIXELS[0]], seen[:, offsets < -_BAND_PIXELS[0]], side, mode)
    is_fracture = np.clip(2 * np.log(rough / (_CALMER * typical[:, None])), -1, 1)
    grey = ndimage.gaussian_filter1d(np.median(strip[:, : len(offsets) // 3], axis=1), 0.05 * side, mode=mode)
    is_alike = np.abs(strip - grey[:, None]) < 2 * _LEAST_CONTRAST
    is_fracture[is_alike] = np.maximum(is_fracture[is_alike], _EVEN_BUT_ALIKE)
    is_fracture[_glare(strip, grey)] = -1
    worth = np.cumsum(is_fracture * seen, axis=1) + _STEP_WORTH_PIXELS * np.tanh(slope / _FULL_STEP)
    free = slice(_BAND_PIXELS[1], -_BAND_PIXELS[1])
    path = free.start + _stiff_path(worth[:, free])

    def beside(values: Array, first: int, last: int) -> Array:
        return np.take_along_axis(values, path[:, None] + np.arange(first, last + 1), axis=1)

    near, far = _BAND_PIXELS
    visible = np.asarray(beside(seen, -near, near + 2).all(axis=1))
    inner, outer = (np.median(beside(strip, *band), axis=1) for band in ((-far, -near), (near, far)))
    calm = np.median(beside(rough, near, far), axis=1) < 1.5 * _CALMER * typical
    dark = outer < inner - 4 * _LEAST_CONTRAST  # a noisy detector makes even the background rough
    step = visible & (beside(slope, -1, 1).max(axis=1) > _LEAST_STEP) & (calm | dark)
    moves = offsets[path].astype(float)
    if step.any():
        index = np.arange(len(path))
        moves = np.interp(index, index[step], moves[step])
        course = ndimage.median_filter(
            moves, int(_NOTCH_WINDOW * side) | 1, mode="wrap" if line.is_closed else "mirror"
        )
        step &= moves >= course - _NOTCH_PIXELS
        step &= moves <= ndimage.grey_opening(moves, int(_BURR_WIDTH * side), mode=mode) + _NOTCH_PIXELS
    if step.any():
        moves = ndimage.gaussian_filter1d(np.interp(index, index[step], moves[step]), 2, mode=mode)
    contrast = np.abs(outer - inner) > _LEAST_CONTRAST
    return EdgePath(points + moves[:, None] * normals, normals, visible, step, contrast)


def _roughness(strip: Array, mode: str) -> Array:
    """Of the grey along the strip. A step that crosses it at a slant would count, so that is taken off."""
    modes = (mode, "nearest")
    along = np.abs(np.diff(ndimage.gaussian_filter(strip, (1.5, 0.9), mode=modes), 2, axis=0))
    across = np.abs(ndimage.gaussian_filter(strip, (4, 0.8), order=(0, 1), mode=modes))
    rough = ndimage.gaussian_filter(np.pad(along, ((1, 1), (0, 0)), "edge"), (4, 0.5), mode=modes)
    return np.asarray(np.maximum(rough - 0.04 * across, 1e-5))


def _glare(strip: Array, fracture: Array) -> Array:
    """A flank that faces the detector: a band too wide to be the edge's own glow, and as bright as can be."""
    bright = strip > np.maximum(fracture[:, None] + _GLARE, np.percentile(strip, 99) - _GLARE / 2)
    return np.asarray(ndimage.maximum_filter(ndimage.minimum_filter(bright, (9, 3)), (9, 3)))


def _typical(rough: Array, seen: Array, side: float, mode: str) -> Array:
    """The roughness of the fracture near each point. It differs much between fatigue and final fracture."""
    overall = np.median(rough[seen]) if seen.any() else rough.mean()
    local = ndimage.gaussian_filter1d(
        np.median(np.where(seen, rough, overall), axis=1), 0.05 * side, mode=mode
    )
    return np.asarray(np.maximum(local, 0.4 * overall))


def _stiff_path(worth: Array) -> Array:
    """The column in each row for the greatest sum, less the cost of moving sideways."""
    columns = np.arange(worth.shape[1])
    cost = _BEND_COST_PIXELS * np.abs(columns[:, None] - columns)
    total = worth[0]
    came_from = np.zeros(worth.shape, int)
    for row in range(1, len(worth)):
        ways = total - cost
        came_from[row] = ways.argmax(axis=1)
        total = ways[columns, came_from[row]] + worth[row]
    path = np.full(len(worth), total.argmax())
    for row in range(len(worth) - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]
    return path


def on_steepest_step(grey: Array, points: Array, normals: Array, reach: float) -> Array:
    """How far along its normal each point is from the steepest step within `reach`, to a part of a pixel."""
    pace = max(0.5, reach / 20)
    offsets = np.arange(-reach - 2 * pace, reach + 2.5 * pace, pace)
    profiles = sample(grey, points[:, None] + offsets[:, None] * normals[:, None])
    slope = np.abs(ndimage.gaussian_filter(profiles, (3, 1.6), order=(0, 1), mode="nearest"))
    peak = 1 + slope[:, 1:-1].argmax(axis=1)
    before, top, after = (slope[np.arange(len(points)), peak + side] for side in (-1, 0, 1))
    shift = np.clip((after - before) / (4 * top - 2 * before - 2 * after + 1e-9), -1, 1)
    return np.asarray(offsets[peak] + pace * shift)
