"""Readings of known size, to test what stores and shows them apart from the method that finds them."""

from dataclasses import replace

import shapely

from porelife.fractography import Piece, trace

RADII = (40, 55, 25)
BAND_PIXELS = 7.0


def give_three_readings(monkeypatch):
    """Circles around the first click take the place of the outlines found there."""

    def with_circles(image, drawn, excluded, *, seek_edge):
        traced = trace(image, drawn, excluded, seek_edge=seek_edge)
        if not drawn.clicks:
            return traced
        centre = shapely.Point(drawn.clicks[0])
        readings = [[Piece(centre.buffer(radius), None, True, BAND_PIXELS)] for radius in RADII]
        return replace(traced, pieces=readings[0], readings=readings)

    monkeypatch.setattr("porelife.workflows.fracture._outline.trace", with_circles)
