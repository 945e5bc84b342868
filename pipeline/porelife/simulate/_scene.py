"""A part, its pores and a scanner's faults, turned into grey values."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import ndimage

from porelife._core import Array, Box, InputError
from porelife.simulate._part import Part
from porelife.simulate._pores import Pore, bounds, occupancy, shadow, sqrt_area_voxels

_AIR = 15_000
_METAL = 40_000
_SLAB = 32


@dataclass(frozen=True)
class Imaging:
    """The scanner's faults. All but the blur are shares of the contrast between metal and air."""

    blur_voxels: float = 0.8
    noise: float = 0.05
    cupping: float = 0.35
    rings: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.blur_voxels <= 10:
            raise InputError(f"A blur of {self.blur_voxels} voxels is out of range. Give 0 to 10.")
        for name in ("noise", "cupping", "rings"):
            if not 0 <= getattr(self, name) < 1:
                raise InputError(f"{name} is a share of the contrast: give 0 to 1, such as 0.05 for 5 %.")


@dataclass(frozen=True)
class Scene:
    """A simulated 16-bit scan. The same seed gives the same voxels."""

    part: Part
    pores: tuple[Pore, ...] = ()
    imaging: Imaging = field(default_factory=Imaging)
    voxel_um: float = 10.0
    seed: int = 0

    def render(self) -> Array:
        """The whole scan as a (z, y, x) array."""
        return np.stack(list(self.slices()))

    def slices(self) -> Iterator[Array]:
        """The scan slice by slice, for scans too large to hold."""
        depth, height, width = self.part.shape
        y, x = np.ogrid[:height, :width]
        below = self.part.depth_voxels(y, x)
        section = ndimage.gaussian_filter(np.clip(below + 0.5, 0, 1), self.imaging.blur_voxels)
        rounded = ndimage.gaussian_filter(below, 4, mode="nearest")  # beam hardening has no creases
        metal = 1 - self.imaging.cupping * (1 - (1 - np.clip(rounded / rounded.max(), 0, 1)) ** 2)
        gain = ((_METAL - _AIR) * metal).astype(np.float32)
        offset = (_AIR + (_METAL - _AIR) * self._rings()).astype(np.float32)
        margin = int(4 * self.imaging.blur_voxels + 0.5)
        boxes = [bounds(pore) for pore in self.pores]
        first, last = np.array([(b.start[0] - margin, b.stop[0] + margin) for b in boxes]).reshape(-1, 2).T
        random = np.random.default_rng(self.seed)
        for start in range(0, depth, _SLAB):
            slab = Box((start, 0, 0), (min(start + _SLAB, depth), height, width))
            solid = np.repeat(section[None].astype(np.float32), slab.shape[0], axis=0)
            for index in np.flatnonzero((first < slab.stop[0]) & (last > start)):
                self._carve(solid, slab, self.pores[index], boxes[index], margin)
            for layer in solid:
                noise = random.standard_normal(layer.shape, np.float32)
                grey = offset + gain * np.maximum(layer, 0) + noise * (self.imaging.noise * (_METAL - _AIR))
                yield np.clip(np.rint(grey), 0, 65_535).astype(np.uint16)

    def truth(self) -> pd.DataFrame:
        """One row per pore: its share inside the part, with √area and ligament for a load along z."""
        rows = []
        for number, pore in enumerate(self.pores, 1):
            box = bounds(pore)
            share = occupancy(pore, self.part, box)
            centre_um = (np.array(ndimage.center_of_mass(share)) + box.start) * self.voxel_um
            volume_um3 = share.sum() * self.voxel_um**3
            ligament = self.part.depth_voxels(*shadow(pore, self.part).T).min()
            sizes_um = np.array([sqrt_area_voxels(pore, self.part), max(ligament, 0)]) * self.voxel_um
            rows.append(
                [number, pore.kind, *centre_um, volume_um3, np.cbrt(6 * volume_um3 / np.pi), *sizes_um]
            )
        columns = "pore_id kind z_um y_um x_um volume_um3 equivalent_diameter_um sqrt_area_um ligament_um"
        return pd.DataFrame(rows, columns=columns.split())

    def _carve(self, solid: Array, slab: Box, pore: Pore, box: Box, margin: int) -> None:
        void = ndimage.gaussian_filter(
            np.pad(occupancy(pore, self.part, box), margin), self.imaging.blur_voxels
        )
        shared = box.grown(margin).clipped(slab)
        if min(shared.shape) > 0:
            solid[shared.within(slab).slices] -= pore.contrast * void[shared.within(box.grown(margin)).slices]

    def _rings(self) -> Array:
        """Bright and dark circles about the axis of rotation, peaking at `imaging.rings`."""
        _, height, width = self.part.shape
        y, x = np.ogrid[:height, :width]
        radius = np.hypot(y - (height - 1) / 2, x - (width - 1) / 2)
        random = np.random.default_rng([self.seed, 1])
        pattern = np.zeros_like(radius)
        for centre in np.arange(4, radius.max(), 9):
            pattern += random.choice([-1, 1, -0.5, 0.5]) * np.exp(
                -((radius - centre - random.uniform(0, 4)) ** 2) / 2
            )
        rings: Array = self.imaging.rings * pattern
        return rings
