"""Completing what is drawn: the edge if none is, and the origin if only a click or nothing is."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import shapely

from porelife._core import Array, InputError, option
from porelife.fractography._convergence import Focus, find_foci
from porelife.fractography._drawn import Drawn, Piece
from porelife.fractography._edge import doubt_about, find_section
from porelife.fractography._polygons import Geometry, frame_of
from porelife.fractography._proposals import at_focus, from_clicks
from porelife.fractography._pyramid import Pyramid
from porelife.fractography._section import Section, drawn_section

_CLEAR = 2.0
_WELL_RESOLVED_PIXELS = 25


@dataclass(frozen=True)
class Tracing:
    """`readings` are the ways to outline a proposal, likeliest first. `pieces` are those of `reading`."""

    pieces: list[Piece]
    growth: list[Geometry]
    section: Section
    method: str
    foci: list[Focus] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[list[Piece]] = field(default_factory=list)
    reading: int = 1


def trace(grey: Array, drawn: Drawn, excluded: Array, *, seek_edge: bool) -> Tracing:
    """`grey` is the image without its data bar."""
    frame = frame_of(grey.shape)
    clicks = np.reshape(drawn.clicks, (-1, 2))
    if any(not piece.shape.intersects(frame) for piece in drawn.pieces):
        raise InputError(
            "an outline lies outside it, or in its data bar. Check that it was drawn on this image."
        )
    inside = shapely.union_all(
        [*(piece.shape for piece in drawn.pieces), *shapely.buffer(shapely.points(clicks), 2)]
    )
    if drawn.pieces and not len(clicks):
        section, warnings = _section(grey, drawn, inside, seek_edge)
        return Tracing(drawn.pieces, drawn.growth, section, "given", warnings=warnings)
    with ThreadPoolExecutor(1) as side:
        built = side.submit(Pyramid, grey)
        section, warnings = _section(grey, drawn, inside, seek_edge)
    pyramid = built.result()
    foci = []
    if len(clicks):
        clicks = clicks[
            [
                not any(piece.shape.contains(point) for piece in drawn.pieces)
                for point in shapely.points(clicks)
            ]
        ]
        try:
            found = from_clicks(pyramid, section, clicks, excluded)
        except InputError:
            # What was taken for a small specimen may be the defect itself.
            if section.kind == "drawn" or section.metal.intersection(frame).area > 0.4 * frame.area:
                raise
            section = Section.unbounded(grey.shape)
            found = from_clicks(pyramid, section, clicks, excluded)
    else:
        foci = find_foci(grey, section)
        found = [each for focus in foci if (each := at_focus(pyramid, section, focus))]
    if any(each.clearness < _CLEAR for each in found):
        warnings.append("The outline stands out only weakly from the fracture. Check it closely.")
    if any(each.shape.area < _WELL_RESOLVED_PIXELS**2 for each in found) or (found and foci):
        warnings.append("At this magnification the size is rough. Measure the origin on a close-up.")
    pieces = drawn.pieces + [Piece(each.shape, proposed=True) for each in found]
    return Tracing(
        pieces,
        drawn.growth,
        section,
        "automatic" if not drawn.clicks else "click" if found else "given",
        foci,
        warnings,
    )


def _section(grey: Array, drawn: Drawn, inside: Geometry, seek_edge: bool) -> tuple[Section, list[str]]:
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
    section = find_section(grey) if seek_edge else Section.unbounded(grey.shape)
    if section.kind == "none" or not inside.area:
        return section, []
    shares = [part.intersection(section.metal).area / part.area for part in shapely.get_parts(inside)]
    if min(shares) < 0.35 or inside.area > 0.6 * section.metal.intersection(frame_of(grey.shape)).area:
        return Section.unbounded(grey.shape), [
            "What looks like the specimen's edge does not fit the origin, and is ignored. "
            f"If there is an edge, give it with {option('edge')}."
        ]
    if doubt := doubt_about(section, grey):
        return section, [f"The edge that was found {doubt}. If it is no edge, add {option('edge', 'none')}."]
    if not drawn.pieces or min(shares) >= 0.95:
        return section, []
    return section, [
        f"{1 - min(shares):.0%} of an outline lies beyond the edge that was found, "
        f"and is not counted. If the edge is wrong, give it with {option('edge')}."
    ]
