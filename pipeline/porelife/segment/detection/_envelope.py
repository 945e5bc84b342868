"""The half-resolution image of a block, and its closing, which spans the pores that break the surface."""

import numpy as np

from porelife._core import Array, Box, kernel, repeat_faces, slabs
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import close_inner
from porelife.segment.background import CAVITY, NEAR_AIR, Survey, cells_at, read_halved

GREY_STEPS = 200  # of the envelope, from air to metal


def level_and_envelope(survey: Survey, box: Box) -> tuple[Array, Array]:
    """Both fill `box`, which may reach past the frame. Away from air the envelope is 255."""
    frame = Box.whole(survey.scan.shape).coarsened(2)
    shown = box.clipped(frame)
    level, envelope = np.empty(box.shape, np.float32), np.full(box.shape, 255, np.uint8)
    near_air = cells_at(survey.zones, survey.cell // 2, box) == NEAR_AIR
    if not near_air.any():
        for slab in slabs(shown, 8):
            level[slab.within(box).slices] = _read_level(survey, slab)
        return repeat_faces(level, shown.within(box)), envelope
    near = Box.of_mask(near_air)
    closed = Box(*(tuple(np.add(box.start, corner).tolist()) for corner in (near.start, near.stop)))
    outer = closed.grown(2 * tuned.CLOSING_RADIUS_CELLS)
    real = outer.clipped(frame)
    steps = np.zeros(outer.shape, np.uint8)
    both = Box(tuple(map(min, real.start, shown.start)), tuple(map(max, real.stop, shown.stop)))
    for slab in slabs(both, 8):
        values = _read_level(survey, slab)
        quantised = np.empty(slab.shape, np.uint8)
        zones = cells_at(survey.zones, survey.cell // 2, slab)
        _quantise(values.reshape(-1), zones.reshape(-1), quantised.reshape(-1))
        _copy_shared(values, slab, level, box)
        _copy_shared(quantised, slab, steps, outer)
    lip = real.grown(tuned.FRAME_LIP_CELLS).clipped(outer)
    repeat_faces(steps[lip.within(outer).slices], real.within(lip))
    closing = close_inner(steps, tuned.CLOSING_RADIUS_CELLS)
    np.copyto(envelope[near.slices], closing, where=near_air[near.slices])
    return repeat_faces(level, shown.within(box)), envelope


def _read_level(survey: Survey, box: Box) -> Array:
    return survey.normalised(read_halved(survey.scan, box), box, 2, in_place=True)


def _copy_shared(source: Array, source_box: Box, target: Array, target_box: Box) -> None:
    if min((shared := source_box.clipped(target_box)).shape) > 0:
        target[shared.within(target_box).slices] = source[shared.within(source_box).slices]


@kernel
def _quantise(level: Array, zones: Array, steps: Array) -> None:
    """Bytes for the closing. Cavities are filled first, since its ball would fit inside them."""
    for i in range(len(level)):
        value = np.float32(1) if zones[i] == CAVITY else level[i]
        steps[i] = np.uint8(min(max(value * np.float32(GREY_STEPS), np.float32(0)), np.float32(255)))
