"""Telling ring artefacts and streaks from pores."""

import numpy as np

from porelife._core import Array, Groups, boxes_of, centres
from porelife.segment import _thresholds as tuned
from porelife.segment.surface import SetAside, Voids


def without_rings_and_streaks(
    cells: Array, group: Array, darkness: Array, voids: Voids
) -> tuple[Array, list[SetAside]]:
    """Drop faint rings and streaks, but keep whatever in them is much darker than they are.

    `group` numbers the connected sets of cells.
    """
    kept = np.ones(len(cells), bool)
    set_aside = []
    low, high = boxes_of(cells, group)
    is_long = 2 * (high - low).max(axis=1) >= tuned.SHORTEST_ARTEFACT_VOXELS
    faint_share = np.bincount(group, darkness < tuned.ARTEFACT_SHARE) / np.bincount(group)
    long = np.flatnonzero((is_long & (faint_share >= tuned.ARTEFACT_FAINT_CELLS_SHARE))[group])
    groups = Groups.of(group[long])
    for number in np.flatnonzero(groups.sizes):
        own = long[groups[number]]
        level = float(np.percentile(darkness[own], tuned.ARTEFACT_LEVEL_PERCENTILE))
        if level < tuned.ARTEFACT_SHARE:
            darkest = tuned.PORE_IN_ARTEFACT_RATIO * level + tuned.PORE_IN_ARTEFACT_MARGIN_SHARE
            faint = own[darkness[own] < darkest]
            if kind := _artefact_kind(centres(cells[faint]), voids):
                kept[faint] = False
                set_aside.append(SetAside(kind, centres(cells[faint]).mean(axis=0)))
    return kept, set_aside


def _artefact_kind(places: Array, voids: Voids) -> str | None:
    """A ring is an arc about one of the scan's axes. A streak crosses the part, straight, in its slices."""
    extent = np.ptp(places, axis=0)
    if extent.max() < tuned.SHORTEST_ARTEFACT_VOXELS:
        return None
    for axis in range(3):
        flat = np.delete(places - places.mean(axis=0), axis, 1)
        *centre, rest = np.linalg.lstsq(
            np.column_stack([2 * flat, np.ones(len(flat))]), np.square(flat).sum(axis=1)
        )[0]
        radius = np.sqrt(rest + np.dot(centre, centre))
        misfit = np.percentile(
            np.abs(np.linalg.norm(flat - centre, axis=1) - radius), tuned.RING_MISFIT_PERCENTILE
        )
        width, length = np.sqrt(np.linalg.eigvalsh(flat.T @ flat / len(flat)).clip(0))
        on_circle = misfit < min(tuned.RING_MISFIT_VOXELS, tuned.RING_MISFIT_SHARE * radius)
        bowed = width > tuned.RING_BOW_RATIO * misfit
        tube = extent[axis] > tuned.RING_TUBE_LENGTH_RATIO * radius > 0
        if on_circle and (bowed or tube):
            return "ring"
        slender = length > max(tuned.STREAK_LENGTH_VOXELS, tuned.STREAK_ASPECT_RATIO * width)
        if axis == 0 and width < tuned.STREAK_WIDTH_VOXELS and slender:
            along = flat @ np.linalg.eigh(flat.T @ flat)[1][:, 1]
            ends = (
                places[along < along.min() + tuned.STREAK_END_VOXELS],
                places[along > along.max() - tuned.STREAK_END_VOXELS],
            )
            depths = (voids.surface.depth(end, reach=tuned.STREAK_END_SEARCH_VOXELS) for end in ends)
            if all(np.median(depth) < tuned.STREAK_END_DEPTH_VOXELS for depth in depths):
                return "streak"
    return None
