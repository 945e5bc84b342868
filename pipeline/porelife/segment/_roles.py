"""What each voxel of a crop is to the candidate being outlined."""

import numpy as np

from porelife._blocks import Box
from porelife._compiled import kernel
from porelife._types import Array
from porelife.segment._batches import Batch
from porelife.segment._morphology import ball_offsets

# In rising order of closeness, so that `role >= OWN` is the candidate's whole territory.
UNSEEN = 0  # outside the scanned region
FOREIGN = 1  # nearer to another candidate
SOUND = 2  # far from every candidate
OWN = 3  # nearer to this candidate than to any other
NEAR = 4  # within one cell of its cells
SUSPECT = 5  # in its cells


def assign_roles(batch: Batch, number: int, cells: Box, territory_cells: float, seen: Box) -> Array:
    """Roles of the voxels of `cells`, of which those in `seen` are within the frame."""
    roles = np.empty(cells.scaled(2).shape, np.uint8)
    bounds = np.array([cells.start, seen.start, seen.stop])
    _assign(batch.cells, batch.numbers, number, bounds, ball_offsets(territory_cells), roles)
    return roles


@kernel
def _assign(cells: Array, numbers: Array, number: int, bounds: Array, offsets: Array, roles: Array) -> None:
    depth, height, width = roles.shape[0] // 2, roles.shape[1] // 2, roles.shape[2] // 2
    # Distance in the high bits and candidate in the low, so that the least claim wins and ties are fair.
    claims = np.full((depth, height, width), 1 << 62, np.int64)
    for c in range(len(cells)):
        z, y, x = cells[c, 0] - bounds[0, 0], cells[c, 1] - bounds[0, 1], cells[c, 2] - bounds[0, 2]
        if 0 <= z < depth and 0 <= y < height and 0 <= x < width:
            for n in range(len(offsets)):
                k, j, i = z + offsets[n, 0], y + offsets[n, 1], x + offsets[n, 2]
                if 0 <= k < depth and 0 <= j < height and 0 <= i < width:
                    claims[k, j, i] = min(claims[k, j, i], (offsets[n, 3] << 32) + numbers[c])
    for z in range(2 * depth):
        for y in range(2 * height):
            row, claimed = roles[z, y], claims[z >> 1, y >> 1]
            row[:] = UNSEEN
            if bounds[1, 0] <= z < bounds[2, 0] and bounds[1, 1] <= y < bounds[2, 1]:
                for x in range(bounds[1, 2], bounds[2, 2]):
                    claim = claimed[x >> 1]
                    if claim & 0xFFFFFFFF == number:
                        row[x] = SUSPECT if claim >> 32 == 0 else NEAR if claim >> 32 <= 3 else OWN
                    else:
                        row[x] = SOUND if claim == 1 << 62 else FOREIGN
