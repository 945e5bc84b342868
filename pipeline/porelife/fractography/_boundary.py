"""Settling a rough region's boundary: the shortest one that best parts two kinds of texture."""

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array, kernel
from porelife.fractography._polygons import Geometry, filled, mask_of, polygons_in, rings_of, walk
from porelife.fractography._pyramid import Pyramid, Window
from porelife.fractography._section import Section
from porelife.fractography._texture import blur, sample, thinned

_SURE = 3.0  # no single cell counts for more than this log-likelihood ratio
_FREEDOM = 8  # of the Student distribution that describes the inside


def window_around(pyramid: Pyramid, shape: Geometry, radius_cells: float, pooling: float) -> Window:
    """A window at the coarsest scale that gives the shape a radius of at least `radius_cells`."""
    radius = np.sqrt(shape.area / np.pi)
    level = int(np.clip(np.log2(radius / radius_cells), 0, len(pyramid.levels) - 1))
    low, high = np.reshape(shape.bounds, (2, 2))
    reach = int((0.5 * (high - low).max() + 1.5 * radius) / 2**level) + 10
    return pyramid.window(level, (low + high) / 2, reach, pooling)


def sides(window: Window, shape: Geometry, section: Section) -> tuple[Array, Array, Array]:
    """The cells of the shape, each cell's distance outside it, and the cells clear of the specimen's edge."""
    inside = mask_of(shape, window.shape, window.factor, window.corner)
    outside = ndimage.distance_transform_edt(~inside) - ndimage.distance_transform_edt(inside)
    metal = mask_of(section.metal.buffer(-2.0 * window.factor), window.shape, window.factor, window.corner)
    return inside, outside, metal


def settled(
    pyramid: Pyramid, section: Section, shape: Geometry, radius_cells: float, rounds: int
) -> Geometry | None:
    window = window_around(pyramid, shape, radius_cells, 0.6)
    for _ in range(rounds):
        inside, apart, metal = sides(window, shape, section)
        radius = np.sqrt(inside.sum() / np.pi)
        own = (apart < -min(1.5, 0.15 * radius)) & metal
        other = (apart > 2 + 0.1 * radius) & (apart < 10 + 1.5 * radius) & metal
        if own.sum() < 12 or other.sum() < 60:
            return None
        alike, odd = _likelihood_ratios(window.features, own, other)
        # Powder and ridges within a defect are like neither side. So is the glow of the specimen's edge.
        gain = np.where(
            ndimage.binary_erosion(metal, iterations=3, border_value=1), np.maximum(alike, odd), alike
        )
        gain[~metal] = -0.5
        gain -= 2 * (apart - 0.7 * radius - 2).clip(0)
        within = mask_of(section.metal, window.shape, window.factor, window.corner)
        field = _smoothest(gain, inside, within, 4.0 + 0.1 * radius)
        labels = ndimage.label(field > 0.5)[0]
        overlap = np.bincount(labels[inside], minlength=2)[1:]
        if not overlap.any():
            return None
        field[(labels != 1 + overlap.argmax()) & (labels > 0)] = 0
        shape = _without_flank(filled(window.pixels(max(rings_of(field), key=len))), section, window.factor)
    return shape


def _without_flank(shape: Geometry, section: Section, factor: int) -> Geometry:
    """The specimen's side shows as a smooth strip along the edge, into which an outline can run."""
    if not shape.area or section.metal.exterior.distance(shape) > 3 * factor:
        return shape
    plain = shape.simplify(0.5 * factor)
    reach = 0.4 * shapely.maximum_inscribed_circle(plain, factor).length
    if not (cores := polygons_in(plain.buffer(-reach, quad_segs=3))):
        return shape
    body = cores[0].buffer(1.3 * reach, quad_segs=3)
    rim = section.metal.boundary.buffer(3 * factor)
    for limb in polygons_in(shape.difference(body)):
        if limb.exterior.intersection(rim).length > max(0.2 * limb.length, 2 * reach):
            shape = polygons_in(shape.difference(limb.buffer(0.01)))[0]
    return shape


def _likelihood_ratios(features: Array, own: Array, other: Array) -> tuple[Array, Array]:
    """How much likelier than the surroundings each cell is to be like the inside, or just unusual."""
    floor = np.diag(0.03 * thinned(features[other]).var(axis=0) + 1e-7)
    (squared_own, volume_own), (squared, volume) = (
        _distances(features, side, floor) for side in (own, other)
    )
    count = features.shape[-1]
    inner = -volume_own - 0.5 * (_FREEDOM + count) * np.log1p(squared_own / _FREEDOM)
    odd = -volume - (count + 1) * np.log(2) - squared / 8  # twice as wide, and half as common
    outer = -volume - 0.5 * squared
    return np.clip(inner - outer, -_SURE, _SURE), np.clip(odd - outer, -_SURE, _SURE / 2)


def oddness(features: Array, other: Array) -> Array:
    """How unlike the cells of `other` each neighbourhood is, in whatever way."""
    floor = np.diag(0.03 * thinned(features[other]).var(axis=0) + 1e-7)
    return blur(np.log1p(_distances(features, other, floor)[0]), 1.5)


def _distances(features: Array, side: Array, floor: Array) -> tuple[Array, float]:
    """Squared Mahalanobis distances from the bulk of one side, and the logarithm of its spread."""
    seen = bulk = thinned(features[side])
    for _ in range(2):
        middle = np.median(bulk, axis=0)
        root = np.linalg.cholesky(np.cov(bulk.T) + floor)
        whiten = np.linalg.inv(root).T.astype(np.float32)
        away = np.square((seen - middle) @ whiten).sum(axis=1)
        bulk = seen[away <= np.percentile(away, 97)]
    whitened = (features - middle) @ whiten
    return np.einsum("...i,...i", whitened, whitened), float(np.log(root.diagonal()).sum())


def snapped(pyramid: Pyramid, section: Section, shape: Geometry) -> Geometry:
    """The boundary moved onto a step in grey, wherever one beside it is steeper than the fracture's own."""
    radius = np.sqrt(shape.area / np.pi)
    level = int(np.clip(np.log2(radius / 30), 0, len(pyramid.levels) - 1))
    grey = pyramid.levels[level]
    factor = 2**level
    points, normals = walk(shapely.orient_polygons(shape).exterior, factor)
    normals = ndimage.gaussian_filter1d(normals, 1.5, axis=0, mode="wrap")
    offsets = np.arange(-7, 22, 0.5)
    places = points[:, None] + factor * offsets[:, None] * normals[:, None]
    profiles = sample(grey, (places + 0.5) / factor - 0.5)
    slope = np.abs(ndimage.gaussian_filter(profiles, (1.5, 1.8), order=(0, 1), mode=("wrap", "nearest")))
    metal = shapely.contains_xy(section.metal.buffer(-2.5 * factor), places[..., 0], places[..., 1])
    if not (beyond := slope[metal & (offsets > 6)]).size:
        return shape
    near = np.where(metal & (np.abs(offsets) <= 4), slope, 0)
    clear = near.max(axis=1) > 1.3 * np.percentile(beyond, 90)
    weights = np.maximum(near - 0.6 * near.max(axis=1, keepdims=True), 0)
    moves = np.where(clear, weights @ offsets / weights.sum(axis=1).clip(1e-12), 0)
    share = ndimage.gaussian_filter1d(1.0 * clear, 3, mode="wrap")
    moves = ndimage.gaussian_filter1d(moves, 3, mode="wrap") / np.maximum(share, 0.4)
    moved = polygons_in(filled(points + factor * moves[:, None] * normals))
    return _out_to_edge(moved[0] if moved else shape, section, 2.2 * factor)


def _out_to_edge(shape: Geometry, section: Section, reach: float) -> Geometry:
    """The edge's glow hides a thin ligament, so an outline that reaches the glow is taken to be open."""
    air = shape.buffer(4 * reach).difference(section.metal)
    if air.is_empty or air.distance(shape) > 2 * reach:
        return shape
    closed = shape.union(air).buffer(reach).buffer(-reach).intersection(shape.buffer(2.2 * reach))
    return polygons_in(shape.union(closed).intersection(section.metal.buffer(0.01)))[0]


def _smoothest(gain: Array, start: Array, within: Array, cost: float) -> Array:
    """The field in [0, 1] with the most gain less `cost` per cell of boundary (Chambolle and Pock, 2011).

    A boundary along the specimen's edge or the frame is free.
    """
    field = start.astype(np.float32)
    _relax(field, np.asarray(gain / cost, np.float32), np.ascontiguousarray(within))
    return blur(field * within, 0.5)


@kernel
def _relax(field: Array, pull: Array, within: Array) -> None:
    height, width = field.shape
    ahead = np.empty_like(field)
    down = np.zeros((height + 1, width), np.float32)
    across = np.zeros((height, width + 1), np.float32)
    step = np.float32(0.35)
    zero = np.float32(0)
    one = np.float32(1)
    for turn in range(120):
        for y in range(height):
            for x in range(width):
                change = pull[y, x] + down[y + 1, x] - down[y, x] + across[y, x + 1] - across[y, x]
                moved = min(max(field[y, x] + step * change, zero), one) if turn else field[y, x]
                ahead[y, x] = moved + moved - field[y, x]
                field[y, x] = moved
        for y in range(height - 1):
            for x in range(width - 1):
                a = down[y + 1, x] + step * (ahead[y + 1, x] - ahead[y, x]) * np.float32(
                    within[y, x] & within[y + 1, x]
                )
                b = across[y, x + 1] + step * (ahead[y, x + 1] - ahead[y, x]) * np.float32(
                    within[y, x] & within[y, x + 1]
                )
                scale = one / np.sqrt(max(a * a + b * b, one))
                down[y + 1, x] = a * scale
                across[y, x + 1] = b * scale
