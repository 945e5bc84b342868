"""From outlines to origins: sizes, shapes and types, by the rules that a scan's defects follow."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from porelife._core import Array, option
from porelife.fractography._drawn import Piece
from porelife.fractography._polygons import Geometry, frame_of, polygons_in, walk
from porelife.fractography._section import Section
from porelife.murakami import Rules, flat_defects

_UNTESTED_BAND_SHARE = 0.04  # of √area, all round, for a proposal whose click was not shifted
_FEWEST_PIXELS = 30


@dataclass(frozen=True)
class Marks:
    """What the rules made of one origin, as (x, y) in pixels."""

    hull: Array
    effective: Array | None
    ligament: Array | None
    outward: Array  # the unit way to the surface, in µm


@dataclass(frozen=True)
class Origins:
    pieces: list[Piece]  # in the order of `pore_id`
    pores: pd.DataFrame
    defects: pd.DataFrame
    marks: dict[int, Marks]
    warnings: list[str]


def measure_origins(
    pieces: list[Piece],
    growth: list[Geometry],
    section: Section,
    pixel_um: Array,
    shape: tuple[int, ...],
    rules: Rules,
) -> Origins:
    """`pixel_um` is (x, y), and `shape` that of the image without its data bar."""

    def in_um(geometry: Geometry) -> Geometry:
        return shapely.transform(geometry, lambda points: points * pixel_um)

    pieces, tied = _disjoint(pieces, section)
    shapes = [in_um(piece.shape) for piece in pieces]
    edges = [in_um(line) for line in section.edges]
    edge = shapely.MultiLineString(edges)
    pitch_um = float(pixel_um.min())
    samples = [walk(line, pitch_um) for line in edges]
    areas = np.array([each.area for each in shapes])
    is_open = np.array([bool(edges) and each.distance(edge) < 0.3 * pitch_um for each in shapes], bool)
    frame = frame_of(shape).exterior
    truncated = np.array([_meets(piece.shape, frame, section) for piece in pieces], bool)
    proposed = np.array([piece.proposed for piece in pieces], bool)
    found = flat_defects(
        [shapely.get_coordinates(each.exterior.segmentize(each.length / 1200))[:-1, ::-1] for each in shapes],
        np.concatenate([np.zeros((0, 2)), *(points for points, _ in samples)])[:, ::-1],
        np.concatenate([np.zeros((0, 2)), *(normals for _, normals in samples)])[:, ::-1],
        pitch_um,
        rules,
        areas_um2=areas,
        band_um=np.array([max(0.5 * pitch_um, _band_um(each, pixel_um)) for each in pieces]),
        is_open=is_open,
        truncated=truncated,
        tied=tied,
    )
    pores = pd.DataFrame(
        [_describe(each, edge, pixel_um) for each in shapes],
        columns=list(_describe(shapely.Point(0, 0).buffer(9), edge, pixel_um)),
    )
    pores.insert(0, "pore_id", np.arange(1, len(pores) + 1))
    pores.insert(1, "defect_id", found.id_of_pore)
    pores = pores.assign(truncated=truncated, open=is_open, proposed=proposed)
    bodies = [
        shapely.union_all([shapes[index] for index in np.flatnonzero(found.id_of_pore == number)])
        for number in found.table["defect_id"]
    ]
    described = pd.DataFrame([_describe(body, edge, pixel_um) for body in bodies], columns=pores.columns)
    defects = found.table.assign(
        **described[
            [
                "z_um",
                "y_um",
                "x_um",
                "sqrt_area_raw_um",
                "feret_max_um",
                "aspect_ratio",
                "solidity",
                "circularity",
            ]
        ],
        pore_type=pores.sort_values("voxels").groupby("defect_id")["pore_type"].last().to_numpy(),
        proposed=np.bincount(found.id_of_pore - 1, proposed) > 0,
        **_final_cracks(
            bodies, [in_um(region.intersection(section.metal)) for region in growth], edge, pitch_um
        ),
    )
    warnings = (
        ["A growth region holds no origin, and is given to the nearest. Check that it is one."]
        if any(
            not region.intersects(shapely.union_all([each.shape for each in pieces]))
            for region in growth
            if pieces
        )
        else []
    )
    marks = {}
    for index, number in enumerate(defects["defect_id"]):
        drawing = found.drawing(number)
        effective, ligament = (
            None if part is None else part[:, ::-1] / pixel_um
            for part in (drawing.effective, drawing.ligament)
        )
        marks[int(number)] = Marks(
            drawing.hull[:, ::-1] / pixel_um,
            effective,
            ligament,
            found.in_plane(np.array([index]))[2][0, ::-1],
        )
        row = defects.iloc[index]
        if row["truncated"]:
            warnings.append(
                f"Origin {number} reaches the frame of the image, and may be larger than it is measured."
            )
        elif (
            row["location"] == "internal"
            and section.kind in ("none", "traced")
            and _could_hide_an_edge(bodies[index], in_um(frame))
        ):
            defects.loc[index, "location_high"] = "subsurface"
            warnings.append(
                f"Origin {number} counts as internal, but lies so near the frame that an edge "
                f"just out of view would make it subsurface. If there is one, give it with {option('edge')}."
            )
    return Origins(pieces, pores, defects, marks, warnings)


def _band_um(piece: Piece, pixel_um: Array) -> float:
    untested = _UNTESTED_BAND_SHARE * np.sqrt(piece.shape.area) * piece.proposed
    return float((piece.band_pixels or untested) * np.sqrt(pixel_um.prod()))


def _disjoint(pieces: list[Piece], section: Section) -> tuple[list[Piece], Array]:
    """The pieces within the section, with those that overlap united; and the pairs that share a group."""
    # An outline that wavers along the edge leaves slivers when it is clipped.
    kept = [
        part
        for piece in pieces
        for part in polygons_in(piece.shape.intersection(section.metal))
        if part.area > 0.01 * piece.shape.area
    ]
    whole = shapely.union_all(kept)
    parts = [shapely.Polygon(part.exterior) for part in polygons_in(whole)]
    parts = [
        part for index, part in enumerate(parts) if not any(other.contains(part) for other in parts[:index])
    ]
    sources = [[piece for piece in pieces if piece.shape.intersection(part).area > 0] for part in parts]
    members: dict[str, list[int]] = {}
    for index, own in enumerate(sources):
        for piece in own:
            if piece.group is not None:
                members.setdefault(piece.group, []).append(index)
    united = [
        Piece(
            part,
            next((piece.group for piece in own if piece.group), None),
            any(piece.proposed for piece in own),
            max((piece.band_pixels for piece in own if piece.band_pixels), default=None),
        )
        for part, own in zip(parts, sources, strict=True)
    ]
    return united, np.array([pair for group in members.values() for pair in pairwise(group)], int).reshape(
        -1, 2
    )


def _meets(shape: Geometry, frame: Geometry, section: Section) -> bool:
    """Whether it reaches the frame anywhere but where the specimen ends too."""
    beyond = frame.difference(shapely.MultiLineString(section.edges).buffer(1.5))
    return bool(not beyond.is_empty and shape.distance(beyond) < 0.6)


def _could_hide_an_edge(body: Geometry, frame: Geometry) -> bool:
    left, top, right, bottom = body.bounds
    first_x, first_y, last_x, last_y = frame.bounds
    return bool(
        min(left - first_x, last_x - right) < right - left
        or min(top - first_y, last_y - bottom) < bottom - top
    )


def _describe(shape: Geometry, edge: Geometry, pixel_um: Array) -> dict[str, Any]:
    hull = shape.convex_hull
    corners = shapely.get_coordinates(hull)
    turns = np.linspace(0, np.pi, 180, endpoint=False)
    widths = np.ptp(corners @ [np.cos(turns), np.sin(turns)], axis=0)
    aspect_ratio = widths.max() / widths.min()
    solidity = shape.area / hull.area
    pixels = shape.area / pixel_um.prod()
    if pixels < _FEWEST_PIXELS:
        kind = "too_small"
    elif solidity > 0.93 and _misfit_of_circle(shape, edge, pixel_um.max()) < 0.12:
        kind = "gas"
    else:
        kind = "lack_of_fusion" if solidity < 0.9 or aspect_ratio > 2.5 else "keyhole"
    return {
        "z_um": np.nan,
        "y_um": shape.centroid.y,
        "x_um": shape.centroid.x,
        "voxels": round(pixels),
        "volume_um3": np.nan,
        "equivalent_diameter_um": 2 * np.sqrt(shape.area / np.pi),
        "sqrt_area_um": np.sqrt(hull.area),
        "sqrt_area_raw_um": np.sqrt(shape.area),
        "sphericity": np.nan,
        "circularity": 4 * np.pi * shape.area / shape.length**2,
        "solidity": solidity,
        "aspect_ratio": aspect_ratio,
        "feret_max_um": widths.max(),
        "pore_type": kind,
    }


def _misfit_of_circle(shape: Geometry, edge: Geometry, pixel_um: float) -> float:
    """Of its boundary less the mouth, so that a round pore which machining has cut stays round."""
    points = walk(polygons_in(shape)[0].exterior, shape.length / 200)[0]
    if not edge.is_empty:
        points = points[shapely.distance(shapely.points(points), edge) > 1.5 * pixel_um]
    if len(points) < 20:
        return np.inf
    points = points - points.mean(axis=0)
    centre = np.linalg.lstsq(
        np.column_stack([2 * points, np.ones(len(points))]), np.square(points).sum(axis=1)
    )[0][:2]
    radii = np.hypot(*(points - centre).T)
    return float(radii.std() / min(radii.mean(), 0.8 * np.sqrt(shape.area)))


def _final_cracks(
    bodies: list[Geometry], regions: list[Geometry], edge: Geometry, pitch_um: float
) -> dict[str, Array]:
    """Each growth region belongs to the origins in it or, if it has none, to the nearest."""
    if not regions or not bodies:
        return {}
    size_um, depth_um = np.full((2, len(bodies)), np.nan)
    for region in sorted((region for region in regions if region.area), key=lambda region: region.area):
        apart = np.array([region.distance(body) for body in bodies])
        own = apart <= apart.min()
        size_um[own] = np.sqrt(region.area)
        depth_um[own] = np.nan
        if not edge.is_empty and region.distance(edge) < 3 * pitch_um:
            # From where the edge is nearest to the origin, along the inward normal there.
            for index in np.flatnonzero(own):
                foot, centre = shapely.get_coordinates(shapely.shortest_line(edge, bodies[index].centroid))
                inward = (centre - foot) / max(np.hypot(*(centre - foot)), 1e-9)
                depth_um[index] = ((shapely.get_coordinates(region) - foot) @ inward).max()
    return {"final_crack_sqrt_area_um": size_um, "final_crack_depth_um": depth_um}
