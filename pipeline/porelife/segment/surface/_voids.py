"""Sorting the void cells into pores and the part's own shape, which settles the free surface."""

from dataclasses import dataclass

import numpy as np

from porelife._core import (
    Array,
    Box,
    Engine,
    Groups,
    Vector,
    centres,
    components,
    dilated,
    distinct,
    locate,
    to_indices,
    to_keys,
)
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey, cells_of
from porelife.segment.detection import DEEP_SPOT, MOUTH, VOID, Detection
from porelife.segment.surface._dents import find_dents
from porelife.segment.surface._designed import Void, cupped, depths_from_mouth, recognise
from porelife.segment.surface._pits import find_pits
from porelife.segment.surface._reference import Reference, fit_reference

_NO_KEYS = np.zeros(0, np.int64)
_AIR_DARK = 0.7
_BOTTLE = 0.2  # a hollow whose mouth is a smaller share of its wall is no fillet or corner


@dataclass(frozen=True)
class SetAside:
    """Something dark that was not counted as a pore, for a person to confirm."""

    kind: str
    centre_voxels: Array
    facing: Array | None = None  # the common normal of its walls, if it is flat like a crack


@dataclass(frozen=True)
class Voids:
    pore_cells: Array
    pit_cells: Array  # those of them that break the surface
    air_cells: Array  # filled by the closing, but neither metal nor pore
    surface: Surface
    set_aside: list[SetAside]
    reference: Reference | None = None


def sort_voids(
    detection: Detection, survey: Survey, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Voids:
    is_void = detection.flags & VOID > 0
    keys, mouth, deficit = (
        detection.keys[is_void],
        detection.flags[is_void] & MOUTH > 0,
        detection.deficit[is_void],
    )
    group = components(keys)
    members = Groups.of(group)
    wall_group = np.append(group, -1)[locate(keys, detection.surface_keys)]
    walls = Groups.of(wall_group, len(members))
    outward = _ways_out(keys, mouth, detection.surface[(wall_group < 0) & mouth.any()], survey)
    is_pore = np.ones(len(members), bool)
    hollows, certain, designed, undecided = [_NO_KEYS], [_NO_KEYS], [], []
    set_aside = [SetAside("bore", at) for at in survey.bores if locate(keys, to_keys(at[None] // 2))[0] < 0]
    for number in distinct(group[mouth | outward.any(axis=1)]):
        own = members[number]
        dark = bool(np.percentile(deficit[own], 75) > _AIR_DARK - 3 * survey.typical_noise)
        void = Void(keys[own], detection.surface[walls[number]], mouth[own], outward[own], dark)
        design = recognise(void) if survey.has_air else None
        if design:
            if design.kind != "fillet":
                facing = void.facing if design.facing is None else design.facing
                set_aside.append(SetAside(design.kind, centres(void.cells).mean(axis=0), facing))
            designed.append(void.cells)
            hollows.append(design.pockets)
            certain.append(
                design.pockets
                if design.kind in ("channel", "passage")
                else cupped(design.pockets, void.walls)
            )
        elif void.mouth.any():
            hollows.append(void.cells)
            undecided.append(void)
            certain.append(void.cells if void.openness < _BOTTLE else _deep_cups(void))
        is_pore[number] = not design and not void.mouth.any()

    surface = detection.surface[~np.append(is_pore, False)[wall_group]]
    pit_cells = _NO_KEYS
    machined: list[Array] = []
    reference = None
    if survey.has_air and len(surface):
        reference = fit_reference(surface, detection.solid.sum(dtype=float) / 8, voxel_um, cutoff_um, engine)
        # On a rough face a hollow is a valley, unless its shape alone makes it a pit.
        is_smooth = reference.is_smooth_at
        undecided = [void for void in undecided if is_smooth(centres(void.cells)).all()]
        set_aside = [
            item for item in set_aside if item.kind != "groove" or is_smooth(item.centre_voxels[None])[0]
        ]
        on_smooth = is_smooth(surface.points)
        rough = surface[~on_smooth]
        if on_smooth.any():
            pit_cells, surface, machined = find_dents(
                survey, surface[on_smooth] if len(rough) else surface, engine
            )
            surface = Surface.joined([surface, rough]) if len(rough) else surface
        known = distinct(np.concatenate([_NO_KEYS, *designed]))
        set_aside += [
            SetAside("hole", centres(cells).mean(axis=0))
            for cells in machined
            if (locate(known, cells) < 0).all()
        ]
        sure, unsure = np.concatenate(certain), np.concatenate(hollows)
        unsure = unsure[is_smooth(centres(unsure)) | np.isin(unsure, sure)]
        spots = detection.keys[detection.flags & DEEP_SPOT > 0]
        pit_cells, surface = _add_narrow_pits(
            pit_cells, machined, surface, unsure, sure, spots[is_smooth(centres(spots))]
        )
        pit_cells = pit_cells[Box.whole(survey.scan.shape).coarsened(2).holds(to_indices(pit_cells))]
    cells = distinct(np.concatenate([keys[is_pore[group]], pit_cells]))
    explained = distinct(np.concatenate([cells, *machined]))
    for void in undecided:
        if (
            (locate(explained, void.cells) < 0).all()
            and void.openness < 0.5
            and depths_from_mouth(void).max() > 5
        ):
            set_aside.append(SetAside("recess", centres(void.cells).mean(axis=0)))
    return Voids(cells, pit_cells, keys[locate(cells, keys) < 0], surface, set_aside, reference)


def _add_narrow_pits(
    cells: Array, machined: list[Array], surface: Surface, hollows: Array, certain: Array, spots: Array
) -> tuple[Array, Surface]:
    """Add to the `cells` of wide pits, and carry the surface across the new ones too."""
    # The smallest pits only dent the half level, and show as dark spots just under it.
    hollows = distinct(np.concatenate([hollows, spots[surface.depth(centres(spots), reach=4) < 2]]))
    settled = dilated(np.concatenate([cells, *machined]), 1)
    hollows, certain = (keys[locate(settled, keys) < 0] for keys in (hollows, distinct(certain)))
    if len(hollows):
        pits = find_pits(hollows, surface, certain=certain)
        cells, surface = distinct(np.concatenate([cells, pits.cells])), pits.mended(surface)
    return cells, surface


def _deep_cups(void: Void) -> Array:
    """The lower parts of a hollow that are pits by their shape alone, however rough the surface around."""
    lower = void.cells[depths_from_mouth(void) > 3]
    return cupped(lower, void.walls) if len(lower) >= 8 else _NO_KEYS


def _ways_out(keys: Array, mouth: Array, outside: Surface, survey: Survey) -> Array:
    """The way each cell faces if it is at the frame, or that of the surface around if it is at a mouth."""
    indices = to_indices(keys)
    last = np.array(Box.whole(survey.scan.shape).coarsened(2).shape) - 1
    ways: Array = (indices == last).astype(np.float32) - (indices == 0)
    if (padding := survey.scan.overview.padding) is not None:
        for axis, step in enumerate(2 * np.eye(3)):
            for sign in (1, -1):
                ways[cells_of(padding, survey.cell, centres(keys) + sign * step) >= 0.9, axis] = sign
    if (inner := mouth & ~ways.any(axis=1)).any() and len(outside) >= 12:
        ways[inner] = outside.normals[outside.tree.query(centres(keys[inner]), k=12)[1]].mean(axis=1)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9)
    return ways
