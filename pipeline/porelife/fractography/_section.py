"""The specimen's section in an image, and the part of its boundary that is a free surface."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from porelife._core import Array, InputError
from porelife.fractography._polygons import Geometry, frame_of, polygons_in, walk

SettingsKind = Literal["none", "straight", "round", "traced", "drawn"]


@dataclass(frozen=True)
class Section:
    """`metal` is known only within `known`, whose own boundary is no free surface.

    `doubt` is a sentence on why an edge that was sought may have been found wrongly, or missed.
    """

    metal: Geometry
    known: Geometry
    kind: SettingsKind
    doubt: str | None = None

    @classmethod
    def unbounded(cls, shape: tuple[int, ...], doubt: str | None = None) -> "Section":
        return cls(surroundings(shape), surroundings(shape), "none", doubt)

    @property
    def edges(self) -> list[Geometry]:
        """Lines with the metal on their left, if y is taken to point up."""
        inner = self.known.buffer(-0.01, join_style="mitre")
        lines = [
            shapely.line_merge(shapely.LineString(ring).intersection(inner), directed=True)
            for part in polygons_in(self.metal)
            for ring in shapely.get_rings(shapely.orient_polygons(part))
        ]
        return [self._turned(line) for line in shapely.get_parts(lines) if line.length > 0.1]

    def _turned(self, line: Geometry) -> Geometry:
        points, normals = walk(line, line.length / 9)
        return (
            line.reverse() if shapely.contains_xy(self.metal, points + 0.05 * normals).mean() > 0.5 else line
        )


def edges_of(metal: Geometry, known: Geometry) -> list[Geometry]:
    return Section(metal, known, "traced").edges


def surroundings(shape: tuple[int, ...]) -> Geometry:
    """How far past the image a straight or round edge is taken to go on."""
    return frame_of(shape, max(shape[:2]))


def drawn_section(
    lines: list[Array], closed: list[Geometry], inside: Geometry, shape: tuple[int, ...]
) -> Section:
    """A line runs on straight past its ends, and the metal is on the side with most of `inside`.

    A closed shape is the section or, if `inside` lies outside it, a bore.
    """
    known = shapely.union_all(
        [
            surroundings(shape),
            *(shapely.LineString(line).buffer(9) for line in lines),
            *(each.buffer(9) for each in closed),
        ]
    ).envelope
    metal = known
    for line in lines:
        distinct = line[np.append(True, np.hypot(*np.diff(line, axis=0).T) > 0)]
        if len(distinct) < 2:
            raise InputError("the edge has no length. Give two different points on it.")
        path = shapely.LineString(distinct)
        # The last few pixels of a freehand line point anywhere.
        lead = 0.1 * path.length
        inward = shapely.get_coordinates(shapely.line_interpolate_point(path, [lead, path.length - lead]))
        outward = distinct[[0, -1]] - inward
        tips = distinct[[0, -1]] + outward / np.hypot(*outward.T)[:, None] * known.length
        cut = shapely.LineString([tips[0], *distinct, tips[1]])
        sides = shapely.polygonize(shapely.get_parts(shapely.union(known.exterior, cut)))
        metal = metal.intersection(max(polygons_in(sides), key=lambda side: _share(inside, side)))
    for each in closed:
        metal = metal.intersection(each) if _share(inside, each) >= 0.5 else metal.difference(each)
    if _share(inside, metal) == 0:
        raise InputError("the drawn edges leave the origin outside the specimen. Check them.")
    return Section(metal, known, "drawn")


def _share(inside: Geometry, region: Geometry) -> float:
    return float(inside.intersection(region).area / inside.area)
