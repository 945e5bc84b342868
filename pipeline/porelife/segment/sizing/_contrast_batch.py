"""Outlining a whole batch of crops by contrast, in one compiled call."""

import numpy as np

from porelife._core import Array, Box, Ragged, Shape, Vector, kernel
from porelife.segment._filters import rescale
from porelife.segment._morphology import ball_offsets
from porelife.segment.background import Survey
from porelife.segment.sizing._batches import (
    CORE_START,
    CORE_STOP,
    FACTS,
    FAMILY,
    IS_DISTINCT,
    START,
    STOP,
    CropBatch,
)
from porelife.segment.sizing._contrast import ContrastRules, outline_by_contrast
from porelife.segment.sizing._deficit import depth_below
from porelife.segment.sizing._halos import sum_halos
from porelife.segment.sizing._outline import N_SUMS, POWDER, PorePieces, by_owner, trace_into
from porelife.segment.sizing._powder import fill_powder
from porelife.segment.sizing._reading import read_crops
from porelife.segment.sizing._roles import UNSEEN, assign_roles

_VOXELS_PER_ROW = 40  # of the outlines, in a usual batch. Others take several calls.


def outline_batch(
    batch: CropBatch, survey: Survey, rules: ContrastRules, territory: Array, voxel_um: Vector
) -> PorePieces:
    scan, crops = survey.scan, batch.crops
    ends = np.cumsum([0, *np.prod(crops[:, STOP] - crops[:, START], axis=1).tolist()])
    grey = read_crops(scan, crops, ends)
    is_padding = np.zeros(0 if scan.overview.padding is None else len(grey), bool)
    if len(is_padding):
        for box, first, stop in zip(batch.boxes(), ends, ends[1:], strict=False):
            seen = box.clipped(Box.whole(scan.shape))
            if (padded := scan.padded(seen)) is not None:
                is_padding[first:stop].reshape(box.shape)[seen.within(box).slices] = padded
    shading = (survey.metal, survey.contrast, 2 * survey.cell)
    return _outlined(batch, grey, is_padding, ends, shading, rules, territory, scan.shape, voxel_um)


def compile_outlining() -> None:
    """By a batch without a crop."""
    nodes, bounds = np.zeros((1, 1, 1), np.float32), np.zeros(1, np.int64)
    keys, surface = bounds[:0], Ragged(np.zeros((0, 6), np.float32), bounds)
    batch = CropBatch(np.zeros((0, 5, 3), np.int64), keys, np.zeros(0, np.int32), surface)
    grey, rules = np.zeros(0, np.float32), ContrastRules.of(0, 0, 0, 1, 1)
    _outlined(batch, grey, grey > 0, bounds, (nodes, nodes, 1), rules, ball_offsets(1), (1, 1, 1), (1, 1, 1))


def _outlined(
    batch: CropBatch, grey: Array, is_padding: Array, ends: Array, shading: tuple[Array, Array, int],
    rules: ContrastRules, territory: Array, shape: Shape, voxel_um: Vector,
) -> PorePieces:  # fmt: skip
    room = int(np.diff(ends).max(initial=0)) + len(grey) // _VOXELS_PER_ROW
    sums, facts = np.empty((room // 8, N_SUMS)), np.empty((room // 8, 4))
    points, runs = np.empty((3 * room, 4), np.float32), np.empty((room, 5), np.int32)
    found: list[PorePieces] = []
    done = 0
    while done < len(batch.crops) or not found:
        done, count, n_points, n_runs = _outline_crops(
            done, grey, is_padding, ends, batch.crops, batch.keys, batch.numbers,
            batch.surface.rows, batch.surface.bounds, *shading, rules, territory,
            np.array(shape), np.array(voxel_um, float), sums, facts, points, runs,
        )  # fmt: skip
        peak, spread, scatter, family = facts[:count].T.copy()
        outline = by_owner(points[:n_points], count), by_owner(runs[:n_runs], count)
        found.append(
            PorePieces(sums[:count].copy(), peak, spread, scatter, family.astype(np.int64), *outline)
        )
    return found[0] if len(found) == 1 else PorePieces.joined(found)


@kernel
def _outline_crops(
    first: int, grey: Array, is_padding: Array, ends: Array, crops: Array, keys: Array, numbers: Array,
    surface: Array, surface_ends: Array, metal: Array, contrast: Array, node_voxels: int,
    rules: ContrastRules, territory: Array, frame: Array, spacing: Array,
    sums: Array, facts: Array, points: Array, runs: Array,
) -> tuple[int, int, int, int]:  # fmt: skip
    """Fills the last four while they have room. Returns the crops done, and the pieces, points and runs."""
    n_pieces = n_points = n_runs = 0
    extent, halo, bounds = np.empty((2, 3), np.int64), np.empty((2, 3), np.int64), np.empty((3, 3), np.int64)
    reach = rules.halo[-1, 0]
    for index in range(first, len(crops)):
        size = ends[index + 1] - ends[index]
        if n_pieces + size // 8 > len(sums) or n_points + 3 * size > len(points) or n_runs + size > len(runs):
            return index, n_pieces, n_points, n_runs
        crop = crops[index]
        roles = assign_roles(crop, keys, numbers, territory, frame)
        role = roles.reshape(-1)
        for at in range(len(role) if len(is_padding) else 0):
            role[at] = UNSEEN if is_padding[ends[index] + at] else role[at]
        level = grey[ends[index] : ends[index + 1]].reshape(roles.shape)
        rescale(level, metal, contrast, node_voxels, crop[START])
        depths = np.empty_like(roles)
        is_near = depth_below(surface[surface_ends[index] : surface_ends[index + 1]], crop[START], depths)
        peaks = np.empty(len(role) // 4, np.float32)
        count, labels, field, half_depth, spread, scatter = outline_by_contrast(
            level, roles, depths, is_near, crop[FACTS, IS_DISTINCT] != 0, rules, peaks, extent
        )
        if not count:
            continue
        for axis in range(3):
            start, stop = (
                crop[CORE_START, axis] - crop[START, axis],
                crop[CORE_STOP, axis] - crop[START, axis],
            )
            halo[0, axis], halo[1, axis] = (
                max(start, extent[0, axis] - reach),
                min(stop, extent[1, axis] + reach),
            )
            bounds[0, axis], bounds[1, axis] = max(start, extent[0, axis]), min(stop, extent[1, axis])
            bounds[2, axis] = crop[START, axis]
        own = sums[n_pieces : n_pieces + count]
        own.fill(0)
        powder = fill_powder(labels[extent[0, 0] : extent[1, 0]], count)
        for label in range(count):
            own[label, POWDER] = powder[label]
            row = facts[n_pieces + label]
            row[0], row[1], row[2], row[3] = peaks[label], spread, scatter, crop[FACTS, FAMILY]
        sum_halos(labels, field, level, half_depth, roles, extent, halo, rules.halo, 2 * spread, own)
        faces, rows = trace_into(labels, field, roles, bounds, spacing, own, points[n_points:], runs[n_runs:])
        for at in range(n_points, n_points + faces):
            points[at, 3] += n_pieces
        for at in range(n_runs, n_runs + rows):
            runs[at, 4] += n_pieces
        n_pieces, n_points, n_runs = n_pieces + count, n_points + faces, n_runs + rows
    return len(crops), n_pieces, n_points, n_runs
