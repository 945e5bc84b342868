"""The look of a fatigue fracture in an SEM: facets, river marks and tear ridges.

Coordinates are in pixels from the origin of the crack. Grey levels run from 0 to 1.
"""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree

from porelife._core import Array

_TILE_PIXELS = 256
_PIXELS_PER_RIDGE = 420


def smooth_noise(
    shape: tuple[int, ...], grain: float | tuple[float, float], random: np.random.Generator
) -> Array:
    field: Array = ndimage.gaussian_filter(random.standard_normal(shape, np.float32), grain, mode="wrap")
    field /= field.std()
    return field


def patches(shape: tuple[int, ...], size: float, random: np.random.Generator) -> Array:
    """Noise that changes over about `size` pixels. It is made small and enlarged, which is quick."""
    coarse = random.standard_normal([int(side / size) + 3 for side in shape], np.float32)
    return np.asarray(Image.fromarray(coarse).resize((shape[1], shape[0]), Image.Resampling.BICUBIC))


def radial_marks(x: Array, y: Array, grain: float, random: np.random.Generator) -> Array:
    """Ridges that run outwards. Finer sets take over as the coarser ones spread apart."""
    distance = np.hypot(x, y) + 1
    turn = np.arctan2(y, x) / (2 * np.pi)
    marks = np.zeros(x.shape, np.float32)
    for octave in range(3, int(np.log2(distance.max())) + 2):
        weight = np.sqrt((1 - np.abs(np.log2(distance) - octave)).clip(0))
        ring = weight > 0
        field = smooth_noise(
            (int(0.2 * 2**octave) + 8, int(6.3 * 2**octave)), (1.5 * grain, 1.3 * grain), random
        )
        places = [distance[ring] / 10, turn[ring] * field.shape[1]]
        marks[ring] += weight[ring] * ndimage.map_coordinates(field, places, order=1, mode="grid-wrap")
    return marks


def fracture_relief(x: Array, y: Array, grain: float, random: np.random.Generator) -> Array:
    """What is added to the metal's grey. `grain` is the width of the finest marks."""
    bent_x, bent_y = (
        side + grain * (1.2 * patches(x.shape, 9 * grain, random) + 3 * patches(x.shape, 45 * grain, random))
        for side in (x, y)
    )
    marks = radial_marks(bent_x, bent_y, 1.3 * grain, random)
    rivers = np.exp(-np.square(marks / 0.3)) * (patches(x.shape, 14 * grain, random) + 0.2).clip(0, 1.5)
    rough = (patches(x.shape, 50 * grain, random) - 0.3).clip(0, 1)
    dimples = np.exp(-np.square(smooth_noise(x.shape, 1.8 * grain, random) / 0.35)) - 0.2
    relief: Array = (
        _facets(bent_x, bent_y, grain, random)
        + random.uniform(0.08, 0.16) * rivers
        + random.uniform(0.01, 0.025) * marks
        + random.uniform(0.15, 0.35) * rough * dimples
        + random.uniform(0.025, 0.05) * smooth_noise(x.shape, 0.6 * grain, random)
        + 0.025 * patches(x.shape, 70 * grain, random)
        + _tear_ridges(x, y, grain, random)
    )
    return relief


def _facets(x: Array, y: Array, grain: float, random: np.random.Generator) -> Array:
    """Grains, each with its own grey and with fine marks that run only roughly outwards."""
    count = 8 + int(x.size / (grain * random.uniform(22, 40)) ** 2)
    seeds = random.uniform((x.min(), y.min()), (x.max(), y.max()), (count, 2))
    ragged = [side + 3 * grain * patches(x.shape, 7 * grain, random) for side in (x, y)]
    facet = KDTree(seeds).query(np.stack(ragged, -1)[::2, ::2])[1]
    facet = facet.repeat(2, 0).repeat(2, 1)[: x.shape[0], : x.shape[1]]
    turn = np.arctan2(seeds[:, 1], seeds[:, 0]) + random.normal(0, random.uniform(0.3, 0.7), count)
    cos, sin = np.cos(turn)[facet], np.sin(turn)[facet]
    tile = smooth_noise((_TILE_PIXELS, _TILE_PIXELS), (5 * grain, 0.8 * grain), random)
    lines = ndimage.map_coordinates(tile, [x * cos + y * sin, y * cos - x * sin], order=1, mode="grid-wrap")
    strength = random.uniform(0.005, 0.055, count)
    grey = random.normal(0, random.uniform(0.015, 0.04), count)
    return np.asarray(grey[facet] + strength[facet] * (lines + 0.4 * lines.clip(0) ** 2), np.float32)


def _tear_ridges(x: Array, y: Array, grain: float, random: np.random.Generator) -> Array:
    """Thin bright lines that wander outwards, each with a shadow on one side."""
    canvas = Image.new("F", (2 * x.shape[1], 2 * x.shape[0]))
    pen = ImageDraw.Draw(canvas)
    origin = -complex(x[0, 0], y[0, 0])
    for _ in range(int(x.size / grain**2 / _PIXELS_PER_RIDGE * random.uniform(0.6, 1.6))):
        start = complex(*random.uniform(0, x.shape[::-1]))
        steps = 3 + int(random.exponential(5))
        astray = random.normal(0, 0.2 if random.random() < 0.8 else 1.2)
        turns = np.angle(start - origin) + astray + random.normal(0, 0.4, steps)
        path = 2 * (start + np.cumsum(3.5 * grain * np.exp(1j * turns)))
        width = max(1, round(grain * random.choice([1.5, 2, 2, 4])))
        pen.line([(each.real, each.imag) for each in path], 0.1 + random.exponential(0.12), width)
    ridges = ndimage.gaussian_filter(np.asarray(canvas.reduce(2)), 0.5 * grain)
    ridges *= (1 + 0.5 * patches(x.shape, 5 * grain, random)).clip(0)
    shadows = np.roll(ndimage.gaussian_filter(ridges, grain), round(2 * grain), random.integers(2))
    return np.asarray(ridges - 0.45 * shadows)
