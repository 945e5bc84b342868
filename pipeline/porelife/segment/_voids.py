"""Sorting the void cells into pores and the part's own shape, which settles the free surface."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._blocks import Box
from porelife._sparse import Groups, centres, components, distinct, locate, to_indices, to_keys
from porelife._types import Array
from porelife.measure._surface import Surface
from porelife.segment._designed import designed_kind, side_pockets, straight_share
from porelife.segment._detect import CLOSING_CELLS, MOUTH, VOID, Detection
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
    frame = _ways_out_of_frame(keys, survey)
    opening = mouth | frame.any(axis=1)
    is_pore = np.ones(len(members), bool)
    hollows, certain, set_aside = [_NO_KEYS], [_NO_KEYS], [SetAside("bore", at) for at in survey.bores]
    for number in distinct(group[opening]):
        own, wall = members[number], detection.surface[walls[number]]
        cells, designed = keys[own], None
        if (
            survey.has_air
            and len(own) > 30
            and np.percentile(deficit[own], 75) > _AIR_DARK - 3 * survey.typical_noise
        ):
            ways_out = own[opening[own]]
            outward = _outward(keys[ways_out], cells, frame[ways_out])
            designed = designed_kind(cells, wall, keys[ways_out], outward, bool(mouth[own].any()))
        if designed:
            set_aside.append(SetAside(designed[0], centres(cells).mean(axis=0)))
            hollows.append(side_pockets(cells, wall, designed[1]))
        elif mouth[own].any():
            hollows.append(cells)
            if mouth[own].sum() < _BOTTLE * len(wall):
                certain.append(cells)
        else:
            continue
        is_pore[number] = False
    surface = detection.surface[~np.append(is_pore, False)[wall_group]]
    pore_cells = [keys[is_pore[group]]]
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
    return Voids(cells, keys[locate(cells, keys) < 0], surface, set_aside)


def _mended(surface: Surface, pits: Pits) -> Surface:
    return Surface.joined([surface[~pits.walls], pits.bridges]) if len(pits.cells) else surface


def _ways_out_of_frame(keys: Array, survey: Survey) -> Array:
    """For each cell, -1, 0 or 1 along each axis: where the next step leaves the scanned region."""
    indices = to_indices(keys)
    last = np.array(Box.whole(survey.scan.shape).coarsened(2).shape) - 1
    ways: Array = (indices == last).astype(np.int8) - (indices == 0)
    if (padding := survey.scan.overview.padding) is not None:
        for axis, step in enumerate(2 * np.eye(3)):
            ways[cells_of(padding, survey.cell, centres(keys) + step), axis] = 1
            ways[cells_of(padding, survey.cell, centres(keys) - step), axis] = -1
    return ways


def _outward(openings: Array, cells: Array, frame: Array) -> Array:
    """The direction in which each opening cell faces: away from the void's cells nearby."""
    offsets = np.indices((7, 7, 7)).reshape(3, -1).T - 3
    offsets = offsets[np.square(offsets).sum(axis=1) <= 10]
    outward = np.zeros((len(openings), 3))
    for offset, step in zip(offsets, to_keys(offsets) - to_keys(np.zeros((1, 3))), strict=True):
        outward[locate(cells, openings + step) >= 0] -= offset
    outward = np.where(frame.any(axis=1, keepdims=True), frame, outward)
    unit: Array = outward / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-9)
    return unit


def _dents(survey: Survey, surface: Surface) -> Array:
    """Half-resolution cells of hollows too wide for the closing in the second pass, up to four times it."""
    cell, solid = survey.cell, survey.solid
    radius = max(2, 8 * CLOSING_CELLS // cell)
    hollow = close_inner(np.pad(solid, 2 * radius, "edge"), radius) & ~solid
    cores = erode(hollow, 1)
    if not cores.any():
        return _NO_KEYS
    labels, _ = ndimage.label(dilate(cores, 2) & hollow)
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
