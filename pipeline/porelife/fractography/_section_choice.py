"""The section that an origin is measured in: as drawn, or as found if that fits what is marked."""

from dataclasses import replace

import numpy as np
import shapely

from porelife._core import Array, InputError, option
from porelife.fractography._drawn import Drawn, Piece
from porelife.fractography._fracture_image import FractureImage
from porelife.fractography._hints import Hints, middle_of
from porelife.fractography._mouth import out_to_edge
from porelife.fractography._polygons import Geometry, frame_of
from porelife.fractography._section import Section, drawn_section

_SURE_SPECIMEN_SHARE = 0.4  # of the image
_EDGE_LINE_PIXELS = 3


def section_for(
    image: FractureImage, drawn: Drawn, inside: Geometry, seek_edge: bool
) -> tuple[Section, list[str]]:
    grey = image.grey
    if drawn.edge_lines or drawn.edge_rings:
        within = inside if inside.area else frame_of(grey.shape).centroid.buffer(2)
        section = drawn_section(drawn.edge_lines, drawn.edge_rings, within, grey.shape)
        if any(not piece.shape.intersection(section.metal).area for piece in drawn.pieces):
            raise InputError("the drawn edge leaves an outline outside the specimen. Check both.")
        cut = 1 - within.intersection(section.metal).area / within.area
        return section, (
            [f"{cut:.0%} of the outline lies beyond the drawn edge, and is not counted."]
            if cut > 0.05
            else []
        )
    near = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(inside)))
    section = image.section(near) if seek_edge else Section.unbounded(grey.shape)
    doubts = [section.doubt] if section.doubt else []
    if section.kind == "none" or not inside.area:
        return section, doubts
    shares = [part.intersection(section.metal).area / part.area for part in shapely.get_parts(inside)]
    if min(shares) < 0.35 or inside.area > 0.6 * section.metal.intersection(frame_of(grey.shape)).area:
        return Section.unbounded(grey.shape), [
            "What looks like the specimen's edge does not fit the origin, and is ignored. "
            f"If there is an edge, give it with {option('edge')}."
        ]
    if doubts or not drawn.pieces or min(shares) >= 0.95:
        return section, doubts
    return section, [
        f"{1 - min(shares):.0%} of an outline lies beyond the edge that was found, "
        f"and is not counted. If the edge is wrong, give it with {option('edge')}."
    ]


def marked_points(image: FractureImage, drawn: Drawn, hints: Hints, seek_edge: bool) -> Array:
    """Points within the origins. A box or a stroke may reach into the background, but a click may not."""

    def within(metal: Geometry) -> Array:
        boxed = [] if hints.box is None else [hints.middle_of_box(metal)]
        return np.reshape(
            [*drawn.clicks, *(middle_of(each, metal) for each in hints.strokes), *boxed], (-1, 2)
        )

    frame = frame_of(image.grey.shape)
    if not seek_edge or drawn.edge_lines or drawn.edge_rings:
        return within(frame)
    section = image.section(within(frame))
    if not (section.doubt or is_small(section, frame)):
        for x, y in drawn.clicks:
            if not shapely.intersects_xy(section.metal, x, y) and shapely.intersects_xy(section.known, x, y):
                raise InputError(
                    f"the click {x:g},{y:g} is in the background, beyond the specimen's edge. "
                    f"Click within the origin. If the edge was found wrongly, give it with {option('edge')}."
                )
    return within(section.metal)


def to_found_edge(piece: Piece, section: Section) -> Piece:
    """A person or a model stops at the edge's bright line, and the edge is found just outside it."""
    if section.kind in ("none", "drawn") or not section.metal.contains(piece.shape):
        return piece
    return replace(piece, shape=out_to_edge(piece.shape, section.metal, _EDGE_LINE_PIXELS))


def is_small(section: Section, frame: Geometry) -> bool:
    """Then what was taken for the specimen may be the defect itself."""
    return bool(section.metal.intersection(frame).area <= _SURE_SPECIMEN_SHARE * frame.area)
