"""The heights of a rough surface, unrolled."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS, VALLEY, Array
from porelife.plot import INK
from porelife.report._canvas import WIDTH_INCHES, Chart, new_axes, new_figure, to_png
from porelife.results import roughness_text
from porelife.segment import SegmentedScan

_MOST_PIXELS = 900
_NUMBERED = 5


def height_map(summary: Mapping[str, Any], defects: pd.DataFrame, segmented: SegmentedScan) -> Chart | None:
    texture, roughness = segmented.texture, summary.get("roughness")
    if not (texture and roughness and (summary["n_valleys"] or roughness["rough_share"])):
        return None
    is_known = np.isfinite(texture.heights_um)
    points_um, normals = segmented.surface.points[is_known], segmented.surface.normals[is_known]
    axis = int(np.square(normals).sum(axis=0).argmin())
    across = [each for each in range(3) if each != axis]
    middle_um = points_um[:, across].mean(axis=0)
    is_outer = np.einsum("ij,ij->i", points_um[:, across] - middle_um, normals[:, across]) > 0
    radius_um = np.linalg.norm(points_um[is_outer][:, across] - middle_um, axis=1).mean()

    def unrolled_mm(places_um: Array) -> Array:
        first, second = (places_um[:, across] - middle_um).T
        around_um = radius_um * (np.arctan2(first, second) % (2 * np.pi))
        return np.column_stack([around_um / 1000, places_um[:, axis] / 1000])

    places_mm = unrolled_mm(points_um[is_outer])
    (left, top), (right, bottom) = places_mm.min(axis=0), places_mm.max(axis=0)
    side_mm = max(2.5 * max(segmented.voxel_um) / 1000, np.ptp(places_mm, axis=0).max() / _MOST_PIXELS)
    pixels = np.rint((places_mm - (left, top)) / side_mm).astype(int)
    lowest_um = np.full(pixels.max(axis=0)[::-1] + 1, np.nan)
    np.fmin.at(lowest_um, (pixels[:, 1], pixels[:, 0]), texture.heights_um[is_known][is_outer])
    width = WIDTH_INCHES - 2
    height = float(np.clip(width * (bottom - top) / (right - left), 1.5, 5.5))
    figure = new_figure(height + 0.8)
    axes = new_axes(figure, (0.75, 0.55, width, height), "around the part, mm", f"{'zyx'[axis]}, mm")
    limit_um = roughness["sv_um"]
    image = axes.imshow(
        lowest_um, "RdBu", vmin=-limit_um, vmax=limit_um, extent=(left, right, bottom, top), aspect="auto"
    )
    axes.grid(False)
    scale = new_axes(figure, (width + 0.9, 0.55, 0.15, height), "", "")
    figure.colorbar(image, scale, label="height, µm")
    scale.yaxis.set_label_coords(4.5, 0.5)
    worst = defects[defects["defect_kind"] == VALLEY].head(_NUMBERED)
    for rank, place in zip(worst["rank"], unrolled_mm(worst[POSITION_COLUMNS].to_numpy()), strict=True):
        axes.annotate(str(rank), tuple(place), (6, 6), textcoords="offset points", weight="bold", color=INK)
    skins = [
        f"{name.replace('_', '-').capitalize()}: {roughness_text(roughness[name])}."
        for name in ("wall", "up_skin", "down_skin")
        if roughness[name]
    ]
    caption = (
        f"The outer surface, unrolled about {'zyx'[axis]}. Valleys are red, and numbers are ranks. "
        f"{' '.join(skins)} A valley under {roughness['narrowest_valley_um']:.0f} µm wide comes out too "
        "shallow."
    )
    return Chart("height-map", "Surface heights", caption, to_png(figure))
