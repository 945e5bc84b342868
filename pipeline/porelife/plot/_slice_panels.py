"""What three slices through a defect show, in µm, for any way of drawing them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator

from porelife._core import Array, Box, Ragged, Voxels, paint
from porelife.murakami import Drawing, Drawings
from porelife.results import ScanShapes


@dataclass(frozen=True)
class SlicePanel:
    """A square window on the slice normal to `axis`. Positions are (z, y, x)."""

    axis: int
    box: Box
    corner_um: Array  # of the window's top left
    side_um: float
    voxel_um: Array
    own: Ragged  # the runs of the defect's pores
    near: Ragged  # those of every pore that may be in view
    is_across_load: bool
    marks_um: Mapping[str, Array]  # "effective", "hull" and "ligament", in the panel across the load

    @property
    def plane(self) -> list[int]:
        """The axes that run across and down."""
        return [axis for axis in (2, 1, 0) if axis != self.axis]

    @property
    def title(self) -> str:
        index = self.box.start[self.axis]
        place = f"{'zyx'[self.axis]} = {index * self.voxel_um[self.axis]:,.0f} µm (slice {index})"
        return f"{place}, across the load" if self.is_across_load else place

    @property
    def image_corners_um(self) -> Array:
        return np.asarray((np.array([self.box.start, self.box.stop]) - 0.5) * self.voxel_um)

    def brightness(self, voxels: Voxels, quality: Mapping[str, Any] | None) -> Array:
        """From 0 to 1, with metal bright."""
        grey = voxels.read(self.box).squeeze(self.axis).astype(np.float32)
        grey = -grey if quality and quality["inverted"] else grey
        grey[np.isnan(grey)] = grey.min(where=~np.isnan(grey), initial=np.finfo(np.float32).max)
        low, high = np.percentile(grey, [0.2, 99.8])
        if quality and quality["air_grey"] is not None:
            # Faint pores are stretched, but not so far that noise looks like flaws.
            low = min(low, high - 0.5 * abs(quality["metal_grey"] - quality["air_grey"]))
        return np.asarray(np.clip((grey - low) / max(high - low, 1e-30), 0, 1))

    def contours_um(self, runs: Ragged) -> list[Array]:
        inside = np.pad(paint(runs.rows, np.ones(len(runs.rows), np.uint32), self.box).squeeze(self.axis), 1)
        lines = []
        for line in contour_generator(z=inside).lines(0.5):
            indices = np.zeros((len(line), 3))
            indices[:, self.plane] = np.asarray(line) - 1
            lines.append((indices + self.box.start) * self.voxel_um)
        return lines


def slice_panels(defect: Mapping[str, Any], geometry: Drawings, shapes: ScanShapes) -> list[SlicePanel]:
    members = np.flatnonzero(geometry.id_of_pore == defect["defect_id"])
    pores = shapes.segmented.pores
    runs = shapes.runs
    voxel_um = np.array(shapes.segmented.voxel_um)
    drawing = geometry.drawing(defect["defect_id"])
    flat = {"effective": drawing.effective, "hull": drawing.hull, "ligament": drawing.ligament}
    marks_um = {name: _in_space(line, drawing, geometry) for name, line in flat.items() if line is not None}
    points_um = pores.outlines.take(members).rows
    low, high = points_um.min(axis=0), points_um.max(axis=0)
    if "ligament" in marks_um and defect["ligament_um"] < 2 * (high - low).max():
        low, high = np.minimum(low, marks_um["ligament"][1]), np.maximum(high, marks_um["ligament"][1])
    side_um = float(max(1.6 * (high - low).max(), 32 * voxel_um.min()))
    corner_um = (low + high - side_um) / 2
    corners = np.rint(np.array([corner_um, corner_um + side_um]) / voxel_um).astype(int)
    window = Box.around(corners).clipped(Box.whole(shapes.shape))
    through = _through(runs[members[np.argmax(pores.voxels[members])]])
    own = runs.take(members)
    near = runs.take(np.flatnonzero(_reach_into(runs, window)))
    panels = []
    for axis in range(3):
        start, stop = list(window.start), list(window.stop)
        start[axis] = through[axis]
        stop[axis] = through[axis] + 1
        is_across = bool(axis == np.argmax(np.abs(geometry.frame[0])))
        box = Box(tuple(start), tuple(stop))
        panels.append(
            SlicePanel(
                axis, box, corner_um, side_um, voxel_um, own, near, is_across, marks_um if is_across else {}
            )
        )
    return panels


def _through(runs: Array) -> list[int]:
    """The pore's voxel nearest its centre, which for a branched pore may lie in metal."""
    middles = runs[:, :3] + np.outer(runs[:, 3] // 2, [0, 0, 1])
    return list(
        middles[np.argmin(np.linalg.norm(middles - np.average(middles, 0, runs[:, 3]), axis=1))].tolist()
    )


def _reach_into(runs: Ragged, window: Box) -> Array:
    reaches: Array = (runs.reduce(np.maximum, runs.rows[:, 0]) >= window.start[0]) & (
        runs.reduce(np.minimum, runs.rows[:, 0]) < window.stop[0]
    )
    return reaches


def _in_space(flat: Array, drawing: Drawing, geometry: Drawings) -> Array:
    positions_um: Array = drawing.height_um * geometry.frame[0] + flat @ geometry.frame[1:]
    return positions_um
