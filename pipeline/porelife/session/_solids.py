"""The defects as triangles, the maps of the part's surface, and its zones. All in µm, (z, y, x)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS, Array, Box, paint, to_keys
from porelife.results import read_deviation
from porelife.results.review import Painted
from porelife.session._review import ReviewSession

ROUGHNESS = "Roughness"
CAD_DEVIATION = "CAD deviation"
# These two keep the view turning without a graphics card.
_MOST_TRIANGLES = 200_000
_MOST_MAP_POINTS = 120_000
_NEARBY_SHARE = 0.25  # of those triangles, on top of them, around the selected defect
_MOST_CELLS = 100**3  # in the box of one pore. A larger one is drawn from coarser cells.
_SMOOTHING_VOXELS = 0.8
_SCALE_QUANTILE = 0.995  # so that one outlier does not bleach a map


@dataclass(frozen=True)
class DefectMesh:
    corners_um: Array
    triangles: Array
    defect_ids: Array  # of each corner


class DefectShapes:
    """Each pore is triangulated once."""

    def __init__(self, review: ReviewSession) -> None:
        self._review = review
        self._skins: dict[int | Painted, tuple[Array, Array]] = {}

    def around(self, defect_id: int, candidates: pd.DataFrame) -> DefectMesh | None:
        """Of the candidates that are nearest to a defect, which are those that a close view of it shows."""
        defects = self._review.defects
        centre_um = defects.loc[defects["defect_id"] == defect_id, POSITION_COLUMNS].to_numpy(float)
        distances_um = np.linalg.norm(candidates[POSITION_COLUMNS].to_numpy(float) - centre_um, axis=1)
        nearest = candidates["defect_id"].to_numpy(int)[distances_um.argsort()]
        return self.mesh(nearest.tolist(), share=_NEARBY_SHARE)

    def mesh(self, defect_ids: Sequence[int], share: float = 1) -> DefectMesh | None:
        """Of as many of these as can be drawn, from the first on. A defect is drawn whole or not at all."""
        shapes = self._review.shapes
        corners, triangles, owners = [], [], []
        n_corners = n_triangles = 0
        for defect_id in defect_ids:
            if n_triangles > share * _MOST_TRIANGLES:
                break
            for pore_id in shapes.ids[self._review.revision.id_of_pore == defect_id].tolist():
                painted = shapes.edits.painted.get(pore_id)
                key = painted or pore_id
                if key not in self._skins:
                    runs = np.array(painted.runs) if painted else shapes.automatic.runs[pore_id - 1]
                    self._skins[key] = _skin(runs)
                own_corners, own_triangles = self._skins[key]
                corners.append(own_corners)
                triangles.append(own_triangles + n_corners)
                owners.append(np.full(len(own_corners), defect_id))
                n_corners += len(own_corners)
                n_triangles += len(own_triangles)
        if not corners:
            return None
        voxel_um = np.float32(self._review.facts["voxel_um"])
        return DefectMesh(np.vstack(corners) * voxel_um, np.vstack(triangles), np.concatenate(owners))


def _skin(runs: Array) -> tuple[Array, Array]:
    """In voxels. It is smoothed, but still parts the pore's voxels from all others, so a thin flaw stays."""
    from scipy.ndimage import gaussian_filter
    from skimage.measure import marching_cubes

    first = runs[:, :3]
    last = first + np.outer(runs[:, 3] - 1, [0, 0, 1])
    step = int(np.ceil(np.cbrt((last.max(axis=0) - first.min(axis=0) + 1.0).prod() / _MOST_CELLS)))
    first, last = first // step, last // step
    box = Box.around(np.vstack([first, last])).grown(1)
    cells = np.column_stack([first, last[:, 2] - first[:, 2] + 1])
    mask = paint(cells, np.ones(len(cells), np.uint32), box).astype(np.float32)
    level = mask + gaussian_filter(mask, _SMOOTHING_VOXELS, mode="constant")
    corners, triangles, *_ = marching_cubes(level, 1)
    return ((corners + box.start) * step + (step - 1) / 2).astype(np.float32), triangles


def first_on_ray(points_um: Array, start_um: Array, direction: Array, reach_um: float) -> int | None:
    """The foremost of the points that the line of sight passes within `reach_um`."""
    offsets_um = points_um - start_um
    depths_um = offsets_um @ direction
    aside_um = np.linalg.norm(offsets_um - np.outer(depths_um, direction), axis=1)
    near = np.flatnonzero(aside_um <= reach_um)
    return int(near[depths_um[near].argmin()]) if len(near) else None


@dataclass(frozen=True)
class SurfaceMap:
    points_um: Array
    values_um: Array  # negative where metal is missing
    pitch_um: float
    limit_um: float  # of a colour scale that reaches as far to both sides of zero


def surface_map_names(review: ReviewSession) -> list[str]:
    """Those that the result has."""
    names = [ROUGHNESS] if review.summary["roughness"] else []
    return [*names, CAD_DEVIATION] if review.facts["cad"] else names


def surface_map(review: ReviewSession, name: str) -> SurfaceMap | None:
    """Of the surface as it was scanned. None if its file is lost.

    Where points are thinned out, the one that is farthest from zero stays, so that no valley is lost.
    """
    scanned = review.as_scanned
    if name == ROUGHNESS and scanned.texture:
        points_um, values_um = scanned.surface.points, scanned.texture.heights_um
    elif name == CAD_DEVIATION and (deviation := read_deviation(review.folder)):
        points_um, values_um = deviation.points_um, deviation.deviation_um
    else:
        return None
    is_known = np.isfinite(values_um)
    points_um, values_um = points_um[is_known], values_um[is_known]
    limit_um = float(np.quantile(np.abs(values_um), _SCALE_QUANTILE))
    pitch_um = 2 * max(scanned.voxel_um)  # that of the scan's surface
    if len(points_um) > _MOST_MAP_POINTS:
        pitch_um *= np.sqrt(len(points_um) / _MOST_MAP_POINTS)
        order = np.argsort(-np.abs(values_um))
        kept = order[np.unique(to_keys(points_um[order] // pitch_um), return_index=True)[1]]
        points_um, values_um = points_um[kept], values_um[kept]
    return SurfaceMap(points_um, values_um, float(pitch_um), limit_um or pitch_um)


def zone_spans_um(review: ReviewSession) -> Array:
    """The lowest and the highest corner of each zone, within the scan."""
    zones = [each.spans_um for each in review.job.settings.limits if each.zone]
    ends_um = [[zone.get(axis, (-np.inf, np.inf)) for axis in range(3)] for zone in zones]
    voxel_um = np.array(review.facts["voxel_um"])
    last_um = (np.array(review.shapes.automatic.shape) - 0.5) * voxel_um
    return np.asarray(np.reshape(ends_um, (-1, 3, 2)).transpose(0, 2, 1).clip(-voxel_um / 2, last_um))
