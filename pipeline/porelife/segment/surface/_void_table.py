"""What can be told of all voids at once. A rough face has thousands, and few of them need a closer look."""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Engine,
    Groups,
    PointGrid,
    Ragged,
    boxes_of,
    centres,
    face_components,
    locate,
    to_keys,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey
from porelife.segment.detection import MOUTH, VOID, Detection
from porelife.segment.surface._design import could_be_design
from porelife.segment.surface._hollow import Hollow, ways_out
from porelife.segment.surface._spans import measure_spans


@dataclass(frozen=True)
class VoidTable:
    """Void cells, and the voids that they make up."""

    keys: Array
    mouth: Array
    void_of_cell: Array
    void_of_wall: Array  # for each point of the surface, or -1
    cells: Groups
    walls: Groups
    surface: Surface
    n_mouth: Array
    n_under: Array  # cells that neither are at the mouth nor share a face with one that is
    may_be_design: Array
    is_dark: Array
    outward: Array  # of each cell. These three are of the voids that may be design.
    width_quartiles: Array
    crosses_the_part: Array

    @classmethod
    def of(cls, detection: Detection, survey: Survey, engine: Engine) -> "VoidTable":
        is_void = detection.flags & VOID > 0
        keys, mouth = detection.keys[is_void], detection.flags[is_void] & MOUTH > 0
        # Cells that only share an edge have a wall between them, as under a thin ligament.
        void = face_components(keys)
        cells = Groups.of(void)
        void_of_wall = np.append(void, -1)[locate(keys, detection.surface_keys)]
        walls = Groups.of(void_of_wall, len(cells))

        def count(is_chosen: Array) -> Array:
            return np.bincount(void[is_chosen], minlength=len(cells))

        least_dark = tuned.AIR_DARK_SHARE - tuned.GROW_SIGMAS * survey.typical_noise
        is_dark = (
            100 * count(detection.deficit[is_void] <= least_dark) <= tuned.AIR_DARK_PERCENTILE * cells.sizes
        )
        low, high = boxes_of(keys, void)
        # A smaller void is too short to cross anything, and too narrow to be a bore whose floor sags.
        is_large = 2 * np.linalg.norm(high - low + 2, axis=1) > min(
            tuned.SAGGING_BORE_VOXELS, tuned.SHORTEST_DESIGN_VOXELS
        )
        may_be_design = (
            (is_dark | is_large) & (walls.sizes >= tuned.FEWEST_DESIGN_POINTS_COUNT) & survey.has_air
        )
        is_tried = may_be_design[void]
        outward = np.zeros((len(keys), 3), np.float32)
        outside = detection.surface[(void_of_wall < 0) & (mouth & is_tried).any()]
        outward[is_tried] = ways_out(keys[is_tried], mouth[is_tried], outside, survey)
        may_be_design &= count(mouth | outward.any(axis=1)) > 0
        chosen = np.flatnonzero(may_be_design)
        own, own_walls = (Ragged(each.order, each.bounds).take(chosen) for each in (cells, walls))
        quartiles, crosses = np.zeros((len(cells), 3)), np.zeros(len(cells), bool)
        spans = measure_spans(
            Ragged(keys[own.rows], own.bounds), outward[own.rows], own_walls, detection.surface, engine
        )
        quartiles[chosen], crosses[chosen] = spans.width_quartiles, spans.crosses_the_part
        may_be_design[chosen] = could_be_design(spans)
        n_mouth, mouth_keys = count(mouth), keys[mouth]
        is_under = ~mouth & (n_mouth > 0)[void]
        faces = to_keys(np.vstack([np.eye(3), -np.eye(3)])) - to_keys(np.zeros((1, 3)))
        for step in faces:
            is_under[is_under] = locate(mouth_keys, keys[is_under] + step) < 0
        return cls(
            keys, mouth, void, void_of_wall, cells, walls, detection.surface,
            n_mouth, count(is_under), may_be_design, is_dark, outward, quartiles, crosses,
        )  # fmt: skip

    @property
    def openness(self) -> Array:
        return np.asarray(self.n_mouth / self.walls.sizes.clip(1))

    def greatest_depths(self, is_chosen: Array) -> Array:
        """For the cells of the chosen voids, the way to their mouth, or `inf` if another mouth is nearer."""
        is_asked = is_chosen[self.void_of_cell]
        mouths, inner = np.flatnonzero(is_asked & self.mouth), np.flatnonzero(is_asked & ~self.mouth)
        depths = np.zeros(len(self.keys))
        if len(mouths):
            ways, rows = PointGrid.of(centres(self.keys[mouths])).nearest(centres(self.keys[inner]))
            is_own = self.void_of_cell[mouths[rows[:, 0]]] == self.void_of_cell[inner]
            depths[inner] = np.where(is_own, ways[:, 0], np.inf)
        return depths

    def count(self, is_chosen: Array) -> Array:
        """Each void's number of the chosen cells."""
        return np.bincount(self.void_of_cell[is_chosen], minlength=len(self.cells))

    def hollow(self, number: int) -> Hollow:
        own = self.cells[number]
        walls = self.surface[self.walls[number]]
        return Hollow(
            self.keys[own],
            walls,
            self.mouth[own],
            self.outward[own],
            bool(self.is_dark[number]),
            self.width_quartiles[number],
            bool(self.crosses_the_part[number]),
        )

    def cells_in(self, is_chosen: Array) -> Array:
        return np.asarray(self.keys[is_chosen[self.void_of_cell]])
