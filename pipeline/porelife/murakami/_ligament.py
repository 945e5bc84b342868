"""The way from each pore to the nearest free surface, in the plane normal to the load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import Array, Engine, Ragged, Vector, first_least, kernel, least_of, uint
from porelife.measure import hulls
from porelife.segment import Surface

# Columns of `Edges.rows`.
HEIGHT, U, V, NORMAL_U, NORMAL_V, LEAN, DOUBT = range(7)
_MOST_PROBES = 4000
_LEAST_SLOPE = 0.15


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
        axes = frame.astype(np.float32)
        heights = surface.points @ axes[0]
        # A face normal to the load has no edge in such a plane.
        crossed = np.flatnonzero(np.square(surface.normals @ axes[0]) < 1 - _LEAST_SLOPE**2)
        order = crossed[np.argsort(heights[crossed], kind="stable")]
        rows = np.empty((len(order), DOUBT + 1), np.float32)
        rows[:, HEIGHT] = heights[order]
        points, normals, softness = (np.ascontiguousarray(each, np.float32) for each in surface.columns)
        _fill_lines(points, normals, softness, axes, order, rows)
        spans = np.abs(frame) @ voxel_um
        return cls(rows, 1.05 * spans[0], 1.6 * spans[1:].max())

    @cached_property
    def places(self) -> Array:
        """The heights, u and v as three rows, which are quicker to search."""
        return np.ascontiguousarray(self.rows[:, : V + 1].T)

    def between(self, low: Array, high: Array) -> Array:
        """For each range of heights, the first row that bears on it and the one after the last."""
        return np.searchsorted(
            self.places[HEIGHT], np.column_stack([low - self.slab, high + self.slab]).astype(np.float32)
        )


@kernel
def _fill_lines(
    points: Array, normals: Array, softness: Array, axes: Array, order: Array, rows: Array
) -> None:
    for n in range(len(order)):
        at = uint(order[n])
        along = u = v = normal_u = normal_v = np.float32(0)
        for axis in range(3):
            u, v = u + points[at, axis] * axes[1, axis], v + points[at, axis] * axes[2, axis]
            along += normals[at, axis] * axes[0, axis]
            normal_u += normals[at, axis] * axes[1, axis]
            normal_v += normals[at, axis] * axes[2, axis]
        in_plane = np.sqrt(normal_u * normal_u + normal_v * normal_v)
        rows[n, U], rows[n, V], rows[n, DOUBT] = u, v, softness[at]
        rows[n, NORMAL_U], rows[n, NORMAL_V] = normal_u / in_plane, normal_v / in_plane
        rows[n, LEAN] = -along / in_plane


@dataclass(frozen=True)
class Ligaments:
    length: Array
    start: Array  # the pore's middle height, and (u, v) on its edge
    direction: Array  # unit (u, v)
    doubt: Array


def find_ligaments(outlines: Ragged, edges: Edges, frame: Array, engine: Engine) -> tuple[Ligaments, Ragged]:
    """And the hull of each outline in the plane normal to the load."""
    pieces = [some for some, _ in outlines.pieces()]
    rows, shadows = zip(*engine.map("Assessing", _measure_some, (edges, frame), pieces), strict=True)
    found = np.vstack(rows)
    return Ligaments(found[:, 0], found[:, 1:4], found[:, 4:6], found[:, 6]), Ragged.joined(list(shadows))


def _measure_some(shared: tuple[Edges, Array], outlines: Ragged) -> tuple[Array, Ragged]:
    edges, frame = shared
    points = Ragged(np.ascontiguousarray(outlines.rows @ frame.T.astype(np.float32)), outlines.bounds)
    low, high = points.extents()
    found = np.zeros((len(points), 7))
    found[:, 0], found[:, 1:4], found[:, 4] = np.inf, (low + high) / 2, 1
    spans = edges.between(low[:, 0], high[:, 0])
    _search(points.rows, points.bounds, edges.rows, edges.places, spans, edges.slab, edges.reach, found)
    return found, hulls(outlines, frame[1:])


@kernel
def _closest(probes: Array, edge: Array, slab: float, reach: float, squares: Array) -> float:
    """Distance from an edge line to the nearest probe at its height. Just past the line counts as 0."""
    heights, us, vs = probes[0], probes[1], probes[2]
    height, u, v, normal_u, normal_v, lean = (
        edge[HEIGHT],
        edge[U],
        edge[V],
        edge[NORMAL_U],
        edge[NORMAL_V],
        edge[LEAN],
    )
    zero, most, past, side = np.float32(0), np.float32(slab), np.float32(-reach), np.float32(0.7 * reach)
    for i in range(len(squares)):
        rise, du, dv = heights[i] - height, u - us[i], v - vs[i]
        ahead = du * normal_u + dv * normal_v + lean * rise
        ahead = zero if (ahead > past) & (ahead < zero) else ahead
        aside = np.fmax(abs(du * normal_v - dv * normal_u) - side, zero)
        squares[i] = ahead * ahead + aside * aside + (zero if abs(rise) <= most else np.float32(np.inf))
    return float(np.sqrt(least_of(squares)))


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
        us, vs = places[U, spans[owner, 0] : spans[owner, 1]], places[V, spans[owner, 0] : spans[owner, 1]]
        squared = np.empty(len(near), np.float32)
        middle_u = np.float32(out[2])
        middle_v = np.float32(out[3])
        for j in range(len(near)):
            squared[j] = (us[j] - middle_u) ** 2 + (vs[j] - middle_v) ** 2
        first = first_least(squared)
        stride = 1 + len(own) // _MOST_PROBES
        squares = np.empty((len(own) + stride - 1) // stride, np.float32)
        probes = np.empty((3, len(squares)), np.float32)
        for i in range(len(squares)):
            probes[0, i], probes[1, i], probes[2, i] = (
                own[i * stride, 0],
                own[i * stride, 1],
                own[i * stride, 2],
            )
        tried = np.empty(len(near), np.int64)
        apart = np.empty(len(near))
        count = 0
        shortest = np.inf
        best = -1
        bound = np.inf
        for turn in range(len(near)):
            j = first + turn if first + turn < len(near) else first + turn - len(near)
            if squared[uint(j)] < bound:
                tried[count] = j
                apart[count] = _closest(probes, near[j], slab, reach, squares)
                if apart[count] < shortest:
                    shortest = apart[count]
                    best = j
                    bound = (apart[count] + radius) ** 2
                count += 1
        if best < 0:
            continue
        _closest(probes, near[best], slab, reach, squares)
        start = first_least(squares)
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
        out[0], out[2], out[3] = shortest, probes[1, start], probes[2, start]
        out[4], out[5], out[6] = u / np.hypot(u, v), v / np.hypot(u, v), near[best, DOUBT]
