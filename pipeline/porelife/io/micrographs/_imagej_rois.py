"""ImageJ's ROI files. Areas count from the first pixel's corner, and lines and points from its centre."""

import io
import logging
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from scipy.interpolate import BPoly, CubicSpline

from porelife._core import Array, InputError, option
from porelife.io.micrographs._outline_shape import (
    CENTRED_LINES,
    MOST_OUTLINE_BYTES,
    UNIT_CIRCLE,
    OutlineShape,
)

_POINTS_OF_CODE = {0: 1, 1: 1, 2: 2, 3: 3, 4: 0}
_CURVE_POINTS = 33


def imagej_shapes(data: bytes, path: Path) -> list[OutlineShape]:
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
            if sum(each.file_size for each in wanted) > MOST_OUTLINE_BYTES:
                raise ValueError("it unpacks to too many bytes")
            members = [(PurePosixPath(each.filename).stem, archive.read(each)) for each in wanted]
        rois = [(name, ImagejRoi.frombytes(member)) for name, member in members]
        shapes = [
            shape for number, (name, roi) in enumerate(rois) for shape in _figures_of(roi, name, number)
        ]
        # A set that porelife wrote has hulls. Older ones lack the mark, and count lines as areas do.
        if any(re.fullmatch(r"hull-\d+", roi.name) and CENTRED_LINES not in roi.props for _, roi in rois):
            return [
                replace(each, points=each.points - 0.5) if each.kind == "line" else each for each in shapes
            ]
        return shapes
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
    is_spline = roi.options & ROI_OPTIONS.SPLINE_FIT
    if (
        roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.ARROW, ROI_SUBTYPE.IMAGE)
        or roi.roitype == ROI_TYPE.ANGLE
    ):
        return
    if roi.multi_coordinates is not None:
        for part in _paths(roi.multi_coordinates):
            yield OutlineShape(name, "area", part - 0.5, group or f"roi {number}")
    elif roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL):
        exact = roi.options & ROI_OPTIONS.SUB_PIXEL_RESOLUTION and roi.widthd > 0
        corner = np.array((roi.xd, roi.yd) if exact else (roi.left, roi.top), float)
        size = np.array((roi.widthd, roi.heightd) if exact else (roi.right - roi.left, roi.bottom - roi.top))
        unit = (
            (UNIT_CIRCLE + 1) / 2
            if roi.roitype == ROI_TYPE.OVAL
            else np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        )
        points = corner + size * unit
        if roi.roitype == ROI_TYPE.RECT and roi.rounded_rect_arc_size:
            radii = np.minimum(roi.rounded_rect_arc_size, size) / 2
            points = (
                corner + size / 2 + np.sign(UNIT_CIRCLE + 1e-9) * (size / 2 - radii) + radii * UNIT_CIRCLE
            )
        yield OutlineShape(name, "area", points - 0.5, group)
    elif roi.roitype == ROI_TYPE.POINT:
        yield OutlineShape(name, "points", roi.coordinates().astype(float))
    elif roi.roitype in (ROI_TYPE.LINE, ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE):
        points = roi.coordinates().astype(float)
        yield OutlineShape(
            name, "line", _spline(points, closed=False) if is_spline and len(points) > 2 else points
        )
    else:
        points = roi.coordinates().astype(float) - 0.5
        if is_spline and len(points) > 2:
            points = _spline(points, closed=True)
        yield OutlineShape(name, "area", points, group)


def _paths(stream: Array) -> Iterator[Array]:
    """Java's path: a code for move, line, quadratic curve, cubic curve or close, and then its points."""
    parts: list[list[Array]] = []
    at = 0
    while at < len(stream):
        code = int(stream[at])
        count = _POINTS_OF_CODE[code]
        points = stream[at + 1 : at + 1 + 2 * count].astype(float).reshape(count, 2)
        at += 1 + 2 * count
        if code == 0:
            parts.append([])
        if count > 1:
            knots = np.vstack([parts[-1][-1][-1], points])
            points = BPoly(knots[:, None], [0, 1])(np.linspace(0, 1, _CURVE_POINTS)[1:])
        if count:
            parts[-1].append(points)
    return (ring for ring in map(np.vstack, parts) if len(ring) > 2)


def _spline(knots: Array, *, closed: bool) -> Array:
    """ImageJ stores only the knots. It spaces them by the root of their distance."""
    knots = np.vstack([knots, knots[:1]]) if closed else knots
    along = np.concatenate([[0], np.cumsum(np.sqrt(np.hypot(*np.diff(knots, axis=0).T)).clip(1e-3))])
    curve = CubicSpline(along, knots, bc_type="periodic" if closed else "natural")
    return np.asarray(curve(np.linspace(0, along[-1], 400, endpoint=not closed)))
