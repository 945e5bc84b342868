"""The metal around a pore, as smooth functions that are positive in it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from porelife._core import Array, Vector, search_tree

Level = Callable[[Array], Array]
_IDEAL_SIDE = 14  # radii. The cube's finite size then adds about 0.1 % to Kt.
_WALL_POINTS = 4000


@dataclass(frozen=True)
class SolverRegion:
    """A cube from `low_um`, with the defect's centre at 0. Near their zero the levels are distances.

    `wall_um` are points on the pores' walls, and `scale_um` is the size of the shape at each.
    """

    low_um: Array
    side_um: float
    mirrors: tuple[int, ...]  # the axes whose low face is a plane of symmetry
    pores: Level
    part: Level | None
    wall_um: Array
    scale_um: Array
    is_own: Array  # which of those are the defect's, and not a neighbour's
    frame: Array = field(default_factory=lambda: np.eye(3))  # its rows are these axes, in the scan
    origin_um: Array = field(default_factory=lambda: np.zeros(3))

    @property
    def radius_um(self) -> float:
        return float(np.linalg.norm(self.wall_um[self.is_own], axis=1).max())

    def owns(self, points_um: Array) -> Array:
        """Whether the nearest wall is the defect's."""
        return np.asarray(self.is_own[search_tree(self.wall_um).query(points_um)[1]])

    def in_scan(self, points_um: Array) -> Array:
        return np.asarray(points_um @ self.frame + self.origin_um)


def ideal_region(axes_um: Vector, centre_depth_um: float | None) -> SolverRegion:
    """An ellipsoid with these full axes, deep inside or under a flat surface across the last axis."""
    semi = np.array(axes_um) / 2

    def pores(points: Array) -> Array:
        reach = np.linalg.norm(points / semi, axis=1).clip(1e-9)
        slope = np.linalg.norm(points / semi**2, axis=1) / reach
        return np.asarray((reach - 1) / slope.clip(1 / semi.max()))

    turns = np.arange(_WALL_POINTS) + 0.5
    height = 1 - 2 * turns / _WALL_POINTS
    angle = np.pi * (1 + np.sqrt(5)) * turns
    wall = semi * np.column_stack([height, *(np.sqrt(1 - height**2) * [np.cos(angle), np.sin(angle)])])
    scale = np.clip(1.5 * curvature_radii(pores, wall, 1e-3 * semi.min()), 0, semi.max())
    side_um = _IDEAL_SIDE * float(semi.max())
    own = np.ones(len(wall), bool)
    if centre_depth_um is None:
        return SolverRegion(np.zeros(3), side_um, (0, 1, 2), pores, None, wall, scale, own)
    side_um += 2 * centre_depth_um
    if centre_depth_um > semi[2]:
        scale = np.minimum(scale, 3 * (centre_depth_um - wall[:, 2]))
    kept = wall[:, 2] < centre_depth_um
    low_um = np.array([0, 0, centre_depth_um - side_um])
    return SolverRegion(
        low_um,
        side_um,
        (0, 1),
        pores,
        lambda at: centre_depth_um - at[:, 2],
        wall[kept],
        scale[kept],
        own[kept],
    )


def gradient(level: Level, points: Array, step: float) -> Array:
    changes = [level(points + each) - level(points - each) for each in step * np.eye(3)]
    return np.asarray(np.column_stack(changes) / (2 * step))


def curvature_radii(level: Level, points: Array, step: float) -> Array:
    """The least radius of curvature of the level's surface through each point."""
    slope = gradient(level, points, step)
    size = np.linalg.norm(slope, axis=1).clip(1e-9)
    second = np.stack(
        [
            gradient(level, points + each, step) - gradient(level, points - each, step)
            for each in step * np.eye(3)
        ],
        1,
    )
    across = np.eye(3) - slope[:, :, None] * slope[:, None, :] / size[:, None, None] ** 2
    curvatures = np.linalg.eigvalsh(across @ second @ across) / (2 * step * size[:, None])
    return np.asarray(1 / np.abs(curvatures).max(axis=1).clip(1e-9))
