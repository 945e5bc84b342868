"""What each difference between scan and model is: a lost strut, missing or extra metal, or powder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, search_tree, tiles
from porelife.cad import _thresholds as tuned
from porelife.cad._deviation import Tolerance
from porelife.cad._differences import Overlay, VoxelSets
from porelife.cad._grey import is_dark, is_faint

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


@dataclass(frozen=True)
class _Surroundings:
    """The model and the scan around one void."""

    corner_um: Array
    step_um: Array
    has_every_voxel: bool
    faint: Array  # which is no bridge
    dark: Array  # and faint, so not just by blur
    depth_um: Array  # in the model's metal, and 0 in its air
    void_depth_um: Array  # the same, where the void's own box is dark

    @classmethod
    def around(cls, own: Box, overlay: Overlay) -> "_Surroundings":
        voxel_um = np.array(overlay.grey.voxel_um)
        box = own.grown(int(2 * overlay.tolerance.under_um / voxel_um.min()) + tuned.METAL_REACH_VOXELS)
        step = -(-max(box.shape) // _CROP_SIDE)
        drawn = overlay.solid.mask(box, overlay.grey.voxel_um, step)
        faint, dark = _samples(overlay, box, step)
        depth_um = ndimage.distance_transform_edt(np.pad(drawn, 1), step * voxel_um)[1:-1, 1:-1, 1:-1]
        inner = own.within(box).coarsened(step).slices
        void_depth_um = np.zeros(drawn.shape)
        void_depth_um[inner] = (depth_um * dark)[inner]
        corner_um = np.multiply(box.start, voxel_um)
        return cls(corner_um, step * voxel_um, step == 1, faint, dark, depth_um, void_depth_um)

    @property
    def radius_um(self) -> float:
        """That of the strut, if the void cuts one."""
        return float(self.void_depth_um.max())

    @property
    def deepest(self) -> int:
        return int(self.void_depth_um.argmax())

    @property
    def void(self) -> Array:
        """Without what lies in the skin."""
        return np.asarray(self.void_depth_um > self.radius_um / 2)

    @cached_property
    def n_stumps(self) -> int:
        """The pieces that the void parts the middle of its struts into: 1 if bridged, and 0 if unclear."""
        if not (self.radius_um and self.has_every_voxel):  # a thin break can lie between samples
            return 0
        stump_um = tuned.STUMP_VOXELS * self.step_um.max()
        from_void_um = ndimage.distance_transform_edt(~self.void, self.step_um)
        # A shallow void lies to one side of its strut, and the ends must lie past the other side.
        aside_um = self.depth_um[from_void_um <= stump_um].max() - self.radius_um
        reach_um = self.radius_um + stump_um + aside_um
        is_middle = self.depth_um > self.radius_um / 2
        near = _piece_at(is_middle & (from_void_um <= reach_um + stump_um), self.deepest)
        ends = ndimage.label(near & (from_void_um > reach_um), _CORNERS)[0]
        on_axis = (ends > 0) & (self.depth_um >= tuned.AXIS_DEPTH_SHARE * self.radius_um)
        if len(np.unique(ends[on_axis])) < 2:  # a hole in a wall has one rim, and nothing to join
            return 0
        metal = ndimage.label(near & ~self.faint)[0]
        stumps = np.setdiff1d(np.intersect1d(metal[on_axis], metal[from_void_um <= self.radius_um]), 0)
        if len(stumps) != 1:
            return len(stumps)
        # A way round by other struts is no bridge, and neither is the node of a lost strut with a free end.
        bridge = metal == stumps[0]
        from_bridge_um = ndimage.distance_transform_edt(~bridge, self.step_um)
        is_beside = from_bridge_um[self.void].max() <= self.radius_um + self.step_um.max()
        return int(is_beside and np.isin(ends[on_axis], ends[bridge]).all())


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
        if number >= _MOST_LOOKED_AT:
            findings.append(_finding("missing_metal", patches, row, voxel_um))
            continue
        crop = _Surroundings.around(patches.box(row), overlay)
        cuts = _cuts(crop, is_large[row], overlay.tolerance)
        if cuts or (is_large[row] and not _is_roughness(crop, overlay.tolerance)):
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
        if cuts := _cuts(_Surroundings.around(patches.box(row), overlay), is_large[row], overlay.tolerance):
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


def _is_roughness(crop: _Surroundings, tolerance: Tolerance) -> bool:
    """Whether a void leaves its strut whole, and is no deeper than the part is rough."""
    if not crop.radius_um:
        return crop.has_every_voxel  # only blur made it dark
    # The surface lies a quarter voxel short of the first voxel of air.
    is_shallow = crop.radius_um - 0.25 * crop.step_um.min() <= tolerance.rough_um
    is_open = not crop.depth_um[_piece_at(crop.dark, crop.deepest)].all()
    return bool(is_shallow and is_open and crop.n_stumps == 1)


def _cuts(crop: _Surroundings, is_large: bool, tolerance: Tolerance) -> list[CadFinding]:
    if not crop.radius_um or _is_roughness(crop, tolerance):
        return []
    cuts = _cut_struts(crop, is_large, tolerance.under_um)
    if cuts or is_large or crop.n_stumps < 2:
        return cuts
    # A thin break in a rough strut has no clear shape, but it parts the strut all the same.
    places_um = crop.corner_um + np.argwhere(crop.void) * crop.step_um
    volume_um3 = len(places_um) * crop.step_um.prod()
    return [CadFinding("broken_strut", places_um.mean(axis=0), float(crop.step_um.max()), volume_um3)]


def _cut_struts(crop: _Surroundings, is_large: bool, tolerance_um: float) -> list[CadFinding]:
    """A gap in the model's metal that is as narrow as a strut, and that no metal bridges."""
    corner_um, step_um, radius_um = crop.corner_um, crop.step_um, crop.radius_um
    dark, depth_um = crop.dark, crop.depth_um
    drawn = depth_um > 0
    core_um = np.clip(tuned.SKIN_VOXELS * step_um.min(), radius_um / 2, tuned.AXIS_DEPTH_SHARE * radius_um)
    core = _piece_at(dark & (depth_um >= min(core_um, tolerance_um)), crop.deepest)
    from_core_um = ndimage.distance_transform_edt(~core, step_um)
    skin_um = min(radius_um, tolerance_um) + step_um.max()
    gap = drawn & dark & (from_core_um <= skin_um)
    metal, count = ndimage.label(drawn & ~dark & (from_core_um <= skin_um + step_um.max()))
    stumps = [metal == each for each in range(1, count + 1) if depth_um[metal == each].max() > radius_um / 2]
    if len(stumps) > 2 and is_large:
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
    elif not is_large and len(stumps) < 2:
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
    if not (is_round or (len(stumps) > 2 and is_large)):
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


def _samples(overlay: Overlay, box: Box, step: int) -> tuple[Array, Array]:
    """What is faint, and what is dark as well, at every `step`th voxel of a box. It is read in pieces."""
    faint, dark = np.zeros((2, *(-(-size // step) for size in box.shape)), bool)
    for tile in tiles(dark.shape, [max(1, _READ_SIDE // step)] * 3):
        scaled = tile.scaled(step)
        piece = Box(*(tuple(np.add(corner, box.start).tolist()) for corner in (scaled.start, scaled.stop)))
        if min(piece.clipped(Box.whole(overlay.grey.shape)).shape) > 0:
            level = overlay.grey.read(piece)
            faint[tile.slices] = is_faint(level)[::step, ::step, ::step]
            dark[tile.slices] = is_dark(level)[::step, ::step, ::step]
    return faint, faint & dark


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
