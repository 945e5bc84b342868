"""The third pass: each candidate at full resolution, in a crop of its own."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._blocks import Box, Engine, Voxels, read_extended
from porelife._sparse import Groups, to_indices, to_keys
from porelife._types import Array, Vector
from porelife.measure._surface import Surface
from porelife.segment._candidates import Candidates
from porelife.segment._deficit import DEEP_VOXELS, deficit_of, depth_below, depth_bins, mean_by_depth
from porelife.segment._detect import DEEP_SPOT_CONTRAST, Thresholds
from porelife.segment._filters import local_maximum, smooth
from porelife.segment._morphology import dilate, grow_labels
from porelife.segment._outline import COUNT, DEFICIT, HALF_DEPTH_VOLUME, POWDER, VOLUME, Pieces, trace
from porelife.segment._survey import Survey

_TILE_CELLS = 48  # a candidate wider than this is taken tile by tile
_CUBE = np.ones((3, 3, 3), bool)
_SMALLEST_POWDER_HOST = 150
_OUTLINE_LEVEL = 0.43  # just under half the depth, which keeps the thin tips of lack of fusion
_SHADING = 0.12  # anything broad and fainter than this share of the contrast is no pore


@dataclass(frozen=True)
class Inspection:
    """What every crop needs. Outlines come from `mask` if there is one, and else from `survey`."""

    survey: Survey | None
    mask: Voxels | None
    thresholds: Thresholds
    blur_voxels: float
    voxel_um: Vector

    @property
    def territory_cells(self) -> float:
        """How far a candidate's grey deficit may reach past its cells."""
        return max(2.0, 1.3 * self.blur_voxels + 0.5)

    @property
    def margin_cells(self) -> int:
        return int(self.territory_cells) + 2


@dataclass(frozen=True)
class Batch:
    """The crops that start in one tile, with the cells and surface around them."""

    crops: list[tuple[int, Box, Box | None]]  # candidate, the box of its cells, and its tile if it is split
    cells: Array
    numbers: Array
    surface: Surface


def outline_candidates(
    candidates: Candidates, surface: Surface, inspection: Inspection, engine: Engine
) -> Pieces:
    batches = _plan(candidates, surface, inspection.margin_cells)
    return Pieces.joined(list(engine.map("Sizing pores", _outline_batch, inspection, batches)))


class _TileIndex:
    """Finds the members of a large set of positions that lie in a box."""

    def __init__(self, indices: Array) -> None:
        self.indices = indices
        tile_keys, tile = np.unique(to_keys(indices // _TILE_CELLS), return_inverse=True)
        self.groups = Groups.of(tile)
        self.numbers = {tuple(at): number for number, at in enumerate(to_indices(tile_keys).tolist())}

    def within(self, box: Box) -> Array:
        tiles = box.coarsened(_TILE_CELLS)
        keys = (tuple(np.add(tiles.start, step).tolist()) for step in np.ndindex(tiles.shape))
        near = np.concatenate(
            [np.zeros(0, np.intp), *(self.groups[self.numbers[k]] for k in keys if k in self.numbers)]
        )
        members: Array = near[box.holds(self.indices[near])]
        return members


def _plan(candidates: Candidates, surface: Surface, margin: int) -> list[Batch]:
    cells = to_indices(candidates.keys).astype(np.int32)
    groups = Groups.of(candidates.numbers - 1)
    by_tile: dict[tuple[int, ...], list[tuple[int, Box, Box | None]]] = {}
    for number in range(len(groups)):
        own = cells[groups[number]]
        box = Box.around(own)
        if max(box.shape) <= _TILE_CELLS:
            by_tile.setdefault(box.coarsened(_TILE_CELLS).start, []).append((number + 1, box, None))
            continue
        index = _TileIndex(own)
        span = box.grown(margin).coarsened(_TILE_CELLS)
        for step in np.ndindex(span.shape):
            at = np.add(span.start, step)
            tile = Box.around(at[None]).scaled(_TILE_CELLS)
            if min(at) >= 0 and len(near := index.within(tile.grown(margin))):
                by_tile.setdefault(tuple(at.tolist()), []).append((number + 1, Box.around(own[near]), tile))
    cell_index, point_index = _TileIndex(cells), _TileIndex(((surface.points + 0.5) // 2).astype(np.int32))
    batches = []
    for _, crops in sorted(by_tile.items()):
        corners = np.array([corner for _, box, _ in crops for corner in (box.start, box.stop)])
        reach = Box.around(corners).grown(margin + int(DEEP_VOXELS) // 2)
        near = cell_index.within(reach)
        batches.append(
            Batch(crops, cells[near], candidates.numbers[near], surface[point_index.within(reach)])
        )
    return batches


def _outline_batch(inspection: Inspection, batch: Batch) -> Pieces:
    found = (_outline_crop(inspection, batch, *crop) for crop in batch.crops)
    return Pieces.joined([pieces for pieces in found if pieces is not None])


def _outline_crop(
    inspection: Inspection, batch: Batch, number: int, around: Box, tile: Box | None
) -> Pieces | None:
    source = inspection.mask or (inspection.survey.scan if inspection.survey else None)
    assert source is not None
    frame = Box.whole(source.shape)
    cells = around.grown(inspection.margin_cells).clipped(frame.coarsened(2).grown(1))
    box = cells.scaled(2)
    core = box.grown(-2).clipped(frame)
    if tile:
        core = core.clipped(tile.scaled(2))
        if min(core.shape) <= 0:
            return None
    owners = np.zeros(cells.shape, np.int32)
    near = cells.holds(batch.cells)
    owners[tuple((batch.cells[near] - cells.start).T)] = batch.numbers[near]
    unseen = np.ones(box.shape, bool)
    unseen[box.clipped(frame).within(box).slices] = False
    values = read_extended(source, box)
    if inspection.mask:
        return _from_mask(
            values * (_doubled(owners == number) & ~unseen), box, core, unseen, inspection, tile is not None
        )
    assert inspection.survey is not None
    if (padded := inspection.survey.scan.padded(box.clipped(frame))) is not None:
        unseen[box.clipped(frame).within(box).slices] = padded
    territory = grow_labels(owners, inspection.territory_cells)
    crop = _Crop(
        box,
        core,
        values,
        unseen,
        _doubled(territory == number) & ~unseen,
        _doubled(territory == 0) & ~unseen,
        _doubled(owners == number),
        _doubled(dilate(owners == number, 1)),
        depth_below(batch.surface, cells),
        number if tile else 0,
    )
    if inspection.thresholds.fixed_grey is None:
        return _from_contrast(crop, inspection.survey, inspection)
    return _from_threshold(crop, inspection.thresholds.fixed_grey, inspection)


def _doubled(cells: Array) -> Array:
    return cells.repeat(2, 2).repeat(2, 1).repeat(2, 0)


@dataclass(frozen=True)
class _Crop:
    box: Box
    core: Box
    grey: Array
    unseen: Array
    own: Array  # nearer to this candidate than to any other
    sound: Array  # far from every candidate
    suspect: Array  # in this candidate's cells
    near: Array  # within one cell of them
    depth: Array | None
    family: int


def _from_contrast(crop: _Crop, survey: Survey, inspection: Inspection) -> Pieces | None:
    """Outline at half of the local depth, in an image from which most of the blur is taken out."""
    blur = inspection.blur_voxels
    deficit = deficit_of(survey.normalised(crop.grey, crop.box, 1), crop.sound, crop.depth, blur)
    if not crop.own.any():
        return None
    smoothing = _smoothing(float(np.percentile(deficit[crop.suspect], 90)), survey.voxel_noise)
    spread = float(np.hypot(blur, smoothing))
    smoothed = smooth(deficit, smoothing)
    deepest = float(smoothed[crop.own].max())
    quiet = smoothed[crop.sound]
    scatter = 1.4826 * float(np.median(np.abs(quiet[::3]))) if len(quiet) > 200 else survey.typical_noise
    clutter: Array | float = scatter
    if crop.depth is not None:
        bins = depth_bins(crop.depth)
        clutter = np.maximum(1.253 * mean_by_depth(np.abs(quiet), bins[crop.sound], 0.8 * scatter), scatter)[
            bins
        ]
    faintest = max(0.02, 0.18 * deepest, 0.8 * survey.grey_step)
    reach = int(2 * spread + 1)
    pedestal: Array | float = 0.0
    if deepest < 2.5 * _SHADING:
        pedestal = np.clip(local_maximum(-local_maximum(-smoothed, reach), reach), 0, None)
        pedestal = np.minimum(pedestal, np.clip(3 * (_SHADING - pedestal), 0, None))
    floor = np.clip(2.5 * clutter, faintest, max(faintest, 0.5 * deepest))
    local_depth = local_maximum(smoothed - pedestal, reach)
    sharpened = 2 * smoothed - smooth(smoothed, round(spread, 2)) - pedestal
    field = sharpened - np.maximum(_OUTLINE_LEVEL * local_depth, floor, dtype=np.float32)
    labels, count = ndimage.label((field > 0) & crop.own & crop.near, _CUBE)
    if not count:
        return None
    inside = labels > 0
    peak, clear = np.zeros(count + 1), np.zeros(count + 1, bool)
    np.maximum.at(peak, labels[inside], smoothed[inside])
    needed = np.maximum(4.5 * clutter, max(0.04, 1.1 * survey.grey_step))
    # The candidate's darkest spot has stood out once already, so a cluttered surface must not hide it.
    needed = np.minimum(needed, max(DEEP_SPOT_CONTRAST, 0.7 * deepest))
    significant = (smoothed - pedestal) * inspection.thresholds.sensitivity > needed
    clear[labels[significant & inside & crop.suspect]] = True
    if not clear.any():
        return None
    labels = (np.cumsum(clear, dtype=np.int32) * clear)[labels]
    count = int(clear.sum())
    powder = _fill_powder(labels, count)
    sums, *outline = trace(labels, count, field, crop.box, crop.core, crop.unseen, inspection.voxel_um)
    filled = (labels > 0) & ~inside
    share = np.clip(0.5 + 2 * spread * (sharpened / np.maximum(0.5 * local_depth, floor) - 1), filled, 1)
    inner = crop.core.within(crop.box).slices
    halo = (grow_labels(labels, round(2.2 * blur + 0.7, 1)) * crop.own)[inner]
    sums[:, DEFICIT] = np.bincount(halo.reshape(-1), deficit[inner].reshape(-1), count + 1)[1:]
    sums[:, HALF_DEPTH_VOLUME] = np.bincount(halo.reshape(-1), share[inner].reshape(-1), count + 1)[1:]
    sums[:, POWDER] = powder
    return Pieces(
        sums,
        peak[clear],
        np.full(count, spread),
        np.full(count, scatter),
        np.full(count, crop.family),
        *outline,
    )


def _smoothing(depth: float, voxel_noise: float) -> float:
    """Smooth no more than the noise demands, so that thin flaws keep their contrast."""
    clearness = depth / max(voxel_noise, 1e-3)
    return 0.6 if clearness > 12 else 0.8 if clearness > 6 else 1.0


def _fill_powder(labels: Array, count: int) -> Array:
    """Fill, in place, what a pore encloses in two of the three planes. Return the voxels gained."""
    gained = np.zeros(count)
    sizes = np.bincount(labels.reshape(-1))
    if sizes[1:].max() < _SMALLEST_POWDER_HOST:
        return gained
    for label, spans in enumerate(ndimage.find_objects(labels), 1):
        if sizes[label] < _SMALLEST_POWDER_HOST:
            continue
        pore = labels[spans] == label
        if not _hemmed_in(pore):
            continue
        rest, votes = np.pad(~pore, 1, constant_values=True), np.zeros(pore.shape, np.uint8)
        for axis in range(3):
            plane = np.zeros((3, 3, 3), bool)
            np.moveaxis(plane, axis, 0)[1] = ndimage.generate_binary_structure(2, 1)
            regions = np.moveaxis(ndimage.label(rest, plane)[0], axis, 0)
            votes += np.moveaxis((regions > 0) & (regions != regions[:, :1, :1]), 0, axis)[1:-1, 1:-1, 1:-1]
        grains = (votes >= 2) & (labels[spans] == 0)
        labels[spans][grains] = label
        gained[label - 1] = grains.sum()
    return gained


def _hemmed_in(pore: Array) -> bool:
    """Whether any line along x enters the pore twice, without which it can enclose nothing."""
    return bool(((pore[..., 1:] & ~pore[..., :-1]).sum(axis=2) + pore[..., 0]).max() > 1)


def _from_threshold(crop: _Crop, grey: float, inspection: Inspection) -> Pieces | None:
    field = np.subtract(grey, crop.grey, dtype=np.float32)
    dark = (field > 0) & crop.own
    labels, count = ndimage.label(dark if crop.depth is None else dark & (crop.depth > 0.5), _CUBE)
    if not count:
        return None
    powder = _fill_powder(labels, count)
    sums, *outline = trace(labels, count, field, crop.box, crop.core, crop.unseen, inspection.voxel_um)
    sums[:, POWDER] = powder
    return _as_given(sums, outline, inspection.blur_voxels, np.full(count, crop.family))


def _from_mask(
    values: Array, box: Box, core: Box, unseen: Array, inspection: Inspection, split: bool
) -> Pieces | None:
    from skimage.measure import label

    labels, count = label(values.astype(np.int64), connectivity=3, return_num=True)
    if not count:
        return None
    given = np.zeros(count + 1, np.int64)
    given[labels] = values
    field = smooth(values != 0, 0.6) - np.float32(0.5)
    sums, *outline = trace(labels.astype(np.int32), count, field, box, core, unseen, inspection.voxel_um)
    sums[:, VOLUME] = sums[:, COUNT]
    return _as_given(sums, outline, inspection.blur_voxels, given[1:] * split)


def _as_given(sums: Array, outline: list[Array], blur_voxels: float, family: Array) -> Pieces:
    count = len(sums)
    return Pieces(
        sums, np.full(count, np.nan), np.full(count, blur_voxels), np.zeros(count), family, *outline
    )
