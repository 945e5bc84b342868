"""Choosing among the contours at a click: the likeliest, its rivals, and how firm its size is."""

from dataclasses import dataclass

import numpy as np
import shapely

from porelife._core import Array
from porelife.fractography._close_up import radius_of
from porelife.fractography._contours import Contour, ContourSearch, is_at
from porelife.fractography._hints import Hints
from porelife.fractography._polygons import Geometry, overlap

_MOST_READINGS = 3
PLAUSIBLE_MERIT = 0.0  # likelier an origin than not
_CERTAIN_MERIT = 12.0  # no mere part of a simulated origin reached 10
_TIED_MERIT = 1.5  # a rival this close behind may as well be the origin, however weak
_FAR_MERIT = 8.0  # and one this far behind is not, however clear
_SAME_OVERLAP = 0.65  # of two hulls, which is a fifth in √area
_SHIFTS = 0.5 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # in radii
_SHIFTED_SCALES = (1 / 3, 2)  # coarser searches do not notice the shift
_LEAST_VOTE = 0.1
_BAND_PERCENTILE = 75
_LEAST_BAND_SHARE = 0.04  # of √area, all round. Even a firm outline errs this much at times.


@dataclass(frozen=True)
class OriginReading:
    shape: Geometry
    merit: float
    band_pixels: float


def readings_at(search: ContourSearch, click: Array, hints: Hints) -> list[OriginReading]:
    """The likeliest first. The click is also shifted within the first, to test how much it matters."""

    found = search.around(click)
    if hints.box is not None:
        found += search.from_rough(hints.ellipse_in_box())
    if not (found := [each for each in found if np.isfinite(_score(each, hints))]):
        return []
    first = _ranked(found, hints)[0].shape
    radius = radius_of(first)
    shifted = [point for point in click + radius * _SHIFTS if shapely.contains_xy(first, *point)]
    trials = [
        search.around(point, (radius * _SHIFTED_SCALES[0], radius * _SHIFTED_SCALES[1])) for point in shifted
    ]
    pooled = found + [each for trial in trials for each in trial if is_at(each.shape, click)]
    ranked = _ranked(pooled, hints)
    ranked.insert(0, _most_agreed([each for each in ranked if are_alike(each.shape, ranked[0].shape)], hints))
    best = _score(ranked[0], hints)
    winners = [_ranked(trial, hints)[0] for trial in (found, *trials) if trial]
    tied = [each for each in ranked if abs(_score(each, hints) - best) <= _TIED_MERIT]
    band_pixels = _band_pixels(ranked[0], winners, tied)
    least_score = max(min(PLAUSIBLE_MERIT, best - _TIED_MERIT), best - _FAR_MERIT)
    readings: list[OriginReading] = []
    tried: list[Geometry] = []
    for contour in ranked:
        if len(readings) == _MOST_READINGS or _score(contour, hints) < least_score:
            break
        if any(are_alike(contour.shape, each) for each in tried):
            continue
        tried.append(contour.shape)
        shape = search.finished(contour)
        if not any(are_alike(shape, each.shape) for each in readings):
            least = _LEAST_BAND_SHARE * float(np.sqrt(shape.area))
            readings.append(OriginReading(shape, contour.merit, max(band_pixels, least)))
    return readings


def _score(contour: Contour, hints: Hints) -> float:
    return contour.merit - hints.misfit(contour.shape)


def are_alike(first: Geometry, second: Geometry) -> bool:
    return overlap(first.convex_hull, second.convex_hull) > _SAME_OVERLAP


def _ranked(contours: list[Contour], hints: Hints) -> list[Contour]:
    """By score. But a pore that is beyond doubt comes before a contour round it and its neighbour."""
    ranked = sorted(contours, key=lambda each: -_score(each, hints))
    misfit = hints.misfit(ranked[0].shape)
    certain = [each for each in ranked if each.merit > _CERTAIN_MERIT and hints.misfit(each.shape) <= misfit]
    smallest = min(certain, key=lambda each: each.shape.area, default=ranked[0])
    first = next((each for each in certain if are_alike(each.shape, smallest.shape)), ranked[0])
    return [first, *(each for each in ranked if each is not first)]


def _most_agreed(versions: list[Contour], hints: Hints) -> Contour:
    """The version of an outline that is nearest to all the likely ones, so that no lucky one decides."""
    scores = np.array([_score(each, hints) for each in versions])
    weights = np.exp(scores - scores.max())
    likely = np.flatnonzero(weights > _LEAST_VOTE)
    votes = [sum(weights[b] * overlap(versions[a].shape, versions[b].shape) for b in likely) for a in likely]
    return versions[int(likely[np.argmax(votes)])]


def _band_pixels(chosen: Contour, winners: list[Contour], tied: list[Contour]) -> float:
    """How far its boundary would move, all round, to the sizes from other clicks or to a larger equal."""
    radius = radius_of(chosen.shape.convex_hull)
    moves = [abs(radius_of(each.shape.convex_hull) - radius) for each in winners]
    largest = max(radius_of(each.shape.convex_hull) for each in tied)
    return max(float(np.percentile(moves, _BAND_PERCENTILE)), largest - radius)
