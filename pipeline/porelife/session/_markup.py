"""What a person has put on a micrograph so far, from which its outline is traced. Points are (x, y)."""

from dataclasses import dataclass, replace

import numpy as np

from porelife._core import Array
from porelife.fractography import Drawn, Geometry, Piece, filled, points_along


@dataclass(frozen=True)
class Markup:
    """`included` and `excluded` hold strokes, and a stroke of one point is a click."""

    pieces: tuple[Piece, ...] = ()  # the outlines that the marks add to or correct
    included: tuple[Array, ...] = ()
    excluded: tuple[Array, ...] = ()
    box: Array | None = None
    growth: tuple[Geometry, ...] = ()
    edges: tuple[Array, ...] | None = None  # sought while None; a closed one repeats its first point

    @property
    def seeks_edge(self) -> bool:
        return self.edges is None

    @property
    def has_marks(self) -> bool:
        return bool(self.included or self.excluded) or self.box is not None

    def starting_from(self, pieces: list[Piece]) -> "Markup":
        """With these outlines in the place of all marks."""
        return Markup(tuple(pieces), growth=self.growth, edges=self.edges)

    def box_holds(self, points: Array) -> bool:
        """True also without a box."""
        return self.box is None or bool(
            ((points >= self.box.min(axis=0)) & (points <= self.box.max(axis=0))).all()
        )

    def drawn(self) -> Drawn:
        edges = self.edges or ()
        return Drawn(
            pieces=[replace(piece, proposed=True) for piece in self.pieces],
            growth=list(self.growth),
            edge_lines=[line for line in edges if not np.array_equal(line[0], line[-1])],
            edge_rings=[
                filled(line) for line in edges if np.array_equal(line[0], line[-1]) and len(line) > 3
            ],
            clicks=[stroke[0] for stroke in self.included if len(stroke) == 1],
            strokes=[stroke for stroke in self.included if len(stroke) > 1],
            box=self.box,
            excluded=[point for stroke in self.excluded for point in points_along(stroke)],
        )
