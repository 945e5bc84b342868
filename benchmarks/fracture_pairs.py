"""Simulated pairs of a scan and a fracture surface through one of its pores."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from porelife.simulate import Part, Pore, Scene, scatter_pores
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._pores import shadow

VOXEL_UM = 10.0
PIXEL_UM = 2.5


def scene_of(seed: int, pores: int = 200, shape: tuple[int, int, int] = (260, 220, 220)) -> Scene:
    part = Part("rod", shape)
    return Scene(part, scatter_pores(part, pores, seed=seed), voxel_um=VOXEL_UM, seed=seed)


@dataclass(frozen=True)
class Broken:
    grey: np.ndarray
    mask: np.ndarray
    rotation_deg: float


def broken_at(scene: Scene, pore: Pore, random: np.random.Generator, side_pixels: int = 1000) -> Broken:
    """Either half, turned at random, with the pore's outline strained by 5 % as another method would see it.

    A small `side_pixels` gives a close-up on the pore.
    """
    lobes = shadow(pore, scene.part).reshape(len(pore.lobes), -1, 2)[..., ::-1]
    middle = lobes.mean(axis=(0, 1))
    strained = (lobes - middle) @ (
        np.eye(2) * random.normal(1, 0.05) + random.normal(0, 0.03, (2, 2))
    ) + middle
    outline = shapely.union_all([shapely.Polygon(lobe).buffer(0) for lobe in strained])
    turn = random.uniform(0, 2 * np.pi)
    mirror = random.choice([-1, 1])
    y, x = np.indices((side_pixels, side_pixels)) - side_pixels / 2
    axis = (np.array(scene.part.shape[:0:-1]) - 1) / 2
    centre = axis if side_pixels * PIXEL_UM > 2 * scene.part.radius_voxels * VOXEL_UM else middle
    places = (mirror * x + 1j * y) * np.exp(1j * turn) * PIXEL_UM / VOXEL_UM + complex(*centre)
    metal = scene.part.depth_voxels(places.imag, places.real) > 0
    mask = np.zeros_like(metal)
    near = np.abs(places - complex(*middle)) < 30
    mask[near] = shapely.contains_xy(outline, places.real[near], places.imag[near])
    grain = ndimage.gaussian_filter(random.standard_normal(x.shape, np.float32), 1.2)
    grey = np.select([mask & metal, metal], [60, 130 + 80 * grain], 20) + random.normal(0, 2, x.shape)
    return Broken(grey.clip(0, 255).astype(np.uint8), mask & metal, float(np.degrees(turn)))


def broken_at_valley(part: BuiltPart, density: np.ndarray, place_voxels: np.ndarray) -> Broken:
    """The section through a place, with the nearest hollow under the part's form as the origin."""
    z = round(place_voxels[0])
    y, x = np.indices([round(side * VOXEL_UM / PIXEL_UM) for side in part.shape[1:]]) * PIXEL_UM / VOXEL_UM
    within = part.form_depth(np.full_like(y, z), y, x) > 0
    hollows = ndimage.label(within & (ndimage.map_coordinates(density[z], [y, x], order=1) < 0.5))[0]
    apart = np.where(hollows > 0, np.hypot(y - place_voxels[1], x - place_voxels[2]), np.inf)
    mask = hollows == hollows.flat[apart.argmin()]
    grain = ndimage.gaussian_filter(np.random.default_rng(part.seed).standard_normal(mask.shape), 1.2)
    return Broken(np.select([mask, within], [60, 130 + 80 * grain], 20).astype(np.uint8), mask, 0.0)
