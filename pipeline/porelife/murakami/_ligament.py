"""The way from each pore to the nearest free surface, in the plane normal to the load."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Ragged, Vector, kernel, uint
from porelife.segment import Surface

# Columns of `Edges.rows`.
HEIGHT, U, V, NORMAL_U, NORMAL_V, LEAN, DOUBT = range(7)
_MOST_PROBES = 4000


@dataclass(frozen=True)
class Edges:
    """The surface as short lines in planes normal to the load, sorted by height along the load.

    A line stands for the surface within `slab` of its height and `reach` of its middle. It moves
    outwards by LEAN for each µm of height.
    """

    rows: Array
    slab: float
    reach: float

    @classmethod
    def of(cls, surface: Surface, frame: Array, voxel_um: Vector) -> "Edges":
        normals = surface.normals @ frame.T.astype(np.float32)
        in_plane = np.hypot(normals[:, 1], normals[:, 2])
        crossed = np.flatnonzero(in_plane > 0.15)  # a face normal to the load has no edge in such a plane
        points = surface.points[crossed] @ frame.T.astype(np.float32)
        normals = normals[crossed] / in_plane[crossed, None]
        rows = np.column_stack([points, normals[:, 1:], -normals[:, 0], surface.softness[crossed]])
        spans = np.abs(frame) @ voxel_um
        return cls(
            rows.take(np.argsort(points[:, 0], kind="stable"), axis=0), 1.05 * spans[0], 1.6 * spans[1:].max()
        )

    def between(self, low: Array, high: Array) -> Array:
        """For each range of heights, the first row that bears on it and the one after the last."""
        heights = np.ascontiguousarray(self.rows[:, HEIGHT])
        return np.searchsorted(
            heights, np.column_stack([low - self.slab, high + self.slab]).astype(np.float32)
        )


@dataclass(frozen=True)
class Ligaments:
    length: Array
    start: Array  # the pore's middle height, and (u, v) on its edge
    direction: Array  # unit (u, v)
    doubt: Array


def find_ligaments(outlines: Ragged, edges: Edges, frame: Array) -> Ligaments:
    points = Ragged(np.ascontiguousarray(outlines.rows @ frame.T.astype(np.float32)), outlines.bounds)
    low, high = points.reduce(np.minimum, points.rows), points.reduce(np.maximum, points.rows)
    found = np.zeros((len(points), 7))
    found[:, 0], found[:, 1:4], found[:, 4] = np.inf, (low + high) / 2, 1
    _search(
        points.rows,
        points.bounds,
        edges.rows,
        np.ascontiguousarray(edges.rows[:, U : V + 1].T),
        edges.between(low[:, 0], high[:, 0]),
        edges.slab,
        edges.reach,
        found,
    )
    return Ligaments(found[:, 0], found[:, 1:4], found[:, 4:6], found[:, 6])


@kernel
def _closest(points: Array, edge: Array, slab: float, reach: float) -> tuple[float, int]:
    """Distance from an edge line to the nearest point at its height. Just past the line counts as 0."""
    shortest = np.inf
    nearest = 0
    for i in range(0, len(points), 1 + len(points) // _MOST_PROBES):
        rise = points[i, 0] - edge[HEIGHT]
        if abs(rise) <= slab:
            du, dv = edge[U] - points[i, 1], edge[V] - points[i, 2]
            ahead = du * edge[NORMAL_U] + dv * edge[NORMAL_V] + edge[LEAN] * rise
            ahead = max(ahead, 0.0) if ahead > -reach else -ahead
            aside = max(abs(du * edge[NORMAL_V] - dv * edge[NORMAL_U]) - 0.7 * reach, 0.0)
            if ahead * ahead + aside * aside < shortest:
                shortest = ahead * ahead + aside * aside
                nearest = i
    return np.sqrt(shortest), nearest


@kernel
def _search(
    points: Array,
    bounds: Array,
    edges: Array,
    places: Array,
    spans: Array,
    slab: float,
    reach: float,
    found: Array,
) -> None:
    for owner in range(len(found)):
        own = points[bounds[owner] : bounds[owner + 1]]
        near = edges[spans[owner, 0] : spans[owner, 1]]
        out = found[owner]
        radius = 0.0
        for i in range(len(own)):
            radius = max(radius, (own[i, 1] - out[2]) ** 2 + (own[i, 2] - out[3]) ** 2)
        radius = np.sqrt(radius) + 0.5 * reach
        us, vs = places[0, spans[owner, 0] : spans[owner, 1]], places[1, spans[owner, 0] : spans[owner, 1]]
        squared = np.empty(len(near), np.float32)
        middle_u = np.float32(out[2])
        middle_v = np.float32(out[3])
        for j in range(len(near)):
            squared[j] = (us[j] - middle_u) ** 2 + (vs[j] - middle_v) ** 2
        first = 0
        least = np.float32(np.inf)
        for j in range(len(near)):
            if squared[j] < least:
                first = j
                least = squared[j]
        tried = np.empty(len(near), np.int64)
        apart = np.empty(len(near))
        count = 0
        shortest = np.inf
        best = -1
        start = 0
        bound = np.inf
        for turn in range(len(near)):
            j = first + turn if first + turn < len(near) else first + turn - len(near)
            if squared[uint(j)] < bound:
                tried[count] = j
                apart[count], nearest = _closest(own, near[j], slab, reach)
                if apart[count] < shortest:
                    shortest = apart[count]
                    best = j
                    start = nearest
                    bound = (apart[count] + radius) ** 2
                count += 1
        if best < 0:
            continue
        # One normal is noisy, and a pit touches the surface all along its mouth: average the close ones.
        u = v = 0.0
        for turn in range(count):
            j = tried[turn]
            weight = 1 - (apart[turn] - shortest) / (0.3 * reach)
            if (
                weight > 0
                and near[j, NORMAL_U] * near[best, NORMAL_U] + near[j, NORMAL_V] * near[best, NORMAL_V] > 0.3
            ):
                u, v = u + weight * near[j, NORMAL_U], v + weight * near[j, NORMAL_V]
        out[0], out[2], out[3] = shortest, own[start, 1], own[start, 2]
        out[4], out[5], out[6] = u / np.hypot(u, v), v / np.hypot(u, v), near[best, DOUBT]
