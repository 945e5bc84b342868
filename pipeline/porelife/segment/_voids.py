"""Sorting the void cells into pores and the part's own shape, which settles the free surface."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._blocks import Box
from porelife._sparse import Groups, centres, components, distinct, locate, to_indices, to_keys
from porelife._types import Array
from porelife.measure._surface import Surface
from porelife.segment._designed import Void, cupped, depths_from_mouth, recognise, straight_share
from porelife.segment._detect import CLOSING_CELLS, DEEP_SPOT, MOUTH, VOID, Detection
from porelife.segment._morphology import close_inner, dilate, erode
from porelife.segment._overview import cells_of
from porelife.segment._pits import Pits, cell_keys, find_pits
from porelife.segment._survey import Survey

_NO_KEYS = np.zeros(0, np.int64)
_AIR_DARK = 0.7
_BOTTLE = 0.2  # a hollow whose mouth is a smaller share of its wall is no fillet or corner


@dataclass(frozen=True)
class SetAside:
    """Something dark that was not counted as a pore, for a person to confirm."""

    kind: str
    centre_voxels: Array


@dataclass(frozen=True)
class Voids:
    pore_cells: Array
    pit_cells: Array  # those of them that break the surface
    air_cells: Array  # filled by the closing, but neither metal nor pore
    surface: Surface
    set_aside: list[SetAside]


def sort_voids(detection: Detection, survey: Survey) -> Voids:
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
    outward = _ways_out_of_frame(keys, survey).astype(np.float32)
    if mouth.any() and len(outside := detection.surface[wall_group < 0]) >= 12:
        inner = mouth & ~outward.any(axis=1)
        outward[inner] = outside.normals[outside.tree.query(centres(keys[inner]), k=12)[1]].mean(axis=1)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-9)
    opening, undecided = mouth | outward.any(axis=1), []
    is_pore = np.ones(len(members), bool)
    hollows, certain = [_NO_KEYS], [_NO_KEYS]
    set_aside = [SetAside("bore", at) for at in survey.bores if locate(keys, to_keys(at[None] // 2))[0] < 0]
    for number in distinct(group[opening]):
        own = members[number]
        dark = bool(np.percentile(deficit[own], 75) > _AIR_DARK - 3 * survey.typical_noise)
        void = Void(keys[own], detection.surface[walls[number]], mouth[own], outward[own], dark)
        design = recognise(void) if survey.has_air else None
        if design:
            set_aside += [SetAside(design.kind, centres(void.cells).mean(axis=0))] * (design.kind != "fillet")
            hollows.append(design.pockets)
            certain.append(design.pockets if design.kind == "channel" else cupped(design.pockets, void.walls))
        elif void.mouth.any():
            hollows.append(void.cells)
            undecided.append(void)
            certain.append(void.cells if void.openness < _BOTTLE else _deep_cups(void))
        is_pore[number] = not design and not void.mouth.any()
    surface = detection.surface[~np.append(is_pore, False)[wall_group]]
    pore_cells = [keys[is_pore[group]]]
    # The smallest pits only dent the half level, and show as dark spots just under it.
    spots = detection.keys[detection.flags & DEEP_SPOT > 0]
    hollows.append(spots[surface.depth(centres(spots), reach=4) < 2])
    if len(open_cells := distinct(np.concatenate(hollows))):
        pits = find_pits(open_cells, surface, certain=distinct(np.concatenate(certain)))
        surface = _mended(surface, pits)
        pore_cells.append(pits.cells)
    if survey.has_air and len(dents := _dents(survey, surface)):
        pits = find_pits(dents, surface, certain=_NO_KEYS, smooth_only=True)
        surface = _mended(surface, pits)
        pore_cells.append(pits.cells)
    cells = distinct(np.concatenate(pore_cells))
    cells = cells[Box.whole(survey.scan.shape).coarsened(2).holds(to_indices(cells))]
    for void in undecided:
        if (
            (locate(cells, void.cells) < 0).all()
            and void.openness < 0.5
            and depths_from_mouth(void).max() > 5
        ):
            set_aside.append(SetAside("recess", centres(void.cells).mean(axis=0)))
    return Voids(
        cells,
        distinct(np.concatenate([_NO_KEYS, *pore_cells[1:]])),
        keys[locate(cells, keys) < 0],
        surface,
        set_aside,
    )


def _deep_cups(void: Void) -> Array:
    """The lower parts of a hollow that are pits by their shape alone, however rough the surface around."""
    lower = void.cells[depths_from_mouth(void) > 3]
    return cupped(lower, void.walls) if len(lower) >= 8 else _NO_KEYS


def _mended(surface: Surface, pits: Pits) -> Surface:
    return Surface.joined([surface[~pits.walls], pits.bridges]) if len(pits.cells) else surface


def _ways_out_of_frame(keys: Array, survey: Survey) -> Array:
    """For each cell, -1, 0 or 1 along each axis: where the next step leaves the scanned region."""
    indices = to_indices(keys)
    last = np.array(Box.whole(survey.scan.shape).coarsened(2).shape) - 1
    ways: Array = (indices == last).astype(np.int8) - (indices == 0)
    if (padding := survey.scan.overview.padding) is not None:
        for axis, step in enumerate(2 * np.eye(3)):
            ways[cells_of(padding, survey.cell, centres(keys) + step) >= 0.9, axis] = 1
            ways[cells_of(padding, survey.cell, centres(keys) - step) >= 0.9, axis] = -1
    return ways


def _dents(survey: Survey, surface: Surface) -> Array:
    """Half-resolution cells of hollows too wide for the closing in the second pass, up to four times it."""
    cell, solid = survey.cell, survey.solid
    radius = max(2, 8 * CLOSING_CELLS // cell)
    hollow = close_inner(np.pad(solid, 2 * radius, "edge"), radius) & ~solid
    cores = erode(hollow, 1)
    if not cores.any():
        return _NO_KEYS
    labels, _ = ndimage.label(dilate(dilate(cores, 1), 1) & hollow)
    walls = Groups.of(
        cells_of(labels, cell, surface.points + 0.75 * cell * surface.normals), int(labels.max()) + 1
    )
    found = [_NO_KEYS]
    for number, spans in enumerate(ndimage.find_objects(labels), 1):
        corner = np.array([span.start for span in spans])
        wall = surface[walls[number]]
        if (
            max(span.stop - span.start for span in spans) > 3 * radius
            or len(wall) < 30
            or straight_share(wall) > 0.6
        ):
            continue
        coarse = np.argwhere(labels[spans] == number) + corner
        children = np.indices((cell // 2,) * 3).reshape(3, -1).T
        found += [to_keys((cell // 2 * coarse[:, None] + children).reshape(-1, 3)), cell_keys(wall)]
    return distinct(np.concatenate(found))
