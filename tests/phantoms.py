"""Scans of shapes given as formulas, rendered without the package's own simulator."""

import numpy as np
from scipy import ndimage

VOXEL_UM = 10.0
AIR, METAL = 12_000, 42_000


def render(solid, shape=(64, 96, 96), *, blur=0.8, noise=0.05, spacing=(1, 1, 1), seed=0):
    """`solid(z, y, x)` gives the density at positions counted in units of VOXEL_UM."""
    z, y, x = (
        (((np.arange(3 * size) + 0.5) / 3 - 0.5) * side).astype(np.float32)
        for size, side in zip(shape, spacing, strict=True)
    )
    density = np.empty(shape, np.float32)
    for k in range(shape[0]):
        fine = np.broadcast_to(solid(z[3 * k : 3 * k + 3, None, None], y[:, None], x), (3, len(y), len(x)))
        layer = fine.sum(axis=0, dtype=np.float32)
        layer = layer[::3] + layer[1::3] + layer[2::3]
        density[k] = (layer[:, ::3] + layer[:, 1::3] + layer[:, 2::3]) / 27
    grey = ndimage.gaussian_filter(density, blur, mode="nearest") + np.random.default_rng(seed).normal(
        0, noise, shape
    )
    return np.clip(np.rint(AIR + (METAL - AIR) * grey), 0, 65_535).astype(np.uint16)


def ellipsoid(centre, semi_axes):
    return lambda z, y, x: (
        sum(((p - c) / a) ** 2 for p, c, a in zip((z, y, x), centre, semi_axes, strict=True)) <= 1
    )


def ball(centre, radius):
    return ellipsoid(centre, (radius,) * 3)


def cuboid(low, high):
    return lambda z, y, x: (
        (z >= low[0]) & (z < high[0]) & (y >= low[1]) & (y < high[1]) & (x >= low[2]) & (x < high[2])
    )


def rod(radius=40, centre=(47.5, 47.5)):
    return lambda z, y, x: (y - centre[0]) ** 2 + (x - centre[1]) ** 2 <= radius**2


FACE_X = 78.5


def slab(z, y, x):
    """Metal up to one flat face, and cut by the frame on all other sides."""
    return x < FACE_X


def without(body, *holes):
    def solid(z, y, x):
        metal = body(z, y, x)
        for hole in holes:
            metal = metal & ~hole(z, y, x)
        return metal

    return solid


def union(*bodies):
    def solid(z, y, x):
        metal = False
        for body in bodies:
            metal = metal | body(z, y, x)
        return metal

    return solid
