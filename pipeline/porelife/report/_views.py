"""One defect in three slices, as SVG, with its outline, hull and ligament."""

import base64
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from PIL import Image

from porelife._core import Array, Box, Ragged, Voxels, paint
from porelife.murakami import Drawing, Drawings
from porelife.report._style import HULL, INK, LIGAMENT, NEIGHBOUR, OUTLINE
from porelife.segment import SegmentedScan

_SIDE, _GAP, _HEAD = 300, 8, 20
_MOST_PIXELS = 600


@dataclass(frozen=True)
class _Panel:
    """A square window on the slice normal to `axis`."""

    axis: int
    box: Box
    corner_um: Array  # (z, y, x) of the window's top left
    side_um: float
    voxel_um: Array

    @property
    def plane(self) -> list[int]:
        """The axes that run across and down."""
        return [axis for axis in (2, 1, 0) if axis != self.axis]

    def place(self, positions_um: Array) -> Array:
        placed: Array = (positions_um - self.corner_um)[..., self.plane] * _SIDE / self.side_um
        return placed


def draw_views(
    defect: Mapping[str, Any],
    geometry: Drawings,
    segmented: SegmentedScan,
    runs: Ragged,
    voxels: Voxels | None,
    summary: Mapping[str, Any],
) -> str:
    members = np.flatnonzero(geometry.id_of_pore == defect["defect_id"])
    voxel_um, drawing = np.array(segmented.voxel_um), geometry.drawing(defect["defect_id"])
    points_um = segmented.pores.outlines.take(members).rows
    low, high = points_um.min(axis=0), points_um.max(axis=0)
    if drawing.ligament is not None and defect["ligament_um"] < 2 * (high - low).max():
        end = _in_space(drawing.ligament, drawing, geometry)[1]
        low, high = np.minimum(low, end), np.maximum(high, end)
    side_um = float(max(1.6 * (high - low).max(), 32 * voxel_um.min()))
    corner_um = (low + high - side_um) / 2
    window = Box.around(np.rint(np.array([corner_um, corner_um + side_um]) / voxel_um).astype(int)).clipped(
        Box.whole(summary["input"]["shape"])
    )
    through = _through(runs[members[np.argmax(segmented.pores.voxels[members])]])
    near = runs.take(np.flatnonzero(_reach_into(runs, window)))
    own = runs.take(members)
    parts = []
    for axis in range(3):
        start, stop = list(window.start), list(window.stop)
        start[axis], stop[axis] = through[axis], through[axis] + 1
        panel = _Panel(axis, Box(tuple(start), tuple(stop)), corner_um, side_um, voxel_um)
        normal_to_load = axis == np.argmax(np.abs(geometry.frame[0]))
        layers = [_grey(panel, voxels, summary["scan_quality"]) if voxels else ""]
        layers += [_contours(panel, near, NEIGHBOUR, 1), _contours(panel, own, OUTLINE, 1.6)]
        layers += _rule_marks(panel, drawing, geometry, normal_to_load)
        title = (
            f"{'zyx'[axis]} = {through[axis] * voxel_um[axis]:,.0f} µm (slice {through[axis]})"
            + ", across the load" * bool(normal_to_load)
        )
        left = axis * (_SIDE + _GAP)
        parts.append(
            f'<text x="{left}" y="13" fill="{INK}">{title}</text>'
            f'<svg x="{left}" y="{_HEAD}" width="{_SIDE}" height="{_SIDE}"><rect '
            f'width="{_SIDE}" height="{_SIDE}" fill="#2b3440"/>'
            f"{''.join(layers)}{_scale_bar(panel)}</svg>"
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {3 * _SIDE + 2 * _GAP} '
        f'{_SIDE + _HEAD}" role="img" '
        f'aria-label="Three slices through defect {defect["defect_id"]}" '
        f'font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )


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


def _grey(panel: _Panel, voxels: Voxels, quality: Mapping[str, Any] | None) -> str:
    grey = voxels.read(panel.box).squeeze(panel.axis).astype(np.float32)
    grey = -grey if quality and quality["inverted"] else grey
    grey[np.isnan(grey)] = grey.min(where=~np.isnan(grey), initial=np.finfo(np.float32).max)
    low, high = np.percentile(grey, [0.2, 99.8])
    if (
        quality and quality["air_grey"] is not None
    ):  # stretch faint pores, but not so far that noise looks like flaws
        low = min(low, high - 0.5 * abs(quality["metal_grey"] - quality["air_grey"]))
    image = Image.fromarray((235 * np.clip((grey - low) / max(high - low, 1e-30), 0, 1)).astype(np.uint8))
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2)
    (left, top), (right, bottom) = panel.place(
        (np.array([panel.box.start, panel.box.stop]) - 0.5) * panel.voxel_um
    )
    return (
        f'<image x="{left:.2f}" y="{top:.2f}" width="{right - left:.2f}" '
        f'height="{bottom - top:.2f}" preserveAspectRatio="none" '
        'style="image-rendering:pixelated" '
        f'href="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"/>'
    )


def _contours(panel: _Panel, runs: Ragged, colour: str, width: float) -> str:
    inside = np.pad(paint(runs.rows, np.ones(len(runs.rows), np.uint32), panel.box).squeeze(panel.axis), 1)
    lines = []
    for line in contour_generator(z=inside).lines(0.5):
        indices = np.zeros((len(line), 3))
        indices[:, panel.plane] = np.asarray(line) - 1
        lines.append(panel.place((indices + panel.box.start) * panel.voxel_um))
    return _path(lines, f'fill="none" stroke="{colour}" stroke-width="{width}"')


def _in_space(flat: Array, drawing: Drawing, geometry: Drawings) -> Array:
    positions_um: Array = drawing.height_um * geometry.frame[0] + flat @ geometry.frame[1:]
    return positions_um


def _rule_marks(panel: _Panel, drawing: Drawing, geometry: Drawings, normal_to_load: bool) -> Iterator[str]:
    if not normal_to_load:
        return
    marks = [
        (drawing.effective, f'fill="{HULL}" fill-opacity=".22" stroke="{HULL}" stroke-dasharray="4 3"'),
        (drawing.hull, f'fill="none" stroke="{HULL}" stroke-width="1.6"'),
        (drawing.ligament, f'stroke="{LIGAMENT}" stroke-width="2.5"'),
    ]
    for flat, style in marks:
        if flat is not None:
            yield _path([panel.place(_in_space(flat, drawing, geometry))], style)


def _path(lines: list[Array], style: str) -> str:
    steps = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) + "Z" for line in lines)
    return f'<path d="{steps}" {style} stroke-linejoin="round"/>' if steps else ""


def _scale_bar(panel: _Panel) -> str:
    decade = 10 ** np.floor(np.log10(panel.side_um / 3))
    length_um = max(step * decade for step in (1, 2, 5) if step * decade <= panel.side_um / 3)
    length = length_um * _SIDE / panel.side_um
    across, down = ("zyx"[axis] for axis in panel.plane)
    halo = 'fill="white" stroke="black" stroke-width="2.5" paint-order="stroke" stroke-linejoin="round"'
    return (
        f'<rect x="10" y="{_SIDE - 14}" width="{length:.1f}" height="4" {halo}/><text x="10" '
        f'y="{_SIDE - 20}" {halo}>{length_um:,g} µm</text>'
        f'<text x="{_SIDE - 8}" y="{_SIDE - 10}" text-anchor="end" {halo}>{across} → {down} ↓</text>'
    )
