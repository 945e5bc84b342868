"""The surface, where the half-resolution image crosses the half level."""

import numpy as np

from porelife._core import Array, Box, kernel, to_keys
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface

RIM = 3  # cells around a block, which its image has too


def surface_points(level: Array, crossings: Array, core: Box) -> tuple[Surface, Array]:
    """Where the half level passes between a void cell and a solid one, with the normal there."""
    found = np.flatnonzero(crossings != 0)
    rows = np.empty((int(np.bitwise_count(crossings.reshape(-1)[found]).sum()), 7), np.float32)
    places = np.empty((len(rows), 4), np.int64)
    count = _locate_crossings(level, crossings, found, np.array(core.start), rows, places)
    rows, places = rows[:count], places[:count]
    return Surface(rows[:, :3], rows[:, 3:6], rows[:, 6]), (to_keys(places[:, :3]) << 3) + places[:, 3]


@kernel
def _locate_crossings(
    level: Array, crossings: Array, found: Array, corner: Array, rows: Array, places: Array
) -> int:
    """Fill `rows` with point, normal and softness, and `places` with the void cell and its side."""
    height, width = crossings.shape[1:]
    flat = level.reshape(-1)
    strides = (level.shape[1] * level.shape[2], level.shape[2], 1)
    count = 0
    for at in found:
        cell = (at // (height * width), at // width % height, at % width)
        void = (cell[0] + RIM) * strides[0] + (cell[1] + RIM) * strides[1] + cell[2] + RIM
        for side in range(6):
            if not crossings[cell] >> side & 1:
                continue
            axis = side // 2
            step = 2 * (side % 2) - 1
            metal = void + step * strides[axis]
            share = (0.5 - flat[void]) / (flat[metal] - flat[void])
            steepest = squared = 0.0
            for a in range(3):
                s = strides[a]
                slope = (1 - share) * (flat[void - s] - flat[void + s]) + share * (
                    flat[metal - s] - flat[metal + s]
                )
                if a == axis:  # across a wall one cell thick central differences cancel; this step never does
                    slope = -step * max(-step * slope, np.float64(flat[metal] - flat[void]))
                places[count, a] = cell[a] + corner[a]
                rows[count, 3 + a] = slope
                rows[count, a] = 2 * places[count, a] + 0.5 + (2 * step * share if a == axis else 0.0)
                steepest = max(steepest, abs(slope))
                squared = squared + slope * slope
            # One crossing per patch is enough, and the steepest axis locates it best.
            if abs(rows[count, 3 + axis]) >= tuned.STEEP_AXIS_SHARE * steepest:
                for a in range(3):
                    rows[count, 3 + a] /= np.sqrt(squared)
                rows[count, 6] = 4 / np.sqrt(2 * np.pi * squared)
                places[count, 3] = side
                count += 1
    return count
