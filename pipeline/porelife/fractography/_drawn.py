"""What is drawn on a micrograph, and what each shape stands for."""

import re
from dataclasses import dataclass, field
from typing import Literal

from porelife._core import Array
from porelife.fractography._polygons import Geometry

Role = Literal["origin", "growth", "edge", "scale", "derived", "box", "include", "exclude"]
_HINTS: tuple[Role, ...] = ("box", "include", "exclude")
_EDGE_WORDS = {"edge", "surface", "specimen", "section", "boundary", "bore"}
_EDGE_QUALIFIERS = {
    "free",
    "outer",
    "inner",
    "sample",
    "cross",
    "line",
    "outline",
    "fracture",
    "left",
    "right",
    "top",
    "bottom",
}


@dataclass(frozen=True)
class Piece:
    """Pieces of one `group` are one defect, however far apart."""

    shape: Geometry
    group: str | None = None
    proposed: bool = False
    band_pixels: float | None = None  # how far a proposal's boundary moves when its click is shifted


@dataclass
class Drawn:
    pieces: list[Piece] = field(default_factory=list)
    growth: list[Geometry] = field(default_factory=list)
    edge_lines: list[Array] = field(default_factory=list)
    edge_rings: list[Geometry] = field(default_factory=list)
    clicks: list[Array] = field(default_factory=list)
    strokes: list[Array] = field(default_factory=list)  # lines that the origin must hold
    box: Array | None = None  # two opposite corners of a box around the origin
    excluded: list[Array] = field(default_factory=list)  # points that the origin must leave out
    scale_pixels: float | None = None
    warnings: list[str] = field(default_factory=list)


def role_of(name: str) -> Role:
    """By the words of a shape's name. Any other name, such as "surface pore", is that of an origin."""
    # These count only as whole names, so that "pore in box" stays an origin.
    if re.fullmatch(r"other-reading[-\d]*", name):
        return "derived"
    for hint in _HINTS:
        if re.fullmatch(rf"{hint}[\W\d_]*", name.lower()):
            return hint
    words = set(re.findall(r"[a-z]+", name.lower()))
    if words & {"hull", "effective", "ligament"} and not words & {"origin", "defect", "pore"}:
        return "derived"
    if words & {"overload", "ductile", "residual"} or {"final", "fracture"} <= words:
        return "derived"
    if words & {"scale", "scalebar"}:
        return "scale"
    if words & {"growth", "fish", "fisheye", "oda", "final", "front", "propagation"} or (
        "fatigue" in words
        and words & {"area", "region", "zone", "crack"}
        and not words & {"origin", "initiation"}
    ):
        return "growth"
    return "edge" if words & _EDGE_WORDS and words <= _EDGE_WORDS | _EDGE_QUALIFIERS else "origin"
