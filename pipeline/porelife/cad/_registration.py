"""Placing a mesh on a scan, by rigid registration of their surfaces."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

from porelife._core import Array
from porelife.segment import Surface

_KEPT = 48
_AS_GOOD = 1.25


def misfit_um(scanned_um: Array, model: Surface) -> dict[str, float]:
    """How far the scan's surface lies from that of the placed mesh."""
    distance = np.abs(model.depth(scanned_um))
    return {
        "rms": float(np.sqrt(np.mean(distance**2))),
        "p95": float(np.quantile(distance, 0.95)),
        "max": float(distance.max()),
    }


def register(scanned_um: Array, model: Surface, voxel_um: float) -> list[Array]:
    """Every placement, mesh to scan, that fits about as well as the best. The least turned comes first.

    The scan may show only a length of the part, so its points seek the mesh, from starts along it.
    """
    random = np.random.default_rng(0)
    few, many = (scanned_um[random.choice(len(scanned_um), count)] for count in (200, 1500))
    coarse = model[random.choice(len(model), 6000, replace=False)]
    fits = sorted((_closest_points(few, coarse, each, 6) for each in _starts(many, coarse.points)), key=_cost)
    fits = sorted((_closest_points(few, coarse, each[1], 20) for each in fits[:_KEPT]), key=_cost)
    close = [each for each in fits if each[0] < 2 * fits[0][0] + voxel_um]
    fits = sorted((_closest_points(many, model, each[1], 8) for each in close), key=_cost)
    good = [np.linalg.inv(each) for cost, each in fits if cost < _AS_GOOD * fits[0][0] + 0.1 * voxel_um]
    return sorted(good, key=lambda each: -round(float(np.trace(each)), 1))


def _cost(fit: tuple[float, Array]) -> float:
    return fit[0]


def _starts(scanned: Array, model: Array) -> list[Array]:
    def axes(points: Array) -> Array:
        found = np.linalg.eigh(np.cov(points.T))[1]
        return np.asarray(found * np.linalg.det(found))

    ours = axes(scanned)
    theirs = axes(model)
    starts = [np.eye(4)]
    longest = theirs[:, 2]
    for (left, right), turn in itertools.product(
        [(np.eye(3), np.eye(3)), (theirs, ours)], Rotation.create_group("O").as_matrix()
    ):
        rotation = left @ turn @ right.T
        seen = scanned @ rotation.T
        whole = model @ longest
        along = seen @ longest
        slack = np.ptp(whole) - np.ptp(along)
        count = 1 if slack < 0.1 * np.ptp(along) else min(9, 3 + 2 * int(slack / np.ptp(along)))
        centred = model.mean(axis=0) - seen.mean(axis=0)
        for share in np.linspace(0, 1, count):
            slide = whole.min() + share * slack - along.min() - centred @ longest if count > 1 else 0
            starts.append(np.vstack([np.column_stack([rotation, centred + slide * longest]), [0, 0, 0, 1]]))
    return starts


def _closest_points(points: Array, model: Surface, matrix: Array, steps: int) -> tuple[float, Array]:
    """Point-to-plane iterations, in which far points count less. The cost is the RMS distance."""
    for _ in range(steps):
        moved = points @ matrix[:3, :3].T + matrix[:3, 3]
        nearest = model[model.tree.query(moved, eps=0.2)[1]]
        centre = moved.mean(axis=0)
        gap = np.einsum("ij,ij->i", nearest.points - moved, nearest.normals)
        size = float(np.std(moved - centre))
        weight = 1 / np.hypot(1, gap / (4 * np.median(np.abs(gap)) + 0.002 * size))
        design = np.column_stack([np.cross(moved - centre, nearest.normals) / size, nearest.normals])
        change = np.linalg.lstsq(design * weight[:, None], gap * weight, rcond=0.02)[0]
        turn = Rotation.from_rotvec(change[:3] / size).as_matrix()
        step = np.eye(4)
        step[:3, :3], step[:3, 3] = turn, centre + change[3:] - turn @ centre
        matrix = step @ matrix
    return misfit_um(points @ matrix[:3, :3].T + matrix[:3, 3], model)["rms"], matrix
