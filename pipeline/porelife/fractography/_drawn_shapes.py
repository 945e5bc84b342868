"""From the shapes of a file, or from a mask, to outlines, edges and clicks."""

import re
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array, InputError
from porelife.fractography._drawn import Drawn, Piece, Role, role_of
from porelife.fractography._hints import points_along
from porelife.fractography._polygons import EIGHT, filled, outline_of, polygons_in
from porelife.io.micrographs import OutlineShape

_MOST_PIECES = 500
_LEAST_FILL_OF_BOX = 0.95  # a rectangle drawn corner by corner passes, and an outline of a pore does not
_MOST_POINTS_ACROSS = 100  # of an excluded area: enough to cut it out, and quick at any size


def drawn_from_shapes(
    figures: list[OutlineShape], path: Path, shape: tuple[int, int], *, as_edge: bool = False
) -> Drawn:
    """`shape` is that of the whole image, and `path` names the shapes in messages."""
    if (
        len(figures) == 1
        and figures[0].kind == "area"
        and not re.fullmatch(r"edge|growth|fish.?eye|box", figures[0].name.lower())
    ):
        # ImageJ names a lone ROI after its file, and that after the specimen.
        figures = [
            replace(figures[0], name=figures[0].name if role_of(figures[0].name) == "origin" else "origin")
        ]
    drawn = Drawn()
    names: list[str] = []
    for figure in figures:
        if not (np.isfinite(figure.points).all() and np.abs(figure.points).max(initial=0) < 100 * max(shape)):
            raise InputError(
                f"{path}: the shape {figure.name!r} lies far outside the image. "
                "Check that it was drawn on this one."
            )
        _sort_into(drawn, figure, path, as_edge)
        names += [figure.name] * (len(drawn.pieces) - len(names))
    if len(drawn.pieces) > _MOST_PIECES:
        raise InputError(f"{path} has {len(drawn.pieces):,} outlines. Keep only those of the origin.")
    if drawn.box is not None and any(
        piece.shape.intersects(shapely.box(*drawn.box.reshape(-1))) for piece in drawn.pieces
    ):
        raise InputError(f"{path} has both an outline and a box for one origin. Remove one of them.")
    for (outer, name), (inner, other) in permutations(zip(drawn.pieces, names, strict=True), 2):
        if (
            name != other
            and outer.shape.area > 3 * inner.shape.area
            and outer.shape.intersection(inner.shape).area > 0.8 * inner.shape.area
        ):
            raise InputError(
                f"{path}: the shape {name!r} encloses {other!r}, and both count as origins. "
                "Name the outer one growth or edge, or remove one."
            )
    # What a stroke corrects is no longer as a person drew it.
    marked = shapely.multipoints(
        np.vstack([np.zeros((0, 2)), *map(points_along, drawn.strokes), *drawn.excluded])
    )
    drawn.pieces = [
        replace(piece, proposed=True) if piece.shape.intersects(marked) else piece for piece in drawn.pieces
    ]
    return drawn


def _sort_into(drawn: Drawn, figure: OutlineShape, path: Path, as_edge: bool) -> None:
    role = role_of(figure.name)
    role = "edge" if as_edge and role == "origin" else role
    if role in ("box", "include", "exclude"):
        if not as_edge and _sorted_as_hint(drawn, figure, role, path):
            return
        role = "edge" if as_edge else "origin"
    if role == "derived":
        return
    if figure.kind == "points":
        drawn.clicks += list(figure.points)
    elif role == "scale":
        drawn.scale_pixels = float(
            np.hypot(*(figure.points[-1] - figure.points[0]))
            if figure.kind == "line"
            else np.ptp(figure.points[:, 0])
        )
    elif figure.kind == "line" and role != "growth" and not _closes(figure.points):
        drawn.edge_lines.append(figure.points)
        if role != "edge":
            drawn.warnings.append(
                f"The line {figure.name!r} is taken as the specimen's edge. "
                "Name it edge if it is, or else remove it."
            )
    elif len(figure.points) < 3 or not (area := filled(figure.points)).area:
        raise InputError(f"{path}: the shape {figure.name!r} has no area. Draw it again, or remove it.")
    elif role == "origin":
        proposed = figure.name.lower().startswith("proposal")
        drawn.pieces += [Piece(part, figure.group, proposed) for part in polygons_in(area)]
    else:
        (drawn.growth if role == "growth" else drawn.edge_rings).append(area)


def _sorted_as_hint(drawn: Drawn, figure: OutlineShape, role: Role, path: Path) -> bool:
    """Whether the shape is of a kind that fits its name. A closed shape was an outline in earlier files."""
    if role == "exclude" and figure.kind == "area":
        drawn.excluded += list(_points_within(figure.points))
        drawn.warnings.append(
            f"The shape {figure.name!r} is left out of the origin. If it is an outline, name it origin."
        )
    elif role == "exclude":
        drawn.excluded += list(points_along(figure.points) if figure.kind == "line" else figure.points)
    elif role == "include" and figure.kind == "line" and not _closes(figure.points):
        drawn.strokes.append(figure.points)
    elif role == "box" and figure.kind == "area" and _is_upright_rectangle(figure.points):
        if drawn.box is not None:
            raise InputError(f"{path} has more than one box. Keep one, and mark other origins with points.")
        drawn.box = np.array([figure.points.min(axis=0), figure.points.max(axis=0)])
        drawn.warnings.append(
            f"The origin is sought within the shape {figure.name!r}. "
            "If that shape is the outline itself, name it origin."
        )
    else:
        return False
    return True


def _is_upright_rectangle(points: Array) -> bool:
    return len(points) > 3 and filled(points).area > _LEAST_FILL_OF_BOX * float(np.ptp(points, axis=0).prod())


def _points_within(ring: Array) -> Array:
    """Along a closed shape, and all over its inside."""
    border = points_along(np.vstack([ring, ring[:1]]))
    if len(ring) < 3:
        return border
    (left, top), (right, bottom) = ring.min(axis=0), ring.max(axis=0)
    step = max(1.0, np.ptp(ring, axis=0).max() / _MOST_POINTS_ACROSS)
    grid = np.mgrid[left:right:step, top:bottom:step].reshape(2, -1).T
    return np.vstack([border, grid[shapely.contains_xy(filled(ring), grid)]])


def _closes(points: Array) -> bool:
    """A freehand line that comes back to its start is an outline."""
    return bool(
        len(points) > 3
        and np.hypot(*(points[-1] - points[0])) < 0.08 * np.hypot(*np.diff(points, axis=0).T).sum()
    )


def drawn_from_mask(pixels: Array, name: str) -> Drawn:
    """Whatever differs from the commonest value along the border is defect."""
    colours, counts = np.unique(
        np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]]), axis=0, return_counts=True
    )
    background = colours[counts.argmax()]
    away = np.abs(pixels.astype(np.float32) - background).max(axis=2)
    if not away.any():
        raise InputError(f"{name} is empty: every pixel is the same. Paint the origin in it.")
    # Antialiasing and JPEG leave greys between the two levels. Numbered labels are small.
    is_soft = len(np.unique(away[away > 0])) > 12 and (away.max() > 100 or pixels.dtype.kind == "f")
    faint = (away > 0.08 * away.max()) & (away < 0.7 * away.max())
    if is_soft and (faint & ndimage.binary_erosion(away < 0.7 * away.max(), iterations=3)).mean() > 0.02:
        raise InputError(
            f"{name} has the greys of a photograph. Give an image of two levels, "
            "with only the origin painted."
        )
    labels, count = ndimage.label(away > is_soft * away.max() / 2, EIGHT)
    if count > _MOST_PIECES:
        raise InputError(
            f"{name} has {count:,} separate pieces. Check that it is a mask, and keep only the origin."
        )

    pieces = [
        Piece(
            shapely.transform(
                outline_of(labels[box] == number),
                lambda points, box=box: points + np.array([box[1].start, box[0].start]),
            )
        )
        for number, box in enumerate(ndimage.find_objects(labels), 1)
    ]
    inverted = (
        [f"{name} is read as a dark origin on a bright ground."]
        if background.min() > pixels.min() == 0
        else []
    )
    levels = [
        np.bincount(np.unique(away[box][labels[box] == number], return_inverse=True)[1])
        for number, box in enumerate(ndimage.find_objects(labels), 1)
    ]
    mixed = not is_soft and any((counts > 20).sum() > 1 for counts in levels)
    return Drawn(
        pieces,
        warnings=inverted
        + (
            [f"{name} has labels that touch, and they count as one origin. Leave any fish-eye out of it."]
            if mixed
            else []
        ),
    )
