"""What each difference between scan and model is: a lost strut, missing or extra metal, or powder."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, search_tree, tiles
from porelife.cad import _thresholds as tuned
from porelife.cad._differences import Overlay, VoxelSets
from porelife.cad._grey import is_dark

_CROP_SIDE = 96  # samples along a crop, at the most
_READ_SIDE = 128
_MOST_LOOKED_AT = 2000  # voids that pores explain, the largest first
_SLENDER = 1.8  # the ratio of a gap's two least spreads to those of a round strut, at the most
_MOST_METAL_RIM = 0.3  # of what borders a lost strut with a free end. A chip or a groove has a half.
_CORNERS = np.ones((3, 3, 3), bool)


@dataclass(frozen=True)
class CadFinding:
    kind: str
    place_um: Array
    length_um: float  # the longest side of its box
    volume_um3: float

    @property
    def record(self) -> dict[str, str | float]:
        place = dict(zip(("z_um", "y_um", "x_um"), self.place_um.tolist(), strict=True))
        return {"kind": self.kind, **place, "length_um": self.length_um, "volume_um3": self.volume_um3}


def _finding(kind: str, patches: VoxelSets, row: int, voxel_um: Array) -> CadFinding:
    length_um = float(np.max(patches.box(row).shape * voxel_um))
    return CadFinding(kind, patches.centres[row] * voxel_um, length_um, patches.voxels[row] * voxel_um.prod())


def _largest_first(patches: VoxelSets, chosen: Array) -> Array:
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(-patches.voxels[rows], kind="stable")]


def lost_metal(patches: VoxelSets, overlay: Overlay) -> list[CadFinding]:
    """A void that is assessed as a pore is left to that, unless it cuts a strut or is a lost piece."""
    voxel_um = np.array(overlay.grey.voxel_um)
    is_large = patches.voxels >= tuned.LEAST_VOXELS
    is_explained = patches.explained_share >= tuned.EXPLAINED_SHARE
    may_cut = is_large | (patches.core_voxels > 0)
    findings = []
    for number, row in enumerate(_largest_first(patches, may_cut & ~is_explained)):
        cuts = _cut_struts(overlay, patches, row) if number < _MOST_LOOKED_AT else []
        if cuts or is_large[row] or number >= _MOST_LOOKED_AT:
            findings += cuts or [_finding("missing_metal", patches, row, voxel_um)]
    # A void that stays clear of the surface cuts nothing.
    rows = _largest_first(patches, may_cut & is_explained)
    reach_um = (
        np.linalg.norm((patches.high - patches.low + 1)[rows] * voxel_um, axis=1) / 2
        + overlay.tolerance.under_um
    )
    rows = rows[
        overlay.solid.surface.tree.query(patches.centres[rows] * voxel_um, eps=0.1)[0] < 1.2 * reach_um
    ]
    for row in rows[:_MOST_LOOKED_AT]:
        if cuts := _cut_struts(overlay, patches, row):
            findings += cuts
        elif is_large[row] and _is_lost_piece(overlay, patches.box(row)):
            findings.append(_finding("missing_metal", patches, row, voxel_um))
    return _once_each(findings)


def _is_lost_piece(overlay: Overlay, box: Box) -> bool:
    """Whether a void has taken an edge off the model, or more of a face than an open pore does."""
    voxel_um, surface = np.array(overlay.grey.voxel_um), overlay.solid.surface
    low_um, high_um = np.multiply(box.start, voxel_um), np.multiply(box.stop, voxel_um)
    under_um = overlay.tolerance.under_um
    reach_um = np.linalg.norm(high_um - low_um) / 2 + under_um
    near = surface[np.array(surface.tree.query_ball_point((low_um + high_um) / 2, reach_um), int)]
    is_gone = overlay.grey.at(near.points - under_um * near.normals) < tuned.WALL_LEVEL
    gone = near[is_gone & (overlay.grey.at(near.points) < tuned.WALL_LEVEL)]
    if len(gone) < tuned.LEAST_VOXELS:
        return False
    is_edge = np.linalg.norm(gone.normals.mean(axis=0)) < tuned.EDGE_FLATNESS
    return bool(is_edge or np.ptp(gone.points, axis=0).max() > tuned.WIDEST_PORE_UM)


def _once_each(findings: list[CadFinding]) -> list[CadFinding]:
    """The core of a thin strut can fall into pieces, which all lead to the same gap."""
    cuts: list[CadFinding] = []
    for cut in sorted(
        (each for each in findings if each.kind != "missing_metal"), key=lambda each: -each.volume_um3
    ):
        if all(np.linalg.norm(cut.place_um - each.place_um) > each.length_um / 3 for each in cuts):
            cuts.append(cut)
    return [*cuts, *(each for each in findings if each.kind == "missing_metal")]


def _cut_struts(overlay: Overlay, patches: VoxelSets, row: int) -> list[CadFinding]:
    """A gap in the model's metal that is as narrow as a strut, and that no metal bridges."""
    voxel_um = np.array(overlay.grey.voxel_um)
    own = patches.box(row)
    box = own.grown(int(2 * overlay.tolerance.under_um / voxel_um.min()) + tuned.METAL_REACH_VOXELS)
    step = -(-max(box.shape) // _CROP_SIDE)
    step_um = step * voxel_um
    drawn = overlay.solid.mask(box, overlay.grey.voxel_um, step)
    dark = _dark_samples(overlay, box, step)
    depth_um = ndimage.distance_transform_edt(np.pad(drawn, 1), step_um)[1:-1, 1:-1, 1:-1]
    inner = own.within(box).coarsened(step).slices
    deep_um = np.zeros(drawn.shape)
    deep_um[inner] = (depth_um * dark)[inner]
    if not (radius_um := float(deep_um.max())):
        return []
    core = _piece_at(
        dark & (depth_um >= min(radius_um / 2, overlay.tolerance.under_um)), int(deep_um.argmax())
    )
    from_core_um = ndimage.distance_transform_edt(~core, step_um)
    skin_um = min(radius_um, overlay.tolerance.under_um) + step_um.max()
    gap = drawn & dark & (from_core_um <= skin_um)
    metal, count = ndimage.label(drawn & ~dark & (from_core_um <= skin_um + step_um.max()))
    stumps = [metal == each for each in range(1, count + 1) if depth_um[metal == each].max() > radius_um / 2]
    corner_um = np.multiply(box.start, voxel_um)
    if len(stumps) > 2 and patches.voxels[row] >= tuned.LEAST_VOXELS:
        # Lost struts that share a node touch there, and part a little way from it.
        is_clear = (
            ndimage.distance_transform_edt(~np.any(stumps, axis=0), step_um) > radius_um + step_um.max()
        )
        branches, count = ndimage.label(core & is_clear & (depth_um > 0.6 * radius_um), _CORNERS)
        if count > 1:
            nearest = ndimage.distance_transform_edt(
                branches == 0, return_distances=False, return_indices=True
            )
            owner = branches[tuple(nearest)] * gap
            return [_missing_strut(owner == each, corner_um, step_um) for each in np.unique(owner[gap])]
    places_um = np.argwhere(gap) * step_um
    if len(stumps) == 2:
        first, second = (np.argwhere(each) * step_um for each in stumps)
        along = second.mean(axis=0) - first.mean(axis=0)
        length_um = float(search_tree(first).query(second)[0].min())
    elif patches.voxels[row] < tuned.LEAST_VOXELS and len(stumps) < 2:
        return []
    else:  # a strut with a free end, or several that are lost with their node
        along = np.linalg.svd(places_um - places_um.mean(axis=0), full_matrices=False)[2][0]
        length_um = float(np.ptp(places_um @ along))
        rim = ndimage.binary_dilation(gap, _CORNERS) & ~gap
        is_bare = np.mean(drawn[rim]) <= _MOST_METAL_RIM
        if len(stumps) < 2 and (length_um < 2 * radius_um or not is_bare):
            return []
    across = np.linalg.svd(along[None])[2][1:]
    is_round = np.std(places_um @ across.T, axis=0).max() < _SLENDER * (radius_um + step_um.max()) / 2
    if not (is_round or (len(stumps) > 2 and patches.voxels[row] >= tuned.LEAST_VOXELS)):
        return []
    kind = "missing_strut" if length_um > 2 * radius_um else "broken_strut"
    return [CadFinding(kind, places_um.mean(axis=0) + corner_um, length_um, len(places_um) * step_um.prod())]


def _missing_strut(gap: Array, corner_um: Array, step_um: Array) -> CadFinding:
    places_um = corner_um + np.argwhere(gap) * step_um
    length_um = float(np.linalg.norm(np.ptp(places_um, axis=0)))
    return CadFinding("missing_strut", places_um.mean(axis=0), length_um, len(places_um) * step_um.prod())


def _piece_at(mask: Array, flat_index: int) -> Array:
    pieces = ndimage.label(mask, _CORNERS)[0]
    return np.asarray(pieces == pieces.flat[flat_index])


def _dark_samples(overlay: Overlay, box: Box, step: int) -> Array:
    """Every `step`th voxel of a box, read in pieces."""
    dark = np.zeros([-(-size // step) for size in box.shape], bool)
    for tile in tiles(dark.shape, [max(1, _READ_SIDE // step)] * 3):
        scaled = tile.scaled(step)
        piece = Box(*(tuple(np.add(corner, box.start).tolist()) for corner in (scaled.start, scaled.stop)))
        if min(piece.clipped(Box.whole(overlay.grey.shape)).shape) > 0:
            dark[tile.slices] = is_dark(overlay.grey.read(piece))[::step, ::step, ::step]
    return dark


def added_matter(patches: VoxelSets, overlay: Overlay) -> list[CadFinding]:
    """What is fainter than metal is powder if the model encloses it. Outside, it is the part's holder."""
    voxel_um = np.array(overlay.grey.voxel_um)
    rows = _largest_first(patches, patches.voxels >= tuned.LEAST_VOXELS)
    is_enclosed = overlay.solid.enclosure(patches.centres[rows] * voxel_um) >= tuned.ENCLOSED_SHARE
    findings = []
    for row, enclosed in zip(rows, is_enclosed, strict=True):
        if enclosed and patches.solid_share[row] <= tuned.MOST_SOLID_SHARE:
            findings.append(_finding("powder", patches, row, voxel_um))
        elif patches.solid_share[row] > 0:
            findings.append(_finding("extra_metal", patches, row, voxel_um))
    return findings
