"""What makes a real fractograph hard to read: rims, debris, steps, and the band along the edge.

Coordinates are in pixels from the origin's middle. Grey levels run from 0 to 1.
"""

import numpy as np
from scipy import ndimage

from porelife._core import Array
from porelife.simulate._fracture_relief import fracture_relief, patches, smooth_noise

_FLOOR_OFFSETS = {"dark": (-0.2, -0.1), "bright": (0.08, 0.2), "texture": (-0.03, 0.03)}
_RIM_BRIGHTNESS = {"dark": (0.1, 0.35), "bright": (0.1, 0.3), "texture": (0.1, 0.3), "rimmed": (0.25, 0.5)}


def real_level(
    x: Array,
    y: Array,
    below: Array,
    defect: Array,
    look: str,
    irregular: bool,
    overview: bool,
    random: np.random.Generator,
) -> Array:
    """The whole image. `below` is each pixel's depth under the specimen's edge."""
    grain = random.uniform(0.8, 1.1) if overview else random.uniform(0.8, 1.5)
    metal = random.uniform(0.33, 0.52)
    radius = float(np.sqrt(defect.sum() / np.pi))
    # A short crack is slow, and leaves a smoother surface.
    calm = random.uniform(0, 0.45) * np.exp(-np.square(np.hypot(x, y) / (5 * radius)))
    level = metal + fracture_relief(x, y, grain, random) * (1 - calm)
    level = _with_edge_band(level, below, grain, random)
    level = _with_facet_or_fish_eye(level, x, y, metal, radius, random)
    for _ in range(random.integers(2, 7)):
        row, column = random.integers(0, x.shape)
        size = random.uniform(3, max(5, min(0.8 * radius, 16)))
        if np.hypot(x[row, column], y[row, column]) > 4 * radius + size:
            pore = np.hypot(x - x[row, column], y - y[row, column]) < size
            _paint_defect(level, pore, metal, "rimmed", False, random)
    _paint_defect(level, defect, metal, look, irregular, random)
    level *= 1 + random.uniform(-0.2, 0.2) * x / len(x) + random.uniform(-0.2, 0.2) * y / len(x)
    cover = (below + 0.5).clip(0, 1)
    level = cover * level + (1 - cover) * _beyond_edge(below, overview, random)
    level = ndimage.gaussian_filter(level, random.uniform(0.4, 0.7))
    noise = random.uniform(0.005, 0.03) * np.sqrt(level.clip(0) / metal)
    return np.asarray(level + noise * random.standard_normal(x.shape, np.float32))


def _with_edge_band(level: Array, below: Array, grain: float, random: np.random.Generator) -> Array:
    """The contour scan and the shear lip have a grey of their own, and the edge itself glows."""
    width = random.uniform(6, 30) * grain * (1 + 0.25 * patches(level.shape, 30, random)).clip(0.3)
    band = ((width - below) / 3).clip(0, 1)
    along_edge = np.sin(below / grain + 2.5 * patches(level.shape, 12 * grain, random))
    level = level + band * (random.uniform(-0.08, 0.13) + random.uniform(0.01, 0.05) * along_edge)
    glow = random.uniform(0.15, 0.45) * (1 + 0.6 * patches(level.shape, 14, random)).clip(0)
    return np.asarray(level + glow * np.exp(-np.abs(below) / random.uniform(1, 3)))


def _with_facet_or_fish_eye(
    level: Array, x: Array, y: Array, metal: float, radius: float, random: np.random.Generator
) -> Array:
    chance = random.random()
    if chance < 0.2:
        turn = random.uniform(0, 2 * np.pi)
        x, y = x - 1.4 * radius * np.cos(turn), y - 1.4 * radius * np.sin(turn)
        normals = np.linspace(0, 2 * np.pi, 5, endpoint=False) + random.normal(turn, 0.2, 5)
        reach = np.max([x * np.cos(each) + y * np.sin(each) for each in normals], axis=0)
        inside = (random.uniform(0.7, 1.1) * radius - reach).clip(0, 1)
        flat = metal + random.uniform(-0.1, 0.08) + 0.3 * (level - metal)
    elif chance < 0.4:
        reach = np.hypot(x, y) * (1 + 0.04 * patches(x.shape, 2 * radius, random))
        inside = ((random.uniform(2.5, 4.5) * radius - reach) / 3).clip(0, 1)
        flat = metal + random.uniform(-0.1, 0.06) + 0.65 * (level - metal)
    else:
        return level
    return np.asarray(inside * flat + (1 - inside) * level)


def _beyond_edge(below: Array, overview: bool, random: np.random.Generator) -> Array:
    """The holder, far out of focus, and sometimes the specimen's flank."""
    blobs = patches(below.shape, random.uniform(0.08, 0.18) * len(below), random)
    beyond = random.uniform(0, 0.13) + random.uniform(0.02, 0.13) * (blobs - 0.2).clip(0) ** 1.5
    if random.random() < (0.6 if overview else 0.3):
        width = (
            random.uniform(0.015, 0.05) * len(below) * (1 + 0.4 * patches(below.shape, len(below), random))
        )
        grey = random.uniform(0.75, 1.05) if random.random() < 0.6 else random.uniform(0.18, 0.3)
        flank = grey + 0.02 * np.sin(below * random.uniform(0.6, 1.5)) + 0.05 * below / len(below)
        beyond = beyond + ((width + below) / 4).clip(0, 1) * (flank - beyond)
    return np.asarray(beyond)


def _paint_defect(
    level: Array, defect: Array, metal: float, look: str, irregular: bool, random: np.random.Generator
) -> None:
    spans = ndimage.find_objects(defect.astype(np.uint8))[0]
    box = tuple(slice(max(span.start - 12, 0), span.stop + 12) for span in spans)
    inside = defect[box]
    depth = ndimage.distance_transform_edt(inside) - ndimage.distance_transform_edt(~inside)
    depth = ndimage.gaussian_filter(depth - 0.5 * np.sign(depth), 0.7)
    radius = float(np.sqrt(inside.sum() / np.pi))
    rows, columns = np.mgrid[: inside.shape[0], : inside.shape[1]]
    # In radii from the middle, with the detector on the positive real axis.
    place = (columns - columns[inside].mean() + 1j * (rows - rows[inside].mean())) / radius
    place *= np.exp(1j * random.uniform(0, 2 * np.pi))
    if look == "rimmed":
        floor = _bowl(place, depth, metal, radius, random)
    else:
        floor = metal + random.uniform(*_FLOOR_OFFSETS[look]) + random.uniform(0.02, 0.08) * place.real
    if irregular:
        floor = _with_ripples_steps_and_powder(floor, place, inside, radius, random)
    floor = floor + 0.012 * smooth_noise(inside.shape, 1.0, random)
    cover = (depth + 0.5).clip(0, 1)
    facing = 1 + random.uniform(0.3, 0.8) * np.cos(np.angle(place))
    uneven = (facing + 0.45 * patches(inside.shape, 0.4 * radius + 2, random)).clip(0.05)
    rim_width = random.uniform(0.8, 1.4) + min(0.035 * radius, 1.5)
    rim = random.uniform(*_RIM_BRIGHTNESS[look]) * uneven * np.exp(-np.square(depth / rim_width))
    level[box] = cover * floor + (1 - cover) * level[box] + rim


def _bowl(place: Array, depth: Array, metal: float, radius: float, random: np.random.Generator) -> Array:
    """One wall faces the detector and the other is in shadow. Some have terraces, and some hold debris."""
    wall = np.abs(place).clip(0, 1) ** 2
    floor = metal * random.uniform(0.45, 0.95) + random.uniform(0.08, 0.25) * place.real + 0.1 * wall
    if random.random() < 0.4:
        rings = np.abs(place - random.uniform(-0.3, 0.3)) * random.uniform(12, 20)
        floor += random.uniform(0.08, 0.2) * wall * np.sin(rings).clip(0) ** 2
    if random.random() < 0.55:
        lumps = patches(place.shape, 0.45 * radius + 1, random) * (depth / 2).clip(0, 1)
        floor += random.uniform(0.2, 0.5) * (3 * (lumps - 0.8)).clip(0, 1)
        floor *= 1 - 0.6 * (3 * (-lumps - 0.7)).clip(0, 1)
    return np.asarray(floor)


def _with_ripples_steps_and_powder(
    floor: Array, place: Array, inside: Array, radius: float, random: np.random.Generator
) -> Array:
    """Lack of fusion shows the tops of several melt tracks, with a bright step between each two."""
    floor = floor + _ripples(place, radius, random)
    for _ in range(random.integers(1, 4)):
        across = (place * np.exp(1j * random.uniform(0, 2 * np.pi))).real - random.uniform(0, 0.6)
        across = radius * (across + 0.15 * patches(place.shape, 0.6 * radius + 1, random))
        track = np.median(floor[inside]) + random.normal(0, 0.05) + _ripples(place, radius, random)
        floor = np.where(across > 0, track, floor)
        floor += random.uniform(0.08, 0.3) * np.exp(-np.square(across / 1.5))
        floor -= random.uniform(0.03, 0.12) * np.exp(-np.square(across / 3 - 1.2))
    for middle in random.choice(place[inside], random.integers(0, 4)):
        offset = (place - middle) / random.uniform(0.12, 0.26)
        apart = np.abs(offset)
        ball = np.median(floor[inside]) + 0.04 + 0.07 * offset.real + 0.22 * apart**4
        floor = np.where(apart < 1, ball, floor - 0.15 * np.exp(-3 * np.abs(apart - 1)))
    return floor


def _ripples(place: Array, radius: float, random: np.random.Generator) -> Array:
    spacing = max(3.5, radius * random.uniform(0.1, 0.22))
    phase = 2 * np.pi * np.abs(place - complex(*random.uniform(-1.2, 1.2, 2))) * radius / spacing
    return np.asarray(random.uniform(0.02, 0.06) * np.sin(phase + 1.5 * np.sin(0.37 * phase)))
