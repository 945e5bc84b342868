"""The comparison with a CAD model: the deviation map, the findings and the thinnest walls."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from porelife._core import POSITION_COLUMNS, Array, cad_findings_text, cad_fit_text, search_tree, size_text
from porelife.plot import INK
from porelife.report._canvas import WIDTH_INCHES, Chart, new_axes, new_figure, to_png
from porelife.report._section import PageSection

if TYPE_CHECKING:
    from porelife.cad import DeviationMap

_NUMBERED = 12
_MOST_ROWS = 50
_PITCH_PROBES = 200
_PLACE = ["z, µm", "y, µm", "x, µm"]
_VIEWS = ((0, 2, 1), (1, 2, 0), (2, 1, 0))  # the axis of sight, the one across, and the one that runs down


def cad_sections(cad: Mapping[str, Any], deviation: "DeviationMap | None") -> list[PageSection]:
    spread, tolerance = cad["deviation_um"], cad["tolerance_um"]
    found = cad_findings_text(cad)
    text = (
        f"The model {cad_fit_text(cad)}. Metal counts as missing from {tolerance['under']:,.0f} µm under "
        f"its surface, or in the middle of a thinner wall, "
        f"and as extra from {tolerance['over']:,.0f} µm over it. "
    ) + (f"The part has {found}." if found else "No metal is missing or extra.")
    if sum(cad["n_findings"].values()) > _MOST_ROWS:
        text += f" The table has the first {_MOST_ROWS}, and summary.json has more."
    tiles = {
        "Median deviation": f"{spread['median']:+,.1f} µm",
        "5 to 95 %": f"{spread['p5']:+,.0f} to {spread['p95']:+,.0f} µm",
        "Extremes": f"{spread['min']:+,.0f} to {spread['max']:+,.0f} µm",
        "Surface matched": f"{cad['matched_share']:.1%}",
        "Model in view": f"{cad['in_frame_share']:.0%}",
    }
    rows = [
        [
            str(number),
            each["kind"].replace("_", " "),
            *_place(each),
            "" if each["length_um"] is None else f"{each['length_um']:,.0f}",
            "" if each["volume_um3"] is None else f"{each['volume_um3'] / 1e9:.3g}",
        ]
        for number, each in enumerate(cad["findings"][:_MOST_ROWS], 1)
    ]
    table = [["No.", "Finding", *_PLACE, "Length, µm", "Volume, mm³"], *rows] if rows else []
    charts = [_deviation_chart(cad, deviation)] if deviation else []
    sections = [PageSection("cad", "Comparison with CAD", text, charts, tiles=tiles, table=table)]
    if walls := cad["thinnest_walls"]:
        rows = [
            [size_text(each["thickness_um"]), size_text(each["cad_thickness_um"]), *_place(each)]
            for each in walls
        ]
        table = [["Scanned, µm", "In the model, µm", *_PLACE], *rows]
        sections.append(PageSection("walls", "The thinnest walls and struts", table=table))
    return sections


def _place(item: Mapping[str, Any]) -> list[str]:
    return [f"{item[name]:,.0f}" for name in POSITION_COLUMNS]


def _deviation_chart(cad: Mapping[str, Any], deviation: "DeviationMap") -> Chart:
    limit_um = max(cad["tolerance_um"].values())
    scale = ScalarMappable(Normalize(-limit_um, limit_um), colormaps["RdBu"])
    colours = scale.to_rgba(deviation.deviation_um)[:, :3]
    pixel_um = _pitch_um(deviation.points_um) / 2
    low_um = deviation.points_um.min(axis=0) - 3 * pixel_um
    pixels = np.rint((deviation.points_um - low_um) / pixel_um).astype(int)
    counts = pixels.max(axis=0) + 4
    edges_mm = (
        low_um + np.outer([-0.5, -0.5], [1, 1, 1]) * pixel_um + np.outer([0, 1], counts) * pixel_um
    ) / 1000
    width = (WIDTH_INCHES - 3.1) / 3
    height = float(np.clip(width * counts[0] / counts[1:].max(), width, 1.8 * width))
    figure = new_figure(2 * (height + 0.85))
    for column, (sight, across, down) in enumerate(_VIEWS):
        for row, sign in enumerate((1, -1)):
            place = (0.7 + column * (width + 0.7), 0.55 + (1 - row) * (height + 0.85), width, height)
            axes = new_axes(figure, place, f"{'zyx'[across]}, mm", f"{'zyx'[down]}, mm")
            lit = colours * (0.55 + 0.4 * np.abs(deviation.normals[:, sight, None]))
            image = _nearest_colours(
                pixels[:, [down, across]], sign * pixels[:, sight], lit, counts[[down, across]]
            )
            (left, right), (top, bottom) = edges_mm[:, across], edges_mm[:, down]
            axes.imshow(image, extent=(left, right, bottom, top))
            axes.grid(False)
            axes.set_title(f"From {'low' if sign > 0 else 'high'} {'zyx'[sight]}", fontsize=9, y=1)
            for number, each in enumerate(cad["findings"][:_NUMBERED], 1):
                at_mm = tuple(each[POSITION_COLUMNS[axis]] / 1000 for axis in (across, down))
                box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": INK, "lw": 0.6}
                line = {"arrowstyle": "-", "color": INK, "lw": 0.8, "shrinkB": 0}
                axes.annotate(
                    str(number),
                    (at_mm[0], at_mm[1]),
                    (8, 8),
                    textcoords="offset points",
                    fontsize=7,
                    bbox=box,
                    arrowprops=line,
                )
    bar = new_axes(figure, (WIDTH_INCHES - 0.85, 0.55 + height / 2, 0.13, height + 0.85), "", "")
    figure.colorbar(scale, bar, label="deviation, µm", extend="both")
    bar.yaxis.set_label_coords(4.8, 0.5)
    caption = (
        "The scanned surface from six sides. Red lies under the model's surface, and blue over it. "
        "Numbers are findings, which may lie behind what is seen."
    )
    return Chart("cad-deviation", "Deviation from CAD", caption, to_png(figure))


def _pitch_um(points_um: Array) -> float:
    probes = points_um[:: 1 + len(points_um) // _PITCH_PROBES]
    return float(np.median(search_tree(points_um).query(probes, k=5)[0][:, -1]))


def _nearest_colours(pixels: Array, distance: Array, colours: Array, shape: Array) -> Array:
    """Each point covers three pixels by three, and the nearer hides the farther."""
    image = np.ones((*shape, 3))
    farthest_first = np.argsort(-distance)
    covered = pixels[farthest_first, None] + np.argwhere(np.ones((3, 3))) - 1
    image[covered[..., 0], covered[..., 1]] = colours[farthest_first, None]
    return image
