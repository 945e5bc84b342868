"""The outlines of a fracture result: for ImageJ and LabelMe, as labels, and to open the result again."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from porelife._core import Array, Engine, InputError, Ragged
from porelife.fractography import (
    Focus,
    Geometry,
    Origins,
    Piece,
    Section,
    Tracing,
    other_readings,
    polygons_in,
)
from porelife.io.micrographs import OutlineShape, write_figures
from porelife.results._folder import first_unused, is_result
from porelife.results._labels import write_labels


def write_traced(folder: Path, traced: Tracing, origins: Origins, summary: Mapping[str, Any]) -> None:
    shape = tuple(summary["input"]["shape"])
    path = summary["input"]["path"]
    write_figures(
        folder,
        _figures(traced, origins, bool(summary["settings"]["confirmed_by"])),
        path and Path(path),
        shape,
        summary["input"].get("orientation", 1),
    )
    geometry = {
        "pieces": _stored(traced.pieces),
        "readings": [_stored(pieces) for pieces in traced.readings],
        "reading": traced.reading,
        "warnings": traced.warnings,
        "growth": [region.wkt for region in traced.growth],
        "metal": traced.section.metal.wkt,
        "known": traced.section.known.wkt,
    }
    (folder / "geometry.json").write_text(json.dumps(geometry) + "\n", encoding="utf-8")
    runs = [_runs(piece.shape, shape) for piece in traced.pieces]
    ragged = Ragged(np.concatenate([np.zeros((0, 4), np.int32), *runs]), np.cumsum([0, *map(len, runs)]))
    write_labels(
        folder / "labels.zarr",
        ragged,
        (1, shape[0], shape[1]),
        (summary["pixel_um"], *summary["pixel_yx_um"]),
        Engine(1),
    )


def keep_edited_outlines(earlier: Path | None, stage: Path) -> None:
    """Outlines that a person changed within a result outlive its replacement, under another name."""
    for name in ("RoiSet.zip", "outlines.json") if earlier and is_result(earlier) else ():
        assert earlier
        if (file := earlier / name).is_file() and file.stat().st_mtime > (
            earlier / "summary.json"
        ).stat().st_mtime:
            shutil.copy2(file, stage / first_unused(earlier, f"{file.stem}.edited", file.suffix).name)


def read_traced(folder: Path, summary: Mapping[str, Any]) -> Tracing:
    path = folder / "geometry.json"
    try:
        stored = json.loads(path.read_bytes())
        return Tracing(
            _restored(stored["pieces"]),
            [shapely.from_wkt(each) for each in stored["growth"]],
            Section(shapely.from_wkt(stored["metal"]), shapely.from_wkt(stored["known"]), summary["edge"]),
            summary["outline"],
            [Focus(each["x_px"], each["y_px"], each["confidence"]) for each in summary["origins"]],
            stored.get("warnings", []),
            [_restored(pieces) for pieces in stored.get("readings", [])],
            stored.get("reading", 1),
        )
    except (OSError, ValueError, KeyError, TypeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path} is missing or damaged ({error}). Restore it, or run `porelife fracture` again."
        ) from None


def _stored(pieces: list[Piece]) -> list[dict[str, Any]]:
    return [
        {
            "wkt": piece.shape.wkt,
            "group": piece.group,
            "proposed": piece.proposed,
            "band_pixels": piece.band_pixels,
        }
        for piece in pieces
    ]


def _restored(entries: list[dict[str, Any]]) -> list[Piece]:
    return [
        Piece(shapely.from_wkt(each["wkt"]), each["group"], each["proposed"], each.get("band_pixels"))
        for each in entries
    ]


def _figures(traced: Tracing, origins: Origins, confirmed: bool) -> list[OutlineShape]:
    """Named so that they mean the same when they are read again."""

    def ring(shape: Geometry) -> Array:
        return np.asarray(shapely.get_coordinates(shape.exterior.simplify(0.01))[:-1])

    figures = [
        OutlineShape(
            f"{'proposal' if piece.proposed and not confirmed else 'origin'}-{number}",
            "area",
            ring(piece.shape),
            piece.group,
        )
        for number, piece in enumerate(traced.pieces, 1)
    ]
    figures += [
        OutlineShape(f"other-reading-{rank}-{number}", "area", ring(part))
        for rank, parts in other_readings(traced).items()
        for number, part in enumerate(parts, 1)
    ]
    regions = [part for region in traced.growth for part in polygons_in(region)]
    figures += [
        OutlineShape(f"growth-{number}", "area", ring(part)) for number, part in enumerate(regions, 1)
    ]
    for number, line in enumerate(traced.section.edges, 1):
        points = shapely.get_coordinates(line.simplify(0.02))
        figures.append(
            OutlineShape(
                f"edge-{number}",
                "area" if line.is_closed else "line",
                points[:-1] if line.is_closed else points,
            )
        )
    for number, marks in origins.marks.items():
        parts = {"hull": marks.hull, "effective": marks.effective, "ligament": marks.ligament}
        figures += [
            OutlineShape(f"{name}-{number}", "line" if name == "ligament" else "area", points)
            for name, points in parts.items()
            if points is not None
        ]
    figures += [
        OutlineShape(f"focus-{number}", "points", np.array([[focus.x, focus.y]]))
        for number, focus in enumerate(traced.foci, 1)
    ]
    return figures


def _runs(shape: Geometry, size: tuple[int, ...]) -> Array:
    """Rows of (0, y, first x, length) for the pixels whose centres lie in the shape."""
    left, top, right, bottom = np.clip(np.ceil(shape.bounds), 0, [size[1], size[0]] * 2).astype(int)
    y, x = np.mgrid[top:bottom, left:right]
    rows, columns = np.nonzero(np.diff(shapely.contains_xy(shape, x, y), axis=1, prepend=False, append=False))
    return np.column_stack(
        [0 * rows[::2], rows[::2] + top, columns[::2] + left, columns[1::2] - columns[::2]]
    ).astype(np.int32)
