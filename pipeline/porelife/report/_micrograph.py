"""A micrograph with its origin's outline, hull, ligament and scale bar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from porelife._core import Array, size_text
from porelife.fractography import Origins, Tracing, filled, other_readings, polygons_in
from porelife.plot import GROWTH, HULL, LIGAMENT, NEIGHBOUR, OTHER_READING, OUTLINE

_HALO = [withStroke(linewidth=2.2, foreground="black")]
_READING_STYLES = ("--", ":")


@dataclass(frozen=True)
class Picture:
    """Without `grey` only the lines are drawn. `pixel_um` is (x, y)."""

    grey: Array | None
    shape: tuple[int, int]
    pixel_um: Array
    traced: Tracing
    origins: Origins

    def whole(self, inches: float) -> Figure:
        figure, axes = self._figure(np.array([[0.0, 0.0], self.shape[::-1]]) - 0.5, inches, 1.0)
        for focus in self.traced.foci:
            axes.plot(focus.x, focus.y, "+", color="white", ms=13, mew=1.4, path_effects=_HALO)
            axes.annotate(
                f"{focus.confidence:.2f}",
                (focus.x, focus.y),
                (7, 7),
                textcoords="offset points",
                **_lettering(9),
            )
        for number, marks in self.origins.marks.items() if len(self.origins.marks) > 1 else ():
            axes.annotate(str(number), tuple(marks.hull.max(axis=0)), va="top", **_lettering(10))
        return figure

    def close_up(self, defect_id: int, inches: float, *, captioned: bool) -> Figure:
        marks = self.origins.marks[defect_id]
        row = self.origins.defects.iloc[defect_id - 1]
        points = marks.hull if marks.effective is None else np.vstack([marks.hull, marks.effective])
        if marks.ligament is not None and row["ligament_um"] < 2 * row["feret_max_um"]:
            points = np.vstack([points, marks.ligament])
        figure, axes = self._figure(self._window_around(points, 2.1), inches, 1.4)
        if captioned:
            text = f"√area = {size_text(row['sqrt_area_eff_um'])} µm, {row['location']}" + (
                " (proposal)" if row["proposed"] else ""
            )
            axes.text(
                0.03,
                0.97,
                text,
                transform=axes.transAxes,
                va="top",
                color="white",
                fontsize=9,
                bbox={"fc": "black", "alpha": 0.65, "lw": 0, "pad": 3},
            )
            _legend(axes)
        return figure

    def readings(self, inches: float) -> Figure:
        """The outline that is used and the other readings, each with its rank."""
        others = other_readings(self.traced)
        shapes = {**others, self.traced.reading: [piece.shape for piece in self.traced.pieces]}
        points = shapely.get_coordinates([part for parts in shapes.values() for part in parts])
        figure, axes = self._figure(self._window_around(points, 1.5), inches, 1.4, with_rules=False)
        for rank, parts in sorted(shapes.items()):
            style = _READING_STYLES[list(others).index(rank) % 2] if rank in others else "-"
            colour = OTHER_READING if rank in others else OUTLINE
            for number, part in enumerate(parts):
                label = "" if number else f"reading {rank}"
                axes.plot(*part.exterior.xy, style, color=colour, lw=1.4, label=label, path_effects=_HALO)
        _legend(axes)
        return figure

    def _window_around(self, points: Array, times: float) -> Array:
        """Two corners of a square view, `times` as wide as the points, as far as the image allows."""
        whole = np.array(self.shape[::-1], float)
        side_um = max(times * (np.ptp(points, axis=0) * self.pixel_um).max(), 60 * self.pixel_um.min())
        size = np.minimum(side_um / self.pixel_um, whole)
        corner = np.clip((points.min(axis=0) + points.max(axis=0) - size) / 2, -0.5, whole - size - 0.5)
        return np.array([corner, corner + size])

    def _figure(
        self, window: Array, inches: float, width: float, *, with_rules: bool = True
    ) -> tuple[Figure, Axes]:
        size_um = (window[1] - window[0]) * self.pixel_um
        figure = Figure(
            tuple(inches * np.maximum(size_um / size_um.max(), 0.1)), dpi=170, facecolor="#2b3440"
        )
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        if self.grey is not None:
            left, top = (window[0] + 0.5).astype(int)
            right, bottom = np.ceil(window[1] + 0.5).astype(int)
            crop = self.grey[top:bottom, left:right]
            low, high = np.percentile(crop[:: 1 + len(crop) // 300], [0.1, 99.9])
            extent = (left - 0.5, left + crop.shape[1] - 0.5, top + len(crop) - 0.5, top - 0.5)
            axes.imshow(crop, "gray", vmin=low, vmax=max(high, low + 1e-9), extent=extent, aspect="auto")
        self._lines(axes, width, shapely.box(*window.reshape(-1)), with_rules)
        axes.set(xlim=window[:, 0], ylim=window[::-1, 1])
        scale_bar(axes, size_um[0])
        return figure, axes

    def _lines(self, axes: Axes, width: float, view: Any, with_rules: bool) -> None:
        def draw(points: Array, colour: str, label: str, style: str = "-") -> None:
            if shapely.LineString(points).intersects(view):
                axes.plot(*points.T, style, color=colour, lw=width, label=label)

        for line in self.traced.section.edges:
            draw(shapely.get_coordinates(line), NEIGHBOUR, "edge")
        if not with_rules:
            return
        for part in (part for region in self.traced.growth for part in polygons_in(region)):
            draw(shapely.get_coordinates(part.exterior), GROWTH, "growth region")
        for piece in self.traced.pieces:
            draw(shapely.get_coordinates(piece.shape.exterior), OUTLINE, "outline")
        for number, marks in self.origins.marks.items():
            draw(np.vstack([marks.hull, marks.hull[:1]]), HULL, "hull", "--")
            if marks.effective is not None:
                for part in polygons_in(filled(marks.effective).difference(filled(marks.hull))):
                    axes.fill(*part.exterior.xy, color=HULL, alpha=0.3, lw=0)
            if marks.ligament is not None and self.origins.defects["ligament_um"][number - 1] > 0:
                draw(marks.ligament, LIGAMENT, "ligament")


def _legend(axes: Axes) -> None:
    used = [line for line in axes.lines if not str(line.get_label()).startswith("_")]
    axes.legend(
        handles=list({line.get_label(): line for line in used}.values()),
        loc="lower right",
        fontsize=7,
        facecolor="black",
        edgecolor="none",
        labelcolor="white",
        framealpha=0.65,
        handlelength=1.6,
    )


def scale_bar(axes: Axes, width_um: float) -> None:
    decade = 10 ** np.floor(np.log10(width_um / 3))
    length_um = max(step * decade for step in (1, 2, 5) if step * decade <= width_um / 3)
    share = length_um / width_um
    height_inches = axes.figure.bbox.height / axes.figure.dpi
    level = 0.12 / height_inches
    label = f"{length_um / 1000:g} mm" if length_um >= 1000 else f"{length_um:g} µm"
    half = max(share / 2, 0.04 * len(label) * axes.figure.dpi / axes.figure.bbox.width) + 0.015
    middle = half + 0.02
    axes.fill_between(
        [0.02, middle + half],
        0.45 * level,
        2.9 * level,
        color="black",
        alpha=0.7,
        lw=0,
        transform=axes.transAxes,
        zorder=4,
    )
    axes.plot(
        middle + share * np.array([-0.5, 0.5]),
        [level, level],
        color="white",
        lw=3,
        solid_capstyle="butt",
        transform=axes.transAxes,
        zorder=5,
    )
    axes.text(
        middle, 1.6 * level, label, transform=axes.transAxes, ha="center", color="white", fontsize=9, zorder=5
    )


def _lettering(size: float) -> dict[str, Any]:
    return {"color": "white", "fontsize": size, "path_effects": _HALO}
