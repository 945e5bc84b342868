"""Joining suspect cells into candidates, each of which is then looked at in full resolution."""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Box,
    Ragged,
    Shape,
    centres,
    components,
    dilated,
    distinct,
    locate,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._filters import HALVING_VARIANCE
from porelife.segment.detection import CREASE, DEEP_SPOT, SEED, SPOT, VOID, Detection
from porelife.segment.sizing._ring_artefacts import without_rings_and_streaks
from porelife.segment.surface import SetAside, Voids


@dataclass(frozen=True)
class Candidates:
    """Sorted half-resolution cells, each with the number of its candidate, counted from 1.

    `distinct_spots` are the numbers of those with a spot far darker than all around it.
    """

    keys: Array
    numbers: Array
    distinct_spots: Array

    @classmethod
    def of(cls, keys: Array, spots: Array | None = None) -> "Candidates":
        numbers = components(keys).astype(np.int32) + 1
        return cls(
            keys, numbers, numbers[:0] if spots is None else distinct(numbers[locate(spots, keys) >= 0])
        )


def gather_candidates(
    detection: Detection, voids: Voids, blur_voxels: float, shape: Shape
) -> tuple[Candidates, list[SetAside]]:
    dim = detection.flags & VOID == 0
    keys, flags, deficit = detection.keys[dim], detection.flags[dim], detection.deficit[dim]
    # Within the blur of the surface, roughness darkens cells too, and a little deeper so does shading.
    skirt = tuned.SKIRT_BLURS * np.sqrt(blur_voxels**2 + HALVING_VARIANCE) + tuned.SKIRT_MARGIN_VOXELS
    # Where a slanting surface leaves the frame, the closing is unsure farther down.
    places = centres(keys, np.float32)
    clear_of_frame = Box.whole(shape).grown(-tuned.NEAR_FRAME_VOXELS).holds(places)
    band = np.where(clear_of_frame, tuned.DEEP_VOXELS, tuned.DEEP_NEAR_FRAME_VOXELS)
    reach = max(band.max(initial=0), skirt + 1)
    group = components(keys)
    low, high = Ragged.of(places, group, int(group.max(initial=-1)) + 1).extents()
    is_near = (voids.surface.grid.count_within(low - reach, high + reach) > 0)[group]
    depth = np.full(len(keys), np.inf)
    depth[is_near] = voids.surface.depth(places[is_near], reach=reach)
    spots = (flags & DEEP_SPOT > 0) & (depth > tuned.UNDER_SURFACE_VOXELS)
    spots |= (flags & np.where(band > tuned.DEEP_VOXELS, SPOT, SPOT | CREASE) > 0) & (depth > skirt)
    clear = (depth >= band) | ((depth > skirt) & (deficit > tuned.EVIDENT_PORE_SHARE))
    clear |= locate(dilated(keys[spots & (depth < band + tuned.SPOT_REACH_VOXELS)], 1), keys) >= 0
    near_pit = locate(dilated(voids.pit_cells, tuned.PIT_TIP_REACH_CELLS), keys) >= 0
    clear |= (flags & CREASE > 0) & (depth > 0) & near_pit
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
    kept, set_aside = without_rings_and_streaks(cells, darkness, voids)
    cells, seed = cells[kept], seed[kept]
    return Candidates.of(
        cells[_seeded(cells, seed)], detection.keys[detection.flags & DEEP_SPOT > 0]
    ), set_aside


def _seeded(cells: Array, seed: Array) -> Array:
    group = components(cells)
    seeded: Array = (np.bincount(group, seed) > 0)[group]
    return seeded
