"""Shrinking an image, and how rough it is and in which direction."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array, smooth


def shrunk(image: Array, factor: int) -> Array:
    """Means of squares of `factor` pixels. A last, partial row or column of them is dropped."""
    height, width = image.shape[0] // factor, image.shape[1] // factor
    rows = sum(image[step : height * factor : factor, : width * factor] for step in range(factor))
    assert isinstance(rows, np.ndarray)
    return np.asarray(sum(rows[:, step::factor] for step in range(factor)) / np.float32(factor**2))


def enlarged(points: Array, factor: int) -> Array:
    """Points of a shrunk image, in the pixels of the original."""
    placed: Array = (points + 0.5) * factor - 0.5
    return placed


def blur(image: Array, sigma: float) -> Array:
    return np.asarray(smooth(image[None], round(float(sigma), 2))[0])


def thinned(rows: Array, most: int = 1200) -> Array:
    return rows[:: 1 + len(rows) // most]


def sample(image: Array, points: Array) -> Array:
    """The image at (..., 2) points, interpolated."""
    values: Array = ndimage.map_coordinates(image, [points[..., 1], points[..., 0]], order=1, mode="nearest")
    return values


@dataclass(frozen=True)
class Texture:
    """The structure tensor: the mean squared slope, and its directed part with the angle doubled."""

    energy: Array
    directed: Array

    @classmethod
    def of(cls, image: Array) -> "Texture":
        down, across = np.gradient(blur(image, 0.55))
        return cls(across * across + down * down, np.square(across + np.complex64(1j) * down))

    def cropped(self, spans: tuple[slice, slice]) -> "Texture":
        return Texture(self.energy[spans], self.directed[spans])

    def pooled(self, sigma: float) -> "Texture":
        directed = blur(self.directed.real, sigma) + np.complex64(1j) * blur(self.directed.imag, sigma)
        return Texture(blur(self.energy, sigma), directed)

    @property
    def grain(self) -> Array:
        """The energy that has no direction: high on a fracture, low on edges and machining marks."""
        grain: Array = np.maximum(self.energy - np.abs(self.directed), 0)
        return grain
