"""Slices whose grey values jump, as where scans were stitched. A flaw leaves the air beside it as it is."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from porelife._core import Array, Box, Voxels
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import erode
from porelife.segment.background._overview import Overview, UnpaddedScan, cells_at
from porelife.segment.background._samples import sampled


def levelled(voxels: Voxels, overview: Overview) -> tuple[UnpaddedScan, Array]:
    """The scan with air and metal at one level across each seam, and the first slice after each."""
    means, cell = overview.means, overview.cell
    unchanged = UnpaddedScan(voxels, overview), np.zeros(0, int)
    step = 1 + int(np.sqrt(means[0].size / tuned.SEAM_CELLS_COUNT))
    solid = overview.is_bright
    is_air = erode(~(solid | overview.constant), 1)
    is_metal = erode(solid, 1)
    if not (is_air.any() and is_metal.any()):
        return unchanged
    few = np.s_[:, ::step, ::step]
    air, metal = (float(np.median(means.take(sampled(each, step)))) for each in (is_air, is_metal))
    least = tuned.SEAM_JUMP_SHARE * (metal - air)
    jumps = np.zeros((voxels.shape[0], 2))
    # A median passes a bound only if half of the values do, which is quicker to see.
    changes, in_both = np.diff(means[few], axis=0), is_air[few][1:] & is_air[few][:-1]
    passing = [(in_both & (way * changes > least / 2)).sum(axis=(1, 2)) for way in (-1, 1)]
    for layer in (1 + np.flatnonzero(2 * np.maximum(*passing) >= in_both.sum(axis=(1, 2)))).tolist():
        pair = np.s_[layer - 1 : layer + 1]
        before, after = means[pair][few]
        if not _jump(before, after, np.logical_and(*is_air[pair][few]), least / 2):
            continue
        box = Box.whole(voxels.shape).clipped(
            Box((cell * (layer - 1), 0, 0), (cell * (layer + 1), *voxels.shape[1:]))
        )
        grey = voxels.read(box)[few].astype(np.float32)
        in_air, in_metal = (
            np.asarray(cells_at(each, cell, box)[few].all(axis=0)) for each in (is_air, is_metal)
        )
        for z, (before, after) in enumerate(pairwise(grey), box.start[0] + 1):
            if of_air := _jump(before, after, in_air, least):
                jumps[z] = of_air, np.median((after - before)[in_metal]) if in_metal.any() else of_air
    # At the end of a part, its shadow moves the air and not the metal, or the two in opposite ways.
    jumps[jumps[:, 1] * np.sign(jumps[:, 0]) < np.abs(jumps[:, 0]) / 2] = 0
    if not jumps.any():
        return unchanged
    shifts = np.cumsum(jumps, axis=0)
    shifts -= np.median(shifts, axis=0)
    gains = (metal - air) / (metal - air + shifts[:, 1] - shifts[:, 0])
    if not (np.abs(gains - 1) < tuned.SEAM_GAIN_SHARE).all():
        return unchanged
    levels = np.column_stack([gains, air - gains * (air + shifts[:, 0])]).astype(np.float32)
    # A cell holds the mean of its slices as they were, so it is mapped back by their mean.
    starts = np.arange(0, len(levels), cell)
    sizes = np.diff(starts, append=len(levels))
    scale, lift = (
        np.add.reduceat(each, starts) / sizes for each in (1 / levels[:, 0], -levels[:, 1] / levels[:, 0])
    )
    means = ((means - lift[:, None, None]) / scale[:, None, None]).astype(np.float32)
    return UnpaddedScan(voxels, replace(overview, means=means), levels), np.flatnonzero(jumps[:, 0])


def _jump(before: Array, after: Array, chosen: Array, least: float) -> float:
    """The typical change of the chosen values, or 0 if it is slight or may be noise."""
    changes = (after - before)[chosen]
    if len(changes) < tuned.FEWEST_SOUND_VOXELS:
        return 0.0
    typical = float(np.median(changes))
    error = 1.86 * np.median(np.abs(changes - typical)) / np.sqrt(len(changes))  # of a median
    return typical if abs(typical) > max(least, tuned.SEAM_SIGMAS * error) else 0.0
