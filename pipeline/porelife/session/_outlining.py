"""The outline of one micrograph, as a person shapes it step by step. Points are (x, y) in pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from porelife._core import Array, InputError
from porelife.fractography import (
    FractureImage,
    Geometry,
    Lasso,
    Piece,
    Tracing,
    filled,
    frame_of,
    other_readings,
    polygons_in,
)
from porelife.io.micrographs import Micrograph
from porelife.session._markup import Markup
from porelife.workflows.fracture import outlined, with_reading

_HANDLE_TOLERANCE = 0.003  # of √area: few enough corners to drag, and no visible change in size


class Outlining:
    """A mark that cannot be followed raises `InputError`, and changes nothing. Every step can be undone."""

    def __init__(self, image: Micrograph, rows: int, traced: Tracing | None = None) -> None:
        """`rows` is the height of the image without its data bar. `traced` is from an earlier result."""
        self._image = image
        self.fracture = FractureImage(image.grey[:rows])
        self._history: list[tuple[Markup, Tracing | None]] = []
        self.traced = traced
        self.markup = Markup()
        if traced:
            self.markup = Markup(tuple(traced.pieces), growth=tuple(traced.growth), edges=self._shown_edges())

    @property
    def pieces(self) -> list[Piece]:
        return self.traced.pieces if self.traced else list(self.markup.pieces)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def include(self, stroke: Array) -> None:
        """A click, or a line that the origin must hold."""
        markup = self._to_correct()
        if not markup.box_holds(stroke):
            markup = markup.starting_from(self.pieces)
        self._follow(replace(markup, included=(*markup.included, stroke)))

    def exclude(self, stroke: Array) -> None:
        if not self.pieces:
            raise InputError("There is no outline to cut yet. Click the origin first.")
        markup = self._to_correct()
        self._follow(replace(markup, excluded=(*markup.excluded, stroke)))

    def enclose(self, box: Array) -> None:
        """The outline within two opposite corners takes the place of any that the box touches."""
        area = shapely.box(*box.reshape(-1))
        apart = [piece for piece in self.pieces if not piece.shape.intersects(area)]
        self._follow(replace(self.markup.starting_from(apart), box=box))

    def new_lasso(self) -> Lasso:
        return Lasso(self.fracture.grey)

    def close_lasso(self, lasso: Lasso) -> None:
        """Its outline takes the place of any that it touches."""
        area = filled(lasso.closed())
        if not area.area:
            raise InputError("The lasso encloses nothing. Set its points all around the origin.")
        apart = [piece for piece in self.pieces if not piece.shape.intersects(area)]
        self._follow(self.markup.starting_from([*apart, Piece(polygons_in(area)[0], proposed=True)]))

    def find(self) -> None:
        """Where the radial marks converge."""
        self._follow(self.markup.starting_from([]))

    def next_reading(self) -> None:
        if not self.traced or len(self.traced.readings) < 2:
            raise InputError("This outline has no other reading.")
        self._step(
            self.markup, with_reading(self.traced, self.traced.reading % len(self.traced.readings) + 1)
        )

    def edit(self, changed: Mapping[str, Sequence[Array]]) -> None:
        """Take over the `handles` that were changed by hand. The edit stays even if it is at fault."""
        before = self.traced
        markup = self.markup
        if "growth" in changed:
            markup = replace(
                markup, growth=tuple(filled(ring) for ring in changed["growth"] if len(ring) > 2)
            )
        if before and changed.keys() == {"growth"}:
            self._step(markup, replace(before, growth=list(markup.growth)))
            return
        markup = replace(
            markup.starting_from(
                self._edited_pieces(changed["outlines"]) if "outlines" in changed else self.pieces
            ),
            edges=tuple(changed["edges"]) if "edges" in changed else self._shown_edges(),
        )
        self._step(markup, None)
        if not markup.pieces:
            return
        self.traced = traced = self._trace(markup)
        if before and "outlines" not in changed:
            # Only the edge has moved, so what was known of the outline still holds.
            kept = [warning for warning in before.warnings if "edge" not in warning]
            self.traced = replace(
                before, growth=traced.growth, section=traced.section, warnings=kept + traced.warnings
            )

    def clear(self) -> None:
        self._step(Markup(), None)

    def undo(self) -> None:
        if not self._history:
            raise InputError("There is nothing to undo.")
        self.markup, self.traced = self._history.pop()

    def handles(self) -> dict[str, list[Array]]:
        """The outlines, growth regions and edges, with few enough corners to drag."""
        shapes = [piece.shape for piece in self.pieces]
        if self.traced:
            shapes = [
                part
                for shape in shapes
                for part in polygons_in(shape.intersection(self.traced.section.metal))
            ]
        return {
            "outlines": [_corners(shape) for shape in shapes],
            "growth": [_corners(part) for region in self.markup.growth for part in polygons_in(region)],
            "edges": list(self._shown_edges() or ()),
        }

    def other_rings(self) -> list[Array]:
        """The outlines of the readings that are not chosen, each closed."""
        others = other_readings(self.traced) if self.traced else {}
        return [shapely.get_coordinates(part.exterior) for parts in others.values() for part in parts]

    def _to_correct(self) -> Markup:
        """Marks add up. Once a person has chosen a reading, they start anew from that one."""
        is_chosen = self.traced is not None and self.traced.reading > 1
        return (
            self.markup if self.markup.has_marks and not is_chosen else self.markup.starting_from(self.pieces)
        )

    def _trace(self, markup: Markup) -> Tracing:
        return outlined(self._image, self.fracture, markup.drawn(), seek_edge=markup.seeks_edge)

    def _follow(self, markup: Markup) -> None:
        self._step(markup, self._trace(markup))

    def _step(self, markup: Markup, traced: Tracing | None) -> None:
        self._history.append((self.markup, self.traced))
        self.markup = markup
        self.traced = traced

    def _edited_pieces(self, rings: Sequence[Array]) -> list[Piece]:
        parts = [part for ring in rings if len(ring) > 2 for part in polygons_in(filled(ring))]
        return [
            Piece(part, next((each.group for each in self.pieces if each.shape.intersects(part)), None), True)
            for part in parts
        ]

    def _shown_edges(self) -> tuple[Array, ...] | None:
        if not self.traced:
            return self.markup.edges
        edges = self.traced.section.edges
        view = frame_of(self.fracture.grey.shape, 0.05 * len(self.fracture.grey))
        shown = [line if line.is_closed else line.intersection(view) for line in edges]
        lines = [part for line in shown for part in shapely.get_parts(line) if part.length]
        return tuple(shapely.get_coordinates(line.simplify(0.2)) for line in lines or edges)


def _corners(shape: Geometry) -> Array:
    ring = shape.exterior.simplify(_HANDLE_TOLERANCE * np.sqrt(shape.area))
    return np.asarray(shapely.get_coordinates(ring)[:-1])
