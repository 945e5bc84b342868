"""How the surface would run across a pit, as told by the undisturbed rim around it.

A model maps positions to their depth below that surface, and to its outward normal there.
"""

from collections.abc import Callable

import numpy as np

from porelife._core import Array, PointGrid
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface

Nominal = Callable[[Array], tuple[Array, Array]]


def fit_nominal(rim: Surface, tolerance: float) -> tuple[Nominal, float] | None:
    """The first model that follows the rim within `tolerance` voxels, and how closely it does."""
    for fit in (_sheet, _extrusion):
        if nominal := fit(rim):
            misfit = float(np.sqrt(np.mean(np.square(nominal(rim.points)[0]))))
            if misfit <= tolerance:
                return nominal, misfit
    return None


def is_convex(rim: Surface, tolerance: float) -> bool:
    """Whether the rim only bends away, as round an edge, and not up a fillet or over to another body."""
    rim = rim[np.arange(0, len(rim), max(1, len(rim) // tuned.CONVEX_POINTS_COUNT))]
    points = rim.points - rim.points.mean(axis=0)
    squares = np.square(points).sum(axis=1)
    apart = np.sqrt((squares[:, None] + squares - 2 * points @ points.T).clip(0))
    over = rim.normals @ points.T - np.einsum("ij,ij->i", points, rim.normals)[:, None]
    return bool(np.mean(over > 2 * tolerance + tuned.CONVEX_SLOPE_RATIO * apart) < tuned.CONVEX_STRAYS_SHARE)


def _sheet(rim: Surface) -> Nominal | None:
    """A quadric through the rim's points and normals."""
    normal = rim.normals.mean(axis=0, dtype=float)
    if np.linalg.norm(normal) < tuned.SHEET_NORMAL_SHARE:
        return None
    axes = np.linalg.svd(normal[None])[2]
    axes[0] = normal / np.linalg.norm(normal)
    origin = rim.points.mean(axis=0, dtype=float)
    tilt = rim.normals @ axes.T
    if tilt[:, 0].min() < tuned.SHEET_COSINE:
        return None

    def terms(positions: Array) -> tuple[Array, Array, Array, Array]:
        height, u, v = ((positions - origin) @ axes.T).T
        one, zero = np.ones_like(u), np.zeros_like(u)
        by_u, by_v = (
            np.column_stack([zero, one, zero, 2 * u, v, zero]),
            np.column_stack([zero, zero, one, zero, u, 2 * v]),
        )
        return height, np.column_stack([one, u, v, u * u, u * v, v * v]), by_u, by_v

    height, value, by_u, by_v = terms(rim.points)
    lever = tuned.NORMAL_LEVER_VOXELS
    targets = np.concatenate([height, -lever * tilt[:, 1] / tilt[:, 0], -lever * tilt[:, 2] / tilt[:, 0]])
    quadric = np.linalg.lstsq(np.vstack([value, lever * by_u, lever * by_v]), targets, rcond=None)[0]

    def nominal(positions: Array) -> tuple[Array, Array]:
        height, value, by_u, by_v = terms(positions)
        normals = np.column_stack([np.ones(len(height)), -by_u @ quadric, -by_v @ quadric])
        length = np.linalg.norm(normals, axis=1)
        return (value @ quadric - height) / length, normals / length[:, None] @ axes

    return nominal


def _extrusion(rim: Surface) -> Nominal | None:
    """One section carried along a straight line, as on an edge, in a fillet or in a bore."""
    spreads, axes = np.linalg.eigh(rim.normals.T.astype(float) @ rim.normals / len(rim))
    if spreads[0] > tuned.EXTRUSION_ALONG_SHARE or spreads[1] < tuned.EXTRUSION_ACROSS_SHARE:
        return None
    flattening = axes * (0, 1, 1)
    section = PointGrid.of(rim.points @ flattening)
    along = rim.points @ axes[:, 0]
    # Only a rim that shows the section on both sides of the pit says that it carries on between them.
    before, after = (
        rim.points[side] @ flattening
        for side in (
            along < along.min() + tuned.EXTRUSION_END_VOXELS,
            along > along.max() - tuned.EXTRUSION_END_VOXELS,
        )
    )
    if np.median(PointGrid.of(before).nearest(after)[0]) > tuned.SAME_SECTION_VOXELS:
        return None

    across = rim.normals @ axes[:, 1:] @ axes[:, 1:].T
    planes = np.column_stack([np.einsum("ij,ij->i", rim.points, across), across, rim.normals])

    def nominal(positions: Array) -> tuple[Array, Array]:
        nearest = section.nearest(positions @ flattening, tuned.SECTION_POINTS_COUNT)[1]
        mean = planes.take(nearest.T, axis=0).mean(axis=0)
        normals = mean[:, 4:]
        return mean[:, 0] - np.einsum("ij,ij->i", positions, mean[:, 1:4]), normals / np.linalg.norm(
            normals, axis=1, keepdims=True
        ).clip(1e-9)

    return nominal
