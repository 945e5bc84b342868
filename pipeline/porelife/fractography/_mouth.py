"""Opening an outline to the specimen's edge."""

import numpy as np
import shapely

from porelife.fractography._close_up import radius_of
from porelife.fractography._polygons import Geometry, polygons_in

_OPENED_LIGAMENT_SHARE = 0.4  # of the radius
_OPENED_BEYOND_SHARE = 0.6
_HIDDEN_LIGAMENT_SHARE = 0.08  # of √area
_NARROWEST_MOUTH_SHARE = 0.5  # of √area. A round pore that only comes near has a shorter stretch.


def carried_past_edge(shape: Geometry, metal: Geometry) -> Geometry | None:
    """The edge is no line to the search, which would rather close along a ripple just under it."""
    radius = radius_of(shape)
    air = shape.buffer(3 * radius).difference(metal)
    if air.is_empty or air.distance(shape) > _OPENED_LIGAMENT_SHARE * radius:
        return None
    start, end = shapely.get_coordinates(shapely.shortest_line(shape.centroid, air))
    if not (way := float(np.hypot(*(end - start)))):
        return None
    move = (end - start) / way * (air.distance(shape) + _OPENED_BEYOND_SHARE * radius)
    upper = shape.intersection(air.buffer(way))
    swept = upper.union(shapely.transform(upper, lambda points: points + move)).convex_hull
    return shapely.Polygon(polygons_in(shape.union(swept))[0].exterior)


def out_to_edge(shape: Geometry, metal: Geometry, glow_pixels: float) -> Geometry:
    """The edge's bright line hides a thin ligament, so an outline that runs along it is taken to be open."""
    size = np.sqrt(shape.area)
    reach = min(glow_pixels, _HIDDEN_LIGAMENT_SHARE * size)
    air = shape.buffer(4 * reach).difference(metal)
    if shape.exterior.intersection(air.buffer(reach)).length < _NARROWEST_MOUTH_SHARE * size:
        return shape
    bridges = []
    for near in polygons_in(shape.intersection(air.buffer(reach))):
        ways = shapely.shortest_line(shapely.points(shapely.get_coordinates(near)), air)
        bridges.append(shapely.multipoints(shapely.get_coordinates(ways)).convex_hull.buffer(0.01))
    parts = polygons_in(shapely.union_all([shape, *bridges]).intersection(metal.buffer(0.01)))
    return shapely.Polygon(parts[0].exterior) if parts else shape
