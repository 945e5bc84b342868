"""An origin's outline from a click within it.

At each scale, seeds of several sizes grow by learning what sets them apart from their surroundings. The
region that stands out most clearly wins, and its boundary is then settled at a finer scale.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._boundary import oddness, settled, sides, snapped, window_around
from porelife.fractography._polygons import Geometry, filled, frame_of, mask_of, rings_of
from porelife.fractography._pyramid import Pyramid, Window
from porelife.fractography._section import Section
from porelife.fractography._texture import blur, thinned

_REACH_CELLS = 56
_SEED_CELLS = (3, 8, 18)
_ROUNDS = 8
_FAINTEST = 1.0


@dataclass(frozen=True)
class ClickOutline:
    """`clearness` is the gap between inside and outside in units of their scatter, less what chance gives."""

    shape: Geometry
    clearness: float


@dataclass(frozen=True)
class _Region:
    shape: Geometry
    merit: float
    smoother: float  # how much less grain it has than its surroundings, as a natural logarithm


def outline_at(
    pyramid: Pyramid, section: Section, click: Array, excluded: Array, *, largest_share: float = 0.5
) -> ClickOutline | None:
    """None if nothing stands out at the click. A region with none of the `excluded` points is preferred."""
    rough: list[Geometry] = []
    for level in range(len(pyramid.levels)):
        window = pyramid.window(level, click, _REACH_CELLS)
        metal = mask_of(
            section.metal.buffer(-1.5 * window.factor), window.shape, window.factor, window.corner
        )
        for seed in _SEED_CELLS:
            shape = _grown(window, metal, click, seed, pyramid.levels[level].shape)
            if shape and not any(_overlap(shape, other) > 0.8 for other in rough):
                rough.append(shape)
    shapes = (settled(pyramid, section, shape, 12, 3) for shape in rough)
    regions = [
        _rated(pyramid, section, shape)
        for shape in shapes
        if shape
        and shape.area < largest_share * pyramid.levels[0].size
        and shape.convex_hull.distance(shapely.Point(click)) < 2 + 0.1 * np.sqrt(shape.area)
    ]
    regions = [
        each
        for each in regions
        if not shapely.contains_xy(each.shape, excluded).any() and each.merit >= _FAINTEST
    ] or regions
    if not regions or (best := _chosen(regions, section)).merit < _FAINTEST:
        return None
    fine = settled(pyramid, section, best.shape, 30, 2) or best.shape
    return ClickOutline(snapped(pyramid, section, fine), best.merit)


def _overlap(first: Geometry, second: Geometry) -> float:
    return float(first.intersection(second).area / first.union(second).area)


def _rated(pyramid: Pyramid, section: Section, shape: Geometry) -> _Region:
    window = window_around(pyramid, shape, 12, 1.0)
    inside, apart, metal = sides(window, shape, section)
    own = inside & metal
    other = (apart > 2) & (apart < 6 + np.sqrt(inside.sum() / np.pi)) & metal
    if own.sum() < 8 or other.sum() < 40:
        return _Region(shape, 0.0, 0.0)
    features = np.dstack([window.features, oddness(window.features, (apart > 3) & metal)])
    clearness = _discriminant(features, own, other)[1]
    # Among few cells, or within a boundary that winds freely, something always stands out by chance.
    compactness = 4 * np.pi * shape.area / shape.simplify(window.factor).length ** 2
    merit = clearness * compactness**0.3 - 12 / np.sqrt(own.sum())
    # A region that the frame closes for it may be mere shading.
    frame = frame_of(pyramid.levels[0].shape).exterior.buffer(3 * window.factor)
    merit *= max(1 - 1.8 * shape.boundary.intersection(frame).length / shape.length, 0)
    smoother = np.median(window.features[other, -1]) - np.median(window.features[own, -1])
    return _Region(shape, float(merit), float(smoother))


def _chosen(regions: list[_Region], section: Section) -> _Region:
    """The clearest; or one around it that is clear too, as lack of fusion is around a grain of powder."""
    if any(region.merit > 4 and region.smoother > 2 for region in regions):
        # A void's floor has been found. What is rough around it is fracture, even between two voids.
        regions = [region for region in regions if region.smoother > 1]
    best = max(regions, key=lambda region: region.merit)
    for other in sorted(regions, key=lambda region: region.shape.area):
        larger = other.shape.area > 1.3 * best.shape.area and other.shape.convex_hull.contains(
            best.shape.centroid
        )
        if larger and other.merit > min(0.5 * best.merit, 3.0) and not _is_fish_eye(other, best, section):
            best = other
    return best


def _is_fish_eye(outer: _Region, inner: _Region, section: Section) -> bool:
    """Round, far larger than a clear origin, centred on it unless the edge cuts it, and not very smooth."""
    area = outer.shape.area
    centred = outer.shape.centroid.distance(inner.shape.centroid) < 0.17 * np.sqrt(area)
    cut = outer.merit > 2 and section.metal.boundary.distance(outer.shape) < 0.1 * np.sqrt(area)
    return bool(
        inner.merit > 1.8
        and area > max(5 * inner.shape.area, 0.9 * outer.shape.convex_hull.area)
        and outer.smoother < max(1.2, inner.smoother)
        and (centred or cut)
    )


def _grown(window: Window, metal: Array, click: Array, seed: int, size: tuple[int, ...]) -> Geometry | None:
    y, x = np.indices(window.shape)
    column, row = window.cells(click)
    away = np.hypot(x - column, y - row)
    inside = (away <= seed) & metal
    outside = (away > 0.7 * _REACH_CELLS) & metal
    for turn in range(_ROUNDS):
        if inside.sum() < 5 or outside.sum() < 60:
            return None
        score = _discriminant(window.features, inside, outside)[0]
        labels = ndimage.label(
            ndimage.binary_opening(
                np.pad((blur(score, 1 + 0.04 * np.sqrt(inside.sum())) > 0) & metal, 1, "edge")
            )[1:-1, 1:-1]
        )[0]
        overlap = np.bincount(labels[inside], 1 / (1 + away[inside]), 2)[1:]
        if not overlap.any():
            return None
        before = inside
        inside = ndimage.binary_fill_holes(labels == 1 + overlap.argmax())
        apart = ndimage.distance_transform_cdt(~inside, "chessboard")
        outside = (apart > 2) & (apart < 8 + 0.5 * np.sqrt(inside.sum())) & metal
        if turn and (before ^ inside).sum() < 0.02 * inside.sum():
            break
    if (
        inside.sum() < (12 if window.factor == 1 else 100)
        or outside.sum() < 60
        or _is_cut(inside, window, size)
    ):
        return None
    return filled(window.pixels(max(rings_of(inside, 0.499), key=len)))


def _is_cut(inside: Array, window: Window, size: tuple[int, ...]) -> bool:
    """Whether the region runs out of its window, or lies along much of the image's own frame."""
    left, top = (at // window.factor for at in window.corner)
    rims = inside[0], inside[-1], inside[:, 0], inside[:, -1]
    at_frame = top == 0, top + window.shape[0] == size[0], left == 0, left + window.shape[1] == size[1]
    touches = [int(side.sum()) for side in rims]
    return any(count and not framed for count, framed in zip(touches, at_frame, strict=True)) or bool(
        sum(touches) > 2 * np.sqrt(inside.sum())
    )


def _discriminant(features: Array, inside: Array, outside: Array) -> tuple[Array, float]:
    """Fisher's linear score, positive for what is like the inside, and how far it sets the two apart."""
    own, other = thinned(features[inside]), thinned(features[outside])
    scatter = np.cov(own.T) + np.cov(other.T)
    scatter += np.diag(0.05 * scatter.diagonal() + 1e-6)
    score = features @ np.linalg.solve(scatter, np.median(own, axis=0) - np.median(other, axis=0)).astype(
        np.float32
    )
    (low, middle, _), (_, rest, high) = (
        np.sort(values := thinned(score[side]))[len(values) * np.array([2, 5, 8]) // 10]
        for side in (inside, outside)
    )
    spreads = np.array([middle - low, high - rest]) / 0.84 + 0.02 * abs(middle - rest) + 1e-9
    threshold = rest + (middle - rest) * np.clip(spreads[1] / spreads.sum(), 0.35, 0.6)
    return score - threshold, float((middle - rest) / np.sqrt(np.square(spreads).mean()))
