"""Pits too wide or too shallow for the closing ball of the second pass.

On the overview, straight lines in nine directions are laid across the part. Some line spans a dent on
a face, an edge or the wall of a bore without sagging into it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    PointGrid,
    Ragged,
    boxes_of,
    centres,
    components,
    dilated,
    distinct,
    in_pieces,
    join,
    kernel,
    locate,
    to_keys,
    unravelled,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey, cell_indices
from porelife.segment.surface._mending import Mending
from porelife.segment.surface._nominal import fit_nominal, is_convex
from porelife.segment.surface._pits import Pits, by_planes, carve, cell_keys, rim_of, search_boxes
from porelife.segment.surface._spans import has_opposite_faces

_DIRECTIONS = [
    (1, 0, 0),
    (0, 1, 0),
    (0, 0, 1),
    (1, 1, 0),
    (1, -1, 0),
    (1, 0, 1),
    (1, 0, -1),
    (0, 1, 1),
    (0, 1, -1),
]
_CELLS_AT_ONCE = 400_000
_HOLLOWS_AT_ONCE = 8
_ZONE_CELLS = tuned.RIM_CELLS + 1
_FULL = 200  # a cell of sound metal


def find_dents(
    survey: Survey, surface: Surface, is_excluded: Callable[[Array], Array], engine: Engine
) -> tuple[Array, Surface, dict[str, list[Array]]]:
    """The half-resolution cells of the dents, the surface carried across them, and the holes and grooves."""
    children = np.indices((survey.cell // 2,) * 3).reshape(3, -1).T
    hollows = [
        np.sort(to_keys((survey.cell // 2 * hollow[:, None] + children).reshape(-1, 3)))
        for hollow in sorted(_hollows(survey, surface, engine), key=len, reverse=True)
    ]
    hollows = [each for each in hollows if not is_excluded(each).any()]
    machined: dict[str, list[Array]] = {"hole": [], "groove": []}
    if not hollows:
        return np.zeros(0, np.int64), surface, machined
    lows, highs = _search_boxes(hollows)
    chain = _overlapping(lows, highs)
    chains = Ragged.of(np.arange(len(hollows)), chain, int(chain.max()) + 1)
    members = [some.rows for some, _ in chains.pieces(_HOLLOWS_AT_ONCE)]
    rows = [surface.rows_within(lows[own], highs[own]) for own in members]
    tasks = [
        ([hollows[each] for each in own], surface[near]) for own, near in zip(members, rows, strict=True)
    ]
    found = list(engine.map("Tracing the surface", _dents_among, None, tasks))
    walls = np.zeros(len(surface), bool)
    for near, (dents, made) in zip(rows, found, strict=True):
        walls[near] = dents.walls
        for kind, cells in made:
            machined[kind].append(cells)
    cells = distinct(np.concatenate([dents.cells for dents, _ in found]))
    return (
        cells,
        Pits(cells, walls, Surface.joined([each.bridges for each, _ in found])).mended(surface),
        machined,
    )


def _search_boxes(hollows: list[Array]) -> tuple[Array, Array]:
    low, high = boxes_of(np.concatenate(hollows), np.repeat(np.arange(len(hollows)), list(map(len, hollows))))
    return search_boxes(low - _ZONE_CELLS, high + _ZONE_CELLS)


def _overlapping(lows: Array, highs: Array) -> Array:
    """Numbers from 0, which are the same for boxes that a chain of overlaps joins."""
    middles = (lows + highs) / 2
    near = PointGrid.of(middles).around(middles, np.linalg.norm(highs - lows, axis=1))
    one, other = near.owners, near.rows
    overlaps = ((lows[one] < highs[other]) & (lows[other] < highs[one])).all(axis=1)
    return join(len(lows), one[overlaps], other[overlaps])


def _dents_among(_: None, task: tuple[list[Array], Surface]) -> tuple[Pits, list[tuple[str, Array]]]:
    """And the kind and cells of each that looks machined. A dent is mended before the next is tried."""
    hollows, surface = task
    seen = np.zeros(0, np.int64)
    machined = []
    mending = Mending(surface)
    for hollow, low, high in zip(hollows, *_search_boxes(hollows), strict=True):
        is_new = np.mean(locate(seen, hollow) >= 0) < tuned.SAME_DENT_SHARE
        if is_new and (found := _as_pit(hollow, mending.within(low, high))):
            pit, kind = found
            if kind != "groove":  # which may yet hold a pit
                seen = distinct(np.concatenate([seen, pit.cells]))
            if kind:
                machined.append((kind, pit.cells))
            else:
                mending.mend(pit)
    return mending.all_pits(), machined


def _hollows(survey: Survey, surface: Surface, engine: Engine) -> list[Array]:
    means = survey.scan.overview.means
    metal = np.empty(means.shape, np.uint8)

    def fill(some: slice) -> None:
        box = Box((some.start, 0, 0), (some.stop, *means.shape[1:]))
        level = survey.normalised(means[some], box, survey.cell)
        metal[some] = np.clip(level, 0, 1, out=level) * _FULL

    in_pieces(fill, len(means), 1 + _CELLS_AT_ONCE // means[0].size)
    # An internal pore is hollow along every line, but no surface passes through or beside it.
    at_surface = np.zeros(means.shape, bool)
    outside = surface.points + np.float32(survey.cell / 2) * surface.normals
    at_surface[cell_indices(means.shape, survey.cell, outside)] = True
    found = engine.map("Tracing the surface", _hollows_along, (metal, at_surface), _DIRECTIONS)
    return [hollow for hollows in found for hollow in hollows]


def _hollows_along(cells: tuple[Array, Array], direction: tuple[int, int, int]) -> list[Array]:
    """Groups of overview cells at the surface that have more metal on both sides than in them."""
    metal, at_surface = cells
    lack = np.empty_like(metal)
    _lack_along(metal, *direction, lack)
    flat = np.flatnonzero(lack > int(tuned.DENT_EDGE_SHARE * _FULL)).astype(np.int32)
    deep = (lack.take(flat) > int(tuned.DENT_CORE_SHARE * _FULL)) & at_surface.take(flat)
    if not deep.any():
        return []
    indices = unravelled(flat, metal.shape)
    group = components(to_keys(indices))
    sizes, longest = np.bincount(group), np.minimum(metal.shape, tuned.LONGEST_DENT_CELLS)
    is_dent = (sizes >= tuned.SMALLEST_DENT_CELLS) & (sizes < longest.prod())
    is_dent &= np.bincount(group[deep], minlength=len(sizes)) > 0
    dents = Ragged.of(indices, np.where(is_dent, np.cumsum(is_dent) - 1, -1)[group], int(is_dent.sum()))
    low, high = dents.extents()
    is_short = (high - low + 1 < longest).all(axis=1)
    return [dents[number] for number in np.flatnonzero(is_short)]


@kernel
def _lack_along(metal: Array, dz: int, dy: int, dx: int, lack: Array) -> None:
    """How much emptier each cell is than the fullest cells within the span before and after it."""
    depth, height, width = metal.shape
    fullest, age = (
        np.zeros((2, height + 2, width + 2), np.uint8),
        np.zeros((2, height + 2, width + 2), np.uint8),
    )
    for sign in (1, -1):
        fullest[:] = 0
        for k in range(depth):
            z = k if sign > 0 else depth - 1 - k
            for j in range(height):
                y = j if sign > 0 else height - 1 - j
                row, out, source = metal[z, y], lack[z, y], ((k + dz) % 2, y + 1 - sign * dy)
                if dz == 0 and dy == 0:
                    level = steps = 0
                    for i in range(width):
                        x = i if sign > 0 else width - 1 - i
                        level, steps = _remember(level, steps, row[x])
                        fullest[k % 2, y + 1, x + 1] = level
                else:
                    levels, ages = fullest[source][1 - sign * dx :], age[source][1 - sign * dx :]
                    new_levels, new_ages = fullest[k % 2, y + 1, 1:], age[k % 2, y + 1, 1:]
                    for x in range(width):
                        new_levels[x], new_ages[x] = _remember(levels[x], ages[x], row[x])
                seen = fullest[k % 2, y + 1, 1:]
                if sign > 0:
                    for x in range(width):
                        out[x] = seen[x]
                else:
                    for x in range(width):
                        bridge = min(out[x], seen[x])
                        out[x] = bridge - row[x] if bridge > tuned.DENT_BRIDGE_SHARE * _FULL else 0


@kernel
def _remember(level: int, age: int, value: int) -> tuple[int, int]:
    """The fullest cell so far, which is forgotten a span after the last one nearly as full."""
    if age >= tuned.DENT_SPAN_CELLS:
        return value + 0, 0
    return max(level, value) + 0, 0 if value + tuned.NEARLY_FULL_SHARE * _FULL >= level else age + 1


def _as_pit(hollow: Array, surface: Surface) -> tuple[Pits, str] | None:
    """The pit that the hollow is, if any, and its kind if it looks machined."""
    zone = dilated(hollow, _ZONE_CELLS)
    inside = locate(zone, cell_keys(surface)) >= 0
    suspects = surface[inside]
    rim = rim_of(suspects, surface[~inside])
    if rim is None or len(rim) < tuned.RIM_POINTS_COUNT:
        return None
    fitted = fit_nominal(rim, tuned.DENT_MISFIT_VOXELS)
    # A hollow that meets opposite faces is a waist, a notch or a through hole.
    if has_opposite_faces(suspects[locate(dilated(hollow, 1), cell_keys(suspects)) >= 0]):
        is_groove = fitted and fitted[0](suspects.points)[0].max() > tuned.GROOVE_DEPTH_VOXELS
        return (Pits(hollow, np.zeros(0, bool), Surface.empty()), "groove") if is_groove else None
    fitted = fitted or (
        (partial(by_planes, rim), tuned.DENT_MISFIT_VOXELS)
        if is_convex(rim, tuned.DENT_MISFIT_VOXELS / 2)
        else None
    )
    if not fitted:
        return None
    sink, outward = fitted[0](suspects.points)
    # Shading can move a soft surface this far, and no dent is as shallow as a part's waviness.
    least = max(
        tuned.SHALLOWEST_DENT_VOXELS,
        tuned.PIT_OVER_MISFIT_RATIO * fitted[1],
        tuned.DENT_DEPTH_SHARE * np.cbrt(8 * len(hollow)),
        float(np.median(suspects.softness)),
    )
    wall = sink > tuned.DENT_MISFIT_VOXELS
    if sink.max() < least:
        return None
    pit = carve(
        zone,
        hollow,
        suspects,
        fitted[0],
        dilated(distinct(cell_keys(suspects[sink >= least])), 1),
        exact=True,
    )
    if pit is None:
        return None
    outermost = pit.cells[locate(dilated(hollow, tuned.RIM_CELLS), pit.cells) < 0]
    if (
        len(outermost)
        and np.sum(fitted[0](centres(outermost))[0] > tuned.SLOT_DEPTH_VOXELS) > tuned.SLOT_CELLS_COUNT
    ):
        return None  # the air goes on beneath the surface, as in a slot
    walls = np.zeros(len(surface), bool)
    walls[inside] = pit.walls
    is_hole = sink.max() >= tuned.MACHINED_VOXELS and _is_machined(suspects.normals[wall], outward[wall])
    return Pits(pit.cells, walls, pit.bridges), "hole" if is_hole else ""


def _is_machined(normals: Array, outward: Array) -> bool:
    """Walls square to the surface and a floor parallel to it."""
    slant = np.abs(normals @ outward.mean(axis=0) / np.linalg.norm(outward.mean(axis=0)))
    square, flat = np.mean(slant < tuned.SQUARE_WALL_COSINE), np.mean(slant > tuned.FLAT_FLOOR_COSINE)
    return bool(square > tuned.SQUARE_WALL_SHARE and square + flat > tuned.MILLED_WALL_SHARE)
