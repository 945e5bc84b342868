"""Simulated pores: unions of ellipsoids, and random populations of them."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from porelife._core import Array, Box, InputError, Shape, Vector
from porelife.simulate._part import Part

KINDS = ("sphere", "ellipsoid", "lack_of_fusion")
PROJECTED_KINDS = (*KINDS, "tight", "inclusion")
# A tight flaw is drawn a voxel thick, and as faint as it is open. An inclusion is three times as dense.
_CONTRASTS = {"tight": 0.25, "inclusion": -2.0}
_SUBSAMPLES = 4


@dataclass(frozen=True)
class Ellipsoid:
    """Centre and semi-axes in voxels as (z, y, x), turned by a rotation vector in radians."""

    centre_voxels: Vector
    semi_axes_voxels: Vector
    rotation_rad: Vector = (0.0, 0.0, 0.0)

    def _axes(self) -> Array:
        """The matrix that maps the unit ball onto this ellipsoid."""
        axes: Array = Rotation.from_rotvec(self.rotation_rad).as_matrix() * self.semi_axes_voxels
        return axes


@dataclass(frozen=True)
class Pore:
    """One void. `contrast` is 1 where it is as dark as air."""

    lobes: tuple[Ellipsoid, ...]
    kind: str = "sphere"
    contrast: float = 1.0

    @classmethod
    def sphere(cls, centre_voxels: Vector, diameter_voxels: float, contrast: float = 1.0) -> "Pore":
        radius = diameter_voxels / 2
        return cls((Ellipsoid(centre_voxels, (radius, radius, radius)),), "sphere", contrast)


def bounds(pore: Pore) -> Box:
    reach = np.array([np.linalg.norm(lobe._axes(), axis=1) for lobe in pore.lobes])
    centres = np.array([lobe.centre_voxels for lobe in pore.lobes])
    return Box.around(np.rint(np.vstack([centres - reach, centres + reach])).astype(int))


def occupancy(pore: Pore, part: Part | None, box: Box) -> Array:
    """The share of each voxel of `box` that is both pore and inside the part, if one is given."""
    z, y, x = (
        ((np.arange(a * _SUBSAMPLES, b * _SUBSAMPLES) + 0.5) / _SUBSAMPLES - 0.5).astype(np.float32)
        for a, b in zip(box.start, box.stop, strict=True)
    )
    inside = np.zeros((len(z), len(y), len(x)), bool)
    for lobe in pore.lobes:
        cz, cy, cx = lobe.centre_voxels
        radius_squared = sum(
            np.square((a * (z - cz))[:, None, None] + (b * (y - cy))[:, None] + c * (x - cx))
            for a, b, c in np.linalg.inv(lobe._axes()).tolist()
        )
        inside |= radius_squared <= 1
    if part:
        inside &= part.depth_voxels(y[:, None], x) >= 0
    split = [n for size in box.shape for n in (size, _SUBSAMPLES)]
    share: Array = inside.reshape(split).sum(axis=1).sum(axis=2).sum(axis=3) / _SUBSAMPLES**3
    return share


def shadow(pore: Pore, part: Part | None) -> Array:
    """Points (y, x) around the pore's projection along z, pulled back where they leave the part."""
    angle = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    outlines = []
    for lobe in pore.lobes:
        flat = lobe._axes()[1:]
        outlines.append(lobe.centre_voxels[1:] + circle @ np.linalg.cholesky(flat @ flat.T).T)
    if not part:
        return np.vstack(outlines)
    y, x = np.vstack(outlines).T
    depth = part.depth_voxels(y, x)
    step = 1e-4
    inward = np.column_stack([part.depth_voxels(y + step, x) - depth, part.depth_voxels(y, x + step) - depth])
    points: Array = np.column_stack([y, x]) - np.minimum(depth, 0)[:, None] * inward / step
    return points


def sqrt_area_voxels(pore: Pore, part: Part | None) -> float:
    return float(np.sqrt(ConvexHull(shadow(pore, part)).volume))


def scatter_pores(
    part: Part,
    count: int,
    *,
    diameter_voxels: tuple[float, float] = (4.0, 14.0),
    kinds: Sequence[str] = KINDS,
    contrast: float = 1.0,
    seed: int = 0,
) -> tuple[Pore, ...]:
    """Random pores, log-uniform in size, wholly inside the part and clear of each other."""
    if unknown := set(kinds) - set(KINDS):
        raise InputError(f"Unknown pore kind {min(unknown)!r}. Choose from {', '.join(KINDS)}.")
    return scatter_within(
        lambda centre: part.depth_voxels(centre[1], centre[2]),
        part.shape,
        [kinds[index % len(kinds)] for index in range(count)],
        diameter_voxels,
        contrast,
        seed,
    )


def scatter_within(
    depth_at: Callable[[Array], Array],
    shape: Shape,
    kinds: Sequence[str],
    diameter_voxels: tuple[float, float],
    contrast: float,
    seed: int,
) -> tuple[Pore, ...]:
    """One for each of `kinds`."""
    if not 0 < diameter_voxels[0] <= diameter_voxels[1]:
        raise InputError(f"Pore diameters {diameter_voxels} must be positive, the smaller first.")
    random = np.random.default_rng(seed)
    pitch = 3 * diameter_voxels[1] + 4
    placed: dict[tuple[int, ...], list[tuple[Array, float]]] = defaultdict(list)
    pores: list[Pore] = []
    for index, kind in enumerate(kinds):
        diameter = float(np.exp(random.uniform(*np.log(diameter_voxels))))
        lobes = _random_lobes(kind, diameter, random)
        reach = max(float(np.linalg.norm(offset) + max(axes)) for offset, axes, _ in lobes)
        for _ in range(2000):
            centre = random.uniform(0, 1, 3) * shape
            room = min(depth_at(centre), centre[0] - 2, shape[0] - 3 - centre[0])
            if room < reach + 2:
                continue
            home = (centre // pitch).astype(int).tolist()
            around = itertools.product(*(range(i - 1, i + 2) for i in home))
            if all(np.linalg.norm(centre - c) > reach + r + 4 for key in around for c, r in placed[key]):
                break
        else:
            raise InputError(
                f"Only {index} of {len(kinds)} pores fit. Ask for fewer pores or a larger shape."
            )
        placed[tuple(home)].append((centre, reach))
        ellipsoids = (
            Ellipsoid(_vector(centre + at), _vector(axes), _vector(turn)) for at, axes, turn in lobes
        )
        pores.append(Pore(tuple(ellipsoids), kind, _CONTRASTS.get(kind, contrast)))
    return tuple(pores)


def _random_lobes(
    kind: str, diameter: float, random: np.random.Generator
) -> list[tuple[Array, Array, Array]]:
    """Offset, semi-axes and rotation of each lobe of a pore of about this equivalent diameter."""
    radius = diameter / 2
    origin = np.zeros(3)
    if kind == "tight":
        return [(origin, np.array([0.75, radius, radius]), random.uniform(-0.5, 0.5, 3))]
    if kind in ("sphere", "inclusion"):
        return [(origin, np.full(3, radius), origin)]
    if kind == "ellipsoid":
        stretch = random.uniform(1, 2, 3)
        return [(origin, radius * stretch / np.cbrt(stretch.prod()), random.normal(size=3))]
    # Lack of fusion: three arms that spread between two layers.
    lobes = []
    for angle in random.uniform(0, 2 * np.pi) + np.arange(3) * 2.1 + random.uniform(-0.4, 0.4, 3):
        axes = radius * np.array([0.5, 0.6, random.uniform(1.1, 1.5)])
        turn = Rotation.from_euler("yx", [random.uniform(-0.3, 0.3), angle])
        lobes.append((turn.apply([0, 0, 0.7 * axes[2]]), axes, turn.as_rotvec()))
    return lobes


def _vector(values: Array) -> Vector:
    return (float(values[0]), float(values[1]), float(values[2]))
