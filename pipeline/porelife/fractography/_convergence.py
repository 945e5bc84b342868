"""Where the radial marks of a fracture converge."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from porelife._core import Array
from porelife.fractography._polygons import mask_of
from porelife.fractography._section import Section
from porelife.fractography._texture import Texture, blur, enlarged, shrunk

LEAST_CONFIDENCE = 0.3
_WORKING_PIXELS = 400
_REACHES = (0.05, 0.12, 0.25)  # of the image's side
_SECTORS = 16
_CHANCE_SIGMAS = 4.8  # what the best place reaches on a fracture without an origin
_MOST = 3


@dataclass(frozen=True)
class Focus:
    """`confidence` runs from 0 to 1. It ranks proposals, and is no probability."""

    x: float
    y: float
    confidence: float


def find_foci(grey: Array, section: Section) -> list[Focus]:
    """The likeliest first. Marks that run parallel, or fan out only locally, give none."""
    factor = max(1, round(max(grey.shape) / _WORKING_PIXELS))
    marks = _marks(grey, factor)
    metal = mask_of(section.metal, marks.shape, factor)
    # A shear lip and the edge itself run along the boundary, and would pass for rays from any point on it.
    inner = ndimage.distance_transform_edt(np.pad(metal, 1))[1:-1, 1:-1] > 0.025 * np.sqrt(metal.sum()) + 2
    if inner.sum() < 2000:
        return []
    side = float(np.sqrt(inner.sum()))
    # Marks that converge on the frame point to an origin beyond it, unless the specimen ends there.
    clear_of_frame = ndimage.distance_transform_edt(np.pad(np.ones_like(metal), 1))[1:-1, 1:-1] > 0.07 * side
    at_edge = ndimage.maximum_filter(~metal, int(0.1 * side)) if section.kind != "none" else False
    allowed = ndimage.binary_dilation(metal) & (clear_of_frame | at_edge)
    fit = np.sum([_radial_fit(marks, inner, reach * side) for reach in _REACHES], axis=0)
    fit = np.where(allowed, blur(fit, 0.012 * side), -np.inf)
    peaks = np.argwhere(
        (fit == ndimage.maximum_filter(fit, int(0.15 * side))) & (fit > 0.5 * max(fit.max(), 0))
    )
    foci = [
        Focus(
            float(enlarged(peak[1], factor)),
            float(enlarged(peak[0], factor)),
            _confidence(marks, inner, peak, side),
        )
        for peak in peaks[np.argsort(-fit[tuple(peaks.T)], kind="stable")][:8]
    ]
    foci.sort(key=lambda focus: -focus.confidence)
    kept: list[Focus] = []
    for focus in foci:  # one fan of marks half fits many places near its own focus
        apart = all(np.hypot(focus.x - other.x, focus.y - other.y) > 0.25 * side * factor for other in kept)
        if apart and focus.confidence >= LEAST_CONFIDENCE * (2 if kept else 1):
            kept.append(focus)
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


def _confidence(marks: Array, inner: Array, peak: Array, side: float) -> float:
    """How well the mean marks of sectors and rings around the peak point at it."""
    places = np.argwhere(inner)
    way = (places[:, 1] - peak[1]) + 1j * (places[:, 0] - peak[0])
    ring = np.digitize(np.abs(way) / side, [0.02, 0.1, 0.2, 0.35, 0.5])
    near = (ring > 0) & (ring < 5)
    cell = (ring * _SECTORS + (np.angle(way) / (2 * np.pi) * _SECTORS) % _SECTORS).astype(int)[near]
    counts = np.bincount(cell, minlength=1)
    full = np.flatnonzero(counts >= 20)
    seen, rays = (
        (np.bincount(cell, values.real, 1) + 1j * np.bincount(cell, values.imag, 1))[full] / counts[full]
        for values in (marks[inner][near], np.exp(2j * np.angle(way[near])))
    )
    best = 0.0
    for last in (2, 3, 4):  # beyond a fish-eye the marks may run any way
        cells = int((full // _SECTORS <= last).sum())
        if cells >= 12 and _correlation(seen[:cells], rays[:cells]) > 0.45:
            # Without their means, since parallel marks agree with half of all rays.
            fanning = _correlation(seen[:cells] - seen[:cells].mean(), rays[:cells] - rays[:cells].mean())
            best = max(best, fanning * np.sqrt(2 * cells))
    return round(float(np.clip((best - _CHANCE_SIGMAS) / 2, 0, 1)), 2)


def _correlation(first: Array, second: Array) -> float:
    return float(np.vdot(first, second).real / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))
