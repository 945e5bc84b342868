"""Undoing the filter that PNG puts on each row, as section 9 of its specification defines them."""

import numpy as np

from porelife._core import Array, kernel

_SUB, _UP, _AVERAGE, _PAETH = 1, 2, 3, 4


def unfilter(rows: Array, above: Array, pixel_bytes: int) -> None:
    """In place. The first byte of each row names its filter."""
    if rows[:, 0].max() > _PAETH:
        raise ValueError("a row has an unknown filter")
    _unfilter(rows, above, pixel_bytes)


@kernel
def _unfilter(rows: Array, above: Array, pixel_bytes: int) -> None:
    for y in range(len(rows)):
        row = rows[y]
        upper = rows[y - 1] if y else above
        kind = row[0]
        for byte in range(pixel_bytes if kind else 0):
            left = corner = 0
            for x in range(1 + byte, len(row), pixel_bytes):
                up = int(np.int64(upper[x]))
                if kind == _SUB:
                    guess = left
                elif kind == _UP:
                    guess = up
                elif kind == _AVERAGE:
                    guess = (left + up) >> 1
                else:
                    off_left = abs(up - corner)
                    off_up = abs(left - corner)
                    off_corner = abs(left + up - 2 * corner)
                    guess = up if off_up <= off_corner else corner
                    guess = left if off_left <= min(off_up, off_corner) else guess
                left = (int(np.int64(row[x])) + guess) & 255
                row[x] = left
                corner = up
