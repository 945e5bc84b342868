"""A rod with one case for each correction. Places are voxels (z, y, x)."""

from functools import cache

import tifffile

import porelife
from phantoms import ball, render, rod, without

NEAR, DEEP, LONE, MISSED = (12, 48, 78), (32, 48, 44), (50, 56, 50), (20, 62, 36)
PAIR = (50, 36, 40), (50, 36, 52)
LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 340, "ratio": 0.1, "limit_factor": 1}


@cache
def volume():
    pores = ball(NEAR, 6), ball(DEEP, 5), ball(LONE, 4), ball(MISSED, 2.8), *(ball(at, 4) for at in PAIR)
    return render(without(rod(), *pores))


def scanned(folder):
    """The smallest pore is under `min_voxels`, and so missed."""
    tifffile.imwrite(folder / "part.tif", volume())
    return porelife.scan(
        folder / "part.tif", folder / "result", voxel_um=10, min_voxels=150, report=False, **LOAD
    ).folder
