"""The readings of an outline that were not chosen, as they are shown beside the one that was."""

from porelife.fractography._polygons import Geometry, polygons_in
from porelife.fractography._tracing import Tracing


def other_readings(traced: Tracing) -> dict[int, list[Geometry]]:
    """By rank, each with those of its pieces that differ from the chosen reading's."""
    chosen = traced.readings[traced.reading - 1] if traced.readings else []
    return {
        rank: [
            part
            for piece in pieces
            if not any(piece.shape.equals(own.shape) for own in chosen)
            for part in polygons_in(piece.shape.intersection(traced.section.metal))
        ]
        for rank, pieces in enumerate(traced.readings, 1)
        if rank != traced.reading
    }
