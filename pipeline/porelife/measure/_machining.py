"""The part as it will be once its outer surface has been machined."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from porelife._core import Array, InputError, Ragged, expand, option, search_tree, to_keys
from porelife.segment import Pores, SegmentedScan, Surface

_PATCH_VOXELS = 6  # a tool's way in is tried once for each cube of this side
_FACING_COSINE = 0.3  # a wall that only grazes that way does not block it
_LEAN = 0.5  # the slope of a way in against the normal, about 27°
_LEAST_LEFT_SHARE = 0.03  # of a body
_STEPS = 9  # depths in the chart
_FEWEST_POINTS = 4  # that span a volume


class Stock:
    """A part as it was scanned. A tool reaches each face that has no other face of its body in front."""

    def __init__(self, segmented: SegmentedScan, runs: Ragged) -> None:
        self.segmented = segmented
        self._runs = runs
        self._voxel_um = max(segmented.voxel_um)

    @cached_property
    def is_reached(self) -> Array:
        surface = self.segmented.surface
        side_um = _PATCH_VOXELS * self._voxel_um
        owners = np.unique(to_keys(surface.points // side_um), return_inverse=True)[1]
        starts, normals = (
            np.column_stack([np.bincount(owners, column) / np.bincount(owners) for column in each.T])
            for each in (surface.points, surface.normals)
        )
        # A cube in a narrow channel holds walls that face each other, which no tool reaches either.
        lengths = np.linalg.norm(normals, axis=1)
        is_free = lengths > _FACING_COSINE
        normals = normals / lengths[:, None].clip(1e-9)
        tree, bodies = search_tree(starts), self.segmented.body_at(starts)
        low, high = starts.min(axis=0) - side_um, starts.max(axis=0) + side_um
        first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        second = np.cross(normals, first)
        # Ways that lean to each side are tried, since one alone may leave a slanting bore through its end.
        for ways in (normals + _LEAN * aside for aside in (first, -first, second, -second)):
            rays = np.flatnonzero(is_free)
            places = starts.copy()
            while len(rays):
                places[rays] += side_um * ways[rays]
                met = tree.query(places[rays], distance_upper_bound=side_um)[1]
                own, met = rays[met < len(starts)], met[met < len(starts)]
                faces_back = np.einsum("ij,ij->i", normals[own], normals[met]) < -_FACING_COSINE
                is_free[own[faces_back & (bodies[met] == bodies[own])]] = False
                rays = rays[is_free[rays] & ((places[rays] > low) & (places[rays] < high)).all(axis=1)]
        return np.asarray(is_free[owners])

    @cached_property
    def _outer(self) -> Surface:
        return self.segmented.surface[self.is_reached]

    def _depths_um(self, places_um: Array, allowance_um: float) -> Array:
        """Under the outer surface as scanned, and `inf` where that is far more than the allowance."""
        reach_um = allowance_um + 4 * self._voxel_um
        depths_um = np.full(len(places_um), np.inf)
        found, nearest = self._outer.nearest(places_um, reach=reach_um)
        way = nearest.points - places_um[found]
        below = np.einsum("ij,ij->i", way, nearest.normals)
        aside = np.sqrt((np.square(way).sum(axis=1) - np.square(below)).clip(0))
        # What lies beside the machined face, as the wall of a bore does, is not under it.
        depths_um[found] = np.where(aside < 2 * self._outer.pitch + below.clip(0), below, np.inf)
        return depths_um

    def machined(self, allowance_um: float | None) -> tuple[SegmentedScan, Ragged]:
        """Pores that are machined away are left out, and the others keep their order."""
        part = self.segmented
        if not allowance_um:
            return part, self._runs
        if not len(part.surface) or not self.is_reached.any():
            raise InputError(
                f"{option('machining_allowance_um')} needs a scan that shows the part's outer surface. "
                "Leave it out, or scan the part with air around it."
            )
        is_left = self._depths_um(part.samples_um, allowance_um) > allowance_um
        surface = part.surface
        points = surface.points - np.float32(allowance_um) * surface.normals * self.is_reached[:, None]
        # Beside an edge, the next face takes away what this one would leave.
        is_kept = self._depths_um(points, allowance_um) > allowance_um - self._voxel_um / 2
        bodies = part.body_at(part.samples_um)
        counts = np.bincount(bodies)
        is_gone = np.bincount(bodies, is_left) < _LEAST_LEFT_SHARE * counts
        if (is_gone & (counts > _LEAST_LEFT_SHARE * counts.max())).any() or not is_kept.any():
            what = f"body {is_gone.argmax()}" if part.bodies else "the part"
            raise InputError(
                f"A machining allowance of {allowance_um:,.0f} µm leaves nothing of {what}. "
                f"Give {option('machining_allowance_um')} in µm, as the depth taken from each face."
            )
        pores, kept = self._cut_pores(allowance_um)
        part = replace(
            part,
            pores=pores,
            surface=Surface(points, surface.normals, surface.softness),
            machined_share=float(self.is_reached.mean()),
        )
        return part.with_surface(is_kept).with_samples(is_left).with_pores(kept), self._runs.take(kept)

    def steps(self, allowance_um: float) -> Iterator[tuple[float, SegmentedScan]]:
        """At depths up to twice the allowance and past the deepest valley, while any part is left."""
        deepest_um = self.segmented.pores.trough_um[:, 0].max(initial=0)
        depths_um = np.linspace(0, max(2 * allowance_um, 1.25 * deepest_um), _STEPS).round(1)
        for depth_um in np.union1d(depths_um, [allowance_um]).tolist():
            try:
                yield depth_um, self.machined(depth_um)[0]
            except InputError:
                return

    def _cut_pores(self, allowance_um: float) -> tuple[Pores, Array]:
        """All of them, cut at the new surface, and the places of those that have anything left."""
        pores = self.segmented.pores
        outlines = pores.outlines
        radii_um = outlines.reduce(
            np.maximum, np.linalg.norm(outlines.rows - pores.centre_um[outlines.owners], axis=1)
        )
        is_near = self._outer.tree.query(pores.centre_um)[0] < radii_um + allowance_um + 4 * self._voxel_um
        under_um = np.full(len(outlines.rows), np.inf)
        near = is_near[outlines.owners]
        under_um[near] = self._depths_um(outlines.rows[near], allowance_um) - allowance_um
        counts = outlines.reduce(np.add, (under_um > 0).astype(int))
        is_left = counts >= np.minimum(_FEWEST_POINTS, outlines.sizes)
        is_cut = is_left & (counts < outlines.sizes)
        share = np.ones(len(pores))
        centre_um = pores.centre_um.copy()
        for index in np.flatnonzero(is_cut):
            runs = self._runs[index]
            voxels = np.column_stack([np.repeat(runs[:, :2], runs[:, 3], axis=0), expand(*runs[:, 2:].T)])
            voxels_um = voxels * self.segmented.voxel_um
            is_metal = self._depths_um(voxels_um, allowance_um) > allowance_um
            share[index] = max(is_metal.sum(), 1) / len(voxels_um)
            if is_metal.any() and not pores.is_valley[index]:
                centre_um[index] = voxels_um[is_metal].mean(axis=0)
        trough_um = pores.trough_um.copy()
        trough_um[is_cut, 0] = (trough_um[is_cut, 0] - allowance_um).clip(0)
        is_shown = (under_um > 0) | ~is_left[outlines.owners]
        cut = replace(
            pores,
            outlines=Ragged.of(outlines.rows[is_shown], outlines.owners[is_shown], len(pores)),
            centre_um=centre_um,
            voxels=np.ceil(share * pores.voxels).astype(pores.voxels.dtype),
            volume_um3=share * pores.volume_um3,
            open=pores.open | is_cut,
            trough_um=trough_um,
        )
        return cut, np.flatnonzero(is_left)
