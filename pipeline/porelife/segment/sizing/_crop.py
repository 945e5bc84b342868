"""The third pass: each candidate at full resolution, in a crop of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from porelife._core import Array, Box, Engine, Ragged, Vector, Voxels, read_extended
from porelife.segment import _thresholds as tuned
from porelife.segment._free_surface import Surface
from porelife.segment._morphology import ball_offsets
from porelife.segment.background import Survey
from porelife.segment.detection import DetectionThreshold
from porelife.segment.sizing._batches import (
    CORE_START,
    CORE_STOP,
    FACTS,
    FAMILY,
    START,
    CropBatch,
    plan_batches,
)
from porelife.segment.sizing._candidates import Candidates
from porelife.segment.sizing._contrast import ContrastRules
from porelife.segment.sizing._contrast_batch import outline_batch
from porelife.segment.sizing._deficit import DEPTHS, depth_below
from porelife.segment.sizing._mask_field import mask_field
from porelife.segment.sizing._outline import COUNT, POWDER, VOLUME, PorePieces, trace
from porelife.segment.sizing._powder import fill_powder
from porelife.segment.sizing._roles import OWN, SUSPECT, UNSEEN, assign_roles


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
        """The last cell is sound metal. With its corners alone, noise would decide over a faint crack."""
        return int(self.territory_cells) + 1


@dataclass(frozen=True)
class _Crop:
    values: Array
    roles: Array
    bounds: Array  # rows: start and stop, within the crop, of what it answers for; and its corner in the scan
    surface: Array
    family: int


def outline_candidates(
    candidates: Candidates, surface: Surface, context: CropContext, engine: Engine
) -> PorePieces:
    batches = plan_batches(candidates, surface, context.source.shape, context.margin_cells)
    return PorePieces.joined(engine.map("Sizing pores", _outline_batch, context, batches))


def _outline_batch(context: CropContext, batch: CropBatch) -> PorePieces:
    survey, threshold = context.survey, context.threshold
    if survey and threshold.fixed_grey is None:
        rules = ContrastRules.of(
            survey.voxel_noise,
            survey.typical_noise,
            survey.grey_step,
            context.blur_voxels,
            threshold.sensitivity,
        )
        return outline_batch(batch, survey, rules, ball_offsets(context.territory_cells), context.voxel_um)
    outline = _from_threshold if survey else _from_mask
    found = (outline(crop, context) for crop in _crops(context, batch))
    return PorePieces.joined([pieces for pieces in found if pieces is not None])


def _crops(context: CropContext, batch: CropBatch) -> Iterator[_Crop]:
    shape, territory = context.source.shape, ball_offsets(context.territory_cells)
    for index, (crop, box) in enumerate(zip(batch.crops, batch.boxes(), strict=True)):
        roles = assign_roles(crop, batch.keys, batch.numbers, territory, np.array(shape))
        seen = box.clipped(Box.whole(shape))
        if context.survey and (padded := context.survey.scan.padded(seen)) is not None:
            roles[seen.within(box).slices][padded] = UNSEEN
        bounds = np.array([crop[CORE_START] - crop[START], crop[CORE_STOP] - crop[START], crop[START]])
        yield _Crop(
            read_extended(context.source, box), roles, bounds, batch.surface[index], crop[FACTS, FAMILY]
        )


def _from_threshold(crop: _Crop, context: CropContext) -> PorePieces | None:
    field = np.subtract(np.float32(context.threshold.fixed_grey), crop.values, dtype=np.float32)
    steps = np.empty_like(crop.roles)
    depth_below(crop.surface, crop.bounds[2], steps)
    beneath = (DEPTHS > tuned.UNDER_SURFACE_VOXELS)[steps]
    labels, count = scipy.ndimage.label((field > 0) & (crop.roles >= OWN) & beneath, np.ones((3, 3, 3), bool))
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


def _as_given(sums: Array, outline: list[Ragged], blur_voxels: float, family: Array) -> PorePieces:
    count = len(sums)
    return PorePieces(
        sums, np.full(count, np.nan), np.full(count, blur_voxels), np.zeros(count), family, *outline
    )
