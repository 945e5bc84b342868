"""How likely a contour is to be an origin's outline. It does not depend on the click."""

from typing import NamedTuple

import numpy as np

from porelife.fractography._boundary import STEP_CELLS, Ribbon, usual_energy
from porelife.fractography._close_up import GLOW_CELLS, CloseUp, value_at
from porelife.fractography._likeness import oddness
from porelife.fractography._polygons import Geometry

_FEWEST_POINTS = 8
_WEAK_PERCENTILE = 20


class Cues(NamedTuple):
    """Strengths are natural logarithms of ratios to the fracture around."""

    line: float  # how clearly the contour runs along a line, from -1 to 1
    weakest_line: float
    weakest_rim: float
    odd_inside: float
    odd_outside: float  # then it is only a part of something
    line_outside: float  # then it is only a terrace or a ripple within
    smoothness: float
    log_radius: float  # in pixels. Small things stand out by chance.
    log_compactness: float
    log_solidity: float  # with the last: lobes are no fault, but a ragged or a long contour is


# Fitted as in benchmarks/fit_merit.py, on a like set of images. The cues overlap, so another fit moves
# single weights by half or more, but the first choice in only a few clicks of a hundred.
_WEIGHTS = Cues(
    line=5.5,
    weakest_line=5.2,
    weakest_rim=3.1,
    odd_inside=3.3,
    odd_outside=-5.8,
    line_outside=-14.0,
    smoothness=1.3,
    log_radius=2.0,
    log_compactness=6.3,
    log_solidity=-7.0,
)
_NOTHING = 11.7


def merit_of(cues: Cues) -> float:
    """About the logarithm of the odds that it is an origin, and not plain fracture."""
    return float(np.dot(cues, _WEIGHTS)) - _NOTHING


def cues_of(view: CloseUp, shape: Geometry) -> Cues | None:
    """None if too little of it is in view."""
    if not (sides := view.sides(shape)):
        return None
    ribbon = Ribbon.along(shape, view)
    is_seen = value_at(view.depth, ribbon.points) > GLOW_CELLS
    beyond = ribbon.places(np.arange(3, 4 + 0.5 * sides.radius))
    is_seen_beyond = value_at(view.depth, beyond) > GLOW_CELLS
    around = (sides.outside_by > 3) & view.is_fracture
    beside = (sides.outside_by > 2) & (sides.outside_by < 3 + 0.5 * sides.radius) & view.is_fracture
    if min(is_seen.sum(), is_seen_beyond.sum(), beside.sum(), around.sum()) < _FEWEST_POINTS:
        return None
    energy = usual_energy(view, sides)
    offsets = STEP_CELLS * np.arange(-3, 4)
    normals = ribbon.normals[:, None]
    lines = view.directed_at(ribbon.places(offsets), normals, energy).real.max(axis=1)[is_seen]
    rims = np.log(ribbon.rim_strength(view, offsets).max(axis=1)[is_seen] / np.sqrt(energy) + 0.1).clip(-1, 2)
    odd = oddness(view.window.features, around)
    grain = view.window.finest_grain
    return Cues(
        line=lines.mean(),
        weakest_line=np.percentile(lines, _WEAK_PERCENTILE),
        weakest_rim=np.percentile(rims, _WEAK_PERCENTILE),
        odd_inside=odd[sides.own].mean() - odd[around].mean(),
        odd_outside=odd[beside].mean() - odd[around].mean(),
        line_outside=view.directed_at(beyond, normals, energy).real[is_seen_beyond].mean(),
        smoothness=np.clip(np.median(grain[sides.other]) - np.median(grain[sides.own]), -1, 3),
        log_radius=np.log(sides.radius * view.window.factor),
        log_compactness=np.log(4 * np.pi * shape.area / shape.length**2),
        log_solidity=np.log(shape.area / shape.convex_hull.area),
    )
