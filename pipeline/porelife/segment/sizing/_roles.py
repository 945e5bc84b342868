"""What each voxel of a crop is to the candidate being outlined."""

import numpy as np

from porelife._core import Array, Box, kernel, uint
from porelife.segment._morphology import ball_offsets
from porelife.segment.sizing._batches import CropBatch

# In rising order of closeness, so that `role >= OWN` is the candidate's whole territory.
UNSEEN = 0  # outside the scanned region
FOREIGN = 1  # nearer to another candidate
SOUND = 2  # far from every candidate
OWN = 3  # nearer to this candidate than to any other
NEAR = 4  # within one cell of its cells
SUSPECT = 5  # in its cells


def assign_roles(batch: CropBatch, number: int, cells: Box, territory_cells: float, seen: Box) -> Array:
    """Roles of the voxels of `cells`, of which those in `seen` are within the frame."""
    roles = np.empty(cells.scaled(2).shape, np.uint8)
    _assign(
        batch.cells, batch.numbers, number, cells.start, ball_offsets(territory_cells), roles.view(np.uint16)
    )
    if seen.shape == roles.shape:
        return roles
    framed = np.full_like(roles, UNSEEN)
    framed[seen.slices] = roles[seen.slices]
    return framed


@kernel
def _assign(
    cells: Array, numbers: Array, number: int, corner: tuple[int, ...], offsets: Array, pairs: Array
) -> None:
    """`pairs` holds the roles of two voxels in each element."""
    depth = pairs.shape[0] // 2
    height = pairs.shape[1] // 2
    width = pairs.shape[2]
    # Distance in the high bits and candidate in the low, so that the least claim wins and ties are fair.
    claims = np.full((depth, height, width), 1 << 62, np.int64)
    for c in range(len(cells)):
        z, y, x = cells[c, 0] - corner[0], cells[c, 1] - corner[1], cells[c, 2] - corner[2]
        if 0 <= z < depth and 0 <= y < height and 0 <= x < width:
            for n in range(len(offsets)):
                k, j, i = uint(z + offsets[n, 0]), uint(y + offsets[n, 1]), uint(x + offsets[n, 2])
                if (k < uint(depth)) & (j < uint(height)) & (i < uint(width)):
                    claims[k, j, i] = min(claims[k, j, i], (offsets[n, 3] << 32) + numbers[c])
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                claim = claims[z, y, x]
                if claim & 0xFFFFFFFF == number:
                    role = SUSPECT if claim >> 32 == 0 else NEAR if claim >> 32 <= 3 else OWN
                else:
                    role = SOUND if claim == 1 << 62 else FOREIGN
                for row in range(4):
                    pairs[uint(2 * z + row // 2), uint(2 * y + row % 2), x] = role * 0x101
