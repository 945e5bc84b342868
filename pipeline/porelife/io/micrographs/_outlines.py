"""Outlines as ImageJ, LabelMe and mask images hold them.

Both programs put the corner of the first pixel at 0, where porelife puts its centre.
"""

import io
import json
import logging
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import numpy as np

from porelife._core import Array, InputError, option
from porelife.io._limits import read_limited
from porelife.io._text import decode
from porelife.io.micrographs._micrograph import open_micrograph

FORMAT_VERSION = 1
ROI_SUFFIXES = (".roi", ".zip", ".json")
_MOST_BYTES = 256 << 20  # LabelMe may embed the image
_TURN = np.linspace(0, 2 * np.pi, 360, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


@dataclass(frozen=True)
class OutlineShape:
    """One named shape of a file, with (x, y) points in porelife's pixels."""

    name: str
    kind: Literal["area", "line", "points"]
    points: Array
    group: str | None = None


def read_shapes(path: Path, shape: tuple[int, int], rows: int) -> list[OutlineShape]:
    """`shape` is that of the whole image, and `rows` its height without the data bar."""
    data = read_limited(path, _MOST_BYTES, "outlines")
    return _labelme(data, path, shape, rows) if path.suffix.lower() == ".json" else _imagej(data, path)


def read_mask(source: Any, shape: tuple[int, int], rows: int) -> tuple[Array, str]:
    """Its pixels above the data bar, as (y, x, colour), and what to call it in messages."""
    image = open_micrograph(source, as_mask=True)
    name = f"The mask {image.path}" if image.path else "The mask"
    _check_size(image.shape, shape, rows, name)
    return np.atleast_3d(image.pixels)[:rows], name


def _imagej(data: bytes, path: Path) -> list[OutlineShape]:
    from roifile import ImagejRoi

    logger = logging.getLogger("roifile")
    was_disabled = logger.disabled
    logger.disabled = True
    try:
        members = [(path.stem, data)]
        if data.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            wanted = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith(".roi") and "__MACOSX" not in each.filename
            ]
            if sum(each.file_size for each in wanted) > _MOST_BYTES:
                raise ValueError("it unpacks to too many bytes")
            members = [(PurePosixPath(each.filename).stem, archive.read(each)) for each in wanted]
        return [
            figure
            for number, (name, member) in enumerate(members)
            for figure in _figures_of(ImagejRoi.frombytes(member), name, number)
        ]
    except MemoryError:
        raise
    except Exception as error:  # zip, struct and the library each have errors of their own
        raise InputError(
            f"{path} is damaged, or no ImageJ ROI or LabelMe file ({error}). Save it again, "
            f"or give an image with {option('mask')}."
        ) from None
    finally:
        logger.disabled = was_disabled


def _figures_of(roi: Any, file_name: str, number: int) -> Iterator[OutlineShape]:
    from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE

    name = roi.name or file_name
    group = f"group {roi.group}" if roi.group else None
    if (
        roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.ARROW, ROI_SUBTYPE.IMAGE)
        or roi.roitype == ROI_TYPE.ANGLE
    ):
        return
    if roi.multi_coordinates is not None:
        for part in roi.coordinates(multi=True):
            yield OutlineShape(name, "area", part.astype(float) - 0.5, group or f"roi {number}")
    elif roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL):
        exact = roi.options & ROI_OPTIONS.SUB_PIXEL_RESOLUTION and roi.widthd > 0
        corner = np.array((roi.xd, roi.yd) if exact else (roi.left, roi.top), float)
        size = np.array((roi.widthd, roi.heightd) if exact else (roi.right - roi.left, roi.bottom - roi.top))
        unit = (
            (_CIRCLE + 1) / 2 if roi.roitype == ROI_TYPE.OVAL else np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        )
        points = corner + size * unit
        if roi.roitype == ROI_TYPE.RECT and roi.rounded_rect_arc_size:
            radii = np.minimum(roi.rounded_rect_arc_size, size) / 2
            points = corner + size / 2 + np.sign(_CIRCLE + 1e-9) * (size / 2 - radii) + radii * _CIRCLE
        yield OutlineShape(name, "area", points - 0.5, group)
    elif roi.roitype == ROI_TYPE.POINT:
        yield OutlineShape(name, "points", roi.coordinates().astype(float))
    elif roi.roitype in (ROI_TYPE.LINE, ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE):
        yield OutlineShape(name, "line", roi.coordinates().astype(float) - 0.5)
    else:
        points = roi.coordinates().astype(float) - 0.5
        if roi.options & ROI_OPTIONS.SPLINE_FIT and len(points) > 2:
            points = _spline(points)
        yield OutlineShape(name, "area", points, group)


def _spline(knots: Array) -> Array:
    """ImageJ stores only the knots. It spaces them by the root of their distance."""
    from scipy.interpolate import CubicSpline

    ring = np.vstack([knots, knots[:1]])
    along = np.concatenate([[0], np.cumsum(np.sqrt(np.hypot(*np.diff(ring, axis=0).T)).clip(1e-3))])
    return np.asarray(
        CubicSpline(along, ring, bc_type="periodic")(np.linspace(0, along[-1], 400, endpoint=False))
    )


def _labelme(data: bytes, path: Path, shape: tuple[int, int], rows: int) -> list[OutlineShape]:
    try:
        document = json.loads(decode(data, path)[0])
        if document.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {document['format_version']!r}, "
                f"and this porelife reads {FORMAT_VERSION}. Upgrade porelife."
            )
        _check_size(
            (document.get("imageHeight") or shape[0], document.get("imageWidth") or shape[1]),
            shape,
            rows,
            path,
        )
        return [_labelme_figure(each) for each in document["shapes"]]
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
        points = points[0] + np.hypot(*(points[1] - points[0])) * _CIRCLE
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
    folder: Path, figures: list[OutlineShape], image_path: Path | None, shape: tuple[int, int]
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
            roi = ImagejRoi.frompoints(figure.points + 0.5 * (figure.kind != "points"), name=figure.name)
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
    }
    (folder / "outlines.json").write_text(json.dumps(document) + "\n", encoding="utf-8")
