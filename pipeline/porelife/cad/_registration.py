"""Placing a model on a scan, by rigid registration of their surfaces."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from porelife._core import Array
from porelife.cad import _thresholds as tuned
from porelife.cad._coarse_fit import NearestTable
from porelife.cad._solid import carried, moved_surface
from porelife.cad._starts import Starts, as_poses, natural_axes
from porelife.segment import Surface

_SHORTLISTED = 150
_WIDE_FITS = 4
_HOPS = 3
_CENTRING_STEPS = 3
_GAIN = 0.95  # of the misfit: a hop that gains less is the last


def misfit_um(scanned_um: Array, model: Surface) -> dict[str, float]:
    """How far the scan's surface lies from that of the placed mesh."""
    return misfit_of(model.depth(scanned_um))


def misfit_of(distance_um: Array) -> dict[str, float]:
    distance = np.abs(distance_um)
    return {
        "rms": float(np.sqrt(np.mean(distance**2))),
        "p95": float(np.quantile(distance, 0.95)),
        "max": float(distance.max()),
    }


def some_of(surface: Surface, count: int, seed: int = 0) -> Surface:
    return surface[np.random.default_rng(seed).choice(len(surface), min(count, len(surface)), replace=False)]


def register(scanned: Surface, model: Surface, voxel_um: float) -> list[Array]:
    """Every placement, model to scan, that fits about as well as the best. The least turned comes first.

    The scan may show only a piece of the part, so its points seek the model.
    """
    few, many = some_of(scanned, 250), some_of(scanned, 1000)
    fits = [
        refined(many, model, refined(few, model, pose, 5), 2)
        for pose in _coarse_poses(scanned, model, voxel_um)
    ]
    depths_um = np.array([model.depth(carried(many.points, pose)) for pose in fits])
    costs = depths_um.std(axis=1)  # which an even offset of the surface does not raise
    order = np.argsort(costs)
    order = order[costs[order] < tuned.AS_GOOD_RATIO * costs.min() + tuned.AS_GOOD_VOXELS * voxel_um]
    good = np.linalg.inv(_distinct(np.array(fits)[order], many.points))
    return sorted(good, key=lambda each: -round(float(np.trace(each)), 1))


def _coarse_poses(scanned: Surface, model: Surface, voxel_um: float) -> Array:
    sample = some_of(model, 20_000)
    frame = min(
        [np.eye(3), *natural_axes(sample)], key=lambda axes: np.ptp(sample.points @ axes, axis=0).prod()
    )
    squared = as_poses(frame.T[None], np.zeros(3))[0]
    centred = as_poses(np.eye(3)[None], -scanned.points.mean(axis=0, dtype=float))[0]
    seen = moved_surface(some_of(scanned, 20_000), centred)
    table = NearestTable(moved_surface(model, squared), voxel_um)
    starts = Starts(seen, moved_surface(sample, squared))
    fine_um = np.full(4, table.cell_um)
    narrowing_um = np.geomspace(max(0.3 * float(np.std(seen.points)), table.cell_um), table.cell_um, 8)

    def best_from(poses: Array, few: Surface, reaches_um: Array, kept: Array) -> Array:
        for some_um in np.array_split(reaches_um, 2):
            poses = table.fitted(few, poses, some_um)
            poses = poses[np.argsort(table.misses(few, poses).mean(axis=1))[: len(poses) // 3]]
        poses = _distinct(poses, few.points, _SHORTLISTED)
        poses = table.fitted(some_of(seen, 400), np.concatenate([kept, poses]), fine_um)
        poses = poses[np.argsort(table.misses(some_of(seen, 2000), poses).mean(axis=1))]
        poses = _distinct(poses, few.points)
        costs = table.misses(seen, poses).mean(axis=1)
        return np.asarray(poses[np.argsort(costs)][np.sort(costs) < 2 * costs.min() + 0.02])

    as_it_lies = (squared @ np.linalg.inv(centred))[None]
    poses = best_from(starts.anywhere(), some_of(seen, tuned.SEARCH_POINTS), narrowing_um, as_it_lies)
    for hop in range(_HOPS):
        # What the best pose leaves unexplained, such as one small hole, is what tells it from its likes.
        worst = np.argsort(-table.misses(seen, poses[:1])[0])[: tuned.SEARCH_POINTS]
        few = Surface.joined([some_of(seen, tuned.SEARCH_POINTS, hop + 1), seen[worst[::4]]])
        before = table.misses(seen, poses[:1]).mean()
        poses = best_from(
            starts.like(poses[0]),
            few,
            narrowing_um[3:],
            np.concatenate([poses, starts.turned_over(poses[0])]),
        )
        if table.misses(seen, poses[:1]).mean() > _GAIN * before:
            break
    # Under a thick, even allowance no point is close, and only a wide reach finds the middle.
    wide = table.fitted(some_of(seen, 400), starts.aligned(), np.full(4, narrowing_um[0]))
    wide = wide[np.argsort(table.misses(some_of(seen, 400), wide, narrowing_um[0]).mean(axis=1))]
    poses = np.concatenate([poses, _distinct(wide, seen.points, _WIDE_FITS)])
    # A symmetric model that was exported in the scan's own frame keeps its place.
    poses = np.concatenate([table.fitted(some_of(seen, 400), as_it_lies, fine_um), poses])
    return np.asarray(squared.T @ poses @ centred)


def _distinct(poses: Array, points: Array, most: int = tuned.MOST_FITS) -> Array:
    """Of poses that are alike, the first."""
    places = poses[:, :3, :3] @ points[:20].T + poses[:, :3, 3:]
    alike_um = tuned.SAME_POSE_SHARE * np.linalg.norm(np.ptp(points, axis=0))
    left = np.arange(len(poses))
    kept: list[int] = []
    while len(left) and len(kept) < most:
        kept.append(left[0])
        left = left[np.linalg.norm(places[left] - places[left[0]], axis=1).max(axis=1) > alike_um]
    return np.asarray(poses[kept])


def refined(scanned: Surface, model: Surface, pose: Array, steps: int) -> Array:
    """Point-to-plane iterations of a pose from scan to model, in which far points count less.

    An even offset of the surface is fitted too, or it would draw the model to one side.
    """
    for _ in range(steps):
        moved = carried(scanned.points, pose)
        nearest = model[model.tree.query(moved, eps=0.5)[1]]
        gap = np.einsum("ij,ij->i", nearest.points - moved, nearest.normals)
        motions, centre, size = _motions(moved, nearest.normals)
        stray = gap - np.median(gap)
        weight = 1 / (1 + np.square(stray / (6 * np.median(np.abs(stray)) + 0.004 * size)))
        weight *= np.einsum("ij,ij->i", scanned.normals @ pose[:3, :3].T, nearest.normals) > 0
        design = np.column_stack([motions, np.ones(len(gap))]) * weight[:, None]
        change = np.linalg.lstsq(design, gap * weight, rcond=tuned.FREE_MOTION_RATIO)[0]
        turn = Rotation.from_rotvec(change[:3] / size).as_matrix()
        pose = as_poses(turn[None], centre + change[3:6] - turn @ centre)[0] @ pose
    return pose


def settled(scanned: Surface, model: Surface, pose: Array, voxel_um: float) -> Array:
    """The best pose along the slide or spin that is held least, as by one small keyway.

    `refined` takes so few points for strays, and leaves that motion as it was.
    """
    points = carried(scanned.points, pose)
    matched = model[model.tree.query(points, eps=0.5)[1]]
    offset_um = np.median(model.depth(points))

    def costs(distance_um: float) -> Array:
        gaps = (model.depth(carried(points, nudged(matched, distance_um))) - offset_um) / voxel_um
        return np.asarray(np.square(gaps).clip(max=tuned.SETTLING_CAP_VOXELS**2))

    def cost(distance_um: float) -> float:
        return float(costs(distance_um).mean())

    best_um, step_um = 0.0, tuned.SETTLING_REACH_VOXELS * voxel_um / 4
    for steps in (4, 2, 2, 2):
        best_um = min((best_um + each * step_um for each in range(-steps, steps + 1)), key=cost)
        step_um /= 3
    if cost(best_um) >= _GAIN * cost(0):
        best_um = 0.0
    stiffness = np.linalg.svd(_motions(matched.points, matched.normals)[0], compute_uv=False)
    if stiffness[-1] < tuned.WEAK_MOTION_RATIO * stiffness[0]:
        best_um = _centred(costs, best_um, tuned.CENTRING_REACH_VOXELS * voxel_um)
    return nudged(matched, best_um) @ pose


def _centred(costs: Callable[[float], Array], place_um: float, reach_um: float) -> float:
    """The middle of a valley of the points' costs, by its flanks. Rounded edges make its floor flat."""
    shares = np.linspace(-1, 1, 7)
    for _ in range(_CENTRING_STEPS):
        rise, slope, _ = np.polyfit(shares, [costs(place_um + each * reach_um) for each in shares], 2)
        if rise.mean() <= tuned.HELD_SIGMAS * rise.std() / np.sqrt(len(rise)):
            break
        place_um -= reach_um * float(np.clip(slope.mean() / (2 * rise.mean()), -1, 1))
    return place_um


def nudged(surface: Surface, distance_um: float) -> Array:
    """The slide or spin that the surface resists least, by which its points move about that far."""
    motions, centre, size = _motions(surface.points, surface.normals)
    weakest = distance_um * np.linalg.svd(motions, full_matrices=False)[2][-1]
    spin = np.cross(np.eye(3), weakest[:3] / size)
    twist = np.zeros((4, 4))
    twist[:3] = np.column_stack([spin, weakest[3:] - spin @ centre])
    return np.asarray(expm(twist))


def _motions(points: Array, normals: Array) -> tuple[Array, Array, float]:
    """How far three turns and three shifts move each point along its normal; their centre; their lever."""
    centre = points.mean(axis=0)
    size = float(np.std(points - centre))
    return np.column_stack([np.cross(points - centre, normals) / size, normals]), centre, size
