"""Simulated SEM images of a fracture surface around an origin of known outline."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import ndimage

from porelife._core import Array, InputError
from porelife.simulate._fracture_relief import radial_marks, smooth_noise
from porelife.simulate._fracture_traits import real_level
from porelife.simulate._published import as_published

Look = Literal["dark", "bright", "texture", "rimmed"]
Place = Literal["surface", "subsurface", "internal", "deep"]
_LEVELS = {"dark": (-0.35, -0.18), "bright": (0.15, 0.3), "texture": (0.0, 0.0)}
_LIGAMENTS = {"surface": (-0.45, -0.15), "subsurface": (0.15, 0.7), "internal": (1.2, 1.8), "deep": (20, 30)}
_METAL = 0.5


@dataclass(frozen=True)
class Fractograph:
    """A simulated fracture surface with its truth.

    Attributes
    ----------
    grey : ndarray of uint8, shape (y, x)
    defect, section : ndarray of bool, shape (y, x)
        The origin, and the specimen with its origin.
    at : tuple of int
        A pixel (x, y) well within the origin, where a person might click.
    """

    grey: Array
    defect: Array
    section: Array
    at: tuple[int, int]


def fractograph(
    *,
    side_pixels: int = 1024,
    diameter_pixels: float = 120,
    look: Look = "dark",
    place: Place = "subsurface",
    irregular: bool = True,
    overview: bool = False,
    real_traits: bool = False,
    published: bool = False,
    seed: int = 0,
) -> Fractograph:
    """Simulate an SEM image with radial marks, shading, noise and a few harmless pores.

    Parameters
    ----------
    side_pixels, diameter_pixels : int, float
        The size of the image, and roughly that of the origin.
    look : {"dark", "bright", "texture", "rimmed"}
        The origin is smoother than the fracture, and darker, brighter, or of the same grey.
        A "rimmed" one has a bright, uneven rim round a part dark, part bright inside, and implies
        `real_traits`. Its true outline is the middle of the rim.
    place : {"surface", "subsurface", "internal", "deep"}
        For "deep", the specimen's edge is out of view unless this is an overview.
    irregular : bool
        Lack of fusion with lobes, ripples and powder, or else an elliptical pore.
    overview : bool
        Show a whole round section, not a close-up.
    real_traits : bool
        Add what makes real images hard: tear ridges, facets, debris and steps in the origin, a band and
        a flank along the edge, blurred things beyond it, and sometimes a facet or a fish-eye.
    published : bool
        Make it a figure from a paper, with labels, low resolution and JPEG loss, and sometimes an arrow,
        an inset and white margins. These hide parts of the image, but never the origin.
    seed : int
        The same seed gives the same image.

    Examples
    --------
    >>> from porelife.simulate import fractograph
    >>> fractograph(side_pixels=256, diameter_pixels=40).grey.shape
    (256, 256)
    """
    if look not in get_args(Look) or place not in _LIGAMENTS or not 4 <= diameter_pixels <= side_pixels / 3:
        raise InputError(
            f"Give a look of {', '.join(get_args(Look))}, a place of {', '.join(_LIGAMENTS)}, "
            "and a diameter between 4 pixels and a third of the side."
        )
    random = np.random.default_rng(seed)
    y, x = np.indices((side_pixels, side_pixels), np.float32)
    turn = random.uniform(0, 2 * np.pi)
    ligament = random.uniform(*_LIGAMENTS[place])
    outward = np.array([np.cos(turn), np.sin(turn)])
    centre = side_pixels * (0.5 + random.uniform(-0.08, 0.08, 2))
    radius = side_pixels * (0.45 if overview else 1e3 if place == "deep" else random.choice([1.5, 4, 1e3]))
    if overview:
        depth = min((ligament + 0.5) * diameter_pixels, 0.6 * radius)
        centre = side_pixels / 2 + (radius - depth) * outward
    x, y = x - np.float32(centre[0]), y - np.float32(centre[1])
    defect = _shape(x, y, diameter_pixels / 2, irregular, random)
    along = (x * outward[0] + y * outward[1])[defect]
    middle = (depth if overview else along.max() + ligament * np.ptp(along)) - radius
    below = radius - np.hypot(x - middle * outward[0], y - middle * outward[1])
    section = below > 0
    defect &= section

    if real_traits or look == "rimmed":
        level = real_level(x, y, below, defect, look, irregular, overview, random)
    else:
        level = _plain_level(x, y, below, defect, diameter_pixels, turn, look, irregular, overview, random)
    inward = ndimage.distance_transform_edt(defect[(box := ndimage.find_objects(1 * defect)[0])])
    row, column = random.choice(np.argwhere(inward > 0.5 * inward.max())) + np.array([s.start for s in box])
    grey = np.rint(255 * level.clip(0, 1)).astype(np.uint8)
    if published:
        grey = as_published(grey, defect, random)
    return Fractograph(grey, defect, section, (int(column), int(row)))


def _plain_level(
    x: Array,
    y: Array,
    below: Array,
    defect: Array,
    diameter_pixels: float,
    turn: float,
    look: Look,
    irregular: bool,
    overview: bool,
    random: np.random.Generator,
) -> Array:
    """Smoothed noise for the fracture, and an even floor for the origin."""
    side_pixels = len(x)
    section = below > 0
    grain = random.uniform(1.0, 2.2) * (0.7 if overview else 1)
    rough = smooth_noise(x.shape, grain, random) + 0.45 * smooth_noise(x.shape, 4 * grain, random)
    marks = radial_marks(x, y, grain, random)
    level = _METAL + random.uniform(0.05, 0.1) * (0.8 * rough + random.uniform(0.5, 0.9) * marks)
    for _ in range(4):
        at = random.uniform(-0.45, 0.45, 2) * side_pixels
        if np.hypot(*at) > 2.5 * diameter_pixels:
            level[np.hypot(x - at[0], y - at[1]) < random.uniform(0.05, 0.15) * diameter_pixels] = 0.25
    floor = _floor(x, y, defect, diameter_pixels, look, irregular, random)
    level = np.where(defect, floor, level)
    if look != "texture":  # edges emit more electrons
        rim = ndimage.gaussian_filter(defect.astype(np.float32), 1.2)
        level += random.uniform(0, 1.0) * rim * (1 - rim)
    level += random.uniform(0, 0.3) * np.exp(-np.abs(below) / 2.5) * ~defect
    level *= 1 + random.uniform(0, 0.25) * (x * np.cos(2 * turn) + y * np.sin(2 * turn)) / side_pixels
    outside = random.uniform(0.03, 0.15) + 0.02 * smooth_noise(x.shape, 25, random)
    level = ndimage.gaussian_filter(np.where(section, level, outside), 0.7)
    level += random.uniform(0.005, 0.025) * random.standard_normal(x.shape, np.float32)
    return np.asarray(level)


def _shape(x: Array, y: Array, radius: float, irregular: bool, random: np.random.Generator) -> Array:
    def ellipse(offset: float, long: float, short: float) -> Array:
        turn = random.uniform(0, 2 * np.pi)
        along = x * np.cos(turn) + y * np.sin(turn)
        across = y * np.cos(turn) - x * np.sin(turn)
        inside: Array = ((along - offset * radius) / long) ** 2 + (across / short) ** 2 < radius**2
        return inside

    if not irregular:
        stretch = random.uniform(1, 1.3)
        return ellipse(0, stretch, 1 / stretch)
    shape = ellipse(0, random.uniform(0.7, 1.1), random.uniform(0.45, 0.65))
    for _ in range(random.integers(2, 5)):
        shape |= ellipse(random.uniform(0.4, 0.75), random.uniform(0.5, 0.7), random.uniform(0.18, 0.35))
    return shape


def _floor(
    x: Array,
    y: Array,
    defect: Array,
    diameter: float,
    look: Look,
    irregular: bool,
    random: np.random.Generator,
) -> Array:
    """What is seen of the origin's own free surface."""
    floor: Array = _METAL + random.uniform(*_LEVELS[look]) + random.uniform(0.01, 0.08) * x / diameter
    if irregular:
        source = random.uniform(-1, 1, 2) * diameter
        waves = np.hypot(x - source[0], y - source[1]) * random.uniform(25, 50) / diameter
        floor += random.uniform(0, 0.03) * np.sin(waves)
        for row, column in random.choice(np.argwhere(defect), random.integers(0, 4)):
            apart = np.hypot(x - x[row, column], y - y[row, column]) / (random.uniform(0.06, 0.13) * diameter)
            floor = np.where(apart < 1, floor.mean(where=defect) + 0.05 + 0.2 * apart**4, floor)
    return floor
