"""Quadrics about their own origins, which are exact for a plane, a cylinder and a sphere.

Each is a row of ten numbers. The height over it, at `d` from its origin, is `offset + slope·d + d·bend·d`.
"""

import numpy as np

from porelife._core import Array, in_pieces, kernel, summing_kernel

OFFSET = 0
SLOPE = slice(1, 4)
COLUMNS = 10  # the last six are the bend's zz, yy, xx, zy, zx and yx
_POINTS_AT_ONCE = 50_000


def bend_of(quadrics: Array) -> Array:
    return quadrics[:, [[4, 7, 8], [7, 5, 9], [8, 9, 6]]]


@summing_kernel
def moved(quadric: Array, z: float, y: float, x: float) -> tuple[float, float, float, float]:
    """The offset and the slope of the same surface about another origin: its height and normal there."""
    bent_z = quadric[4] * z + quadric[7] * y + quadric[8] * x
    bent_y = quadric[7] * z + quadric[5] * y + quadric[9] * x
    bent_x = quadric[8] * z + quadric[9] * y + quadric[6] * x
    level = quadric[0] + (quadric[1] + bent_z) * z + (quadric[2] + bent_y) * y + (quadric[3] + bent_x) * x
    return level, quadric[1] + 2 * bent_z, quadric[2] + 2 * bent_y, quadric[3] + 2 * bent_x


@summing_kernel
def height_over(quadric: Array, z: float, y: float, x: float) -> tuple[float, float, float, float]:
    """The distance over the surface, which is exact where that is round; and the unit normal."""
    level, slope_z, slope_y, slope_x = moved(quadric, z, y, x)
    length = max(np.sqrt(slope_z * slope_z + slope_y * slope_y + slope_x * slope_x), 1e-6)
    scale = 1 / length
    return 2 * level / (1 + length), slope_z * scale, slope_y * scale, slope_x * scale


@kernel
def turn_into(local: Array, axes: Array, quadric: Array) -> None:
    """`local` is about the three rows of `axes`, and has no product of the first with another."""
    quadric[0] = local[0]
    for i in range(3):
        quadric[1 + i] = local[1] * axes[0, i] + local[2] * axes[1, i] + local[3] * axes[2, i]
        for j in range(i, 3):
            bend = local[9] * (axes[1, i] * axes[2, j] + axes[2, i] * axes[1, j])
            for axis in range(3):
                bend += local[4 + axis] * axes[axis, i] * axes[axis, j]
            quadric[4 + i if i == j else 6 + i + j] = bend


def heights_over(quadrics: Array, origins: Array, rows: Array, points: Array) -> tuple[Array, Array]:
    """Of each point over the quadric in its row, and the normal there."""
    points, rows = np.ascontiguousarray(points, np.float32), np.ascontiguousarray(rows, np.int64)
    heights, normals = np.empty(len(points), np.float32), np.empty((len(points), 3), np.float32)
    in_pieces(
        lambda some: _fill_heights(quadrics, origins, rows[some], points[some], heights[some], normals[some]),
        len(points),
        _POINTS_AT_ONCE,
    )
    return heights, normals


@kernel
def _fill_heights(
    quadrics: Array, origins: Array, rows: Array, points: Array, heights: Array, normals: Array
) -> None:
    for n in range(len(points)):
        row = rows[n]
        z, y, x = (
            points[n, 0] - origins[row, 0],
            points[n, 1] - origins[row, 1],
            points[n, 2] - origins[row, 2],
        )
        heights[n], normals[n, 0], normals[n, 1], normals[n, 2] = height_over(quadrics[row], z, y, x)
