"""Sorting the void cells into pores and the part's own shape, which settles the free surface."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    Groups,
    Shape,
    Vector,
    centres,
    components,
    dilated,
    distinct,
    face_components,
    locate,
    search_tree,
    to_indices,
    to_keys,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey, cells_of
from porelife.segment.detection import DEEP_SPOT, MOUTH, VOID, Detection
from porelife.segment.surface._dents import find_dents
from porelife.segment.surface._design import UNCLEAR, SetAside, described, is_design, is_tube
from porelife.segment.surface._hollow import Hollow
from porelife.segment.surface._pits import find_pits
from porelife.segment.surface._reference import Reference, fit_reference
from porelife.segment.surface._side_pockets import cupped, dead_ends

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
    undecided: list[Hollow] = field(default_factory=list)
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

    def add_undecided(self, hollow: Hollow) -> None:
        self.undecided.append(hollow)
        self.possible_pits.append(hollow.cells)
        if hollow.openness < tuned.BOTTLE_OPEN_RATIO:
            self.certain_pits.append(hollow.cells)
        elif (
            len(lower := hollow.cells[hollow.depths > tuned.GROOVE_DEPTH_VOXELS]) >= tuned.SMALLEST_CUP_CELLS
        ):
            self.certain_pits.append(cupped(lower, hollow.walls))


def _all_of(cells: list[Array]) -> Array:
    return distinct(np.concatenate([_NO_KEYS, *cells]))


def _patches(cells: Array) -> Iterator[Array]:
    groups = Groups.of(components(cells))
    return (cells[groups[number]] for number in range(len(groups)))


def sort_voids(
    detection: Detection, survey: Survey, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Voids:
    is_void = detection.flags & VOID > 0
    keys = detection.keys[is_void]
    mouth = detection.flags[is_void] & MOUTH > 0
    deficit = detection.deficit[is_void]
    # Cells that only share an edge have a wall between them, as under a thin ligament.
    group = face_components(keys)
    members = Groups.of(group)
    wall_group = np.append(group, -1)[locate(keys, detection.surface_keys)]
    walls = Groups.of(wall_group, len(members))
    outward = _ways_out(keys, mouth, detection.surface[(wall_group < 0) & mouth.any()], survey)
    is_pore = np.ones(len(members), bool)
    found = _Sorted()
    found.set_aside += [
        SetAside("bore", at) for at in survey.bores if locate(keys, to_keys(at[None] // 2))[0] < 0
    ]
    least_dark = tuned.AIR_DARK_SHARE - tuned.GROW_SIGMAS * survey.typical_noise
    open_hollows = []
    for number in distinct(group[mouth | outward.any(axis=1)]):
        own = members[number]
        is_dark = bool(np.percentile(deficit[own], tuned.AIR_DARK_PERCENTILE) > least_dark)
        hollow = Hollow(keys[own], detection.surface[walls[number]], mouth[own], outward[own], is_dark)
        evidence = survey.has_air and is_design(hollow)
        is_pore[number] = evidence is False and not hollow.mouth.any()
        if evidence is None:
            found.add_design(hollow, SetAside(UNCLEAR, hollow.places.mean(axis=0)))
        elif evidence:
            found.add_design(hollow, described(hollow))
        elif hollow.mouth.any():
            open_hollows.append(hollow)
    designed = _all_of(found.designed)
    is_cut_design = _cut_beside(designed if found.set_aside else _NO_KEYS, survey.scan.shape)
    for hollow in open_hollows:
        if is_cut_design(hollow.cells):
            found.undecided.append(hollow)
        else:
            found.add_undecided(hollow)

    surface = detection.surface[~np.append(is_pore, False)[wall_group]]
    enclosed = keys[is_pore[group]]
    if not (survey.has_air and len(surface)):
        return Voids(enclosed, _NO_KEYS, keys[~is_pore[group]], surface, found.set_aside)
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
    possible = possible[is_smooth(centres(possible)) | np.isin(possible, certain)]
    spots = detection.keys[detection.flags & DEEP_SPOT > 0]
    # The smallest pits only dent the half level, and show as dark spots just under it.
    spots = spots[is_smooth(centres(spots))]
    depths = surface.depth(centres(spots), reach=2 * tuned.SPOT_REACH_VOXELS)
    possible = _all_of([possible, spots[depths < tuned.SPOT_REACH_VOXELS]])
    possible = _all_of([own for own in _patches(possible) if not is_cut_design(own)])
    pit_cells, surface = _add_narrow_pits(pit_cells, machined["hole"], surface, possible, certain)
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
            for hollow in found.undecided
            if (locate(explained, hollow.cells) < 0).all()
            and hollow.openness < tuned.RECESS_OPEN_RATIO
            and hollow.depths.max() > tuned.RECESS_DEPTH_VOXELS
            and is_smooth(hollow.places).all()
        ),
    ]
    return Voids(cells, pit_cells, keys[locate(cells, keys) < 0], surface, set_aside, reference)


def _cut_beside(designed: Array, shape: Shape) -> Callable[[Array], bool]:
    """A test for cells that the frame may have cut off from the designed air beside them."""
    inner = Box.whole(shape).coarsened(2).grown(-tuned.FRAME_LIP_CELLS)
    tree = search_tree(to_indices(designed))

    def is_cut(cells: Array) -> bool:
        indices = to_indices(cells)
        at_frame = indices[~inner.holds(indices)]
        return bool(np.isfinite(tree.query(at_frame, distance_upper_bound=tuned.CUT_DESIGN_CELLS)[0]).any())

    return is_cut


def _add_narrow_pits(
    cells: Array, machined: list[Array], surface: Surface, hollows: Array, certain: Array
) -> tuple[Array, Surface]:
    """Add to the `cells` of wide pits, and carry the surface across the new ones too."""
    settled = dilated(np.concatenate([cells, *machined]), 1)
    hollows, certain = (keys[locate(settled, keys) < 0] for keys in (hollows, distinct(certain)))
    if len(hollows):
        pits = find_pits(hollows, surface, certain=certain)
        cells, surface = distinct(np.concatenate([cells, pits.cells])), pits.mended(surface)
    return cells, surface


def _ways_out(keys: Array, mouth: Array, outside: Surface, survey: Survey) -> Array:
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
        ways[inner] = outside.normals[
            outside.tree.query(centres(keys[inner]), k=tuned.MOUTH_NORMALS_COUNT)[1]
        ].mean(axis=1)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9)
    return ways
