"""The separate specimens in one scan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, Vector, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import skin_of
from porelife.segment._pieces import Pieces


@dataclass(frozen=True, eq=False)
class Bodies:
    """The number of the body in each cube of `cell_voxels`, or 0."""

    numbers: Array
    cell_voxels: int

    @cached_property
    def _skin(self) -> tuple[Any, Array]:
        is_skin = skin_of(self.numbers > 0)
        return search_tree(np.argwhere(is_skin)), self.numbers[is_skin]

    def at(self, places_um: Array, voxel_um: Vector) -> Array:
        """The body that each place lies in, or nearest to."""
        cells = (places_um / voxel_um + 0.5) / self.cell_voxels - 0.5
        nearest = np.rint(cells).astype(int).clip(0, np.array(self.numbers.shape) - 1)
        found = self.numbers[tuple(nearest.T)].astype(int)
        tree, numbers = self._skin
        found[found == 0] = numbers[tree.query(cells[found == 0])[1]]
        return np.asarray(found)


def find_bodies(solid: Array, cell_voxels: int) -> Bodies | None:
    """Numbered as one reads: along x, row by row along y, and layer by layer along z. None for one body."""
    pieces = Pieces.of(solid, by_corners=True)
    sizes = pieces.sizes
    least = tuned.SMALLEST_BODY_SHARE * sizes.max()
    if (
        np.count_nonzero(sizes > least) < 2
        or sizes[sizes > least].sum() < tuned.WHOLE_BODIES_SHARE * sizes.sum()
    ):
        return None
    kept = np.flatnonzero(sizes > least)
    spans = pieces.spans[kept]
    middles, widths = spans.mean(axis=2), np.median(np.diff(spans)[..., 0], axis=0)
    layer, row = (_rows(middles[:, axis], widths[axis] / 2) for axis in (0, 1))
    numbers = np.zeros(len(sizes), np.min_scalar_type(len(kept)))
    numbers[kept[np.lexsort((middles[:, 2], row, layer))]] = np.arange(1, len(kept) + 1)
    return Bodies(pieces.painted(numbers), cell_voxels)


def _rows(places: Array, least_gap: float) -> Array:
    ordered = np.sort(places)
    return np.searchsorted(ordered[1:][np.diff(ordered) > least_gap], places, "right")
