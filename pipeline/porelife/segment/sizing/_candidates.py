"""Joining suspect cells into candidates, each of which is then looked at in full resolution."""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Box,
    Groups,
    Ragged,
    Shape,
    centres,
    components,
    dilated,
    distinct,
    locate,
    to_indices,
)
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment.detection import DEEP_SPOT, DEEP_VOXELS, SEED, SPOT, VALLEY, VOID, Detection
from porelife.segment.surface import SetAside, Voids

_FAINT = 0.2  # rings and streaks stay under this share of the contrast
_EVIDENT = 0.25
_SHORTEST_ARTEFACT_VOXELS = 36


@dataclass(frozen=True)
class Candidates:
    """Sorted half-resolution cells, each with the number of its candidate, counted from 1.

    `distinct_spots` are the numbers of those with a spot far darker than all around it.
    """

    keys: Array
    numbers: Array
    distinct_spots: frozenset[int]

    @classmethod
    def of(cls, keys: Array, spots: Array | None = None) -> "Candidates":
        numbers = components(keys).astype(np.int32) + 1
        return cls(
            keys, numbers, frozenset(() if spots is None else numbers[locate(spots, keys) >= 0].tolist())
        )


def gather_candidates(
    detection: Detection, voids: Voids, blur_voxels: float, shape: Shape
) -> tuple[Candidates, list[SetAside]]:
    dim = detection.flags & VOID == 0
    keys, flags, deficit = detection.keys[dim], detection.flags[dim], detection.deficit[dim]
    # Within the blur of the surface, roughness darkens cells too, and a little deeper so does shading.
    skirt = 1.5 * np.sqrt(blur_voxels**2 + HALVING_VARIANCE) + 1
    # Where a slanting surface leaves the frame, the closing is unsure farther down.
    band = np.where(Box.whole(shape).grown(-4).holds(centres(keys)), DEEP_VOXELS, 1.5 * DEEP_VOXELS)
    depth = voids.surface.depth(centres(keys), reach=max(band.max(initial=0), skirt + 1))
    spots = (flags & DEEP_SPOT > 0) & (depth > 0.5)
    spots |= (flags & np.where(band > DEEP_VOXELS, SPOT, SPOT | VALLEY) > 0) & (depth > skirt)
    clear = (depth >= band) | ((depth > skirt) & (deficit > _EVIDENT))
    clear |= locate(dilated(keys[spots & (depth < band + 2)], 1), keys) >= 0
    clear |= (flags & VALLEY > 0) & (depth > 0) & (locate(dilated(voids.pit_cells, 3), keys) >= 0)
    keys = keys[clear]
    seeds = (flags & SEED > 0)[clear]
    deficit = deficit[clear]
    cells = distinct(np.concatenate([keys, voids.pore_cells]))
    place = locate(keys, cells)
    in_void = locate(voids.pore_cells, cells) >= 0
    seed = in_void | np.append(seeds, False)[place]
    darkness = np.where(in_void, 1.0, np.append(deficit, 0)[place])
    kept = _seeded(cells, seed)
    cells, seed, darkness = cells[kept], seed[kept], darkness[kept]
    kept, set_aside = _without_artefacts(cells, darkness, voids)
    cells, seed = cells[kept], seed[kept]
    return Candidates.of(
        cells[_seeded(cells, seed)], detection.keys[detection.flags & DEEP_SPOT > 0]
    ), set_aside


def _seeded(cells: Array, seed: Array) -> Array:
    group = components(cells)
    seeded: Array = (np.bincount(group, seed) > 0)[group]
    return seeded


def _without_artefacts(cells: Array, darkness: Array, voids: Voids) -> tuple[Array, list[SetAside]]:
    """Drop faint rings and streaks, but keep whatever in them is much darker than they are."""
    kept = np.ones(len(cells), bool)
    set_aside = []
    group = components(cells)
    groups = Groups.of(group)
    mostly_faint = np.bincount(group, darkness < _FAINT) >= 0.55 * groups.sizes
    places = Ragged(to_indices(cells[groups.order]), groups.bounds)
    spans = places.reduce(np.maximum, places.rows) - places.reduce(np.minimum, places.rows)
    for number in np.flatnonzero(
        mostly_faint & (2 * spans.max(axis=1, initial=0) >= _SHORTEST_ARTEFACT_VOXELS)
    ):
        own = groups[number]
        level = float(np.percentile(darkness[own], 60))
        if level < _FAINT:
            faint = own[darkness[own] < 2 * level + 0.03]
            if kind := _artefact_kind(centres(cells[faint]), voids):
                kept[faint] = False
                set_aside.append(SetAside(kind, centres(cells[faint]).mean(axis=0)))
    return kept, set_aside


def _artefact_kind(places: Array, voids: Voids) -> str | None:
    """A ring is an arc about one of the scan's axes. A streak crosses the part, straight, in its slices."""
    extent = np.ptp(places, axis=0)
    if extent.max() < _SHORTEST_ARTEFACT_VOXELS:
        return None
    for axis in range(3):
        flat = np.delete(places - places.mean(axis=0), axis, 1)
        *centre, rest = np.linalg.lstsq(
            np.column_stack([2 * flat, np.ones(len(flat))]), np.square(flat).sum(axis=1)
        )[0]
        radius = np.sqrt(rest + np.dot(centre, centre))
        misfit = np.percentile(np.abs(np.linalg.norm(flat - centre, axis=1) - radius), 85)
        width, length = np.sqrt(np.linalg.eigvalsh(flat.T @ flat / len(flat)).clip(0))
        if misfit < min(2.2, 0.6 * radius) and (width > 1.5 * misfit or extent[axis] > 8 * radius > 0):
            return "ring"
        if axis == 0 and width < 2.5 and length > max(7, 6 * width):
            along = flat @ np.linalg.eigh(flat.T @ flat)[1][:, 1]
            ends = (places[along < along.min() + 3], places[along > along.max() - 3])
            if all(np.median(voids.surface.depth(end, reach=12)) < 10 for end in ends):
                return "streak"
    return None
