"""A void that opens to the air or to the frame, and what can be measured of it. Lengths are in voxels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import (
    Array,
    Box,
    Groups,
    PointGrid,
    Ragged,
    centres,
    components,
    dilated,
    locate,
    search_tree,
    to_indices,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey, cells_of
from porelife.segment.surface._spans import straight_shares


@dataclass(frozen=True)
class Hollow:
    cells: Array
    walls: Surface
    mouth: Array  # which cells meet open air
    outward: Array  # for each cell at the mouth or the frame its way out, and zeros for the rest
    is_air_dark: bool
    width_quartiles: Array  # these two are explained by `Spans`
    crosses_the_part: bool

    @cached_property
    def places(self) -> Array:
        return centres(self.cells)

    @cached_property
    def is_opening(self) -> Array:
        return np.asarray(self.outward.any(axis=1))

    @cached_property
    def openings(self) -> list[Array]:
        """The cells of each separate opening, the largest first."""
        own = np.flatnonzero(self.is_opening)
        grown = dilated(self.cells[own], 1)
        groups = Groups.of(components(grown)[locate(grown, self.cells[own])])
        return [own[groups[number]] for number in np.argsort(-groups.sizes, kind="stable")]

    @property
    def openness(self) -> float:
        """The area of its mouth over that of its walls."""
        return float(self.mouth.sum() / max(len(self.walls), 1))

    @cached_property
    def depths(self) -> Array:
        """Of each cell, from the mouth."""
        return PointGrid.of(self.places[self.mouth]).nearest(self.places)[0][:, 0]

    @cached_property
    def clearances(self) -> Array:
        """Of each cell, from the walls."""
        return np.asarray(self.walls.tree.query(self.places)[0])

    @cached_property
    def _wall_axes(self) -> tuple[Array, Array]:
        normals = self.walls.normals.astype(float)
        shares, axes = np.linalg.eigh(normals.T @ normals / len(normals))
        return shares, axes

    @property
    def axis(self) -> Array:
        """The direction that its walls face least."""
        return self._wall_axes[1][:, 0]

    @property
    def facing(self) -> Array | None:
        """The direction that most of the wall faces along or against, if there is one."""
        shares, axes = self._wall_axes
        return axes[:, 2] if shares[2] > tuned.FACING_WALL_SHARE else None

    def straight_share(self, slack_cosine: float) -> float:
        """The share of the wall that runs along one axis, as a drill or cutter leaves it."""
        return float(
            straight_shares(Ragged(self.walls.normals, np.array([0, len(self.walls)])), slack_cosine)[0]
        )

    @property
    def width(self) -> float:
        return float(self.width_quartiles[1])

    @property
    def width_spread(self) -> float:
        """The distance between the quartiles, over the width."""
        lower, width, upper = self.width_quartiles
        return float((upper - lower) / width) if width else np.inf

    @property
    def is_even(self) -> bool:
        return self.width_spread < max(tuned.EVEN_WIDTH_SHARE, tuned.EVEN_WIDTH_VOXELS / max(self.width, 1))

    @property
    def crosses_a_face(self) -> bool:
        """Whether it is straight, and opens at both its ends, as a notch does from edge to edge."""
        along, leaning = self.places @ self.axis, self.outward @ self.axis
        ends = [along[sign * leaning > tuned.END_LEAN_COSINE] for sign in (1, -1)]
        return bool(
            self.straight_share(tuned.STRAIGHT_WALL_COSINE) > tuned.NOTCH_STRAIGHT_SHARE
            and min(map(len, ends)) >= tuned.FEWEST_OPENINGS_COUNT
            and np.median(ends[0]) - np.median(ends[1]) > tuned.SHORTEST_DESIGN_VOXELS
        )

    @property
    def has_a_tip(self) -> bool:
        """Whether some inner wall has no wall across from it: a crack ends, and a gap does not."""
        away = search_tree(self.places[self.is_opening]).query(self.walls.points)[0]
        inner = self.walls[away > tuned.CLEAR_OF_OPENING_VOXELS]
        across = self.walls.nearest(inner.points + np.float32(self.width) * inner.normals)[1]
        is_alone = np.einsum("ij,ij->i", inner.normals, across.normals) > -tuned.ACROSS_GAP_COSINE
        return bool(is_alone.sum() > tuned.TIP_WALL_SHARE * len(inner))


def ways_out(keys: Array, mouth: Array, outside: Surface, survey: Survey) -> Array:
    """The way each cell faces if it is at the frame, or that of the surface around if it is at a mouth."""
    indices = to_indices(keys)
    last = np.array(Box.whole(survey.scan.shape).coarsened(2).shape) - 1
    ways: Array = (indices == last).astype(np.float32) - (indices == 0)
    if (padding := survey.scan.overview.padding) is not None:
        for axis, step in enumerate(2 * np.eye(3)):
            for sign in (1, -1):
                ways[
                    cells_of(padding, survey.cell, centres(keys) + sign * step) >= tuned.PADDED_CELL_SHARE,
                    axis,
                ] = sign
    if (inner := mouth & ~ways.any(axis=1)).any() and len(outside) >= tuned.MOUTH_NORMALS_COUNT:
        ways[inner] = outside.summed_normals(centres(keys[inner]), tuned.MOUTH_NORMALS_COUNT)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9)
    return ways
