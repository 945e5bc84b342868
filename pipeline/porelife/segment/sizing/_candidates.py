"""Joining suspect cells into candidates, each of which is then looked at in full resolution."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Shape, boxes_of, centres, components, dilated, distinct, is_among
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
    def of(cls, keys: Array) -> "Candidates":
        return cls(keys, components(keys) + 1, np.zeros(0, np.int32))


def gather_candidates(
    detection: Detection, voids: Voids, blur_voxels: float, shape: Shape
) -> tuple[Candidates, list[SetAside]]:
    in_void = is_among(voids.pore_cells, detection.keys)
    is_chosen = in_void | _are_clear(detection, voids, blur_voxels, shape)
    cells, in_void = detection.keys[is_chosen], in_void[is_chosen]
    seed = in_void | (detection.flags[is_chosen] & SEED > 0)
    darkness = np.where(in_void, np.float32(1), detection.deficit[is_chosen])
    if len(others := voids.pore_cells[~is_among(cells, voids.pore_cells)]):
        at = np.searchsorted(cells, others)
        cells, seed, darkness = (
            np.insert(cells, at, others),
            np.insert(seed, at, True),
            np.insert(darkness, at, 1),
        )
    kept, group = _seeded(cells, seed)
    cells, seed, darkness = cells[kept], seed[kept], darkness[kept]
    kept, set_aside = without_rings_and_streaks(cells, group, darkness, voids)
    if set_aside:
        is_seeded, group = _seeded(cells[kept], seed[kept])
        cells = cells[kept][is_seeded]
    spots = detection.keys[detection.flags & DEEP_SPOT > 0]
    return Candidates(cells, group + 1, distinct(group[is_among(spots, cells)] + 1)), set_aside


def _are_clear(detection: Detection, voids: Voids, blur_voxels: float, shape: Shape) -> Array:
    """Which cells are dim, and not only because of the surface near them."""
    # Within the blur of the surface, roughness darkens cells too, and a little deeper so does shading.
    skirt = tuned.SKIRT_BLURS * np.sqrt(blur_voxels**2 + HALVING_VARIANCE) + tuned.SKIRT_MARGIN_VOXELS
    reach = max(tuned.DEEP_NEAR_FRAME_VOXELS, skirt + 1)
    is_clear = detection.flags & VOID == 0
    group = components(detection.keys)
    low, high = boxes_of(detection.keys, group)
    is_near = voids.surface.grid.count_within(2 * low - reach, 2 * high + 1 + reach) > 0
    near = np.flatnonzero(is_clear & is_near[group])
    keys, flags, deficit = detection.keys[near], detection.flags[near], detection.deficit[near]
    places = centres(keys, np.float32)
    # Where a slanting surface leaves the frame, the closing is unsure farther down.
    clear_of_frame = Box.whole(shape).grown(-tuned.NEAR_FRAME_VOXELS).holds(places)
    band = np.where(clear_of_frame, tuned.DEEP_VOXELS, tuned.DEEP_NEAR_FRAME_VOXELS)
    depth = voids.surface.depth(places, reach=reach)
    spots = (flags & DEEP_SPOT > 0) & (depth > tuned.UNDER_SURFACE_VOXELS)
    spots |= (flags & np.where(clear_of_frame, SPOT | CREASE, SPOT) > 0) & (depth > skirt)
    clear = (depth >= band) | ((depth > skirt) & (deficit > tuned.EVIDENT_PORE_SHARE))
    clear |= is_among(dilated(keys[spots & (depth < band + tuned.SPOT_REACH_VOXELS)], 1), keys)
    near_pit = is_among(dilated(voids.pit_cells, tuned.PIT_TIP_REACH_CELLS), keys)
    is_clear[near] = clear | (flags & CREASE > 0) & (depth > 0) & near_pit
    return np.asarray(is_clear)


def _seeded(cells: Array, seed: Array) -> tuple[Array, Array]:
    """Which cells hang together with a seed, and for those the numbers of their sets."""
    group = components(cells)
    is_seeded = np.zeros(int(group.max(initial=-1)) + 1, bool)
    is_seeded[group[seed]] = True
    kept = is_seeded[group]
    return kept, (np.cumsum(is_seeded, dtype=np.int32) - 1)[group[kept]]
