"""Where the radial marks of a fracture converge."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from porelife._core import Array
from porelife.fractography._fan import Fan, fan_near
from porelife.fractography._picture import PictureArea
from porelife.fractography._polygons import mask_of
from porelife.fractography._rim_search import rimmed_place_near
from porelife.fractography._section import Section
from porelife.fractography._texture import Texture, blur, enlarged, shrunk

LEAST_CONFIDENCE = 0.3
_WORKING_PIXELS = 400
_REACHES = (0.05, 0.12, 0.25)  # of the image's side
_LEAST_PIXELS = 2000  # of fracture, at the working size
_LIP = 0.025  # of the section's √area
_GLOW_PIXELS = 3  # the bright line along the edge is no rim
_MOST_TRIED = 6
_MOST = 3


@dataclass(frozen=True)
class Focus:
    """`confidence` runs from 0 to 1. It ranks proposals, and is no probability."""

    x: float
    y: float
    confidence: float


def find_foci(grey: Array, picture: PictureArea, section: Section) -> list[Focus]:
    """The likeliest first. Marks that run parallel, or fan out only locally, give none."""
    grey, corner = picture.cut_from(grey)
    factor = max(1, round(max(grey.shape) / _WORKING_PIXELS))
    shape = (grey.shape[0] // factor, grey.shape[1] // factor)
    if shape[0] * shape[1] < _LEAST_PIXELS:
        return []
    panel, shown, metal = (
        mask_of(part, shape, factor, tuple(corner)) for part in (picture.panel, picture.shown, section.metal)
    )
    metal |= ~panel
    depth = ndimage.distance_transform_edt(np.pad(metal & panel, 1))[1:-1, 1:-1]
    clear = ndimage.minimum_filter(shown, 7)
    # A shear lip and the edge itself run along the boundary, and would pass for rays from any point on it.
    inner = clear & (depth > _LIP * np.sqrt((metal & panel).sum()) + 2)
    if inner.sum() < _LEAST_PIXELS:
        return []
    side = float(np.sqrt(inner.sum()))
    # Marks that converge on the frame point to an origin beyond it, unless the specimen ends there.
    clear_of_frame = ndimage.distance_transform_edt(np.pad(panel, 1))[1:-1, 1:-1] > 0.07 * side
    at_edge = ndimage.maximum_filter(~metal, int(0.1 * side)) if section.kind != "none" else False
    allowed = panel & ndimage.binary_dilation(metal & panel) & (clear_of_frame | at_edge)
    small = shrunk(grey, factor)
    foci = []
    for fan in _fans(_marks(grey, factor), inner, allowed, side):
        place = rimmed_place_near(fan.place, small, clear & (depth > _GLOW_PIXELS), side)
        x, y = enlarged(np.array([place.real, place.imag]), factor) + corner
        foci.append(Focus(float(x), float(y), fan.confidence))
    return foci


def _fans(marks: Array, inner: Array, allowed: Array, side: float) -> list[Fan]:
    fit = np.sum([_radial_fit(marks, inner, reach * side) for reach in _REACHES], axis=0)
    fit = np.where(allowed, blur(fit, 0.012 * side), -np.inf)
    peaks = np.argwhere(
        (fit == ndimage.maximum_filter(fit, int(0.15 * side))) & (fit > 0.5 * max(fit.max(), 0))
    )
    fans = [
        fan_near(complex(column, row), marks, inner, allowed)
        for row, column in peaks[np.argsort(-fit[tuple(peaks.T)], kind="stable")][:_MOST_TRIED]
    ]
    kept: list[Fan] = []
    for fan in sorted(fans, key=lambda fan: -fan.sigmas):  # one fan half fits many places near its own focus
        apart = all(abs(fan.place - other.place) > 0.25 * side for other in kept)
        if apart and fan.confidence >= LEAST_CONFIDENCE * (2 if kept else 1):
            kept.append(fan)
    return kept[:_MOST]


def _marks(grey: Array, factor: int) -> Array:
    """The direction of the ridges, with its angle doubled and its length their coherence."""
    parts = []
    for finer in (1, 2) if factor % 2 == 0 else (1, 3) if factor % 3 == 0 else (1,):
        texture = Texture.of(shrunk(grey, factor // finer)).pooled(1.5)
        parts.append(
            shrunk(-texture.directed / (texture.energy + 1e-3 * texture.energy.mean() + 1e-30), finer)
        )
    marks = np.mean(parts, axis=0)
    return np.asarray(marks / np.maximum(np.abs(marks) / 0.35, 1))  # or a pore's rim would outweigh the marks


def _radial_fit(marks: Array, inner: Array, reach: float) -> Array:
    """For each place, how much better rays from it explain the marks around than parallel lines do."""
    size = [fft.next_fast_len(side + int(3 * reach)) for side in marks.shape]
    y, x = np.meshgrid(*(fft.fftfreq(side, 1 / side).astype(np.float32) for side in size), indexing="ij")
    distance = np.hypot(x, y)
    weight = np.exp(-0.5 * np.square(distance / reach)) * distance / (distance**2 + 16)
    rays = np.square(x + np.complex64(1j) * y) / np.maximum(distance**2, 1)
    plain = fft.fft2(weight)
    turned = fft.fft2(weight * rays.conj())
    counted = fft.fft2(inner.astype(np.float32), size)
    marked = fft.fft2(marks * inner, size)
    total, ray_sum, mark_sum, product = (
        fft.ifft2(a * b)[: marks.shape[0], : marks.shape[1]]
        for a, b in ((plain, counted), (turned, counted), (plain, marked), (turned, marked))
    )
    total = total.real.clip(0.05 * weight.sum())
    covariance = (product - mark_sum * ray_sum / total).real / total
    fit: Array = covariance / np.sqrt((1 - np.square(np.abs(ray_sum) / total)).clip(0.2))
    return fit
