"""Which of a scan's defects became the origin: Bayes' rule on size, shape, depth and neighbours.

Misfits follow Student's distribution, since a real CT outline is now and then far from the SEM's. The
scan's own ranking is not used, so that the match can test it.
"""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Ragged
from porelife.measure import area_and_perimeter

_TURNS = np.linspace(0, 2 * np.pi, 36, endpoint=False)
_FREEDOM = 4
_SIZE_SCATTER = 0.07
# A valley runs on into its neighbours and the crack shows one section of it, so CT and SEM end it at other
# places. These are its scatters as shares of √area, about as found on simulated rough rods.
_VALLEY_SIZE_SCATTER = 0.2
_VALLEY_DEPTH_SCATTER = 0.1
_VALLEY_SHAPE_SCATTER = 0.06
_ROTATION_SCATTER = np.radians(12)
_ABSENT = 0.1  # the prior chance that a detectable origin is missing from the scan
_SHORT_LIST = 300


@dataclass(frozen=True)
class Shadows:
    """Convex outlines in the plane normal to the load, as (x, y) in µm."""

    size_um: Array
    centre_um: Array
    depth_um: Array  # of the centre, or inf with no surface in view
    facing: Array  # the angle of the way to the surface, or 0
    reach: Array  # (n, turns): the extent from the centre in each direction from `facing` on, over the size

    @classmethod
    def of(cls, hulls: Ragged, surface_um: Array, outward: Array) -> "Shadows":
        """`surface_um` is a point of the nearest surface, or NaN, and `outward` the unit way to it."""
        size_um = np.sqrt(area_and_perimeter(hulls)[0]).clip(1e-3)
        known = np.isfinite(surface_um).all(axis=1)
        facing = np.where(known, np.arctan2(outward[:, 1], outward[:, 0]), 0.0)
        ways = np.exp(1j * (facing[:, None] + _TURNS))
        corners = hulls.rows @ np.array([1, 1j])
        support = np.column_stack(
            [hulls.reduce(np.maximum, (corners * way.conj()[hulls.owners]).real) for way in ways.T]
        )
        steiner = 2 * (support * ways).mean(axis=1)  # the centre that a convex shape's support gives
        centre_um = np.column_stack([steiner.real, steiner.imag])
        depth_um = np.where(known, np.einsum("ij,ij->i", surface_um - centre_um, outward), np.inf)
        return cls(
            size_um,
            centre_um,
            depth_um,
            facing,
            (support - (steiner[:, None] * ways.conj()).real) / size_um[:, None],
        )


@dataclass(frozen=True)
class Clues:
    """What the fracture tells beside its origin's own shadow."""

    clear_um: float  # around the origin's centre, the image shows no edge within this
    neighbours_um: Array  # rows of distance and size
    height_um: float | None
    height_tolerance_um: float
    rotation_deg: float | None


@dataclass(frozen=True)
class Odds:
    probability: Array  # of each candidate; the rest is that of none
    shape_misfit: Array
    mirrored: Array
    turn: Array  # of the origin, after any mirroring, onto the candidate


def _student(misfit: Array, scatter: Array | float) -> Array:
    density: Array = 0.375 / scatter * (1 + np.square(misfit / scatter) / _FREEDOM) ** (-(_FREEDOM + 1) / 2)
    return density


def weigh(
    origin: Shadows,
    clues: Clues,
    found: Shadows,
    height_um: Array,
    voxel_um: float,
    *,
    is_piece: Array,
    is_valley: Array,
    detectable: bool,
) -> Odds:
    """`found` holds every single pore, valley and inclusion, where `is_piece`, and every merged defect."""
    size_um, depth_um = float(origin.size_um[0]), float(origin.depth_um[0])
    # Every size is equally likely beforehand, so that thousands of small pores do not drown a large one.
    bins = np.floor(np.log(found.size_um) / 0.25).astype(int)
    crowd = np.convolve(np.bincount(bins - bins.min()), [0.5, 1, 0.5])[1:-1][bins - bins.min()]
    prior = 1 / crowd / (1 / crowd).sum()
    size_scatter = np.hypot(
        np.where(is_valley, _VALLEY_SIZE_SCATTER, _SIZE_SCATTER), 0.4 * voxel_um / size_um
    )
    ratio = _student(np.log(found.size_um / size_um), size_scatter) * np.log(10)

    by_size_um = np.where(is_valley, _VALLEY_DEPTH_SCATTER, 0.06) * size_um
    scatter_um = np.sqrt(voxel_um**2 + by_size_um**2 + (0.015 * min(depth_um, 1e9)) ** 2)
    placed = np.isfinite(found.depth_um)
    if np.isfinite(depth_um) and placed.any():
        deepest = max(found.depth_um[placed].max(), 10 * size_um)
        anywhere = 0.7 / deepest + 0.3 * np.exp(-max(depth_um, 0) / (2 * size_um)) / (2 * size_um)
        ratio *= np.where(
            placed, _student(np.where(placed, found.depth_um, 0) - depth_um, scatter_um) / anywhere, 0.3
        )
    else:
        deep_enough = np.where(found.depth_um < 0.8 * clues.clear_um - voxel_um, 0.05, 1)
        ratio *= deep_enough / max(prior @ deep_enough, 0.3)

    pore_scatter = np.hypot(0.02, 0.25 * voxel_um / size_um)
    shape_scatter = np.hypot(pore_scatter, _VALLEY_SHAPE_SCATTER * is_valley)
    fit, misfit, mirrored, turn = _shape_fit(origin, clues, found, shape_scatter)
    fit *= np.square(pore_scatter / shape_scatter)  # a wider scatter must not make every shape likelier
    ratio *= fit / (0.9 * fit.mean() + 0.005)
    if clues.height_um is not None:
        length_um = max(np.ptp(height_um), 4 * clues.height_tolerance_um)
        ratio *= _student(height_um - clues.height_um, clues.height_tolerance_um / 2) * length_um
    for index in np.argsort(-prior * ratio, kind="stable")[:_SHORT_LIST] if len(clues.neighbours_um) else ():
        ratio[index] *= _neighbours_fit(index, clues.neighbours_um, found, height_um, is_piece, voxel_um)
    absent = _ABSENT if detectable else 1 - _ABSENT
    weight = (1 - absent) * prior * ratio
    return Odds(weight / (weight.sum() + absent), misfit, mirrored, turn)


def _shape_fit(
    origin: Shadows, clues: Clues, found: Shadows, scatter: Array
) -> tuple[Array, Array, Array, Array]:
    """The likelihood over all turns and both halves; and the misfit, mirroring and turn of the best."""
    both_placed = np.isfinite(origin.depth_um[0]) & np.isfinite(found.depth_um)
    fits = []
    misfits = []
    turns = []
    for mirrored in (False, True):
        reach = np.roll(origin.reach[0, ::-1], 1) if mirrored else origin.reach[0]
        facing = np.pi - origin.facing[0] if mirrored else origin.facing[0]
        rolled = np.array([np.roll(reach, step) for step in range(len(_TURNS))])
        squared = (
            np.square(found.reach).sum(axis=1)[:, None] + reach @ reach - 2 * found.reach @ rolled.T
        ).clip(0) / len(_TURNS)
        # Where both show a surface, the ways to it must agree.
        allowed = np.where(both_placed[:, None], np.exp((np.cos(_TURNS) - 1) / _ROTATION_SCATTER**2), 1.0)
        allowed /= allowed.sum(axis=1, keepdims=True)
        turn = found.facing[:, None] + _TURNS - facing
        if clues.rotation_deg is not None:
            stated = np.exp((np.cos(turn - np.radians(clues.rotation_deg)) - 1) / _ROTATION_SCATTER**2)
            allowed = allowed * (0.01 + stated * np.sqrt(2 * np.pi) / _ROTATION_SCATTER)
        fits.append(allowed * (1 + squared / scatter[:, None] ** 2) ** -3)
        misfits.append(np.sqrt(squared))
        turns.append(turn)
    fit = np.hstack(fits)
    rows = np.arange(len(found.size_um))
    best = fit.argmax(axis=1)
    return (
        fit.sum(axis=1) / 2,
        np.hstack(misfits)[rows, best],
        best >= len(_TURNS),
        np.hstack(turns)[rows, best],
    )


def _neighbours_fit(
    index: int, neighbours_um: Array, found: Shadows, height_um: Array, is_piece: Array, voxel_um: float
) -> float:
    """Each other pore on the fracture should lie as far from the candidate, at about its height."""
    apart_um = np.hypot(*(found.centre_um - found.centre_um[index]).T)
    rise_um = np.abs(height_um - height_um[index])
    others = is_piece & (apart_um > 0.5 * found.size_um[index])
    fit = 1.0
    for distance_um, size_um in neighbours_um:
        level = others & (rise_um < size_um + found.size_um[index] + 0.2 * distance_um)
        misfit = np.square((apart_um[level] - distance_um) / (1.5 * voxel_um + 0.03 * distance_um))
        misfit += np.square(np.log(found.size_um[level] / size_um) / (0.12 + 0.5 * voxel_um / size_um))
        fit *= 0.3 + 20 * np.exp(-misfit.min(initial=np.inf) / 2)
    return fit
