"""A scan's grey values on a scale from air, 0, to metal, 1."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, Engine, Groups, Shape, Vector, Voxels, local_maximum, smooth, to_keys
from porelife.cad import _thresholds as tuned
from porelife.segment import SegmentationRun, Surface
from porelife.segment.background import InvertedScan, UnpaddedScan, read_overview

_SIGMAS = (0.5, 0.9)  # voxels. Less does nothing, and more would close a break.
_BLOCK_VOXELS = 128
_METAL_PROBES = 300
_METAL_DEPTH_VOXELS = 2.5  # under the surface, where blur has faded
_NOISE_REACH_VOXELS = 40
_QUARTILE_OF_STEPS = 0.4506  # of the difference between two Gaussian values, in their standard deviation


@dataclass(frozen=True)
class GreyLevels:
    voxels: Voxels
    voxel_um: Vector
    air: float
    metal: float
    sigma_voxels: float
    unpadded: UnpaddedScan | None

    @classmethod
    def of(cls, voxels: Voxels, found: SegmentationRun, engine: Engine) -> "GreyLevels | None":
        """None for a mask, or a scan without air."""
        quality = found.quality
        if not quality or quality.air_grey is None:
            return None
        unpadded = None
        if quality.padding:
            upright = InvertedScan.of(voxels) if quality.inverted else voxels
            unpadded = UnpaddedScan(upright, read_overview(upright, engine, inverted=quality.inverted))
        excess = _noise_grey(voxels) / abs(quality.metal_grey - quality.air_grey) / tuned.NOISE_LEVEL
        sigma = float(np.clip(0.4 * excess ** (2 / 3), *_SIGMAS)) if excess > 1 else 0.0
        grey = cls(voxels, found.segmented.voxel_um, quality.air_grey, quality.metal_grey, sigma, unpadded)
        # In a lattice the survey's level of the metal is too low, since blur reaches most of its cells.
        surface = found.segmented.surface
        some = surface[np.arange(0, len(surface), 1 + len(surface) // _METAL_PROBES)]
        levels = grey.at(some.points - _METAL_DEPTH_VOXELS * max(grey.voxel_um) * some.normals)
        levels = levels[np.isfinite(levels)]
        metal = max(1.0, float(np.median(levels))) if len(levels) else 1.0
        return replace(grey, metal=grey.air + metal * (grey.metal - grey.air))

    @property
    def shape(self) -> Shape:
        return self.voxels.shape

    def read(self, box: Box) -> Array:
        """NaN where nothing was scanned: in padding, and past the frame."""
        inner = box.clipped(Box.whole(self.shape))
        level = (self.voxels.read(inner).astype(np.float32) - self.air) / np.float32(self.metal - self.air)
        is_blank = ~np.isfinite(level)
        if self.unpadded and (padded := self.unpadded.padded(inner)) is not None:
            is_blank |= padded
        if self.sigma_voxels:
            known = smooth(~is_blank, self.sigma_voxels).clip(1e-3) if is_blank.any() else 1
            level = smooth(np.where(is_blank, 0, level), self.sigma_voxels) / known
        level[is_blank] = np.nan
        whole = np.full(box.shape, np.nan, np.float32)
        whole[inner.within(box).slices] = level
        return whole

    def at(self, places_um: Array) -> Array:
        places = (places_um / self.voxel_um).clip(0, np.subtract(self.shape, 1))
        level = np.zeros(len(places), np.float32)
        blocks = Groups.of(np.unique(to_keys(places // _BLOCK_VOXELS), return_inverse=True)[1])
        for rows in (blocks[number] for number in range(len(blocks))):
            box = Box.around(places[rows].astype(int)).grown(3).clipped(Box.whole(self.shape))
            level[rows] = ndimage.map_coordinates(self.read(box), (places[rows] - box.start).T, order=1)
        return level

    def touches_metal(self, places_um: Array) -> Array:
        """False where a surface or an outline runs through the air, as across the mouth of a pit."""
        return np.asarray(self.at(places_um) > tuned.WALL_LEVEL)

    def walls_among(self, outline_um: Array) -> Surface:
        """Points of outlines that touch metal, as far apart as those of a surface, and with their normals."""
        cells = to_keys(outline_um // (2 * max(self.voxel_um)))
        places_um = outline_um[np.unique(cells, return_index=True)[1]]
        places_um = places_um[self.touches_metal(places_um)]
        steps_um = np.diag(self.voxel_um)
        around = self.at((places_um[:, None] + np.vstack([steps_um, -steps_um])).reshape(-1, 3)).reshape(
            -1, 6
        )
        slopes = np.nan_to_num(around[:, 3:] - around[:, :3]) / self.voxel_um
        normals = slopes / np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-12)
        return Surface(places_um, normals, np.zeros(len(places_um)))

    def is_padding(self, places_um: Array) -> Array:
        """To within a few voxels."""
        if not self.unpadded or (padding := self.unpadded.overview.padding) is None:
            return np.zeros(len(places_um), bool)
        cells = (places_um / self.voxel_um // self.unpadded.overview.cell).astype(int)
        return np.asarray(padding[tuple(cells.clip(0, np.subtract(padding.shape, 1)).T)] > 0)


def _noise_grey(voxels: Voxels) -> float:
    """From the smallest steps between voxels. The survey's figure also counts the edges of thin struts."""
    middle = Box.around(np.array([voxels.shape]) // 2)
    grey = voxels.read(middle.grown(_NOISE_REACH_VOXELS).clipped(Box.whole(voxels.shape))).astype(np.float32)
    steps = np.abs(grey[:, :, 2:] - grey[:, :, :-2])  # next neighbours share their noise
    steps = steps[np.isfinite(steps)]
    return float(np.quantile(steps, 0.25)) / _QUARTILE_OF_STEPS if len(steps) else 0.0


def is_dark(level: Array) -> Array:
    """Darker than metal can be, as judged by the metal nearby."""
    return np.asarray(level < tuned.DARK_LEVEL * _metal_nearby(level))


def is_faint(level: Array) -> Array:
    """Fainter than metal once it is sharpened. Blur dims a neck as much as it fills a thin break.

    A neck is brighter than what is around it, so sharpening lifts it. A break is not.
    """
    is_known = np.isfinite(level)
    known = smooth(is_known, tuned.SHARPENING_VOXELS).clip(1e-3)
    around = smooth(np.where(is_known, level, 0), tuned.SHARPENING_VOXELS) / known
    sharpened = level + tuned.SHARPENING_GAIN * (level - around)
    return np.asarray(sharpened < tuned.NECK_LEVEL * _metal_nearby(level))


def _metal_nearby(level: Array) -> Array:
    nearby = local_maximum(np.ascontiguousarray(np.nan_to_num(level)), tuned.METAL_REACH_VOXELS)
    return np.asarray(nearby.clip(tuned.LOWEST_METAL_LEVEL, 1))
