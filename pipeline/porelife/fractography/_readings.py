"""The readings of an origin at a click: the likeliest contour, its rivals, and how firm its size is."""

from dataclasses import dataclass

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._close_up import radius_of
from porelife.fractography._contours import Contour, ContourSearch, is_at
from porelife.fractography._hints import Hints
from porelife.fractography._polygons import Geometry
from porelife.fractography._ranking import PLAUSIBLE_MERIT, TIED_MERIT, are_alike, encloses, ranked, score

MOST_READINGS = 3
_FAR_MERIT = 8.0  # a rival this far behind is offered only if it encloses the first
_IN_BAND_MERIT = 4.0  # a larger one no farther behind than this may be the true size
_SHIFTS = 0.5 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # in radii
_SHIFTED_SCALES = (1 / 3, 2)  # coarser searches do not notice the shift
_BAND_PERCENTILE = 75
_LEAST_BAND_SHARE = 0.04  # of √area, all round. Even a firm outline errs this much at times.
_CUT_SHARE = 0.05  # of its area


@dataclass(frozen=True)
class OriginReading:
    shape: Geometry
    merit: float
    band_pixels: float
    is_cut_by_box: bool


def readings_at(search: ContourSearch, click: Array, hints: Hints) -> list[OriginReading]:
    """The likeliest first. The click is also shifted within the first, to test how much it matters."""
    found = search.around(click)
    if hints.box is not None:
        found += search.from_rough(hints.ellipse_in_box())
    if not (found := [each for each in found if np.isfinite(score(each, hints))]):
        return []
    first = ranked(found, hints)[0]
    radius = radius_of(first.shape)
    shifted = [point for point in click + radius * _SHIFTS if shapely.contains_xy(first.shape, *point)]
    trials = [
        search.around(point, (radius * _SHIFTED_SCALES[0], radius * _SHIFTED_SCALES[1])) for point in shifted
    ]
    more = [each for trial in trials for each in trial if is_at(each.shape, click)]
    pooled = ranked(found + more + search.with_arms(first), hints)
    offered = _offered(pooled, hints)
    winners = [ranked(trial, hints)[0] for trial in (found, *trials) if trial]
    least_score = score(pooled[0], hints) - _IN_BAND_MERIT
    band_pixels = _band_pixels(
        pooled[0], winners, [each for each in offered if score(each, hints) > least_score]
    )
    is_cut = _is_cut_by_box(pooled, hints)
    readings: list[OriginReading] = []
    for contour in offered:
        if len(readings) == MOST_READINGS:
            break
        if any(are_alike(contour.shape, each.shape) for each in readings):
            continue
        shape = search.finished(contour)
        if not any(are_alike(shape, each.shape) for each in readings):
            least = _LEAST_BAND_SHARE * float(np.sqrt(shape.area))
            readings.append(OriginReading(shape, contour.merit, max(band_pixels, least), is_cut))
    return readings


def _offered(contours: list[Contour], hints: Hints) -> list[Contour]:
    """The first, and its rivals. Those that enclose it come next: too small is the worse error."""
    first, best = contours[0], score(contours[0], hints)
    least = min(PLAUSIBLE_MERIT, best - TIED_MERIT)
    rivals = [each for each in contours[1:] if score(each, hints) >= least]
    outer = [each for each in rivals if encloses(each.shape, first.shape)]
    inner = [each for each in rivals if score(each, hints) > best - _FAR_MERIT and each not in outer]
    return [first, *outer, *inner]


def _band_pixels(chosen: Contour, winners: list[Contour], rivals: list[Contour]) -> float:
    """How far its boundary would move, all round, to the sizes from other clicks or to a larger rival."""
    radius = radius_of(chosen.shape.convex_hull)
    moves = [abs(radius_of(each.shape.convex_hull) - radius) for each in winners]
    largest = max(radius_of(each.shape.convex_hull) for each in rivals)
    return max(float(np.percentile(moves, _BAND_PERCENTILE)), largest - radius)


def _is_cut_by_box(contours: list[Contour], hints: Hints) -> bool:
    """Whether the first, or what would be chosen with no box, goes on beyond it."""
    if hints.box is None:
        return False
    box = shapely.box(*hints.box.ravel())
    free = max(contours, key=lambda each: each.merit)
    judged = [contours[0], *[free] * (free.merit > PLAUSIBLE_MERIT)]
    return any(each.shape.difference(box).area > _CUT_SHARE * each.shape.area for each in judged)
