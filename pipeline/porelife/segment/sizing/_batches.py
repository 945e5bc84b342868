"""Sharing the candidates out into batches of crops, each with the cells and surface around them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Groups, Ragged, Shape, boxes_of, to_indices, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.sizing._candidates import Candidates

_TILE_CELLS = 48  # a candidate wider than this is taken tile by tile
_BATCH_VOXELS = 600_000

# Rows of a crop, each of three numbers. All but the last are voxels of the scan.
START, STOP, CORE_START, CORE_STOP, FACTS = range(5)
# Columns of its facts.
NUMBER, FAMILY, IS_DISTINCT = range(3)


@dataclass(frozen=True)
class CropBatch:
    """Crops that lie close together. Each answers for its core. The pieces of a split one are a family."""

    crops: Array
    keys: Array  # of the cells of all candidates in these slices
    numbers: Array
    surface: Ragged  # for each crop, rows of a point and its normal

    def boxes(self) -> Iterator[Box]:
        return (Box(tuple(start), tuple(stop)) for start, stop in self.crops[:, :CORE_START].tolist())


def plan_batches(
    candidates: Candidates, surface: Surface, shape: Shape, margin_cells: int
) -> list[CropBatch]:
    """Crops reach `margin_cells` past their candidate. They come in the order of their tiles."""
    crops, tiles = _crops(candidates, shape, margin_cells)
    reach = 2 * tuned.SURFACE_REACH_CELLS
    near = surface.grid.within(crops[:, START] - reach, crops[:, STOP] + reach)

    shares = np.cumsum(np.prod(crops[:, STOP] - crops[:, START], axis=1)) // _BATCH_VOXELS
    firsts = np.flatnonzero(np.diff(shares + tiles[:, 0], prepend=-1)).tolist()
    batches = []
    for first, stop in zip(firsts, [*firsts[1:], len(crops)], strict=False):
        own, bounds = crops[first:stop], near.bounds[first : stop + 1]
        corners = np.array([own[:, START].min(axis=0), own[:, STOP].max(axis=0)]) // 2
        span = slice(*np.searchsorted(candidates.keys, to_keys(corners)))
        points = surface[near.rows[bounds[0] : bounds[-1]]]
        around = Ragged(np.hstack([points.points, points.normals]), bounds - bounds[0])
        batches.append(CropBatch(own, candidates.keys[span], candidates.numbers[span], around))
    return batches


def _crops(candidates: Candidates, shape: Shape, margin_cells: int) -> tuple[Array, Array]:
    """And the tile of each."""
    starts, lasts = (each[1:] for each in boxes_of(candidates.keys, candidates.numbers))
    is_wide = (lasts - starts).max(axis=1) >= _TILE_CELLS
    whole = np.column_stack([np.arange(len(starts)), starts // _TILE_CELLS, starts, lasts])[~is_wide]
    in_wide = np.append(False, is_wide)[candidates.numbers]
    wide = Ragged.of(
        to_indices(candidates.keys[in_wide], np.int32), candidates.numbers[in_wide] - 1, len(starts)
    )
    split = [
        [index, *piece] for index in np.flatnonzero(is_wide) for piece in _pieces(wide[index], margin_cells)
    ]
    rows = np.vstack([whole, np.array(split, np.int64).reshape(-1, 10)])
    rows = rows[np.lexsort((rows[:, 0], to_keys(rows[:, 1:4])))]
    numbers, tiles, is_split = rows[:, 0] + 1, rows[:, 1:4], is_wide[rows[:, 0]]
    start = 2 * (rows[:, 4:7] - margin_cells).clip(-1)
    stop = 2 * np.minimum(rows[:, 7:] + 1 + margin_cells, np.add(shape, 3) // 2)
    core_start, core_stop = (start + 2).clip(0), np.minimum(stop - 2, shape)
    core_start[is_split] = np.maximum(core_start, 2 * _TILE_CELLS * tiles)[is_split]
    core_stop[is_split] = np.minimum(core_stop, 2 * _TILE_CELLS * (tiles + 1))[is_split]
    is_distinct = np.isin(numbers, candidates.distinct_spots) & ~is_split
    facts = np.column_stack([numbers, numbers * is_split, is_distinct])
    has_core = (core_start < core_stop).all(axis=1)
    return np.stack([start, stop, core_start, core_stop, facts], axis=1)[has_core], tiles[has_core]


def _pieces(cells: Array, margin_cells: int) -> Iterator[list[int]]:
    """Each tile that is within the margin of some of the cells, with the first and last corner of those."""
    sides = margin_cells * (2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1)
    members: list[Array] = []
    tiles = []
    home = cells // _TILE_CELLS
    for side in [0, *sides]:
        reached = (cells + side).clip(0) // _TILE_CELLS
        members.append(np.flatnonzero((reached != home).any(axis=1) | (not members)))
        tiles.append(to_keys(reached[members[-1]]))
    keys, numbers = np.unique(np.concatenate(tiles), return_inverse=True)
    groups = Groups.of(numbers)
    near = Ragged(cells[np.concatenate(members)[groups.order]], groups.bounds)
    yield from np.hstack([to_indices(keys), *near.extents()]).tolist()
