"""Large faint pores in the overview, which the fit of the shading must leave out."""

import numpy as np

from porelife._core import Array, Box, Groups, components, in_pieces, kernel, to_keys, unravelled
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import dilate_by_faces, erode
from porelife.segment._pieces import Pieces

_ROOMS_AT_ONCE = 1000


def drop_large_faint_pores(means: Array, inner: Array, contrast: float, cell_noise: float) -> None:
    """From `inner`. They are darker than their surroundings, behind a step that shading never has."""
    least = max(tuned.FAINT_WALL_SHARE * contrast, tuned.FAINT_WALL_SIGMAS * cell_noise)
    steps = np.ascontiguousarray(erode(inner, 1))
    _keep_steps(means, least, steps)
    indices = unravelled(np.flatnonzero(steps), steps.shape)
    shells = Groups.of(components(to_keys(indices)))
    found = []
    for number in np.flatnonzero(shells.sizes >= tuned.FAINT_WALL_CELLS):
        window = Box.around(indices[shells[number]]).grown(3).clipped(Box.whole(means.shape)).slices
        wall = dilate_by_faces(steps[window])
        rooms = Pieces.of(erode(inner[window], 1) & ~wall)
        sizes = rooms.sizes
        is_metal = (sizes == sizes.max(initial=0)) & (sizes > tuned.SURROUNDING_METAL_SHARE * wall.size)
        if len(tried := np.flatnonzero(~is_metal)):
            grey = means[window].copy()
            found.append((window, _dark_rooms(grey, rooms.labels(), wall, tried, rooms.spans, contrast)))
    for window, is_pore in found:
        inner[window] &= ~is_pore


def _dark_rooms(grey: Array, rooms: Array, wall: Array, tried: Array, spans: Array, contrast: float) -> Array:
    is_pore = np.zeros(rooms.shape, bool)
    in_pieces(
        lambda some: _mark_dark_rooms(grey, rooms, wall, tried[some], spans, contrast, is_pore),
        len(tried),
        _ROOMS_AT_ONCE,
    )
    return is_pore


@kernel
def _mark_dark_rooms(
    grey: Array, rooms: Array, wall: Array, tried: Array, spans: Array, contrast: float, is_pore: Array
) -> None:
    """Walls enclose rooms. One that is darker than the others near it is marked, with its dark wall."""
    surround = tuned.FAINT_PORE_SURROUND_CELLS
    for room in tried:
        z0, y0, x0 = (
            max(spans[room, 0, 0] - surround, 0),
            max(spans[room, 1, 0] - surround, 0),
            max(spans[room, 2, 0] - surround, 0),
        )
        depth = min(spans[room, 0, 1] + surround, rooms.shape[0]) - z0
        height = min(spans[room, 1, 1] + surround, rooms.shape[1]) - y0
        width = min(spans[room, 2, 1] + surround, rooms.shape[2]) - x0
        away = np.empty((depth + 2, height + 2, width + 2), np.uint8)  # in steps from the room, with a rim
        away.fill(surround + 1)
        floor = n_floor = metal = n_metal = 0.0
        for z in range(depth):
            for y in range(height):
                for x in range(width):
                    before = min(away[z, y + 1, x + 1], away[z + 1, y, x + 1], away[z + 1, y + 1, x])
                    away[z + 1, y + 1, x + 1] = min(before + 1, surround + 1) * (
                        rooms[z0 + z, y0 + y, x0 + x] != room + 1
                    )
        for z in range(depth, 0, -1):
            for y in range(height, 0, -1):
                for x in range(width, 0, -1):
                    steps = min(
                        away[z, y, x] + 0, min(away[z + 1, y, x], away[z, y + 1, x], away[z, y, x + 1]) + 1
                    )
                    away[z, y, x], at = steps, (z0 + z - 1, y0 + y - 1, x0 + x - 1)
                    if steps == 0:
                        floor, n_floor = floor + grey[at], n_floor + 1
                    elif steps <= surround and rooms[at]:
                        metal, n_metal = metal + grey[at], n_metal + 1
        if not n_metal or metal / n_metal - floor / n_floor <= tuned.FAINT_PORE_SHARE * contrast:
            continue
        dark = metal / n_metal - tuned.FAINT_PORE_EDGE_SHARE * contrast
        for z in range(depth):
            for y in range(height):
                for x in range(width):
                    near, at = away[z + 1, y + 1, x + 1], (z0 + z, y0 + y, x0 + x)
                    if near == 0 or (near <= surround and wall[at] and grey[at] < dark):
                        is_pore[at] = True


@kernel
def _keep_steps(means: Array, least: float, cells: Array) -> None:
    """Of the `cells`, only those stay where the second difference along some axis is large."""
    depth, height, width = means.shape
    for z in range(depth):
        below = max(z - 1, 0)
        above = min(z + 1, depth - 1)
        for y in range(height):
            row = means[z, y]
            a = means[below, y]
            b = means[above, y]
            c = means[z, max(y - 1, 0)]
            d = means[z, min(y + 1, height - 1)]
            kept = cells[z, y]
            is_within = 0 < y < height - 1
            kept[0] = kept[width - 1] = False
            for x in range(1, width - 1):
                twice = row[x] + row[x]
                bend = max(
                    abs(a[x] + b[x] - twice), abs(c[x] + d[x] - twice), abs(row[x - 1] + row[x + 1] - twice)
                )
                kept[x] &= is_within & (bend > least)
