"""A scan as a scanner makes it: projections of a spectrum, a detector's faults, and filtered back-projection.

The beam is parallel, so there is no cone-beam shading.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, ndimage, sparse

from porelife._core import Array

_AIR = 15_000
_METAL = 40_000
# Three energies stand for a tube's spectrum: their shares of the photons, and their relative attenuation.
_SHARES = np.array([0.3, 0.45, 0.25])
_ATTENUATIONS = np.array([1.7, 0.85, 0.5])
_SCATTER_REACH_VOXELS = 20.0
_WEIGHTS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Scanner:
    photons: float = 20_000  # in each pixel of the open beam
    thickest_attenuation: float = 1.5  # along the longest way through the part
    blur_pixels: float = 0.6
    scatter_share: float = 0.02
    gain_error: float = 0.001  # from column to column, which makes rings

    def scan(self, density: Array, seed: int) -> Array:
        """16-bit grey values of a (z, y, x) `density`, in which the metal is 1."""
        random = np.random.default_rng([seed, 7])
        depth, height, width = density.shape
        columns = int(np.hypot(height, width)) + 4
        angles = np.linspace(0, np.pi, int(1.5 * max(height, width)), endpoint=False)
        flat = np.ascontiguousarray(density.reshape(depth, -1).T, np.float32)
        ways = np.vstack([rays @ flat for rays in _rays(height, width, angles, columns)])
        ways = ways.reshape(len(angles), columns, depth)
        per_voxel = self.thickest_attenuation / ways.max()
        light = sum(
            share * np.exp(np.float32(-per_voxel * each) * ways)
            for share, each in zip(_SHARES, _ATTENUATIONS, strict=True)
        )
        scattered = ndimage.gaussian_filter(
            light, (0, _SCATTER_REACH_VOXELS, _SCATTER_REACH_VOXELS), mode="nearest"
        )
        light = ndimage.gaussian_filter(light, (0, self.blur_pixels, self.blur_pixels), mode="nearest")
        light += self.scatter_share * (scattered - light)
        gains = 1 + self.gain_error * random.standard_normal((columns, 1))
        counts = random.poisson(self.photons * light * gains).clip(1)
        filtered = _ramp_filtered(-np.log(counts / self.photons)).reshape(-1, depth)
        grey = np.zeros(flat.shape, np.float32)
        done = 0
        for rays in _rays(height, width, angles, columns):
            grey += rays.T @ filtered[done : done + rays.shape[0]]
            done += rays.shape[0]
        grey = grey.T.reshape(density.shape)
        metal = np.median(grey[np.abs(density - 1) < 0.01])
        return np.asarray(np.rint(_AIR + (_METAL - _AIR) * grey / metal).clip(0, 65_535), np.uint16)


def _rays(height: int, width: int, angles: Array, columns: int) -> Iterator[Any]:
    """Matrices from a slice's pixels to the detector's columns, for a few angles at a time."""
    y, x = (
        each.ravel()
        for each in np.mgrid[:height, :width] - np.array([height - 1, width - 1])[:, None, None] / 2
    )
    for some in np.array_split(angles, min(len(angles), 1 + len(angles) * len(x) // _WEIGHTS_AT_ONCE)):
        places = np.outer(x, np.cos(some)) + np.outer(y, np.sin(some)) + (columns - 1) / 2
        left = places.astype(np.int32)
        share = (places - left).astype(np.float32)
        left += columns * np.arange(len(some), dtype=np.int32)
        weights, rows = np.stack([1 - share, share], axis=2), np.stack([left, left + 1], axis=2)
        starts = 2 * len(some) * np.arange(len(x) + 1)
        yield sparse.csc_array((weights.ravel(), rows.ravel(), starts), (columns * len(some), len(x)))


def _ramp_filtered(projections: Array) -> Array:
    """By the ramp's sampled kernel (Kak and Slaney, chapter 3), which leaves no offset."""
    columns = projections.shape[1]
    size = fft.next_fast_len(2 * columns)
    offsets = np.minimum(np.arange(size), size - np.arange(size))
    kernel = np.where(offsets % 2, -1 / np.square(np.pi * offsets.clip(1)), 0.25 * (offsets == 0))
    spectrum = (
        fft.rfft(projections.astype(np.float32), size, axis=1)
        * fft.rfft(kernel).real.astype(np.float32)[:, None]
    )
    return np.asarray(fft.irfft(spectrum, size, axis=1)[:, :columns], np.float32)
