"""How wide hollows are and whether they run through the part, for many at once. Lengths are in voxels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from porelife._core import (
    Array,
    Engine,
    Ragged,
    centres,
    first_from,
    first_least,
    kernel,
    key_of,
    stacked,
    sums_by,
    uint,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._probes import spread_picks

_WALL_POINTS_AT_ONCE = 20_000


@dataclass(frozen=True)
class _Hollows:
    cells: Ragged
    outward: Array  # of each cell
    walls: Surface
    wall_bounds: Array


class Spans(NamedTuple):
    """One entry for each hollow."""

    width_quartiles: Array  # from wall to wall along the normals, or zeros where the walls face no other
    crosses_the_part: Array  # openings far apart face away from each other, so it runs through or around it
    straight_share: Array  # of the wall, that runs along one axis as a drill or a cutter leaves it


def measure_spans(cells: Ragged, outward: Array, walls: Ragged, surface: Surface, engine: Engine) -> Spans:
    """From the cells of each hollow, their ways out, and the rows of its walls in `surface`."""
    if not len(cells):
        return Spans(np.zeros((0, 3)), np.zeros(0, bool), np.zeros(0))
    batches = []
    for own, some in walls.pieces(_WALL_POINTS_AT_ONCE):
        bounds = cells.bounds[some.start : some.stop + 1]
        rows = slice(bounds[0], bounds[-1])
        batches.append(
            _Hollows(
                Ragged(cells.rows[rows], bounds - bounds[0]), outward[rows], surface[own.rows], own.bounds
            )
        )
    return Spans(*stacked(engine.map("Tracing the surface", _measure, None, batches)))


def _measure(_: None, hollows: _Hollows) -> Spans:
    places = Ragged(centres(hollows.cells.rows, np.float32), hollows.cells.bounds)
    is_opening = hollows.outward.any(axis=1)
    openings = Ragged.of(
        np.hstack([places.rows, hollows.outward]), np.where(is_opening, places.owners, -1), len(places)
    )
    crosses = _have_opposite_faces(openings.thinned(tuned.PAIRED_POINTS_COUNT), tuned.SHORTEST_DESIGN_VOXELS)
    normals = Ragged(hollows.walls.normals, hollows.wall_bounds)
    return Spans(
        _width_quartiles(hollows, places), crosses, straight_shares(normals, tuned.STRAIGHT_WALL_COSINE)
    )


def straight_shares(normals: Ragged, slack_cosine: float) -> Array:
    """For each wall, the largest share of its normals that lie across one of their principal axes."""
    rows, owners = normals.rows.astype(float), normals.owners
    moments = sums_by(owners, (rows[:, :, None] * rows[:, None]).reshape(-1, 9))
    axes = np.linalg.eigh(moments.reshape(-1, 3, 3))[1]
    is_across = np.abs(np.einsum("ni,nij->nj", rows, axes[owners])) < slack_cosine
    return np.asarray(sums_by(owners, 1.0 * is_across).max(axis=1) / normals.sizes)


def _width_quartiles(hollows: _Hollows, places: Ragged) -> Array:
    low, high = places.extents()
    longest = np.minimum(np.linalg.norm(high - low, axis=1).astype(float) + 4, tuned.WIDEST_RAY_VOXELS)
    rays = spread_picks(tuned.WIDTH_RAYS_COUNT, np.diff(hollows.wall_bounds)[:, None])
    widths = np.full(rays.shape, np.inf)
    _cast_rays(
        hollows.cells.rows, hollows.cells.bounds, hollows.walls.points.T.copy(), hollows.walls.normals,
        hollows.wall_bounds, rays, longest, widths,
    )  # fmt: skip
    counts = np.isfinite(widths).sum(axis=1)
    is_known = counts >= tuned.FEWEST_WALL_POINTS_COUNT
    ordered, ranks = np.sort(widths[is_known], axis=1), (counts[is_known, None] - 1) * [0.25, 0.5, 0.75]
    below, above = (np.take_along_axis(ordered, way(ranks).astype(int), 1) for way in (np.floor, np.ceil))
    quartiles = np.zeros((len(rays), 3))
    quartiles[is_known] = below + ranks % 1 * (above - below)
    return quartiles


@kernel
def _cast_rays(
    cells: Array, cell_bounds: Array, points: Array, normals: Array, wall_bounds: Array, rays: Array,
    longest: Array, widths: Array,
) -> None:  # fmt: skip
    """The width along each ray that meets a wall where it leaves its hollow. `points` are columns."""
    room, known = np.empty(points.shape[1], np.float32), np.full(points.shape[1], np.nan)
    for hollow in range(len(rays)):
        own = cells[cell_bounds[hollow] : cell_bounds[hollow + 1]]
        first, stop = wall_bounds[hollow], wall_bounds[hollow + 1]
        wall_z, wall_y, wall_x = points[0, first:stop], points[1, first:stop], points[2, first:stop]
        squares = room[: stop - first]
        for turn in range(rays.shape[1]):
            ray = first + rays[hollow, turn]
            if np.isnan(known[ray]):  # a small wall has fewer points than there are rays
                z, y, x = points[0, ray], points[1, ray], points[2, ray]
                way_z, way_y, way_x = normals[ray, 0], normals[ray, 1], normals[ray, 2]
                length = _free_length(own, z, y, x, way_z, way_y, way_x, longest[hollow])
                end_z, end_y = np.float32(z + length * way_z), np.float32(y + length * way_y)
                end_x = np.float32(x + length * way_x)
                for i in range(len(squares)):
                    squares[i] = (
                        (wall_z[i] - end_z) ** 2 + (wall_y[i] - end_y) ** 2 + (wall_x[i] - end_x) ** 2
                    )
                far = first + first_least(squares)
                facing = -(way_z * normals[far, 0] + way_y * normals[far, 1] + way_x * normals[far, 2])
                across = (z - points[0, far]) * normals[far, 0] + (y - points[1, far]) * normals[far, 1]
                across += (x - points[2, far]) * normals[far, 2]
                is_met = squares[far - first] < tuned.AT_WALL_VOXELS**2 and facing > tuned.FAR_WALL_COSINE
                known[ray] = across / facing if is_met else np.inf
            widths[hollow, turn] = known[ray]


@kernel
def _free_length(
    cells: Array, z: float, y: float, x: float, way_z: float, way_y: float, way_x: float, longest: float
) -> float:
    length, at = 2.0, 0
    while length < longest:
        key = key_of(
            (z + length * way_z) / 2 + 0.25, (y + length * way_y) / 2 + 0.25, (x + length * way_x) / 2 + 0.25
        )
        at = first_from(cells, key, at)
        if at == len(cells) or cells[at] != key:
            return length
        length += 1
    return 2.0


def has_opposite_faces(surface: Surface) -> bool:
    """Whether several of its points each lie behind another that faces the other way."""
    rows = Ragged(np.hstack([surface.points, surface.normals]), np.array([0, len(surface)]))
    return bool(_have_opposite_faces(rows.thinned(tuned.LINING_POINTS_COUNT), 0)[0])


def _have_opposite_faces(faces: Ragged, apart: float) -> Array:
    """A row has a place and its normal. Only those count that lie more than `apart` behind the other."""
    counts = np.zeros(len(faces), np.int64)
    _count_opposed(np.ascontiguousarray(faces.rows.T, np.float32), faces.bounds, np.float32(apart), counts)
    return np.asarray(counts >= tuned.FEWEST_OPENINGS_COUNT)


@kernel
def _count_opposed(rows: Array, bounds: Array, apart: np.float32, counts: Array) -> None:
    for owner in range(len(counts)):
        first, stop = uint(bounds[owner]), uint(bounds[owner + 1])
        for i in range(first, stop):
            z, y, x = rows[0, i], rows[1, i], rows[2, i]
            normal_z, normal_y, normal_x = rows[3, i], rows[4, i], rows[5, i]
            is_opposed = False
            for j in range(first, stop):
                cosine = normal_z * rows[3, j] + normal_y * rows[4, j] + normal_x * rows[5, j]
                ahead = (
                    normal_z * (z - rows[0, j]) + normal_y * (y - rows[1, j]) + normal_x * (x - rows[2, j])
                )
                is_opposed |= (cosine < np.float32(-tuned.OPPOSED_COSINE)) & (ahead > apart)
            counts[owner] += is_opposed
