"""A scanned defect, its neighbours and the part's surface, as a smooth region."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize, special
from skimage.measure import marching_cubes

from porelife._core import Array, InputError, Vector, search_tree
from porelife.measure import load_frame
from porelife.micromechanics._region import SolverRegion, curvature_radii
from porelife.segment import Surface

_SMOOTHING = 0.3  # of a pore's inscribed radius
_LEAST_SMOOTHING_VOXELS = 0.9
_SECTION_CELLS = 160
_CUBE_RADII = 7


@dataclass(frozen=True)
class Spline:
    """A level on a regular grid. Beyond the grid it keeps its value at the edge."""

    coefficients: Array
    low_um: Array
    spacing_um: Array

    @classmethod
    def through(cls, values: Array, low_um: Array, spacing_um: Array) -> "Spline":
        return cls(ndimage.spline_filter(values, mode="mirror"), low_um, spacing_um)

    @property
    def high_um(self) -> Array:
        return np.asarray(self.low_um + self.spacing_um * (np.array(self.coefficients.shape) - 1))

    def __call__(self, points_um: Array) -> Array:
        places = (points_um.clip(self.low_um, self.high_um) - self.low_um) / self.spacing_um
        return np.asarray(
            ndimage.map_coordinates(self.coefficients, places.T, mode="mirror", prefilter=False)
        )


@dataclass(frozen=True)
class SmoothPore:
    """In the scan's coordinates."""

    level: Spline
    wall_um: Array
    inradius_um: float
    smoothing_um: float

    @classmethod
    def of(
        cls,
        mask: Array,
        corner: Sequence[int],
        outline_um: Array,
        voxel_um: Vector,
        volume_um3: float,
        surface: Surface | None,
    ) -> "SmoothPore":
        """The voxels are filled as far as the outline, blurred, and cut so as to keep the volume.

        An open pore comes with the `surface`, and is carried on through it so that its mouth stays open.
        """
        spacing = np.array(voxel_um)
        inradius_um = float(ndimage.distance_transform_edt(np.pad(mask, 1), spacing).max())
        smoothing_um = max(_SMOOTHING * inradius_um, _LEAST_SMOOTHING_VOXELS * spacing.max())
        margin = np.ceil(4 * smoothing_um / spacing).astype(int) + 1
        filled = np.pad(mask, margin[:, None]).astype(float)
        low_um = (np.array(corner) - margin) * spacing
        filled, within = _partly_filled(filled, (outline_um - low_um) / spacing), np.ones(filled.shape)
        if surface:
            places = np.indices(filled.shape).reshape(3, -1).T * spacing + low_um
            nearest = surface.nearest(places)[1]
            depth_um = surface.depth_under(nearest, places)
            outward = nearest.normals[np.abs(depth_um) < spacing.max()].mean(axis=0)
            under = places - (spacing.max() - depth_um).clip(0)[:, None] * outward / np.linalg.norm(outward)
            filled = ndimage.map_coordinates(filled, ((under - low_um) / spacing).T, order=1).reshape(
                filled.shape
            )
            within = (depth_um / spacing.max() + 0.5).clip(0, 1).reshape(filled.shape)
        blurred = ndimage.gaussian_filter(filled, smoothing_um / spacing, mode="nearest")
        distance_um = -smoothing_um * special.ndtri(blurred.clip(1e-4, 1 - 1e-4))

        def surplus_um3(offset_um: float) -> float:
            return float(
                (within * ((offset_um - distance_um) / spacing.mean() + 0.5).clip(0, 1)).sum()
                * spacing.prod()
                - volume_um3
            )

        least_um = distance_um.min() + 0.3 * spacing.min()
        most_um = 2.5 * smoothing_um
        offset_um = least_um if surplus_um3(least_um) >= 0 else most_um
        if surplus_um3(least_um) < 0 < surplus_um3(most_um):
            offset_um = optimize.brentq(surplus_um3, least_um, most_um)
        level = Spline.through(distance_um - offset_um, low_um, spacing)
        fine = float(np.clip(30 / np.cbrt(mask.sum()), 1, 4))
        steps = [
            np.arange(low, high, side / fine)
            for low, high, side in zip(low_um, level.high_um, spacing, strict=True)
        ]
        grid = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1)
        wall = marching_cubes(level(grid.reshape(-1, 3)).reshape(grid.shape[:3]), 0.0)[0]
        return cls(
            level, low_um + wall[:: 1 + len(wall) // 30_000] * spacing / fine, inradius_um, smoothing_um
        )


def _partly_filled(mask: Array, outline: Array) -> Array:
    """The outline is finer than the voxels, whose steps would survive the blur as ripples."""
    slope = np.stack(np.gradient(ndimage.gaussian_filter(mask, 1.0)), axis=-1)
    steepness = np.linalg.norm(slope, axis=-1)
    rim = (ndimage.maximum_filter(mask, 3) > ndimage.minimum_filter(mask, 3)) & (steepness > 0.12)
    places = np.argwhere(rim)
    filled = mask.copy()
    nearest = outline[search_tree(outline).query(places, k=[*range(1, min(3, len(outline)) + 1)])[1]].mean(
        axis=1
    )
    filled[rim] = (0.5 + ((places - nearest) * slope[rim]).sum(axis=1) / steepness[rim]).clip(0, 1)
    return filled


@dataclass(frozen=True)
class Submodel:
    """All that a solve needs of a scan. The first `n_own` pores are the defect's."""

    pores: tuple[SmoothPore, ...]
    n_own: int
    centre_um: Array
    frame: Array
    side_um: float
    section: Spline | None

    @classmethod
    def of(
        cls,
        pores: Sequence[SmoothPore],
        n_own: int,
        centre_um: Array,
        direction: Vector,
        surface: Surface,
        size_um: Array,
    ) -> "Submodel":
        frame = load_frame(direction)
        reach = [np.linalg.norm(each.wall_um - centre_um, axis=1).max() for each in pores]
        side_um = 2 * float(max(_CUBE_RADII * max(reach[:n_own]), 2 * max(reach)))
        return cls(
            tuple(pores),
            n_own,
            centre_um,
            frame,
            side_um,
            _section(surface, centre_um, frame, side_um, size_um),
        )

    def region(self) -> SolverRegion:
        def pores(points_um: Array, left_out: int = -1) -> Array:
            scanned = points_um @ self.frame + self.centre_um
            level = np.full(len(points_um), self.side_um)
            for index, pore in enumerate(self.pores):
                near = ((scanned > pore.level.low_um) & (scanned < pore.level.high_um)).all(axis=1) & (
                    index != left_out
                )
                level[near] = np.minimum(level[near], pore.level(scanned[near]))
            return level

        section = self.section
        part = (lambda points_um: section(points_um[:, 1:])) if section else None
        walls = []
        scales = []
        owned = []
        for index, pore in enumerate(self.pores):
            wall = (pore.wall_um - self.centre_um) @ self.frame.T
            others = pores(wall, index)
            ligament = np.minimum(others, part(wall) if part else np.inf)
            size = np.minimum(
                1.5 * curvature_radii(pore.level, pore.wall_um, 0.7 * pore.smoothing_um),
                1.2 * pore.inradius_um,
            )
            breaks = (ligament <= 0).any()  # where the wall meets the surface there is no thin ligament
            size = np.minimum(size, np.inf if breaks else 3 * ligament).clip(0.5 * pore.smoothing_um)
            walls.append(wall[ligament > 0])
            if index >= self.n_own:  # a neighbour only has to disturb the field rightly
                size = np.maximum(
                    size,
                    np.minimum(
                        2 * pore.inradius_um, search_tree(walls[0]).query(wall)[0] if len(walls[0]) else 0
                    ),
                )
            scales.append(size[ligament > 0])
            owned.append(np.full(len(walls[-1]), index < self.n_own))
        if not np.concatenate(owned).any():
            raise InputError(
                "the defect lies outside the part's section across the load, as a pit in an end face does."
            )
        low_um = np.full(3, -self.side_um / 2)
        wall, scale, is_own = (np.concatenate(each) for each in (walls, scales, owned))
        return SolverRegion(
            low_um, self.side_um, (), pores, part, wall, scale, is_own, self.frame, self.centre_um
        )


def _section(
    surface: Surface, centre_um: Array, frame: Array, side_um: float, size_um: Array
) -> Spline | None:
    """The depth under the surface in the plane across the load. The solid is this section, drawn out."""
    if len(surface) < 4:
        return None
    cell_um = max(side_um / _SECTION_CELLS, surface.pitch / 2)
    line = np.arange(-0.5 * side_um - 2 * cell_um, 0.5 * side_um + 3 * cell_um, cell_um)
    plane = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)
    points = (centre_um + plane @ frame[1:]).clip(0, size_um)
    distance, nearest = surface.tree.query(points, k=4, eps=0.1)
    below = ((surface.points[nearest] - points[:, None]) * surface.normals[nearest]).sum(axis=2).mean(axis=1)
    depth_um = np.where(distance[:, 0] > 3 * surface.pitch, np.sign(below) * distance[:, 0], below).reshape(
        len(line), -1
    )
    if depth_um.min() > 0:
        return None
    pieces, count = ndimage.label(depth_um > 0)
    if count > 1:  # other walls or struts in the cube carry their own load
        own = pieces.flat[np.where(pieces.ravel(), np.linalg.norm(plane, axis=1), np.inf).argmin()]
        apart_um = cell_um * ndimage.distance_transform_edt(pieces != own)
        depth_um = np.where(apart_um > 0, np.minimum(depth_um, 2 * cell_um - apart_um), depth_um)
    return Spline.through(
        ndimage.gaussian_filter(depth_um, surface.pitch / cell_um, mode="nearest"),
        line[[0, 0]],
        np.full(2, cell_um),
    )
