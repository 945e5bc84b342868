"""From the settings and files that mark an origin to its traced outline."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError, error_context, option
from porelife.fractography import Drawn, FractureImage, Tracing, drawn_from_mask, drawn_from_shapes, trace
from porelife.io.micrographs import Micrograph, read_mask, read_shapes
from porelife.settings import FractureSettings

_LEAST_BOX_PIXELS = 4  # a narrower box holds nothing that could be outlined


def outlined(image: Micrograph, fracture: FractureImage, drawn: Drawn, *, seek_edge: bool) -> Tracing:
    """`fracture` is the image without its data bar. Strokes and a box may overshoot it."""
    rows = len(fracture.grey)
    last = np.array([image.shape[1], rows]) - 1
    with error_context(image.name):
        for x, y in drawn.clicks:
            _check_click(x, y, image.shape, rows)
        within = replace(
            drawn,
            strokes=[_stroke_within(stroke, last) for stroke in drawn.strokes],
            box=None if drawn.box is None else _box_within(drawn.box, last),
        )
        excluded = np.reshape(drawn.excluded, (-1, 2))
        traced = trace(fracture, within, excluded[_is_within(excluded, last)], seek_edge=seek_edge)
    return replace(traced, warnings=[*drawn.warnings, *traced.warnings])


def with_reading(traced: Tracing, reading: int) -> Tracing:
    """`reading` counts from 1."""
    count = len(traced.readings)
    if reading > max(count, 1):
        has = f"{count} readings" if count > 1 else "only one reading"
        raise InputError(
            f"there is no reading {reading}, since this outline has {has}. "
            f"Leave out {option('reading')}{f', or give 1 to {count}' if count > 1 else ''}."
        )
    return replace(traced, pieces=traced.readings[reading - 1], reading=reading) if count else traced


def _is_within(points: Array, last: Array) -> Array:
    return np.asarray(((points >= -0.5) & (points <= last + 0.5)).all(axis=1))


def _stroke_within(stroke: Array, last: Array) -> Array:
    if not _is_within(stroke, last).any():
        raise InputError("a stroke lies outside it, or in its data bar. Draw it within the origin.")
    return np.asarray(np.clip(stroke, 0, last))


def _box_within(box: Array, last: Array) -> Array:
    corners = np.asarray(np.clip(np.sort(box, axis=0), -0.5, last + 0.5))
    if not np.ptp(corners, axis=0).min() >= _LEAST_BOX_PIXELS:
        raise InputError(
            f"the box {','.join(f'{number:g}' for number in box.flat)} holds less than {_LEAST_BOX_PIXELS} "
            f"pixels across of its {last[0] + 1} × {last[1] + 1}. Give two opposite corners."
        )
    return corners


def drawn_by(image: Micrograph, rows: int, settings: FractureSettings, mask: Any) -> Drawn:
    drawn = _read_drawn(Path(settings.roi), image, rows) if settings.roi else Drawn()
    if mask is not None:
        painted = drawn_from_mask(*read_mask(mask, image.shape, rows))
        drawn.pieces += painted.pieces
        drawn.warnings += painted.warnings
    if drawn.pieces:
        drawn.clicks = []  # points beside outlines are only markers
    drawn.clicks += [np.array(click) for click in settings.at or []]
    if settings.box:
        drawn.box = np.array(settings.box)
    is_marked = bool(drawn.clicks or drawn.strokes) or drawn.box is not None
    with error_context(image.name):
        for x, y in settings.exclude or []:
            _check_click(x, y, image.shape, rows)
            drawn.excluded.append(np.array([x, y]))
    if drawn.excluded and not (is_marked or any(piece.proposed for piece in drawn.pieces)):
        name = option("exclude") if settings.exclude else f"The shape exclude in {settings.roi}"
        raise InputError(f"{name} corrects the outline from a click. Add {option('at', 'X,Y')}.")
    only_helps = (drawn.edge_lines or drawn.edge_rings or drawn.scale_pixels) and not drawn.growth
    if settings.roi and not (drawn.pieces or is_marked or only_helps):
        raise InputError(
            f"{settings.roi} holds no outline. Draw the origin as a closed shape, or mark it with a point."
        )
    if settings.edge != "auto":
        drawn.edge_lines = []
        drawn.edge_rings = []
        drawn.warnings = [warning for warning in drawn.warnings if "as the specimen's edge" not in warning]
    if not isinstance(settings.edge, str):
        drawn.edge_lines = [np.array(settings.edge)]
    elif settings.edge not in ("auto", "none"):
        edges = _read_drawn(Path(settings.edge), image, rows, as_edge=True)
        drawn.edge_lines = edges.edge_lines
        drawn.edge_rings = edges.edge_rings
        if not (edges.edge_lines or edges.edge_rings):
            raise InputError(
                f"{settings.edge} holds no edge. Draw a line along it, or a closed shape around the section."
            )
    return drawn


def _read_drawn(path: Path, image: Micrograph, rows: int, *, as_edge: bool = False) -> Drawn:
    return drawn_from_shapes(read_shapes(path, image, rows), path, image.shape, as_edge=as_edge)


def _check_click(x: float, y: float, shape: tuple[int, int], rows: int) -> None:
    if not (-0.5 <= x < shape[1] and -0.5 <= y < shape[0]):
        raise InputError(
            f"the click {x:g},{y:g} is outside the image of {shape[1]} × {shape[0]} pixels. "
            "Give X,Y in pixels from its top left corner."
        )
    if y >= rows:
        raise InputError(
            f"the click {x:g},{y:g} is in its data bar, which starts at row {rows}. "
            f"If it has none, add {option('data_bar_px', 0)}."
        )
