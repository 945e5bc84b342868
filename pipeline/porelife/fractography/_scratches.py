"""Polishing scratches: lines that are long, straight, narrow and not black."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.transform import hough_line, hough_line_peaks

from porelife._core import Array
from porelife.fractography._metal_level import Darkness
from porelife.fractography._polygons import EIGHT

_WIDEST_PX = 9  # with its blur; a wider line may be lack of fusion, and stays
_SHORTEST_SHARE = 0.25  # of the image's shorter side; flaws are seldom straight for so long
_SHORTEST_PX = 100  # so that a small image does not lose its cracks
_LONGEST_GAP_PX = 8  # a scratch may fade for a moment, but a row of pores has longer gaps
_LEAST_NARROW_SHARE = 0.6  # of its length; the rest may run through pores
_BLACK_SHARE = 0.7  # of the metal's grey; a line that loses more is open like a crack, and stays
_ANGLES = 720  # a quarter of a degree finds a line, and a fit then places it
_MOST_LINES = 200  # bounds the time on an image that is only ground
_FRINGE_PX = 1.5  # of blur beside a line, which is wiped with it
_CROSSING_SLACK = 0.25  # share of the threshold, for noise; twice as much loses small grey pores


@dataclass(frozen=True)
class Scratch:
    """Its ends are (y, x) in pixels."""

    start: Array
    end: Array

    @property
    def length_px(self) -> float:
        return float(np.linalg.norm(self.end - self.start))

    @property
    def normal(self) -> Array:
        return np.asarray((self.end - self.start)[::-1] * (1, -1) / self.length_px)


@dataclass(frozen=True)
class _WipedLine:
    scratch: Scratch
    half_width_px: float
    depth: float  # in grey values


def without_scratches(darkness: Darkness, specimen: Array) -> tuple[Array, list[Scratch]]:
    """The depth with each scratch filled in from its two sides, so that a pore under it stays whole."""
    depth = darkness.depth.copy()
    marked = depth > darkness.threshold / 2
    narrow = specimen & marked & ~ndimage.grey_opening(marked, _WIDEST_PX)
    shortest_px = max(_SHORTEST_SHARE * min(depth.shape), _SHORTEST_PX)
    points = np.argwhere(narrow)
    scratches = []
    wiped = []
    for normal, distance in _lines(narrow, shortest_px):
        if (fitted := _fitted(points, normal, distance)) is None:
            continue
        for run in _runs(*fitted, marked):
            on_line = tuple(run[narrow[tuple(run.T)]].T)
            if len(on_line[0]) < max(shortest_px, _LEAST_NARROW_SHARE * len(run)):
                continue
            # A line that is found a second time has been wiped already.
            usual = np.median(depth[on_line])
            if darkness.threshold / 2 < usual < _BLACK_SHARE * np.median(darkness.level[on_line]):
                scratch = Scratch(run[0], run[-1])
                half_width_px = _half_width_px(scratch, points, len(on_line[0]))
                own_depth = float(np.percentile(depth[on_line], 90))
                _wipe(depth, scratch, half_width_px, own_depth + darkness.threshold / 2)
                scratches.append(scratch)
                wiped.append(_WipedLine(scratch, half_width_px, own_depth))
    if len(wiped) > 1:
        _wipe_crossings(depth, wiped, darkness, specimen)
    return depth, scratches


def _lines(narrow: Array, shortest_px: float) -> list[tuple[Array, float]]:
    """The normal (y, x) of each line that may be a scratch, and its distance from the origin."""
    if narrow.sum() < shortest_px:
        return []
    votes = hough_line(narrow, np.linspace(-np.pi / 2, np.pi / 2, _ANGLES, endpoint=False))
    _, angles, distances = hough_line_peaks(
        *votes, min_distance=_WIDEST_PX // 2, threshold=shortest_px / 2, num_peaks=_MOST_LINES
    )
    return list(zip(np.column_stack([np.sin(angles), np.cos(angles)]), distances, strict=True))


def _fitted(points: Array, normal: Array, distance: float) -> tuple[Array, Array] | None:
    """A point on the middle of the line, and its direction."""
    for _ in range(3):
        near = points[np.abs(points @ normal - distance) <= _WIDEST_PX / 2]
        if len(near) < _SHORTEST_PX:
            return None
        centre = near.mean(axis=0)
        normal, direction = np.linalg.eigh(np.cov(near.T))[1].T
        distance = centre @ normal
    return centre, direction


def _runs(centre: Array, direction: Array, marked: Array) -> list[Array]:
    """The unbroken stretches of marked pixels along a line."""
    reach = int(np.hypot(*marked.shape))
    path = np.rint(centre + np.arange(-reach, reach)[:, None] * direction).astype(int)
    path = path[((path >= 0) & (path < marked.shape)).all(axis=1)]
    hits = np.flatnonzero(marked[tuple(path.T)])
    return [path[run] for run in np.split(hits, np.flatnonzero(np.diff(hits) > _LONGEST_GAP_PX) + 1)]


def _beside(scratch: Scratch, points: Array, reach_px: float) -> tuple[Array, Array, Array]:
    """The points within reach of it, their signed distances from it, and its normal."""
    near = points[_is_within(scratch, points, reach_px)]
    return near, (near - scratch.start) @ scratch.normal, scratch.normal


def _is_within(scratch: Scratch, points: Array, reach_px: float) -> Array:
    along = (points - scratch.start) @ (scratch.end - scratch.start) / scratch.length_px
    across = (points - scratch.start) @ scratch.normal
    return np.asarray(
        (np.abs(across) <= reach_px) & (along >= -reach_px) & (along <= scratch.length_px + reach_px)
    )


def _half_width_px(scratch: Scratch, narrow_points: Array, narrow_length_px: int) -> float:
    area_px = len(_beside(scratch, narrow_points, _WIDEST_PX / 2)[0])
    return area_px / narrow_length_px / 2 + _FRINGE_PX


def _wipe(depth: Array, scratch: Scratch, half_width_px: float, deepest: float) -> None:
    """Pixels deeper than `deepest` are a pore's, and stay."""
    points, across, normal = _beside(scratch, np.argwhere((depth > 0) & (depth < deepest)), half_width_px)
    sides = [
        ndimage.map_coordinates(depth, (points + (side - across)[:, None] * normal).T, order=1)
        for side in (-half_width_px, half_width_px)
    ]
    share = (across / half_width_px + 1) / 2
    inside = tuple(points.T)
    depth[inside] = np.minimum(depth[inside], (1 - share) * sides[0] + share * sides[1])


def _wipe_crossings(depth: Array, lines: list[_WipedLine], darkness: Darkness, specimen: Array) -> None:
    """Two scratches are darker together, and so outlast the wiping of each.

    A spot goes whole or not at all, so that a pore on a crossing keeps its size.
    """
    spots, count = ndimage.label(specimen & (depth > darkness.threshold / 2), EIGHT)
    cores = np.argwhere((spots > 0) & (depth > darkness.threshold))
    at = tuple(cores.T)
    level = darkness.level[at]
    n_lines = np.zeros(len(cores), int)
    light_left = np.ones(len(cores))  # each line takes its share of what the others leave
    for line in lines:
        n_lines += _is_within(line.scratch, cores, line.half_width_px - _FRINGE_PX)
        is_dimmed = _is_within(line.scratch, cores, line.half_width_px - _FRINGE_PX / 2)  # by its blur too
        light_left[is_dimmed] *= 1 - line.depth / level[is_dimmed]
    deepest = np.minimum(
        (1 - light_left) * level + _CROSSING_SLACK * darkness.threshold, _BLACK_SHARE * level
    )
    is_explained = (n_lines > 0) & (depth[at] < deepest)
    is_crossing = np.zeros(count + 1, bool)
    is_crossing[spots[at][n_lines > 1]] = True
    is_crossing[spots[at][~is_explained]] = False
    depth[is_crossing[spots]] = 0
