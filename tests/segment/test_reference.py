"""The reference surface, held against forms that are given as formulas with a known skin."""

import numpy as np
import pytest
from scipy import ndimage

from porelife._core import Engine
from porelife.segment import Surface
from porelife.segment.surface._reference import fit_reference
from porelife.segment.surface._relief import over_drawn_form

SQ = 2.0


def skin(shape, seed):
    """Heights at points two voxels apart."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 2.2, mode="wrap")
    return SQ * (noise - noise.mean()) / noise.std()


def rough_rod(radius_at, seed):
    """The surface, and the true height and the drawn normal at each of its points."""
    z, turn = np.meshgrid(
        np.arange(0, 120, 2.0), np.linspace(0, 2 * np.pi, 160, endpoint=False), indexing="ij"
    )
    heights = skin(z.shape, seed)
    outward = np.stack([0 * z, np.sin(turn), np.cos(turn)], axis=2)
    points = (radius_at(z) + heights)[..., None] * outward + np.stack([z, 0 * z + 80, 0 * z + 80], axis=2)
    normals = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1))
    normals *= np.sign((normals * outward).sum(axis=2, keepdims=True)) / np.linalg.norm(
        normals, axis=2, keepdims=True
    )
    surface = Surface(points.reshape(-1, 3), normals.reshape(-1, 3), np.ones(z.size))
    return surface, heights.ravel(), outward.reshape(-1, 3)


def fitted(surface):
    return fit_reference(surface, np.pi * 50**2 * 120, (10, 10, 10), 1600, Engine(1)).relief(surface.points)


def error_of(relief, heights):
    return np.sqrt(np.mean(np.square(relief.heights - heights))) / SQ


@pytest.mark.parametrize("seed", range(3))
def test_the_form_of_a_rod_follows_little_of_its_roughness(seed):
    # Six numbers fitted to a strip of 100°, which holds about 40 independent heights, would be off by 0.39.
    surface, heights, _ = rough_rod(lambda z: 50, seed)
    assert error_of(fitted(surface), heights) < 0.3


def test_a_waist_is_not_flattened_into_a_cylinder():
    surface, heights, _ = rough_rod(lambda z: 46 + np.square(z - 60) / 300, 3)
    assert error_of(fitted(surface), heights) < 0.4


def test_an_oversize_part_has_no_heights_but_its_roughness_over_the_drawn_form():
    surface, heights, outward = rough_rod(lambda z: 50, 4)
    relief = over_drawn_form(fitted(surface), surface.points, heights + 7, outward)
    assert relief.is_drawn.all()
    assert error_of(relief, heights) < 0.3


def test_the_fitted_form_is_kept_where_the_drawn_one_is_wrong():
    surface, heights, outward = rough_rod(lambda z: 50, 5)
    z = surface.points[:, 0]
    undrawn_ribs = np.where(z > 80, 25 * np.square(np.sin(z / 6)), 0)
    relief = over_drawn_form(fitted(surface), surface.points, heights - undrawn_ribs, outward)
    assert 0 < relief.is_drawn.mean() < 0.75
    assert relief.heights.min() == pytest.approx(heights.min(), rel=0.25)
