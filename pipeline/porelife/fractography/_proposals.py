"""Outlines that nobody drew: from clicks, strokes and a box, or from where the radial marks converge."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from porelife._core import Array, InputError, option
from porelife.fractography._close_up import radius_of
from porelife.fractography._contours import Contour, ContourSearch
from porelife.fractography._convergence import Focus
from porelife.fractography._hints import Hints, line_of, middle_of, stretched
from porelife.fractography._polygons import Geometry, frame_of
from porelife.fractography._ranking import PLAUSIBLE_MERIT, are_alike, encloses, is_round
from porelife.fractography._readings import MOST_READINGS, OriginReading, readings_at

SearchAt = Callable[[Array], ContourSearch]
_FAINTEST_MERIT = -4.0  # about half of the clicks on plain fracture give less
_FAINTEST_AT_FOCUS_MERIT = -2.0  # the marks vouch for it less than a click does
_OFF_CENTRE_MERIT = 4.0  # what a contour loses if the focus is at its rim
_BOX_ROOM_SHARE = 0.2  # of √area
_FOCUS_ERROR_SHARE = 0.025  # of the side of what is in view
_LARGEST_AT_FOCUS_SHARE = 0.16  # its radius, likewise


@dataclass(frozen=True)
class _Found:
    """One piece, with the marks that it must hold."""

    readings: list[OriginReading]
    clicks: list[Array]


def from_marks(
    search_at: SearchAt, clicks: Array, hints: Hints, metal: Geometry
) -> list[list[OriginReading]]:
    """The readings of each piece. The first click finds one. A later one finds another, or stretches one."""
    found: list[_Found] = []
    if hints.box is not None:
        is_boxed = shapely.intersects_xy(shapely.box(*hints.box.ravel()), *clicks.T)
        start = clicks[is_boxed][0] if is_boxed.any() else hints.middle_of_box(metal)
        readings = readings_at(search_at(start), start, hints)
        if not readings:
            raise InputError("the box is too small, or holds no fracture. Drag it around the whole origin.")
        found.append(_Found(readings, list(clicks[is_boxed])))
        clicks = clicks[~is_boxed]
    for click in clicks:
        _add_click(found, search_at, click, Hints([] if found else hints.strokes, hints.excluded))
    for stroke in hints.strokes:
        if not any(_is_near(each.readings[0].shape, line_of(stroke)) for each in found):
            _add_click(found, search_at, middle_of(stroke, metal), Hints([stroke], hints.excluded))
    shapes = [each.readings[0].shape for each in found]
    owners = [int(np.argmin(shapely.distance(shapes, line_of(stroke)))) for stroke in hints.strokes]
    pieces = []
    for number, each in enumerate(found):
        strokes = [stroke for stroke, owner in zip(hints.strokes, owners, strict=True) if owner == number]
        own = Hints(strokes, hints.excluded, None if number else hints.box)
        held = np.reshape(each.clicks, (-1, 2))
        kept: list[OriginReading] = []
        for reading in each.readings:
            shape = own.obeyed(reading.shape, held)
            if not any(are_alike(shape, other.shape) for other in kept):  # a cut may make them so
                kept.append(replace(reading, shape=shape))
        pieces.append(kept[:MOST_READINGS])
    return pieces


def _is_near(shape: Geometry, mark: Geometry) -> bool:
    return bool(shape.distance(mark) < np.sqrt(shape.area))


def _add_click(found: list[_Found], search_at: SearchAt, click: Array, hints: Hints) -> None:
    point = shapely.Point(click)
    near = min(found, key=lambda each: each.readings[0].shape.distance(point), default=None)
    if near and near.readings[0].shape.contains(point):
        near.clicks.append(click)
        return
    readings = readings_at(search_at(click), click, hints)
    if near and _is_near(shape := near.readings[0].shape, point):
        own = readings[0] if readings and readings[0].merit > PLAUSIBLE_MERIT else None
        if not own or own.shape.intersects(shape):
            near.clicks.append(click)
            near.readings[:] = _holding(near.readings, own, readings, point)
            return
    if not readings or readings[0].merit < _FAINTEST_MERIT:
        raise InputError(
            f"nothing stands out from the fracture at {click[0]:g},{click[1]:g}. "
            f"Click nearer the middle of the defect, put a box around it with {option('box')}, "
            f"or draw it and give it with {option('roi')}."
        )
    found.append(_Found(readings, [click]))


def _holding(
    earlier: list[OriginReading], own: OriginReading | None, later: list[OriginReading], point: Geometry
) -> list[OriginReading]:
    """The readings of a piece that a later click lies beside. If none holds it, they are stretched to it."""
    first = earlier[0].shape
    whole = [
        each
        for each in (*later, *earlier)
        if each.merit > PLAUSIBLE_MERIT and each.shape.contains(point) and encloses(each.shape, first)
    ]
    if whole or not own:
        return whole or earlier
    return [replace(each, shape=stretched(each.shape.union(own.shape), point)) for each in earlier]


def _is_credible(contour: Contour) -> bool:
    """A faint contour that is not even round has only followed the marks."""
    return contour.merit > (_FAINTEST_AT_FOCUS_MERIT if is_round(contour) else PLAUSIBLE_MERIT)


def at_focus(search_at: SearchAt, focus: Focus) -> list[OriginReading]:
    """The defect at a focus of the marks, if the image resolves one. A focus often lies on its rim."""
    centre = np.array([focus.x, focus.y])
    search = search_at(centre)
    in_view = search.close_ups.fracture.intersection(frame_of(search.close_ups.pyramid.levels[0].shape))
    side = float(np.sqrt(in_view.area))
    error = _FOCUS_ERROR_SHARE * side
    turns = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    starts = [centre, *(centre + error * np.column_stack([np.cos(turns), np.sin(turns)]))]
    contours = [
        contour
        for start in starts
        if shapely.contains_xy(in_view, *start)
        for contour in search.around(start, (0, _LARGEST_AT_FOCUS_SHARE * side))
        if _is_credible(contour) and shapely.dwithin(contour.shape, shapely.Point(centre), error)
    ]
    if not contours:
        return []

    def off_centre(shape: Geometry) -> float:
        return float(shape.centroid.distance(shapely.Point(centre)) / (error + radius_of(shape)))

    best = max(contours, key=lambda each: each.merit - _OFF_CENTRE_MERIT * off_centre(each.shape))
    click = shapely.get_coordinates(shapely.maximum_inscribed_circle(best.shape, 1))[0]
    box = np.reshape(best.shape.buffer(_BOX_ROOM_SHARE * np.sqrt(best.shape.area)).bounds, (2, 2))
    return [replace(each, is_cut_by_box=False) for each in readings_at(search, click, Hints(box=box))]
