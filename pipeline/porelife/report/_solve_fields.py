"""Pictures of a solve's fields."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from porelife._core import Array
from porelife.micromechanics import MeshFields, VoxelFields
from porelife.report._canvas import Chart, new_axes, new_figure, to_png

TITLES = {
    "stress_concentration": "Largest principal stress over the applied one",
    "largest_principal_stress_mpa": "Largest principal stress, MPa",
    "accumulated_plastic_strain": "Accumulated plastic strain",
    "axial_stress_mpa": "Stress along the load, MPa",
    "fip1": "FIP1, averaged",
    "grain": "Grains",
}


def _panels() -> tuple[Figure, list[Any]]:
    figure = new_figure(3.8)
    labels = ("Across the load, µm", "Along the load, µm"), ("Across the load, µm", "")
    return figure, [
        new_axes(figure, (left, 0.55, 3.05, 3.05), *own) for left, own in zip((0.8, 4.5), labels, strict=True)
    ]


def _chart(figure: Figure, shown: Any, name: str, caption: str) -> Chart:
    if name != "grain":
        figure.colorbar(shown, figure.add_axes((0.86, 0.145, 0.017, 0.8)), label=TITLES[name]).ax.tick_params(
            labelsize=9
        )
    return Chart(name.replace("_", "-"), TITLES[name], caption, to_png(figure))


def mesh_pictures(fields: MeshFields) -> list[Chart]:
    reach_um = 2.2 * fields.region.radius_um
    hot_um = fields.hot_spot_um
    charts = []
    outward = hot_um * [0, 1, 1] if hot_um[1:].any() else np.array([0.0, 0, 1])
    outward = outward / np.linalg.norm(outward)
    along = np.array([1.0, 0, 0])
    views = (np.cross(along, outward), outward, along), (along, np.eye(3)[2], np.eye(3)[1])
    for name in (name for name in fields.scalars if name in TITLES):
        cuts = [fields.cut(normal, reach_um, fields.scalars[name]) for normal, _, _ in views]
        figure, panels = _panels()
        norm = Normalize(0, max(max(values.max(initial=0) for _, values in cuts), 1e-9))
        for axes, (corners, values), (_, right, up) in zip(panels, cuts, views, strict=True):
            flat = corners.reshape(-1, 3)
            triangles = np.arange(values.size).reshape(-1, 3)
            shown = axes.tripcolor(
                flat @ right,
                flat @ up,
                triangles,
                values.ravel(),
                shading="gouraud",
                cmap="viridis",
                norm=norm,
            )
            axes.plot(hot_um @ right, hot_um @ up, "o", ms=11, mfc="none", mec="red")
            axes.set(xlim=(-reach_um, reach_um), ylim=(-reach_um, reach_um))
        when = "" if name == "stress_concentration" else " At the last maximum of the load."
        charts.append(
            _chart(
                figure,
                shown,
                name,
                f"Cuts along and across the load through the ringed hot spot. White is air.{when}"
                + ("" if fields.region.is_own.all() else " Values at a neighbour's wall are rough."),
            )
        )
    return charts


def voxel_pictures(fields: VoxelFields) -> list[Chart]:
    metal = fields.volumes["metal"]
    z, y, _ = fields.hot_voxel
    charts = []
    edges_um = [
        (low, low + size * fields.voxel_um) for low, size in zip(fields.low_um, metal.shape, strict=True)
    ]
    for name in (
        name
        for name in ("grain", "axial_stress_mpa", "accumulated_plastic_strain", "fip1")
        if name in fields.volumes
    ):
        left_out = (fields.volumes[name] == 0) & (name == "fip1") & fields.volumes[name].any()
        volume: Array = np.where((metal >= 0.5) & ~left_out, fields.volumes[name], np.nan)
        colours = "viridis"
        top = float(np.nanmax(volume))
        norm = Normalize(min(0, float(np.nanmin(volume))), top)
        if name == "grain":
            volume = np.sin(volume * 12.9898) * 43758.5453 % 1
            colours = "turbo"
            norm = Normalize(0, 1)
        elif name != "axial_stress_mpa" and top > 0:
            least = float(np.clip(np.nanmin(volume), top / 1e4, top / 2))
            volume = volume.clip(least)
            norm = LogNorm(least, top)
        figure, panels = _panels()
        for axes, cut, up in zip(panels, (volume[:, y], volume[z]), (0, 1), strict=True):
            shown = axes.imshow(
                cut,
                colours,
                norm,
                origin="lower",
                extent=(*edges_um[2], *edges_um[up]),
                interpolation="nearest",
            )
        charts.append(
            _chart(
                figure,
                shown,
                name,
                f"{TITLES[name]}, in cuts along and across the load through the hot spot. White is air"
                + (", or the skin that is left out." if name == "fip1" else "."),
            )
        )
    return charts
