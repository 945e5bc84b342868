"""Sharing the candidates out into batches, each with the cells and surface around its crops."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Groups, Ragged, kernel, to_indices, to_keys
from porelife.segment._free_surface import Surface
from porelife.segment.sizing._candidates import Candidates

_TILE_CELLS = 48  # a candidate wider than this is taken tile by tile


@dataclass(frozen=True)
class CropRequest:
    """One crop to make: a candidate, the box of its cells, and the tile to keep to if it is split."""

    number: int
    cells: Box
    tile: Box | None = None
    distinct: bool = False


@dataclass(frozen=True)
class CropBatch:
    """Crops that lie close together, with the suspect cells and the surface around them."""

    requests: list[CropRequest]
    cells: Array
    numbers: Array
    surface: Surface


class _TileIndex:
    """Finds the members of a large set of cells that lie in a box."""

    def __init__(self, indices: Array) -> None:
        keys = to_keys(indices // _TILE_CELLS)
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self.indices = np.ascontiguousarray(indices, np.int32)
        self.groups = Groups(order, np.append(first, len(keys)))
        self.numbers = {
            tuple(at): number for number, at in enumerate(to_indices(keys[order[first]]).tolist())
        }

    def within(self, box: Box) -> Array:
        tiles = [
            self.groups[self.numbers[at]] for at in box.coarsened(_TILE_CELLS).indices() if at in self.numbers
        ]
        near = np.concatenate([np.zeros(0, np.intp), *tiles])
        return near[: _keep_inside(near, self.indices, box.start, box.stop)].copy()


@kernel
def _keep_inside(chosen: Array, indices: Array, start: tuple[int, ...], stop: tuple[int, ...]) -> int:
    count = 0
    for member in chosen:
        z, y, x = indices[member, 0], indices[member, 1], indices[member, 2]
        chosen[count] = member
        count += (
            (start[0] <= z)
            & (z < stop[0])
            & (start[1] <= y)
            & (y < stop[1])
            & (start[2] <= x)
            & (x < stop[2])
        )
    return count


def plan_batches(
    candidates: Candidates, surface: Surface, margin_cells: int, reach_cells: int
) -> list[CropBatch]:
    """Crops reach `margin_cells` past their candidate, and need the surface `reach_cells` past that."""
    cells = to_indices(candidates.keys).astype(np.int32)
    by_number = Ragged.of(cells, candidates.numbers - 1, int(candidates.numbers.max(initial=0)))
    starts, lasts = (
        by_number.reduce(extreme, by_number.rows).tolist() for extreme in (np.minimum, np.maximum)
    )
    by_tile: dict[tuple[int, ...], list[CropRequest]] = defaultdict(list)
    for index, (start, last) in enumerate(zip(starts, lasts, strict=True)):
        box = Box(tuple(start), tuple(at + 1 for at in last))
        if max(box.shape) <= _TILE_CELLS:
            by_tile[box.coarsened(_TILE_CELLS).start].append(
                CropRequest(index + 1, box, distinct=index + 1 in candidates.distinct_spots)
            )
            continue
        own = _TileIndex(by_number[index])
        for at in box.grown(margin_cells).coarsened(_TILE_CELLS).indices():
            tile = Box(at, tuple(i + 1 for i in at)).scaled(_TILE_CELLS)
            if min(at) >= 0 and len(near := own.within(tile.grown(margin_cells))):
                by_tile[at].append(CropRequest(index + 1, Box.around(own.indices[near]), tile))
    cell_index = _TileIndex(cells)
    point_index = _TileIndex(np.floor(0.5 * surface.points + 0.25).astype(np.int32))
    batches = []
    for _, requests in sorted(by_tile.items()):
        corners = np.array(
            [corner for request in requests for corner in (request.cells.start, request.cells.stop)]
        )
        box = Box.around(corners).grown(margin_cells)
        near = cell_index.within(box)
        points = point_index.within(box.grown(reach_cells))
        batches.append(CropBatch(requests, cells[near], candidates.numbers[near], surface[points]))
    return batches
