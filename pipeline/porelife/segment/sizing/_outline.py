"""From labelled voxels and a smooth field to sub-voxel outlines, moments and runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from porelife._core import Array, Ragged, Vector, kernel, stacked, uint
from porelife.segment.sizing._roles import UNSEEN

# Columns of `PorePieces.sums`, all of which add up when pieces of one pore are joined.
COUNT, VOLUME, FACE_AREA, AREA_UM2, DEFICIT, POWDER, FRAME, HALF_DEPTH_VOLUME = range(8)
FIRST_MOMENTS, SECOND_MOMENTS = slice(8, 11), slice(11, 20)
N_SUMS = 20


@dataclass(frozen=True)
class PorePieces:
    """Outlined pores, or parts of pores too large for one crop. Lengths are in voxels."""

    sums: Array
    peak: Array  # deepest smoothed grey deficit, as a share of the contrast
    spread: Array  # blur of the image that the outline was taken from
    scatter: Array  # noise of that image
    family: Array  # only touching pieces of one family are one pore; 0 for a whole pore
    points: Ragged
    runs: Ragged  # rows of (z, y, first x, length)

    def __len__(self) -> int:
        return len(self.sums)

    @classmethod
    def joined(cls, batches: "Iterable[PorePieces]") -> "PorePieces":
        none, no_rows = np.zeros(0), np.zeros(0, np.int64)
        empty = (
            np.zeros((0, N_SUMS)),
            none,
            none,
            none,
            no_rows,
            np.zeros((0, 3), np.float32),
            no_rows,
            np.zeros((0, 4), np.int32),
            no_rows,
        )
        columns = (
            (
                each.sums,
                each.peak,
                each.spread,
                each.scatter,
                each.family,
                each.points.rows,
                each.points.sizes,
                each.runs.rows,
                each.runs.sizes,
            )
            for each in batches
        )
        sums, peak, spread, scatter, family, *rows = stacked(chain([empty], columns))
        points, runs = (Ragged(rows[at], np.append(0, np.cumsum(rows[at + 1]))) for at in (0, 2))
        return cls(sums, peak, spread, scatter, family, points, runs)


def trace(
    labels: Array, count: int, field: Array, roles: Array, bounds: Array, voxel_um: Vector
) -> tuple[Array, Ragged, Ragged]:
    """Sums, boundary points and runs of each label. `field` changes sign at the boundary.

    The rows of `bounds` are the start and stop of the part of the crop to trace, and the crop's corner.
    """
    sums = np.zeros((count, N_SUMS))
    filled = np.count_nonzero(labels)
    points, runs = np.empty((6 * filled, 4), np.float32), np.empty((filled, 5), np.int32)
    faces, rows = trace_into(labels, field, roles, bounds, np.array(voxel_um, float), sums, points, runs)
    return sums, by_owner(points[:faces], count), by_owner(runs[:rows], count)


def by_owner(rows: Array, count: int) -> Ragged:
    """The last column names the owner."""
    return Ragged.of(rows[:, :-1], rows[:, -1], count)


@kernel
def trace_into(
    labels: Array,
    field: Array,
    roles: Array,
    bounds: Array,
    spacing: Array,
    sums: Array,
    points: Array,
    runs: Array,
) -> tuple[int, int]:
    """The numbers of `points` and of `runs` that it fills. Their last column is the label less one."""
    height, width = labels.shape[1:]
    strides = (height * width, width, 1)
    label_at = labels.reshape(-1)
    field_at = field.reshape(-1)
    role_at = roles.reshape(-1)
    position = np.empty(3)
    slope = np.empty(3)
    faces = rows = 0
    for z in range(bounds[0, 0], bounds[1, 0]):
        for y in range(bounds[0, 1], bounds[1, 1]):
            for x in range(bounds[0, 2], bounds[1, 2]):
                at = z * strides[0] + y * width + x
                label = label_at[uint(at)]
                if label == 0:
                    continue
                total = sums[label - 1]
                position[0], position[1], position[2] = z + bounds[2, 0], y + bounds[2, 1], x + bounds[2, 2]
                if x == bounds[0, 2] or label_at[at - 1] != label:
                    for axis in range(3):
                        runs[rows, axis] = position[axis]
                    runs[rows, 3], runs[rows, 4] = 0, label - 1
                    rows += 1
                runs[rows - 1, 3] += 1
                total[COUNT] += 1
                total[VOLUME] += 1
                for a in range(3):
                    total[8 + a] += position[a]
                    for b in range(3):
                        total[11 + 3 * a + b] += position[a] * position[b]
                for side in range(6):
                    axis = side // 2
                    step = 2 * (side % 2) - 1
                    beside = at + step * strides[axis]
                    if label_at[beside] == label:
                        continue
                    share = 0.5
                    if role_at[beside] == UNSEEN:
                        total[FRAME] += 1
                    elif field_at[at] > field_at[beside]:
                        share = min(max(field_at[at] / (field_at[at] - field_at[beside]), 0.0), 1.0)
                    squared = physical = 1e-18
                    for a in range(3):
                        slope[a] = (1 - share) * (field_at[at + strides[a]] - field_at[at - strides[a]])
                        slope[a] += share * (field_at[beside + strides[a]] - field_at[beside - strides[a]])
                        if a == axis:
                            slope[a] = 1e6 if role_at[beside] == UNSEEN else max(abs(slope[a]), 1e-6)
                        squared += slope[a] ** 2
                        physical += (slope[a] / spacing[a]) ** 2
                        points[faces, a] = position[a] + (step * share if a == axis else 0.0)
                    points[faces, 3] = label - 1
                    faces += 1
                    # Each axis sees a patch foreshortened by its cosine; the squared cosines add up to 1.
                    total[VOLUME] += (share - 0.5) * slope[axis] ** 2 / squared
                    total[FACE_AREA] += slope[axis] / np.sqrt(squared)
                    face_um2 = spacing[0] * spacing[1] * spacing[2] / spacing[axis]
                    total[AREA_UM2] += face_um2 * slope[axis] / spacing[axis] / np.sqrt(physical)
    return faces, rows
