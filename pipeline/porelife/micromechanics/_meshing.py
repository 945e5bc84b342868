"""Curved ten-node tetrahedra that follow a region's smooth walls.

scikit-fem grades a lattice of tetrahedra. It is then cut along each level's zero, after the vertices that
lie close to it have moved onto it, as in Labelle and Shewchuk's isosurface stuffing (2007).
"""

import logging
import threading
from dataclasses import dataclass

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from porelife._core import Array, InputError, search_tree
from porelife.micromechanics._region import Level, SolverRegion, gradient

EDGES = np.array([[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]])  # in the order of their middle nodes
_FACES = np.array([[0, 1, 2, 4, 5, 6], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [0, 2, 3, 6, 9, 7]])
PART = 1 << 6  # beside a flag for each face of the cube
WALL = 1 << 7
_SNAP = 0.3
_GROWTH = 0.9
_BEND = 0.15  # of a cell. From 0.25, thin walls lose parts.
_FINEST_SURFACE = 0.04  # of the cube
_MOST_CELLS = 120_000
_REFINING = threading.Lock()
logging.getLogger("skfem.mesh.mesh").addFilter(lambda record: "C_CONTIGUOUS" not in record.getMessage())


class TooIntricate(InputError):
    pass


@dataclass(frozen=True)
class SolidMesh:
    """The vertices come first among the nodes, and then the middles of `edges`."""

    points_um: Array
    cells: Array
    edges: Array
    flags: Array
    faces: Array  # free ones, as three vertices and then three middles

    @property
    def n_vertices(self) -> int:
        return len(self.points_um) - len(self.edges)

    def faces_on(self, flag: int) -> Array:
        return np.asarray(self.faces[(self.flags[self.faces[:, :3]] & flag > 0).all(axis=1)])


def face_flag(axis: int, high: bool) -> int:
    return 1 << (2 * axis + high)


def mesh_region(
    region: SolverRegion, seeds_um: Array, sizes_um: Array, most_cells: int = _MOST_CELLS
) -> SolidMesh:
    """No edge at a seed is longer than its size, and edges grow with the distance from it."""
    points, cells = _graded(region, seeds_um, sizes_um, most_cells)
    flags = np.zeros(len(points), int)
    for axis in range(3):
        for high in (False, True):
            on = np.abs(points[:, axis] - region.low_um[axis] - high * region.side_um) < 1e-7 * region.side_um
            flags[on] |= face_flag(axis, high)
    # An ideal pore's flat surface is a face of the cube already.
    levels = {PART: region.part} if region.part and not region.mirrors else {}
    levels[WALL] = region.pores
    for flag, level in levels.items():
        points, cells, flags = _cut(points, cells, flags, level, flag)
    cells = _largest_piece(cells)
    used, cells = np.unique(cells, return_inverse=True)
    points = points[used]
    flags = flags[used]
    cells = cells.reshape(-1, 4)
    turned = _volumes(points, cells) < 0
    cells[turned] = cells[turned][:, [1, 0, 2, 3]]
    step = 1e-3 * float(sizes_um.min())
    edges, of_cell = _edges(cells)
    cells10 = np.hstack([cells, len(points) + of_cell])
    faces = cells10[:, _FACES].reshape(-1, 6)
    _, first, counts = np.unique(
        np.sort(faces[:, 3:], axis=1)[:, :2] @ [1 << 31, 1], return_index=True, return_counts=True
    )
    faces = faces[first[counts == 1]]
    middles = np.zeros(len(points) + len(edges), int)
    np.bitwise_or.at(middles, faces[:, 3:], np.bitwise_and.reduce(flags[faces[:, :3]], axis=1)[:, None])
    middles = middles[len(points) :]
    points = _smoothed(points, cells, flags, edges, middles, levels, step)
    curved = _curved(points, cells10, edges, middles, levels, step)
    return SolidMesh(curved, cells10, edges, np.concatenate([flags, middles]), faces)


def _graded(region: SolverRegion, seeds_um: Array, sizes_um: Array, most_cells: int) -> tuple[Array, Array]:
    classes = np.floor(3 * np.log2(sizes_um))
    groups = [
        (search_tree(seeds_um[classes == each]), sizes_um[classes == each]) for each in np.unique(classes)
    ]
    mesh = skfem.MeshTet.init_tensor(*(np.linspace(low, low + region.side_um, 3) for low in region.low_um))
    while True:
        corners = mesh.p.T[mesh.t.T]
        centres = corners.mean(axis=1)
        longest = np.linalg.norm(np.diff(corners[:, EDGES], axis=2), axis=3).max(axis=(1, 2))
        wanted = np.full(len(centres), region.side_um / 2)
        for tree, own in groups:
            distance, nearest = tree.query(centres, eps=0.1)
            wanted = np.minimum(wanted, own[nearest] + _GROWTH * (distance - 0.4 * longest).clip(0))
        if region.part and not region.mirrors:  # so that a curved surface keeps its shape
            wanted = np.minimum(wanted, region.side_um / 5 + np.abs(region.part(centres)))
            large = np.flatnonzero(longest > _FINEST_SURFACE * region.side_um)
            wanted[large[_bends_within(region.part, corners[large], longest[large])]] = 0
        if not (coarse := longest > wanted).any():
            return mesh.p.T.copy(), mesh.t.T.astype(np.intp)
        if len(centres) > most_cells:
            raise TooIntricate(
                "the defect, its neighbours or the wall are too thin or intricate to mesh. "
                "Judge such a flaw as a crack."
            )
        with _REFINING:  # scikit-fem seeds and draws from NumPy's global generator
            state = np.random.get_state()  # noqa: NPY002
            mesh = mesh.refined(np.flatnonzero(coarse))
            np.random.set_state(state)  # noqa: NPY002


def _bends_within(level: Level, corners: Array, longest: Array) -> Array:
    """The cells at the surface that a plane cuts wrongly, as across a thin wall or a narrow bore."""
    ends = level(corners.reshape(-1, 3)).reshape(-1, 4)
    middles = level(corners[:, EDGES].mean(axis=2).reshape(-1, 3)).reshape(-1, 6)
    near = np.abs(np.hstack([ends, middles])).min(axis=1) < 0.25 * longest
    return np.asarray(near & (np.abs(middles - ends[:, EDGES].mean(axis=2)).max(axis=1) > _BEND * longest))


def _edges(cells: Array) -> tuple[Array, Array]:
    keys, place = np.unique(np.sort(cells[:, EDGES], axis=2) @ [1 << 31, 1], return_inverse=True)
    return np.column_stack(np.divmod(keys, 1 << 31)), place.reshape(-1, 6)


def _volumes(points: Array, cells: Array) -> Array:
    return np.asarray(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / 6)


def _quality(points: Array, cells: Array) -> Array:
    """1 for a regular tetrahedron, 0 for a flat one, and negative for one that is inside out."""
    squares = np.square(np.diff(points[cells][:, EDGES], axis=2)).sum(axis=(2, 3)).mean(axis=1)
    return np.asarray(6 * np.sqrt(2) * _volumes(points, cells) / squares**1.5)


def _crossings(level: Level, start: Array, end: Array) -> Array:
    """The share of the way at which the level changes sign."""
    low = np.zeros(len(start))
    high = np.ones(len(start))
    sign = level(start) > 0
    for _ in range(20):
        middle = (low + high) / 2
        same = (level(start + middle[:, None] * (end - start)) > 0) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return (low + high) / 2


def _cut(points: Array, cells: Array, flags: Array, level: Level, flag: int) -> tuple[Array, Array, Array]:
    side = np.where(level(points) > 0, 1, -1)
    points = points.copy()
    flags = flags.copy()
    edges = _edges(cells)[0]
    edges = edges[side[edges].prod(axis=1) < 0]
    share = _crossings(level, *points[edges.T])
    # A vertex moves along its edge to the nearest crossing, but never off a face that it lies on.
    ends = np.vstack([edges, edges[:, ::-1]])
    shares = np.concatenate([share, 1 - share])
    ways = shares[:, None] * (points[ends[:, 1]] - points[ends[:, 0]])
    able = np.flatnonzero((shares < _SNAP) & (flags[ends[:, 0]] & ~flags[ends[:, 1]] == 0))
    able = able[np.argsort(np.linalg.norm(ways[able], axis=1))]
    able = able[np.unique(ends[able, 0], return_index=True)[1]]
    before = _quality(points, cells)
    moved = points.copy()
    moved[ends[able, 0]] += ways[able]
    snapped = np.isin(np.arange(len(points)), ends[able, 0])
    while True:
        stays = (np.where(snapped, 0, side)[cells] > 0).any(axis=1)
        spoilt = cells[stays & (_quality(moved, cells) / before < 0.25)]
        if not snapped[spoilt].any():
            break
        snapped[spoilt] = False
        moved[spoilt] = points[spoilt]
    points = moved
    side[snapped] = 0
    flags[snapped] |= flag
    edges = edges[side[edges].prod(axis=1) < 0]
    start, end = points[edges.T]
    added = start + _crossings(level, start, end).clip(0.02, 0.98)[:, None] * (end - start)
    keys = edges @ [1 << 31, 1]
    first_added = len(points)
    points = np.vstack([points, added])
    side = np.append(side, np.zeros(len(added), int))
    flags = np.append(flags, flags[edges[:, 0]] & flags[edges[:, 1]] | flag)
    # Every cell splits its crossed edges in one common order, so that neighbours agree on their faces.
    while (crossed := side[cells[:, EDGES]].prod(axis=2) < 0).any():
        split = crossed.any(axis=1)
        own = cells[split]
        number = np.where(
            crossed[split], np.searchsorted(keys, np.sort(own[:, EDGES], axis=2) @ [1 << 31, 1]), -1
        )
        halves = [own.copy(), own.copy()]
        for half, corner in zip(halves, EDGES[number.argmax(axis=1)].T, strict=True):
            half[np.arange(len(own)), corner] = first_added + number.max(axis=1)
        cells = np.vstack([cells[~split], *halves])
    kept = side[cells].max(axis=1) > 0
    on = np.flatnonzero((side[cells] == 0).all(axis=1))
    kept[on] = (level(points[cells[on]].mean(axis=1)) > 0) & (np.abs(_quality(points, cells[on])) > 0.3)
    return points, cells[kept], flags


def _largest_piece(cells: Array) -> Array:
    """Trapped powder, or a cell that hangs by an edge, could move freely."""
    faces = np.unique(
        np.sort(cells[:, _FACES[:, :3]], axis=2).reshape(-1, 3) @ [1 << 42, 1 << 21, 1], return_inverse=True
    )[1]
    links = sparse.csr_array((np.ones(faces.size), (np.repeat(np.arange(len(cells)), 4), faces.ravel())))
    piece = connected_components(links @ links.T)[1]
    return np.asarray(cells[piece == np.bincount(piece).argmax()])


def _onto_walls(points: Array, flags: Array, levels: dict[int, Level], step: float) -> Array:
    points = points.copy()
    free = flags[:, None] >> 2 * np.arange(3) & 3 == 0
    for _ in range(4):
        for flag, level in levels.items():
            on = np.flatnonzero(flags & flag)
            slope = gradient(level, points[on], step) * free[on]
            points[on] -= slope * (level(points[on]) / np.square(slope).sum(axis=1).clip(0.05))[:, None]
    return points


def _smoothed(
    points: Array,
    cells: Array,
    flags: Array,
    edges: Array,
    edge_flags: Array,
    levels: dict[int, Level],
    step: float,
) -> Array:
    """Vertices move towards their neighbours on the same faces, where that spoils no cell."""
    ends = np.vstack([edges, edges[:, ::-1]])
    along = np.tile(edge_flags, 2)
    ends = ends[flags[ends[:, 0]] & ~along == 0]
    links = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (len(points), len(points)))
    count = links.sum(axis=1)
    near = np.isin(np.arange(len(points)), cells[(flags[cells] & (WALL | PART) > 0).any(axis=1)]) & (
        count > 1
    )
    cells = cells[near[cells].any(axis=1)]
    for _ in range(6):
        before = _quality(points, cells)
        moved = points.copy()
        moved[near] += 0.5 * ((links @ points)[near] / count[near, None] - points[near])
        moved[near] = _onto_walls(moved[near], flags[near], levels, step)
        while (spoilt := _quality(moved, cells) < np.minimum(before, 0.35) - 1e-9).any():
            moved[cells[spoilt]] = points[cells[spoilt]]
        points = moved
    return points


def _curved(
    points: Array, cells: Array, edges: Array, flags: Array, levels: dict[int, Level], step: float
) -> Array:
    """The middles of edges move onto the walls, as far as their cells stay sound."""
    straight = np.vstack([points, points[edges].mean(axis=1)])
    bulge = np.zeros_like(straight)
    bulge[len(points) :] = _onto_walls(straight[len(points) :], flags, levels, step) - straight[len(points) :]
    cells = cells[bulge[cells].any(axis=(1, 2))]
    probes = np.vstack([np.zeros(3), np.eye(3)]).T * 0.8 + 0.05
    element = skfem.ElementTetP2()
    slopes = np.array([element.lbasis(probes, node)[1] for node in range(10)])
    least = 0.1 * 6 * _volumes(straight, cells[:, :4])
    for attempt in range(40):
        jacobians = np.linalg.det(np.einsum("cni,njq->cqij", (straight + bulge)[cells], slopes))
        if not (spoilt := jacobians.min(axis=1) < least).any():
            break
        bulge[cells[spoilt]] *= 0.7 * (attempt < 8)
    return np.asarray(straight + bulge)
