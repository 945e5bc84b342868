"""What each voxel of a crop is to the candidate being outlined."""

import numpy as np

from porelife._core import Array, first_from, kernel, key_of, uint
from porelife.segment.sizing._batches import FACTS, NUMBER, START, STOP

# In rising order of closeness, so that `role >= OWN` is the candidate's whole territory.
UNSEEN = 0  # outside the scanned region
FOREIGN = 1  # nearer to another candidate
SOUND = 2  # far from every candidate
OWN = 3  # nearer to this candidate than to any other
NEAR = 4  # within one cell of its cells
SUSPECT = 5  # in its cells


@kernel
def assign_roles(crop: Array, keys: Array, numbers: Array, territory: Array, frame: Array) -> Array:
    """`territory` holds the offsets of a ball, and `frame` is the shape of the scan."""
    z0, y0, x0 = crop[START, 0] // 2, crop[START, 1] // 2, crop[START, 2] // 2
    depth, height, width = crop[STOP, 0] // 2 - z0, crop[STOP, 1] // 2 - y0, crop[STOP, 2] // 2 - x0
    reach = territory[-1, 0]
    row = width + 2 * reach
    plane = (height + 2 * reach) * row
    # Distance in the high bits and candidate in the low, so that the least claim wins and ties are fair.
    claims = np.empty((depth + 2 * reach) * plane, np.int64)
    for at in range(len(claims)):
        claims[at] = 1 << 62
    shifts = np.empty(len(territory), np.int64)
    for n in range(len(shifts)):
        shifts[n] = territory[n, 0] * plane + territory[n, 1] * row + territory[n, 2]
    first = 0
    for z in range(depth):
        for y in range(height):
            start = key_of(z0 + z, y0 + y, x0)
            first = first_from(keys, start, first)
            while first < len(keys) and keys[first] < start + width:
                at = (z + reach) * plane + (y + reach) * row + keys[first] - start + reach
                for n in range(len(shifts)):
                    beside = uint(at + shifts[n])
                    claims[beside] = min(claims[beside], (territory[n, 3] << 32) + numbers[first])
                first += 1
    roles = np.empty((2 * depth, 2 * height, 2 * width), np.uint8)
    pairs = roles.reshape(-1).view(np.uint16)
    number = crop[FACTS, NUMBER]
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                claim = claims[uint((z + reach) * plane + (y + reach) * row + x + reach)]
                if claim & 0xFFFFFFFF == number:
                    role = SUSPECT if claim >> 32 == 0 else NEAR if claim >> 32 <= 3 else OWN
                else:
                    role = SOUND if claim == 1 << 62 else FOREIGN
                for line in range(4):
                    pairs[uint(((2 * z + line // 2) * 2 * height + 2 * y + line % 2) * width + x)] = (
                        role * 0x101
                    )
    z_end, y_end, x_end = frame[0] - 2 * z0, frame[1] - 2 * y0, frame[2] - 2 * x0
    if min(z0, y0, x0, z_end - 2 * depth, y_end - 2 * height, x_end - 2 * width) < 0:
        for z in range(2 * depth):
            for y in range(2 * height):
                for x in range(2 * width):
                    if (
                        min(z + 2 * z0, y + 2 * y0, x + 2 * x0) < 0
                        or max(z - z_end, y - y_end, x - x_end) >= 0
                    ):
                        roles[z, y, x] = UNSEEN
    return roles
