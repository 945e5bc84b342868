"""Outlines that nobody drew: from clicks, or from where the radial marks converge."""

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array, InputError, option
from porelife.fractography._click import ClickOutline, outline_at
from porelife.fractography._convergence import Focus
from porelife.fractography._polygons import Geometry, frame_of, mask_of, outline_of, polygons_in
from porelife.fractography._pyramid import Pyramid
from porelife.fractography._section import Section

_NO_POINTS = np.zeros((0, 2))


def from_clicks(pyramid: Pyramid, section: Section, clicks: Array, excluded: Array) -> list[ClickOutline]:
    """The first click finds a defect. Each later one finds another piece, or stretches one that is near."""
    found: list[ClickOutline] = []
    for click in clicks:
        point = shapely.Point(click)
        if any(each.shape.contains(point) for each in found):
            continue
        own = outline_at(pyramid, section, click, excluded)
        near = min(found, key=lambda each: each.shape.distance(point), default=None)
        if near and near.shape.distance(point) < np.sqrt(near.shape.area):
            fits = own and own.shape.area < 4 * near.shape.area and own.shape.distance(near.shape) > 0
            if not fits:
                grown = own.shape if own and own.shape.area < 4 * near.shape.area else point.buffer(1)
                found[found.index(near)] = ClickOutline(
                    _stretched(near.shape.union(grown), point), near.clearness
                )
                continue
        if own is None:
            raise InputError(
                f"nothing stands out from the fracture at {click[0]:g},{click[1]:g}. Click nearer the "
                f"middle of the defect, or draw its outline and give it with {option('roi')}."
            )
        found.append(own)
    return [ClickOutline(_clear_of(each.shape, clicks, excluded), each.clearness) for each in found]


def _stretched(shape: Geometry, point: Geometry) -> Geometry:
    body = polygons_in(shape)[0]
    root = body.intersection(point.buffer(body.distance(point) + 0.15 * np.sqrt(body.area)))
    return shapely.Polygon(polygons_in(shape.union(root.union(point.buffer(1)).convex_hull))[0].exterior)


def _clear_of(shape: Geometry, clicks: Array, excluded: Array) -> Geometry:
    """Part the shape between the two kinds of click, at a neck if it has one."""
    if not shapely.contains_xy(shape, excluded).any():
        return shape
    from skimage.segmentation import watershed

    low, high = np.rint(np.reshape(shape.bounds, (2, 2))).astype(int) + np.array([[-2], [3]])
    mask = mask_of(shape, tuple(high - low)[::-1], corner=(low[0], low[1]))
    depth = ndimage.distance_transform_edt(mask)
    nearest = ndimage.distance_transform_edt(~mask, return_indices=True)[1]
    markers = np.zeros(mask.shape, int)
    for label, points, reach in ((1, clicks, 0.1 * np.sqrt(shape.area) + 2), (2, excluded, 0)):
        for x, y in np.rint(points[shapely.dwithin(shape, shapely.points(points), reach)] - low).astype(int):
            markers[tuple(nearest[:, np.clip(y, 0, len(mask) - 1), np.clip(x, 0, mask.shape[1] - 1)])] = label
    kept = watershed(-depth, markers, mask=mask, compactness=0.5) == 1
    if kept.sum() < 4:
        raise InputError("the excluded points leave nothing of the outline. Move them away from the click.")
    return shapely.transform(outline_of(kept), lambda points: points + low)


def at_focus(pyramid: Pyramid, section: Section, focus: Focus) -> ClickOutline | None:
    """The defect at a focus of the marks, if the image resolves one. A focus often lies on its rim."""
    in_view = section.metal.intersection(frame_of(pyramid.levels[0].shape))
    side = np.sqrt(in_view.area)
    centre = np.array([focus.x, focus.y])
    level = int(np.clip(np.log2(side / 300), 0, len(pyramid.levels) - 1))
    window = pyramid.window(level, centre, int(0.04 * side / 2**level), pooling=2)
    places = window.pixels(np.indices(window.shape)[::-1].reshape(2, -1).T)
    inside = shapely.contains_xy(in_view.buffer(-3 * window.factor), places)
    grey, roughness = (window.features[..., index].reshape(-1)[inside] for index in (0, -1))
    seeds = [centre]
    if inside.any():
        seeds += [places[inside][np.abs(grey - np.median(grey)).argmax()], places[inside][roughness.argmin()]]
    found = [
        each
        for seed in seeds
        if (each := outline_at(pyramid, section, seed, _NO_POINTS, largest_share=0.08))
        and each.shape.convex_hull.distance(shapely.Point(centre)) < 0.025 * side
        and each.clearness > 1.7
        and each.shape.area > 0.7 * each.shape.convex_hull.area
    ]
    return max(found, key=lambda each: each.clearness, default=None)
