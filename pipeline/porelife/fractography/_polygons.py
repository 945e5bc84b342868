"""Between masks, rings of points and Shapely's shapes."""

from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from scipy import ndimage

from porelife._core import Array

Geometry = Any
EIGHT = np.ones((3, 3), bool)


def frame_of(shape: tuple[int, ...], margin: float = 0.0) -> Geometry:
    return shapely.box(-0.5 - margin, -0.5 - margin, shape[1] - 0.5 + margin, shape[0] - 0.5 + margin)


def polygons_in(geometry: Geometry) -> list[Geometry]:
    """Its parts that have an area, largest first."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return sorted((part for part in parts if part.area > 0), key=lambda part: -part.area)


def overlap(first: Geometry, second: Geometry) -> float:
    """The area that they share, over the area of both."""
    shared = first.intersection(second).area
    return float(shared / (first.area + second.area - shared))


def filled(ring: Array) -> Geometry:
    """All that a ring of points encloses, even if it crosses itself."""
    whole = shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
    return shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_in(whole)])


def rings_of(field: Array, level: float = 0.5) -> list[Array]:
    """Closed contours, with the outside of the image taken as below the level."""
    framed = np.pad(np.asarray(field, float), 1, constant_values=2 * level - max(field.max(), level + 0.5))
    return [np.asarray(line)[:-1] - 1 for line in contour_generator(z=framed).lines(level)]


def outline_of(mask: Array) -> Geometry:
    """One piece of a mask as a polygon of the same area, without its holes and its staircase."""
    solid = ndimage.binary_fill_holes(mask)
    ring = max(rings_of(solid, 0.499), key=len)
    if len(ring) > 12:
        ring = ndimage.gaussian_filter1d(ring, 1.0, axis=0, mode="wrap")
    shape = filled(ring).buffer(0.01)
    grown = shape.buffer((solid.sum() - shape.area) / shape.length, join_style="mitre")
    return polygons_in(grown if grown.geom_type == "Polygon" and grown.area else shape)[0]


def mask_of(
    shape: Geometry, size: tuple[int, ...], factor: int = 1, corner: tuple[int, int] = (0, 0)
) -> Array:
    """Which pixels' centres lie in the shape, on a grid `factor` times as coarse from `corner` (x, y)."""
    from PIL import Image, ImageDraw

    canvas = Image.new("1", (size[1], size[0]))
    window = shapely.box(
        corner[0] - 2 * factor,
        corner[1] - 2 * factor,
        corner[0] + (size[1] + 2) * factor,
        corner[1] + (size[0] + 2) * factor,
    )
    # Pillow also fills the pixels that the boundary passes through.
    for part in polygons_in(shape.intersection(window).buffer(-0.45 * factor)):
        for number, ring in enumerate([part.exterior, *part.interiors]):
            points = (shapely.get_coordinates(ring) - corner + 0.5) / factor
            ImageDraw.Draw(canvas).polygon(points.reshape(-1).tolist(), fill=not number)
    return np.array(canvas)


def walk(line: Geometry, step: float) -> tuple[Array, Array]:
    """Evenly spaced points along a line, and the unit normals, which point out of an anticlockwise ring."""
    corners = shapely.get_coordinates(line)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    count = max(int(along[-1] / step), 4)
    marks = np.linspace(0, along[-1], 2 * count + 1)
    points = np.column_stack([np.interp(marks, along, side) for side in corners.T])
    ahead = np.diff(points[::2], axis=0)
    return points[1::2], ahead[:, ::-1] * (1, -1) / np.hypot(*ahead.T).clip(1e-12)[:, None]
