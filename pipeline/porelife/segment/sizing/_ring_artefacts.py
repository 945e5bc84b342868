"""Telling ring artefacts and streaks from pores."""

import numpy as np

from porelife._core import Array, Groups, Ragged, centres, components, to_indices
from porelife.segment.surface import SetAside, Voids

_FAINT = 0.2  # rings and streaks stay under this share of the contrast
_SHORTEST_ARTEFACT_VOXELS = 36


def without_rings_and_streaks(cells: Array, darkness: Array, voids: Voids) -> tuple[Array, list[SetAside]]:
    """Drop faint rings and streaks, but keep whatever in them is much darker than they are."""
    kept = np.ones(len(cells), bool)
    set_aside = []
    group = components(cells)
    groups = Groups.of(group)
    mostly_faint = np.bincount(group, darkness < _FAINT) >= 0.55 * groups.sizes
    places = Ragged(to_indices(cells[groups.order]), groups.bounds)
    spans = places.reduce(np.maximum, places.rows) - places.reduce(np.minimum, places.rows)
    for number in np.flatnonzero(
        mostly_faint & (2 * spans.max(axis=1, initial=0) >= _SHORTEST_ARTEFACT_VOXELS)
    ):
        own = groups[number]
        level = float(np.percentile(darkness[own], 60))
        if level < _FAINT:
            faint = own[darkness[own] < 2 * level + 0.03]
            if kind := _artefact_kind(centres(cells[faint]), voids):
                kept[faint] = False
                set_aside.append(SetAside(kind, centres(cells[faint]).mean(axis=0)))
    return kept, set_aside


def _artefact_kind(places: Array, voids: Voids) -> str | None:
    """A ring is an arc about one of the scan's axes. A streak crosses the part, straight, in its slices."""
    extent = np.ptp(places, axis=0)
    if extent.max() < _SHORTEST_ARTEFACT_VOXELS:
        return None
    for axis in range(3):
        flat = np.delete(places - places.mean(axis=0), axis, 1)
        *centre, rest = np.linalg.lstsq(
            np.column_stack([2 * flat, np.ones(len(flat))]), np.square(flat).sum(axis=1)
        )[0]
        radius = np.sqrt(rest + np.dot(centre, centre))
        misfit = np.percentile(np.abs(np.linalg.norm(flat - centre, axis=1) - radius), 85)
        width, length = np.sqrt(np.linalg.eigvalsh(flat.T @ flat / len(flat)).clip(0))
        if misfit < min(2.2, 0.6 * radius) and (width > 1.5 * misfit or extent[axis] > 8 * radius > 0):
            return "ring"
        if axis == 0 and width < 2.5 and length > max(7, 6 * width):
            along = flat @ np.linalg.eigh(flat.T @ flat)[1][:, 1]
            ends = (places[along < along.min() + 3], places[along > along.max() - 3])
            if all(np.median(voids.surface.depth(end, reach=12)) < 10 for end in ends):
                return "streak"
    return None
