"""The third pass: each candidate at full resolution, in a crop of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, Engine, Shape, Vector, Voxels, read_extended
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment.background import Survey
from porelife.segment.detection import DetectionThreshold
from porelife.segment.sizing._batches import CropBatch, CropRequest, plan_batches
from porelife.segment.sizing._candidates import Candidates
from porelife.segment.sizing._contrast import halo_sums, outline_by_contrast
from porelife.segment.sizing._deficit import DEPTHS, depth_below
from porelife.segment.sizing._mask_field import mask_field
from porelife.segment.sizing._outline import (
    COUNT,
    DEFICIT,
    HALF_DEPTH_VOLUME,
    POWDER,
    VOLUME,
    PorePieces,
    trace,
)
from porelife.segment.sizing._powder import fill_powder
from porelife.segment.sizing._roles import OWN, SUSPECT, UNSEEN, assign_roles

_BATCHES_PER_TASK = 4
_CROPS_WORTH_ONE_READ = 6


@dataclass(frozen=True)
class CropContext:
    """What every crop needs. `source` is the surveyed scan or, where there is no `survey`, a mask."""

    source: Voxels
    survey: Survey | None
    threshold: DetectionThreshold
    blur_voxels: float
    voxel_um: Vector

    @property
    def territory_cells(self) -> float:
        """How far a candidate's grey deficit may reach past its cells."""
        reach = tuned.TERRITORY_BLUR_RATIO * self.blur_voxels + tuned.TERRITORY_MARGIN_CELLS
        return max(tuned.TERRITORY_FLOOR_CELLS, reach)

    @property
    def margin_cells(self) -> int:
        return int(self.territory_cells) + 1


@dataclass(frozen=True)
class _CachedVoxels:
    """The voxels of one box of a scan, in memory."""

    shape: Shape
    box: Box
    values: Array

    def read(self, box: Box) -> Array:
        return self.values[box.within(self.box).slices]


@dataclass(frozen=True)
class _Crop:
    values: Array
    roles: Array
    bounds: Array  # rows: start and stop, within the crop, of what it answers for; and its corner in the scan
    cells: Box
    surface: Surface
    request: CropRequest

    @property
    def family(self) -> int:
        return self.request.number if self.request.tile else 0


def outline_candidates(
    candidates: Candidates, surface: Surface, context: CropContext, engine: Engine
) -> PorePieces:
    batches = plan_batches(candidates, surface, context.margin_cells, tuned.SURFACE_REACH_CELLS)
    tasks = [
        batches[first : first + _BATCHES_PER_TASK] for first in range(0, len(batches), _BATCHES_PER_TASK)
    ]
    return PorePieces.joined(list(engine.map("Sizing pores", _outline_batches, context, tasks)))


def _outline_batches(context: CropContext, batches: list[CropBatch]) -> PorePieces:
    if context.survey is None:
        outline = _from_mask
    else:
        outline = _from_contrast if context.threshold.fixed_grey is None else _from_threshold
    crops = (crop for batch in batches for crop in _crops(context, batch))
    found = (outline(crop, context) for crop in crops if crop)
    return PorePieces.joined([pieces for pieces in found if pieces is not None])


def _crops(context: CropContext, batch: CropBatch) -> Iterator[_Crop | None]:
    source = context.source
    if len(batch.requests) >= _CROPS_WORTH_ONE_READ:
        corners = np.array(
            [corner for request in batch.requests for corner in (request.cells.start, request.cells.stop)]
        )
        box = Box.around(corners).grown(context.margin_cells).scaled(2).clipped(Box.whole(source.shape))
        source = _CachedVoxels(source.shape, box, source.read(box))
    return (_cut_crop(context, source, batch, request) for request in batch.requests)


def _cut_crop(context: CropContext, source: Voxels, batch: CropBatch, request: CropRequest) -> _Crop | None:
    frame = Box.whole(context.source.shape)
    cells = request.cells.grown(context.margin_cells).clipped(frame.coarsened(2).grown(1))
    box = cells.scaled(2)
    seen = box.clipped(frame)
    core = box.grown(-2).clipped(frame)
    if request.tile and min((core := core.clipped(request.tile.scaled(2))).shape) <= 0:
        return None
    roles = assign_roles(batch, request.number, cells, context.territory_cells, seen.within(box))
    if context.survey and (padded := context.survey.scan.padded(seen)) is not None:
        roles[seen.within(box).slices][padded] = UNSEEN
    core = core.within(box)
    bounds = np.array([core.start, core.stop, box.start])
    return _Crop(read_extended(source, box), roles, bounds, cells, batch.surface, request)


def _from_contrast(crop: _Crop, context: CropContext) -> PorePieces | None:
    survey, blur = context.survey, context.blur_voxels
    assert survey is not None
    level = survey.normalised(crop.values, crop.cells.scaled(2), 1)
    depth = depth_below(crop.surface, crop.cells)
    found = outline_by_contrast(
        level, crop.roles, depth, survey, blur, context.threshold.sensitivity, crop.request.distinct
    )
    if found is None:
        return None
    count = len(found.peaks)
    powder = fill_powder(found.labels, count)
    sums, *outline = trace(found.labels, count, found.field, crop.roles, crop.bounds, context.voxel_um)
    sums[:, DEFICIT], sums[:, HALF_DEPTH_VOLUME] = halo_sums(found, crop.roles, crop.bounds, blur).T
    sums[:, POWDER] = powder
    return PorePieces(
        sums,
        found.peaks,
        np.full(count, found.spread),
        np.full(count, found.scatter),
        np.full(count, crop.family),
        *outline,
    )


def _from_threshold(crop: _Crop, context: CropContext) -> PorePieces | None:
    field = np.subtract(np.float32(context.threshold.fixed_grey), crop.values, dtype=np.float32)
    beneath = (DEPTHS > tuned.UNDER_SURFACE_VOXELS)[depth_below(crop.surface, crop.cells).steps]
    labels, count = ndimage.label((field > 0) & (crop.roles >= OWN) & beneath, np.ones((3, 3, 3), bool))
    if not count:
        return None
    powder = fill_powder(labels, count)
    sums, *outline = trace(labels, count, field, crop.roles, crop.bounds, context.voxel_um)
    sums[:, POWDER] = powder
    return _as_given(sums, outline, context.blur_voxels, np.full(count, crop.family))


def _from_mask(crop: _Crop, context: CropContext) -> PorePieces | None:
    from skimage.measure import label

    values = crop.values.astype(np.int64) * (crop.roles == SUSPECT)
    labels, count = label(values, connectivity=3, return_num=True)
    if not count:
        return None
    given = np.zeros(count + 1, np.int64)
    given[labels] = values
    field = mask_field(values != 0)
    sums, *outline = trace(labels.astype(np.int32), count, field, crop.roles, crop.bounds, context.voxel_um)
    sums[:, VOLUME] = sums[:, COUNT]
    family = given[1:] if crop.family else np.zeros(count, np.int64)
    return _as_given(sums, outline, context.blur_voxels, family)


def _as_given(sums: Array, outline: list[Array], blur_voxels: float, family: Array) -> PorePieces:
    count = len(sums)
    return PorePieces(
        sums, np.full(count, np.nan), np.full(count, blur_voxels), np.zeros(count), family, *outline
    )
