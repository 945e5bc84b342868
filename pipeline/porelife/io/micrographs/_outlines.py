"""Outlines as ImageJ, LabelMe and mask images hold them.

LabelMe puts the corner of the first pixel at 0, where porelife puts its centre.
"""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError
from porelife.io._limits import read_limited
from porelife.io._text import decode
from porelife.io.micrographs._micrograph import Micrograph, open_micrograph
from porelife.io.micrographs._orientation import Orientation
from porelife.io.micrographs._outline_shape import (
    CENTRED_LINES,
    MOST_OUTLINE_BYTES,
    UNIT_CIRCLE,
    OutlineShape,
)

FORMAT_VERSION = 1
ROI_SUFFIXES = (".roi", ".zip", ".json")


def read_shapes(path: Path, image: Micrograph, rows: int) -> list[OutlineShape]:
    """`rows` is the height of the image without its data bar."""
    data = read_limited(path, MOST_OUTLINE_BYTES, "outlines")
    if path.suffix.lower() == ".json":
        return _labelme(data, path, image, rows)
    from porelife.io.micrographs._imagej_rois import imagej_shapes  # its splines are slow to import

    return _upright(imagej_shapes(data, path), image)


def _upright(shapes: list[OutlineShape], image: Micrograph) -> list[OutlineShape]:
    """From shapes that were drawn on the pixels as they are stored."""
    return [
        replace(each, points=image.orientation.upright_points(each.points, image.shape)) for each in shapes
    ]


def read_mask(source: Any, shape: tuple[int, int], rows: int) -> tuple[Array, str]:
    """Its pixels above the data bar, as (y, x, colour), and what to call it in messages."""
    image = open_micrograph(source, as_mask=True)
    name = f"The mask {image.path}" if image.path else "The mask"
    _check_size(image.shape, shape, rows, name)
    return np.atleast_3d(image.pixels)[:rows], name


def _labelme(data: bytes, path: Path, image: Micrograph, rows: int) -> list[OutlineShape]:
    try:
        document = json.loads(decode(data, path)[0])
        if document.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {document['format_version']!r}, "
                f"and this porelife reads {FORMAT_VERSION}. Upgrade porelife."
            )
        # porelife's own files say whether the image was turned. Older ones never turned it.
        is_unturned = (
            "format_version" in document and document.get("orientation", 1) != image.orientation.code
        )
        shape = image.shape[::-1] if is_unturned and image.orientation.swaps_axes else image.shape
        _check_size(
            (document.get("imageHeight") or shape[0], document.get("imageWidth") or shape[1]),
            shape,
            rows,
            path,
        )
        shapes = [_labelme_figure(each) for each in document["shapes"]]
        return _upright(shapes, image) if is_unturned else shapes
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"{path} is damaged, or no LabelMe file ({type(error).__name__}: {error}). Save it again."
        ) from None


def _labelme_figure(entry: dict[str, Any]) -> OutlineShape:
    points = np.array(entry["points"], float).reshape(len(entry["points"]), 2) - 0.5
    name = str(entry.get("label", ""))
    kind = entry.get("shape_type") or "polygon"
    group = None if entry.get("group_id") is None else f"group {entry['group_id']}"
    if kind in ("point", "points"):
        return OutlineShape(name, "points", points)
    if kind in ("line", "linestrip"):
        return OutlineShape(name, "line", points[[0, *range(1, len(points))]])
    if kind == "circle":
        points = points[0] + np.hypot(*(points[1] - points[0])) * UNIT_CIRCLE
    elif kind == "rectangle" and len(points) == 2:
        points = np.array([points[0], (points[1, 0], points[0, 1]), points[1], (points[0, 0], points[1, 1])])
    elif kind not in ("polygon", "rectangle", "rotation", "oriented_rectangle"):
        raise ValueError(f"shapes of type {kind} are not read; export them as polygons")
    return OutlineShape(name, "area", points, group)


def _check_size(found: Sequence[int], shape: tuple[int, int], rows: int, name: object) -> None:
    if tuple(found) not in (shape, (rows, shape[1])):
        raise InputError(
            f"{name} is of another size: {found[1]} × {found[0]} pixels, "
            f"where the image has {shape[1]} × {shape[0]}. "
            "Draw it on this image, without cropping or resizing."
        )


def write_figures(
    folder: Path,
    figures: list[OutlineShape],
    image_path: Path | None,
    shape: tuple[int, int],
    orientation: int,
) -> None:
    """As RoiSet.zip for ImageJ, and as outlines.json for LabelMe and for porelife itself."""
    from roifile import ROI_TYPE, ImagejRoi

    kinds = {
        "area": (ROI_TYPE.POLYGON, "polygon"),
        "line": (ROI_TYPE.POLYLINE, "linestrip"),
        "points": (ROI_TYPE.POINT, "point"),
    }
    groups = {
        group: number
        for number, group in enumerate(dict.fromkeys(each.group for each in figures if each.group), 1)
    }
    with zipfile.ZipFile(folder / "RoiSet.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for figure in figures:
            points = Orientation(orientation).stored_points(figure.points, shape)
            roi = ImagejRoi.frompoints(points + 0.5 * (figure.kind == "area"), name=figure.name)
            roi.props = f"{CENTRED_LINES}\n"
            roi.roitype = kinds[figure.kind][0]
            roi.group = groups.get(figure.group or "", 0) % 256
            archive.writestr(f"{figure.name}.roi", roi.tobytes())
    shapes = [
        {
            "label": each.name,
            "points": (each.points + 0.5).round(3).tolist(),
            "group_id": groups.get(each.group or ""),
            "shape_type": kinds[each.kind][1],
            "flags": {},
        }
        for each in figures
    ]
    document = {
        "format_version": FORMAT_VERSION,
        "version": "5.0.0",
        "flags": {},
        "shapes": shapes,
        "imagePath": str(image_path or ""),
        "imageData": None,
        "imageHeight": shape[0],
        "imageWidth": shape[1],
        "orientation": orientation,
    }
    (folder / "outlines.json").write_text(json.dumps(document) + "\n", encoding="utf-8")
