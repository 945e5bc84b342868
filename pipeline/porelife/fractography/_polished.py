"""The pores of a polished section or of one CT slice, each outlined at half its depth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from porelife._core import Array, InputError
from porelife.fractography._metal_level import darkness_of
from porelife.fractography._mount import border_of, field_of_view, specimen_in
from porelife.fractography._polygons import EIGHT, rings_of
from porelife.fractography._scratches import Scratch, without_scratches

_FEWEST_PORE_PIXELS = 9  # a smaller spot has no size of its own, only that of the blur
_DEPTH_WINDOW_PX = 11  # reaches past the blur of an edge, yet lets a faint tail have its own depth
_BRIDGE_PX = 6  # the gap that this window can leave between a pore and its tail
_LEAST_SPECIMEN = 0.05  # share of the view; less may be an inclusion or a glare, with the metal as its mount
_COLUMNS = {
    "y_um": float,
    "x_um": float,
    "pixels": int,
    "area_um2": float,
    "equivalent_diameter_um": float,
    "sqrt_area_um": float,
    "sqrt_area_raw_um": float,
    "feret_max_um": float,
    "aspect_ratio": float,
    "breaks_surface": bool,
    "truncated": bool,
}


@dataclass(frozen=True)
class SectionOptions:
    """Each is filled from the setting of its name."""

    mount: bool
    keep_scratches: bool
    widest_mouth_um: float


@dataclass(frozen=True)
class PolishedSection:
    """`labels` count the rows of `pores` from 1, largest first. `pixel_um` is (y, x)."""

    labels: Array
    specimen: Array
    mount: Array
    scratches: list[Scratch]
    pores: pd.DataFrame
    pixel_um: Array

    @property
    def row_areas_mm2(self) -> Array:
        return np.asarray(self.specimen.sum(axis=1) * self.pixel_um.prod() / 1e6)

    @property
    def figures(self) -> dict[str, float]:
        area_mm2 = float(self.row_areas_mm2.sum())
        lengths_um = [np.linalg.norm((each.end - each.start) * self.pixel_um) for each in self.scratches]
        return {
            "area_mm2": area_mm2,
            "porosity_pct": 100 * np.count_nonzero(self.labels) / np.count_nonzero(self.specimen),
            "n_pores": len(self.pores),
            "largest_sqrt_area_um": self.pores["sqrt_area_um"].max(),
            "smallest_counted_um": float(np.sqrt(_FEWEST_PORE_PIXELS * self.pixel_um.prod())),
            "mount_pct": 100 * float(self.mount.mean()),
            "n_scratches": len(self.scratches),
            "longest_scratch_um": float(max(lengths_um, default=np.nan)),
        }


def find_section_pores(grey: Array, pixel_um: Array, options: SectionOptions) -> PolishedSection:
    """Pores and mount are darker than the metal. `pixel_um` is (y, x)."""
    in_view = field_of_view(grey)
    darkness = darkness_of(grey, in_view)
    specimen = in_view
    if options.mount:
        mouth_px = options.widest_mouth_um / pixel_um.min()
        specimen = specimen_in(in_view, darkness.depth > darkness.threshold, mouth_px)
    if specimen.sum() < _LEAST_SPECIMEN * in_view.sum():
        raise InputError(
            f"its brightest material fills under {100 * _LEAST_SPECIMEN:g} % of it, and may be no metal. "
            "Crop the image to the specimen, and invert it if its pores are bright."
        )
    depth, scratches = (
        (darkness.depth, []) if options.keep_scratches else without_scratches(darkness, specimen)
    )
    # Positive within a pore, and zero on its outline.
    excess = depth - np.maximum(ndimage.maximum_filter(depth, _DEPTH_WINDOW_PX), darkness.threshold) / 2
    labels, count = _joined(specimen & (excess > 0), specimen & (depth > darkness.threshold / 2))
    kept = np.bincount(labels[depth > darkness.threshold], minlength=count + 1) > 0
    kept &= np.bincount(labels.reshape(-1), minlength=count + 1) >= _FEWEST_PORE_PIXELS
    mount = in_view & ~specimen
    beside_mount = ndimage.binary_dilation(mount, EIGHT)
    at_border = border_of(in_view)
    rows = {}
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if kept[number]:
            window = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in box)
            own = labels[window] == number
            corner = np.array([side.start for side in window])
            rows[number] = _measured(own, excess[window], corner, pixel_um) | {
                "breaks_surface": beside_mount[window][own].any(),
                "truncated": at_border[window][own].any(),
            }
    pores = pd.DataFrame(list(rows.values()), list(rows), list(_COLUMNS)).astype(_COLUMNS)
    pores = pores.sort_values("sqrt_area_um", ascending=False, kind="stable")
    ranks = np.zeros(count + 1, np.int32)
    ranks[pores.index.to_numpy(int)] = np.arange(1, len(pores) + 1)
    return PolishedSection(ranks[labels], specimen, mount, scratches, pores.reset_index(drop=True), pixel_um)


def _joined(inside: Array, dark: Array) -> tuple[Array, int]:
    """A faint tail stays with its pore, though it is under half the pore's depth where they meet."""
    near = ndimage.maximum_filter(inside, _BRIDGE_PX + 1)
    labels, count = ndimage.label(near & dark, EIGHT)
    return labels * inside, count


def _measured(own: Array, excess: Array, corner: Array, pixel_um: Array) -> dict[str, float]:
    """The hull is that of the outline between the pixels, as on a fracture surface."""
    rings = rings_of(np.where(own, excess, -np.abs(excess)) / excess[own].max(), 0.0)
    hull = shapely.multipoints(np.concatenate(rings) * pixel_um[::-1]).convex_hull
    corners = shapely.get_coordinates(hull)
    longest_um = float(np.linalg.norm(corners[:, None] - corners, axis=2).max())
    sides_um = np.linalg.norm(np.diff(shapely.get_coordinates(hull.oriented_envelope), axis=0), axis=1)
    area_um2 = float(own.sum() * pixel_um.prod())
    y_um, x_um = (np.argwhere(own).mean(axis=0) + corner) * pixel_um
    return {
        "y_um": y_um,
        "x_um": x_um,
        "pixels": own.sum(),
        "area_um2": area_um2,
        "equivalent_diameter_um": 2 * np.sqrt(area_um2 / np.pi),
        "sqrt_area_um": np.sqrt(max(hull.area, area_um2)),
        "sqrt_area_raw_um": np.sqrt(area_um2),
        "feret_max_um": longest_um,
        "aspect_ratio": longest_um / sides_um.min(),
    }
