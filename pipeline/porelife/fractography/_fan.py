"""Placing the focus of one fan of marks, and judging whether it is a fan at all.

Places are x + iy. Marks are directions with the angle doubled. Lengths are shares of the fracture's √area.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.fractography._texture import enlarged, shrunk

_RINGS = (0.02, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
_SECTORS = 16
_FEWEST_CELLS = 12
_LEAST_AGREEMENT = 0.45  # correlation of marks with rays
_CHANCE_SIGMAS = 4.8  # what the best place reaches on a fracture without an origin
_BLOCK_PIXELS = 6  # marks are pooled over this before they vote
_CORE = 0.03  # nearer marks may be the defect's own
_SHARPNESS = 2.0  # a mark 25° off its ray has half a vote
_SEARCH_STEPS = (0.03, 0.012, 0.005)
_SURROUNDED = 0.1  # a focus with marks all round it this far is already well placed


@dataclass(frozen=True)
class Fan:
    """`sigmas` tells how far above chance the marks within `reach` pixels fan out."""

    place: complex
    sigmas: float
    reach: float

    @property
    def confidence(self) -> float:
        return round(float(np.clip((self.sigmas - _CHANCE_SIGMAS) / 2, 0, 1)), 2)


def fan_near(start: complex, marks: Array, inner: Array, allowed: Array) -> Fan:
    """`inner` says which marks count, and `allowed` where the focus may be."""
    first = _judged(start, marks, inner)
    unmarked = np.argwhere(~np.pad(inner, 1)) @ (1j, 1) - (1 + 1j)
    if np.abs(unmarked - start).min() > _SURROUNDED * np.sqrt(inner.sum()):
        return first
    second = _judged(_voted(first, marks, inner, allowed), marks, inner)
    return max(second, first, key=lambda fan: fan.sigmas)


def _voted(fan: Fan, marks: Array, inner: Array, allowed: Array) -> complex:
    """Every place is judged by the same marks, so that a patch of strong ones does not draw the focus."""
    side = np.sqrt(inner.sum())
    full = shrunk(inner.astype(np.float32), _BLOCK_PIXELS) > 0.5
    pooled = shrunk(marks * inner, _BLOCK_PIXELS)[full]
    places = enlarged(np.argwhere(full), _BLOCK_PIXELS) @ (1j, 1)
    grid = (np.arange(-4, 5)[:, None] + 1j * np.arange(-4, 5)).reshape(-1)
    best = fan.place
    for step in _SEARCH_STEPS:
        distance = np.abs(places - best)
        weight = np.exp(-2 * np.square(distance / fan.reach)) * distance / (distance**2 + (_CORE * side) ** 2)
        tried = np.round(best + step * side * grid)
        rows, columns = tried.imag.astype(int), tried.real.astype(int)
        within = (rows >= 0) & (columns >= 0) & (rows < allowed.shape[0]) & (columns < allowed.shape[1])
        tried = tried[within][allowed[rows[within], columns[within]]]
        ways = (places - tried[:, None]).astype(np.complex64)
        agreement = (np.square(ways).conj() * np.exp(1j * np.angle(pooled))).real / (np.abs(ways) ** 2 + 4)
        best = complex(tried[np.argmax(np.exp(_SHARPNESS * agreement) @ (weight * np.abs(pooled) ** 2))])
    return best


def _judged(place: complex, marks: Array, inner: Array) -> Fan:
    """How well the mean marks of sectors and rings around a place point at it."""
    side = float(np.sqrt(inner.sum()))
    way = np.argwhere(inner) @ (1j, 1) - place
    ring = np.digitize(np.abs(way) / side, _RINGS)
    near = (ring > 0) & (ring < len(_RINGS))
    cell = (ring * _SECTORS + (np.angle(way) / (2 * np.pi) * _SECTORS) % _SECTORS).astype(int)[near]
    counts = np.bincount(cell, minlength=1)
    full = np.flatnonzero(counts >= 20)
    seen, rays = (
        (np.bincount(cell, values.real, 1) + 1j * np.bincount(cell, values.imag, 1))[full] / counts[full]
        for values in (marks[inner][near], np.exp(2j * np.angle(way[near])))
    )
    best = Fan(place, 0.0, side * _RINGS[-1])
    for last in range(2, len(_RINGS)):  # beyond a fish-eye the marks may run any way
        cells = int((full // _SECTORS <= last).sum())
        if cells >= _FEWEST_CELLS and _correlation(seen[:cells], rays[:cells]) > _LEAST_AGREEMENT:
            # Without their means, since parallel marks agree with half of all rays.
            fanning = _correlation(seen[:cells] - seen[:cells].mean(), rays[:cells] - rays[:cells].mean())
            if (sigmas := fanning * np.sqrt(2 * cells)) > best.sigmas:
                best = Fan(place, float(sigmas), side * _RINGS[last])
    return best


def _correlation(first: Array, second: Array) -> float:
    return float(np.vdot(first, second).real / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))
