"""The thinnest walls and struts, as the diameter of the largest ball that fits between opposite faces."""

import numpy as np

from porelife._core import POSITION_COLUMNS, Array
from porelife.cad import _thresholds as tuned
from porelife.cad._grey import GreyLevels
from porelife.cad._registration import some_of
from porelife.cad._scanned_shape import ScannedShape, heights_um
from porelife.cad._solid import CadSolid
from porelife.segment import SegmentedScan, Surface

_PROBES = (1000, 30_000)  # the fewest, for thick walls, whose search is slow; and the most
_FIRST_RADIUS_VOXELS = 4
_ENOUGH_SHARE = 0.05  # of the probes, that have found their wall
_APART_SHARE = 0.1  # of the part's size, between the places that are listed
_SHRINKINGS = 6
_MOST_MEASURED = 300
_EDGE_REACH_VOXELS = 3  # the grey edge is sought this far from the surface


def thinnest_walls(
    segmented: SegmentedScan, solid: CadSolid, scanned: ScannedShape
) -> list[dict[str, float]]:
    """Each with its thickness in the scan and in the model. What is no wall of the model is left out."""
    surface, voxel_um = segmented.surface, max(segmented.voxel_um)
    size_um = float(np.linalg.norm(np.ptp(surface.points, axis=0)))
    order = np.random.default_rng(0).choice(len(surface), min(len(surface), _PROBES[1]), replace=False)
    radius_um = _FIRST_RADIUS_VOXELS * voxel_um
    count = _PROBES[1]
    found = []
    while radius_um < size_um:
        probes = order[:count]
        thickness_um, opposite = _across(surface[probes], surface, radius_um, voxel_um)
        is_wall = np.isfinite(thickness_um)
        found.append((probes[is_wall], opposite[is_wall], thickness_um[is_wall]))
        if is_wall.mean() > _ENOUGH_SHARE:
            break
        radius_um *= 1.5
        count = max(count * 2 // 3, _PROBES[0])
    if not found:
        return []
    probes, opposite, thickness_um = map(np.concatenate, zip(*found, strict=True))
    heights = heights_um(segmented)
    middles_um = (surface.points[probes] + surface.points[opposite]) / 2
    thickness_um = thickness_um + heights[probes] + heights[opposite]
    left = np.argsort(thickness_um)
    left = left[scanned.in_frame(middles_um[left])][: _PROBES[0]]
    drawn = solid.surface.nearest(surface.points[probes[left]])[1]
    drawn_um = np.full(len(probes), np.inf)
    drawn_um[left] = _across(drawn, solid.surface, 2 * radius_um, voxel_um)[0]
    left = left[np.isfinite(drawn_um[left]) & solid.contains(middles_um[left])]
    walls: list[dict[str, float]] = []
    for _ in range(_MOST_MEASURED):
        if not len(left) or len(walls) == 3 * tuned.LISTED_WALLS:
            break
        row, left = left[0], left[1:]
        faces = np.array([probes[row], opposite[row]])
        ends_um = surface.points[faces] + heights[faces, None] * surface.normals[faces]
        if np.isfinite(measured_um := _between_edges_um(scanned.grey, ends_um, surface.normals[faces[0]])):
            place = dict(zip(POSITION_COLUMNS, middles_um[row].tolist(), strict=True))
            walls.append({"thickness_um": measured_um, "cad_thickness_um": drawn_um[row], **place})
            left = left[np.linalg.norm(middles_um[left] - middles_um[row], axis=1) > _APART_SHARE * size_um]
    return sorted(walls, key=lambda wall: wall["thickness_um"])[: tuned.LISTED_WALLS]


def _between_edges_um(grey: GreyLevels, ends_um: Array, normal: Array) -> float:
    """The thickness by the grey values, since the surface may be smoothed or carried across a pit.

    NaN unless metal meets air near both ends.
    """
    way_um = ends_um[0] - ends_um[1]
    length_um = float(np.linalg.norm(way_um))
    if way_um @ normal <= 0:
        return np.nan
    reach_um = _EDGE_REACH_VOXELS * max(grey.voxel_um)
    steps_um = np.linspace(-min(reach_um, length_um / 2), reach_um, 50)
    thickness_um = length_um
    for end_um, outward in zip(ends_um, (way_um / length_um, -way_um / length_um), strict=True):
        level = grey.at(end_um + steps_um[:, None] * outward)
        if not (first_air := int(np.argmax(level < 0.5))):
            return np.nan
        around = [first_air, first_air - 1]
        thickness_um += float(np.interp(0.5, level[around], steps_um[around]))
    return thickness_um


def too_thin_share(in_frame: Surface, solid: CadSolid, thinnest_um: float) -> float:
    """Of the model's surface: that of walls in which the scan could not show a break."""
    if not len(in_frame):
        return 0.0
    thickness_um = _across(some_of(in_frame, _PROBES[1]), solid.surface, thinnest_um / 2, thinnest_um / 30)[0]
    return float(np.isfinite(thickness_um).mean())


def _across(probes: Surface, surface: Surface, radius_um: float, slack_um: float) -> tuple[Array, Array]:
    """Shrink a ball under each probe until it holds no point. Gives its diameter and the point it touches.

    The diameter is `inf` if the ball never shrank, or sits in an edge.
    """
    radii_um = np.full(len(probes), radius_um)
    touched = np.full(len(probes), -1)
    active = np.arange(len(probes))
    for _ in range(_SHRINKINGS):
        points_um, normals = probes.points[active], probes.normals[active]
        centres_um = points_um - radii_um[active, None] * normals
        # Asking a little beyond the probe's own face keeps that from being the nearest.
        distance_um, nearest = surface.tree.query(
            centres_um - 0.25 * slack_um * normals, distance_upper_bound=radius_um
        )
        holds = distance_um < radii_um[active]
        active, nearest = active[holds], nearest[holds]
        way_um = points_um[holds] - surface.points[nearest]
        along_um = np.einsum("ij,ij->i", way_um, normals[holds]).clip(1e-9)
        shrunk_um = np.square(way_um).sum(axis=1) / (2 * along_um)
        shrinks = shrunk_um < radii_um[active]
        active = active[shrinks]
        radii_um[active] = shrunk_um[shrinks]
        touched[active] = nearest[shrinks]
    is_opposed = np.einsum("ij,ij->i", probes.normals, surface.normals[touched]) < tuned.OPPOSED_COSINE
    return np.where((touched >= 0) & is_opposed, 2 * radii_um, np.inf), touched
