"""Binning, halving, resampling, morphology and the blurred ball, against scipy and closed forms."""

import numpy as np
import pytest
from scipy import integrate, ndimage, stats

from porelife._core._blocks import Box
from porelife.segment._ball import blurred_ball
from porelife.segment._filters import (
    HALVING_VARIANCE,
    bin_cells,
    halve,
    interpolated,
    native,
    resample,
    rescale,
)
from porelife.segment._morphology import close_inner, dilate, erode, skin_of
from porelife.segment._pieces import Pieces, joined_to_frame


def random_grey(shape, dtype=np.float32, seed=0):
    return np.random.default_rng(seed).uniform(0, 255, shape).astype(dtype)


def halved(grey):
    out = np.empty([(size + 1) // 2 for size in grey.shape], np.float32)
    halve(native(grey), -1, -1, -1, out)
    return out


def zoomed(field, factor):
    return ndimage.zoom(field.astype(float), factor, order=1, mode="nearest", grid_mode=True)


def test_binning_gives_each_cubes_mean_and_counts_its_fill():
    grey = random_grey((8, 12, 16), np.uint16) // 32
    means = np.empty((2, 3, 4), np.float32)
    filled = np.empty((2, 3, 4), np.uint16)
    bin_cells(native(grey), 4, 3.0, means, filled, np.empty(means.shape, bool), np.empty_like(means))
    cubes = grey.reshape(2, 4, 3, 4, 4, 4)
    np.testing.assert_array_equal(means, cubes.mean(axis=(1, 3, 5)))
    np.testing.assert_array_equal(filled, (cubes == 3).sum(axis=(1, 3, 5)))


@pytest.mark.parametrize("cell", [4, 8])
@pytest.mark.parametrize("value", [7.0, np.nan])
def test_binning_finds_constant_squares_across_each_axis_and_reads_the_chequer(cell, value):
    grey = random_grey((cell, cell, 5 * cell))
    grey[cell - 1, :4, :4] = grey[:4, cell - 2, cell : cell + 4] = grey[:4, :4, 3 * cell - 1] = value
    grey[:4, :3, 3 * cell] = value  # a row short of a square
    means, filled, constant, grain = (np.empty((1, 1, 5), each) for each in ("f4", "u2", bool, "f4"))
    bin_cells(native(grey), cell, value, means, filled, constant, grain)
    assert constant.ravel().tolist() == [True, True, True, False, False]
    assert filled.ravel().tolist() == [16, 16, 16, 12, 0]
    signs = np.array([1, 1, -1, -1])
    chequer = np.einsum("zyx,z,y,x", grey[:4, :4, 4 * cell :][..., :4], signs, signs, signs)
    assert grain[0, 0, 4] == pytest.approx(abs(chequer), abs=0.01)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("shape", [(8, 10, 12), (7, 9, 11)])
def test_halving_is_a_binomial_filter_and_every_second_sample(shape, dtype):
    grey = random_grey(shape, dtype)
    expected = grey.astype(float)
    for axis in range(3):
        expected = ndimage.correlate1d(expected, np.array([1, 3, 3, 1]) / 8, axis, mode="nearest", origin=-1)
    np.testing.assert_allclose(halved(grey), expected[::2, ::2, ::2], rtol=1e-6)


def test_halving_adds_the_stated_variance():
    """A blur of variance v turns x² into x² + v."""
    parabola = np.broadcast_to(np.arange(20.0) ** 2, (4, 4, 20))
    centres = 2 * np.arange(10) + 0.5
    np.testing.assert_allclose((halved(parabola)[0, 0] - centres**2)[1:-1], HALVING_VARIANCE)


@pytest.mark.parametrize("factor", [2, 4, 8])
def test_resampling_is_linear_interpolation_in_any_box(factor):
    field = random_grey((5, 6, 7))
    expected = zoomed(field, factor)
    for box in (Box.whole(expected.shape), Box((3, 1, 5), (9, 12, 11))):
        np.testing.assert_allclose(resample(field, factor, box), expected[box.slices], atol=1e-4)


def test_interpolation_at_any_place_agrees_with_scipy_also_outside_and_beside_gaps():
    field = random_grey((5, 6, 7))
    field[2, 3, 3] = np.nan
    places = np.random.default_rng(1).uniform(-1, 7, (3, 40, 50))
    expected = ndimage.map_coordinates(field, places, order=1, cval=np.nan)
    np.testing.assert_allclose(interpolated(field, places), expected, atol=1e-4)


def test_rescaling_puts_local_air_at_0_and_local_metal_at_1():
    metal = 1000 + random_grey((3, 4, 5))
    air = random_grey((3, 4, 5), seed=1)
    density = random_grey((12, 16, 20), seed=2) / 255
    grey = (zoomed(air, 4) + density * zoomed(metal - air, 4)).astype(np.float32)
    rescale(grey, metal, metal - air, 4, (0, 0, 0))
    np.testing.assert_allclose(grey, density, atol=1e-6)


def ball_of(radius):
    point = np.zeros((2 * radius + 1,) * 3, bool)
    point[radius, radius, radius] = True
    return dilate(point, radius)


def test_the_closing_ball_is_nearly_round():
    ball = ball_of(7)
    distance = np.linalg.norm(np.indices(ball.shape) - 7, axis=0)
    assert ball[distance <= 7].all()
    assert distance[ball].max() < 1.2 * 7


@pytest.mark.parametrize("radius", [1, 3])
def test_morphology_agrees_with_scipy(radius):
    grey = random_grey((16, 17, 18), np.uint8)
    options = {"footprint": ball_of(radius), "mode": "nearest"}
    np.testing.assert_array_equal(dilate(grey, radius), ndimage.grey_dilation(grey, **options))
    np.testing.assert_array_equal(erode(grey, radius), ndimage.grey_erosion(grey, **options))
    inner = Box.whole(grey.shape).grown(-2 * radius).slices
    np.testing.assert_array_equal(close_inner(grey, radius), ndimage.grey_closing(grey, **options)[inner])


@pytest.mark.parametrize(("radius", "sigma"), [(1.0, 1.5), (3.0, 1.0), (10.0, 0.7)])
def test_the_blurred_ball_is_the_chance_that_a_gaussian_step_ends_inside_it(radius, sigma):
    distance = np.linspace(0, radius + 4 * sigma, 30)
    expected = stats.ncx2.cdf((radius / sigma) ** 2, 3, (distance / sigma) ** 2)
    np.testing.assert_allclose(blurred_ball(distance, radius, sigma), expected, atol=1e-6)


def test_blur_keeps_a_balls_summed_deficit():
    total, _ = integrate.quad(lambda r: 4 * np.pi * r**2 * blurred_ball(r, 2.0, 1.5), 0, 20)
    assert total == pytest.approx(4 / 3 * np.pi * 2**3)


@pytest.mark.parametrize("radius", [1, 2, 3, 6, 9])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 2, 70), (9, 8, 7), (6, 13, 48), (12, 5, 55), (3, 21, 64)])
def test_masks_packed_into_bits_agree_with_scipy(shape, radius, monkeypatch):
    ball = ball_of(radius)
    monkeypatch.setattr("porelife.segment._morphology._FEWEST_PACKED_CELLS", 0)
    for seed in range(4):
        mask = random_grey(shape, seed=seed) < 255 / min(ball.sum(), np.prod(shape) / 2)
        expected = ndimage.binary_dilation(np.pad(mask, radius, "edge"), ball)[(slice(radius, -radius),) * 3]
        np.testing.assert_array_equal(dilate(mask, radius), expected, strict=True)
        np.testing.assert_array_equal(erode(~mask, radius), ~expected, strict=True)


@pytest.mark.parametrize("by_corners", [False, True])
@pytest.mark.parametrize("share", [0, 0.1, 0.3, 0.7, 1])
def test_pieces_of_a_mask_are_those_of_scipy(share, by_corners):
    mask = random_grey((7, 8, 9)) < 255 * share
    labels, _ = ndimage.label(mask, np.ones((3, 3, 3)) if by_corners else None)
    pieces = Pieces.of(mask, by_corners=by_corners)
    np.testing.assert_array_equal(pieces.labels(), labels)
    assert pieces.sizes.tolist() == np.bincount(labels.ravel())[1:].tolist()
    boxes = ndimage.find_objects(labels)
    assert pieces.spans.tolist() == [[[span.start, span.stop] for span in box] for box in boxes]
    np.testing.assert_array_equal(~joined_to_frame(~mask), ndimage.binary_fill_holes(mask))
    np.testing.assert_array_equal(skin_of(mask), mask & ~ndimage.binary_erosion(mask))
