"""Noise that neighbouring voxels share, and that grows towards the surface."""

import numpy as np
import pytest
from scipy import ndimage, stats

import porelife

Z, Y, X = np.indices((64, 160, 160))
RADII = np.hypot(Y - 79.5, X - 79.5)
PORE = (32, 85, 70)


def scan(rim_gain, seed):
    metal = np.clip(64.5 - RADII, 0, 1)
    metal *= 1 - 0.35 * np.clip(3.5 - np.linalg.norm([Z - PORE[0], Y - PORE[1], X - PORE[2]], axis=0), 0, 1)
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(RADII.shape), 1)
    noise *= 0.03 / noise.std() * (1 + (rim_gain - 1) * np.exp(-np.square((64 - RADII).clip(0) / 20)))
    return porelife.scan(
        (1e4 + 2e4 * (ndimage.gaussian_filter(metal, 0.9) + noise)).astype("f4"), voxel_um=10
    )


@pytest.fixture(scope="module")
def even():
    return scan(1, 31)


def test_a_noisy_rim_makes_no_pores_hides_none_in_clean_metal_and_raises_the_limit(even):
    result = scan(3, 31)
    assert result.pores[["z_um", "y_um", "x_um"]].to_numpy() / 10 == pytest.approx(np.array([PORE]), abs=1)
    assert result.summary["detection_limit_um"] > even.summary["detection_limit_um"]


def test_the_threshold_gives_no_more_than_the_stated_rate(even):
    quality = even.summary["scan_quality"]
    cells = np.pi * 64**2 * 64 / 8
    assert cells * stats.norm.sf(quality["threshold_sigmas"]) == pytest.approx(
        quality["false_calls_per_scan"], rel=0.05
    )
    assert quality["false_calls_per_scan"] <= 0.1
