"""Finding the specimen's edge. It needs background beyond it: margins, labels and the frame are none."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array, option
from porelife.fractography._arc import best_arc, simplest_fit, spread_through
from porelife.fractography._body import LEAST_BACKGROUND, bodies_in
from porelife.fractography._edge_path import EdgePath, follow_edge, on_steepest_step
from porelife.fractography._picture import PictureArea
from porelife.fractography._polygons import Geometry, filled, mask_of, polygons_in, rings_of
from porelife.fractography._section import Section, edges_of, surroundings
from porelife.fractography._texture import enlarged, shrunk

_WORKING_PIXELS = 450  # along the panel's longer side; the lengths below are at that size
_LEAST_PIXELS = 16
_ROUGH_PIXELS = 2.0  # how well the grain alone places the edge
_FIT_PIXELS = 1.2  # how closely a line or circle must follow the edge
_FITTED_SHARE = 0.85  # of the edge's points; the rest may be burrs and powder
_SHORTEST_PIXELS = 20  # of edge with background beyond it
_SUPPORT = 0.5  # the share of an edge that must have background beyond it
_HINT = 0.25  # and the share that is worth a warning


def section_in(grey: Array, picture: PictureArea) -> Section:
    crop, corner = picture.cut_from(grey)
    factor = max(1, round(max(crop.shape) / _WORKING_PIXELS))
    small = shrunk(crop, factor)
    if min(small.shape) < _LEAST_PIXELS:
        return Section.unbounded(grey.shape)
    panel, shown_part = (
        shapely.transform(shape, lambda points: (points - corner + 0.5) / factor - 0.5)
        for shape in (picture.panel, picture.shown)
    )
    shown = mask_of(shown_part.buffer(0.44, join_style="mitre"), small.shape)
    if not shown.any() or not (spread := np.ptp(np.percentile(small[shown], [1, 99]))):
        return Section.unbounded(grey.shape)
    level = small / spread
    has_hint = False
    for body in bodies_in(level, shown):
        paths = _paths_round(body, level, shown, panel, shown_part)
        has_hint |= any(path.support >= _HINT for path in paths)
        paths = [_placed(path, grey, corner, factor) for path in paths if path.support >= _SUPPORT]
        if paths and (section := _section_within(paths, picture, grey.shape, factor)):
            return replace(section, doubt=_doubt_of_edge(picture, paths))
    return Section.unbounded(grey.shape, _doubt_of_none(picture, has_hint))


def _paths_round(
    body: Array, level: Array, shown: Array, panel: Geometry, shown_part: Geometry
) -> list[EdgePath]:
    """Follow the body's convex outline, and a line or circle that fits it. Keep what has more evidence."""

    def follow(metal: Geometry) -> list[EdgePath]:
        beyond = [part for part in polygons_in(panel.difference(metal)) if _is_background(part, shown_part)]
        lines = edges_of(panel.difference(shapely.union_all(beyond)), panel)
        paths = [follow_edge(level, shown, line) for line in lines]
        return [path for path in paths if path.step.sum() >= _SHORTEST_PIXELS]

    # What reaches the frame goes on past it.
    outline = filled(max(rings_of(np.pad(body, 3, "edge")), key=len) - 3)
    hull = outline.convex_hull
    if (arc := best_arc(outline, shown_part, _ROUGH_PIXELS)) is None:
        return follow(hull)
    fitted = arc.within(panel.buffer(3))
    round_arc = follow(fitted)
    has_other_face = not fitted.difference(hull).intersection(shown_part).buffer(-2 * _ROUGH_PIXELS).is_empty
    if round_arc and min(path.support for path in round_arc) > _FITTED_SHARE and not has_other_face:
        return round_arc
    round_hull = follow(arc.within(hull) if arc.bend < 0 else hull)
    by_arc, by_hull = (sum(path.step.sum() for path in paths) for paths in (round_arc, round_hull))
    return round_hull if by_hull > by_arc + _SHORTEST_PIXELS else round_arc


def _is_background(part: Geometry, shown: Geometry) -> bool:
    return bool(part.intersection(shown).area >= LEAST_BACKGROUND * shown.area)


def _placed(path: EdgePath, grey: Array, corner: Array, factor: int) -> EdgePath:
    """In the pixels of the whole image, and moved onto the step that is seen there."""
    points = enlarged(path.points, factor) + corner
    moves = on_steepest_step(grey, points, path.normals, 1.0 + factor)
    steady = ndimage.median_filter(moves[path.step], 9, mode="nearest")
    moves = np.interp(np.arange(len(points)), np.flatnonzero(path.step), steady)
    return replace(path, points=points + moves[:, None] * path.normals)


def _section_within(
    paths: list[EdgePath], picture: PictureArea, shape: tuple[int, ...], factor: int
) -> Section | None:
    """A line or circle if one fits, since that goes on past the frame. Otherwise the paths as they are."""
    metal = picture.panel
    for path in paths:
        metal = metal.intersection(_inside_of(path, picture.panel, factor))
    if not metal.area or not _is_background(picture.panel.difference(metal), picture.shown):
        return None
    metal = polygons_in(metal)[0]
    points = np.concatenate([path.points[path.step] for path in paths])
    arc = simplest_fit(points).facing_away(spread_through(metal))
    if np.mean(np.abs(arc.beyond(points)) < _FIT_PIXELS * factor) >= _FITTED_SHARE:
        differs = arc.within(picture.panel).symmetric_difference(metal).intersection(picture.shown)
        if differs.buffer(-1.5 * _ROUGH_PIXELS * factor).area < 0.001 * picture.shown.area:
            around = surroundings(shape)
            return Section(arc.within(around), around, "round" if arc.bend else "straight")
    return Section(metal, picture.panel, "traced")


def _inside_of(path: EdgePath, panel: Geometry, factor: int) -> Geometry:
    """The part of the panel on the metal side of a path."""
    points = path.points
    if np.hypot(*(points[0] - points[-1])) < 2 * _ROUGH_PIXELS * factor:
        return filled(points).simplify(0.1)
    ahead = path.normals[[0, -1], ::-1] * (-1, 1) * [[-1], [1]]
    # Past its ends the path runs on to the panel's border, and no further.
    rays = shapely.linestrings(np.stack([points[[0, -1]], points[[0, -1]] + ahead * panel.length], axis=1))
    tips = points[[0, -1]] + ahead * (1 + shapely.length(shapely.intersection(rays, panel)))[:, None]
    cut = shapely.LineString([tips[0], *points, tips[1]]).simplify(0.1)
    sides = polygons_in(shapely.polygonize(shapely.get_parts(shapely.union(panel.boundary, cut))))
    probes = (points - 2 * factor * path.normals)[path.step]
    return max(sides, key=lambda side: shapely.contains_xy(side, probes).sum())


def _doubt_of_edge(picture: PictureArea, paths: list[EdgePath]) -> str | None:
    if any(path.contrast[path.step].mean() < 0.5 for path in paths):
        return (
            "The edge that was found has the fracture's own grey beyond it, and may only be a smooth or "
            f"blurred part of it. If it is no edge, add {option('edge', 'none')}."
        )
    if picture.unsure:
        return (
            "The image has a plain border, which may be a margin or background. "
            f"Check the edge that was found. If it is wrong, give it with {option('edge')}."
        )
    return None


def _doubt_of_none(picture: PictureArea, has_hint: bool) -> str | None:
    if has_hint:
        doubt = "Part of the image is smooth or dark, but no clear edge runs along it."
    elif picture.unsure:
        doubt = "A plain border of the image was taken for a margin, and not for background."
    else:
        return None
    return f"{doubt} If the specimen ends there, give the edge with {option('edge')}."
