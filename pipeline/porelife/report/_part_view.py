"""The part and its defects, thinned to what part-view.js can turn smoothly in a small page."""

import base64
import json
from typing import Any

import numpy as np
import pandas as pd
from skimage.measure import marching_cubes

from porelife._core import POSITION_COLUMNS, VALLEY, Array, Vector
from porelife.plot import DOUBTFUL, HARMLESS, KILLER
from porelife.results import Assessment, ScanShapes
from porelife.segment import SegmentedScan

_MOST_SURFACE_POINTS = 14_000
_MOST_CONSIDERED = 200_000
_MOST_BALLS = 5_000
_MOST_SHAPED = 30  # defects
_MOST_TRIANGLES = 14_000
_CELLS = 14  # along the longest side of a defect that is drawn in its shape
_STEPS = 32_000  # from the middle of the view to its edge, which fits 16 bits
_TONES = ("", "possible", "killer")


def part_view(assessment: Assessment, shapes: ScanShapes, tones: pd.Series) -> dict[str, str] | None:
    """`scene` is JSON for the script, with every position as (z, y, x)."""
    segmented = shapes.segmented
    points_um, normals, pitch_um = _thinned_surface(segmented)
    # Flagged defects come first, so that the limit on their number drops the harmless ones.
    order = np.argsort((tones == "").to_numpy(), kind="stable")[:_MOST_BALLS]
    defects = assessment.defects.iloc[order]
    centres_um = defects[POSITION_COLUMNS].to_numpy(float)
    everything_um = np.concatenate([points_um, centres_um, segmented.samples_um])
    if not len(everything_um) or assessment.geometry is None:
        return None
    radii_um = defects["sqrt_area_hull_um"].to_numpy(float) / np.sqrt(np.pi)
    middle_um = (everything_um.min(axis=0) + everything_um.max(axis=0)) / 2
    reach_um = np.linalg.norm(everything_um - middle_um, axis=1).max() + max(segmented.voxel_um)
    step_um = (reach_um + radii_um.max(initial=0)) / _STEPS

    def placed(places_um: Array) -> str:
        return _packed(np.clip((places_um - middle_um) / step_um, -32_767, 32_767), "<i2")

    meshes = []
    budget = _MOST_TRIANGLES
    for row, defect_id in enumerate(defects["defect_id"].head(_MOST_SHAPED)):
        runs = shapes.runs.take(np.flatnonzero(assessment.geometry.id_of_pore == defect_id)).rows
        if len(runs) and budget > 0:
            corners_um, triangles = _shape(runs, segmented.voxel_um)
            budget -= len(triangles)
            meshes.append({"row": row, "corners": placed(corners_um), "triangles": _packed(triangles, "<u2")})
    scene: dict[str, Any] = {
        "stepUm": step_um,
        "pitch": pitch_um / step_um,
        "points": placed(points_um),
        "normals": _packed(127 * normals, "i1"),
        "centres": placed(centres_um),
        "radii": _packed(radii_um / step_um, "<u2"),
        "ranks": _packed(defects["rank"].to_numpy(), "<u4"),
        "sizesUm": _packed(defects["sqrt_area_eff_um"].to_numpy(), "<u4"),
        "tones": _packed(tones.iloc[order].map(_TONES.index).to_numpy(int), "u1"),
        "colours": [HARMLESS, DOUBTFUL, KILLER],
        "meshes": meshes,
        "loadAxis": assessment.summary["settings"]["load_axis"] if assessment.case else None,
    }
    return {"scene": json.dumps(scene), "caption": _caption(assessment.defects, len(meshes), len(defects))}


def _caption(defects: pd.DataFrame, n_shaped: int, n_shown: int) -> str:
    sentences = []
    if n_shown < len(defects):
        sentences.append(f"It shows {n_shown:,} of {len(defects):,} defects, the worst first.")
    if n_shaped < n_shown:
        sentences.append(
            f"The worst {n_shaped} have a simplified shape, and the rest are balls of their size."
        )
    elif n_shown:
        sentences.append("The shapes of the defects are simplified.")
    red = [text for name, text in (("killer", "a killer"), ("over_limit", "over a limit")) if name in defects]
    if red and n_shown:
        amber = ", and amber a possible killer" if "killer" in defects else ""
        sentences.append(f"Red is {' or '.join(red)}{amber}.")
    if (defects["defect_kind"] == VALLEY).any():
        sentences.append("The surface is drawn smooth, with its valleys as defects.")
    return " ".join([*sentences, "Numbers are ranks."] if n_shown else ["No defect was found."])


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.rint(values).astype(dtype).tobytes()).decode()


def _thinned_surface(segmented: SegmentedScan) -> tuple[Array, Array, float]:
    """One point in each cell of a grid, their normals, and the side of a cell."""
    surface = segmented.surface
    pitch_um = 2 * max(segmented.voxel_um)
    chosen = np.arange(len(surface))
    if len(surface) > _MOST_CONSIDERED:  # at random, since every nth point would leave stripes
        chosen = np.random.default_rng(0).integers(len(surface), size=_MOST_CONSIDERED)
    points_um, normals = surface.points[chosen], surface.normals[chosen]
    if len(chosen) <= _MOST_SURFACE_POINTS:
        return points_um, normals, pitch_um
    while True:
        cells = ((points_um - points_um.min(axis=0)) / pitch_um).astype(np.int64)
        keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
        _, owners, counts = np.unique(keys, return_inverse=True, return_counts=True)
        if len(counts) <= _MOST_SURFACE_POINTS:
            break
        pitch_um *= 1.05 * np.sqrt(len(counts) / _MOST_SURFACE_POINTS)
    means = [
        np.column_stack([np.bincount(owners, column) / counts for column in each.T])
        for each in (points_um, normals)
    ]
    return means[0], means[1] / np.linalg.norm(means[1], axis=1, keepdims=True).clip(1e-6), pitch_um


def _shape(runs: Array, voxel_um: Vector) -> tuple[Array, Array]:
    """Corners in µm and triangles around rows of (z, y, first x, length), on a coarse grid."""
    firsts = runs[:, :3].astype(np.int64)
    lasts = firsts + np.outer(runs[:, 3] - 1, [0, 0, 1])
    low = firsts.min(axis=0)
    cell = -(-(lasts.max(axis=0) + 1 - low) // _CELLS)  # in voxels, along each axis
    first, last = ((each - low) // cell + 1 for each in (firsts, lasts))
    changes = np.zeros(last.max(axis=0) + 2, np.int64)
    np.add.at(changes, tuple(first.T), 1)
    np.add.at(changes, tuple((last + np.array([0, 0, 1])).T), -1)
    corners, triangles, _, _ = marching_cubes((changes.cumsum(axis=2) > 0).astype(np.float32), 0.5001)
    return ((corners - 1) * cell + (cell - 1) / 2 + low) * voxel_um, triangles
