"""The pores of a scan with a review's edits laid over them. The automatic ones are never copied whole."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from porelife._core import Array, Box, Ragged, Shape, Vector, paint
from porelife.measure import load_frame
from porelife.results.review._decisions import Edits, Painted
from porelife.segment import Pores, SegmentedScan, Surface
from porelife.segment.sizing import box_of, pore_from, surface_near


@dataclass(frozen=True)
class PaintedPore:
    pore: Pores
    runs: Array
    surface: Surface  # the part of it that is near


@dataclass(frozen=True)
class AutomaticPores:
    """A scan as it was segmented, with what makes looking things up in it quick."""

    segmented: SegmentedScan
    runs: Ragged
    shape: Shape
    _painted: dict[Painted, PaintedPore] = field(default_factory=dict)
    _levels: dict[Vector, tuple[Array, float]] = field(default_factory=dict)

    @cached_property
    def boxes(self) -> Array:
        """Each pore's first voxel, and the one after its last."""
        z, y, x, length = self.runs.rows.T
        first = [self.runs.reduce(np.minimum, along) for along in (z, y, x)]
        return np.column_stack(
            first + [self.runs.reduce(np.maximum, along) for along in (z + 1, y + 1, x + length)]
        )

    def painted(self, painted: Painted) -> PaintedPore:
        if painted not in self._painted:
            runs = np.array(painted.runs, np.int32)
            voxel_um = self.segmented.voxel_um
            box = box_of(runs).grown(3)
            size_um = float(np.linalg.norm(np.multiply(box.shape, voxel_um)))
            near = surface_near(self.segmented.surface, np.add(box.start, box.stop) / 2 * voxel_um, size_um)
            mask = paint(runs, np.ones(len(runs), np.uint32), box) > 0
            self._painted[painted] = PaintedPore(pore_from(mask, box, self.shape, near, voxel_um), runs, near)
        return self._painted[painted]

    def surface_beside(self, pores: Pores, load_axis: Vector) -> Surface:
        """Its part at these pores' heights along the load, which is all that their ligaments need."""
        surface = self.segmented.surface
        step_um = 4 * max(self.segmented.voxel_um)
        along = load_frame(load_axis)[0]
        if not len(surface):
            return surface
        if load_axis not in self._levels:
            heights_um = surface.points @ along.astype(np.float32)
            self._levels[load_axis] = (
                ((heights_um - heights_um.min()) / step_um).astype(np.int32),
                float(heights_um.min()),
            )
        levels, lowest_um = self._levels[load_axis]
        wanted = np.zeros(int(levels.max()) + 1, bool)
        own = ((pores.outlines.rows @ along - lowest_um) // step_um).astype(int)
        for shift in (-1, 0, 1):
            wanted[(own + shift).clip(0, len(wanted) - 1)] = True
        return surface[wanted.take(levels)]


@dataclass(frozen=True)
class ReviewedPores:
    automatic: AutomaticPores
    edits: Edits

    @cached_property
    def painted(self) -> dict[int, PaintedPore]:
        return {number: self.automatic.painted(each) for number, each in self.edits.painted.items()}

    @cached_property
    def _untouched(self) -> Array:
        kept = np.ones(len(self.automatic.runs), bool)
        kept[[number - 1 for number in (*self.edits.gone, *self.edits.painted) if number <= len(kept)]] = (
            False
        )
        return kept

    @cached_property
    def ids(self) -> Array:
        """Of all pores that are left, rising."""
        return np.sort(
            np.concatenate([np.flatnonzero(self._untouched) + 1, np.array(list(self.painted), int)])
        )

    @cached_property
    def boxes(self) -> Array:
        """In the order of `ids`."""
        own = [[*(box := box_of(each.runs)).start, *box.stop] for each in self.painted.values()]
        return np.vstack([self.automatic.boxes[self._untouched], np.array(own, int).reshape(-1, 6)])[
            self._order(self.ids)
        ]

    def _order(self, ids: Array) -> Array:
        """From the automatic pores followed by the painted ones, to rising numbers."""
        drawn = np.isin(ids, list(self.painted))
        return np.argsort(
            np.concatenate([ids[~drawn], np.array([n for n in self.painted if n in ids[drawn]], int)])
        )

    def runs(self, ids: Array) -> Ragged:
        """`ids` must rise, here and in `segmented`."""
        parts = [self.automatic.runs.take(ids[~np.isin(ids, list(self.painted))] - 1)]
        parts += [
            Ragged(each.runs, np.array([0, len(each.runs)]))
            for number, each in self.painted.items()
            if number in ids
        ]
        return Ragged.joined(parts).take(self._order(ids)) if len(parts) > 1 else parts[0]

    def segmented(self, ids: Array) -> SegmentedScan:
        whole = self.automatic.segmented
        parts = [whole.pores.take(ids[~np.isin(ids, list(self.painted))] - 1)]
        parts += [each.pore for number, each in self.painted.items() if number in ids]
        pores = Pores.joined(parts).take(self._order(ids)) if len(parts) > 1 else parts[0]
        return replace(
            whole,
            pores=pores,
            share_in_region=np.append(whole.share_in_region, 1)[np.minimum(ids - 1, len(whole.pores))],
        )

    def labels(self, box: Box) -> Array:
        inside = (self.boxes[:, :3] < box.stop).all(axis=1) & (self.boxes[:, 3:] > box.start).all(axis=1)
        runs = self.runs(self.ids[inside])
        return paint(runs.rows, self.ids[inside][runs.owners], box)

    def around(self, ids: Array) -> Array:
        """The pores that any of these could merge with, and these themselves."""
        boxes_um = self.boxes * np.tile(self.automatic.segmented.voxel_um, 2)
        sizes_um = np.linalg.norm(boxes_um[:, 3:] - boxes_um[:, :3], axis=1)
        near = np.zeros(len(boxes_um), bool)
        slack_um = 8 * max(self.automatic.segmented.voxel_um)
        for index in np.searchsorted(self.ids, ids):
            gaps_um = np.maximum(
                boxes_um[:, :3] - boxes_um[index, 3:], boxes_um[index, :3] - boxes_um[:, 3:]
            ).max(axis=1)
            near |= gaps_um < np.minimum(sizes_um, sizes_um[index]) + slack_um
        found: Array = self.ids[near]
        return found
