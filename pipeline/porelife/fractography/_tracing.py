"""Completing what is drawn: the edge if none is, and the origin if only a click or nothing is."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import shapely

from porelife._core import Array, InputError
from porelife.fractography._convergence import Focus
from porelife.fractography._drawn import Drawn, Piece
from porelife.fractography._fracture_image import FractureImage
from porelife.fractography._hints import Hints, line_of
from porelife.fractography._polygons import Geometry, frame_of
from porelife.fractography._proposals import at_focus, from_marks
from porelife.fractography._ranking import CLEAR_MERIT
from porelife.fractography._readings import OriginReading
from porelife.fractography._section import Section
from porelife.fractography._section_choice import is_small, marked_points, section_for, to_found_edge

_UNSTEADY_SHARE = 0.08  # of √area, all round, which is 14 % of the size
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


def trace(image: FractureImage, drawn: Drawn, excluded: Array, *, seek_edge: bool) -> Tracing:
    grey = image.grey
    frame = frame_of(grey.shape)
    if any(not piece.shape.intersects(frame) for piece in drawn.pieces):
        raise InputError(
            "an outline lies outside it, or in its data bar. Check that it was drawn on this image."
        )
    box = None if drawn.box is None else np.sort(drawn.box, axis=0)
    pieces, hints = _corrected(drawn.pieces, Hints(drawn.strokes, excluded, box))
    has_marks = bool(drawn.clicks or hints.strokes) or box is not None
    with ThreadPoolExecutor(1) as side:
        if has_marks or not pieces:
            side.submit(lambda: image.pyramid)
        marks = marked_points(image, drawn, hints, seek_edge)
    inside = shapely.union_all(
        [*(piece.shape for piece in pieces), *shapely.buffer(shapely.points(marks), 2)]
    )
    section, warnings = section_for(image, replace(drawn, pieces=pieces), inside, seek_edge)
    if pieces and not has_marks:
        pieces = [to_found_edge(piece, section) for piece in pieces]
        return Tracing(pieces, drawn.growth, section, "given", warnings=warnings)

    foci = []
    if len(marks):
        outlined = shapely.union_all([piece.shape for piece in pieces])
        clicks = np.reshape([at for at in drawn.clicks if not shapely.contains_xy(outlined, *at)], (-1, 2))
        try:
            found = from_marks(partial(image.search, section), clicks, hints, section.metal)
        except InputError:
            if section.kind == "drawn" or not is_small(section, frame):
                raise
            section = Section.unbounded(grey.shape)
            found = from_marks(partial(image.search, section), clicks, hints, section.metal)
    else:
        foci = image.foci(section)
        found = [each for focus in foci if (each := at_focus(partial(image.search, section), focus))]
    readings = [pieces + proposed for proposed in _whole_readings(found)]
    method = "automatic" if not len(marks) else "click" if found else "given"
    warnings += _doubts(found, from_foci=bool(foci))
    return Tracing(readings[0] if found else pieces, drawn.growth, section, method, foci, warnings, readings)


def _corrected(pieces: list[Piece], hints: Hints) -> tuple[list[Piece], Hints]:
    """The outlines with the strokes that touch them obeyed, and the hints that are left."""
    corrected = []
    strokes = hints.strokes
    for piece in pieces:
        own = [stroke for stroke in strokes if piece.shape.intersects(line_of(stroke))]
        strokes = [stroke for stroke in strokes if not piece.shape.intersects(line_of(stroke))]
        if own or shapely.contains_xy(piece.shape, hints.excluded).any():
            piece = replace(piece, shape=Hints(own, hints.excluded).obeyed(piece.shape, np.zeros((0, 2))))
        corrected.append(piece)
    return corrected, replace(hints, strokes=strokes)


def _whole_readings(found: list[list[OriginReading]]) -> list[list[Piece]]:
    """The likeliest of every piece, and then the rivals of the first piece that has any."""
    if not found:
        return []
    choices = [
        [Piece(each.shape, proposed=True, band_pixels=each.band_pixels) for each in own] for own in found
    ]
    varied = next((number for number, own in enumerate(choices) if len(own) > 1), 0)
    return [
        [rival if number == varied else own[0] for number, own in enumerate(choices)]
        for rival in choices[varied]
    ]


def _doubts(found: list[list[OriginReading]], *, from_foci: bool) -> list[str]:
    likeliest = [own[0] for own in found]
    doubts = []
    if any(len(own) > 1 for own in found):
        doubts.append(
            "The outline is uncertain: the origin can be read in more than one way. Compare the readings."
        )
    if any(each.is_cut_by_box for each in likeliest):
        doubts.append("The outline seems to go on beyond the box, and is cut there. Make the box larger.")
    if any(each.merit < CLEAR_MERIT for each in likeliest):
        doubts.append("The outline stands out only weakly from the fracture. Check it closely.")
    if any(each.band_pixels > _UNSTEADY_SHARE * np.sqrt(each.shape.area) for each in likeliest):
        doubts.append("The outline changes with the click or has a close rival, so its size band is wide.")
    if any(each.shape.area < _WELL_RESOLVED_PIXELS**2 for each in likeliest) or (found and from_foci):
        doubts.append("At this magnification the size is rough. Measure the origin on a close-up.")
    return doubts
