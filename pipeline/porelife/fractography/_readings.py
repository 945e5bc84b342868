"""Choosing among the contours at a click: the likeliest, its rivals, and how firm its size is."""

from dataclasses import dataclass

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._close_up import radius_of
from porelife.fractography._contours import Contour, ContourSearch, is_at
from porelife.fractography._hints import Hints
from porelife.fractography._polygons import Geometry, overlap

MOST_READINGS = 3
_PLAUSIBLE_MERIT = 0.0  # likelier an origin than not
_TIED_MERIT = 1.5  # a rival this close behind may as well be the origin, however weak
_FAR_MERIT = 8.0  # and one this far behind is not, however clear
_SAME_OVERLAP = 0.65  # of two hulls, which is a fifth in √area
_SHIFTS = 0.5 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # in radii
_SHIFTED_SCALES = (1 / 3, 2)  # coarser searches do not notice the shift
_BAND_PERCENTILE = 75
_LEAST_BAND_SHARE = 0.04  # of √area, all round. Even a firm outline errs this much at times.


@dataclass(frozen=True)
class Reading:
    shape: Geometry
    merit: float
    band_pixels: float


def readings_at(search: ContourSearch, click: Array, hints: Hints) -> list[Reading]:
    """The likeliest first. The click is also shifted within the first, to test how much it matters."""

    def score(contour: Contour) -> float:
        return contour.merit - hints.misfit(contour.shape)

    found = search.around(click)
    if hints.box is not None:
        found += search.from_rough(hints.ellipse_in_box())
    if not found:
        return []
    first = max(found, key=score).shape
    radius = radius_of(first)
    shifted = [point for point in click + radius * _SHIFTS if shapely.contains_xy(first, *point)]
    trials = [
        search.around(point, (radius * _SHIFTED_SCALES[0], radius * _SHIFTED_SCALES[1])) for point in shifted
    ]
    pooled = found + [each for trial in trials for each in trial if is_at(each.shape, click)]
    ranked = sorted(pooled, key=score, reverse=True)
    winners = [max(trial, key=score) for trial in (found, *trials) if trial]
    best = score(ranked[0])
    close = [each for each in ranked if score(each) >= best - _TIED_MERIT]
    band_pixels = _band_pixels(ranked[0], winners, close)
    readings: list[Reading] = []
    offered: list[Geometry] = []
    for contour in ranked:
        if score(contour) < max(min(_PLAUSIBLE_MERIT, best - _TIED_MERIT), best - _FAR_MERIT):
            break
        hull = contour.shape.convex_hull
        if len(readings) < MOST_READINGS and all(overlap(hull, each) < _SAME_OVERLAP for each in offered):
            offered.append(hull)
            shape = search.finished(contour)
            least = _LEAST_BAND_SHARE * float(np.sqrt(shape.area))
            readings.append(Reading(shape, contour.merit, max(band_pixels, least)))
    return readings


def _band_pixels(chosen: Contour, winners: list[Contour], tied: list[Contour]) -> float:
    """How far its boundary would move, all round, to the sizes from other clicks or to a larger equal."""
    radius = radius_of(chosen.shape.convex_hull)
    moves = [abs(radius_of(each.shape.convex_hull) - radius) for each in winners]
    largest = max(radius_of(each.shape.convex_hull) for each in tied)
    return max(float(np.percentile(moves, _BAND_PERCENTILE)), largest - radius)
