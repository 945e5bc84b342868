"""Simulated flaws, and how they darken a crop of a scan. Lengths are in µm."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, Vector

_FINE = 3  # samples to a voxel


@dataclass(frozen=True)
class PlantedFlaw:
    centre_um: Array
    radius_um: float
    normal: Array | None = None  # of a disc
    opening_um: float = 0.0

    @property
    def sqrt_area_um(self) -> float:
        return float(np.sqrt(np.pi) * self.radius_um)


def void_share(flaw: PlantedFlaw, box: Box, voxel_um: Vector, blur_voxels: float) -> Array:
    """Of each voxel of `box`, as the scan would show it."""
    z, y, x = np.ix_(
        *(
            (((np.arange(start * _FINE, stop * _FINE) + 0.5) / _FINE - 0.5) * side - at).astype(np.float32)
            for start, stop, side, at in zip(box.start, box.stop, voxel_um, flaw.centre_um, strict=True)
        )
    )
    squared = z * z + y * y + x * x
    if flaw.normal is None:
        fine = 1.0 * (squared < flaw.radius_um**2)
    else:
        side_um = max(voxel_um)
        height = z * flaw.normal[0] + y * flaw.normal[1] + x * flaw.normal[2]
        across = (1 - 2 * np.abs(height) / side_um).clip(0) * 2 * flaw.opening_um / side_um
        fine = across * (squared - height * height < flaw.radius_um**2)
    share = fine.reshape([count for size in box.shape for count in (size, _FINE)]).mean(axis=(1, 3, 5))
    # The measured blur has the voxel's own width in it.
    return np.asarray(ndimage.gaussian_filter(share, np.sqrt(max(blur_voxels**2 - 1 / 12, 0))))


def with_flaws(
    grey: Array,
    corner: Array,
    flaws: list[PlantedFlaw],
    voxel_um: Vector,
    blur_voxels: float,
    air_grey: float,
    contrast: float,
) -> Array:
    """The noise stays as it is, since a flaw lowers only the mean. `corner` is the crop's first voxel."""
    planted = grey.astype(np.float32)
    crop = Box(tuple(corner.tolist()), tuple((corner + grey.shape).tolist()))
    for flaw in flaws:
        reach = np.ceil(flaw.radius_um / np.array(voxel_um) + 3 * blur_voxels + 1).astype(int)
        middle = np.rint(flaw.centre_um / voxel_um).astype(int)
        box = Box.around(np.array([middle - reach, middle + reach])).clipped(crop)
        own = planted[box.within(crop).slices]
        share = void_share(flaw, box, voxel_um, blur_voxels)
        metal = np.average(own, weights=share)
        own -= contrast * share * (metal - air_grey)
    if grey.dtype.kind not in "iu":
        return planted
    return np.asarray(np.rint(planted).clip(np.iinfo(grey.dtype).min, np.iinfo(grey.dtype).max), grey.dtype)
