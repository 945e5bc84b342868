"""The order of the contours at a click. Their merit sets it, but for three things that it cannot see."""

import numpy as np

from porelife.fractography._close_up import radius_of
from porelife.fractography._contours import Contour
from porelife.fractography._hints import Hints
from porelife.fractography._polygons import Geometry, overlap

PLAUSIBLE_MERIT = 0.0  # likelier an origin than not
CLEAR_MERIT = 2.0  # plain fracture hardly ever reaches it
_CERTAIN_MERIT = 12.0  # no mere part of a simulated origin reached 10
TIED_MERIT = 1.5  # a rival this close behind may as well be the origin
_SAME_OVERLAP = 0.65  # of two hulls, which is a fifth in √area
_HELD_SHARE = 0.8
_NECKED_SOLIDITY = 0.93
_ROUND_COMPACTNESS = 0.8
_POWDER_AREA_SHARE = 0.25
_POWDER_LEAD_MERIT = 3.0  # a grain's own rim is clearer than that of the void around it
_FISH_EYE_OFFSET_SHARE = 0.35  # of its radius: a fish-eye is centred on its origin


def score(contour: Contour, hints: Hints) -> float:
    return contour.merit - hints.misfit(contour.shape)


def are_alike(first: Geometry, second: Geometry) -> bool:
    return overlap(first.convex_hull, second.convex_hull) > _SAME_OVERLAP


def encloses(outer: Geometry, inner: Geometry) -> bool:
    return bool(outer.area > inner.area and outer.intersection(inner).area > _HELD_SHARE * inner.area)


def ranked(contours: list[Contour], hints: Hints) -> list[Contour]:
    by_score = sorted(contours, key=lambda each: -score(each, hints))
    first = by_score[0]
    allowed = [
        each for each in by_score if hints.misfit(each.shape) <= hints.misfit(first.shape) + TIED_MERIT
    ]
    for is_better in (_is_one_of_two_pores, _holds_powder, _keeps_ligament):
        first = next((each for each in allowed if is_better(each, first)), first)
    return [first, *(each for each in by_score if each is not first)]


def _is_one_of_two_pores(contour: Contour, first: Contour) -> bool:
    return bool(
        contour.merit > _CERTAIN_MERIT
        and np.exp(first.cues.log_solidity) < _NECKED_SOLIDITY < np.exp(contour.cues.log_solidity)
        and is_round(contour)
        and not are_alike(contour.shape, first.shape)
    )


def _holds_powder(contour: Contour, first: Contour) -> bool:
    offset = contour.shape.centroid.distance(first.shape.centroid)
    return bool(
        contour.merit > max(CLEAR_MERIT, first.merit - _POWDER_LEAD_MERIT)
        and first.shape.area < _POWDER_AREA_SHARE * contour.shape.area
        and offset > _FISH_EYE_OFFSET_SHARE * radius_of(contour.shape)
        and encloses(contour.shape, first.shape)
    )


def _keeps_ligament(contour: Contour, first: Contour) -> bool:
    """An open contour is not judged along its mouth, so it wins against the closed rim of a round pore."""
    return bool(
        first.is_open
        and not contour.is_open
        and contour.merit > first.merit - TIED_MERIT
        and is_round(contour)
        and are_alike(contour.shape, first.shape)
    )


def is_round(contour: Contour) -> bool:
    return bool(np.exp(contour.cues.log_compactness) > _ROUND_COMPACTNESS)
