"""What the window draws of a review, in voxels or µm. Nothing here knows of napari."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import Array, Box, Engine, Progress, Vector, Voxels, paint
from porelife.io.volumes import ArraySource
from porelife.plot import DOUBTFUL
from porelife.results import with_shown_safety_factor
from porelife.segment import SegmentationSettings, SegmentedScan, segment_scan
from porelife.session._review import ReviewSession

COLOURINGS = ("safety factor", "location", "size")
_PREVIEW_VOXELS = 20
_MESH_NODES = 60_000


def colour_classes(defects: pd.DataFrame, colouring: str) -> tuple[Array, dict[str, str]]:
    """Each defect's class, counted from 1, and each class's label and colour."""
    if colouring == "location":
        names = {"surface": "#ff5252", "subsurface": DOUBTFUL, "internal": "#56b4e9"}
        return 1 + pd.Index(list(names)).get_indexer(defects["location"]), names
    if colouring == "safety factor" and "safety_factor" in defects:
        names = {
            "killer": "#ff3b3b",
            "possible killer": "#ff8a00",
            "under 1.25": "#ffd54f",
            "1.25 to 2": "#3ddc97",
            "over 2": "#56b4e9",
        }
        factor = with_shown_safety_factor(defects)["safety_factor"]
        return np.select(
            [defects["killer"], defects["possible_killer"], factor < 1.25, factor < 2], [1, 2, 3, 4], 5
        ), names
    names = {"over 200 µm": "#ff3b3b", "100 to 200": "#ff8a00", "50 to 100": "#ffd54f", "under 50": "#56b4e9"}
    return 4 - np.searchsorted([50, 100, 200], defects["sqrt_area_eff_um"].to_numpy(float)), names


@dataclass(frozen=True)
class DefectView:
    """One defect as it is shown: all in µm, (z, y, x)."""

    centre_um: Array  # a voxel within it
    width_um: float  # of a view that holds it with its ligament
    hull_um: Array
    ligament_um: Array | None


def defect_view(review: ReviewSession, defect_id: int) -> DefectView:
    revision = review.revision
    voxel_um = np.array(review.facts["voxel_um"])
    runs = review.shapes.runs(revision.members([defect_id]))
    drawing = revision.drawing(defect_id)
    rows = runs[int(runs.reduce(np.add, runs.rows[:, 3]).argmax())]
    middles = rows[:, :3] + np.outer(rows[:, 3] // 2, [0, 0, 1])
    centre_um = (
        middles[np.linalg.norm(middles - np.average(middles, 0, rows[:, 3]), axis=1).argmin()] * voxel_um
    )
    along = revision.frame[0]
    plane = revision.frame[1:]

    def in_space(flat: Array) -> Array:
        placed: Array = flat @ plane + (centre_um @ along) * along
        return placed

    hull_um = in_space(drawing.hull)
    ligament_um = None if drawing.ligament is None else in_space(drawing.ligament)
    reach_um = np.linalg.norm(hull_um - centre_um, axis=1).max()
    if ligament_um is not None and (far_um := np.linalg.norm(ligament_um[1] - centre_um)) < 6 * reach_um:
        reach_um = max(reach_um, 0.7 * far_um)
    return DefectView(centre_um, float(max(5 * reach_um, 50 * voxel_um.min())), hull_um, ligament_um)


def surface_mesh(segmented: SegmentedScan) -> tuple[Array, Array] | None:
    """A coarse skin of the part, as corners in µm and triangles."""
    from skimage.measure import marching_cubes

    if len(segmented.surface) < 20:
        return None
    sparse = segmented.surface[np.arange(0, len(segmented.surface), 1 + len(segmented.surface) // 15_000)]
    low, high = sparse.points.min(axis=0), sparse.points.max(axis=0)
    step = np.maximum(
        np.minimum(np.cbrt((high - low).clip(1).prod() / _MESH_NODES), (high - low) / 12),
        max(segmented.voxel_um),
    )
    counts = ((high - low) / step).astype(int) + 2
    corner = (low + high - (counts - 1) * step) / 2
    nodes = corner + np.indices(counts).reshape(3, -1).T * step
    nearest = sparse[sparse.tree.query(nodes, eps=0.3)[1]]
    depth = np.einsum("ij,ij->i", nearest.points - nodes, nearest.normals).reshape(counts)
    if not depth.min() < 0 < depth.max():
        return None
    corners, triangles, *_ = marching_cubes(depth, 0, spacing=tuple(step))
    return corners + corner, triangles


def preview(
    voxels: Voxels, voxel_um: Vector, axis: int, index: int, sensitivity: float, progress: Progress
) -> tuple[Array, Box]:
    """Where a slab around one slice has pores, and that slab."""
    start = [0, 0, 0]
    stop = list(voxels.shape)
    start[axis] = max(index - _PREVIEW_VOXELS, 0)
    stop[axis] = min(index + _PREVIEW_VOXELS, stop[axis])
    slab = Box(tuple(start), tuple(stop))
    runs = segment_scan(
        ArraySource(voxels.read(slab)),
        voxel_um,
        SegmentationSettings(sensitivity=sensitivity),
        Engine(progress=progress),
    ).runs
    found = np.zeros(slab.shape, np.uint8)
    for z in np.unique(runs.rows[:, 0]).tolist():
        rows = runs.rows[runs.rows[:, 0] == z]
        found[z] = paint(rows, np.ones(len(rows), np.uint32), Box((z, 0, 0), (z + 1, *slab.shape[1:])))[0]
    return found, slab
