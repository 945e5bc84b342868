"""Sorting the void cells into pores and the part's own shape, which settles the free surface."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    Groups,
    PointGrid,
    Shape,
    Vector,
    centres,
    components,
    dilated,
    distinct,
    locate,
    to_indices,
    to_keys,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey
from porelife.segment.detection import DEEP_SPOT, Detection
from porelife.segment.surface._dents import find_dents
from porelife.segment.surface._design import UNCLEAR, SetAside, described, is_design, is_tube
from porelife.segment.surface._hollow import Hollow
from porelife.segment.surface._pits import find_pits
from porelife.segment.surface._reference import Reference, fit_reference
from porelife.segment.surface._side_pockets import cupped, dead_ends
from porelife.segment.surface._void_table import VoidTable

_NO_KEYS = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Voids:
    pore_cells: Array
    pit_cells: Array  # those of them that break the surface
    air_cells: Array  # filled by the closing, but neither metal nor pore
    surface: Surface
    set_aside: list[SetAside]
    reference: Reference | None = None


@dataclass
class _Sorted:
    """The hollows by their evidence, before any is held against the surface around it."""

    designed: list[Array] = field(default_factory=list)
    listed: list[Array] = field(default_factory=list)  # those of them that are set aside
    recesses: list[Hollow] = field(default_factory=list)  # undecided, and too deep to pass over
    possible_pits: list[Array] = field(default_factory=list)
    certain_pits: list[Array] = field(default_factory=list)  # by their shape alone
    set_aside: list[SetAside] = field(default_factory=list)

    def add_design(self, hollow: Hollow, item: SetAside | None) -> None:
        ends = dead_ends(hollow)
        self.designed.append(hollow.cells)
        cups = ends if is_tube(hollow) else cupped(ends, hollow.walls)
        for cup in _patches(cups):
            if np.linalg.norm(np.ptp(centres(cup), axis=0)) < tuned.SHORTEST_DESIGN_VOXELS or hollow.is_even:
                self.certain_pits.append(cup)
            else:  # as likely a branch of the design
                self.set_aside.append(SetAside(UNCLEAR, centres(cup).mean(axis=0)))
                ends = np.setdiff1d(ends, cup)
        self.possible_pits.append(ends)
        if item:
            self.listed.append(hollow.cells)
            self.set_aside.append(item)

    def add_undecided(self, table: VoidTable, is_undecided: Array, is_cut: Array) -> None:
        """One that `is_cut` may be a piece of the design, and is no pit."""
        is_bottle = table.openness < tuned.BOTTLE_OPEN_RATIO
        self.possible_pits.append(table.cells_in(is_undecided & ~is_cut))
        self.certain_pits.append(table.cells_in(is_undecided & ~is_cut & is_bottle))
        may_be_cup = ~is_cut & ~is_bottle & (table.n_under >= tuned.SMALLEST_CUP_CELLS)
        may_be_recess = (table.openness < tuned.RECESS_OPEN_RATIO) & (table.n_under > 0)
        depths = table.greatest_depths(is_undecided & (may_be_cup | may_be_recess))
        may_be_cup &= table.count(depths > tuned.GROOVE_DEPTH_VOXELS) >= tuned.SMALLEST_CUP_CELLS
        may_be_recess &= table.count(depths > tuned.RECESS_DEPTH_VOXELS) > 0
        for number in np.flatnonzero(may_be_cup | may_be_recess).tolist():
            hollow = table.hollow(number)
            lower = hollow.cells[hollow.depths > tuned.GROOVE_DEPTH_VOXELS]
            if may_be_cup[number] and len(lower) >= tuned.SMALLEST_CUP_CELLS:
                self.certain_pits.append(cupped(lower, hollow.walls))
            if may_be_recess[number] and hollow.depths.max() > tuned.RECESS_DEPTH_VOXELS:
                self.recesses.append(hollow)


def _all_of(cells: list[Array]) -> Array:
    return distinct(np.concatenate([_NO_KEYS, *cells]))


def _patches(cells: Array) -> Iterator[Array]:
    groups = Groups.of(components(cells))
    return (cells[groups[number]] for number in range(len(groups)))


def sort_voids(
    detection: Detection, survey: Survey, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Voids:
    table = VoidTable.of(detection, survey, engine)
    keys = table.keys
    found = _Sorted()
    found.set_aside += [
        SetAside("bore", at) for at in survey.bores if locate(keys, to_keys(at[None] // 2))[0] < 0
    ]
    is_plain = np.ones(len(table.cells), bool)
    for number in np.flatnonzero(table.may_be_design).tolist():
        hollow = table.hollow(number)
        evidence = is_design(hollow)
        is_plain[number] = evidence is False
        if evidence is None:
            found.add_design(hollow, SetAside(UNCLEAR, hollow.places.mean(axis=0)))
        elif evidence:
            found.add_design(hollow, described(hollow))
    designed = _all_of(found.designed)
    is_cut_design = _cut_beside(designed if found.set_aside else _NO_KEYS, survey.scan.shape)
    is_cut = np.bincount(table.void_of_cell, is_cut_design(keys)) > 0
    found.add_undecided(table, is_plain & (table.n_mouth > 0), is_cut)

    is_pore = is_plain & (table.n_mouth == 0)
    surface = detection.surface[~np.append(is_pore, False)[table.void_of_wall]]
    enclosed = table.cells_in(is_pore)
    if not (survey.has_air and len(surface)):
        return Voids(enclosed, _NO_KEYS, table.cells_in(~is_pore), surface, found.set_aside)
    reference = fit_reference(surface, detection.solid.sum(dtype=float) / 8, voxel_um, cutoff_um, engine)
    # On a rough face a hollow is a valley, unless its shape alone makes it a pit.
    is_smooth = reference.is_smooth_at
    on_smooth = is_smooth(surface.points)
    pit_cells = _NO_KEYS
    machined: dict[str, list[Array]] = {"hole": [], "groove": []}
    if on_smooth.any():
        rough = surface[~on_smooth]
        smooth = surface[on_smooth] if len(rough) else surface
        pit_cells, surface, machined = find_dents(survey, smooth, is_cut_design, engine)
        surface = Surface.joined([surface, rough]) if len(rough) else surface
    certain, possible = _all_of(found.certain_pits), _all_of(found.possible_pits)
    possible = possible[is_smooth(centres(possible)) | (locate(certain, possible) >= 0)]
    spots = detection.keys[detection.flags & DEEP_SPOT > 0]
    # The smallest pits only dent the half level, and show as dark spots just under it.
    spots = spots[is_smooth(centres(spots))]
    depths = surface.depth(centres(spots), reach=2 * tuned.SPOT_REACH_VOXELS)
    possible = _all_of([possible, spots[depths < tuned.SPOT_REACH_VOXELS]])
    patch = components(possible)
    possible = possible[(np.bincount(patch, is_cut_design(possible)) == 0)[patch]]
    pit_cells, surface = _add_narrow_pits(pit_cells, machined["hole"], surface, possible, certain, engine)
    pit_cells = pit_cells[Box.whole(survey.scan.shape).coarsened(2).holds(to_indices(pit_cells))]
    cells = _all_of([enclosed, pit_cells])
    explained = _all_of([cells, *machined["hole"]])
    shown = _all_of([*found.listed, cells])
    set_aside = [
        *(
            item
            for item in found.set_aside
            if item.kind != "groove" or is_smooth(item.centre_voxels[None])[0]
        ),
        *(
            SetAside("hole", centres(own).mean(axis=0))
            for own in machined["hole"]
            if (locate(designed, own) < 0).all()
        ),
        *(
            SetAside("groove", centres(own).mean(axis=0))
            for own in _patches(_all_of(machined["groove"]))
            if not np.isin(own, shown).any()
        ),
        *(
            SetAside(UNCLEAR, hollow.places.mean(axis=0))
            for hollow in found.recesses
            if (locate(explained, hollow.cells) < 0).all() and is_smooth(hollow.places).all()
        ),
    ]
    return Voids(cells, pit_cells, keys[locate(cells, keys) < 0], surface, set_aside, reference)


def _cut_beside(designed: Array, shape: Shape) -> Callable[[Array], Array]:
    """A test for cells that the frame may have cut off from the designed air beside them."""
    inner = Box.whole(shape).coarsened(2).grown(-tuned.FRAME_LIP_CELLS)
    grid = PointGrid.of(to_indices(designed))

    def is_cut(cells: Array) -> Array:
        if not len(designed):
            return np.zeros(len(cells), bool)
        indices = to_indices(cells)
        found = ~inner.holds(indices)
        found[found] = np.isfinite(grid.nearest(indices[found], reach=tuned.CUT_DESIGN_CELLS)[0][:, 0])
        return found

    return is_cut


def _add_narrow_pits(
    cells: Array, machined: list[Array], surface: Surface, hollows: Array, certain: Array, engine: Engine
) -> tuple[Array, Surface]:
    """Add to the `cells` of wide pits, and carry the surface across the new ones too."""
    settled = dilated(np.concatenate([cells, *machined]), 1)
    hollows, certain = (keys[locate(settled, keys) < 0] for keys in (hollows, distinct(certain)))
    if len(hollows):
        pits = find_pits(hollows, surface, engine, certain=certain)
        cells, surface = distinct(np.concatenate([cells, pits.cells])), pits.mended(surface)
    return cells, surface
