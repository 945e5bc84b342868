"""The reference surface: the part's form, without its roughness. Lengths are in the voxel's longest side."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from porelife._core import Array, Engine, Groups, Vector, locate, search_tree
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.surface._faces import Faces
from porelife.segment.surface._patches import (
    POINT_AREA_VOXELS,
    connected,
    keys_of,
    means,
)
from porelife.segment.surface._relief import Relief
from porelife.segment.surface._skin import fit_skin


@dataclass(frozen=True)
class Reference:
    """One entry for each patch of the surface, in the order of `keys`. `Relief` explains the rest."""

    sides: Array  # of a voxel
    radius: float
    half_thickness: float
    keys: Array
    faces: Faces
    is_rough: Array
    is_firm: Array
    is_loose: Array
    unclear_share: float

    @cached_property
    def _tree(self) -> Any:
        return search_tree(self.faces.middles)

    def is_smooth_at(self, places_voxels: Array) -> Array:
        """Whether the surface nearest to each place is."""
        if self.is_rough.all() or not self.is_rough.any():
            return np.full(len(places_voxels), not self.is_rough.any())
        return np.asarray(~self.is_rough[self._tree.query(places_voxels * self.sides)[1]])

    def relief(self, points: Array) -> Relief:
        patches = locate(self.keys, keys_of(points, tuned.PATCH_VOXELS))
        heights, normals = self.faces.heights(points, patches)
        is_rough, is_firm, is_loose = (
            each[patches] & np.isfinite(heights) for each in (self.is_rough, self.is_firm, self.is_loose)
        )
        is_drawn = np.zeros(len(points), bool)
        return Relief(
            heights,
            normals,
            is_rough,
            is_firm,
            is_loose,
            is_drawn,
            self.radius,
            self.half_thickness,
            self.unclear_share,
        )


def fit_reference(
    surface: Surface, part_voxels: float, voxel_um: Vector, cutoff_um: float, engine: Engine
) -> Reference:
    """`surface` is in voxels. Each skin of it is fitted alone, since specimens differ in form and finish."""
    sides = np.divide(voxel_um, max(voxel_um))
    surface = surface.scaled(tuple(sides))
    radius = float(np.clip(tuned.FIT_RADIUS_SHARE * cutoff_um / max(voxel_um), *tuned.FIT_RADIUS_VOXELS))
    half_thickness = float(2 * part_voxels * sides.min() / (POINT_AREA_VOXELS * len(surface)))
    keys, owners = np.unique(keys_of(surface.points, tuned.PATCH_VOXELS), return_inverse=True)
    skin_of = connected(means(owners, surface.points))
    patches, points = Groups.of(skin_of), Groups.of(skin_of[owners])
    skins = [
        fit_skin(
            surface[points[number]] if len(patches) > 1 else surface,
            np.searchsorted(patches[number], owners[points[number]]),
            radius,
            half_thickness,
            engine,
        )
        for number in range(len(patches))
    ]
    order = np.argsort(np.concatenate([patches[number] for number in range(len(patches))]))
    is_rough, is_firm, is_loose = (
        np.concatenate([vars(each)[name] for each in skins])[order]
        for name in ("is_rough", "is_firm", "is_loose")
    )
    # Other specimens must not hide one whose valleys cannot be told.
    shares = np.array([each.unclear_share for each in skins])
    unclear_share = max(
        np.average(shares, weights=points.sizes),
        shares[patches.sizes >= tuned.SPECIMEN_PATCHES_COUNT].max(initial=0),
    )
    faces = Faces.joined([each.faces for each in skins], order)
    return Reference(
        sides, radius, half_thickness, keys, faces, is_rough, is_firm, is_loose, float(unclear_share)
    )
