"""Poses from which a registration starts. Each is a 4 × 4 matrix from the scan to the model."""

import numpy as np
from scipy.spatial.transform import Rotation

from porelife._core import Array
from porelife.cad import _thresholds as tuned
from porelife.segment import Surface

_CUBE_TURNS = Rotation.create_group("O").as_matrix()


def natural_axes(surface: Surface) -> list[Array]:
    """Frames that turn with the shape. A cube has no principal axes, but its fourth moments have."""
    points = surface.points - surface.points.mean(axis=0)
    principal = np.linalg.eigh(points.T @ points)[1]
    return [
        principal * np.linalg.det(principal),
        _quartic_axes(surface.normals, 1),
        _quartic_axes(surface.normals, -1),
        _quartic_axes(points, -1),
    ]


def _quartic_axes(vectors: Array, sign: int) -> Array:
    """The frame in which the sum of the components' fourth powers is largest, or smallest."""
    pairs = (vectors[:, :, None] * vectors[:, None]).reshape(-1, 9).astype(float)
    moments = pairs.T @ pairs
    frames = Rotation.random(300, np.random.default_rng(0)).as_matrix()
    nudges = Rotation.random(60, np.random.default_rng(1)).as_rotvec() / np.pi
    for radians in 0.4 * 0.6 ** np.arange(10):
        squares = (frames[:, :, None] * frames[:, None]).reshape(-1, 9, 3)
        best = frames[np.argmax(sign * (squares * (moments @ squares)).sum(axis=(1, 2)))]
        frames = np.concatenate([best[None], Rotation.from_rotvec(radians * nudges).as_matrix() @ best])
    return np.asarray(best)


class Starts:
    """The model stands square to the axes, so that its box is tight."""

    def __init__(self, scanned: Surface, model: Surface) -> None:
        self._random = np.random.default_rng(0)
        self._our_axes = natural_axes(scanned)
        self._their_axes = natural_axes(model)
        self._centres = scanned.points.mean(axis=0), model.points.mean(axis=0)
        directions = self._random.standard_normal((3, 100))
        self._outermost = scanned.points[np.unique((scanned.points @ directions).argmax(axis=0))]
        self._low, self._high = model.points.min(axis=0), model.points.max(axis=0)

    def aligned(self) -> Array:
        """Centre on centre, and like axes along each other."""
        pairs = zip(self._our_axes, self._their_axes, strict=True)
        return self._centred(np.concatenate([theirs @ _CUBE_TURNS @ ours.T for ours, theirs in pairs]))

    def anywhere(self) -> Array:
        """By like axes, and by random turns, of which those come first that keep the scan in the box."""
        count = tuned.STARTS_OF_A_KIND
        aligned = self.aligned()[:, :3, :3]
        turns = Rotation.random(tuned.RANDOM_TURNS, self._random).as_matrix()
        return np.concatenate(
            [
                self._centred(np.concatenate([aligned, turns[:count]])),
                self._slid(np.resize(self._best_boxed(aligned, len(aligned) // 2), (count, 3, 3))),
                self._slid(self._best_boxed(turns, count)),
            ]
        )

    def turned_over(self, pose: Array) -> Array:
        """The poses that fit as well if the model has the symmetry of a cube, or part of it."""
        return self._turned(np.concatenate([each @ _CUBE_TURNS @ each.T for each in self._their_axes]), pose)

    def like(self, pose: Array) -> Array:
        """Where a round or periodic model may fit as well or better: spun, or slid along."""
        count = tuned.STARTS_OF_A_KIND
        principal = self._their_axes[0]
        axes = principal.T[self._random.integers(3, size=count)]
        spins = Rotation.from_rotvec(axes * self._random.uniform(-np.pi, np.pi, (count, 1))).as_matrix()
        flips = principal @ Rotation.create_group("D2").as_matrix() @ principal.T
        over = self.turned_over(pose)[:, :3, :3]
        turned = np.resize(self._best_boxed(over, len(over) // 2), (count, 3, 3))
        slid = self._slid(np.concatenate([np.resize(pose[:3, :3], (count // 3, 3, 3)), turned]))
        return np.concatenate([self._turned(spins @ np.resize(flips, (count, 3, 3)), pose), slid])

    def _turned(self, turns: Array, pose: Array) -> Array:
        return np.asarray(as_poses(turns, self._centres[1] - turns @ self._centres[1]) @ pose)

    def _centred(self, turns: Array) -> Array:
        return as_poses(turns, self._centres[1] - turns @ self._centres[0])

    def _room(self, turns: Array) -> tuple[Array, Array]:
        """The shift that puts the turned scan in the box's first corner, and how far it can then slide."""
        seen = turns @ self._outermost.T
        return self._low - seen.min(axis=2), self._high - self._low - np.ptp(seen, axis=2)

    def _best_boxed(self, turns: Array, count: int) -> Array:
        return np.asarray(turns[np.argsort(-self._room(turns)[1].clip(None, 0).sum(axis=1))[:count]])

    def _slid(self, turns: Array) -> Array:
        """The scan may show only a piece of the part, which may lie anywhere in the box."""
        corner, slack = self._room(turns)
        return as_poses(turns, corner + slack * np.where(slack > 0, self._random.random(slack.shape), 0.5))


def as_poses(turns: Array, shifts: Array) -> Array:
    poses = np.tile(np.eye(4), (len(turns), 1, 1))
    poses[:, :3, :3] = turns
    poses[:, :3, 3] = shifts
    return poses
