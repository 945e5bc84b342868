"""One defect in three slices, as SVG, with its outline, hull and ligament."""

import base64
import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

from porelife._core import Array, Voxels
from porelife.murakami import Drawings
from porelife.plot import BACKDROP, HULL, INK, LIGAMENT, NEIGHBOUR, OUTLINE, SlicePanel, slice_panels
from porelife.results import ScanShapes

_SIDE = 300
_GAP = 8
_HEAD = 20
_MOST_PIXELS = 600


_MARK_STYLES = {
    "effective": f'fill="{HULL}" fill-opacity=".22" stroke="{HULL}" stroke-dasharray="4 3"',
    "hull": f'fill="none" stroke="{HULL}" stroke-width="1.6"',
    "ligament": f'stroke="{LIGAMENT}" stroke-width="2.5"',
}


def draw_views(
    defect: Mapping[str, Any],
    geometry: Drawings,
    shapes: ScanShapes,
    voxels: Voxels | None,
    summary: Mapping[str, Any],
) -> str:
    parts = []
    for panel in slice_panels(defect, geometry, shapes):
        layers = [_grey(panel, voxels, summary["scan_quality"]) if voxels else ""]
        for runs, colour, width in ((panel.near, NEIGHBOUR, 1), (panel.own, OUTLINE, 1.6)):
            lines = [_placed(panel, line) for line in panel.contours_um(runs)]
            layers.append(_path(lines, f'fill="none" stroke="{colour}" stroke-width="{width}"'))
        layers += [_path([_placed(panel, line)], _MARK_STYLES[name]) for name, line in panel.marks_um.items()]
        left = panel.axis * (_SIDE + _GAP)
        parts.append(
            f'<text x="{left}" y="13" fill="{INK}">{panel.title}</text>'
            f'<svg x="{left}" y="{_HEAD}" width="{_SIDE}" height="{_SIDE}"><rect '
            f'width="{_SIDE}" height="{_SIDE}" fill="{BACKDROP}"/>'
            f"{''.join(layers)}{_scale_bar(panel)}</svg>"
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {3 * _SIDE + 2 * _GAP} '
        f'{_SIDE + _HEAD}" role="img" '
        f'aria-label="Three slices through defect {defect["defect_id"]}" '
        f'font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )


def _placed(panel: SlicePanel, positions_um: Array) -> Array:
    return np.asarray((positions_um - panel.corner_um)[..., panel.plane] * _SIDE / panel.side_um)


def _grey(panel: SlicePanel, voxels: Voxels, quality: Mapping[str, Any] | None) -> str:
    image = Image.fromarray((235 * panel.brightness(voxels, quality)).astype(np.uint8))
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2)
    (left, top), (right, bottom) = _placed(panel, panel.image_corners_um)
    return (
        f'<image x="{left:.2f}" y="{top:.2f}" width="{right - left:.2f}" '
        f'height="{bottom - top:.2f}" preserveAspectRatio="none" '
        'style="image-rendering:pixelated" '
        f'href="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"/>'
    )


def _path(lines: list[Array], style: str) -> str:
    steps = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) + "Z" for line in lines)
    return f'<path d="{steps}" {style} stroke-linejoin="round"/>' if steps else ""


def _scale_bar(panel: SlicePanel) -> str:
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
