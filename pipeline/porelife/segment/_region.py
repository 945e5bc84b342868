"""Regions of interest. Each gives the distance of points inside its boundary, negative outside."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from porelife._core import Array, Box, InputError, Vector, option
from porelife.segment import _thresholds as tuned


class RegionOfInterest(Protocol):
    def margin_um(self, positions_um: Array) -> Array: ...


@dataclass(frozen=True)
class BoxRegion:
    box: Box
    voxel_um: Vector

    def margin_um(self, positions_um: Array) -> Array:
        low, high = ((np.array(corner) - 0.5) * self.voxel_um for corner in (self.box.start, self.box.stop))
        margin: Array = np.minimum(positions_um - low, high - positions_um).min(axis=1)
        return margin


@dataclass(frozen=True)
class CylinderRegion:
    start_um: Array
    direction: Array
    diameter_um: float
    length_um: float

    @classmethod
    def along_part(cls, samples_um: Array, end_um: float, size_um: Vector) -> "CylinderRegion":
        """On the axis of a part that stands roughly along z, as in Berez et al., Fig. 3.

        `size_um` is the diameter, the length, and the offset from the part's end at `end_um`.
        """
        diameter_um, length_um, offset_um = size_um
        if len(samples_um) < tuned.AXIS_SAMPLES_COUNT:
            raise InputError(f"there is too little material to fit a cylinder to. Use {option('roi_box')}.")
        slope, intercept = np.polyfit(samples_um[:, 0], samples_um[:, 1:], 1)
        direction = np.array([1, *slope]) / np.sqrt(1 + slope @ slope)
        end = np.array([end_um, *(intercept + slope * end_um)])
        return cls(end + offset_um * direction, direction, diameter_um, length_um)

    def margin_um(self, positions_um: Array) -> Array:
        offsets = positions_um - self.start_um
        along = offsets @ self.direction
        radius = np.linalg.norm(offsets - along[:, None] * self.direction, axis=1)
        margin: Array = np.minimum(self.diameter_um / 2 - radius, np.minimum(along, self.length_um - along))
        return margin
