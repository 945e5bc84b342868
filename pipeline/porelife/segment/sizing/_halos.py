"""The grey deficit that blur has spread around each pore."""

import numpy as np

from porelife._core import Array, kernel, uint
from porelife.segment.sizing._outline import DEFICIT, HALF_DEPTH_VOLUME
from porelife.segment.sizing._roles import OWN


@kernel
def sum_halos(
    labels: Array,
    field: Array,
    deficit: Array,
    half_depth: Array,
    roles: Array,
    extent: Array,
    core: Array,
    offsets: Array,
    slope: float,
    sums: Array,
) -> None:
    """Per label, within `core`: the summed deficit, and the volume within half the depth."""
    depth, height, width = labels.shape
    claims = np.full(labels.shape, 1 << 30, np.int32)  # squared distance in the high bits, label in the low
    label_at = labels.reshape(-1)
    claim_at = claims.reshape(-1)
    reach = offsets[-1, 0]
    shifts, distances = np.empty(len(offsets), np.int64), np.empty(len(offsets), np.int32)
    for n in range(len(offsets)):
        shifts[n] = (offsets[n, 0] * height + offsets[n, 1]) * width + offsets[n, 2]
        distances[n] = offsets[n, 3] << 20
    for z in range(max(extent[0, 0], 1), min(extent[1, 0], depth - 1)):
        for y in range(max(extent[0, 1], 1), min(extent[1, 1], height - 1)):
            for x in range(max(extent[0, 2], 1), min(extent[1, 2], width - 1)):
                at = (z * height + y) * width + x
                label = label_at[uint(at)]
                if not label:
                    continue
                claim_at[uint(at)] = label
                within = True
                for step in (1, width, height * width):
                    within &= (label_at[uint(at - step)] != 0) & (label_at[uint(at + step)] != 0)
                if within:
                    continue
                clear = min(z, y, x, depth - 1 - z, height - 1 - y, width - 1 - x) >= reach
                for n in range(len(offsets)):
                    if clear or (
                        0 <= z + offsets[n, 0] < depth
                        and 0 <= y + offsets[n, 1] < height
                        and 0 <= x + offsets[n, 2] < width
                    ):
                        beside = uint(at + shifts[n])
                        claim_at[beside] = min(claim_at[beside], np.int32(distances[n] + label))
    for z in range(uint(core[0, 0]), uint(core[1, 0])):
        for y in range(uint(core[0, 1]), uint(core[1, 1])):
            for x in range(uint(core[0, 2]), uint(core[1, 2])):
                claim = claims[z, y, x]
                if claim < 1 << 30 and roles[z, y, x] >= OWN:
                    powder = labels[z, y, x] and field[z, y, x] <= 0
                    sums[(claim & 0xFFFFF) - 1, DEFICIT] += deficit[z, y, x]
                    sums[(claim & 0xFFFFF) - 1, HALF_DEPTH_VOLUME] += (
                        1.0 if powder else min(max(0.5 + slope * (half_depth[z, y, x] - 1), 0.0), 1.0)
                    )
