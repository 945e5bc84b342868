"""A void that opens to the air or to the frame, and what can be measured of it. Lengths are in voxels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from porelife._core import (
    Array,
    Box,
    Groups,
    PointGrid,
    centres,
    components,
    dilated,
    first_from,
    first_least,
    kernel,
    key_of,
    locate,
    search_tree,
    to_indices,
)
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._probes import spread_picks
from porelife.segment.background import Survey, cells_of


@dataclass(frozen=True)
class Hollow:
    cells: Array
    walls: Surface
    mouth: Array  # which cells meet open air
    outward: Array  # for each cell at the mouth or the frame its way out, and zeros for the rest
    is_air_dark: bool

    @cached_property
    def places(self) -> Array:
        return centres(self.cells)

    @cached_property
    def is_opening(self) -> Array:
        return np.asarray(self.outward.any(axis=1))

    @cached_property
    def openings(self) -> list[Array]:
        """The cells of each separate opening, the largest first."""
        own = np.flatnonzero(self.is_opening)
        grown = dilated(self.cells[own], 1)
        groups = Groups.of(components(grown)[locate(grown, self.cells[own])])
        return [own[groups[number]] for number in np.argsort(-groups.sizes, kind="stable")]

    @property
    def openness(self) -> float:
        """The area of its mouth over that of its walls."""
        return float(self.mouth.sum() / max(len(self.walls), 1))

    @cached_property
    def depths(self) -> Array:
        """Of each cell, from the mouth."""
        return PointGrid.of(self.places[self.mouth]).nearest(self.places)[0][:, 0]

    @cached_property
    def clearances(self) -> Array:
        """Of each cell, from the walls."""
        return np.asarray(self.walls.tree.query(self.places)[0])

    @cached_property
    def _wall_axes(self) -> tuple[Array, Array]:
        normals = self.walls.normals.astype(float)
        shares, axes = np.linalg.eigh(normals.T @ normals / len(normals))
        return shares, axes

    @property
    def axis(self) -> Array:
        """The direction that its walls face least."""
        return self._wall_axes[1][:, 0]

    @property
    def facing(self) -> Array | None:
        """The direction that most of the wall faces along or against, if there is one."""
        shares, axes = self._wall_axes
        return axes[:, 2] if shares[2] > tuned.FACING_WALL_SHARE else None

    def straight_share(self, slack_cosine: float) -> float:
        """The share of the wall that runs along one axis, as a drill or cutter leaves it."""
        return float((np.abs(self.walls.normals @ self._wall_axes[1]) < slack_cosine).mean(axis=0).max())

    @cached_property
    def _width_quartiles(self) -> Array:
        """Of the distances from wall to wall, along the normals. Zeros where the walls face no other."""
        rays = spread_picks(tuned.WIDTH_RAYS_COUNT, len(self.walls))
        longest = min(float(np.linalg.norm(np.ptp(self.places, axis=0))) + 4, tuned.WIDEST_RAY_VOXELS)
        widths = np.empty(len(rays))
        widths = widths[
            : _cast_rays(self.cells, self.walls.points.T.copy(), self.walls.normals, rays, longest, widths)
        ]
        if len(widths) < tuned.FEWEST_WALL_POINTS_COUNT:
            return np.zeros(3)
        return np.asarray(np.percentile(widths, [25, 50, 75]))

    @property
    def width(self) -> float:
        return float(self._width_quartiles[1])

    @property
    def width_spread(self) -> float:
        """The distance between the quartiles, over the width."""
        lower, width, upper = self._width_quartiles
        return float((upper - lower) / width) if width else np.inf

    @property
    def is_even(self) -> bool:
        return self.width_spread < max(tuned.EVEN_WIDTH_SHARE, tuned.EVEN_WIDTH_VOXELS / max(self.width, 1))

    @cached_property
    def crosses_the_part(self) -> bool:
        """Whether openings far apart face away from each other, so that it runs through or around it."""
        own = np.flatnonzero(self.is_opening)
        own = own[:: max(1, len(own) // tuned.PAIRED_POINTS_COUNT)]
        return has_opposite_faces(self.places[own], self.outward[own], tuned.SHORTEST_DESIGN_VOXELS)

    @property
    def crosses_a_face(self) -> bool:
        """Whether it is straight, and opens at both its ends, as a notch does from edge to edge."""
        along, leaning = self.places @ self.axis, self.outward @ self.axis
        ends = [along[sign * leaning > tuned.END_LEAN_COSINE] for sign in (1, -1)]
        return bool(
            self.straight_share(tuned.STRAIGHT_WALL_COSINE) > tuned.NOTCH_STRAIGHT_SHARE
            and min(map(len, ends)) >= tuned.FEWEST_OPENINGS_COUNT
            and np.median(ends[0]) - np.median(ends[1]) > tuned.SHORTEST_DESIGN_VOXELS
        )

    @property
    def has_a_tip(self) -> bool:
        """Whether some inner wall has no wall across from it: a crack ends, and a gap does not."""
        away = search_tree(self.places[self.is_opening]).query(self.walls.points)[0]
        inner = self.walls[away > tuned.CLEAR_OF_OPENING_VOXELS]
        across = self.walls.nearest(inner.points + np.float32(self.width) * inner.normals)[1]
        is_alone = np.einsum("ij,ij->i", inner.normals, across.normals) > -tuned.ACROSS_GAP_COSINE
        return bool(is_alone.sum() > tuned.TIP_WALL_SHARE * len(inner))


def ways_out(keys: Array, mouth: Array, outside: Surface, survey: Survey) -> Array:
    """The way each cell faces if it is at the frame, or that of the surface around if it is at a mouth."""
    indices = to_indices(keys)
    last = np.array(Box.whole(survey.scan.shape).coarsened(2).shape) - 1
    ways: Array = (indices == last).astype(np.float32) - (indices == 0)
    if (padding := survey.scan.overview.padding) is not None:
        for axis, step in enumerate(2 * np.eye(3)):
            for sign in (1, -1):
                ways[
                    cells_of(padding, survey.cell, centres(keys) + sign * step) >= tuned.PADDED_CELL_SHARE,
                    axis,
                ] = sign
    if (inner := mouth & ~ways.any(axis=1)).any() and len(outside) >= tuned.MOUTH_NORMALS_COUNT:
        ways[inner] = outside.summed_normals(centres(keys[inner]), tuned.MOUTH_NORMALS_COUNT)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-9)
    return ways


@kernel
def _cast_rays(
    cells: Array, points: Array, normals: Array, rays: Array, longest: float, widths: Array
) -> int:
    """The width along each ray that meets a wall where it leaves the cells. `points` are columns."""
    squares = np.empty(points.shape[1], np.float32)
    count = at = 0
    for ray in rays:
        z, y, x = points[0, ray], points[1, ray], points[2, ray]
        way_z, way_y, way_x = normals[ray, 0], normals[ray, 1], normals[ray, 2]
        length = 2.0
        while length < longest:
            key = key_of(
                (z + length * way_z) / 2 + 0.25,
                (y + length * way_y) / 2 + 0.25,
                (x + length * way_x) / 2 + 0.25,
            )
            at = first_from(cells, key, at)
            if at == len(cells) or cells[at] != key:
                break
            length += 1
        length = length if length < longest else 2.0
        end_z, end_y, end_x = (
            np.float32(z + length * way_z),
            np.float32(y + length * way_y),
            np.float32(x + length * way_x),
        )
        for i in range(len(squares)):
            squares[i] = (
                (points[0, i] - end_z) ** 2 + (points[1, i] - end_y) ** 2 + (points[2, i] - end_x) ** 2
            )
        far = first_least(squares)
        facing = -(way_z * normals[far, 0] + way_y * normals[far, 1] + way_x * normals[far, 2])
        if squares[far] < tuned.AT_WALL_VOXELS**2 and facing > tuned.FAR_WALL_COSINE:
            across = (z - points[0, far]) * normals[far, 0] + (y - points[1, far]) * normals[far, 1]
            widths[count] = (across + (x - points[2, far]) * normals[far, 2]) / facing
            count += 1
    return count


def has_opposite_faces(places: Array, normals: Array, apart: float) -> bool:
    """Whether several places each lie more than `apart` behind another that faces the other way."""
    rows = np.ascontiguousarray(np.vstack([places.T, normals.T]), np.float32)
    return _count_opposed(rows, np.float32(apart)) >= tuned.FEWEST_OPENINGS_COUNT


@kernel
def _count_opposed(rows: Array, apart: np.float32) -> int:
    count = 0
    for i in range(rows.shape[1]):
        z, y, x, normal_z, normal_y, normal_x = (
            rows[0, i],
            rows[1, i],
            rows[2, i],
            rows[3, i],
            rows[4, i],
            rows[5, i],
        )
        is_opposed = False
        for j in range(rows.shape[1]):
            cosine = normal_z * rows[3, j] + normal_y * rows[4, j] + normal_x * rows[5, j]
            ahead = normal_z * (z - rows[0, j]) + normal_y * (y - rows[1, j]) + normal_x * (x - rows[2, j])
            is_opposed |= (cosine < np.float32(-tuned.OPPOSED_COSINE)) & (ahead > apart)
        count += is_opposed
    return count
